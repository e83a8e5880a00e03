//! The particles at one time, as puffs to draw and as records to export.

use std::f32::consts::TAU;
use std::sync::Arc;

use rayon::prelude::*;

use super::batch::{CHILDREN, ParticleBatch, ParticleBlock};
use super::population::Population;
use super::rest;
use super::species::{PuffSize, SpeciesOptics};
use crate::math::simd::*;
use crate::math::{parallel, pow, smoothstep};
use crate::sim::air::EddyField;
use crate::sim::air::clock::Instant;
use crate::world::{Particle, PuffBlock, PuffMotion, Puffs, REST_LEVELS, RestBlock};

/// A puff's sigma over its billow's radius, where 50,000 particles stand for a second's dust.
///
/// Sigma scales with the distance between neighbours: any smaller and the puffs show, any larger and the lobes blur.
const SIGMA_PER_RADIUS: f32 = 0.012;
const REFERENCE_PARTICLES_PER_S: f32 = 50_000.0;
/// That distance falls with this power of the count: a little over a third, because the air draws dust into sheets.
const COARSENING: f32 = 0.39;
/// Sigma at birth, at that count.
const NEWBORN_M: f32 = 0.02;
/// A puff of dust is widened to keep under this optical depth, or it would look like popcorn.
const MAX_PUFF_DEPTH: f32 = 1.5;
/// An unsteady wake has spread its dust through itself by this age.
const MIXING_S: f32 = 0.5;
/// Eddies too small to simulate blur old dust into a haze: sigma grows with age to the power 1.5 (Richardson's law).
const HAZE_M: f32 = 0.018;
/// Eddies scatter a parcel of grains ever faster.
const STIRRING_M_S2: f32 = 0.19;
/// Textured smoke is drawn as if the puffs of one second had at most this optical depth together. A column of that is
/// opaque already. Any more would put its visible surface out in the puffs' round tails, where no light is resolved.
const MAX_DEPTH_PER_S: f32 = 400.0;
/// That limit has halved at this fraction of the lifetime, and falls on with the cube of the age, so all smoke ends in
/// wisps.
const THINNED: f32 = 0.2;
/// Dust is drawn more and more in banks between these ages. Its particles mix so well that it would be a flat wall.
const BANKED_S: (f32, f32) = (0.5, 2.0);
const MIN_BLOCKS_PER_TASK: usize = 128;
/// The fraction of its lifetime after which a particle starts to thin away.
const PRIME: f32 = 0.4;

/// The fraction of a particle that has not thinned away at an age.
pub fn unretired(age_s: f32, lifetime_s: f32) -> f32 {
    smoothstep(lifetime_s, PRIME * lifetime_s, age_s)
}

/// A batch at the time that is asked for, which may lie between two ticks.
pub struct BatchView<'a> {
    population: &'a Population,
    batch: &'a ParticleBatch,
    now: Instant,
    /// The mass that each block stood for before any of it landed.
    blocks_kg: Vec<f32>,
    /// The distance between neighbours, over that at the reference count.
    coarseness: f32,
    opacity: f32,
    /// The optical depth that no puff is drawn deeper than.
    max_depth: Option<f32>,
    /// The eddies that gather old puffs into banks, and how far they do.
    banks: Option<(Arc<EddyField>, f32)>,
}

/// Sixteen particles at that time.
pub struct BlockSample {
    pub puffs: PuffBlock,
    pub motion: PuffMotion,
    pub airborne_kg: Lanes,
    /// The factor on the extinction that is drawn.
    drawn: Lanes,
}

impl BlockSample {
    #[inline(always)]
    fn drawn(&self) -> PuffBlock {
        PuffBlock {
            extinction_m2: std::array::from_fn(|lane| self.puffs.extinction_m2[lane] * self.drawn[lane]),
            ..self.puffs
        }
    }
}

impl<'a> BatchView<'a> {
    /// `batch` carries `fraction` of its mass, which is all of it except in a handover.
    pub fn new(
        population: &'a Population,
        batch: &'a ParticleBatch,
        fraction: f32,
        eddies: &Arc<EddyField>,
        time_s: f64,
    ) -> Self {
        let (now, opacity) = (Instant::of(time_s), population.species.optics.opacity.at(time_s));
        let (schedule, offspring) = (&population.schedule, batch.offspring());
        let age_s = schedule.mean_age_s(batch.first_step, now);
        let mass_kg = batch.mass_kg * f64::from(fraction) / offspring as f64;
        let emitted_kg = schedule.mass_fractions(age_s).into_iter().map(|part| (mass_kg * f64::from(part)) as f32);
        let blocks_kg = emitted_kg.flat_map(|kg| std::iter::repeat_n(kg, offspring)).take(batch.blocks.len()).collect();
        let coarseness = pow(REFERENCE_PARTICLES_PER_S / schedule.particles_per_s(age_s), COARSENING);
        let is_capped =
            matches!(population.species.puff_size, PuffSize::Diffusing(_)) && population.species.optics.texture > 0.0;
        // A child has a sixth of its parent's extinction on about half its area.
        let max_depth = is_capped
            .then(|| MAX_DEPTH_PER_S / schedule.particles_per_s(age_s) * fraction / pow(offspring as f32, 0.63));
        let SpeciesOptics { ref banking, texture, .. } = population.species.optics;
        let banking = banking.at(time_s - f64::from(age_s)).min(1.0) * texture.min(1.0);
        let banks = (banking > 0.0).then(|| (eddies.clone(), banking));
        Self { population, batch, now, blocks_kg, coarseness, opacity, max_depth, banks }
    }

