//! What the ground is made of: sand, dirt or asphalt, dry or wet.

mod asphalt;
mod dirt;
mod quads;
mod sand;
mod textures;
mod water;
mod weather;

use std::sync::Arc;

pub use self::dirt::Drifts;
use self::sand::RippleMaps;
use self::textures::{BRIGHTEST, MicroRelief};
use self::water::Water;
use super::buffer::GroundSample;
use super::decal::Marks;
use super::patch::GroundPatch;
use crate::math::simd::*;
use crate::math::{Rgb, Vec2, Vec3, luminance, parallel, vec2};
use crate::render::camera::View;
use crate::render::common::cache::{Cached, Same};
use crate::render::common::pattern::{Footprint, Pattern};
use crate::world::{Deposit, HeightField, Saltation, Surface, World};

/// Blotches are turned against the other patterns.
const BLOTCH_AXIS: Vec2 = vec2(0.8, 0.6);
/// The albedo of muddy water over that of the dry soil, seen from above and at a grazing angle. There silt on its
/// surface shows too, or it would be all sky.
const MUDDY: (f32, f32) = (0.9, 1.6);
/// The gloss that the mud beside it gains.
const SLICK: f32 = 0.25;

#[derive(Default)]
pub struct MaterialCache {
    blotches: Cached<(), Pattern>,
    /// The fine relief and the coarse.
    unlit: [Cached<Surface, MicroRelief>; 2],
    lit: [Cached<(Surface, Vec3), Pattern>; 2],
    ripples: Cached<(Same<HeightField>, Vec3), Pattern>,
}

impl MaterialCache {
    pub fn drifts(&self) -> Drifts {
        Drifts(self.blotches.get((), textures::blotches))
    }
}

pub struct GroundMaterial {
    surface: Surface,
    color: Rgb,
    wetness: f32,
    sun: Vec3,
    time_s: f64,
    wind: Vec2,
    deposit: Option<Deposit>,
    saltation: Option<Saltation>,
    /// Matte ground has none.
    textures: Option<Textures>,
}

struct Textures {
    blotches: Arc<Pattern>,
    fine: Arc<Pattern>,
    coarse: Arc<Pattern>,
    ripples: Option<RippleMaps>,
    /// The limit on anisotropic taps in one look-up.
    taps: usize,
}

/// How a surface differs from smooth, even, Lambertian ground.
struct SurfaceDetail<S: Simd> {
    /// Multiplies the albedo.
    tone: F<S>,
    /// The fraction of the colour that is lost to grey. If negative, the colour deepens.
    grey: F<S>,
    /// How far the colour moves towards that of dust.
    warmth: F<S>,
    /// Multiplies the sunlight.
    light: F<S>,
    /// Slopes that `light` already accounts for, and those that it does not.
    lit_slope: [F<S>; 2],
    slope: [F<S>; 2],
    /// How much brighter unresolved relief makes the ground with the sun behind the eye, and darker against it.
    roughness: F<S>,
    /// About -1 to 1. Water lies in the hollows.
    level: F<S>,
    /// Stands in for the ground's colour, in a diagram.
    false_color: Option<V3<S>>,
}

impl<S: Simd> SurfaceDetail<S> {
    #[inline(always)]
    fn even(s: S, roughness: f32) -> Self {
        let (zero, one) = (splat(s, 0.0), splat(s, 1.0));
        Self {
            tone: one,
            grey: zero,
            warmth: zero,
            light: one,
            lit_slope: [zero; 2],
            slope: [zero; 2],
            roughness: zero + roughness,
            level: zero,
            false_color: None,
        }
    }

    /// Lays on a lit [`MicroRelief`] with texels `texel_m` wide, and gives back its tone less 1.
    #[inline(always)]
    fn add(&mut self, pattern: &Pattern, footprint: &Footprint<S>, texel_m: f32, taps: usize, strength: F<S>) -> F<S> {
        // Little is left of a pattern by then, so the look-up can be saved.
        let strength = strength * footprint.grain(taps).smoothstep(24.0 * texel_m, 8.0 * texel_m);
        if !strength.simd_gt(0.0).any_true() {
            return splat(strength.simd, 0.0);
        }
        let [tone, x, y, light] = pattern.filtered(&footprint.in_texels(Vec2::x(), texel_m), taps);
        self.tone *= tone * strength + 1.0;
        self.light *= (((light + 1.0) * (BRIGHTEST / 2.0) - 1.0) * strength + 1.0).max(0.0);
        self.lit_slope = [self.lit_slope[0] + x * strength * 2.0, self.lit_slope[1] + y * strength * 2.0];
        tone * strength
    }
}

/// Bent by slow waves, so that a pattern's repeats do not line up. It turns things by 15 degrees at most.
#[inline(always)]
fn meandering<S: Simd>(footprint: &Footprint<S>, scale_m: f32) -> Footprint<S> {
    let (x, y) = (footprint.center[0] * (1.0 / scale_m), footprint.center[1] * (1.0 / scale_m));
    let (first, second) = ((y * 0.93 + x * 0.21).sin_turns(), (x * 0.79 - y * 0.17).sin_turns());
    let slow = (x * 0.23 + y * 0.29).sin_turns();
    footprint.shifted((first + slow * 2.0) * (0.03 * scale_m), (second - slow * 1.5) * (0.035 * scale_m))
}

impl Textures {
    /// Four noises with features from 2 to 32 times `texel_m`.
    #[inline(always)]
    fn blotches<S: Simd>(&self, footprint: &Footprint<S>, texel_m: f32) -> [F<S>; 4] {
        self.blotches.filtered(&footprint.in_texels(BLOTCH_AXIS, texel_m), self.taps)
    }
}

