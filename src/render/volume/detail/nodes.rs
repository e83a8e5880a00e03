//! Light and flow on a coarse grid across one slab of one tile. Both are smooth, and too costly to work out for each
//! sample.

use std::f32::consts::PI;

use super::Detail;
use super::samples::{SAMPLE_PX, SIDE};
use super::shaping;
use crate::math::simd::*;
use crate::math::{Vec3, log2};
use crate::render::common::tile::Tile;
use crate::render::light::medium::{DustPoints, InScatter};
use crate::render::volume::canvas::SlabSpan;
use crate::world::{Lamp, REST_LEVELS};

/// Nodes are at most 2^this samples apart.
const MAX_SPACING_LEVEL: f32 = 3.0;
/// A lamp's light changes fast beside it, and would show the nodes' squares. So in slabs that pass within the second
/// of these distances of one, nodes are as much closer, down to the first.
const BY_A_LAMP_M: (f32, f32) = (0.4, 1.6);
/// Texture fades in between these heights. No large eddy fits under them, so a cloud stands on a skirt of haze.
const SKIRT_M: (f32, f32) = (-0.2, 0.14);
/// The shutter blurs the noise over at most this fraction of its outer width. A real streak keeps its detail across
/// the way. Octaves are lost whole, and the few that were left would be smooth balls.
const MAX_BLUR: f32 = 0.045;
/// Only lamps make the diffuse light this many times what a white surface gets from all of the daylight.
const LAMP_LIT: (f32, f32) = (0.5, 2.0);
/// Texture loses this fraction there. Its shading takes the light to come from the sky, and would break up the beam.
const LAMP_SMOOTHING: f32 = 0.6;
/// The levels of rest positions in one vector.
pub const PER_VECTOR: usize = LANES / 4;
const VECTORS: usize = 1 + REST_LEVELS / PER_VECTOR;

#[derive(Default)]
pub struct Nodes {
    /// The samples from one node to the next, as a power of two.
    shift: usize,
    /// The channels of each node: those of [`Local`] in the first vector, and its levels in the rest.
    values: Vec<[Lanes; VECTORS]>,
    wanted: Vec<u16>,
    /// A bit for each level that has weight at any node.
    pub levels: u32,
}

/// The light and the flow at sixteen samples.
pub struct Local<S: Simd> {
    /// What white dust sends to the eye: from the sun's beam and near it, and from all else. The haze adds its own.
    pub sun: V3<S>,
    pub diffuse: V3<S>,
    pub haze: V3<S>,
    /// How far a point of the picture moves through the dust while the shutter is open.
    pub travel_m: F<S>,
    pub extinction_per_m: F<S>,
    pub log2_sigma_m: F<S>,
    pub texture: F<S>,
}

/// The first of the four nodes round each of sixteen samples, and their bilinear weights.
pub struct Between<S: Simd> {
    first: I<S>,
    weights: [F<S>; 4],
}

impl Nodes {
    /// With a spare column and row, which get no weight.
    fn stride(&self) -> usize {
        ((SIDE - 1) >> self.shift) + 2
    }

    /// Works out the nodes round `samples`, which are given as bits, row by row.
    #[inline(never)]
    pub fn fill<S: Simd>(&mut self, s: S, detail: &Detail, tile: Tile, span: &SlabSpan, samples: &[u64; SIDE]) {
        let sample_m = span.middle_m() * SAMPLE_PX as f32 / detail.view.focal_px;
        let from_lamp_m = |lamp: &Lamp| ((lamp.position - detail.view.eye).norm() - span.middle_m()).abs();
        let nearest_m = detail.world.lamps.iter().map(from_lamp_m).fold(BY_A_LAMP_M.1, f32::min);
        let spacing_m = detail.view.budget.volume.node_spacing_m * (nearest_m.max(BY_A_LAMP_M.0) / BY_A_LAMP_M.1);
        self.shift = log2(spacing_m / sample_m).clamp(0.0, MAX_SPACING_LEVEL) as usize;
        let (stride, shift) = (self.stride(), self.shift);
        self.values.resize((SIDE + 1) * (SIDE + 1), [[0.0; LANES]; VECTORS]);
        self.wanted.clear();
        let window = |node: usize| ((node << shift) + 1).saturating_sub(1 << shift)..((node + 1) << shift).min(SIDE);
        for row in 0..stride - 1 {
            let bits = samples[window(row)].iter().fold(0, |all, bits| all | bits);
            let is_wanted = |&column: &usize| bits >> window(column).start & ((1 << window(column).len()) - 1) != 0;
            self.wanted.extend((0..stride - 1).filter(is_wanted).map(|column| (row * stride + column) as u16));
        }
        self.levels = 0;
        outlined!(
            s,
            for nodes in self.wanted.chunks(LANES) {
                let mut at_px = [[0.0; LANES]; 2];
                for lane in 0..LANES {
                    let node = usize::from(nodes[lane.min(nodes.len() - 1)]);
                    at_px[0][lane] = (tile.left + ((node % stride * SAMPLE_PX) << shift)) as f32;
                    at_px[1][lane] = (tile.top + ((node / stride * SAMPLE_PX) << shift)) as f32;
                }
                let spacing_m = sample_m * (1 << shift) as f32;
                let channels = evaluate(detail, [load(s, &at_px[0]), load(s, &at_px[1])], span, spacing_m);
                for level in 0..REST_LEVELS {
                    let weight = channels[1 + level / PER_VECTOR][4 * (level % PER_VECTOR)];
                    self.levels |= u32::from(weight.simd_gt(0.0).any_true()) << level;
                }
                for (vector, channels) in channels.iter().enumerate() {
                    let values = transposed_block(*channels);
                    for (lane, &node) in nodes.iter().enumerate() {
                        self.values[usize::from(node)][vector] = *values[lane];
                    }
                }
            }
        );
    }

