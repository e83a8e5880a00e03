//! The parcels at one time, as puffs to draw and particles to export.

use std::f32::consts::TAU;

use rayon::prelude::*;

use super::Kind;
use super::motion::{Block, swelling_m_s};
use super::population::{Cohort, Population};
use crate::math::pow;
use crate::math::simd::*;
use crate::sim::air::clock::Instant;
use crate::world::{Particle, PuffBlock, PuffMotion, Puffs};

/// A puff's sigma at birth and over its billow's radius, where 50,000 particles stand for a second's dust.
///
/// Both scale with the distance between neighbours: any smaller and the puffs show, any larger and the lobes blur.
const NEWBORN_SIGMA_M: f32 = 0.02;
const SIGMA_PER_RADIUS: f32 = 0.012;
const REFERENCE_PARTICLES_PER_S: f32 = 50_000.0;
/// A little over a third, because the air draws dust out into sheets.
const COARSENING: f32 = 0.39;
/// A puff is widened to keep under this optical depth, or very thick dust would look like popcorn.
const DEEPEST: f32 = 1.5;
/// Eddies too small to simulate blur old dust into a veil: sigma grows with age to the power 1.5 (Richardson's law).
const VEIL_M: f32 = 0.018;
/// A parcel of sand is drawn about as small as a pixel, and streaked by the shutter.
const SAND_SIGMA_M: f32 = 0.003;
/// The fewest blocks that one thread turns into puffs at a time.
const BATCH: usize = 128;
const FADE_IN_S: f32 = 0.02;
/// The share of its lifetime after which a parcel starts to thin away.
const PRIME: f32 = 0.4;

/// A cohort at the time that is asked for.
pub struct Sighting<'a> {
    population: &'a Population,
    cohort: &'a Cohort,
    now: Instant,
    /// Of the cohort's mass, for each block.
    shares: Vec<f32>,
    /// The distance between neighbours, over that at the reference count.
    coarseness: f32,
}

/// Sixteen parcels at that time.
struct Seen {
    puffs: PuffBlock,
    motion: PuffMotion,
    airborne_kg: Lanes,
}

impl<'a> Sighting<'a> {
    pub fn new(population: &'a Population, cohort: &'a Cohort, now: Instant) -> Self {
        let age_s = population.mean_age_s(cohort.first_step, now);
        let mut shares = population.schedule.shares(age_s);
        shares.truncate(cohort.blocks.len());
        let coarseness = pow(REFERENCE_PARTICLES_PER_S / population.schedule.particles_per_s(age_s), COARSENING);
        Self { population, cohort, now, shares, coarseness }
    }

    #[inline(never)]
    fn block(&self, index: usize) -> Seen {
        vectorized!(|s| self.see(s, index, &self.cohort.blocks[index]))
    }

    #[inline(always)]
    fn see<S: Simd>(&self, s: S, index: usize, block: &Block) -> Seen {
        let Population { kind, grains, schedule, .. } = self.population;
        let (early_s, stride) = (self.now.early_s, V3::load(s, &block.stride));
        let age_s = self.now.since(self.cohort.first_step) - load(s, &block.born_s);
        let block_kg = (self.cohort.mass_kg * f64::from(self.shares[index])) as f32;
        let raised_kg = (load(s, &grains.mass_shares()) * block_kg).mask(age_s.simd_gt(0.0));
        let unretired = age_s.smoothstep(schedule.lifetime_s, PRIME * schedule.lifetime_s);
        let airborne_kg = raised_kg * load(s, &block.aloft) * unretired;
        let hiding_m2 = airborne_kg * grains.extinction_m2_per_kg(load(s, &block.diameter_m));
        let radius_m = load(s, &block.radius_m);
        let radius_m = (radius_m - swelling_m_s(load(s, &block.stirred_m_s), radius_m) * early_s).max(0.0);
        let key = scramble((ramp(s).to_int::<I<S>>().bitcast::<U<S>>() + (index * LANES) as u32) ^ self.cohort.key);
        let sigma_m = match kind {
            Kind::Dust => {
                let apart_m =
                    (radius_m * SIGMA_PER_RADIUS + NEWBORN_SIGMA_M) * load(s, &block.loneliness) * self.coarseness;
                // Some parcels blur far less than others, so threads remain in the veil.
                let veil_m = (unit_from_bits(key) * 1.6 + 0.2) * VEIL_M;
                (hiding_m2 * (1.0 / (TAU * DEEPEST))
                    + apart_m * apart_m
                    + veil_m * veil_m * age_s * age_s * age_s.max(0.0))
                .sqrt()
            }
            Kind::Sand => splat(s, SAND_SIGMA_M),
        };
        Seen {
            puffs: PuffBlock {
                position: (V3::load(s, &block.position) - stride * early_s).to_lanes(),
                sigma_m: *sigma_m,
                extinction_m2: *(hiding_m2 * age_s.smoothstep(0.0, FADE_IN_S)),
            },
            motion: PuffMotion { velocity: block.stride, age_s: *age_s.max(0.0), key: *key },
            airborne_kg: *airborne_kg,
        }
    }

    pub fn particles(&self) -> impl Iterator<Item = Particle> {
        (0..self.shares.len()).flat_map(move |index| {
            let Seen { puffs, motion, airborne_kg } = self.block(index);
            (0..LANES).filter(move |&lane| airborne_kg[lane] > 0.0).map(move |lane| Particle {
                puff: puffs.get(lane),
                velocity: motion.velocity.map(|axis| axis[lane]).into(),
                mass_kg: airborne_kg[lane],
                diameter_m: self.cohort.blocks[index].diameter_m[lane],
                age_s: motion.age_s[lane],
            })
        })
    }
}

pub fn puffs(sightings: &[Sighting]) -> Puffs {
    let (mut firsts, mut count) = (Vec::new(), 0);
    for sighting in sightings {
        firsts.push(count);
        count += sighting.shares.len();
    }
    let see = |place: usize| {
        let sighting = firsts.partition_point(|&first| first <= place) - 1;
        let seen = sightings[sighting].block(place - firsts[sighting]);
        (seen.puffs, seen.motion)
    };
    // Only rayon's own iterator can fill vectors that one thread has not cleared first.
    let mut puffs = Puffs::default();
    (0..count).into_par_iter().with_min_len(BATCH).map(see).unzip_into_vecs(&mut puffs.blocks, &mut puffs.motion);
    puffs
}
