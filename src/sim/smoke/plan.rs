//! How a source spends its bound on the count: how often puffs are born, and at what ages they split.
//!
//! A puff's size follows from its age, so all this is known beforehand, and the bound holds without any merging.

use super::puff::{CHILD_VARIANCE, CHILDREN, RADIUS_OF_EFFECT};
use crate::math::simd::LANES;
use crate::scene;
use crate::sim::air::clock::STEP_S;

/// A parent fades into its children over this time, so that their texture does not pop.
pub const HANDOVER_S: f32 = 0.6;
/// A puff splits when its radius of effect spans this many cells of the wind's grid.
const SPLIT_CELLS: f32 = 2.6;
/// Fewer births each second would show as beads, from a source that stands and from one that rides.
const FEWEST_STANDING_PER_S: f32 = 60.0;
const FEWEST_RIDING_PER_S: f32 = 400.0;

pub struct Plan {
    /// Of the wind's grid.
    pub cell_m: f32,
    pub newborn_variance_m2: f32,
    /// Sixteen, unless the bound is lower.
    pub founders: usize,
    /// The time over which the founders of one family are born.
    pub family_s: f64,
    /// The steps after a family's first at which it splits.
    pub splits: Vec<i64>,
}

impl Plan {
    pub fn new(source: &scene::Smoke) -> Self {
        let cell_m = (2.0 * source.radius_m).max(0.3);
        let [newborn_variance_m2, largest_m2] =
            [source.radius_m / 2.5, SPLIT_CELLS * cell_m / RADIUS_OF_EFFECT].map(|x| x * x);
        let fewest_per_s = if source.vehicle.is_some() { FEWEST_RIDING_PER_S } else { FEWEST_STANDING_PER_S };
        // The seconds that one founder and all its descendants live, added up.
        let mut puff_s = source.lifetime_s;
        let (mut splits, mut age_s, mut variance_m2, mut members) = (Vec::new(), 0.0, newborn_variance_m2, 1.0);
        loop {
            age_s += ((largest_m2 - variance_m2) / (2.0 * source.diffusion_m2_s)).max(HANDOVER_S + 2.0 * STEP_S);
            // The last founder of a family splits when it is younger than the first.
            let left_s = source.lifetime_s - age_s + LANES as f32 / fewest_per_s + 2.0 * STEP_S;
            let with_split_s = puff_s + members * ((CHILDREN - 1) as f32 * left_s + HANDOVER_S);
            if age_s >= source.lifetime_s || (source.puffs as f32) < with_split_s * fewest_per_s {
                break;
            }
            splits.push((age_s / STEP_S) as i64);
            (puff_s, variance_m2, members) = (with_split_s, largest_m2 * CHILD_VARIANCE, members * CHILDREN as f32);
        }
        let founders = source.puffs.min(LANES);
        let family_s = f64::from(puff_s) * founders as f64 / source.puffs as f64;
        Self { cell_m, newborn_variance_m2, founders, family_s, splits }
    }
}
