//! The state of particles: blocks of sixteen, in batches that were born together.

use super::rest::RestPositions;
use crate::math::simd::Lanes;
use crate::math::{Vec3, smoothstep};
use crate::sim::air::billow::Swell;
use crate::sim::air::clock::Instant;

/// After a split the parents fade into their children over this time, so that the texture does not pop.
pub const HANDOVER_S: f32 = 0.6;
/// A block that splits becomes this many, side by side.
pub const CHILDREN: usize = 6;

/// The particles that one emitter gave in one period of its schedule.
#[derive(Default)]
pub struct ParticleBatch {
    pub number: i64,
    /// The step in which the period begins.
    pub first_step: i64,
    /// All that was emitted in the period.
    pub mass_kg: f64,
    /// Chooses its puffs' textures.
    pub key: u32,
    /// The emitter's mean velocity in the period, for one that throws grains.
    pub source_velocity: Vec3,
    pub blocks: Vec<ParticleBlock>,
    /// For its first few blocks, or for none if it has no texture.
    pub rest: Vec<RestPositions>,
    /// How often its particles have split.
    pub generation: usize,
    /// The step of the last split and the particles before it, while they hand over.
    pub parents: Option<(i64, Box<ParticleBatch>)>,
}

/// Sixteen particles, one of each class of size.
#[derive(Clone, Copy, Default)]
pub struct ParticleBlock {
    pub position: [Lanes; 3],
    pub velocity: [Lanes; 3],
    /// The mean velocity over the last step, which leads back to any time within it.
    pub mean_velocity: [Lanes; 3],
    /// The two parts of a particle's `Swell`.
    pub lobe: [Lanes; 3],
    pub own: [Lanes; 3],
    /// The velocity of the air that was dragged along with it.
    pub jet: [Lanes; 3],
    /// How far its billow has swollen.
    pub radius_m: Lanes,
    /// The speed of the eddies in its air.
    pub stirred_m_s: Lanes,
    /// How long the eddies round it take to turn over.
    pub turnover_s: Lanes,
    /// The terrain's height under it.
    pub ground_m: Lanes,
    /// The time of its birth, from the start of its batch's first step.
    pub born_s: Lanes,
    pub diameter_m: Lanes,
    pub settling_m_s: Lanes,
    /// The distance to its neighbours, over that of a particle in a lobe, or in a rope of sand.
    pub spacing: Lanes,
    /// Its mass in the air, over its size class's part of the block's. Landing lowers it, and an empty lane has none.
    pub weight: Lanes,
    /// The stage of the last step.
    #[cfg(test)]
    pub stage: super::integrator::DragStage,
}

impl ParticleBatch {
    /// How many blocks have come of each that was emitted.
    pub fn offspring(&self) -> usize {
        CHILDREN.pow(self.generation as u32)
    }

    /// A copy with only what has come of the first `emitted` blocks.
    pub fn thinned(&self, emitted: usize) -> Self {
        let parents = self.parents.as_ref().map(|(step, parents)| (*step, Box::new(parents.thinned(emitted))));
        let kept = self.blocks.len().min(emitted * self.offspring());
        let rest = self.rest[..self.rest.len().min(kept)].to_vec();
        Self { blocks: self.blocks[..kept].to_vec(), rest, parents, ..*self }
    }

    /// Its parents, if any, and itself, each with the fraction of the mass that it carries.
    pub fn generations(&self, now: Instant) -> impl Iterator<Item = (&Self, f32)> {
        let handed = self.parents.as_ref().map_or(1.0, |(step, _)| smoothstep(0.0, HANDOVER_S, now.since(*step)));
        self.parents.iter().map(move |(_, parents)| (&**parents, 1.0 - handed)).chain([(self, handed)])
    }
}

impl ParticleBlock {
    /// Sets how the particle in `lane` starts to move.
    #[inline]
    pub fn launch(&mut self, lane: usize, position: Vec3, velocity: Vec3, swell: Swell) {
        for axis in 0..3 {
            (self.position[axis][lane], self.velocity[axis][lane]) = (position[axis], velocity[axis]);
            (self.lobe[axis][lane], self.own[axis][lane]) = (swell.lobe[axis], swell.own[axis]);
        }
    }
}
