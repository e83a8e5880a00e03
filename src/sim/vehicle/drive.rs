//! A vehicle's motion as seen on a map, which the terrain has no say in.
//!
//! The middle of the axles that do not steer follows the path and the nose points along it, so no wheel slips sideways.

use super::pace::Pace;
use super::path::{Odometer, Path};
use crate::math::{Vec2, atan2, left_of, vec2};
use crate::world::{Model, Wheel};

/// No rack turns a wheel further. A path that asks for more makes the front wheels scrub.
const FULL_LOCK_RAD: f32 = 0.9;

pub struct Drive {
    pub path: Path,
    pub pace: Pace,
    /// Added to the pace's distance.
    start_m: f64,
    /// How far ahead of the model's middle the point that follows the path lies.
    pivot_m: f32,
    /// Bends shorter than this are noise.
    reach_m: f64,
    /// For each wheel.
    odometers: Vec<Odometer>,
}

#[derive(Clone, Copy, Debug)]
pub struct Course {
    /// Of the model's middle.
    pub position: Vec2,
    /// The unit vector that the nose points along.
    pub heading: Vec2,
    pub distance_m: f64,
    pub speed_m_s: f32,
    /// Positive in a left turn.
    pub curvature_per_m: f32,
}

impl Course {
    /// Where a point of the model is while the model stands level.
    pub fn place(&self, offset: Vec2) -> Vec2 {
        self.position + self.heading * offset.x + left_of(self.heading) * offset.y
    }
}

impl Drive {
    pub fn new(path: Path, pace: Pace, start_m: f64, model: &Model) -> Self {
        let fixed = || model.wheels.iter().filter(|wheel| !wheel.steers);
        let pivot_m = fixed().map(|wheel| wheel.center.x).sum::<f32>() / fixed().count().max(1) as f32;
        let odometers = model.wheels.iter().map(|wheel| {
            // A wheel that does not steer scrubs sideways in a bend, and that does not turn it.
            path.odometer(vec2(if wheel.steers { wheel.center.x - pivot_m } else { 0.0 }, wheel.center.y))
        });
        let (odometers, reach_m) = (odometers.collect(), f64::from(model.bounds.size().x / 8.0).max(0.01));
        Self { path, pace, start_m, pivot_m, reach_m, odometers }
    }

    pub fn at(&self, time_s: f64) -> Course {
        let (distance_m, speed_m_s) = self.pace.at(time_s);
        let distance_m = distance_m + self.start_m;
        let spot = self.path.at(distance_m + f64::from(self.pivot_m), self.reach_m);
        Course {
            position: spot.position - spot.tangent * self.pivot_m,
            heading: spot.tangent,
            distance_m,
            speed_m_s: speed_m_s as f32,
            curvature_per_m: spot.curvature_per_m,
        }
    }

    /// Ackermann's angle: each wheel points the way that it goes.
    pub fn steer_rad(&self, course: &Course, wheel: &Wheel) -> f32 {
        if !wheel.steers {
            return 0.0;
        }
        // How far the wheel moves for each metre of path.
        let forward = 1.0 - course.curvature_per_m * wheel.center.y;
        let left = course.curvature_per_m * (wheel.center.x - self.pivot_m);
        atan2(left, forward).clamp(-FULL_LOCK_RAD, FULL_LOCK_RAD)
    }

    /// How far a wheel would have rolled on level ground.
    pub fn rolled_m(&self, course: &Course, wheel: usize) -> f64 {
        let at = |distance_m: f64| self.odometers[wheel].at(&self.path, distance_m + f64::from(self.pivot_m));
        at(course.distance_m) - at(self.start_m)
    }
}
