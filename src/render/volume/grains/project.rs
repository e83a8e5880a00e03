//! From parcels of sand and stones in the world to lit sprays and polygons in the picture.

use std::f32::consts::PI;

use super::spray::{REACH_VARIANCES, Spray};
use super::stone::{self, Stone};
use crate::math::simd::*;
use crate::render::camera::{NEAR_M, View};
use crate::render::common::bins::{Sorter, TileSpans};
use crate::render::light::Lighting;
use crate::render::light::medium::{DustPoints, PuffBatch, PuffShader};
use crate::render::motion_blur::Shutter;
use crate::render::volume::splat::Scale;
use crate::world::{Medium, Primitive, PuffBlock, Puffs, World};

/// The optical depth of a grain that stands still, and the length of streak at which that has halved.
const GRAIN_DEPTH: f32 = 0.14;
const FAINTER_PX: f32 = 20.0;
/// A grain's width, which is the least that does not alias, and what each pixel of its streak's length adds.
const GRAIN_PX: f32 = 1.3;
const WIDENING: f32 = 0.004;
/// A grain tumbles and glints, so it shows for only a part of its way: `(1 + way / GLINT_PX)^-GLINT_POWER`. Streaks of
/// the whole length look like fur.
const GLINT_PX: f32 = 2.0;
const GLINT_POWER: f32 = 0.45;
/// The range of the grains' brightness, over the mean. It keeps the grain in a sheet that is opaque.
const FACETS: f32 = 0.65;
/// A narrower parcel would fall between the pixels.
const MIN_VARIANCE_PX2: f32 = 0.4;
/// Parcels differ in brightness by this much either way, as if they shaded each other, or a thick sheet would be flat.
const MOTTLING: f32 = 0.8;
/// All three contrasts are halved where a pixel is this wide, and holds several grains.
const HALF_RESOLVED_M: f32 = 0.003;
/// A parcel's grains lead and lag it along its way by this fraction of its age, up to a limit.
const STRAGGLING: f32 = 0.05;
const MAX_STRAGGLING_S: f32 = 0.01;

pub struct GrainProjector<'a> {
    pub world: &'a World,
    pub view: &'a View,
    pub lighting: &'a Lighting,
    pub shader: &'a PuffShader<'a>,
    pub shutter: Shutter,
    pub scale: Scale,
}

