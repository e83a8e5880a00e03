//! Where a vehicle and its wheels are at one instant.

use crate::math::{Pose, Vec2, Vec3};

#[derive(Clone, Debug, PartialEq)]
pub struct VehicleState {
    /// The sprung body, with its pitch and roll. The frame is the model's: x forward, y left, z up from the ground.
    pub world_from_body: Pose,
    /// The level unit vector that the nose would point along without drift.
    pub way: Vec2,
    /// The speed along that, so negative in reverse.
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
    /// The ground that it has covered, which falls in reverse.
    pub rolled_m: f64,
    /// The velocity over the ground of its hub, and of the tread that touches it. The second is 0 if it only rolls.
    pub velocity: Vec3,
    pub sliding: Vec3,
    /// The load on it, over that at rest.
    pub load: f32,
    /// The depth of its rut, and of the hole that it has dug in that.
    pub sinkage_m: f32,
    pub hole_m: f32,
    /// 1 in a puddle, then falling to 0 as the tyre dries.
    pub wetness: f32,
    pub in_puddle: bool,
    pub touches: bool,
    /// Whether it throws dust and leaves a track.
    pub marks: bool,
}

impl WheelState {
    /// The unit vector along the ground that it points in.
    pub fn forward(&self) -> Vec3 {
        self.across.cross(&self.normal)
    }
}
