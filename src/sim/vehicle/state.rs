//! Where a vehicle and its wheels are at one instant.

use crate::math::{Pose, Vec2, Vec3};

#[derive(Clone, Debug, PartialEq)]
pub struct VehicleState {
    /// The sprung body, with its pitch and roll. The frame is the model's: x forward, y left, z up from the ground.
    pub world_from_body: Pose,
    /// The level unit vector that the nose points along.
    pub heading: Vec2,
    /// The speed along the heading, so negative in reverse.
    pub speed_m_s: f32,
    /// The wheels, in the model's order.
    pub wheels: Vec<WheelState>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WheelState {
    pub center: Vec3,
    /// The middle of the contact on the undisturbed ground, or the ground below a wheel in the air.
    pub contact: Vec3,
    /// The ground's unit normal there.
    pub normal: Vec3,
    /// The unit vector along the axle, to the vehicle's left and square to `normal`. It turns with the steering.
    pub across: Vec3,
    pub radius_m: f32,
    pub width_m: f32,
    /// The steering angle, positive to the left.
    pub steer_rad: f32,
    /// An odometer on its tread, which runs backward in reverse.
    pub rolled_m: f64,
    /// The depth of its rut.
    pub sinkage_m: f32,
    /// 1 in a puddle, then falling to 0 as the tyre dries.
    pub wetness: f32,
    pub in_puddle: bool,
    pub touches: bool,
    /// Whether it throws dust and leaves a track.
    pub marks: bool,
}
