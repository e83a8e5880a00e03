//! Where the surface in each pixel is seen one frame later.

use nalgebra::Matrix3;

use crate::math::simd::*;
use crate::math::{Pose, Vec3};
use crate::render::camera::{NEAR_M, View};
use crate::world::World;

pub struct MotionVectors<'a> {
    view: &'a View,
    next_view: View,
    /// For each id, the map from this camera's frame to the next one's, for a point that moves with that thing.
    moves: Vec<(Matrix3<f32>, Vec3)>,
}

impl<'a> MotionVectors<'a> {
    /// Nothing moves in a world that has no next frame.
    pub fn new(world: &World, view: &'a View) -> Self {
        let Some(next) = &world.next else { return Self { view, next_view: *view, moves: Vec::new() } };
        // Far from the origin, these products would lose a tenth of a pixel in single precision.
        let exact = |pose: &Pose| {
            let mut pose = pose.cast::<f64>();
            pose.rotation.renormalize();
            pose
        };
        let (camera, next_camera) = (exact(&view.motion.middle), exact(&next.camera.world_from_camera.middle));
        let moved = |now: &Pose, then: &Pose| {
            let pose = next_camera.inv_mul(&exact(then)) * exact(now).inv_mul(&camera);
            (pose.rotation.to_rotation_matrix().into_inner().cast(), pose.translation.vector.cast())
        };
        let ground = moved(&Pose::identity(), &Pose::identity());
        let bodies = world
            .bodies
            .iter()
            .zip(&next.world_from_bodies)
            .map(|(body, then)| moved(&body.world_from_body.middle, then));
        let moves = [(ground.0, Vec3::zeros()), ground].into_iter().chain(bodies).collect();
        Self { view, next_view: View { focal_px: next.camera.focal_length_px(view.height), ..*view }, moves }
    }

    /// Pixels to the right and down, for the sixteen pixels from (`x`, `y`).
    #[inline(always)]
    pub fn at<S: Simd>(&self, x: usize, y: usize, id: F<S>, depth_m: F<S>) -> [F<S>; 2] {
        let s = id.simd;
        let (x_px, y_px) = (ramp(s) + (x as f32 + 0.5), splat(s, y as f32 + 0.5));
        let points = self.view.rays(x_px, y_px) * depth_m.max(NEAR_M);
        let (mut moved, mut left) = (points, Mask::splat(s, true));
        while let Some(lane) = set_lanes(left).next() {
            let same = id.simd_eq(id[lane]);
            if let Some((rotation, shift)) = self.moves.get(id[lane] as usize) {
                moved = moved.replaced(same, points.transformed(rotation) + *shift);
            }
            left &= !same;
        }
        let [next_x, next_y] = self.next_view.project_all(moved);
        [next_x - x_px, next_y - y_px]
    }
}
