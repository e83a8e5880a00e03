//! Smoke as Gaussian puffs that diffuse, rise, and split in the wind, after Tong, Chen and Wang (1999).
//!
//! Sixteen puffs born one after another found a family, which never acts on another. So, as with dust, the state at any
//! time follows from one lifetime of steps. Constants without a source are tuned by eye.

mod plan;
mod puff;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::sync::Arc;

use plan::{HANDOVER_S, Plan};
use puff::{Block, Mover};

use super::air::billow::{Draws, Swell};
use super::air::clock::{self, Instant, STEP_S};
use super::air::{Air, Moments};
use super::replay::Replay;
use crate::math::simd::LANES;
use crate::math::{Random, Stream, Vec3, noise, parallel, place, smoothstep};
use crate::scene::{self, Scene};
use crate::world::{Medium, Particle, PuffBlock, PuffMotion, Puffs};

/// The area that a kilogram of smoke hides. Measured values run from 4,000 for smouldering to 9,000 for flames.
const EXTINCTION_M2_PER_KG: f32 = 6000.0;
/// A typical size of its particles, for exports.
const DIAMETER_M: f32 = 0.3e-6;
/// Henyey and Greenstein's g.
const ANISOTROPY: f32 = 0.45;
/// The time that feeds one lobe of a billow, and one burst.
const LOBE_S: f64 = 0.07;
const BURST_S: f64 = 0.3;
/// Smoke has few puffs, so its lobes are this much wider than dust's, or they would part like beads.
const FULLNESS: f32 = 3.0;
/// How far emission swings about its mean from one burst to the next.
const BURSTINESS: f32 = 0.25;
const FADE_IN_S: f32 = 0.08;
/// The share of its lifetime after which a puff starts to thin away.
const PRIME: f32 = 0.4;
/// The renderer draws about this many wisps, however few puffs there are.
const WISPS: usize = 48_000;

pub struct Smoke {
    source: scene::Smoke,
    air: Arc<Air>,
    plan: Plan,
    key: u32,
    replay: Replay<Vec<Family>>,
}

#[derive(Clone)]
struct Family {
    number: i64,
    first_step: i64,
    blocks: Vec<Block>,
    /// While they hand over to their children.
    parents: Vec<Block>,
    split_step: i64,
}

impl Smoke {
    /// The scene's source number `index`.
    pub fn new(scene: &Scene, index: usize, air: Arc<Air>) -> Self {
        let (source, key) = (scene.smokes[index].clone(), Random::new(scene.seed, Stream::Smoke, index as u64).bits());
        Self { plan: Plan::new(&source), source, air, key, replay: Replay::new(4) }
    }

    pub fn medium_at(&self, time_s: f64) -> Medium {
        let now = Instant::of(time_s);
        let families = self.families_at(now.tick);
        let (blocks, motion) =
            parallel::map(families.iter(), |family| self.seen(family, now)).into_iter().flatten().unzip();
        let scene::Smoke { color, texture, puffs, .. } = self.source;
        let wisps_per_puff = if texture > 0.0 { (WISPS / puffs).clamp(1, 16) as u32 } else { 1 };
        Medium { albedo: color, anisotropy: ANISOTROPY, texture, wisps_per_puff, puffs: Puffs { blocks, motion } }
    }

    pub fn particles_at(&self, time_s: f64) -> Vec<Particle> {
        let Puffs { blocks, motion } = self.medium_at(time_s).puffs;
        let particles = blocks.iter().zip(&motion).flat_map(|(block, motion)| {
            block.occupied().map(|(lane, puff)| Particle {
                puff,
                velocity: motion.velocity.map(|axis| axis[lane]).into(),
                mass_kg: puff.extinction_m2 / EXTINCTION_M2_PER_KG,
                diameter_m: DIAMETER_M,
                age_s: motion.age_s[lane],
            })
        });
        particles.collect()
    }

    fn families_at(&self, tick: i64) -> Arc<Vec<Family>> {
        self.replay.at(tick, |earlier| {
            let alive = self.alive_at(tick);
            let oldest = self.first_step(alive.start);
            let (then, families) = earlier.unwrap_or((oldest, Arc::default()));
            let moments = self.air.moments(then.max(oldest)..tick);
            let begun = alive.filter(|&number| self.first_step(number) < tick);
            parallel::map(begun, |number| match families.binary_search_by_key(&number, |family| family.number) {
                Ok(found) => self.advanced(families[found].clone(), then, &moments),
                Err(_) => self.advanced(self.founded(number), self.first_step(number), &moments),
            })
        })
    }

    /// At least the families that have anyone alive at `tick`.
    fn alive_at(&self, tick: i64) -> Range<i64> {
        let number_at = |time_s: f64| (time_s / self.plan.family_s).floor().clamp(-4e18, 4e18) as i64;
        number_at(clock::time_of(tick - 1) - f64::from(self.source.lifetime_s))..number_at(clock::time_of(tick + 1)) + 1
    }

