//! One simulated particle, as it is exported.

use super::Puff;
use crate::math::Vec3;

/// A parcel of grains or drops of one size, or a puff of smoke.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Particle {
    /// No other particle in the air has this number, and it is kept for life.
    pub id: u32,
    pub kind: ParticleKind,
    pub puff: Puff,
    pub velocity: Vec3,
    /// The mass of all the particle's grains that are in the air.
    pub mass_kg: f32,
    /// The diameter of one grain.
    pub diameter_m: f32,
    pub age_s: f32,
}

/// Exports hold these numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ParticleKind {
    Dust = 0,
    Sand = 1,
    Smoke = 2,
    Water = 3,
}
