//! Axis-aligned boxes and rectangles.

use super::{Vec2, Vec3, vec2, vec3};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub min: Vec3,
    pub max: Vec3,
}

impl Bounds {
    pub const EMPTY: Self = Self { min: vec3(f32::MAX, f32::MAX, f32::MAX), max: vec3(f32::MIN, f32::MIN, f32::MIN) };

    pub fn around(points: impl IntoIterator<Item = Vec3>) -> Self {
        points.into_iter().fold(Self::EMPTY, |bounds, point| bounds.union(Self { min: point, max: point }))
    }

    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.inf(&other.min), max: self.max.sup(&other.max) }
    }

    pub fn grown(self, margin: f32) -> Self {
        Self { min: self.min.add_scalar(-margin), max: self.max.add_scalar(margin) }
    }

    pub fn center(&self) -> Vec3 {
        (self.min + self.max) * 0.5
    }

    pub fn size(&self) -> Vec3 {
        self.max - self.min
    }

    pub fn corners(&self) -> [Vec3; 8] {
        std::array::from_fn(|i| {
            Vec3::from_fn(|axis, _| if i >> axis & 1 == 0 { self.min[axis] } else { self.max[axis] })
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Area {
    pub min: Vec2,
    pub max: Vec2,
}

impl Area {
    pub const EMPTY: Self = Self { min: vec2(f32::MAX, f32::MAX), max: vec2(f32::MIN, f32::MIN) };

    #[inline]
    pub fn around(center: Vec2, radius: f32) -> Self {
        Self { min: center.add_scalar(-radius), max: center.add_scalar(radius) }
    }

    #[inline(always)]
    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.inf(&other.min), max: self.max.sup(&other.max) }
    }

    #[inline(always)]
    pub fn meets(&self, other: &Self) -> bool {
        (self.min.y <= other.max.y)
            & (other.min.y <= self.max.y)
            & (self.min.x <= other.max.x)
            & (other.min.x <= self.max.x)
    }
}
