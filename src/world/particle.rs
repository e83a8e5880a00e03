//! One simulated particle, as it is exported.

use super::Puff;
use crate::math::Vec3;

/// A parcel of grains of one size, or a puff of smoke.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Particle {
    pub puff: Puff,
    pub velocity: Vec3,
    /// The mass of all the particle's grains that are in the air.
    pub mass_kg: f32,
    /// The diameter of one grain.
    pub diameter_m: f32,
    pub age_s: f32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ParticleKind {
    Dust,
    Sand,
    Smoke,
}
