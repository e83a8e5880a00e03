//! From parcels of sand and stones in the world to lit sprays and polygons in the picture.

use std::f32::consts::PI;

use super::mirror::{MirrorImage, upside_down};
use super::parcels::{SAND, SPINDRIFT, SeenParcels, WATER};
use super::spray::SeenParcel;
use super::stone::{self, Stone};
use crate::math::simd::*;
use crate::math::{Rgb, Vec3};
use crate::render::camera::{NEAR_M, View};
use crate::render::common::bins::Sorter;
use crate::render::light::Lighting;
use crate::render::light::medium::{DustPoints, InScatter, PuffBatch, PuffShader};
use crate::render::motion_blur::Shutter;
use crate::render::volume::splat::Scale;
use crate::world::{Medium, Primitive, PuffBlock, Puffs, World};

/// A parcel's grains lead and lag it along its way by this fraction of its age, up to a limit.
const STRAGGLING: f32 = 0.05;
const MAX_STRAGGLING_S: f32 = 0.01;
/// A parcel is a piece of a rope, which trails from its source. It is this many times as long as a ball would be, and
/// as much narrower.
const STRETCH: f32 = 1.6;
/// The sun's shadows in the dust are coarser than a rope, which would lie in its own. So its light is read this much
/// nearer the sun.
const SUNWARD_M: f32 = 0.08;
/// The greatest sigma of a parcel of drops or spindrift, over the picture's height.
const MAX_LOOSE: f32 = 0.02;
/// A sheet of water is as dark as this, in the soil's hue. It whitens as it breaks into drops, by about this age.
const MUDDY: f32 = 0.45;
const AERATING_S: f32 = 0.22;
/// A core of sand has its full size where its grains are resolved this far, and never under this fraction of that.
const FULL_CORE: f32 = 0.65;
const MIN_CORE: f32 = 0.35;
/// It fades out as it shrinks between these fractions of its parcel.
const LAST_CORE: (f32, f32) = (0.4, 0.6);
/// Shear draws a parcel of spindrift out along its way, to this many times its sigma.
const DRAWN_OUT: f32 = 5.0;

pub struct GrainProjector<'a> {
    pub world: &'a World,
    pub view: &'a View,
    pub lighting: &'a Lighting,
    /// Spindrift needs none.
    pub shader: Option<&'a PuffShader<'a>>,
    pub shutter: Shutter,
    pub scale: Scale,
}

