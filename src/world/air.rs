//! The air round one vehicle, as the wake's solver has it.

use crate::math::Vec3;

/// A grid in the vehicle's frame: x along its way, y to the left, and z up from the ground.
pub struct AirGrid {
    /// The lines along each axis, in rising order.
    pub lines_m: [Vec<f32>; 3],
    /// The points, with x running fastest and z slowest.
    pub points: Vec<AirPoint>,
}

pub struct AirPoint {
    /// Relative to the vehicle.
    pub velocity: Vec3,
    /// Above that of still air.
    pub pressure_pa: f32,
    /// The standard deviation of one component, as the dust feels it.
    pub turbulence_m_s: f32,
    pub is_solid: bool,
}
