//! The air that carries dust and smoke: wind, every vehicle's wake, and eddies.
//!
//! Nothing that it carries acts back on it. Each parcel remembers how strongly its air was stirred, so turbulence
//! lingers in a vehicle's trail long after the wake's grid has moved on.

pub mod billow;
pub mod clock;
mod eddies;
mod passage;
pub mod section;
#[cfg(test)]
mod tests;
mod wake;
mod wind;

use std::ops::Range;
use std::sync::Arc;

use eddies::{Eddies, OCTAVES, Pattern};
use passage::Passage;
pub use wake::Wake;
use wind::Wind;

use super::vehicle::Vehicle;
use super::wake::Disturbance;
use crate::math::simd::*;
use crate::math::{Vec2, parallel};
use crate::scene::Scene;
use crate::world::Terrain;

/// How the wind's own turbulence is shared among the octaves: about by Kolmogorov's law, and none in the finest.
const AMBIENT_SPECTRUM: [f32; OCTAVES] = [0.45, 0.3, 0.14, 0.0];
/// The same for a wake, whose largest eddies are about as large as the vehicle.
const STIRRED_SPECTRUM: [f32; OCTAVES] = [0.22, 0.38, 0.25, 0.17];
/// The finest octave fades out between these strengths of stirring, and then costs nothing.
const FINEST_FADES_M_S: (f32, f32) = (0.5, 1.0);
/// Stirring dies away as `dq/dt = -q^2 / L`, with this for L.
const DISSIPATION_M: f32 = 2.5;
/// The shares of a wake's mean flow and of its turbulence that what it carries feels.
///
/// A real wake sheds the bubble behind the body several times a second. The steady one holds dust there for good, and
/// stirs it into a smooth ball. At this share the flow no longer overtakes the vehicle, so nothing is trapped.
const CARRYING: f32 = 0.45;
const CHURNING: f32 = 0.6;
/// Vertical eddies die out towards the ground over this height.
const GROUND_LAYER_M: f32 = 0.35;

pub struct Air {
    wind: Wind,
    eddies: Eddies,
    pub terrain: Arc<Terrain>,
    /// In the order of the scene's vehicles.
    pub traffic: Vec<Traffic>,
}

/// A vehicle, as the air knows it.
pub struct Traffic {
    pub vehicle: Arc<Vehicle>,
    pub wake: Arc<Wake>,
}

/// The air in the middle of one step of the clock.
pub struct Moment<'a> {
    wind: Vec2,
    /// The typical speed of the wind's own eddies.
    pub ambient_m_s: f32,
    pattern: Pattern,
    passages: Vec<Passage<'a>>,
}

/// The air in each of a run of steps.
pub struct Moments<'a> {
    first_step: i64,
    moments: Vec<Moment<'a>>,
}

impl<'a> Moments<'a> {
    pub fn since(&self, step: i64) -> &[Moment<'a>] {
        &self.moments[(step - self.first_step) as usize..]
    }

    /// The tick at which the last step ends.
    pub fn end(&self) -> i64 {
        self.first_step + self.moments.len() as i64
    }
}

impl Air {
    pub fn new(scene: &Scene, terrain: Arc<Terrain>, traffic: Vec<Traffic>) -> Self {
        let wind = Wind::new(scene.seed, scene.wind.clone());
        // Eddies count from a height map's ground, so that its altitude does not change a shot.
        let altitude_m = scene.terrain.height_field().map_or(0.0, |_| terrain.height(Vec2::zeros()));
        Self { eddies: Eddies::new(scene.seed, wind.mean(0.0)).raised(altitude_m), wind, terrain, traffic }
    }

