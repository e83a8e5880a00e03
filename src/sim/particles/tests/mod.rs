mod dust;
mod integrator;
mod sliding;
mod smoke;

use super::*;
use crate::math::{Vec3, vec3};
use crate::sim::airborne::Airborne;

fn system(text: &str) -> ParticleSystem {
    Airborne::from_text(text, None).particles
}

#[track_caller]
fn assert_near(found: f32, expected: f32, tolerance: f32) {
    assert!((found / expected - 1.0).abs() < tolerance, "{found} is not within {tolerance} of {expected}");
}

fn mass_kg(particles: &[Particle]) -> f32 {
    particles.iter().map(|particle| f64::from(particle.mass_kg)).sum::<f64>() as f32
}
