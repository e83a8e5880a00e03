//! The dust and sand that vehicles raise, after Chen, Fu and Wegman (1999).
//!
//! A particle is a parcel of grains of one size. Parcels are born in cohorts on a fixed clock and act on nothing, so the
//! state at any time follows from one lifetime of steps, or from any state in between.
//!
//! A `population` of cohorts follows its `schedule`. `release` gives birth to one, with the mass from `emission` and the
//! launches from `sources`; `motion` steps it; `plume` turns it into puffs. Constants without a source are tuned by eye.

mod emission;
mod grains;
mod motion;
mod plume;
mod population;
mod release;
mod schedule;
mod sources;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use grains::Grains;
use plume::Sighting;
use population::{Cohorts, Population};
use schedule::Schedule;

use super::air::Air;
use super::air::clock::Instant;
use super::replay::Replay;
use crate::math::{Random, Stream, ln, parallel, pow};
use crate::scene::Scene;
use crate::world::{Medium, Particle};

/// Flying sand gets this many times the root of the particles, and at most a quarter: too many would blur into a haze.
const SAND_PARTICLES: f32 = 25.0;
/// Its median diameter, and the standard deviation of the diameter's logarithm.
const SAND_SIZE_M: f32 = 0.0015;
const SAND_SPREAD: f32 = 0.6;
/// The share of its shadow that is gathered into a few parcels, which show as clods among the spray.
const CLODS: f32 = 0.4;
/// A grain this large is a little piece of the ground: its albedo is the ground's to this power.
const SAND_PALENESS: f32 = 0.6;
/// Long enough for all of it to land.
const SAND_LIFETIME_S: f32 = 1.8;
/// The age at which dust has thinned out to half its particles.
const DUST_HALVED_S: f32 = 1.1;
/// The renderer draws about this many wisps, however few particles there are.
const WISPS: usize = 200_000;
/// States are kept for frames that arrive out of order, while they hold no more particles than this together.
const KEPT_PARTICLES: usize = 1_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    /// Fine enough to stay up.
    Dust,
    /// Flies in a short arc and lands.
    Sand,
}

pub struct Dust {
    scene: Arc<Scene>,
    air: Arc<Air>,
    populations: Vec<Population>,
    /// The cohorts of each population.
    replay: Replay<Vec<Cohorts>>,
}

impl Dust {
    pub fn new(scene: Arc<Scene>, air: Arc<Air>) -> Self {
        let dust = &scene.dust;
        // A parked vehicle raises nothing, so it takes no particles from the others.
        let raises = |vehicle: &usize| dust.particles > 0 && air.traffic[*vehicle].vehicle.top_speed_m_s() > 0.0;
        let vehicles: Vec<usize> = (0..air.traffic.len()).filter(raises).collect();
        let particles = dust.particles as f32 / vehicles.len().max(1) as f32;
        let sand = (SAND_PARTICLES * particles.sqrt()).min(particles / 4.0);
        let population = |vehicle: usize, kind: Kind| {
            let (grains, schedule) = match kind {
                Kind::Dust => (
                    Grains::new(dust.grain_size_m, ln(dust.grain_spread), dust.density_kg_m3, 0.0),
                    Schedule::new(particles - sand, dust.lifetime_s, DUST_HALVED_S),
                ),
                Kind::Sand => (
                    Grains::new(SAND_SIZE_M, SAND_SPREAD, dust.density_kg_m3, CLODS),
                    // Two thirds of these have landed at any time. None thin out, or the last to land would swell.
                    Schedule::new(sand * 3.0, SAND_LIFETIME_S, f32::INFINITY),
                ),
            };
            let way = Random::new(scene.seed, Stream::Dust, vehicle as u64).bits();
            Population { kind, vehicle, grains, schedule, way }
        };
        let populations =
            vehicles.into_iter().flat_map(|i| [Kind::Dust, Kind::Sand].map(|kind| population(i, kind))).collect();
        let replay = Replay::new((KEPT_PARTICLES / dust.particles.max(1)).clamp(1, 4));
        Self { scene, air, populations, replay }
    }

    /// The dust and the flying sand.
    pub fn media_at(&self, time_s: f64) -> Vec<Medium> {
        let (dust, now) = (&self.scene.dust, Instant::of(time_s));
        let state = self.state_at(now.tick);
        let medium = |kind| {
            let puffs = plume::puffs(&self.sightings(&state, now, &[kind]));
            let (albedo, anisotropy, texture) = match kind {
                Kind::Dust => (dust.color, dust.anisotropy, dust.texture),
                Kind::Sand => (self.scene.terrain.color.map(|albedo| pow(albedo, SAND_PALENESS)), 0.0, 0.0),
            };
            let wisps = if texture > 0.0 { (WISPS + dust.particles / 2) / dust.particles.max(1) } else { 1 };
            Medium { albedo, anisotropy, texture, wisps_per_puff: wisps.clamp(1, 16) as u32, puffs }
        };
        parallel::map([Kind::Dust, Kind::Sand], medium)
    }

    /// Every parcel that is in the air.
    pub fn particles_at(&self, time_s: f64) -> Vec<Particle> {
        let now = Instant::of(time_s);
        let state = self.state_at(now.tick);
        self.sightings(&state, now, &[Kind::Dust, Kind::Sand]).iter().flat_map(Sighting::particles).collect()
    }

    fn state_at(&self, tick: i64) -> Arc<Vec<Cohorts>> {
        self.replay.at(tick, |earlier| {
            let oldest = self.populations.iter().map(|population| population.first_step(tick)).min().unwrap_or(tick);
            let (then, state) = earlier.unwrap_or_else(|| (oldest, Arc::new(vec![Vec::new(); self.populations.len()])));
            let moments = self.air.moments(then.max(oldest)..tick);
            parallel::map(self.populations.iter().zip(Arc::unwrap_or_clone(state)), |(population, cohorts)| {
                population.advance(&self.scene, &self.air, &moments, then, cohorts)
            })
        })
    }

    fn sightings<'a>(&'a self, state: &'a [Cohorts], now: Instant, kinds: &[Kind]) -> Vec<Sighting<'a>> {
        let wanted = self.populations.iter().zip(state).filter(|(population, _)| kinds.contains(&population.kind));
        let cohorts = wanted.flat_map(|(population, cohorts)| cohorts.iter().map(move |cohort| (population, cohort)));
        parallel::map(cohorts, |(population, cohort)| Sighting::new(population, cohort, now))
    }
}
