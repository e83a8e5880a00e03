//! Where the scene's probes are, and what the air there holds and does.

use std::f32::consts::TAU;

use super::Simulation;
use crate::math::{Vec3, exp, place};
use crate::scene::{Location, Probe};
use crate::sim::particles::Load;
use crate::world::Medium;

/// Where a standing person breathes.
const USUAL_HEIGHT_M: f32 = 1.5;

pub struct ProbeSample {
    pub position: Vec3,
    /// Whether the scene puts it under the ground, out of which it was lifted.
    pub is_buried: bool,
    pub load: Load,
    pub air_m_s: Vec3,
}

impl Simulation {
    /// One for each of the scene's probes.
    pub fn samples_at(&self, time_s: f64) -> Vec<ProbeSample> {
        let staging = self.staging_at(time_s);
        let Some(sampler) = &staging.airborne.sampler else { return Vec::new() };
        let wanted = |&Probe { position: Location { xy, z }, vehicle, .. }: &Probe| match vehicle {
            Some(index) => {
                place(&staging.vehicles[index].world_from_body(time_s), xy.push(z.unwrap_or(USUAL_HEIGHT_M)))
            }
            None => xy.push(z.unwrap_or_else(|| staging.terrain.height(xy) + USUAL_HEIGHT_M)),
        };
        let wanted = Vec::from_iter(self.scene.probes.iter().map(wanted));
        let points = Vec::from_iter(wanted.iter().map(|at| at.xy().push(at.z.max(staging.terrain.height(at.xy())))));
        let (loads, air) = (sampler.loads_at(&points, time_s), staging.airborne.particles.air.felt_at(&points, time_s));
        let sample = |index: usize| ProbeSample {
            position: points[index],
            is_buried: wanted[index].z < points[index].z,
            load: loads[index],
            air_m_s: air[index],
        };
        (0..points.len()).map(sample).collect()
    }
}

/// The extinction coefficient of puffs that are taken exactly as they are.
pub fn extinction_per_m_at(media: &[Medium], point: Vec3) -> f32 {
    let puffs = media.iter().flat_map(|medium| &medium.puffs.blocks).flat_map(|block| block.occupied());
    let parts = puffs.map(|(_, puff)| {
        let variance_m2 = puff.sigma_m * puff.sigma_m;
        let volume_m3 = TAU * variance_m2 * (TAU * variance_m2).sqrt();
        puff.extinction_m2 * exp(-0.5 * (puff.position - point).norm_squared() / variance_m2) / volume_m3
    });
    parts.filter(|part| part.is_finite()).map(f64::from).sum::<f64>() as f32
}
