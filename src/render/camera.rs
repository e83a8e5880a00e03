//! The camera as one frame uses it: `project` takes points to pixels, and `ray` takes pixels to rays.
//!
//! The camera's frame has x to the right, y down and z along the view axis. Depth is measured along that axis.

use nalgebra::Matrix3;

use super::budget::Budget;
use crate::math::simd::*;
use crate::math::{UnitQuaternion, Vec2, Vec3, atan2, cos, sin, vec2};
use crate::world::{Camera, Distortion, Motion, Quality};

/// Nothing nearer along the view axis is drawn.
pub const NEAR_M: f32 = 0.05;

#[derive(Clone, Copy)]
pub struct View {
    pub width: usize,
    pub height: usize,
    pub budget: &'static Budget,
    pub focal_px: f32,
    /// Half way through the exposure, as are the two rotations.
    pub eye: Vec3,
    pub world_from_camera: Matrix3<f32>,
    pub camera_from_world: Matrix3<f32>,
    pub motion: Motion,
}

impl View {
    pub fn new(camera: &Camera, [width, height]: [usize; 2], quality: Quality) -> Self {
        let view = Self {
            width,
            height,
            budget: Budget::of(quality),
            focal_px: camera.focal_length_px(height),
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
        let camera_from_world = world_from_camera.transpose();
        Self { eye: pose.translation.vector, world_from_camera, camera_from_world, ..*self }
    }

    /// The same view at half the resolution.
    pub fn halved(&self) -> Self {
        Self { width: self.width.div_ceil(2), height: self.height.div_ceil(2), focal_px: self.focal_px / 2.0, ..*self }
    }

    /// The pinhole view that holds all that this one shows through a distorting lens.
    pub fn overscanned(&self, distortion: &Distortion) -> Self {
        /// Room for a cubic filter.
        const MARGIN_PX: f32 = 3.0;
        /// Only corners that the lens's model never reaches lie further out. They repeat the edge.
        const MAX_FACTOR: f32 = 2.5;
        let half = self.center_px();
        let along = (-16..=16).map(|step| step as f32 / 16.0);
        let edge = along.flat_map(|u| [vec2(u, 1.0), vec2(u, -1.0), vec2(1.0, u), vec2(-1.0, u)]);
        let reach = edge.map(|point| distortion.undistorted(point.component_mul(&half) / self.focal_px).abs());
        let reach_px =
            (reach.fold(Vec2::zeros(), |max, point| max.sup(&point)) * self.focal_px).inf(&(half * MAX_FACTOR));
        // With the same parity, pixels coincide in the middle.
        let side = |reach_px: f32, own: usize| 2 * (reach_px + MARGIN_PX).ceil() as usize + own % 2;
        Self { width: side(reach_px.x, self.width), height: side(reach_px.y, self.height), ..*self }
    }

    /// A view without roll that holds all of this one, or `None` if this one has no roll.
    pub fn unrolled(&self) -> Option<Self> {
        /// Room for a cubic filter.
        const MARGIN_PX: usize = 2;
        let (right_z, down_z) = (self.world_from_camera.m31, self.world_from_camera.m32);
        if right_z.abs() < 1e-5 && down_z < 1e-5 {
            return None;
        }
        let angle = atan2(right_z, -down_z);
        let (turn, Motion { open, middle, close }) = (UnitQuaternion::new(Vec3::z() * angle), self.motion);
        let motion = Motion { open: open * turn, middle: middle * turn, close: close * turn };
        let (along, across) = (cos(angle).abs(), sin(angle).abs());
        let side = |own: usize, other: usize| {
            let size = (own as f32 * along + other as f32 * across).ceil() as usize + 2 * MARGIN_PX;
            // With the same parity, pixels coincide at each quarter turn.
            size + (size + if along > across { own } else { other }) % 2
        };
        Some(
            Self { width: side(self.width, self.height), height: side(self.height, self.width), motion, ..*self }
                .at(0.0),
        )
    }

    /// The principal point.
    #[inline]
    pub fn center_px(&self) -> Vec2 {
        vec2(self.width as f32, self.height as f32) / 2.0
    }

    #[inline]
    pub fn in_camera(&self, point: Vec3) -> Vec3 {
        self.camera_from_world * (point - self.eye)
    }

    /// The scale of the picture at a depth. What is behind the near plane is taken to lie on it.
    #[inline]
    pub fn px_per_m(&self, depth_m: f32) -> f32 {
        self.focal_px / depth_m.max(NEAR_M)
    }

    /// Where a point of the camera's frame falls in the picture.
    #[inline]
    pub fn project(&self, in_camera: Vec3) -> Vec2 {
        in_camera.xy() * self.px_per_m(in_camera.z) + self.center_px()
    }

    /// The direction through a point of the picture, in the camera's frame, with a depth of one metre.
    #[inline]
    pub fn ray(&self, at_px: Vec2) -> Vec3 {
        ((at_px - self.center_px()) / self.focal_px).push(1.0)
    }

    /// Whether a ball may reach into the picture, or within `margin_px` of it.
    pub fn sees(&self, center: Vec3, radius_m: f32, margin_px: f32) -> bool {
        let (at, edge) = (self.in_camera(center), self.ray(self.center_px().add_scalar(margin_px / 2.0) * 2.0));
        (0..2).all(|axis| at[axis].abs() - edge[axis] * at.z <= radius_m * (1.0 + edge[axis] * edge[axis]).sqrt())
    }

    /// [`Self::in_camera`] of sixteen points.
    #[inline(always)]
    pub fn all_in_camera<S: Simd>(&self, points: V3<S>) -> V3<S> {
        (points - self.eye).transformed(&self.camera_from_world)
    }

    /// [`Self::project`] of sixteen points.
    #[inline(always)]
    pub fn project_all<S: Simd>(&self, in_camera: V3<S>) -> [F<S>; 2] {
        let scale = self.focal_px / in_camera.z.max(NEAR_M);
        [in_camera.x * scale + self.width as f32 / 2.0, in_camera.y * scale + self.height as f32 / 2.0]
    }

    /// [`Self::ray`] of sixteen points.
    #[inline(always)]
    pub fn rays<S: Simd>(&self, x_px: F<S>, y_px: F<S>) -> V3<S> {
        let scale = 1.0 / self.focal_px;
        let (x, y) = ((x_px - self.width as f32 / 2.0) * scale, (y_px - self.height as f32 / 2.0) * scale);
        V3::new(x, y, splat(x.simd, 1.0))
    }

    /// [`Self::rays`] in the world's frame.
    #[inline(always)]
    pub fn world_rays<S: Simd>(&self, x_px: F<S>, y_px: F<S>) -> V3<S> {
        self.rays(x_px, y_px).transformed(&self.world_from_camera)
    }

    /// [`Self::world_rays`] through the centres of the sixteen pixels from column `x` of row `y`.
    #[inline(always)]
    pub fn pixel_rays<S: Simd>(&self, s: S, x: usize, y: usize) -> V3<S> {
        self.world_rays(ramp(s) + (x as f32 + 0.5), splat(s, y as f32 + 0.5))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::vec3;

    #[test]
    fn an_unrolled_view_is_level_and_upright_and_holds_every_corner() {
        let level = Camera::pose_looking_at(vec3(1.0, 2.0, 3.0), vec3(9.0, -4.0, 0.0));
        let rolled = |roll_deg: f32| {
            let pose = level * UnitQuaternion::new(Vec3::z() * roll_deg.to_radians());
            let camera = Camera::pinhole(Motion::still(pose), 40.0);
            View::new(&camera, [160, 90], Quality::Final)
        };
        assert!(rolled(0.0).unrolled().is_none());
        for view in [0.1, 30.0, 90.0, 180.0, -115.0].map(rolled) {
            let unrolled = view.unrolled().unwrap();
            assert!(unrolled.motion.middle.rotation.angle_to(&level.rotation) < 1e-3);
            for corner in [vec2(0.0, 0.0), vec2(160.0, 0.0), vec2(0.0, 90.0), vec2(160.0, 90.0)] {
                assert!((view.project(view.ray(corner) * 7.0) - corner).norm() < 1e-4);
                let at = unrolled.project(unrolled.in_camera(view.eye + view.world_from_camera * view.ray(corner)));
                assert!(at.min() > 1.9 && (unrolled.center_px() * 2.0 - at).min() > 1.9, "{at}");
            }
        }
    }
}
