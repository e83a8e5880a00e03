//! The directions from a lamp, laid on a disc by Lambert's azimuthal equal-area projection.
//!
//! One disc holds a spot's beam or the whole sphere, without a seam.

use nalgebra::Matrix3;

use crate::math::simd::*;
use crate::math::{Vec3, sin};
use crate::world::{Camera, Lamp};

pub struct LampProjection {
    pub origin: Vec3,
    world_from_lamp: Matrix3<f32>,
    lamp_from_world: Matrix3<f32>,
    /// The disc's radius, which near its middle is in radians: 2 for the whole sphere.
    pub radius: f32,
}

impl LampProjection {
    pub fn new(lamp: &Lamp) -> Self {
        // The projection is coarsest opposite its axis, and there is least to shade straight up.
        let (axis, half_angle_deg) =
            lamp.spot.map_or((-Vec3::z(), 180.0), |spot| (spot.direction, spot.half_angle_deg));
        let world_from_lamp = Camera::pose_looking_at(Vec3::zeros(), axis).rotation.to_rotation_matrix().into_inner();
        let radius = 2.0 * sin((half_angle_deg + 3.0).min(180.0).to_radians() / 2.0);
        Self { origin: lamp.position, world_from_lamp, lamp_from_world: world_from_lamp.transpose(), radius }
    }

    /// Where points lie in the unit square round the disc, and their range.
    #[inline(always)]
    pub fn locate<S: Simd>(&self, points: V3<S>) -> ([F<S>; 2], F<S>) {
        let offset = (points - self.origin).transformed(&self.lamp_from_world);
        let range_m = offset.length().max(1e-6);
        let scale = (0.5 / self.radius) / (range_m * (range_m + offset.z) * 0.5).max(1e-12).sqrt();
        ([(offset.x * scale + 0.5).saturate(), (offset.y * scale + 0.5).saturate()], range_m)
    }

    /// The unit direction of a point of that square.
    #[inline(always)]
    pub fn direction<S: Simd>(&self, u: F<S>, v: F<S>) -> V3<S> {
        let (x, y) = ((u - 0.5) * (2.0 * self.radius), (v - 0.5) * (2.0 * self.radius));
        let squared = (x * x + y * y).min(4.0);
        let across = (1.0 - squared * 0.25).sqrt();
        V3::new(x * across, y * across, 1.0 - squared * 0.5).transformed(&self.world_from_lamp)
    }
}
