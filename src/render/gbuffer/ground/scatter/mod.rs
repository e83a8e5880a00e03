//! Stones and shrubs that stand on dirt and cast shadows.
//!
//! Seen from eye height, a texture flattens into streaks within twenty metres. Things that stand up do not.

mod bending;
mod placement;
mod shrub;
mod stone;

use std::sync::Arc;

use self::placement::{ScatterInstance, ScatterKind};
use super::buffer::{GroundCenter, GroundSample};
use super::material::MaterialCache;
use super::patch::GroundPatch;
use crate::math::simd::*;
use crate::math::{Area, Rgb, Vec3, parallel};
use crate::render::camera::{NEAR_M, View};
use crate::render::common::cache::Cached;
use crate::render::common::pattern::Pattern;
use crate::render::light::Lighting;
use crate::render::light::shadow::horizon::bearing_and_slope;
use crate::render::visibility::plan::PlanView;
use crate::world::{Surface, World};

/// No stone or shrub reaches further from its centre than this many radii.
const EXTENT: f32 = 1.3;
/// In radii. A lower sun's shadows fade out there.
const LONGEST_SHADOW: f32 = 12.0;

#[derive(Default)]
pub struct ScatterCache(Cached<(), Shapes>);

#[derive(Default)]
struct Shapes {
    stones: Vec<stone::StoneShape>,
    shrubs: Vec<Pattern>,
}

pub struct Scatter {
    /// Each thing's index with its shadow's area on the plan, and with its area in pixels. The furthest come first.
    pub shadows: Vec<(Area, u32)>,
    pub outlines: Vec<(Area, u32)>,
    things: Vec<ScatterInstance>,
    shapes: Arc<Shapes>,
    view: View,
    sun: Vec3,
    soil: Rgb,
}

/// What sixteen rays find of one thing.
struct ScatterSample<S: Simd> {
    coverage: F<S>,
    albedo: V3<S>,
    normal: V3<S>,
    /// How far its surface lies beyond the plane through its centre, in radii.
    beyond: F<S>,
    /// The fraction of the sun's irradiance that it takes in.
    sun: F<S>,
}

impl Scatter {
    pub fn new(
        world: &World,
        plan: &PlanView,
        lighting: &Lighting,
        materials: &MaterialCache,
        cache: &ScatterCache,
    ) -> Self {
        let (view, ground, sun) = (plan.view, &world.ground, world.sun.towards);
        let (things, shapes) = match ground.surface {
            Surface::Dirt if ground.scrub > 0.0 => parallel::join(
                || placement::place_instances(world, plan, lighting, &materials.drifts()),
                || cache.0.get((), || Shapes { stones: stone::shapes(), shrubs: shrub::sprites() }),
            ),
            _ => Default::default(),
        };
        let (sunward, sun_slope) = bearing_and_slope(sun);
        let shadow = |thing: &ScatterInstance| {
            let length_m = thing.radius_m * (thing.kind.tallness() / sun_slope).min(LONGEST_SHADOW);
            plan.area(thing.center.xy(), thing.center.xy() - sunward * length_m, EXTENT * thing.radius_m)
        };
        let outline = |thing: &ScatterInstance| {
            let at = view.in_camera(thing.center);
            let radius_px = EXTENT * thing.radius_m * view.px_per_m(at.z) * at.norm() / at.z.max(NEAR_M) + 0.5;
            if at.z > thing.radius_m { Area::around(view.project(at), radius_px) } else { Area::EMPTY }
        };
        let shadows = things.iter().map(shadow).zip(0..).collect();
        let outlines = things.iter().map(outline).zip(0..).collect();
        Self { shadows, outlines, things, shapes, view, sun, soil: ground.color * (1.0 - 0.4 * ground.wetness) }
    }

