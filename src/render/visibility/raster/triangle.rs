//! One triangle against the samples of a block.
//!
//! Two triangles compute a shared edge with opposite signs and the same bits, and both keep the samples that lie on
//! it, so no gap can open.

use super::alpha_coverage::AlphaCoverage;
use super::samples::{Aligned, SampleBuffer};
use super::screen_box::ScreenBox;
use super::{BLOCK, KIND_BITS, MeshPart, Projection, Rect};
use crate::math::simd::*;
use crate::math::{Vec2, Vec3, vec3};
use crate::render::camera::NEAR_M;

/// Narrower triangles are quicker to try at every pixel of their box.
const WIDE: usize = 4;
/// Covers the rounding of a row's ends.
const SLACK_PX: f32 = 0.05;

/// Glass that is less than this fraction of its depth behind the last layer is that layer again.
const SAME_PANE: f32 = 2e-5;

/// `x * column + y * row + z` at each sample of the pixel `(column, row)`.
type EdgePlane<S> = V3<S>;

/// How a block sees triangles.
pub struct BlockProjection<'a> {
    /// The projection to the block's own pixels, whose small coordinates keep tiny triangles' edge functions exact.
    pub projection: Projection,
    pub corner: Vec2,
    pub offsets: [Lanes; 2],
    /// The inverse depths of the last layer of glass. [`Triangle::draw_any`] draws only what lies behind it.
    pub peeled: Option<&'a [Aligned<f32>]>,
}

pub struct Triangle<S: Simd> {
    /// Each edge function is opposite a corner, and in proportion to that corner's weight.
    edges: [EdgePlane<S>; 3],
    inverse_depth: EdgePlane<S>,
    /// Rounding can put the plane of a triangle seen edge on anywhere, but it is never nearer than this.
    nearest: f32,
    kind: U<S>,
}