    pub fn moments(&self, steps: Range<i64>) -> Moments<'_> {
        let middle = |step| self.at((clock::time_of(step) + clock::time_of(step + 1)) / 2.0);
        Moments { first_step: steps.start, moments: parallel::map(steps, middle) }
    }

    fn at(&self, time_s: f64) -> Moment<'_> {
        Moment {
            wind: self.wind.gusting(time_s),
            ambient_m_s: self.wind.eddy_speed_m_s(time_s),
            pattern: self.eddies.at(time_s),
            passages: self.traffic.iter().filter_map(|traffic| Passage::of(traffic, time_s)).collect(),
        }
    }
}

impl Moment<'_> {
    /// What all vehicles together do to the air, or `None` if no point is in any wake.
    #[inline(always)]
    pub fn wakes<S: Simd>(&self, at: V3<S>, height_m: F<S>) -> Option<Disturbance<S>> {
        let mut sum: Option<Disturbance<S>> = None;
        for passage in &self.passages {
            let Some(one) = passage.sample(at, height_m) else { continue };
            sum = Some(match sum {
                None => one,
                Some(others) => Disturbance {
                    velocity: others.velocity + one.velocity,
                    turbulence_m_s: others.turbulence_m_s.max(one.turbulence_m_s),
                },
            });
        }
        let sum = sum?;
        Some(Disturbance { velocity: sum.velocity * CARRYING, turbulence_m_s: sum.turbulence_m_s * CHURNING })
    }

    /// Which points are in a moving vehicle's body, above this share of its height.
    #[inline(always)]
    pub fn strikes<S: Simd>(&self, at: V3<S>, height_m: F<S>, lowest: f32) -> Mask<S> {
        let mut struck = height_m.simd_lt(f32::MIN);
        for passage in &self.passages {
            struck |= passage.strikes(at, height_m, lowest);
        }
        struck
    }

    /// The wind and the eddies, in air that has been stirred to `stirred_m_s`.
    ///
    /// The wind and the large eddies are taken at `core`, which is `height_m` over the ground, and the small ones `at`.
    #[inline(always)]
    pub fn flow<S: Simd>(&self, at: V3<S>, core: V3<S>, height_m: F<S>, stirred_m_s: F<S>) -> V3<S> {
        let mut eddies = V3::zero(at.x.simd);
        for octave in 0..OCTAVES {
            let mut strength = stirred_m_s * STIRRED_SPECTRUM[octave] + self.ambient_m_s * AMBIENT_SPECTRUM[octave];
            if octave == OCTAVES - 1 {
                if !stirred_m_s.simd_gt(FINEST_FADES_M_S.0).any_true() {
                    break;
                }
                strength *= stirred_m_s.smoothstep(FINEST_FADES_M_S.0, FINEST_FADES_M_S.1);
            }
            eddies += self.pattern.octave(octave, if octave < OCTAVES / 2 { core } else { at }) * strength;
        }
        let share = wind::profile(height_m);
        let free = height_m / (height_m + GROUND_LAYER_M);
        V3::new(eddies.x + share * self.wind.x, eddies.y + share * self.wind.y, eddies.z * free)
    }
}

/// How strongly air is still stirred `dt` seconds later.
#[inline(always)]
pub fn calmed<S: Simd>(stirred_m_s: F<S>, dt: F<S>) -> F<S> {
    stirred_m_s / (1.0 + stirred_m_s * dt * (1.0 / DISSIPATION_M))
}

/// An upward speed as the ground allows it: air that sinks slows before it gets there.
#[inline(always)]
pub fn cushioned<S: Simd>(upward_m_s: F<S>, height_m: F<S>) -> F<S> {
    upward_m_s.max(upward_m_s * height_m / (height_m + GROUND_LAYER_M))
}

/// How far air at `height_m` is lifted when the ground under it rises by `rise_m`.
///
/// Low air follows the ground up a slope. It follows only half way down one, because the flow parts from a brink.
#[inline(always)]
pub fn lift_over_ground<S: Simd>(rise_m: F<S>, height_m: F<S>) -> F<S> {
    rise_m.max(rise_m * 0.5) / (1.0 + height_m * 0.12)
}