    fn first_step(&self, number: i64) -> i64 {
        Instant::of(number as f64 * self.plan.family_s).tick - 1
    }

    fn founded(&self, number: i64) -> Family {
        let (first_step, mut block) = (self.first_step(number), Block::default());
        let interval_s = self.plan.family_s / self.plan.founders as f64;
        for lane in 0..self.plan.founders {
            let time_s = number as f64 * self.plan.family_s + (lane as f64 + 0.5) * interval_s;
            let mut draws = Draws::new(self.key, (number as u32).wrapping_mul(LANES as u32) + lane as u32);
            let Swell { lobe, own, strays } = Swell::new(self.key, time_s / LOBE_S, &mut draws);
            // With so few puffs, one that strayed would show as a dot.
            let swell = if strays { lobe } else { lobe + own * FULLNESS };
            let position = self.mouth(time_s) + swell * (0.5 * self.source.radius_m);
            for axis in 0..3 {
                (block.position[axis][lane], block.swell[axis][lane]) = (position[axis], swell[axis]);
            }
            let burst = 1.0 + BURSTINESS * noise::along_line(self.key, time_s / BURST_S);
            block.mass_kg[lane] = self.source.rate_kg_s.at(time_s) * burst * interval_s as f32;
            block.variance_m2[lane] = self.plan.newborn_variance_m2;
            block.born_s[lane] = (time_s - clock::time_of(first_step)) as f32;
            block.key[lane] = draws.bits();
        }
        let blocks = if block.mass_kg.iter().any(|&kg| kg > 0.0) { vec![block] } else { Vec::new() };
        Family { number, first_step, blocks, parents: Vec::new(), split_step: first_step }
    }

    /// Where the smoke comes out.
    fn mouth(&self, time_s: f64) -> Vec3 {
        let (at, raised_m) = (self.source.position, 0.5 * self.source.radius_m);
        match self.source.vehicle.map(|index| &self.air.traffic[index].vehicle) {
            Some(vehicle) => {
                let exhaust = vehicle.model().exhaust;
                let on_body = at.map_or(exhaust, |at| at.xy.push(at.z.unwrap_or(exhaust.z)));
                place(&vehicle.world_from_body(time_s), on_body)
            }
            None => {
                let at = at.unwrap_or_default();
                at.xy.push(at.z.unwrap_or_else(|| self.air.terrain.height(at.xy) + raised_m))
            }
        }
    }

    fn advanced(&self, mut family: Family, from: i64, moments: &Moments) -> Family {
        let mover = Mover { source: &self.source, terrain: &self.air.terrain, cell_m: self.plan.cell_m };
        for (step, moment) in (from..).zip(moments.since(from)) {
            if (step - family.split_step) as f32 * STEP_S >= HANDOVER_S {
                family.parents.clear();
            }
            if self.plan.splits.contains(&(step - family.first_step)) {
                let children = family.blocks.iter().flat_map(Block::split).collect();
                (family.parents, family.split_step) = (std::mem::replace(&mut family.blocks, children), step);
            }
            for blocks in [&mut family.blocks, &mut family.parents] {
                mover.advance(blocks, moment, (step + 1 - family.first_step) as f32 * STEP_S);
            }
        }
        family
    }

    fn seen(&self, family: &Family, now: Instant) -> Vec<(PuffBlock, PuffMotion)> {
        let handed =
            if family.parents.is_empty() { 1.0 } else { smoothstep(0.0, HANDOVER_S, now.since(family.split_step)) };
        let parents = family.parents.iter().map(move |block| (block, 1.0 - handed));
        let seen = parents.chain(family.blocks.iter().map(move |block| (block, handed))).map(move |(block, share)| {
            let (lifetime_s, grown_m2) = (self.source.lifetime_s, 2.0 * self.source.diffusion_m2_s * now.early_s);
            let age_s = block.born_s.map(|born_s| (now.since(family.first_step) - born_s).max(0.0));
            let shown =
                age_s.map(|age| smoothstep(0.0, FADE_IN_S, age) * smoothstep(lifetime_s, PRIME * lifetime_s, age));
            let back = |axis: usize, lane: usize| block.position[axis][lane] - block.velocity[axis][lane] * now.early_s;
            let puffs = PuffBlock {
                position: std::array::from_fn(|axis| std::array::from_fn(|lane| back(axis, lane))),
                sigma_m: block.variance_m2.map(|m2| (m2 - grown_m2).max(self.plan.newborn_variance_m2).sqrt()),
                extinction_m2: std::array::from_fn(|i| block.mass_kg[i] * EXTINCTION_M2_PER_KG * share * shown[i]),
            };
            (puffs, PuffMotion { velocity: block.velocity, age_s, key: block.key })
        });
        seen.collect()
    }
}
