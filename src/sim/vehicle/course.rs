//! Where a vehicle is on the map at one instant, and how it moves there.

use super::handling::Slip;
use crate::math::{Vec2, left_of, vec2};

#[derive(Clone, Copy, Debug)]
pub struct Course {
    /// The position of the model's middle.
    pub position: Vec2,
    /// The unit vector that the nose points along, and the one that it would point along without drift.
    pub heading: Vec2,
    pub way: Vec2,
    /// The distance driven, which falls in reverse.
    pub distance_m: f64,
    pub speed_m_s: f32,
    /// The path's curvature, which is positive in a left turn.
    pub curvature_per_m: f32,
    /// How far the model's middle moves for each metre of path.
    pub(super) travel: Vec2,
    /// How fast the nose turns to the left, beyond following the path.
    pub(super) swing_rad_s: f32,
    pub(super) slip: Slip,
    /// The leg that it is on, and how far along that one's path.
    pub(super) leg: usize,
    pub(super) along_m: f64,
}

impl Course {
    /// Where a point of the model is while the model stands level.
    pub fn place(&self, offset: Vec2) -> Vec2 {
        self.position + self.heading * offset.x + left_of(self.heading) * offset.y
    }

    /// The velocity of that point.
    pub(super) fn velocity(&self, offset: Vec2) -> Vec2 {
        let yaw_rad_s = self.speed_m_s * self.curvature_per_m + self.swing_rad_s;
        self.travel * self.speed_m_s + (left_of(self.heading) * offset.x - self.heading * offset.y) * yaw_rad_s
    }

    /// A vector of the map, as its parts ahead of the nose and to the left of it.
    pub(super) fn in_body(&self, vector: Vec2) -> Vec2 {
        vec2(self.heading.dot(&vector), self.heading.perp(&vector))
    }

    /// About how fast the rear tyres' tread slides over the ground.
    pub fn sliding_m_s(&self) -> f32 {
        vec2(self.slip.overspeed_m_s(false, self.speed_m_s), self.way.perp(&self.heading) * self.speed_m_s).norm()
    }
}
