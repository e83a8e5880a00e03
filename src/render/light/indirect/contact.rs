//! What a body does to the ground round it: the light that it hides, and the light that it sends in its place.
//!
//! The map moves with the body. Its nodes are even under it, and ever farther apart outside.

use std::f32::consts::{PI, TAU};

use nalgebra::Matrix3;

use super::probe::{LightProbe, Link};
use super::receiver::{Receiver, Receivers};
use super::surroundings::Surroundings;
use crate::math::simd::*;
use crate::math::{Bounds, Rgb, Vec2, Vec3, atan2, exp, ln, luminance, parallel, place, smoothstep, vec2};
use crate::render::common::pyramid::tent_filtered;
use crate::render::light::medium::Steps;
use crate::render::light::surfels::{class_of, diagonal_m};
use crate::render::trace::{ENDLESS_M, Rays, Tracer, cosine_directions, span, spiral};
use crate::world::{Body, Edges, Terrain, Texture};

/// Outside the body each gap between nodes is this much wider than the last.
const GROWTH: f32 = 0.28;
/// The map fades out over its last nodes.
const FADE_NODES: f32 = 2.5;

/// The body looks smaller from afar, so nodes have half as many rays for each so many outside it.
const NODES_PER_HALVING: f32 = 3.0;

/// Where a map's nodes lie.
pub struct ContactGrid {
    origin: Vec3,
    /// Along and across the body in the plane of the ground, and up.
    axes: [Vec3; 3],
    /// Round the body, along those axes.
    body: Bounds,
    cell_m: f32,
    /// From the middle node: how many are even, and how many there are.
    even: [f32; 2],
    half: [usize; 2],
    /// Round all the nodes, in the world.
    pub bounds: Bounds,
}

pub struct ContactMap {
    pub grid: ContactGrid,
    /// The irradiance that the body sends, and the fraction of the ambient light that it hides.
    texels: Texture,
    /// The probe of its first node.
    pub first_probe: usize,
}

impl ContactGrid {
    pub fn new(body: &Body, receiver: &Receiver, terrain: &Terrain) -> Self {
        let (pose, diagonal_m) = (&body.world_from_body.middle, diagonal_m(body));
        let center = body.center().xy();
        let (origin, up) = (center.push(terrain.height(center)), terrain.normal(center, 0.5 * diagonal_m));
        let left = up.cross(&(pose.rotation * Vec3::x())).try_normalize(1e-3).unwrap_or(pose.rotation * Vec3::y());
        let axes = [left.cross(&up), left, up];
        let along = |corner| Vec3::from(axes.map(|axis| axis.dot(&(place(pose, corner) - origin))));
        let cell_m = diagonal_m / receiver.cells as f32;
        // Steered and hanging wheels stand out of the box.
        let around = Bounds::around(body.bounds.corners().map(along)).grown(0.02 * diagonal_m);
        // At six heights a wall fills a hundredth of the sky. A body that is small in the picture needs less.
        let reach_m =
            (body.bounds.size().z.max(0.1 * diagonal_m) * 1.5 * ln(receiver.cells as f32)).min(2.0 * diagonal_m);
        let even = [0, 1].map(|axis| body.bounds.size()[axis].clamp(0.0, diagonal_m) / 2.0 / cell_m + 1.0);
        let half = even.map(|even| (even + ln(1.0 + GROWTH * reach_m / cell_m) / GROWTH) as usize + 1);
        let mut grid = Self { origin, axes, body: around, cell_m, even, half, bounds: Bounds::EMPTY };
        let far = grid.offset([0, 0]).push(0.0).abs();
        let corners = Bounds { min: -far, max: far }.corners();
        grid.bounds = Bounds::around(corners.map(|at| origin + axes[0] * at.x + axes[1] * at.y)).grown(0.3 * reach_m);
        grid
    }

    pub fn size(&self) -> [usize; 2] {
        self.half.map(|half| 2 * half + 1)
    }

    /// A node's place along the first two axes.
    fn offset(&self, node: [usize; 2]) -> Vec2 {
        Vec2::from_fn(|axis, _| {
            let (from_middle, even) = (node[axis] as f32 - self.half[axis] as f32, self.even[axis]);
            let outside = (exp((from_middle.abs() - even).max(0.0) * GROWTH) - 1.0) / GROWTH;
            (from_middle.abs().min(even) + outside).copysign(from_middle) * self.cell_m
        })
    }

