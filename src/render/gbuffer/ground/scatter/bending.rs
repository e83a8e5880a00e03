//! How grass and shrubs give way to the air, and to wheels.

use std::f32::consts::TAU;

use super::placement::ScatterInstance;
use crate::math::{Vec2, sin, smoothstep};
use crate::world::{Breeze, Gust, MarkRun, World};

/// The most that a plant's top leans, in radii, and the speed of air at which it leans half as far.
const MAX_LEAN: f32 = 0.42;
const YIELDING_M_S: f32 = 3.5;
/// The wind comes in waves this long, which swing its speed by this fraction. Plants nod in it at about this rate.
const WAVE_M: f32 = 7.0;
const SWING: f32 = 0.45;
const NODDING_HZ: f64 = 2.3;
/// The height of a plant that a wheel has been over, against its own.
const FLATTENED: f32 = 0.16;

/// What reaches one row of plants.
pub struct Bending<'a> {
    time_s: f64,
    wind: Vec2,
    gusts: Vec<Gust>,
    /// Each with its tread's width.
    runs: Vec<(&'a MarkRun, f32)>,
}

impl<'a> Bending<'a> {
    pub fn along(world: &'a World, y_m: f32, reach_m: f32) -> Self {
        let Breeze { wind, gusts } = &world.ground.breeze;
        let gusts =
            gusts.iter().filter(|gust| (gust.center.y - y_m).abs() < gust.radius_m + reach_m).copied().collect();
        let runs =
            world.ground.tracks.iter().flat_map(|track| track.runs.iter().map(|run| (&**run, track.tread.width_m)));
        let is_near = |(run, width_m): &(&MarkRun, f32)| {
            (run.bounds.min.y - width_m - reach_m..run.bounds.max.y + width_m + reach_m).contains(&y_m)
        };
        Self { time_s: world.time_s, wind: *wind, gusts, runs: runs.filter(is_near).collect() }
    }

    pub fn bend(&self, plant: &mut ScatterInstance) {
        let (at, own) = (plant.center.xy(), (plant.bits >> 24) as f32 / 256.0);
        let wave = |rate_hz: f64, turns: f32| sin(TAU * ((self.time_s * rate_hz).fract() as f32 + turns));
        let downwind_m = at.dot(&self.wind) / self.wind.norm().max(1e-6);
        let mut air = self.wind * (1.0 + SWING * wave(0.4, 0.2 * own - downwind_m / WAVE_M));
        for gust in &self.gusts {
            air += gust.velocity * smoothstep(gust.radius_m, 0.0, (at - gust.center).norm());
        }
        // Drag goes with the square of the speed, until the plant is streamlined.
        let lean = air * (air.norm() * MAX_LEAN / (air.norm_squared() + YIELDING_M_S * YIELDING_M_S));
        plant.lean = lean * (0.8 + 0.2 * wave(NODDING_HZ * f64::from(0.7 + 0.6 * own), 7.0 * own));
        plant.stature = 1.0 - 0.5 * plant.lean.norm();
        for &(run, width_m) in &self.runs {
            let (reach_m, bounds) = (width_m / 2.0 + 0.7 * plant.radius_m, run.bounds.grown(width_m + plant.radius_m));
            let is_within = at >= bounds.min.xy() && at <= bounds.max.xy();
            if is_within
                && run.marks.iter().any(|mark| (mark.position.xy() - at).norm() < reach_m + mark.swept_m.abs() / 2.0)
            {
                (plant.lean, plant.stature) = (Vec2::zeros(), FLATTENED);
                return;
            }
        }
    }
}
