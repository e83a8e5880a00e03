//! From puffs in the world to splats in the tiles of the picture.

use std::f32::consts::TAU;

use super::near::NearPuff;
use super::scale::{FARTHEST_M, MIN_SIGMA_CELLS, Scale, THIN_LEVELS};
use super::share::Share;
use super::stack::Splat;
use crate::math::simd::*;
use crate::render::camera::{NEAR_M, View};
use crate::render::common::bins::{Sorter, TileSpans};
use crate::render::light::medium::{PuffBatch, PuffLight};
use crate::render::motion_blur::Shutter;
use crate::world::{Puff, World};

/// Sunlight gets a splat of its own once (its offset from the puff's centre / sigma)² passes this.
const MIN_ASIDE: f32 = 0.03;

pub struct Projector<'a> {
    pub world: &'a World,
    pub view: &'a View,
    pub scale: Scale,
    pub share: Share<'a>,
}

/// Sixteen puffs, or only their sunlight, which hides nothing.
struct PuffPart<S: Simd> {
    in_camera: V3<S>,
    sigma_m: F<S>,
    opacity: f32,
    radiance: V3<S>,
    wanted: Mask<S>,
}

/// Sixteen puffs as the camera sees them, in pixels.
struct ProjectedPuffs<S: Simd> {
    center: [F<S>; 2],
    variance: [F<S>; 2],
    /// How far each moves while the shutter is open.
    travel: [F<S>; 2],
    /// Optical depth summed over the pixels.
    depth_px2: F<S>,
    slice: F<S>,
    sigma_slices: F<S>,
    opacity: f32,
    radiance: V3<S>,
}

