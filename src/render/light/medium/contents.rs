//! The dust in each cell of the lattice, and the sunlight that it catches.

use fearless_simd::f32x8;

use super::PuffBatch;
use super::Scenery;
use super::lattice::Lattice;
use crate::math::parallel;
use crate::math::simd::*;

/// Sums over the puffs in a column's cells, in square metres.
pub struct Contents {
    pub extinction: Lanes,
    /// The mean, not a sum.
    pub anisotropy: Lanes,
    pub scattering: [Lanes; 3],
    /// Scattering times the fraction of the sun's beam that reaches it.
    pub sunlit: [Lanes; 3],
}

const CHANNELS: usize = 8;

pub fn gather_contents(lattice: &Lattice, batches: &[PuffBatch], scenery: &Scenery) -> Vec<Contents> {
    // Each part has a grid to itself, so the number of parts follows from the data alone.
    let blocks: usize = batches.iter().map(|batch| batch.range.len()).sum();
    let per_part = batches.len().div_ceil((blocks / (2 * lattice.columns.len())).clamp(2, 32));
    let part = |batches: &[PuffBatch]| {
        let mut cells = vec![0.0; lattice.columns.len() * LANES * CHANNELS];
        vectorized!(|s| for batch in batches {
            deposit(s, lattice, batch, scenery, &mut cells);
        });
        cells
    };
    let parts: Vec<Vec<f32>> = parallel::map(batches.chunks(per_part), part);
    let column = |column: usize| {
        let mut sums = [0.0; LANES * CHANNELS];
        for part in &parts {
            sums.iter_mut().zip(&part[column * LANES * CHANNELS..]).for_each(|(sum, value)| *sum += value);
        }
        let channel = |channel: usize| -> Lanes { std::array::from_fn(|layer| sums[layer * CHANNELS + channel]) };
        let (extinction, weighted) = (channel(0), channel(1));
        let anisotropy = std::array::from_fn(|layer| weighted[layer] / extinction[layer].max(1e-20));
        Contents { extinction, anisotropy, scattering: [2, 3, 4].map(channel), sunlit: [5, 6, 7].map(channel) }
    };
    parallel::tabulate(lattice.columns.len(), 256, column)
}

#[inline(always)]
fn deposit<S: Simd>(s: S, lattice: &Lattice, batch: &PuffBatch, scenery: &Scenery, cells: &mut [f32]) {
    for block in batch.blocks() {
        let at = V3::load(s, &block.position);
        let height_m = at.z - scenery.world.ground.terrain.heights(at.x, at.y);
        let above_ground = (height_m / load(s, &block.sigma_m).max(1e-6)).normal_cdf();
        let extinction = load(s, &block.extinction_m2).min(1e12) * above_ground;
        let scattering = V3::scaled(batch.medium.albedo, extinction);
        let lit = scattering * scenery.sunlit(block, height_m).with_peak;
        let anisotropy = extinction * batch.medium.anisotropy.clamp(-0.99, 0.99);
        let sums = [extinction, anisotropy, scattering.x, scattering.y, scattering.z, lit.x, lit.y, lit.z];
        let mut puffs = [0.0; LANES * CHANNELS];
        for (index, two_puffs) in transposed_block(sums).into_iter().enumerate() {
            store(two_puffs, &mut puffs[index * LANES..]);
        }
        let around = lattice.around(at.x, at.y, height_m);
        for lane in set_lanes(extinction.simd_gt(0.0)) {
            let puff = f32x8::from_slice(s, &puffs[lane * CHANNELS..][..CHANNELS]);
            let upper = puff * around.upper_fraction[lane];
            let pair = (puff - upper).combine(upper);
            for corner in 0..4 {
                accumulate(
                    pair * around.fractions[corner][lane],
                    &mut cells[around.cells[corner][lane] as usize * CHANNELS..],
                );
            }
        }
    }
}
