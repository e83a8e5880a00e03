//! The camera at one instant.

use super::{Motion, Optics};
use crate::math::{Pose, UnitQuaternion, Vec3, tan};

/// In its own frame x points right, y down and z along the view, as in OpenCV.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    pub world_from_camera: Motion,
    /// Before distortion.
    pub vertical_fov_deg: f32,
    pub optics: Optics,
}

impl Camera {
    pub fn pinhole(world_from_camera: Motion, vertical_fov_deg: f32) -> Self {
        Self { world_from_camera, vertical_fov_deg, optics: Optics::default() }
    }

    pub fn focal_length_mm(&self, [width, height]: [usize; 2]) -> f32 {
        self.focal_length_px(height) * self.optics.sensor_width_mm / width as f32
    }

    /// The level pose at `eye` that faces `target`. Looking straight up or down, +y is the top of the picture.
    pub fn pose_looking_at(eye: Vec3, target: Vec3) -> Pose {
        let forward = (target - eye).try_normalize(1e-9).unwrap_or(Vec3::y());
        let right = forward.cross(&Vec3::z()).try_normalize(1e-6).unwrap_or(Vec3::x() * -forward.z.signum());
        Pose::from_parts(eye.into(), UnitQuaternion::from_basis_unchecked(&[right, forward.cross(&right), forward]))
    }

    /// The principal point is the picture's centre, and pixel (0, 0) covers `[0, 1]` both ways.
    pub fn focal_length_px(&self, picture_height_px: usize) -> f32 {
        picture_height_px as f32 / 2.0 / tan(self.vertical_fov_deg.to_radians() / 2.0)
    }
}
