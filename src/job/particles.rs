//! A frame's particles, in memory.

use super::{Error, Shot};
use crate::world;

/// A parcel of grains or drops of one size, or a puff of smoke: one vertex of `dustreel export particles`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Particle {
    /// In the world, whose z is up.
    pub position_m: [f32; 3],
    /// The standard deviation of its Gaussian puff.
    pub sigma_m: f32,
    /// The cross section of all its grains.
    pub extinction_m2: f32,
    pub velocity_m_s: [f32; 3],
    /// Of all its grains that are in the air.
    pub mass_kg: f32,
    /// Of one grain.
    pub diameter_m: f32,
    pub age_s: f32,
    /// No other particle in the air has this number, and it is kept for life.
    pub id: u32,
    /// 0 for dust; 1 for sand, a stone or a clod; 2 for smoke; 3 for water.
    pub kind: u8,
}

impl Shot {
    /// The particles of one frame, counted from 1, in the order of the exported file. Nothing is drawn.
    pub fn particles(&self, frame: u32) -> Result<Vec<Particle>, Error> {
        let time_s = self.time_s(self.number(frame)?);
        let public = |world::Particle { id, kind, puff, velocity, mass_kg, diameter_m, age_s }| Particle {
            position_m: puff.position.into(),
            sigma_m: puff.sigma_m,
            extinction_m2: puff.extinction_m2,
            velocity_m_s: velocity.into(),
            mass_kg,
            diameter_m,
            age_s,
            id,
            kind: kind as u8,
        };
        Ok(self.simulation().particles_at(time_s).into_iter().map(public).collect())
    }
}
