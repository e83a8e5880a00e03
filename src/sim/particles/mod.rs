//! The one particle system, for dust, sand, water and smoke.
//!
//! An `Emitter` gives birth to particles of a `Species` in batches, on a `Schedule`: together they are a `Population`.
//! The `integrator` carries every batch through the air's flow sources, and `puffs` gives the Gaussian that is drawn
//! for each particle. Only `from_scene` reads the scene.
//!
//! Particles step on a fixed clock and act on nothing, so the state at any time follows from one lifetime of steps, or
//! from any state in between. Constants without a source are tuned by eye.

mod batch;
mod diffusion;
mod emitter;
mod from_scene;
mod grains;
mod integrator;
mod population;
mod puffs;
mod rest;
mod sampler;
mod schedule;
mod sources;
mod species;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use self::puffs::unretired;
pub use emitter::{RoadSurface, worked_m_s};
use population::{Batches, Population};
use puffs::BatchView;
pub use sampler::{Load, Sampler};
pub use sources::{Parcel, Sources};
use species::Species;

use super::air::Air;
use super::air::clock::Instant;
use super::state_cache::StateCache;
use crate::math::parallel;
use crate::world::{Medium, Particle, ParticleKind};

/// States are kept for frames that arrive out of order, while they hold no more particles than this together.
const MAX_CACHED_PARTICLES: usize = 1_000_000;

pub struct ParticleSystem {
    pub air: Arc<Air>,
    /// Each species is drawn as one medium, however many populations it has.
    species: Vec<Arc<Species>>,
    populations: Vec<Population>,
    /// The batches of each population.
    states: StateCache<Vec<Batches>>,
}

impl ParticleSystem {
    /// About `particles` are alive at once.
    fn new(air: Arc<Air>, species: Vec<Arc<Species>>, populations: Vec<Population>, particles: usize) -> Self {
        let states = StateCache::new((MAX_CACHED_PARTICLES / particles.max(1)).clamp(1, 4));
        Self { air, species, populations, states }
    }

    /// One medium for each species.
    pub fn media_at(&self, time_s: f64) -> Vec<Medium> {
        self.media_where(time_s, |_| true)
    }

    pub fn media_where(&self, time_s: f64, is_wanted: impl Fn(ParticleKind) -> bool) -> Vec<Medium> {
        let state = self.state_at(Instant::of(time_s).tick);
        parallel::map(self.species.iter().filter(|species| is_wanted(species.optics.kind)), |species| {
            let views = self.views(&state, time_s, |population| Arc::ptr_eq(&population.species, species));
            species.optics.medium(puffs::gather(&views, Instant::of(time_s)), time_s)
        })
    }

    /// Every particle that is in the air.
    pub fn particles_at(&self, time_s: f64) -> Vec<Particle> {
        let state = self.state_at(Instant::of(time_s).tick);
        let of_population = |(index, wanted): (usize, &Population)| {
            let views = self.views(&state, time_s, |population| std::ptr::eq(population, wanted));
            // Populations take the numbers in turns.
            let id = |own: u32| own.wrapping_mul(self.populations.len() as u32).wrapping_add(index as u32);
            Vec::from_iter(
                views
                    .iter()
                    .flat_map(BatchView::particles)
                    .map(|particle| Particle { id: id(particle.id), ..particle }),
            )
        };
        self.populations.iter().enumerate().flat_map(of_population).collect()
    }

    fn state_at(&self, tick: i64) -> Arc<Vec<Batches>> {
        self.states.at(tick, |earlier| {
            let oldest = self.populations.iter().map(|population| population.oldest_step(tick)).min().unwrap_or(tick);
            let (then, state) = earlier.unwrap_or_else(|| (oldest, Arc::new(vec![Vec::new(); self.populations.len()])));
            let air = self.air.during(then.max(oldest)..tick);
            parallel::map(self.populations.iter().zip(Arc::unwrap_or_clone(state)), |(population, batches)| {
                population.advance(&air, then, batches)
            })
        })
    }

    fn views<'a>(
        &'a self,
        state: &'a [Batches],
        time_s: f64,
        is_wanted: impl Fn(&Population) -> bool,
    ) -> Vec<BatchView<'a>> {
        let wanted = self.populations.iter().zip(state).filter(|(population, _)| is_wanted(population));
        let batches = wanted.flat_map(|(population, batches)| {
            let generations = batches.iter().flat_map(|batch| batch.generations(Instant::of(time_s)));
            generations.map(move |(batch, fraction)| (population, batch, fraction))
        });
        let eddies = Arc::new(self.air.eddies_at(time_s));
        parallel::map(batches, |(population, batch, fraction)| {
            BatchView::new(population, batch, fraction, &eddies, time_s)
        })
    }
}
