//! One vehicle's dust, or its sand, as cohorts that are born one after another and never act on each other.

use std::sync::Arc;

use super::Kind;
use super::grains::Grains;
use super::motion::{Block, Mover};
use super::release::Release;
use super::schedule::Schedule;
use crate::math::parallel;
use crate::scene::Scene;
use crate::sim::air::clock::{Instant, STEP_S};
use crate::sim::air::{Air, Moments};

/// Blocks that are stepped together: few enough to stay in the cache.
const BATCH: usize = 32;

pub struct Population {
    pub kind: Kind,
    /// Its place in the scene.
    pub vehicle: usize,
    pub grains: Grains,
    pub schedule: Schedule,
    /// Chooses what is random along the vehicle's way. Dust and sand burst together.
    pub way: u32,
}

/// From the oldest on. Each is freed as soon as its next state is made, so that no two whole states are held.
pub type Cohorts = Vec<Arc<Cohort>>;

pub struct Cohort {
    pub first_step: i64,
    /// All that was raised in its steps.
    pub mass_kg: f64,
    pub key: u32,
    pub blocks: Vec<Block>,
}

impl Population {
    /// The step in which the oldest cohort that is alive at `tick` began.
    pub fn first_step(&self, tick: i64) -> i64 {
        self.schedule.alive_at(tick).start * self.schedule.span
    }

    /// The cohorts at the end of `moments`. Those among `earlier`, which are as at the tick `then`, are carried on.
    pub fn advance(&self, scene: &Scene, air: &Air, moments: &Moments, then: i64, earlier: Cohorts) -> Cohorts {
        let (tick, mover) = (moments.end(), Mover { kind: self.kind, grains: &self.grains, terrain: &air.terrain });
        let cohort = |(first_step, old): (i64, Option<Arc<Cohort>>)| {
            let left = self.schedule.blocks_left(self.mean_age_s(first_step, Instant { tick, early_s: STEP_S }));
            let (from, mut cohort) = match old {
                Some(old) => (then, Cohort { blocks: old.blocks[..left.min(old.blocks.len())].to_vec(), ..*old }),
                None => (first_step, self.born(scene, air, first_step, left)),
            };
            let batches = cohort.blocks.chunks_mut(BATCH);
            parallel::each(batches, |blocks| mover.advance(blocks, moments.since(from), from - first_step));
            Arc::new(cohort)
        };
        let oldest = self.first_step(tick);
        let mut earlier = earlier.into_iter().filter(|old| old.first_step >= oldest).peekable();
        let first_steps = self.schedule.alive_at(tick).map(|index| index * self.schedule.span);
        parallel::map(first_steps.map(|step| (step, earlier.next_if(|old| old.first_step == step))), cohort)
    }

    fn born(&self, scene: &Scene, air: &Air, first_step: i64, blocks: usize) -> Cohort {
        let release = Release::new(scene, &air.traffic[self.vehicle], self, first_step);
        let blocks = if release.mass_kg() > 0.0 { blocks } else { 0 };
        let blocks = parallel::tabulate(blocks, BATCH, |index| release.block(index));
        Cohort { first_step, mass_kg: release.mass_kg(), key: release.key, blocks }
    }

    /// The age of the parcels born half way through a cohort.
    pub fn mean_age_s(&self, first_step: i64, now: Instant) -> f32 {
        now.since(first_step) - self.schedule.span as f32 * STEP_S / 2.0
    }
}
