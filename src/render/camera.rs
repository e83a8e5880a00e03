//! The camera and the picture's size: pixels to rays, and points to pixels.

use nalgebra::Matrix3;

use super::budget::Budget;
use crate::math::simd::*;
use crate::math::{Vec2, Vec3, vec2};
use crate::world::{Camera, Motion, Pass, RenderSettings};

/// Nothing nearer along the view axis is drawn.
pub const NEAR_M: f32 = 0.05;

#[derive(Clone, Copy)]
pub struct View {
    pub width: usize,
    pub height: usize,
    pub budget: &'static Budget,
    /// Whether layers must fill in their `center` planes.
    pub wants_geometry: bool,
    pub focal_px: f32,
    /// Half way through the exposure, as are the two rotations.
    pub eye: Vec3,
    pub world_from_camera: Matrix3<f32>,
    pub camera_from_world: Matrix3<f32>,
    pub motion: Motion,
}

impl View {
    pub fn new(camera: &Camera, settings: &RenderSettings) -> Self {
        let view = Self {
            width: settings.width,
            height: settings.height,
            budget: Budget::of(settings.quality),
            wants_geometry: settings.passes.iter().any(|pass| matches!(pass, Pass::Depth | Pass::Id | Pass::Normal)),
            focal_px: camera.focal_length_px(settings.height),
            eye: Vec3::zeros(),
            world_from_camera: Matrix3::identity(),
            camera_from_world: Matrix3::identity(),
            motion: camera.world_from_camera,
        };
        view.at(0.0)
    }

    /// The same view at `phase`, from -1 as the shutter opens to 1 as it closes.
    pub fn at(&self, phase: f32) -> Self {
        let pose = self.motion.at(phase);
        let world_from_camera = pose.rotation.to_rotation_matrix().into_inner();
        Self {
            eye: pose.translation.vector,
            world_from_camera,
            camera_from_world: world_from_camera.transpose(),
            ..*self
        }
    }

    /// Where the view axis falls.
    #[inline]
    pub fn center_px(&self) -> Vec2 {
        vec2(self.width as f32, self.height as f32) / 2.0
    }

    /// The world's direction through a point of the picture, one metre long along the view axis.
    #[inline(always)]
    pub fn rays<S: Simd>(&self, x_px: F<S>, y_px: F<S>) -> V3<S> {
        let scale = 1.0 / self.focal_px;
        let (x, y) = ((x_px - self.width as f32 / 2.0) * scale, (y_px - self.height as f32 / 2.0) * scale);
        V3::new(x, y, splat(x.simd, 1.0)).transformed(&self.world_from_camera)
    }

    #[inline(always)]
    pub fn in_camera<S: Simd>(&self, points: V3<S>) -> V3<S> {
        (points - self.eye).transformed(&self.camera_from_world)
    }

    /// Where points of the camera's frame fall in the picture. Those behind it are taken to lie on the near plane.
    #[inline(always)]
    pub fn project<S: Simd>(&self, in_camera: V3<S>) -> (F<S>, F<S>) {
        let scale = self.focal_px / in_camera.z.max(NEAR_M);
        (in_camera.x * scale + self.width as f32 / 2.0, in_camera.y * scale + self.height as f32 / 2.0)
    }
}
