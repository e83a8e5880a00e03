//! The simple particle system behind Carr and Geyer's billboards: an emitter at each tyre drops puffs at a steady rate,
//! and each keeps a random velocity until it is too old. So they bunch at low speed, and are strung out at high speed.

use std::f32::consts::TAU;

use super::air::billow::Draws;
use super::air::clock::{self, Instant, STEP_S};
use super::mean_wind::mean_wind;
use super::particles::{ParticleSystem, Sources, unretired};
use super::vehicle::Vehicle;
use crate::math::simd::LANES;
use crate::math::{Random, Stream, Vec2, Vec3, hash, parallel};
use crate::scene::{Scene, Wind};
use crate::world::{Medium, ParticleKind, Puff, Puffs};

/// The steps from one puff to the next. The paper gives no rate: at this one puffs touch at 27 km/h and part at 135.
const PERIOD_STEPS: i64 = 5;
/// A new puff's sigma over its tyre's radius, and how fast it grows.
const NEWBORN: f32 = 0.7;
const GROWTH_M_S: f32 = 0.15;
/// The mean speed at which puffs rise, and the greatest random speed on top of that. Both are slow, so that puffs stay
/// on the ground, as the paper's do.
const RISE_M_S: f32 = 0.3;
const SCATTER_M_S: f32 = 0.35;
/// No puff is thicker than this through its middle, or it would be a dark, solid disc. The paper's are all alike.
const MAX_OPTICAL_DEPTH: f32 = 1.6;

pub struct TirePuffs {
    lifetime_s: f32,
    wind: Wind,
    key: u32,
}

impl TirePuffs {
    pub fn new(scene: &Scene) -> Self {
        let key = Random::new(scene.seed, Stream::Dust, u64::MAX).bits();
        Self { lifetime_s: scene.dust.lifetime_s, wind: scene.wind.clone(), key }
    }

    /// `particles` only says how much dust is raised.
    pub fn media_at(&self, time_s: f64, particles: &ParticleSystem) -> Vec<Medium> {
        let (now, air) = (Instant::of(time_s), &particles.air);
        let all = air.traffic.iter().map(|traffic| &*traffic.vehicle);
        let vehicles: Vec<&Vehicle> = all.filter(|vehicle| vehicle.stirs()).collect();
        let oldest = now.tick - (self.lifetime_s / STEP_S).ceil() as i64;
        let numbers = oldest.div_euclid(PERIOD_STEPS)..=now.tick.div_euclid(PERIOD_STEPS);
        let ticks = numbers.rev().map(|number| number * PERIOD_STEPS).filter(|&tick| now.since(tick) >= 0.0);
        // From the youngest back, so that one sum gives how far the wind has carried each.
        let births = Vec::from_iter(ticks.scan((Vec2::zeros(), 0.0), |(drift, younger_s), tick| {
            *drift += mean_wind(&self.wind, clock::time_of(tick)) * (now.since(tick) - *younger_s);
            *younger_s = now.since(tick);
            Some((tick, *drift))
        }));
        let medium = |sources: Sources| {
            let dropped = parallel::map(&births, |&(tick, drift)| {
                let age_s = now.since(tick);
                let aged = |(puff, key): (Puff, u32)| {
                    let velocity = Draws::new(key, 0).in_ball() * SCATTER_M_S + Vec3::z() * RISE_M_S;
                    let mut position = puff.position + velocity * age_s + drift.push(0.0);
                    position.z += air.terrain.height(position.xy());
                    let left = unretired(age_s, self.lifetime_s);
                    let sigma_m = puff.sigma_m + GROWTH_M_S * age_s;
                    let extinction_m2 = puff.extinction_m2.min(MAX_OPTICAL_DEPTH * TAU * sigma_m * sigma_m) * left;
                    (Puff { position, sigma_m, extinction_m2 }, key)
                };
                Vec::from_iter(self.dropped(tick, &vehicles, &sources).into_iter().map(aged))
            });
            sources.medium(keyed(&dropped.concat()), time_s)
        };
        particles.sources(ParticleKind::Dust).map(medium).collect()
    }

    /// The puffs that are born at `tick`, with their heights above the ground and their keys. Those of one vehicle
    /// share what it has raised in the last period.
    fn dropped(&self, tick: i64, vehicles: &[&Vehicle], sources: &Sources) -> Vec<(Puff, u32)> {
        let (mut raised_m2, mut puffs) = (vec![0.0; vehicles.len()], Vec::new());
        for step in tick - PERIOD_STEPS..tick {
            for (sum, parcels) in raised_m2.iter_mut().zip(sources.parcels(step)) {
                *sum += parcels.iter().map(|parcel| parcel.extinction_m2).sum::<f32>();
            }
        }
        for (vehicle, raised_m2) in vehicles.iter().zip(raised_m2).filter(|(_, raised_m2)| *raised_m2 > 0.0) {
            let mut wheels = vehicle.state(clock::time_of(tick)).wheels;
            wheels.retain(|wheel| wheel.marks && wheel.touches && !wheel.in_puddle);
            for wheel in &wheels {
                let (position, sigma_m) = (wheel.contact.xy().push(wheel.radius_m), NEWBORN * wheel.radius_m);
                let key = hash(self.key ^ tick as u32).wrapping_add(puffs.len() as u32);
                puffs.push((Puff { position, sigma_m, extinction_m2: raised_m2 / wheels.len() as f32 }, hash(key)));
            }
        }
        puffs
    }
}

/// Puffs that keep their keys from frame to frame.
fn keyed(all: &[(Puff, u32)]) -> Puffs {
    let mut puffs: Puffs = all.iter().map(|(puff, _)| *puff).collect();
    puffs.motion.resize(puffs.blocks.len(), Default::default());
    for (index, (_, key)) in all.iter().enumerate() {
        puffs.motion[index / LANES].key[index % LANES] = *key;
    }
    puffs
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sim::airborne::Airborne;

    #[test]
    fn each_tyre_drops_puffs_at_a_steady_rate_so_that_speed_strings_them_out() {
        let [slow, fast] = [7.5, 37.5].map(|speed_m_s| {
            let text = "render = { style = 'billboards', cards = 'plain' }\nwind.speed = 0\ndust.lifetime = 3";
            let text = format!("{text}\n[[vehicle]]\npath = [[-400, 0], [400, 0]]\nspeed = {speed_m_s}");
            let airborne = Airborne::from_text(&text, None);
            let puffs = Vec::from_iter(airborne.media_at(5.0)[0].puffs.iter());
            let wheels = airborne.particles.air.traffic[0].vehicle.state(5.0).wheels;
            for (pair, wheel) in puffs.iter().zip(&puffs[4..]).zip(wheels) {
                assert!((pair.0.position - wheel.contact).xy().norm() < 1e-3);
                let gap_m = pair.0.position.x - pair.1.position.x;
                assert!((gap_m - speed_m_s / 6.0).abs() < SCATTER_M_S / 6.0, "{gap_m}");
            }
            puffs.len()
        });
        assert_eq!([slow, fast], [4 * 6 * 3; 2]);
    }
}