    /// Where points lie among the nodes, and whether they are among them.
    #[inline(always)]
    fn locate<S: Simd>(&self, points: V3<S>) -> ([F<S>; 2], Mask<S>) {
        let (from, [ahead, left, up]) = (points - self.origin, self.axes);
        // Straight down to the plane, as the nodes were dropped from it.
        let from = V3 { z: from.z - from.along(up) * (1.0 / up.z), ..from };
        let (mut at, mut margin) = ([from.along(ahead), from.along(left)], splat(points.x.simd, 1.0));
        for ((at, even), half) in at.iter_mut().zip(self.even).zip(self.half) {
            let cells = at.abs() * (1.0 / self.cell_m);
            let nodes = cells.min(even) + ((cells - even).max(0.0) * GROWTH + 1.0).ln() * (1.0 / GROWTH);
            (*at, margin) = (nodes.copysign(*at) + half as f32, margin.min(half as f32 - nodes));
        }
        (at, margin.simd_gt(0.0))
    }

    /// How many nodes lie between one and the body.
    fn outside(&self, node: [usize; 2]) -> f32 {
        let along = |axis: usize| node[axis].abs_diff(self.half[axis]) as f32 - self.even[axis];
        along(0).max(along(1)).max(0.0)
    }

    fn fade(&self, node: [usize; 2]) -> f32 {
        let inward = |axis: usize| node[axis].min(2 * self.half[axis] - node[axis]) as f32;
        smoothstep(0.0, FADE_NODES, inward(0)) * smoothstep(0.0, FADE_NODES, inward(1))
    }

    /// The part of a node's hemisphere that holds the body: the first bearing and the range of them in turns, and the
    /// square of the sine of the highest elevation.
    fn window(&self, at: Vec3) -> [f32; 3] {
        let (min, max) = (self.body.min - at, self.body.max - at);
        let (gap, top) = (min.xy().sup(&-max.xy()).sup(&Vec2::zeros()).norm(), max.z.max(1e-4));
        if gap == 0.0 {
            return [0.0, 1.0, 1.0];
        }
        let middle = (min + max).xy();
        let turns = [min.xy(), max.xy(), vec2(min.x, max.y), vec2(max.x, min.y)]
            .map(|corner| atan2(middle.perp(&corner), middle.dot(&corner)) / TAU);
        let (first, last) = (turns.into_iter().fold(0.0, f32::min), turns.into_iter().fold(0.0, f32::max));
        [atan2(middle.y, middle.x) / TAU + first, last - first, top * top / (top * top + gap * gap)]
    }
}

/// Traces rays from the ground to a body.
pub struct ContactGather<'a, 'frame> {
    pub surroundings: &'a Surroundings<'a>,
    pub tracer: &'a Tracer<'frame>,
    pub receivers: &'a Receivers,
    pub receiver: &'a Receiver,
    pub rays: usize,
}

impl ContactGather<'_, '_> {
    /// A map of what the body hides, and a probe for each node.
    pub fn gather(&self, grid: ContactGrid) -> (ContactMap, Vec<LightProbe>) {
        let [columns, rows] = grid.size();
        let row = |row: usize| {
            let places = Vec::from_iter((0..columns).map(|column| {
                let offset = grid.offset([column, row]);
                (grid.origin + grid.axes[0] * offset.x + grid.axes[1] * offset.y).xy()
            }));
            let heights = self.surroundings.terrain.heights_under(&places);
            let mut nodes = Vec::with_capacity(columns);
            vectorized!(|s| for (column, (at, height_m)) in places.iter().zip(&heights).enumerate() {
                nodes.push(self.node(s, &grid, [column, row], at.push(height_m + 0.05 * grid.cell_m)));
            });
            nodes
        };
        let (hidden, probes): (Vec<_>, _) = parallel::map(0..rows, row).into_iter().flatten().unzip();
        let texels = hidden.into_iter().map(|hidden| [0.0, 0.0, 0.0, hidden]).collect();
        // The filter weighs the four classes of rays alike.
        let texels = tent_filtered(&Texture { columns, rows, edges: Edges::Extend, texels });
        (ContactMap { grid, texels, first_probe: 0 }, probes)
    }

