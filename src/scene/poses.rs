//! A vehicle's `motion`: its whole pose at any time, in the scene's frame and on the scene's clock.

use super::Asset;
use crate::assets::animation::Animation;
use crate::assets::rig::Orientation;
use crate::math::{Pose, UnitQuaternion, Vec3};

#[derive(Clone, Debug)]
pub struct Poses {
    pub animation: Asset<Animation>,
    /// The vehicle's axes among the animated thing's own.
    pub orientation: Orientation,
    /// The scene's time at the file's 0, and the seconds in one of the file's units.
    pub(super) zero_s: f64,
    pub(super) unit_s: f64,
}

impl Poses {
    /// The scene's times of the first pose and the last.
    pub fn span_s(&self) -> [f64; 2] {
        self.animation.span().map(|time| self.zero_s + time * self.unit_s)
    }

    /// The thing's position, and its own axes. They have the scale of the file's nodes.
    pub(super) fn frame(&self, time_s: f64) -> (Vec3, nalgebra::Matrix3<f32>) {
        let matrix = self.animation.scene_from_node((time_s - self.zero_s) / self.unit_s).cast::<f32>();
        (matrix.column(3).xyz(), matrix.fixed_view::<3, 3>(0, 0).into())
    }

    /// A node's scale moves its children, but never sizes the vehicle.
    pub fn world_from_body(&self, time_s: f64) -> Pose {
        let (position, axes) = self.frame(time_s);
        let forward = (axes * self.orientation.forward.vector()).try_normalize(1e-20).unwrap_or(Vec3::x());
        let rotation = match (axes * self.orientation.up.vector()).cross(&forward).try_normalize(1e-20) {
            Some(left) => UnitQuaternion::from_basis_unchecked(&[forward, left, forward.cross(&left)]),
            None => UnitQuaternion::identity(),
        };
        Pose::from_parts(position.into(), rotation)
    }
}
