//! How a budget of particles is spent: when batches are born, how large they are, and how they thin out or split.
//!
//! Young dust is dense and finely shaped, and old dust is a haze. So a batch's later blocks fade out as it ages and
//! hand their mass to the earlier ones. Nothing ever needs a block that is gone, so catching up does not step it.

use std::ops::Range;

use crate::math::simd::LANES;
use crate::math::smoothstep;
use crate::sim::air::clock::{Instant, STEP_S};

/// A batch with fewer blocks cannot thin out gradually, so a small budget gets fewer, longer batches.
const MIN_BLOCKS: f32 = 10.0;
const MAX_PERIOD_STEPS: f32 = 15.0;
/// Blocks start to fade when the edge of the living has come this near to them.
const FADING: f32 = 0.6;
/// The fraction of a batch that lives to the end.
const SURVIVORS: f32 = 0.04;

pub struct Schedule {
    pub lifetime_s: f32,
    /// Batch `n` is born from `n` periods after time zero to `n + 1`.
    pub period_steps: f64,
    /// The blocks in a new batch, and the particles in each: sixteen, unless the budget is lower.
    pub blocks: usize,
    pub lanes: usize,
    /// The age at which a batch has thinned out by half.
    pub halved_s: f32,
    /// The steps after a batch's first at which its particles split.
    pub splits: Vec<i64>,
}

impl Schedule {
    /// Keeps about `particles` alive, in full blocks and with a period of whole steps.
    pub fn thinning(particles: f32, lifetime_s: f32, halved_s: f32) -> Self {
        let ages = (0..(lifetime_s / STEP_S).ceil() as u32).map(|step| step as f32 * STEP_S);
        let steps_lived: f32 = ages.map(|age_s| edge(age_s, halved_s).min(1.0)).sum();
        let blocks_per_step = particles / (LANES as f32 * steps_lived.max(1.0));
        let period_steps = (MIN_BLOCKS / blocks_per_step).ceil().clamp(1.0, MAX_PERIOD_STEPS);
        let blocks = ((blocks_per_step * period_steps).round() as usize).max(1);
        Self { lifetime_s, period_steps: period_steps.into(), blocks, lanes: LANES, halved_s, splits: Vec::new() }
    }

    /// The step in which batch `number` begins.
    pub fn first_step(&self, number: i64) -> i64 {
        (number as f64 * self.period_steps).floor() as i64
    }

    /// The numbers of at least the batches that have a particle alive at `tick`.
    pub fn alive_at(&self, tick: i64) -> Range<i64> {
        let number_at = |step: i64| (step as f64 / self.period_steps).floor().clamp(-4e18, 4e18) as i64;
        number_at(tick - (self.lifetime_s / STEP_S).ceil() as i64 - 1)..number_at(tick) + 1
    }

    /// The age of the particles born half way through a batch.
    pub fn mean_age_s(&self, first_step: i64, now: Instant) -> f32 {
        now.since(first_step) - self.period_steps as f32 * STEP_S / 2.0
    }

    /// How many of its emitted blocks are left to a batch of this age.
    pub fn blocks_left(&self, age_s: f32) -> usize {
        ((edge(age_s, self.halved_s) * self.blocks as f32).ceil() as usize).clamp(1, self.blocks)
    }

    /// The fraction of a batch's mass that each block that is left stands for.
    pub fn mass_fractions(&self, age_s: f32) -> Vec<f32> {
        let edge = edge(age_s, self.halved_s) * self.blocks as f32;
        let weight = |block: usize| smoothstep(edge, FADING * edge, block as f32);
        let blocks = 0..self.blocks_left(age_s);
        let sum: f64 = blocks.clone().map(|block| f64::from(weight(block))).sum();
        blocks.map(|block| weight(block) / sum as f32).collect()
    }

    /// How many particles stand for one second's emission of this age.
    pub fn particles_per_s(&self, age_s: f32) -> f32 {
        let left = (edge(age_s, self.halved_s) * (1.0 + FADING) / 2.0).min(1.0);
        left * (self.blocks * self.lanes) as f32 / (self.period_steps as f32 * STEP_S)
    }
}

/// The rank, from 0 to 1, beyond which a batch's blocks are gone.
fn edge(age_s: f32, halved_s: f32) -> f32 {
    let age = age_s.max(0.0) / halved_s;
    SURVIVORS + (1.0 / FADING - SURVIVORS) / (1.0 + 2.0 * age * age)
}