    /// The hidden fraction counts each direction by its light, so a body before a bright cloud hides more.
    #[inline(always)]
    fn node<S: Simd>(&self, s: S, grid: &ContactGrid, node: [usize; 2], at: Vec3) -> (f32, LightProbe) {
        let (fade, [ahead, _, up], class) = (grid.fade(node), grid.axes, class_of([node[0], node[1], 0]));
        let mut probe = LightProbe { albedo: self.surroundings.land.albedo(), ..LightProbe::default() };
        if fade == 0.0 {
            return (0.0, probe);
        }
        let grid_from_world = Matrix3::from_columns(&grid.axes).transpose();
        let in_grid = grid_from_world * (at - grid.origin);
        let [first_turns, turns, top] = grid.window(in_grid);
        let count = (self.rays >> (grid.outside(node) / NODES_PER_HALVING) as u32).next_multiple_of(LANES).max(LANES);
        let (origin, each, zero) = (V3::splat(s, at), turns * top / count as f32, splat(s, 0.0));
        let (mut hidden, mut total, mut before) = (zero, zero, V3::zero(s));
        for first in (0..count).step_by(LANES) {
            let [u, v] = spiral(s, first, count, class);
            let rays =
                Rays { origin, direction: cosine_directions([u * turns + first_turns, 1.0 - v * top], ahead, up) };
            let mut distance_m = splat(s, ENDLESS_M);
            let hits = self.tracer.intersect_body(self.receiver.body, &rays, &mut distance_m);
            // What it hides is the light at its far side. The dust on this side is in its shadow, and never dimmed
            // that.
            let (met, local) = (
                distance_m.simd_lt(ENDLESS_M),
                Rays { origin: V3::splat(s, in_grid), direction: rays.direction.transformed(&grid_from_world) },
            );
            let far_side_m = span(&local, local.per_direction(), &grid.body)[1];
            let light = self.brightness(&rays, far_side_m.mask(met)) * each;
            (hidden, total) = (hidden + light.mask(met), total + light);
            if met.any_true() {
                let dust = self.surroundings.cross(&rays, [zero, distance_m.mask(met)], Steps::Coarse);
                before += dust.with_peak_over(V3::zero(s));
                for (lane, hit) in hits.iter().enumerate() {
                    if let Some(index) = hit.as_ref().and_then(|hit| self.receivers.probe(self.receiver, hit)) {
                        probe.links.push(Link { probe: index, weight: dust.transmittance[lane] * each * fade });
                    }
                }
            }
        }
        if turns < 1.0 && hidden.simd_gt(0.0).any_true() {
            let [u, v] = spiral(s, 0, LANES, class);
            let outside = self.brightness(
                &Rays { origin, direction: cosine_directions([u + first_turns, 1.0 - v], ahead, up) },
                zero,
            );
            // Their mean stands for the rest of the hemisphere.
            let counted = splat(s, 1.0).mask(u.simd_gt(turns) | v.simd_gt(top));
            total += outside * counted * ((1.0 - turns * top) / lane_sum(counted).max(1.0));
        }
        probe.gathered = Rgb::new(lane_sum(before.x), lane_sum(before.y), lane_sum(before.z)) * (PI * each * fade);
        (lane_sum(hidden) / lane_sum(total).max(1e-30) * fade, probe)
    }

    /// The luminance of the sky through the dust beyond `start_m`. It is never quite nothing.
    #[inline(never)]
    fn brightness<S: Simd>(&self, rays: &Rays<S>, start_m: F<S>) -> F<S> {
        let s = rays.origin.x.simd;
        outlined!(s, {
            let dust = self.surroundings.cross(rays, [start_m, splat(s, ENDLESS_M)], Steps::Coarse);
            let weights = Rgb::from([Rgb::x(), Rgb::y(), Rgb::z()].map(luminance));
            dust.with_peak_over(self.surroundings.direct.daylight.radiance(rays.direction)).along(weights) + 1e-9
        })
    }
}

impl ContactMap {
    /// Takes each node's irradiance from that of all the probes.
    pub fn light(&mut self, irradiance: &[Rgb]) {
        let own = irradiance[self.first_probe..][..self.texels.texels.len()].iter();
        let Texture { columns, rows, edges, .. } = self.texels;
        let sent =
            tent_filtered(&Texture { columns, rows, edges, texels: own.map(|sent| sent.push(0.0).into()).collect() });
        self.texels.texels.iter_mut().zip(sent.texels).for_each(|(texel, sent)| texel[..3].copy_from_slice(&sent[..3]));
    }

    /// The irradiance that the body sends to `points`, and the fraction that it hides, unless it is far from all.
    #[inline(always)]
    pub fn at<S: Simd>(&self, points: V3<S>) -> Option<[F<S>; 4]> {
        let ([x, y], inside) = self.grid.locate(points);
        if inside.any_true() { Some(self.texels.sample(x, y)) } else { None }
    }

    /// The probe nearest to each of `points`, and whether there is one.
    #[inline(always)]
    pub fn probes<S: Simd>(&self, points: V3<S>) -> (I<S>, Mask<S>) {
        let ([x, y], inside) = self.grid.locate(points);
        let (column, row): (I<S>, I<S>) = ((x.mask(inside) + 0.5).to_int(), (y.mask(inside) + 0.5).to_int());
        (row * self.texels.columns as i32 + column + self.first_probe as i32, inside)
    }
}