impl<S: Simd> Triangle<S> {
    /// Draws a triangle that is opaque, wholly in view and the same for every sample: nearly all are.
    #[inline(always)]
    pub fn draw_plain(
        s: S,
        boxes: [&ScreenBox; 3],
        material: u16,
        window: &BlockProjection,
        area: Rect,
        index: u32,
        samples: &mut SampleBuffer,
    ) {
        let local = |screen_box: &ScreenBox| {
            vec3(screen_box.low[0] - window.corner.x, screen_box.low[1] - window.corner.y, screen_box.inverse_depth)
        };
        let (a, b, c) = (local(boxes[0]), local(boxes[1]), local(boxes[2]));
        let twice_area = (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
        if twice_area == 0.0 {
            return;
        }
        let (side, inverse) = (1f32.copysign(twice_area), 1.0 / twice_area);
        let edge = |p: Vec3, q: Vec3| vec3((p.y - q.y) * side, (q.x - p.x) * side, (p.x * q.y - q.x * p.y) * side);
        let edges = [edge(b, c), edge(c, a), edge(a, b)];
        let x = ((b.z - a.z) * (c.y - a.y) - (c.z - a.z) * (b.y - a.y)) * inverse;
        let y = ((c.z - a.z) * (b.x - a.x) - (b.z - a.z) * (c.x - a.x)) * inverse;
        let inverse_depth = vec3(x, y, a.z - x * a.x - y * a.y);

        // The plane of inverse depth is the normal over its distance from the eye.
        let Projection { scale, center_px, .. } = window.projection;
        let normal = [x * scale, y * scale, inverse_depth.z + x * center_px.x + y * center_px.y];
        let size = FACINGS / (normal[0].abs() + normal[1].abs() + normal[2].abs());
        let facing = |part: f32| u32::from((part * size + FACINGS + 0.1) as u8);
        let (across, down) = (facing(normal[0]), facing(normal[1]));
        let triangle = Self {
            edges: [
                window.at_samples(V3::splat(s, edges[0])),
                window.at_samples(V3::splat(s, edges[1])),
                window.at_samples(V3::splat(s, edges[2])),
            ],
            inverse_depth: window.at_samples(V3::splat(s, inverse_depth)),
            nearest: if a.z > b.z && a.z > c.z {
                a.z
            } else if b.z > c.z {
                b.z
            } else {
                c.z
            },
            kind: U::splat(s, (across + 8 * down + first_kind(material)) % (1 << KIND_BITS)),
        };

        // Here the lanes are the band's rows.
        let (mut low, mut high) = (splat(s, area.left as f32), splat(s, area.right as f32));
        if area.width() > WIDE {
            for edge in edges {
                let best = edge.z + 0.5 * (edge.x + edge.x.abs() + edge.y + edge.y.abs());
                let crossing = (ramp(s) * edge.y + best) * (-1.0 / edge.x);
                low = splat(s, edge.x).simd_gt(1e-20).select(low.max(crossing + (1.0 - SLACK_PX)), low);
                high = splat(s, edge.x).simd_lt(-1e-20).select(high.min(crossing + (1.0 + SLACK_PX)), high);
            }
        }
        let (left, right): (I<S>, I<S>) = (low.min(BLOCK as f32).to_int(), high.max(0.0).to_int());
        for row in area.top as usize..area.bottom as usize {
            let columns = left[row % LANES] as usize..right[row % LANES] as usize;
            triangle.draw_row(
                row,
                columns,
                index,
                samples,
                #[inline(always)]
                |_, inside| inside,
            );
        }
    }

    /// Draws any triangle. Its edge functions are in homogeneous coordinates (Olano and Greer, "Triangle scan
    /// conversion using 2D homogeneous coordinates", 1997), so one that passes behind the eye needs no cutting up:
    /// the near plane is one more test for each sample.
    #[inline(always)]
    pub fn draw_any(
        s: S,
        part: &MeshPart,
        triangle: usize,
        window: &BlockProjection,
        area: Rect,
        index: u32,
        samples: &mut SampleBuffer,
    ) {
        let [i, j, k] = part.mesh.triangles[triangle];
        let seen = [part.seen(s, i as usize), part.seen(s, j as usize), part.seen(s, k as usize)];
        let normal = (seen[1] - seen[0]).cross(seen[2] - seen[0]);
        let Projection { scale, center_px, perspective } = window.projection;
        let facing = if perspective { normal.dot(seen[0]) } else { normal.z };
        let shown = if part.culls(triangle, perspective) { facing.simd_lt(0.0) } else { facing.abs().simd_gt(0.0) };
        if !shown.any_true() {
            return;
        }
        let mut corners = seen;
        for corner in &mut corners {
            let w = if perspective { corner.z } else { splat(s, 1.0) };
            *corner = V3::new(corner.x * scale + w * center_px.x, corner.y * scale + w * center_px.y, w);
        }
        let ([a, b, c], side, inverse) = (corners, splat(s, 1.0).copysign(facing), 1.0 / facing);
        let mut edges = [
            window.at_samples(b.cross(c) * side),
            window.at_samples(c.cross(a) * side),
            window.at_samples(a.cross(b) * side),
        ];
        edges[0].z = shown.select(edges[0].z, splat(s, -1e30));
        let (x, y) = (normal.x * inverse * (1.0 / scale), normal.y * inverse * (1.0 / scale));
        let on_axis = if perspective { normal.z * inverse } else { -normal.dot(seen[0]) * inverse };
        let inverse_depth = window.at_samples(V3::new(x, y, on_axis - x * center_px.x - y * center_px.y));
        let closest = seen[0].z.min(seen[1].z).min(seen[2].z).reduce_min();
        let (nearest, limit) =
            if perspective { (1.0 / closest.max(0.5 * NEAR_M), 1.0 / NEAR_M) } else { (-closest, f32::MAX) };

        let size = side * FACINGS / (normal.x.abs() + normal.y.abs() + normal.z.abs()).max(1e-30);
        let (across, down): (I<S>, I<S>) =
            ((normal.x * size + (FACINGS + 0.1)).to_int(), (normal.y * size + (FACINGS + 0.1)).to_int());
        let kind = (across + (down << 3)).bitcast::<U<S>>() + first_kind(part.mesh.triangle_materials[triangle]);
        let this = Self { edges, inverse_depth, nearest, kind: kind & ((1 << KIND_BITS) - 1) };

        let depth = (a.z + b.z + c.z) * (1.0 / 3.0);
        let twice_pixels = facing * (scale * scale) / (depth * depth * depth).abs().max(1e-9);
        let alpha_coverage = AlphaCoverage::new(part, triangle, twice_pixels, perspective);
        let runs = [-1.0 / edges[0].x, -1.0 / edges[1].x, -1.0 / edges[2].x];
        for row in area.top as usize..area.bottom as usize {
            let columns = if area.width() > 2 * WIDE {
                this.span(row, runs, area)
            } else {
                area.left as usize..area.right as usize
            };
            this.draw_row(
                row,
                columns,
                index,
                samples,
                #[inline(always)]
                |(weights, inverse_depth, pixel), inside| {
                    let limit = match window.peeled {
                        Some(peeled) => load(s, &peeled[pixel].0) * (1.0 - SAME_PANE),
                        None => splat(s, limit),
                    };
                    let inside = inside.min(limit - inverse_depth);
                    match &alpha_coverage {
                        Some(alpha_coverage) => alpha_coverage.cut(weights, inside),
                        None => inside,
                    }
                },
            );
        }
    }

    /// Keeps the nearer of this triangle and what the samples hold. `trim` sees the corners' weights, the inverse
    /// depth and the pixel's index, and may lower a number that is negative outside the triangle.
    #[inline(always)]
    fn draw_row(
        &self,
        row: usize,
        columns: std::ops::Range<usize>,
        index: u32,
        samples: &mut SampleBuffer,
        trim: impl Fn(([F<S>; 3], F<S>, usize), F<S>) -> F<S>,
    ) {
        let (s, [a, b, c], y) = (self.kind.simd, self.edges, row as i32 as f32);
        let starts = [a.y * y + a.z, b.y * y + b.z, c.y * y + c.z, self.inverse_depth.y * y + self.inverse_depth.z];
        let (tag, mut x) = (self.kind | (index << KIND_BITS), columns.start as i32 as f32);
        let pixels = row * BLOCK + columns.start..row * BLOCK + columns.end.max(columns.start);
        let planes = samples.inverse_depth[pixels.clone()].iter_mut().zip(&mut samples.tags[pixels.clone()]);
        for (pixel, (inverse_depth, tags)) in pixels.zip(planes) {
            let weights = [a.x * x + starts[0], b.x * x + starts[1], c.x * x + starts[2]];
            let (new, old) =
                ((self.inverse_depth.x * x + starts[3]).min(self.nearest), F::load_array_ref(s, &inverse_depth.0));
            let inside = trim((weights, new, pixel), weights[0].min(weights[1]).min(weights[2]));
            let new = inside.simd_ge(0.0).select(new, old);
            // Selecting the inverse depth too would compile to a masked store, which is very slow on AMD's CPUs.
            inverse_depth.0 = *new.max(old);
            tags.0 = *new.simd_gt(old).select(tag, U::load_array_ref(s, &tags.0));
            x += 1.0;
        }
    }

    /// The columns of `area` in which some sample of a row may be inside. `runs` are -1 over the edges' slopes along
    /// it.
    #[inline(always)]
    fn span(&self, row: usize, runs: [F<S>; 3], area: Rect) -> std::ops::Range<usize> {
        let s = self.kind.simd;
        let (first, last) = (splat(s, area.left as f32), splat(s, (area.right - 1) as f32));
        let (mut low, mut high) = (first, last);
        for (edge, run) in self.edges.iter().zip(runs) {
            let crossing = (edge.y * row as f32 + edge.z) * run;
            low = edge.x.simd_gt(1e-20).select(low.max(crossing - SLACK_PX), low);
            high = edge.x.simd_lt(-1e-20).select(high.min(crossing + SLACK_PX), high);
        }
        let some = low.simd_le(high);
        some.select(low, last).reduce_min().ceil() as i32 as usize
            ..(some.select(high, first - 1.0).reduce_max() + 1.0) as i32 as usize
    }
}

impl BlockProjection<'_> {
    /// Moves a plane from the corners of pixels to their samples.
    #[inline(always)]
    fn at_samples<S: Simd>(&self, plane: EdgePlane<S>) -> EdgePlane<S> {
        let (s, [x, y]) = (plane.x.simd, &self.offsets);
        V3 { z: plane.z + (plane.x * F::load_array_ref(s, x) + plane.y * F::load_array_ref(s, y)), ..plane }
    }
}

/// Facings on either side of head on. Triangles of one material and facing, within about 20 degrees, are of one kind.
const FACINGS: f32 = 3.4;

/// Materials start at scattered kinds, so that two rarely meet, and never when they face alike.
fn first_kind(material: u16) -> u32 {
    u32::from(material) * 75
}