    pub fn block_count(&self) -> usize {
        self.blocks_kg.len()
    }

    /// The terrain's height under a block's particles.
    #[inline(always)]
    pub fn ground_m(&self, index: usize) -> &Lanes {
        &self.batch.blocks[index].ground_m
    }

    #[inline(never)]
    pub fn block(&self, index: usize) -> BlockSample {
        vectorized!(|s| self.view(s, index, &self.batch.blocks[index]))
    }

    #[inline(always)]
    fn view<S: Simd>(&self, s: S, index: usize, block: &ParticleBlock) -> BlockSample {
        let Population { species, schedule, .. } = self.population;
        let (early_s, batch_age_s) = (self.now.early_s, self.now.since(self.batch.first_step));
        let age_s = batch_age_s - load(s, &block.born_s);
        let emitted_kg = (load(s, &species.grains.mass_fractions()) * self.blocks_kg[index]).mask(age_s.simd_gt(0.0));
        let unretired = age_s.smoothstep(schedule.lifetime_s, PRIME * schedule.lifetime_s);
        let airborne_kg = emitted_kg * load(s, &block.weight) * unretired;
        let extinction_m2 = match species.optics.extinction_m2_per_kg {
            Some(m2_per_kg) => airborne_kg * m2_per_kg,
            None => airborne_kg * species.grains.extinction_m2_per_kg(load(s, &block.diameter_m)),
        };
        let key = scramble((ramp(s).to_int::<I<S>>().bitcast::<U<S>>() + (index * LANES) as u32) ^ self.batch.key);
        let sigma_m = match &species.puff_size {
            PuffSize::Spacing { mixed_m } => {
                let radius_m = load(s, &block.radius_m);
                let swelling_m_s = species.entrainment.swelling_m_s(load(s, &block.stirred_m_s), 0.0, radius_m);
                let radius_m = (radius_m - swelling_m_s * early_s).max(0.0);
                let apart_m =
                    (radius_m * SIGMA_PER_RADIUS + NEWBORN_M + (age_s * (1.0 / MIXING_S)).saturate() * *mixed_m)
                        * load(s, &block.spacing)
                        * self.coarseness;
                // Some puffs blur far less than others, so threads remain in the haze.
                let haze_m = (unit_from_bits(key) * 1.6 + 0.2) * HAZE_M;
                // The optical depth through a Gaussian's centre is `extinction / (2 pi sigma^2)`.
                (extinction_m2 * (1.0 / (TAU * MAX_PUFF_DEPTH))
                    + apart_m * apart_m
                    + haze_m * haze_m * age_s * age_s * age_s.max(0.0))
                .sqrt()
            }
            PuffSize::Scattering { newborn_m, speed_m_s, max_depth } => {
                let scattered_m =
                    age_s.max(0.0) * (load(s, &block.spacing) * *speed_m_s + age_s * STIRRING_M_S2) + *newborn_m;
                (extinction_m2 * (1.0 / (TAU * max_depth)) + scattered_m * scattered_m).sqrt()
            }
            PuffSize::Diffusing(diffusion) => {
                let splits = &schedule.splits[..self.batch.generation];
                diffusion.variance_m2(load(s, &block.born_s), batch_age_s, splits).sqrt()
            }
        };
        let position = V3::load(s, &block.position) - V3::load(s, &block.mean_velocity) * early_s;
        let mut drawn = match self.max_depth {
            Some(max_depth) => {
                let aged = age_s * (1.0 / (THINNED * schedule.lifetime_s));
                // A wisp stays as much fainter than the rest as it is lighter.
                let max_m2 = sigma_m * sigma_m * unretired * load(s, &block.weight).min(1.0) * (TAU * max_depth);
                let ratio = (extinction_m2 * (aged * aged * aged.abs() + 1.0) / max_m2.max(1e-20)).min(1e8);
                1.0 / (ratio * ratio * ratio * ratio + 1.0).sqrt().sqrt()
            }
            None => splat(s, 1.0),
        };
        if let Some((eddies, banking)) = &self.banks {
            drawn *= (eddies.banks(position) - 1.0) * age_s.smoothstep(BANKED_S.0, BANKED_S.1) * *banking + 1.0;
        }
        BlockSample {
            drawn: *drawn,
            puffs: PuffBlock {
                position: position.to_lanes(),
                sigma_m: *sigma_m,
                extinction_m2: *(extinction_m2 * age_s.smoothstep(0.0, species.optics.fade_in_s) * self.opacity),
            },
            motion: PuffMotion {
                velocity: block.mean_velocity,
                source_velocity: self.batch.source_velocity,
                age_s: *age_s.max(0.0),
                key: *key,
            },
            airborne_kg: *airborne_kg,
        }
    }

