//! A body's heave, pitch and roll at any time.
//!
//! Springs forget their past within seconds. So each window of time is stepped by itself, on a fixed clock, from rest
//! a little before it begins, and a late frame costs no more than an early one.

use super::Vehicle;
use super::chassis::Attitude;
use super::springs::{STEP_S, SprungBody};
use crate::math::{lerp, smoothstep};
use crate::sim::window_cache::{WINDOW_S, WindowCache, window_of};

const RUN_UP_S: f64 = 5.0;
/// A window fades in over its neighbour, in case a long run of jumps has kept the two apart.
const FADE_S: f64 = 1.0;

pub struct Suspension(WindowCache<Vec<Ride>>);

pub struct Ride {
    pub attitude: Attitude,
    /// For each wheel that reaches the ground, in rest loads: its load as the soil feels it, and as it is.
    pub loads: Vec<[f32; 2]>,
}

impl Ride {
    fn lerp(&self, to: &Self, fraction: f32) -> Self {
        Self {
            attitude: self.attitude + (to.attitude - self.attitude) * fraction,
            loads: self
                .loads
                .iter()
                .zip(&to.loads)
                .map(|(from, to)| [0, 1].map(|i| lerp(from[i], to[i], fraction)))
                .collect(),
        }
    }
}

impl Suspension {
    pub fn new() -> Self {
        Self(WindowCache::new(32))
    }

    pub fn at(&self, vehicle: &Vehicle, time_s: f64) -> Ride {
        let read = |window: i64| {
            let samples = self.0.get(window, || ride(vehicle, window as f64 * WINDOW_S));
            let steps = ((time_s - window as f64 * WINDOW_S) / f64::from(STEP_S)).max(0.0);
            let step = (steps as usize).min(samples.len() - 2);
            samples[step].lerp(&samples[step + 1], steps.fract() as f32)
        };
        let window = window_of(time_s);
        let fade = ((time_s - window as f64 * WINDOW_S) / FADE_S) as f32;
        if fade < 1.0 { read(window - 1).lerp(&read(window), smoothstep(0.0, 1.0, fade)) } else { read(window) }
    }
}

/// One sample a step, from `start_s` to the end of the next window's fade.
fn ride(vehicle: &Vehicle, start_s: f64) -> Vec<Ride> {
    let steps = |duration_s: f64| (duration_s / f64::from(STEP_S)) as i32;
    let time_s = |step: i32| start_s + f64::from(step) * f64::from(STEP_S);
    let (build, first) = (&vehicle.build, -steps(RUN_UP_S));
    let (course, ruts) = (vehicle.course(time_s(first)), vehicle.ruts(time_s(first)));
    let (mut body, mut samples) = (SprungBody::resting(build, &vehicle.terrain, &course, &ruts), Vec::new());
    for step in first..=steps(WINDOW_S + FADE_S) {
        let course = vehicle.course(time_s(step));
        body.sink(&vehicle.ruts(time_s(step)));
        match &build.drive.poses {
            Some(poses) => body.follow(&course, build.chassis.attitude_of(&poses.world_from_body(time_s(step)))),
            None => body.step(&course),
        }
        if step >= 0 {
            samples.push(Ride { attitude: body.attitude, loads: body.loads.clone() });
        }
    }
    samples
}
