//! One puff on the level of the pyramid that suits it.

use crate::math::simd::*;
use crate::math::{Vec3, exp};
use crate::world::Puff;

/// A wider puff, in voxels, goes to a coarser level. So none covers more voxels along an axis than a vector has lanes.
const MAX_SIGMA: f64 = 2.0;
/// In sigmas. The Gaussian is lowered to end at zero there, which narrows it by half a per cent.
const REACH: f32 = 3.75;
/// Samples of a narrower Gaussian would miss its centre, so three weights match its moments instead.
const MIN_SAMPLED_SIGMA: f32 = 0.55;
/// Leaves room under `i32::MAX` for the margins of every level.
const MAX_INDEX: f64 = (1 << 29) as f64;

pub struct VoxelSplat {
    /// Each level has voxels twice as wide as the one before. Voxel `i` covers that one's `2i` and `2i + 1`.
    pub level: usize,
    /// The first and the last voxel that it covers.
    pub span: [[i32; 3]; 2],
    /// Its extinction, and that times its velocity.
    pub load: [f32; 4],
    /// From the middle of its first voxel. This and `sigma` are in voxels.
    center: [f32; 3],
    sigma: f32,
}

impl VoxelSplat {
    /// `None` if its voxels are too far out to be counted.
    pub fn new(puff: Puff, velocity: Vec3, cell_m: f64) -> Option<Self> {
        let (position, sigma) = (puff.position.cast::<f64>() / cell_m, f64::from(puff.sigma_m) / cell_m);
        if !position.iter().all(|along| along.abs() + f64::from(REACH) * sigma < MAX_INDEX) {
            return None;
        }
        let level = (0..30).find(|&level| sigma <= MAX_SIGMA * f64::from(1 << level))?;
        let width = f64::from(1 << level);
        // Each subdivision adds a variance of 3/4 of a finer voxel squared.
        let sigma = ((sigma * sigma - (width * width - 1.0) / 4.0).sqrt() / width) as f32;
        let center: [f64; 3] = position.map(|along| (along + 0.5) / width - 0.5).into();
        let reach = if sigma < MIN_SAMPLED_SIGMA { 1.5 } else { f64::from(REACH * sigma) };
        let first = center.map(|along| (along - reach).floor() as i32 + 1);
        let flux = velocity * puff.extinction_m2;
        Some(Self {
            level,
            span: [first, center.map(|along| (along + reach).floor() as i32)],
            load: [puff.extinction_m2, flux.x, flux.y, flux.z],
            center: [0, 1, 2].map(|axis| (center[axis] - f64::from(first[axis])) as f32),
            sigma,
        })
    }

    /// The weight of each voxel along an axis, from the first. They add up to 1.
    #[inline(always)]
    pub fn weights<S: Simd>(&self, s: S, axis: usize) -> Lanes {
        if self.sigma < MIN_SAMPLED_SIGMA {
            // The least second moment that keeps the centroid is that of sharing between two voxels.
            let offset = self.center[axis] - 1.0;
            let moment = (self.sigma * self.sigma + offset * offset).max(offset.abs());
            let mut weights = [0.0; LANES];
            weights[..3].copy_from_slice(&[(moment - offset) / 2.0, 1.0 - moment, (moment + offset) / 2.0]);
            return weights;
        }
        let sigmas = (ramp(s) - self.center[axis]) * (1.0 / self.sigma);
        let weights = (((sigmas * sigmas).min(100.0) * -0.5).exp() - exp(-0.5 * REACH * REACH)).max(0.0);
        *(weights * (1.0 / lane_sum(weights)))
    }
}
