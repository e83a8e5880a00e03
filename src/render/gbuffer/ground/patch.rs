//! The patch of ground that a pixel sees.

use crate::math::Vec3;
use crate::math::simd::*;
use crate::render::camera::View;
use crate::render::common::pattern::Footprint;
use crate::render::light::shadow::TerrainShadow;

/// Points further away than this are drawn as if they were here, which keeps their coordinates usable.
pub const FURTHEST_M: f32 = 1e5;

pub struct GroundPatch<S: Simd> {
    /// The pixel's footprint, in the world's x and y.
    pub footprint: Footprint<S>,
    pub height_m: F<S>,
    /// The unit direction from the eye.
    pub direction: V3<S>,
    pub distance_m: F<S>,
    /// The slope of the bare terrain, along x and y.
    pub slope: [F<S>; 2],
    /// The fraction of the sun that the terrain leaves.
    pub sun_visibility: F<S>,
    /// What is left of all light at the foot of stones and shrubs.
    pub ambient_occlusion: F<S>,
}

impl<S: Simd> GroundPatch<S> {
    /// The pixels reach `span_m` from their depth towards the eye.
    #[inline(always)]
    pub fn new(view: &View, terrain: &TerrainShadow, rays: V3<S>, depth_m: F<S>, span_m: F<S>) -> Self {
        let depth_m = depth_m.min(FURTHEST_M);
        let (point, pixel_m, length) = (rays * depth_m + view.eye, depth_m * (1.0 / view.focal_px), rays.length());
        let [width, longest] = view.budget.ground.relief_filter_px;
        let span_m = span_m.min(pixel_m * longest);
        let axis = [rays.x * span_m, rays.y * span_m];
        let center = [point.x - axis[0] * 0.5, point.y - axis[1] * 0.5];
        let (slope, sun_visibility) = terrain.on_ground(&Footprint { center, axis, width: pixel_m * width });
        let approach = 1.0 / (rays.z - slope[0] * rays.x - slope[1] * rays.y).min(-0.004);
        let mut steps = [[pixel_m; 2]; 2];
        for (axis, on_ground) in steps.iter_mut().enumerate() {
            let step: Vec3 = view.world_from_camera.column(axis).into();
            let along = (step.z - slope[0] * step.x - slope[1] * step.y) * approach;
            *on_ground = [(step.x - rays.x * along) * pixel_m, (step.y - rays.y * along) * pixel_m];
        }
        // The long axis of the ellipse that the two steps span, by one round of power iteration.
        let [[ax, ay], [bx, by]] = steps;
        let (aa, bb, ab) = (ax * ax + ay * ay, bx * bx + by * by, ax * bx + ay * by);
        let (a, b) = (aa.simd_gt(bb).select(aa, ab), aa.simd_gt(bb).select(ab, bb));
        let scale = 1.0 / (a * a + b * b).sqrt().max(1e-30);
        let axis = [(ax * a + bx * b) * scale, (ay * a + by * b) * scale];
        let mut footprint = Footprint { center: [point.x, point.y], axis, width: pixel_m };
        footprint.width = ((ax * by - ay * bx).abs() / footprint.length().max(1e-9)).max(1e-5);
        Self {
            footprint,
            height_m: point.z,
            direction: rays * (1.0 / length),
            distance_m: depth_m * length,
            slope,
            sun_visibility,
            ambient_occlusion: splat(depth_m.simd, 1.0),
        }
    }

    /// How fast `direction` leaves the ground: its rise, less the ground's under it.
    #[inline(always)]
    pub fn clearance(&self, direction: V3<S>) -> F<S> {
        direction.z - self.slope[0] * direction.x - self.slope[1] * direction.y
    }
}
