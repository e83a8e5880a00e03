//! The air at the height of grass: the wind, and the wake that each vehicle drags behind it.

use std::sync::Arc;

use super::mean_wind::mean_wind;
use super::vehicle::Vehicle;
use crate::scene::Scene;
use crate::world::{Breeze, Gust};

/// The wind at 30 cm, over that at 2 m.
const NEAR_THE_GROUND: f32 = 0.65;
/// A wake is this many patches, this far apart in time.
const PATCHES: u8 = 8;
const GAP_S: f32 = 0.2;
/// Its air follows the vehicle at this fraction of its speed at first, and spreads this fast.
const DRAGGED: f32 = 0.3;
const SPREADING_M_S: f32 = 2.0;

pub fn breeze(scene: &Scene, vehicles: &[Arc<Vehicle>], time_s: f64) -> Breeze {
    let gusts = vehicles.iter().filter(|vehicle| vehicle.max_speed_m_s() > 0.0).flat_map(|vehicle| {
        (0..PATCHES).map(move |patch| {
            let (age_s, left) = (f32::from(patch) * GAP_S, 1.0 - f32::from(patch) / f32::from(PATCHES));
            let course = vehicle.course(time_s - f64::from(age_s));
            let radius_m = 3.0 * vehicle.model().bounds.size().y + SPREADING_M_S * age_s;
            Gust { center: course.position, radius_m, velocity: course.way * (course.speed_m_s * DRAGGED * left) }
        })
    });
    Breeze { wind: mean_wind(&scene.wind, time_s) * NEAR_THE_GROUND, gusts: gusts.collect() }
}
