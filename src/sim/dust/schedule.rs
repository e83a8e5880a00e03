//! How a budget of particles is spent: when cohorts are born, how large they are, and how they thin out with age.
//!
//! Young dust is dense and finely shaped, and old dust is a veil. So a cohort's later blocks fade out as it ages and
//! hand their mass to the earlier ones. Nothing ever needs a block that is gone, so catching up does not step it.

use std::ops::Range;

use crate::math::simd::LANES;
use crate::math::smoothstep;
use crate::sim::air::clock::STEP_S;

/// A cohort with fewer blocks cannot thin out gradually, so a small budget gets fewer, longer cohorts.
const FEWEST_BLOCKS: f32 = 10.0;
const LONGEST_SPAN: f32 = 15.0;
/// Blocks start to fade when the edge of the living has come this near to them.
const FADING: f32 = 0.6;
/// The share of a cohort that lives to the end.
const SURVIVORS: f32 = 0.04;

pub struct Schedule {
    pub lifetime_s: f32,
    /// The steps that one cohort's births are spread over.
    pub span: i64,
    /// In a new cohort.
    blocks: usize,
    /// The age at which a cohort has thinned out by half.
    halved_s: f32,
}

impl Schedule {
    pub fn new(particles: f32, lifetime_s: f32, halved_s: f32) -> Self {
        let mut schedule = Self { lifetime_s, span: 1, blocks: 1, halved_s };
        let ages = (0..(lifetime_s / STEP_S).ceil() as u32).map(|step| step as f32 * STEP_S);
        let steps_lived: f32 = ages.map(|age_s| schedule.edge(age_s).min(1.0)).sum();
        let blocks_per_step = particles / (LANES as f32 * steps_lived.max(1.0));
        schedule.span = (FEWEST_BLOCKS / blocks_per_step).ceil().clamp(1.0, LONGEST_SPAN) as i64;
        schedule.blocks = ((blocks_per_step * schedule.span as f32).round() as usize).max(1);
        schedule
    }

    /// The cohorts that have anyone alive at `tick`. Cohort `i` is born from step `i * span` on.
    pub fn alive_at(&self, tick: i64) -> Range<i64> {
        let oldest = tick - (self.lifetime_s / STEP_S).ceil() as i64 - 1;
        oldest.div_euclid(self.span)..(tick - 1).div_euclid(self.span) + 1
    }

    /// How many blocks are left in a cohort of this age.
    pub fn blocks_left(&self, age_s: f32) -> usize {
        ((self.edge(age_s) * self.blocks as f32).ceil() as usize).clamp(1, self.blocks)
    }

    /// The share of a cohort's mass that each block that is left stands for.
    pub fn shares(&self, age_s: f32) -> Vec<f32> {
        let edge = self.edge(age_s) * self.blocks as f32;
        let weight = |block: usize| smoothstep(edge, FADING * edge, block as f32);
        let blocks = 0..self.blocks_left(age_s);
        let sum: f64 = blocks.clone().map(|block| f64::from(weight(block))).sum();
        blocks.map(|block| weight(block) / sum as f32).collect()
    }

    /// How many particles stand for one second's dust of this age.
    pub fn particles_per_s(&self, age_s: f32) -> f32 {
        let left = (self.edge(age_s) * (1.0 + FADING) / 2.0).min(1.0);
        left * (self.blocks * LANES) as f32 / (self.span as f32 * STEP_S)
    }

    /// The rank, from 0 to 1, beyond which blocks are gone.
    fn edge(&self, age_s: f32) -> f32 {
        let age = age_s.max(0.0) / self.halved_s;
        SURVIVORS + (1.0 / FADING - SURVIVORS) / (1.0 + 2.0 * age * age)
    }
}