impl GrainProjector<'_> {
    /// Sorts the sprays into tiles, and returns the stones and the veil.
    #[inline(always)]
    pub fn project<S: Simd>(&self, s: S, batch: &PuffBatch, sorter: &mut Sorter<Spray>) -> (Vec<Stone>, Medium) {
        let (view, medium, mut stones, mut veil) = (self.view, batch.medium, Vec::new(), Puffs::default());
        let last_slice = self.scale.count() as f32 - 1.0;
        for (block, motion) in batch.blocks().iter().zip(&medium.puffs.motion[batch.range.clone()]) {
            let (position, sigma_m) = (V3::load(s, &block.position), load(s, &block.sigma_m));
            let (velocity, in_camera) = (V3::load(s, &motion.velocity), view.all_in_camera(position));
            let straggling = velocity * (load(s, &motion.age_s) * STRAGGLING).min(MAX_STRAGGLING_S);
            let half_way = velocity * (0.5 * self.world.shutter_s);
            let travel = self.shutter.travel_px(position - half_way, position + half_way);
            let (center, px_per_m) = (view.project_all(in_camera), view.focal_px / in_camera.z.max(NEAR_M));
            let area_px2 = load(s, &block.extinction_m2) * px_per_m * px_per_m;
            let length_px = (travel[0] * travel[0] + travel[1] * travel[1]).sqrt();
            let margin_px = (sigma_m * 3.0 + straggling.length() * 2.0) * px_per_m + length_px + area_px2.sqrt() + 2.0;
            let mut visible = area_px2.simd_gt(0.0) & in_camera.z.simd_gt(NEAR_M);
            for (center, half) in center.into_iter().zip(view.center_px().iter()) {
                visible &= (center - *half).abs().simd_lt(margin_px + *half);
            }
            if !visible.any_true() {
                continue;
            }

            let (range_m, daylight) = (in_camera.length().max(1e-6), &self.lighting.daylight);
            let height_m = position.z - self.world.ground.terrain.heights(position.x, position.y);
            let at = DustPoints { position, sigma_m, height_m, ray: (position - view.eye) * (1.0 / range_m) };
            let light = self.shader.shade_points(&at, splat(s, 0.0), V3::splat(s, medium.albedo));
            let (albedo, haze) =
                (V3::scaled(medium.albedo, daylight.clearness(range_m)), daylight.hazed(V3::zero(s), at.ray, range_m));
            let (beam, ambient) = (light.beam * albedo, (light.trapped + light.diffuse) * albedo + haze);
            if medium.primitive == Primitive::Stone {
                stones.extend(set_lanes(visible).map(|lane| {
                    let seen = stone::Seen {
                        center_px: [center[0][lane], center[1][lane]].into(),
                        travel_px: [travel[0][lane], travel[1][lane]].into(),
                        area_px2: area_px2[lane],
                        range_m: range_m[lane],
                        towards_sun: view.camera_from_world * daylight.towards_sun,
                        beam: beam.lane(lane),
                        ambient: ambient.lane(lane),
                    };
                    Stone::new(&seen, motion.key[lane], motion.age_s[lane])
                }));
                continue;
            }

            // A parcel that looks large is drawn as its core, which has the grain, and a veil.
            let (sigma_px, max_px) = (sigma_m * px_per_m, view.budget.volume.max_spray_px);
            let core = (max_px / sigma_px.max(1e-9)).min(1.0);
            let veiled = (1.0 - core * core).mask(visible);
            if veiled.simd_gt(0.0).any_true() {
                let sigma_m = (sigma_m * sigma_m + straggling.dot(straggling) * (1.0 / 3.0)).sqrt();
                let extinction_m2 = load(s, &block.extinction_m2) * veiled;
                veil.blocks.push(PuffBlock { sigma_m: *sigma_m, extinction_m2: *extinction_m2, ..*block });
                veil.motion.push(*motion);
            }
            // Its streak starts at the tyre if it was thrown during the exposure.
            let exposed = (load(s, &motion.age_s) * (1.0 / self.world.shutter_s.max(1e-9)) + 0.5).min(1.0);
            let (late, ahead) = ((1.0 - exposed) * 0.5, view.project_all(view.all_in_camera(position + straggling)));
            let resolved = px_per_m / (px_per_m + 1.0 / HALF_RESOLVED_M);
            let mottling = (unit_from_bits(U::load_array_ref(s, &motion.key)) * 2.0 - 1.0) * resolved * MOTTLING + 1.0;
            let parcels = SeenParcels {
                center_px: [center[0] + travel[0] * late, center[1] + travel[1] * late],
                travel_px: [travel[0] * exposed, travel[1] * exposed],
                straggling_px: capped([ahead[0] - center[0], ahead[1] - center[1]], 2.0 * max_px),
                sigma_px: sigma_px * core,
                area_px2: area_px2 * core * core * exposed,
                resolved,
                radiance: (beam * grain_phase(at.ray.along(daylight.towards_sun)) + ambient - haze) * mottling + haze,
                range_m,
                slice: self.scale.slices(range_m.max(NEAR_M)).min(last_slice) + 0.5,
                key: &motion.key,
            };
            parcels.sort(view, visible, sorter);
        }
        (stones, Medium { puffs: veil, ..*medium })
    }
}

