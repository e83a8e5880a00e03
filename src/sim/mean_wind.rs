//! The scene's mean wind: one velocity at every place and height. `air` adds gusts and a boundary layer to it.

use crate::math::{Vec2, along_bearing};
use crate::scene::Wind;

pub fn mean_wind(wind: &Wind, time_s: f64) -> Vec2 {
    -along_bearing(wind.from_deg.at(time_s)) * wind.speed_m_s.at(time_s)
}