impl GrainProjector<'_> {
    /// Sorts the sprays into tiles, and returns the stones and the veil.
    #[inline(always)]
    pub fn project<S: Simd>(&self, s: S, batch: &PuffBatch, sorter: &mut Sorter<SeenParcel>) -> (Vec<Stone>, Medium) {
        let (view, medium, mut stones, mut veil) = (self.view, batch.medium, Vec::new(), Puffs::default());
        let look = match medium.primitive {
            Primitive::Drops => WATER,
            Primitive::Spindrift => SPINDRIFT,
            _ => SAND,
        };
        let sun_in_camera = view.camera_from_world * self.lighting.daylight.towards_sun;
        let (is_water, soil) = (medium.primitive == Primitive::Drops, self.world.ground.color);
        let muddy = (soil / soil.max().max(0.3)).lerp(&Rgb::repeat(1.0), 0.3) * MUDDY;
        for (block, motion) in batch.blocks().iter().zip(&medium.puffs.motion[batch.range.clone()]) {
            let (position, sigma_m) = (V3::load(s, &block.position), load(s, &block.sigma_m));
            let (velocity, in_camera) = (V3::load(s, &motion.velocity), view.all_in_camera(position));
            let (age_s, is_blown) = (load(s, &motion.age_s), medium.primitive == Primitive::Spindrift);
            let (straggling, sigma_m) = match is_blown {
                true => (velocity * (sigma_m * DRAWN_OUT / (velocity.length() + 1.0)), sigma_m),
                false => {
                    let trailing = velocity - motion.source_velocity;
                    let stretch = (trailing.length() * 0.25).min(1.0) * (STRETCH - 1.0) + 1.0;
                    let length_m = sigma_m * (stretch * stretch - 1.0 / (stretch * stretch)).max(0.0).sqrt();
                    let straggled_m = velocity.length() * (age_s * STRAGGLING).min(MAX_STRAGGLING_S);
                    let length_m = (length_m * length_m + straggled_m * straggled_m).sqrt();
                    (trailing * (length_m / trailing.length().max(1e-3)), sigma_m / stretch)
                }
            };
            let half_way = velocity * (0.5 * self.world.shutter_s);
            let travel = self.shutter.travel_px(position - half_way, position + half_way);
            let (center, px_per_m) = (view.project_all(in_camera), view.focal_px / in_camera.z.max(NEAR_M));
            let area_px2 = load(s, &block.extinction_m2) * px_per_m * px_per_m;
            let length_px = (travel[0] * travel[0] + travel[1] * travel[1]).sqrt();
            let margin_px = (sigma_m * 3.0 + straggling.length() * 2.0) * px_per_m + length_px + area_px2.sqrt() + 2.0;
            let image = if is_water { MirrorImage::of(&self.world.ground, view, position) } else { None };
            let mut visible = area_px2.simd_gt(0.0) & in_camera.z.simd_gt(NEAR_M);
            let is_mirrored = image.as_ref().map_or(Mask::splat(s, false), |image| image.presence.simd_gt(0.0));
            for (center, half) in center.into_iter().zip(view.center_px().iter()) {
                visible &= (center - *half).abs().simd_lt(margin_px + *half) | is_mirrored;
            }
            if !visible.any_true() {
                continue;
            }

            let (range_m, daylight) = (in_camera.length().max(1e-6), &self.lighting.daylight);
            let height_m = position.z - self.world.ground.terrain.heights(position.x, position.y);
            let (ray, sunward) = ((position - view.eye) * (1.0 / range_m), daylight.towards_sun * SUNWARD_M);
            let at = DustPoints { position: position + sunward, sigma_m, height_m: height_m + sunward.z, ray };
            let light = match self.shader.filter(|_| !is_blown) {
                Some(shader) => shader.shade_points(&at, splat(s, 0.0), V3::splat(s, medium.albedo)),
                None => self.in_the_open(&at),
            };
            let (albedo, haze) =
                (V3::scaled(medium.albedo, daylight.clearness(range_m)), daylight.hazed(V3::zero(s), at.ray, range_m));
            let albedo = match is_water {
                true => {
                    let aerated =
                        age_s * (1.0 / AERATING_S) + unit_from_bits(U::load_array_ref(s, &motion.key) << 4) - 0.5;
                    albedo * V3::splat(s, muddy).lerp(V3::all(splat(s, 1.0)), aerated.smoothstep(0.0, 1.0))
                }
                false => albedo,
            };
            let (beam, ambient) = (light.beam * albedo * look.glint, (light.trapped + light.diffuse) * albedo + haze);
            if medium.primitive == Primitive::Stone {
                stones.extend(set_lanes(visible).map(|lane| {
                    let seen = stone::Seen {
                        center_px: [center[0][lane], center[1][lane]].into(),
                        travel_px: [travel[0][lane], travel[1][lane]].into(),
                        area_px2: area_px2[lane],
                        range_m: range_m[lane],
                        towards_sun: sun_in_camera,
                        beam: beam.lane(lane),
                        ambient: ambient.lane(lane),
                    };
                    Stone::new(&seen, motion.key[lane], motion.age_s[lane])
                }));
                continue;
            }

            // A parcel that looks large is drawn as its core, which has the grain, and a veil.
            let (sigma_px, max_px) = (sigma_m * px_per_m, view.budget.volume.max_spray_px);
            // A veil would take the sparkle from water, and spindrift has no light for one.
            let is_loose = medium.primitive != Primitive::Grains;
            let max_px = if is_loose { max_px.max(MAX_LOOSE * view.height as f32) } else { max_px };
            let resolved = px_per_m / (px_per_m + 1.0 / look.half_resolved_m);
            // From afar the grain shows little, so more is left to the veil, which is cheaper.
            let grainy = if is_loose { splat(s, 1.0) } else { (resolved * (1.0 / FULL_CORE)).max(MIN_CORE).min(1.0) };
            let core = (grainy * max_px / sigma_px.max(1e-9)).min(1.0);
            let in_core = if is_blown { core * core } else { core * core * core.smoothstep(LAST_CORE.0, LAST_CORE.1) };
            let veiled = (1.0 - in_core).mask(visible);
            if !is_blown && veiled.simd_gt(0.0).any_true() {
                let sigma_m = (sigma_m * sigma_m + straggling.dot(straggling) * (1.0 / 3.0)).sqrt();
                let extinction_m2 = load(s, &block.extinction_m2) * veiled;
                veil.blocks.push(PuffBlock { sigma_m: *sigma_m, extinction_m2: *extinction_m2, ..*block });
                veil.motion.push(*motion);
            }
            visible &= in_core.simd_gt(0.0);
            if !visible.any_true() {
                continue;
            }
            // Its streak starts at the tyre if it was thrown during the exposure.
            let exposed = (age_s * (1.0 / self.world.shutter_s.max(1e-9)) + 0.5).min(1.0);
            let (late, ahead) = ((1.0 - exposed) * 0.5, view.project_all(view.all_in_camera(position + straggling)));
            let mottling =
                (unit_from_bits(U::load_array_ref(s, &motion.key)) * 2.0 - 1.0) * resolved * look.mottling + 1.0;
            let parcels = SeenParcels {
                center_px: [center[0] + travel[0] * late, center[1] + travel[1] * late],
                travel_px: [travel[0] * exposed, travel[1] * exposed],
                straggling_px: capped([ahead[0] - center[0], ahead[1] - center[1]], 4.0 * max_px),
                sigma_px: sigma_px * core,
                area_px2: area_px2 * in_core * exposed,
                resolved,
                radiance: (beam * grain_phase(at.ray.along(daylight.towards_sun)) + ambient - haze) * mottling + haze,
                range_m,
                slice: self.slice(range_m),
                // The few grains of a lone core would be a flock of pellets.
                torn: age_s.smoothstep(-0.3 * look.torn_s, look.torn_s) * core * core,
                clumped: age_s.smoothstep(look.crumbled_s, 0.0) * look.clumped,
                key: &motion.key,
                towards_sun: sun_in_camera.xy().into(),
                sunlit: beam.y / (beam.y + ambient.y + 1e-9),
                look,
            };
            outlined!(s, parcels.sort(view, visible, sorter));
            if let Some(image) = &image {
                let parcels = self.mirrored(parcels, image, [half_way, straggling]);
                outlined!(s, parcels.sort(view, visible & is_mirrored, sorter));
            }
        }
        (stones, Medium { puffs: veil, ..*medium })
    }

    /// `parcels` as a puddle shows them. They move by twice `half_way` in the exposure, and straggle by `straggling`.
    #[inline(always)]
    fn mirrored<'a, S: Simd>(
        &self,
        parcels: SeenParcels<'a, S>,
        image: &MirrorImage<S>,
        [half_way, straggling]: [V3<S>; 2],
    ) -> SeenParcels<'a, S> {
        let (view, at, half_way) = (self.view, image.position, upside_down(half_way));
        let center = view.project_all(view.all_in_camera(at));
        let ahead = view.project_all(view.all_in_camera(at + upside_down(straggling)));
        // An image hides the mud in the water too, which must be put back.
        let mud = self.lighting.land.level_radiance(splat(at.x.simd, 0.6));
        // The reflectance is shared between depth and light, so neither thin nor thick spray is far out.
        let dimmed = image.reflectance.sqrt();
        // Shaded spray is mostly under the vehicle, whose own image should hide it and cannot.
        let shown = image.presence * (parcels.sunlit.smoothstep(0.1, 0.5) * 0.9 + 0.1);
        SeenParcels {
            center_px: center,
            sigma_px: parcels.sigma_px * image.scale,
            travel_px: self.shutter.travel_px(at - half_way, at + half_way),
            straggling_px: capped([ahead[0] - center[0], ahead[1] - center[1]], 4.0 * view.budget.volume.max_spray_px),
            area_px2: parcels.area_px2 * image.scale * image.scale * shown * dimmed,
            // The least ripple blurs single drops.
            resolved: parcels.resolved * 0.5,
            radiance: mud.lerp(parcels.radiance, dimmed),
            range_m: image.range_m,
            slice: self.slice(image.range_m),
            ..parcels
        }
    }

    #[inline(always)]
    fn slice<S: Simd>(&self, range_m: F<S>) -> F<S> {
        self.scale.slices(range_m.max(NEAR_M)).min(self.scale.count() as f32 - 1.0) + 0.5
    }

    /// The light on grains that have only the sky over them and the ground under them.
    #[inline(never)]
    fn in_the_open<S: Simd>(&self, at: &DustPoints<S>) -> InScatter<S> {
        let (s, direct) = (at.sigma_m.simd, self.lighting.direct(&self.lighting.dust));
        outlined!(s, {
            let past_solids = direct.sun_in_air(at.position, at.sigma_m);
            let sunlit = past_solids * direct.sun_transmittance(at.position);
            let sky = direct.daylight.irradiance(V3::splat(s, Vec3::z())) * (1.0 / PI);
            let mut diffuse = (sky + self.lighting.land.level_radiance(past_solids * 0.5 + 0.3)) * 0.5;
            for lamp in 0..direct.lamps.len() {
                if let Some((towards, irradiance)) = direct.lamp_beam(lamp, at.position, V3::zero(s), at.sigma_m) {
                    diffuse += irradiance * (grain_phase(at.ray.dot(towards)) * (0.25 / PI));
                }
            }
            InScatter {
                beam: V3::scaled(direct.daylight.sun_irradiance * (0.25 / PI), sunlit),
                trapped: V3::zero(s),
                diffuse,
            }
        })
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