impl Projector<'_> {
    /// Splats a batch, but for the puffs that look too large, which it returns.
    pub fn project(&self, batch: &PuffBatch, sorter: &mut Sorter<Splat>) -> Vec<NearPuff> {
        let mut near = Vec::new();
        vectorized!(|s| self.project_with(s, batch, sorter, &mut near));
        near
    }

    #[inline(always)]
    fn project_with<S: Simd>(&self, s: S, batch: &PuffBatch, sorter: &mut Sorter<Splat>, near: &mut Vec<NearPuff>) {
        let (view, focal_px) = (self.view, self.view.focal_px);
        let shutter = Shutter::new(view);
        let motion = batch.medium.puffs.motion.get(batch.range.clone());
        let blurred = self.world.shutter_s > 0.0 && (motion.is_some() || !view.motion.is_still());
        let large = MIN_SIGMA_CELLS * (1 << self.scale.top) as f32 / focal_px;
        let half = [view.width as f32 / 2.0, view.height as f32 / 2.0];
        // Textured dust gets its streaks from the texture.
        let max_splats = if batch.medium.has_texture() { 3.0 } else { view.budget.volume.max_streak_splats };

        for (place, block) in batch.blocks().iter().enumerate() {
            let position = V3::load(s, &block.position);
            let (sigma_m, mut extinction_m2) = (load(s, &block.sigma_m), load(s, &block.extinction_m2));
            let in_camera = view.all_in_camera(position);
            let range_m = in_camera.length().max(1e-6);
            if let Some(((from_px, to_px), fraction)) = self.share.by_point_px(batch.medium) {
                let by_point = (sigma_m * focal_px / range_m).smoothstep(from_px, to_px) * fraction;
                extinction_m2 *= if self.share.shader.is_some() { 1.0 - by_point } else { by_point };
            }
            let mut travel = [splat(s, 0.0); 2];
            if blurred {
                let half_way = match motion {
                    Some(motion) => V3::load(s, &motion[place].velocity) * (self.world.shutter_s / 2.0),
                    None => V3::zero(s),
                };
                travel = shutter.travel_px(position - half_way, position + half_way);
            }
            let mut visible = extinction_m2.simd_gt(0.0);
            for (offset_m, travel, half) in [(in_camera.x, travel[0], half[0]), (in_camera.y, travel[1], half[1])] {
                let slope = (travel.abs() + (half + 4.0)) * (1.0 / focal_px);
                visible &= (offset_m.abs() - in_camera.z * slope).simd_lt(sigma_m * 5.0 * (1.0 + slope * slope).sqrt());
            }
            if !visible.any_true() {
                continue;
            }

            let height_m = position.z - self.world.ground.terrain.heights(position.x, position.y);
            let ray = (position - view.eye) * (1.0 / range_m);
            let PuffLight { radiance, from_sun, lit_side } = match self.share.shader {
                Some(shader) => shader.shade(batch.medium, block, height_m, ray, range_m),
                None => PuffLight {
                    radiance: V3::splat(s, batch.medium.albedo),
                    from_sun: V3::zero(s),
                    lit_side: V3::zero(s),
                },
            };
            let is_near = sigma_m.simd_gt(range_m * large);
            for lane in set_lanes(visible & is_near) {
                let puff =
                    Puff { position: in_camera.lane(lane), sigma_m: sigma_m[lane], extinction_m2: extinction_m2[lane] };
                near.push(NearPuff { puff, radiance: radiance.lane(lane) });
            }

            // Seen steeply from afar, a slice is too thick to cut a puff at the ground. Cut it here, and lift it clear.
            let slice_height_m = (range_m * ray.z.abs() * self.scale.step).max(1e-9);
            let too_thick = (slice_height_m / sigma_m.max(1e-9)).smoothstep(2.5, 6.0);
            extinction_m2 *= splat(s, 1.0).lerp((height_m / sigma_m.max(1e-9)).normal_cdf(), too_thick);
            let lift = too_thick * (1.5 - height_m / slice_height_m).saturate();

            // Where a shadow's edge crosses a puff, its sunlight is splatted apart, on the lit side. That makes the
            // bright rim of a thick cloud, which one colour for each puff would blur inwards.
            let aside = lit_side.dot(lit_side) / (sigma_m * sigma_m).max(1e-18);
            let apart = from_sun * aside.smoothstep(MIN_ASIDE, 2.0 * MIN_ASIDE);
            let body =
                PuffPart { in_camera, sigma_m, opacity: 1.0, radiance: radiance - apart, wanted: visible & !is_near };
            let rim = PuffPart {
                in_camera: view.all_in_camera(position + lit_side),
                // The light keeps its variance about the puff's centre.
                sigma_m: sigma_m * (1.0 - aside * (1.0 / 3.0)).max(0.5).sqrt(),
                opacity: 0.0,
                radiance: apart,
                wanted: body.wanted & (apart.x + apart.y + apart.z).simd_gt(0.0),
            };
            for &PuffPart { in_camera, sigma_m, opacity, radiance, wanted } in &[body, rim] {
                if !wanted.any_true() {
                    continue;
                }
                let (range_m, per_m) = (in_camera.length().max(1e-6), 1.0 / in_camera.z.max(NEAR_M));
                let (u, v, px_per_m) = (in_camera.x * per_m, in_camera.y * per_m, per_m * focal_px);
                let variance = sigma_m * px_per_m * sigma_m * px_per_m;
                let seen = ProjectedPuffs {
                    center: view.project_all(in_camera),
                    variance: [variance * (1.0 + u * u), variance * (1.0 + v * v)],
                    travel,
                    depth_px2: extinction_m2 * px_per_m * px_per_m * range_m * per_m,
                    slice: self.scale.slices(range_m) - lift,
                    sigma_slices: sigma_m / (range_m * self.scale.step),
                    opacity,
                    radiance,
                };
                let splatted = wanted & in_camera.z.simd_gt(NEAR_M) & range_m.simd_lt(FARTHEST_M);
                self.splat(&seen, splatted, max_splats, sorter);
            }
        }
    }

    /// Lays each puff along its path as up to `max_splats` splats, each stretched to meet the next.
    #[inline(always)]
    fn splat<S: Simd>(&self, seen: &ProjectedPuffs<S>, wanted: Mask<S>, max_splats: f32, sorter: &mut Sorter<Splat>) {
        let s = seen.slice.simd;
        let [dx, dy] = seen.travel;
        // With the pixel's own box.
        let min = self.scale.min_variance_px2;
        let own = [(seen.variance[0] + 1.0 / 12.0).max(min), (seen.variance[1] + 1.0 / 12.0).max(min)];
        let length = (dx * dx + dy * dy).sqrt();
        // Gaussians 3.5 sigmas apart, each blurred over that gap, add up to an even streak.
        let count = ((length / (own[1].sqrt() * 3.5)).floor() + 1.0).min(max_splats);
        let step = [dx / count, dy / count];
        let variance = [own[0] + step[0] * step[0] * (1.0 / 12.0), own[1] + step[1] * step[1] * (1.0 / 12.0)];

        let widest = variance[0].max(variance[1]) * (1.0 / (MIN_SIGMA_CELLS * MIN_SIGMA_CELLS));
        let level = (((widest.bitcast::<I<S>>() >> 23) - 127) >> 1).max(0).min(self.scale.top as i32);
        let per_px: F<S> = ((I::splat(s, 127) - level) << 23).bitcast();
        let per_px2 = per_px * per_px;
        // Upsampling will add this variance back.
        let upsampling = (1.0 - per_px2) * 0.25;
        let in_cells = [(variance[0] * per_px2 - upsampling).max(0.24), (variance[1] * per_px2 - upsampling).max(0.24)];
        // An opaque puff hides only its outline at each moment. A parcel of sand is loose, so it counts as thrice as
        // large.
        let (sharp_peak, streaked) =
            (seen.depth_px2 / ((own[0] * own[1]).sqrt() * TAU), length / (length + own[1].sqrt() * 4.0));
        let depth = (seen.depth_px2 / (1.0 + sharp_peak * streaked * 0.08) * per_px2 / count).min(1e6 * TAU);
        let light = seen.radiance * depth;
        let (key, fractions) = self.planes(seen, level, depth);

        let (cell_px, mut number) = (1.0 / per_px, 0.0);
        loop {
            let wanted = wanted & count.simd_gt(number);
            if !wanted.any_true() {
                break;
            }
            let along = (number + 0.5) - count * 0.5;
            let (mut cell, mut min_px, mut max_px) = ([along; 2], [along; 2], [along; 2]);
            for axis in 0..2 {
                cell[axis] = (seen.center[axis] + step[axis] * along) * per_px - 0.5;
                // A splat covers eight cells, and a tile reads one cell beyond its own.
                min_px[axis] = (cell[axis].floor() - 4.0) * cell_px;
                max_px[axis] = (cell[axis].floor() + 5.0) * cell_px;
            }
            let tiles = TileSpans::new(self.view, min_px, max_px);
            for lane in set_lanes(wanted & tiles.in_view()) {
                sorter.push(Splat {
                    shape: [cell[0][lane], cell[1][lane], in_cells[0][lane], in_cells[1][lane]],
                    light: [depth[lane] * seen.opacity, light.x[lane], light.y[lane], light.z[lane]],
                    key: key[lane] as u32,
                    fractions: fractions[lane] as u32,
                });
                sorter.place_in_tiles(&tiles, lane);
            }
            number += 1.0;
        }
    }

    /// [`Splat::key`] and [`Splat::fractions`]: three planes with the puff's mean depth and, if they can, its variance.
    #[inline(always)]
    fn planes<S: Simd>(&self, seen: &ProjectedPuffs<S>, level: I<S>, depth: F<S>) -> (I<S>, I<S>) {
        let s = level.simd;
        let mut stride = I::splat(s, 1);
        for (index, &slices) in self.scale.strides.iter().enumerate().skip(THIN_LEVELS) {
            stride = level.simd_eq(index as i32).select(I::splat(s, slices), stride);
        }
        let per_slice = 1.0 / stride.to_float::<F<S>>();
        let (middle, rest) = (seen.slice * per_slice + 0.5).floor_and_rest();
        let (offset, sigma) = (rest - 0.5, seen.sigma_slices * per_slice);
        // Reading between planes adds a variance of a sixth.
        let moment = ((sigma * sigma - 1.0 / 6.0).min(0.5) + offset * offset).max(offset.abs());
        // One plane will do for a shallow puff too faint for its jump to the next to show.
        let half = splat(s, 0.5 * 32767.0).mask(sigma.simd_gt(0.6) | depth.simd_gt(0.2) | stride.simd_gt(1));
        let before: I<S> = ((moment - offset) * half).to_int();
        let after: I<S> = ((moment + offset) * half).to_int();
        let first_slice = level.simd_lt(THIN_LEVELS as i32).select(middle, (middle - 2) * stride + 1);
        ((first_slice.max(0) << 8) | (((middle - 1) & 3) << 4) | level, (after << 16) | before)
    }
}