/// Sixteen parcels of sand as the camera sees them.
struct SeenParcels<'a, S: Simd> {
    center_px: [F<S>; 2],
    /// Their way while the shutter is open, and the standard deviation of their grains along their flight.
    travel_px: [F<S>; 2],
    straggling_px: [F<S>; 2],
    sigma_px: F<S>,
    area_px2: F<S>,
    /// How far single grains show, from 0 to 1.
    resolved: F<S>,
    radiance: V3<S>,
    range_m: F<S>,
    slice: F<S>,
    key: &'a [u32; LANES],
}

impl<S: Simd> SeenParcels<'_, S> {
    /// Each becomes the ellipse with the covariance of its grains over the exposure.
    #[inline(always)]
    fn sort(&self, view: &View, wanted: Mask<S>, sorter: &mut Sorter<Spray>) {
        let Self { center_px: [x, y], travel_px: [dx, dy], straggling_px: [sx, sy], .. } = *self;
        let own = (self.sigma_px * self.sigma_px).max(MIN_VARIANCE_PX2);
        let (xx, yy) = (own + sx * sx + dx * dx * (1.0 / 12.0), own + sy * sy + dy * dy * (1.0 / 12.0));
        let slant = (sx * sy + dx * dy * (1.0 / 12.0)) / yy;
        let (half_width_px, half_height_px) = ((xx * REACH_VARIANCES).sqrt(), (yy * REACH_VARIANCES).sqrt());
        let half_row_px = ((xx - slant * slant * yy).max(own) * REACH_VARIANCES).sqrt();
        // The profile's mean over the ellipse is a third.
        let depth = (self.area_px2 * (3.0 / PI) / (half_row_px * half_height_px)).min(1e4);

        // Grains that stand still lie at an angle of the parcel's own, or the rows of pixels would show in them.
        let turns = unit_from_bits(U::load_array_ref(x.simd, self.key) << 16);
        let (dx, dy) = (dx + turns.cos_turns() * 0.1, dy + turns.sin_turns() * 0.1);
        let travel_px = (dx * dx + dy * dy).sqrt().max(1e-6);
        let length_px = travel_px / (travel_px * (1.0 / GLINT_PX) + 1.0).pow(GLINT_POWER) + GRAIN_PX;
        let (along, across) = (1.0 / (travel_px * length_px), 1.0 / (travel_px * (travel_px * WIDENING + GRAIN_PX)));
        let grain_depth = self.resolved * GRAIN_DEPTH / (length_px * (1.0 / FAINTER_PX) + 1.0);
        let tiles =
            TileSpans::new(view, [x - half_width_px, y - half_height_px], [x + half_width_px, y + half_height_px]);
        for lane in set_lanes(wanted & tiles.in_view()) {
            sorter.push(Spray {
                center_px: [x[lane], y[lane]],
                half_height_px: half_height_px[lane],
                half_row_px: half_row_px[lane],
                slant: slant[lane],
                depth: depth[lane],
                grain_depth: grain_depth[lane],
                facets: self.resolved[lane] * FACETS,
                along_per_px: [dx[lane] * along[lane], dy[lane] * along[lane]],
                across_per_px: [-dy[lane] * across[lane], dx[lane] * across[lane]],
                key: self.key[lane],
                radiance: self.radiance.lane(lane).into(),
                range_m: self.range_m[lane],
                slice: self.slice[lane] as u32,
            });
            sorter.place_in_tiles(&tiles, lane);
        }
    }
}

/// Shortened to `max` where they are longer.
#[inline(always)]
fn capped<S: Simd>([x, y]: [F<S>; 2], max: f32) -> [F<S>; 2] {
    let kept = (max / (x * x + y * y).sqrt().max(1e-9)).min(1.0);
    [x * kept, y * kept]
}

/// A grain's phase function over the isotropic one: a matte ball's lit face, and the glow of quartz against the sun.
/// Its mean over all directions is one.
#[inline(always)]
fn grain_phase<S: Simd>(cosine: F<S>) -> F<S> {
    let (away, towards) = ((1.0 - cosine) * 0.5, (1.0 + cosine) * 0.5);
    away * away * 1.05 + towards * towards * towards * towards * 1.75 + 0.3
}
