//! A body as the sun sees it (Williams, "Casting curved shadows on curved surfaces", 1978).
//!
//! The map travels with the body, so a shadow does not crawl as it moves. Its texels change size only while they are
//! finer than pixels, or while the shadow is out of view.

use nalgebra::Matrix3;

use super::BodyCache;
use crate::math::simd::*;
use crate::math::{Pose, UnitQuaternion, Vec2, Vec3, parallel, vec2, vec3};
use crate::render::camera::View;
use crate::render::common::rect::Rect;
use crate::render::motion_blur::travel_past;
use crate::render::visibility::raster::{BAND, BLOCK, MeshPart, Projection, Rasterizer, drafted};
use crate::world::Body;

/// The fewest texels across a body's diagonal.
pub const MIN_TEXELS: f32 = 12.0;
/// In texels. A coarser mesh would stand out of the drawn one, and shade it.
const DRAFT_DETAIL: f32 = 2.2;
/// The depth where there is nothing.
pub const NOTHING: f32 = 1e9;

/// From the world to texels. Texel `(i, j)` lies at `(i, j)`, and z is the depth along the sun's rays in texels too.
#[derive(Clone, Copy)]
pub struct SunFrame {
    pub origin: Vec3,
    /// The rotation, over the size of a texel.
    matrix: Matrix3<f32>,
    pub shift: Vec3,
    pub texel_m: f32,
}

impl SunFrame {
    #[inline(always)]
    pub fn locate<S: Simd>(&self, points: V3<S>) -> V3<S> {
        (points - self.origin).transformed(&self.matrix) + self.shift
    }
}

pub struct DepthMap {
    pub frame: SunFrame,
    /// Columns and rows are multiples of four, and the outer four texels are empty.
    pub columns: usize,
    pub rows: usize,
    pub depths: Vec<f32>,
    /// How far, in texels, the shadow is blurred by the shutter. The map has room for that.
    pub streak: Vec2,
}

impl DepthMap {
    /// `wanted_texels` is about how many the shadow needs across the body's diagonal.
    pub fn new(
        body: &Body,
        wanted_texels: f32,
        world_from_sun: UnitQuaternion<f32>,
        view: &View,
        cache: &BodyCache,
    ) -> Option<Self> {
        let (origin, diagonal_m) = (body.center(), body.bounds.size().norm().clamp(1e-3, 1e6));
        let mut texels = view.budget.bodies.shadow_map_texels;
        while texels > MIN_TEXELS && texels > wanted_texels {
            texels /= 2.0;
        }
        let (texel_m, world_from_sun) = (diagonal_m / texels, Pose::from_parts(origin.into(), world_from_sun));
        let draft = view.budget.bodies.simplified.then(|| drafted(body, DRAFT_DETAIL * texel_m, &cache.meshes));
        let parts = MeshPart::all_of(draft.as_ref().unwrap_or(body), &world_from_sun, &cache.meshes);
        // A pixel's samples are 4 x 4 texels. The clip leaves room for wheels that hang out of the bounds.
        let projection = Projection { scale: 0.25 / texel_m, center_px: vec2(0.0, 0.0), perspective: false };
        let reach = texels as i32 / 4;
        let raster = Rasterizer::new(&parts, projection, Rect::sized(0, 0).grown(reach, reach));
        let covered = raster.covered();
        if covered.is_empty() {
            return None;
        }
        let matrix = world_from_sun.rotation.to_rotation_matrix().into_inner().transpose() / texel_m;
        let streak = (matrix * travel_past(body, &view.motion)).xy().cap_magnitude(texels / 4.0);
        let margin = streak.map(|length| (length.abs() / 8.0).round() as i32 + 1);
        let area = covered.grown(margin.x, margin.y);
        let (columns, rows) = (4 * area.width(), 4 * area.height());
        // Without perspective the rasterizer stores -z in metres, and -NOTHING in an empty sample.
        let scale = -1.0 / texel_m;
        let mut depths = vec![NOTHING; columns * rows];
        let bands = depths[4 * margin.y as usize * columns..][..4 * covered.height() * columns]
            .chunks_mut(4 * BAND * columns)
            .enumerate();
        parallel::each(bands, |(band, depths)| {
            raster.draw_band(band, &cache.samples, |block| {
                let left = 4 * (block.area.left - area.left) as usize;
                for (row, depths) in depths.chunks_mut(columns).enumerate() {
                    let pixels = &block.samples.inverse_depth[row / 4 * BLOCK..][..block.area.width()];
                    for (four, pixel) in depths[left..].as_chunks_mut::<4>().0.iter_mut().zip(pixels) {
                        *four = pixel.0.as_chunks().0[row % 4];
                    }
                }
            });
            depths.iter_mut().for_each(|depth| *depth = if depth.abs() < NOTHING { *depth * scale } else { NOTHING });
        });
        let shift = vec3(-4.0 * area.left as f32 - 0.5, -4.0 * area.top as f32 - 0.5, 0.0);
        Some(Self { frame: SunFrame { origin, matrix, shift, texel_m }, columns, rows, depths, streak })
    }

    /// The fraction of the sun that the body leaves to its own surface: 4 x 4 comparisons under a cubic B-spline.
    #[inline(always)]
    pub fn visibility<S: Simd>(&self, points: V3<S>, normals: V3<S>) -> F<S> {
        let s = points.x.simd;
        // Comparing along the surface's own plane, lifted a little for its curvature, keeps it from shading itself.
        let normal = normals.transformed(&self.frame.matrix) * self.frame.texel_m;
        let at = self.frame.locate(points) + normal * 0.8;
        let run = 1.0 / (-normal.z).max(0.15);
        let (slope_x, slope_y) = (normal.x * run, normal.y * run);
        let (column, u) = at.x.max(1.0).min(self.columns as f32 - 3.0).floor_and_rest();
        let (row, v) = at.y.max(1.0).min(self.rows as f32 - 3.0).floor_and_rest();
        let first = (row - 1) * self.columns as i32 + column - 1;
        let mut taps = [[0.0; 4 * LANES]; 4];
        for lane in 0..LANES {
            for (row, taps) in taps.iter_mut().enumerate() {
                let four = &self.depths[first[lane] as usize + row * self.columns..][..4];
                taps.as_chunks_mut().0[lane] = [four[0], four[1], four[2], four[3]];
            }
        }
        let (across, down) = (b_spline(u), b_spline(v));
        let mut lit = splat(s, 0.0);
        for (j, taps) in taps.iter().enumerate() {
            let plane = at.z + slope_y * (j as f32 - 1.0 - v) - slope_x * (u + 1.0);
            for (i, depth) in transposed(s, taps).into_iter().enumerate() {
                lit += (depth - (plane + slope_x * i as f32) + 1.5).saturate() * across[i] * down[j];
            }
        }
        lit
    }
}

#[inline(always)]
fn b_spline<S: Simd>(t: F<S>) -> [F<S>; 4] {
    let r = 1.0 - t;
    let (t3, r3) = (t * t * t, r * r * r);
    [r3 * (1.0 / 6.0), t3 * 0.5 - t * t + 2.0 / 3.0, r3 * 0.5 - r * r + 2.0 / 3.0, t3 * (1.0 / 6.0)]
}
