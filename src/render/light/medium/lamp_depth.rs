//! The dust's optical depth towards a lamp, at any point: a table of directions and ranges from it.

use super::density::Density;
use crate::math::simd::*;
use crate::math::{exp2, parallel};
use crate::render::light::lamps::LampProjection;
use crate::render::trace::{Rays, span};
use crate::world::Terrain;

/// Range `k` is `2^(k / PER_OCTAVE) - 1` metres, which reaches 300.
const RANGES: usize = 64;
const PER_OCTAVE: f32 = 7.65;

pub struct LampDepth {
    side: usize,
    /// The ranges of each direction in turn, with room to read four from the last.
    depths: Vec<f32>,
}

impl LampDepth {
    /// `side` is a multiple of sixteen. `None` if the lamp meets no dust.
    pub fn new(projection: &LampProjection, side: usize, densities: &[&Density], terrain: &Terrain) -> Option<Self> {
        let (mut depths, per_texel) = (vec![0.0; side * side * RANGES + 4], 1.0 / (side - 1) as f32);
        let met = parallel::map(depths.chunks_exact_mut(LANES * RANGES).enumerate(), |(block, depths)| {
            vectorized!(|s| {
                let (column, row) = (ramp(s) + (block * LANES % side) as f32, splat(s, (block * LANES / side) as f32));
                let direction = projection.direction(column * per_texel, row * per_texel);
                let (rays, mut met) = (Rays { origin: V3::splat(s, projection.origin), direction }, false);
                for density in densities {
                    let [enter_m, leave_m] = span(&rays, rays.per_direction(), &density.bounds);
                    if !enter_m.simd_lt(leave_m).any_true() {
                        continue;
                    }
                    let (mut sum, mut near_m) = (splat(s, 0.0), 0.0);
                    for step in 1..RANGES {
                        let far_m = exp2(step as f32 / PER_OCTAVE) - 1.0;
                        let (start_m, end_m) = (enter_m.max(near_m), leave_m.min(far_m));
                        if start_m.simd_lt(end_m).any_true() {
                            let parts = ((far_m - near_m) / density.lattice.cell_m) as usize + 1;
                            let length_m = (end_m - start_m).max(0.0) * (1.0 / parts as f32);
                            for part in 0..parts {
                                let at = rays.at(start_m.min(far_m) + length_m * (part as f32 + 0.5));
                                sum += density.at(at, terrain) * length_m * density.weight;
                            }
                        }
                        (0..LANES).for_each(|lane| depths[lane * RANGES + step] += sum[lane]);
                        near_m = far_m;
                    }
                    met |= sum.simd_gt(0.0).any_true();
                }
                met
            })
        });
        met.contains(&true).then_some(Self { side, depths })
    }

    #[inline(always)]
    pub fn at<S: Simd>(&self, projection: &LampProjection, points: V3<S>) -> F<S> {
        let (([u, v], range_m), last) = (projection.locate(points), self.side as f32 - 1.001);
        let ((column, x), (row, y)) = ((u * last).whole_and_rest(), (v * last).whole_and_rest());
        let (step, beyond) = ((range_m + 1.0).log2() * PER_OCTAVE).min(RANGES as f32 - 1.001).whole_and_rest();
        let (first, mut corners) = ((row * self.side as i32 + column) * RANGES as i32 + step, [x; 4]);
        for (corner, offset) in corners.iter_mut().zip([0, 1, self.side, self.side + 1]) {
            let [near, far, ..] = gather_fours(&self.depths, first + (offset * RANGES) as i32);
            *corner = near.lerp(far, beyond);
        }
        corners[0].lerp(corners[1], x).lerp(corners[2].lerp(corners[3], x), y)
    }
}
