//! A chimney, a fire or an exhaust pipe: a small source that emits at a given rate.

use std::f32::consts::TAU;
use std::sync::Arc;

use super::Emitter;
use crate::math::simd::LANES;
use crate::math::{Vec3, cos, hash, lerp, noise, place, sin, vec3};
use crate::scene::Keyed;
use crate::sim::air::billow::{Draws, Swell};
use crate::sim::air::clock;
use crate::sim::particles::batch::{ParticleBatch, ParticleBlock};
use crate::sim::particles::schedule::Schedule;
use crate::sim::particles::species::Species;
use crate::sim::vehicle::Vehicle;

/// The time that feeds one lobe of a source a metre in radius. It goes with `sqrt(radius)`, as a fire's puffing does.
const LOBE_S: f64 = 0.1;
/// The time that feeds one burst.
const BURST_S: f64 = 0.3;
/// How far a lobe lies from the column's axis and along it, and its radius, where the column's is about 1. Lobes
/// overlap, or they would part like beads.
const RING: (f32, f32) = (0.35, 0.7);
const STAGGER: f32 = 0.5;
const LOBE: (f32, f32) = (0.4, 0.65);
/// The column's radius at birth, over the source's, which leaves room for the puffs' own.
const MOUTH: f32 = 0.6;
/// One particle in this many is a wisp that its lobe sheds, with this fraction of another's mass.
const WISP_EVERY: usize = 3;
const WISP_MASS: f32 = 0.06;
/// A lobe's wisps trail this much further out than it, this far behind its rise, and this far apart.
const WISP_OUT: f32 = 1.3;
const WISP_LAG: f32 = 0.5;
const WISP_SCATTER: f32 = 0.25;
/// How far emission swings about its mean from one burst to the next.
const BURSTINESS: f32 = 0.25;
/// An engine at rest gives this fraction of the smoke that it does from this speed on.
const IDLING: f32 = 0.12;
const LOADED_M_S: f32 = 8.0;

pub struct PointEmitter {
    /// The mouth, in the frame of the vehicle that it rides on, or else in the world.
    pub position: Vec3,
    pub vehicle: Option<Arc<Vehicle>>,
    pub radius_m: f32,
    pub rate_kg_s: Keyed<f32>,
    /// Whether the rate falls as its vehicle slows.
    pub idles: bool,
    pub key: u32,
}

impl Emitter for PointEmitter {
    /// Particles are born at even intervals, and their weights carry the rate.
    fn emit(&self, species: &Species, schedule: &Schedule, number: i64, blocks: usize) -> ParticleBatch {
        let (first_step, count) = (schedule.first_step(number), schedule.blocks * schedule.lanes);
        let period_s = schedule.period_steps * clock::time_of(1);
        let time_s = |slot: usize| (number as f64 + (slot as f64 + 0.5) / count as f64) * period_s;
        let burst = |slot| 1.0 + BURSTINESS * noise::along_line(self.key, time_s(slot) / BURST_S);
        let rates_kg_s: Vec<f32> =
            (0..count).map(|slot| self.rate_kg_s.at(time_s(slot)) * burst(slot) * self.load(time_s(slot))).collect();
        let mean_kg_s = rates_kg_s.iter().sum::<f32>() / count as f32;
        let is_wisp = |slot: usize| slot % WISP_EVERY == 1;
        let portion = |slot: usize| rates_kg_s[slot] * if is_wisp(slot) { WISP_MASS } else { 1.0 };
        let mean_portion = (0..count).map(portion).sum::<f32>() / count as f32;
        let block = |index: usize| {
            let mut block = ParticleBlock { spacing: [1.0; LANES], ..ParticleBlock::default() };
            for lane in 0..LANES {
                (block.diameter_m[lane], block.settling_m_s[lane]) = species.grains.pick(lane, 0.0);
            }
            for (lane, slot) in (index..count).step_by(schedule.blocks).enumerate() {
                let mut draws =
                    Draws::new(self.key, (number as u32).wrapping_mul(count as u32).wrapping_add(slot as u32));
                let swell = self.swell(species, time_s(slot), is_wisp(slot), &mut draws);
                block.launch(
                    lane,
                    self.mouth(time_s(slot)) + swell.sum() * (MOUTH * self.radius_m),
                    Vec3::zeros(),
                    swell,
                );
                block.weight[lane] = portion(slot) / mean_portion * LANES as f32 / schedule.lanes as f32;
                block.born_s[lane] = (time_s(slot) - clock::time_of(first_step)) as f32;
            }
            block
        };
        let blocks = (0..if mean_portion > 0.0 { blocks } else { 0 }).map(block).collect();
        let (mass_kg, key) = (f64::from(mean_kg_s) * period_s, hash(self.key.wrapping_add(number as u32)));
        ParticleBatch { number, first_step, mass_kg, key, blocks, ..ParticleBatch::default() }
    }
}

impl PointEmitter {
    /// Where a particle heads. Each lobe is a piece of a vortex ring round the column.
    fn swell(&self, species: &Species, time_s: f64, is_wisp: bool, draws: &mut Draws) -> Swell {
        let number = (time_s / (LOBE_S * f64::from(self.radius_m.sqrt()))).floor() as i64 as u32;
        let mut lobe = Draws::new(!self.key, number);
        // The golden angle keeps lobes from crowding to one side.
        let turns = (number.wrapping_mul(0x61c8_8647) >> 8) as f32 / (1 << 24) as f32 + 0.15 * lobe.signed();
        let outwards = vec3(cos(TAU * turns), sin(TAU * turns), STAGGER * lobe.signed());
        let (middle, size) = (outwards * lerp(RING.0, RING.1, lobe.unit()), lerp(LOBE.0, LOBE.1, lobe.unit()));
        if is_wisp {
            let tip = middle * WISP_OUT + lobe.in_ball() * WISP_SCATTER
                - Vec3::z() * (WISP_LAG * species.buoyancy_m_s2.clamp(-1.0, 1.0));
            return Swell {
                lobe: tip * lerp(0.6, 1.0, draws.unit()),
                own: draws.in_ball() * WISP_SCATTER,
                strays: true,
            };
        }
        Swell { lobe: middle, own: draws.in_ball() * size, strays: false }
    }

    fn load(&self, time_s: f64) -> f32 {
        let engine = self.vehicle.as_ref().filter(|_| self.idles);
        engine.map_or(1.0, |vehicle| lerp(IDLING, 1.0, (vehicle.course(time_s).speed_m_s.abs() / LOADED_M_S).min(1.0)))
    }

    fn mouth(&self, time_s: f64) -> Vec3 {
        self.vehicle.as_ref().map_or(self.position, |vehicle| place(&vehicle.world_from_body(time_s), self.position))
    }
}