impl GroundMaterial {
    pub fn new(world: &World, view: &View, cache: &MaterialCache) -> Self {
        let (ground, sun, taps) = (&world.ground, world.sun.towards, view.budget.ground.texture_taps);
        let surface = ground.surface;
        let relief = |index: usize, make: fn() -> MicroRelief| {
            let (unlit, lit) = (&cache.unlit[index], &cache.lit[index]);
            lit.get((surface, sun), || unlit.get(surface, make).lit(sun))
        };
        let fine: Option<fn() -> MicroRelief> = match surface {
            Surface::Sand => Some(MicroRelief::grains),
            Surface::Dirt => Some(MicroRelief::gravel),
            Surface::Asphalt => Some(MicroRelief::aggregate),
            Surface::Matte => None,
        };
        let textures = fine.map(|fine| {
            let (fine, coarse) = match surface {
                Surface::Dirt => parallel::join(|| relief(0, fine), || relief(1, MicroRelief::lumps)),
                _ => (relief(0, fine), relief(1, MicroRelief::crumbs)),
            };
            let ripples = ground.ripples.as_ref().filter(|_| surface == Surface::Sand);
            Textures {
                blotches: cache.blotches.get((), textures::blotches),
                fine,
                coarse,
                ripples: ripples.map(|ripples| RippleMaps::new(ripples, &ground.terrain, view, sun, cache)),
                taps,
            }
        });
        Self {
            surface,
            color: ground.color,
            wetness: ground.wetness,
            sun,
            time_s: world.time_s,
            wind: ground.breeze.wind,
            deposit: ground.deposit.clone().filter(|_| surface != Surface::Matte),
            saltation: ground.saltation.clone().filter(|saltation| saltation.optical_depth > 0.0),
            textures,
        }
    }

    #[inline(always)]
    pub fn shade<S: Simd>(&self, patch: &GroundPatch<S>, marks: &Marks<S>) -> GroundSample<S> {
        let (s, sun) = (patch.height_m.simd, self.sun);
        let detail = match (&self.textures, self.surface) {
            (Some(textures), Surface::Sand) => sand::detail(textures, patch, marks, sun),
            (Some(textures), Surface::Dirt) => dirt::detail(textures, patch, marks),
            (Some(textures), Surface::Asphalt) => asphalt::detail(textures, patch),
            _ => SurfaceDetail::even(s, 0.0),
        };
        let Water { cover: water, damp, slick, slope: waves, smoothness, foam, mud } =
            self.water(patch, marks, &detail);
        let dry = 1.0 - water;
        let x = patch.slope[0] + (marks.slope[0] + detail.slope[0]) * dry + waves[0] * water;
        let y = patch.slope[1] + (marks.slope[1] + detail.slope[1]) * dry + waves[1] * water;
        let facing = (sun.z - x * sun.x - y * sun.y).max(0.0) / (x * x + y * y + 1.0).sqrt();
        // As in Oren and Nayar's model: facets that face a low sun are the ones seen from its side.
        let backscatter = 1.0 - detail.roughness * patch.direction.along(sun) * (1.0 - sun.z * sun.z);
        let direct = facing * (detail.light * marks.sun_visibility).lerp(1.0, water * 0.7);
        // Lit ripples, stones and walls of ruts throw light into the shadows beside them, in the ground's colour.
        let [bare_x, bare_y] = patch.slope;
        let even = patch.clearance(V3::splat(s, sun)).max(0.0) / (bare_x * bare_x + bare_y * bare_y + 1.0).sqrt();
        let light = direct + (even - direct) * (0.55 * luminance(self.color));
        let bounced = ((light - direct) * patch.sun_visibility / (light + 0.1)).max(0.0);

        let color =
            V3::scaled(Rgb::repeat(luminance(self.color)) - self.color, detail.grey - damp * 0.2 - bounced * 0.4)
                + self.color;
        let color = color * (V3::scaled(Rgb::new(0.8, 0.0, -1.0), detail.warmth + bounced * 0.2) + 1.0);
        let mut color = detail.false_color.unwrap_or(color) * detail.tone;
        if let Some(deposit) = &self.deposit {
            color = weather::dusted(deposit, patch, marks, self.color, color);
        }
        // Water in the pores traps light, which darkens the ground and deepens the colour.
        let albedo = color * ((1.0 - damp * 0.62) * (1.0 - water * 0.35) * (1.0 - marks.rubber * 0.8));
        let muddy = patch.direction.z.abs().smoothstep(0.5, 0.08) * (MUDDY.1 - MUDDY.0) + MUDDY.0;
        let albedo = albedo
            .lerp(V3::scaled(self.color, muddy), mud * water)
            .lerp(V3::splat(s, self.color.lerp(&Rgb::repeat(0.8), 0.6)), foam * water);
        let albedo = albedo * patch.ambient_occlusion;
        let film =
            if self.surface == Surface::Asphalt { damp * 0.25 + 0.15 } else { damp * damp * 0.4 } + slick * SLICK;
        let bumps = dry * (1.0 - damp * 0.4 - slick * 0.3);
        let mut sample = GroundSample {
            albedo: V3::new(albedo.x.saturate(), albedo.y.saturate(), albedo.z.saturate()),
            sun: light * backscatter * patch.sun_visibility,
            slope: [x + detail.lit_slope[0] * bumps, y + detail.lit_slope[1] * bumps],
            gloss: if self.surface == Surface::Matte { water } else { film.lerp(1.0, water) }
                * smoothness.lerp(1.0, dry)
                * (1.0 - foam * water),
            presence: splat(s, 1.0),
            open: splat(s, 0.0),
        };
        if let Some((sand, textures)) = self.saltation.as_ref().zip(self.textures.as_ref()) {
            weather::blow(sand, textures, patch, (sun, self.color), &mut sample);
        }
        sample
    }
}