    /// For each level, the blocks with rest positions that count in it. They stand for the whole batch.
    fn rest_blocks(&self) -> [Vec<RestBlock>; REST_LEVELS] {
        let carrying = self.batch.rest.len().min(self.blocks_kg.len());
        let weight = self.blocks_kg.iter().sum::<f32>() / self.blocks_kg[..carrying].iter().sum::<f32>().max(1e-30);
        let mut levels: [Vec<RestBlock>; REST_LEVELS] = Default::default();
        vectorized!(|s| for (index, rest) in self.batch.rest[..carrying].iter().enumerate() {
            let sample = self.block(index);
            let (PuffBlock { position, sigma_m, extinction_m2 }, motion) = (sample.drawn(), sample.motion);
            let own = rest::own_level(load(s, &self.batch.blocks[index].turnover_s), load(s, &sigma_m));
            let unmixed = *rest::unmixed(load(s, &motion.age_s), self.population.species.optics.mixing_s);
            for (level, (rest, blocks)) in rest.0.iter().zip(&mut levels).enumerate() {
                let extinction_m2 = load(s, &extinction_m2) * rest::weight(own, level) * weight;
                if extinction_m2.simd_gt(0.0).any_true() {
                    let displacement = (V3::load(s, &position) - V3::load(s, rest)).to_lanes();
                    let (velocity, extinction_m2) = (motion.velocity, *extinction_m2);
                    blocks.reserve_exact(if blocks.is_empty() { carrying - index } else { 0 });
                    blocks.push(RestBlock { position, displacement, velocity, sigma_m, unmixed, extinction_m2 });
                }
            }
        });
        levels
    }

    /// The particles that are in the air, numbered within their population.
    pub fn particles(&self) -> impl Iterator<Item = Particle> {
        // Each batch has a run of numbers, with room for every generation.
        let schedule = &self.population.schedule;
        let before = |generation: usize| {
            (0..generation as u32).map(|earlier| schedule.blocks * LANES * CHILDREN.pow(earlier)).sum::<usize>() as u32
        };
        let first = (self.batch.number as u32)
            .wrapping_mul(before(schedule.splits.len() + 1))
            .wrapping_add(before(self.batch.generation));
        (0..self.blocks_kg.len()).flat_map(move |index| {
            let BlockSample { puffs, motion, airborne_kg, .. } = self.block(index);
            (0..LANES).filter(move |&lane| airborne_kg[lane] > 0.0).map(move |lane| Particle {
                id: first.wrapping_add((index * LANES + lane) as u32),
                kind: self.population.species.optics.kind,
                puff: puffs.get(lane),
                velocity: motion.velocity.map(|axis| axis[lane]).into(),
                mass_kg: airborne_kg[lane],
                diameter_m: self.batch.blocks[index].diameter_m[lane],
                age_s: motion.age_s[lane],
            })
        })
    }
}

/// The puffs of all `views`, in their order.
pub fn gather(views: &[BatchView], now: Instant) -> Puffs {
    let (mut firsts, mut count) = (Vec::new(), 0);
    for view in views {
        firsts.push(count);
        count += view.blocks_kg.len();
    }
    let block = |place: usize| {
        let view = firsts.partition_point(|&first| first <= place) - 1;
        let block = views[view].block(place - firsts[view]);
        (block.drawn(), block.motion)
    };
    // Only rayon's own iterator can fill vectors that one thread has not cleared first.
    let mut puffs = Puffs::default();
    let blocks = (0..count).into_par_iter().with_min_len(MIN_BLOCKS_PER_TASK).map(block);
    blocks.unzip_into_vecs(&mut puffs.blocks, &mut puffs.motion);
    let mut layers = Vec::from_iter((0..REST_LEVELS).map(|level| rest::layer(level, now)));
    for runs in parallel::map(views, BatchView::rest_blocks) {
        for (layer, run) in layers.iter_mut().zip(runs).filter(|(_, run)| !run.is_empty()) {
            layer.blocks.push(run);
        }
    }
    layers.retain(|layer| !layer.blocks.is_empty());
    puffs.rest = layers;
    puffs
}
