//! Concentrations at points, by a kernel estimate over particles. docs/probes.md gives the method and its figures.
//!
//! A drawn puff is as wide as the gaps between its neighbours, so its density says more about the count than about the
//! dust. Here a particle's mass is spread over a Gaussian whose size follows from its age alone, and which the ground
//! reflects.

use std::f32::consts::TAU;

use super::ParticleSystem;
use super::grains::Grains;
use super::puffs::BatchView;
use super::species::PuffSize;
use crate::math::simd::*;
use crate::math::{Vec3, parallel};
use crate::scene::Scene;
use crate::sim::air::clock::Instant;

/// The kernel's sigma at birth, along the ground and upwards: about a tyre's spray, and the wake's finest eddies.
const NEWBORN_M: (f32, f32) = (0.5, 0.25);
/// It then spreads with these diffusivities, which stand for the eddies that are too small to simulate. The whole
/// upward one of a neutral surface layer, 0.4 u* z, is 0.09 m²/s at 1.5 m in a wind of 2 m/s, and the air's eddies
/// supply part of that. Level eddies are about twice as fast and as large.
const DIFFUSIVITY_M2_S: (f32, f32) = (0.15, 0.03);
/// A kernel ends at six sigmas.
const REACH_SQUARED: f32 = 36.0;
/// Aerodynamic diameters.
const PM10_M: f32 = 10e-6;
const PM2_5_M: f32 = 2.5e-6;

/// What the air holds at a point.
#[derive(Clone, Copy, Default)]
pub struct Load {
    pub pm10_kg_m3: f32,
    pub pm2_5_kg_m3: f32,
    pub total_kg_m3: f32,
    pub extinction_per_m: f32,
}

/// The scene's dust and smoke, in particles that are spent on measuring and not on a picture.
pub struct Sampler(ParticleSystem);

impl Sampler {
    /// `None` for a scene without probes.
    pub fn of(scene: &Scene, drawn: &ParticleSystem) -> Option<Self> {
        (!scene.probes.is_empty()).then(|| Self(ParticleSystem::for_probes(scene, drawn.air.clone())))
    }

    pub fn loads_at(&self, points: &[Vec3], time_s: f64) -> Vec<Load> {
        let system = &self.0;
        let points = Vec::from_iter(points.iter().map(|at| at - Vec3::z() * system.air.terrain.height(at.xy())));
        let (state, mut sums) = (system.state_at(Instant::of(time_s).tick), vec![[0.0; 4]; points.len()]);
        for population in &system.populations {
            let mut views = system.views(&state, time_s, |other| std::ptr::eq(other, population));
            views.retain(|view| view.block_count() > 0);
            let weights = ClassWeights::of(&population.species.grains);
            let has_own_size = matches!(population.species.puff_size, PuffSize::Diffusing(_));
            for parts in parallel::map(&views, |view| gather(view, &weights, has_own_size, &points)) {
                for (sum, part) in sums.as_flattened_mut().iter_mut().zip(parts.as_flattened()) {
                    *sum += f64::from(*part);
                }
            }
        }
        let load = |sum: [f64; 4]| {
            let [pm10_kg_m3, pm2_5_kg_m3, coarse_kg_m3, extinction_per_m] = sum.map(|part| part as f32);
            Load { pm10_kg_m3, pm2_5_kg_m3, total_kg_m3: pm10_kg_m3 + coarse_kg_m3, extinction_per_m }
        };
        sums.into_iter().map(load).collect()
    }
}

/// What a kilogram in each class of size counts for.
struct ClassWeights {
    pm10: Lanes,
    pm2_5: Lanes,
    coarse: Lanes,
}

impl ClassWeights {
    /// Grains of PM10 settle at 3 mm/s or less, so they all go the same ways. Each of their classes therefore stands
    /// for an equal part of both PM10 and PM2.5, which would otherwise rest on two particles in sixteen.
    fn of(grains: &Grains) -> Self {
        let (fractions, [pm10, pm2_5]) = (grains.mass_fractions(), [PM10_M, PM2_5_M].map(|m| grains.mass_under(m)));
        let until: Lanes = std::array::from_fn(|lane| fractions[..=lane].iter().sum());
        let fine = (0..LANES).filter(|&lane| until[lane] - fractions[lane] / 2.0 < pm10).count().max(1);
        let per_kg = |weight: &dyn Fn(usize) -> f32| -> Lanes {
            std::array::from_fn(|lane| if fractions[lane] > 0.0 { weight(lane) / fractions[lane] } else { 0.0 })
        };
        Self {
            pm10: per_kg(&|lane| if lane < fine { pm10 / fine as f32 } else { 0.0 }),
            pm2_5: per_kg(&|lane| if lane < fine { pm2_5 / fine as f32 } else { 0.0 }),
            coarse: per_kg(&|lane| (until[lane] - pm10).min(fractions[lane]).max(0.0)),
        }
    }
}

/// One batch's PM10, PM2.5, coarser mass and extinction at each of `points`, whose z is their height over the ground.
///
/// Smoke `has_own_size`, which comes of diffusion and not of the count.
#[inline(never)]
fn gather(view: &BatchView, weights: &ClassWeights, has_own_size: bool, points: &[Vec3]) -> Vec<[f32; 4]> {
    let mut sums = vec![[[0.0; LANES]; 4]; points.len()];
    vectorized!(|s| for index in 0..view.block_count() {
        let (sample, ground_m) = (view.block(index), load(s, view.ground_m(index)));
        let (at, age_s) = (V3::load(s, &sample.puffs.position), load(s, &sample.motion.age_s));
        let (level_m2, upward_m2) = if has_own_size {
            let sigma_m = load(s, &sample.puffs.sigma_m).max(NEWBORN_M.1);
            (sigma_m * sigma_m, sigma_m * sigma_m)
        } else {
            (
                age_s * (2.0 * DIFFUSIVITY_M2_S.0) + NEWBORN_M.0 * NEWBORN_M.0,
                age_s * (2.0 * DIFFUSIVITY_M2_S.1) + NEWBORN_M.1 * NEWBORN_M.1,
            )
        };
        let (per_level, per_upward, height_m) = (1.0 / level_m2, 1.0 / upward_m2, (at.z - ground_m).max(0.0));
        let (peak_per_m3, kg) = (per_level * (per_upward / TAU).sqrt() / TAU, load(s, &sample.airborne_kg));
        let amounts = [
            kg * load(s, &weights.pm10),
            kg * load(s, &weights.pm2_5),
            kg * load(s, &weights.coarse),
            load(s, &sample.puffs.extinction_m2),
        ];
        for (point, sums) in points.iter().zip(&mut sums) {
            let (x, y, direct, mirrored) = (at.x - point.x, at.y - point.y, height_m - point.z, height_m + point.z);
            let level = (x * x + y * y) * per_level;
            let (direct, mirrored) = (level + direct * direct * per_upward, level + mirrored * mirrored * per_upward);
            let reached = direct.simd_lt(REACH_SQUARED) & kg.simd_gt(0.0);
            if reached.any_true() {
                let bell = (direct.min(REACH_SQUARED) * -0.5).exp() + (mirrored.min(2.0 * REACH_SQUARED) * -0.5).exp();
                for (sum, amount) in sums.iter_mut().zip(amounts) {
                    accumulate((amount * bell * peak_per_m3).mask(reached), sum);
                }
            }
        }
    });
    sums.into_iter().map(|sums| sums.map(|lanes| lanes.iter().sum())).collect()
}
