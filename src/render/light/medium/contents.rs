//! The dust in each cell of the lattice, and the sunlight that it catches.

use fearless_simd::f32x8;

use super::PuffBatch;
use super::beams::Scenery;
use super::lattice::Lattice;
use crate::math::parallel;
use crate::math::simd::*;
use crate::world::{Medium, PuffBlock};

/// Sums over the puffs in a column's cells, in square metres.
pub struct Contents {
    pub extinction: Lanes,
    /// The mean, not a sum.
    pub anisotropy: Lanes,
    pub scattering: [Lanes; 3],
    /// The mean fraction of the sun that reaches it straight, and with the forward peak.
    pub direct: Lanes,
    pub with_peak: Lanes,
}

/// One colour of a column's dust, without the forward peak.
pub struct CrossSections<S: Simd> {
    /// In square metres.
    pub extinction: F<S>,
    /// The cross-section for each degree of the radiance.
    pub scattering: [F<S>; 3],
    /// The mean fraction of the sun's beam.
    pub sunlit: F<S>,
}

impl Contents {
    #[inline(always)]
    pub fn in_color<S: Simd>(&self, s: S, channel: usize) -> CrossSections<S> {
        let (g, scattering) = (load(s, &self.anisotropy), load(s, &self.scattering[channel]));
        let peak = (g * g * g).max(0.0);
        CrossSections {
            extinction: (load(s, &self.extinction) - scattering * peak).max(1e-12),
            scattering: [scattering * (1.0 - peak), scattering * (g - peak), scattering * (g * g - peak)],
            // The peak holds more of a colour that is absorbed less.
            sunlit: load(s, &self.direct)
                .lerp(load(s, &self.with_peak), (scattering / load(s, &self.scattering[1]).max(1e-20)).min(2.0)),
        }
    }
}

const CHANNELS: usize = 8;

/// The dust of sixteen puffs, puff by puff, and where they are. Both sizes of lattice take the same.
pub struct LitBlock {
    puffs: [f32; LANES * CHANNELS],
    /// x, y and the height above the ground.
    place: [Lanes; 3],
    extinction: Lanes,
}

pub fn lit_blocks(batches: &[PuffBatch], scenery: &Scenery) -> Vec<Vec<LitBlock>> {
    parallel::map(batches, |batch| {
        let mut blocks = Vec::with_capacity(batch.range.len());
        vectorized!(|s| for block in batch.blocks() {
            blocks.push(LitBlock::new(s, batch.medium, block, scenery));
        });
        blocks
    })
}

pub fn gather_contents(lattice: &Lattice, batches: &[Vec<LitBlock>]) -> Vec<Contents> {
    // Each part has a grid to itself, so the number of parts follows from the data alone.
    let blocks: usize = batches.iter().map(Vec::len).sum();
    let per_part = batches.len().div_ceil((blocks / (2 * lattice.columns.len())).clamp(1, 32));
    let part = |batches: &[Vec<LitBlock>]| {
        let mut cells = vec![0.0; lattice.columns.len() * LANES * CHANNELS];
        vectorized!(|s| for block in batches.iter().flatten() {
            block.deposit(s, lattice, &mut cells);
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
        let mean = |sum: usize, weight: usize| -> Lanes {
            std::array::from_fn(|layer| sums[layer * CHANNELS + sum] / sums[layer * CHANNELS + weight].max(1e-20))
        };
        let (anisotropy, direct, with_peak) = (mean(1, 0), mean(5, 7), mean(6, 7));
        Contents { extinction: channel(0), anisotropy, scattering: [2, 3, 4].map(channel), direct, with_peak }
    };
    parallel::tabulate(lattice.columns.len(), 256, column)
}

impl LitBlock {
    #[inline(always)]
    fn new<S: Simd>(s: S, medium: &Medium, block: &PuffBlock, scenery: &Scenery) -> Self {
        let at = V3::load(s, &block.position);
        let height_m = at.z - scenery.world.ground.terrain.heights(at.x, at.y);
        let above_ground = (height_m / load(s, &block.sigma_m).max(1e-6)).normal_cdf();
        let extinction = load(s, &block.extinction_m2).min(1e12) * above_ground;
        let scattering = V3::scaled(medium.albedo, extinction);
        let (sunlit, weight) = (scenery.sunlit(block, height_m).0, scattering.x + scattering.y + scattering.z);
        let [direct, with_peak] = [sunlit.direct * weight, sunlit.with_peak.y * weight];
        let anisotropy = extinction * medium.anisotropy.clamp(-0.99, 0.99);
        let sums = [extinction, anisotropy, scattering.x, scattering.y, scattering.z, direct, with_peak, weight];
        let mut puffs = [0.0; LANES * CHANNELS];
        for (index, two_puffs) in transposed_block(sums).into_iter().enumerate() {
            store(two_puffs, &mut puffs[index * LANES..]);
        }
        Self { puffs, place: [*at.x, *at.y, *height_m], extinction: *extinction }
    }

    #[inline(always)]
    fn deposit<S: Simd>(&self, s: S, lattice: &Lattice, cells: &mut [f32]) {
        let at = V3::load(s, &self.place);
        let around = lattice.around(at.x, at.y, at.z);
        for lane in set_lanes(load(s, &self.extinction).simd_gt(0.0)) {
            let puff = f32x8::from_slice(s, &self.puffs[lane * CHANNELS..][..CHANNELS]);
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
