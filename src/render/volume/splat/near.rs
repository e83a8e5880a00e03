//! Puffs that fill much of the view, or hold the camera: evaluated along the rays of the coarsest level.

use std::f32::consts::TAU;
use std::ops::Range;

use super::field::FieldSource;
use super::scale::{FARTHEST_M, FIRST_RANGE_M, Scale};
use crate::math::simd::*;
use crate::math::{Rgb, parallel};
use crate::render::camera::View;
use crate::render::common::tile::{TILE, Tile};
use crate::world::Puff;

/// A Gaussian is taken to end this many sigmas from its centre.
const REACH: f32 = 4.0;

pub struct NearPuff {
    /// The puff, in the camera's frame.
    pub puff: Puff,
    pub radiance: Rgb,
}

/// Planes of the top level for the whole picture, each with a field's margin.
pub struct NearField {
    scale: Scale,
    stride: usize,
    first: i32,
    /// Empty where no puff reaches.
    planes: Vec<Vec<Texel>>,
}

/// A near puff, less the blur that reading the planes adds.
struct Sampled<'a> {
    near: &'a NearPuff,
    across_m: f32,
    along_m: f32,
    planes: Range<i32>,
}

impl NearField {
    pub fn new<'a>(puffs: &'a [NearPuff], view: &View, scale: Scale) -> Self {
        let (cell_px, slices) = ((1 << scale.top) as f32, scale.strides[scale.top]);
        let spacing = scale.step * slices as f32;
        let sampled = |near: &'a NearPuff| {
            let NearPuff { puff, .. } = near;
            let (range_m, variance) = (puff.position.norm(), puff.sigma_m * puff.sigma_m);
            let (cell_m, apart_m) = (range_m * cell_px / view.focal_px, range_m * spacing);
            let across_m = (variance - cell_m * cell_m / 4.0).max(variance / 2.0).sqrt();
            let along_m = (variance - apart_m * apart_m / 6.0).max(0.36 * apart_m * apart_m).sqrt();
            let plane = |range_m: f32| scale.slice(range_m.clamp(FIRST_RANGE_M, FARTHEST_M)) as i32 / slices + 1;
            Sampled {
                near,
                across_m,
                along_m,
                planes: plane(range_m - REACH * along_m)..plane(range_m + REACH * along_m),
            }
        };
        let puffs: Vec<_> = puffs.iter().map(sampled).collect();
        let first = puffs.iter().map(|puff| puff.planes.start).min().unwrap_or(0);
        let end = puffs.iter().map(|puff| puff.planes.end).max().unwrap_or(0);

        let [columns, rows] = [view.width, view.height].map(|px| (px.next_multiple_of(TILE) >> scale.top) + 2);
        let stride = columns.next_multiple_of(LANES);
        let rays: Vec<[Lanes; 3]> = vectorized!(|s| {
            let mut rays = Vec::new();
            for cell in (0..rows * stride).step_by(LANES) {
                let x_px = (ramp(s) + ((cell % stride) as f32 - 0.5)) * cell_px;
                rays.push(view.rays(x_px, splat(s, ((cell / stride) as f32 - 0.5) * cell_px)).normalized().to_lanes());
            }
            rays
        });
        let plane = |plane| {
            let mut inside = puffs.iter().filter(|puff| puff.planes.contains(&plane)).peekable();
            if inside.peek().is_none() {
                return Vec::new();
            }
            let range_m = scale.range_m(plane * slices);
            let mut sums = vec![[[0.0; LANES]; 4]; rays.len()];
            vectorized!(|s| for puff in inside {
                puff.add(s, &rays, range_m, range_m * spacing, &mut sums);
            });
            let cells = sums.iter().flat_map(|sum| (0..LANES).map(|lane| sum.each_ref().map(|channel| channel[lane])));
            // A field reads whole vectors and pairs of rows.
            cells.chain(std::iter::repeat_n([0.0; 4], stride + LANES)).collect()
        };
        Self { scale, stride, first, planes: parallel::map(first..end, plane) }
    }

    /// The slices that it affects.
    pub fn slices(&self) -> Range<i32> {
        let slices = self.scale.strides[self.scale.top];
        if self.planes.is_empty() {
            0..0
        } else {
            (self.first - 1) * slices + 1..(self.first + self.planes.len() as i32) * slices
        }
    }

    pub fn source(&self, tile: Tile, plane: i32, weight: f32) -> Option<FieldSource<'_>> {
        let cells = self.planes.get(usize::try_from(plane - self.first).ok()?).filter(|cells| !cells.is_empty())?;
        let [x, y] = [tile.left, tile.top].map(|px| px >> self.scale.top);
        let cells = &cells[y * self.stride + x..];
        let side = super::field::side(self.scale.top);
        let dusty = cells.chunks(self.stride).take(side).any(|row| row[..side].iter().any(|cell| cell[0] > 0.0));
        dusty.then_some(FieldSource { cells, stride: self.stride, weight })
    }
}

impl Sampled<'_> {
    #[inline(always)]
    fn add<S: Simd>(&self, s: S, rays: &[[Lanes; 3]], range_m: f32, thickness_m: f32, sums: &mut [[Lanes; 4]]) {
        let NearPuff { puff, radiance } = self.near;
        let peak = puff.extinction_m2 * thickness_m / (TAU * TAU.sqrt() * self.across_m * self.across_m * self.along_m);
        let (across, along) = (V3::splat(s, puff.position / self.across_m), 1.0 / self.along_m);
        for (ray, sums) in rays.iter().zip(sums) {
            let ray = V3::load(s, ray);
            let (aside, ahead) = (ray.cross(across), (ray.along(puff.position) - range_m) * along);
            let distance2 = aside.dot(aside) + ahead * ahead;
            let inside = distance2.simd_lt(REACH * REACH);
            if inside.any_true() {
                let depth = ((distance2 * -0.5).exp() * peak.min(1e6)).mask(inside);
                for (sum, weight) in sums.iter_mut().zip([1.0, radiance.x, radiance.y, radiance.z]) {
                    accumulate(depth * weight, sum);
                }
            }
        }
    }
}