    #[inline(always)]
    pub fn cast_shadow<S: Simd>(&self, index: u32, patch: &mut GroundPatch<S>) {
        let (thing, [x, y]) = (&self.things[index as usize], patch.footprint.center);
        let offset = (V3::new(x, y, patch.height_m) - thing.center) * (1.0 / thing.radius_m);
        let (behind, level) = (-offset.along(self.sun), offset.x * offset.x + offset.y * offset.y);
        let near = (offset.dot(offset) - behind * behind).simd_lt(EXTENT * EXTENT) | level.simd_lt(EXTENT * EXTENT);
        if !near.any_true() {
            return;
        }
        // A pixel that is longer than the shadow is wide sees only a part of it.
        let span = patch.footprint.length() * (1.0 / thing.radius_m);
        let strength = (1.0 / (span * 0.3).max(1.0) * thing.presence).mask(near);
        let blur = (patch.footprint.grain(3) * (1.0 / thing.radius_m)).min(0.6) + behind.max(0.0) * 0.015;
        let hidden = match thing.kind {
            ScatterKind::Stone => stone::shadow(&self.shapes.stones, thing, offset, self.sun, blur),
            ScatterKind::Shrub => shrub::shadow(&self.shapes.shrubs, thing, offset, self.sun, blur),
        };
        let fade = behind.smoothstep(LONGEST_SHADOW, 0.7 * LONGEST_SHADOW) * behind.smoothstep(-0.9, -0.3);
        // The lit ground around gives back a little, as it does in the textures' shadows.
        patch.sun_visibility *= 1.0 - hidden * fade * strength * 0.88;
        patch.ambient_occlusion *= 1.0 - level.smoothstep(EXTENT * EXTENT, 0.0) * strength * 0.3;
    }

    #[inline(always)]
    pub fn draw<S: Simd>(
        &self,
        index: u32,
        rays: V3<S>,
        depth_m: &mut F<S>,
        ground: &mut GroundSample<S>,
        center: &mut GroundCenter<S>,
    ) {
        let (s, thing) = (rays.x.simd, &self.things[index as usize]);
        let direction = (thing.center - self.view.eye) / thing.distance_m;
        // Rays are taken as parallel from the plane through its centre on.
        let at_m = thing.distance_m / rays.along(direction).max(1e-3);
        let offset = (rays * at_m + (self.view.eye - thing.center)) * (1.0 / thing.radius_m);
        let pixel = thing.distance_m / (self.view.focal_px * thing.radius_m);
        let near = offset.dot(offset).simd_lt((EXTENT + pixel) * (EXTENT + pixel));
        let near = near & (at_m - 2.0 * thing.radius_m).simd_lt(*depth_m * 1.02);
        if !near.any_true() {
            return;
        }
        let sample = match thing.kind {
            ScatterKind::Stone => {
                stone::sample(&self.shapes.stones, thing, offset, direction, pixel, self.sun, self.soil)
            }
            ScatterKind::Shrub => shrub::sample(&self.shapes.shrubs, thing, offset, direction, pixel, self.sun),
        };
        let (coverage, run) = ((sample.coverage * thing.presence).mask(near), -1.0 / sample.normal.z.max(0.25));
        let own = GroundSample {
            albedo: sample.albedo,
            sun: sample.sun * thing.sun_visibility,
            slope: [sample.normal.x * run, sample.normal.y * run],
            gloss: splat(s, 0.0),
            presence: splat(s, 1.0),
            open: splat(s, 0.0),
        };
        *ground = ground.lerp(&own.hazed(splat(s, thing.clearness)), coverage);
        *depth_m = coverage.simd_gt(0.5).select(at_m.min(*depth_m), *depth_m);
        let surface_m = (at_m * (sample.beyond * (thing.radius_m / thing.distance_m) + 1.0)).min(center.depth_m);
        center.depth_m = coverage.simd_gt(0.5).select(surface_m, center.depth_m);
        center.normal = center.normal.replaced(coverage.simd_gt(0.5), sample.normal);
    }
}
