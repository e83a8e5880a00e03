//! The ground seen from above, for finding the few things that touch a few pixels.

use super::terrain::rightward;
use crate::math::simd::*;
use crate::math::{Area, Vec2, Vec3, vec2};
use crate::render::camera::View;

/// The ground plan with x to the camera's right and y ahead of it, in which a row of pixels covers a thin rectangle.
#[derive(Clone, Copy)]
pub struct PlanView {
    pub view: View,
    right: Vec2,
}

impl PlanView {
    pub fn new(view: &View) -> Self {
        Self { view: *view, right: rightward(view) }
    }

    /// The area around the line between two points of the world.
    pub fn area(&self, a: Vec2, b: Vec2, margin_m: f32) -> Area {
        let [a, b] =
            [a, b].map(|point| point - self.view.eye.xy()).map(|to| vec2(self.right.dot(&to), self.right.perp(&to)));
        Area::around(a, margin_m).union(Area::around(b, margin_m))
    }

    /// The area around those of sixteen points, given from the eye, that `mask` picks.
    #[inline(always)]
    pub fn area_of<S: Simd>(&self, offsets: V3<S>, mask: Mask<S>) -> Area {
        let (s, right) = (offsets.x.simd, self.right);
        let (x, y) = (offsets.x * right.x + offsets.y * right.y, offsets.y * right.x - offsets.x * right.y);
        let (low, high) = (splat(s, f32::MIN), splat(s, f32::MAX));
        Area {
            min: vec2(mask.select(x, high).reduce_min(), mask.select(y, high).reduce_min()),
            max: vec2(mask.select(x, low).reduce_max(), mask.select(y, low).reduce_max()),
        }
    }

    /// Whether a ball may reach into the view.
    pub fn sees(&self, center: Vec3, radius_m: f32) -> bool {
        self.view.sees(center, radius_m, LANES as f32)
    }
}

/// Keeps in `found` those of `among` whose area meets `area`, in order.
#[inline(always)]
pub fn narrow(among: &[(Area, u32)], area: &Area, found: &mut Vec<(Area, u32)>) {
    found.clear();
    for entry in among {
        if entry.0.meets(area) {
            found.push(*entry);
        }
    }
}