    #[inline(always)]
    pub fn between<S: Simd>(&self, [column, row]: [I<S>; 2]) -> Between<S> {
        let shift = self.shift as u32;
        let (within, per_sample) = ((1 << shift) - 1, 1.0 / (1 << shift) as f32);
        let (u, v) =
            ((column & within).to_float::<F<S>>() * per_sample, (row & within).to_float::<F<S>>() * per_sample);
        let weights = [(1.0 - u) * (1.0 - v), u * (1.0 - v), (1.0 - u) * v, u * v];
        Between { first: (row >> shift) * self.stride() as i32 + (column >> shift), weights }
    }

    #[inline(always)]
    fn interpolated<S: Simd>(&self, Between { first, weights }: &Between<S>, vector: usize) -> [F<S>; LANES] {
        let (s, stride, mut samples) = (first.simd, self.stride(), [weights[0]; LANES]);
        for (lane, sample) in samples.iter_mut().enumerate() {
            let nodes = &self.values[first[lane] as usize..][..stride + 2];
            *sample = (load(s, &nodes[0][vector]) * weights[0][lane] + load(s, &nodes[1][vector]) * weights[1][lane])
                + (load(s, &nodes[stride][vector]) * weights[2][lane]
                    + load(s, &nodes[stride + 1][vector]) * weights[3][lane]);
        }
        transposed_block(samples)
    }

    /// For each of the `vector`-th four levels: its weight, and the displacement times that weight.
    #[inline(always)]
    pub fn levels<S: Simd>(&self, between: &Between<S>, vector: usize) -> [F<S>; LANES] {
        self.interpolated(between, 1 + vector)
    }

    #[inline(always)]
    pub fn local<S: Simd>(&self, between: &Between<S>) -> Local<S> {
        let own = self.interpolated(between, 0);
        let per_weight = 1.0 / own[13].max(1e-20);
        Local {
            sun: V3::new(own[0], own[1], own[2]),
            diffuse: V3::new(own[3], own[4], own[5]),
            haze: V3::new(own[6], own[7], own[8]),
            travel_m: own[9] * per_weight,
            extinction_per_m: own[10],
            log2_sigma_m: own[11] * per_weight,
            texture: own[12],
        }
    }
}

#[inline(always)]
fn evaluate<S: Simd>(detail: &Detail, [x, y]: [F<S>; 2], span: &SlabSpan, spacing_m: f32) -> [[F<S>; LANES]; VECTORS] {
    let (s, view, daylight) = (x.simd, detail.view, &detail.lighting.daylight);
    let (in_camera, range_m) = (view.rays(x, y).normalized(), splat(s, span.middle_m()));
    let ray = in_camera.transformed(&view.world_from_camera);
    let rest = detail.rest.at(ray * span.far_m + view.eye);

    // A node under the ground takes the light just over it.
    let mut position = ray * range_m + view.eye;
    let ground_m = detail.world.ground.terrain.heights(position.x, position.y);
    position.z = position.z.max(ground_m + 0.03);
    // Shaping clears the fringe of thick dust, so the sun reaches about a sigma deeper than the puffs say.
    let sigma_m = rest.log2_sigma_m.exp2();
    let depth = rest.extinction_per_m * sigma_m;
    position += V3::scaled(daylight.towards_sun, sigma_m * rest.texture * depth / (depth + 2.0));
    let at = DustPoints { position, sigma_m: splat(s, 0.5 * spacing_m), height_m: position.z - ground_m, ray };
    // It fades out where the grids end.
    let known = (rest.extinction_per_m * 1e3).min(1.0);
    let anisotropy = splat(s, detail.anisotropy).lerp(rest.anisotropy, known);
    let albedo = V3::splat(s, detail.albedo).lerp(rest.albedo, known);
    let InScatter { beam, trapped, diffuse } = detail.shader.shade_points(&at, anisotropy, albedo);
    let clearness = daylight.clearness(range_m);
    let (sun, diffuse) = ((beam + trapped) * clearness, diffuse * clearness);
    let haze = daylight.hazed(V3::zero(s), ray, range_m);

    let [open, close] = &detail.shutter;
    let carried =
        (in_camera * range_m).transformed(&(close.world_from_camera - open.world_from_camera)) + (close.eye - open.eye);
    let travel_m = (carried - rest.velocity * detail.world.shutter_s).length();
    // A stretched map packs more cells into the same way, and combs them, which is better blurred.
    let max_m = shaping::outer_m(sigma_m, span, view) * MAX_BLUR / (rest.isotropy * rest.isotropy + 0.05);
    let travel_m = travel_m * (known / (rest.isotropy + 0.01 + travel_m * travel_m / (max_m * max_m)).sqrt());

    let daylit = (daylight.irradiance(V3::splat(s, Vec3::z())).y + daylight.sun_irradiance.y) * (1.0 / PI);
    let lamp_lit = (diffuse.y / (daylit + 1e-9)).smoothstep(LAMP_LIT.0, LAMP_LIT.1);
    let texture = rest.texture
        * (1.0 - lamp_lit * LAMP_SMOOTHING)
        * known
        * (position.z - ground_m).smoothstep(SKIRT_M.0, SKIRT_M.1);

    let mut channels = [[known; LANES]; VECTORS];
    for (index, three) in [sun, diffuse, haze].into_iter().enumerate() {
        channels[0][3 * index..][..3].copy_from_slice(&[three.x, three.y, three.z]);
    }
    channels[0][9..13].copy_from_slice(&[travel_m, rest.extinction_per_m, rest.log2_sigma_m * known, texture]);
    channels[1..].as_flattened_mut().copy_from_slice(rest.levels.as_flattened());
    channels
}
