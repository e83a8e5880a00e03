//! The light that leaves a body for the eye.

use std::f32::consts::FRAC_1_PI;

use super::surroundings::Surroundings;
use crate::math::simd::*;
use crate::math::{Rgb, Vec3, luminance, place};
use crate::render::camera::View;
use crate::render::gbuffer::bodies::Surface;
use crate::render::gbuffer::bodies::grime;
use crate::render::light::Lighting;
use crate::render::light::lamps;
use crate::render::shading::bsdf::Brdf;
use crate::world::{self, Lamp, World};

/// The brightest glint, over the sun's irradiance. It is far past white, and more would only defeat anti-aliasing.
const BRIGHTEST_GLINT: f32 = 3.0;
/// The radius of the glass that glows round a lamp.
const LENS_M: f32 = 0.13;
/// As for glints, but in radiance.
const BRIGHTEST_LENS: f32 = 20.0;

pub struct Shader<'a> {
    body: usize,
    lighting: &'a Lighting,
    surroundings: Surroundings<'a>,
    lamps: &'a [Lamp],
    /// Where the body carries lamps, and the radiance of their glass towards the eye.
    lenses: Vec<(Vec3, Rgb)>,
    dust_color: Rgb,
    dustiness: f32,
    /// The sky behind the body. One that is far enough away for haze to show fills little of it.
    haze: Rgb,
}

impl<'a> Shader<'a> {
    pub fn new(world: &'a World, index: usize, view: &View, lighting: &'a Lighting) -> Self {
        let (body, ground) = (&world.bodies[index], &world.ground);
        let (body_from_world, bounds) = (body.world_from_body.middle.inverse(), body.bounds.grown(LENS_M));
        let carried = |lamp: &&Lamp| {
            let at = place(&body_from_world, lamp.position);
            at >= bounds.min && at <= bounds.max
        };
        let lens = |lamp: &Lamp| {
            let beam = vectorized!(|s| lamps::arriving(lamp, V3::splat(s, view.eye), splat(s, 0.0)).1.lane(0));
            // Outside the beam the glass still scatters a little of it.
            let glow = beam * (view.eye - lamp.position).norm_squared() * 0.5 + lamp.intensity * 0.03;
            (lamp.position, glow.cap_magnitude(BRIGHTEST_LENS))
        };
        // Fine dust is paler than the ground that it comes from.
        let pale = ground.color.lerp(&Rgb::repeat(luminance(ground.color)), 0.15) * 1.1;
        let away = place(&body.world_from_body.middle, body.bounds.center()) - view.eye;
        let paved = ground.surface == world::Surface::Asphalt;
        Self {
            body: index,
            lighting,
            surroundings: Surroundings::new(world, body, lighting),
            lamps: &world.lamps,
            lenses: world.lamps.iter().filter(carried).map(lens).collect(),
            dust_color: pale.inf(&Rgb::repeat(0.85)) * (1.0 - 0.5 * ground.wetness),
            dustiness: if paved { 0.4 } else { 1.0 },
            haze: vectorized!(|s| lighting.daylight.radiance(V3::splat(s, away).normalized()).lane(0)),
        }
    }

    #[inline(always)]
    pub fn radiance<S: Simd>(&self, mut surface: Surface<S>) -> V3<S> {
        let glassy = surface.finish.roughness.smoothstep(0.39, 0.33);
        surface.grime *= self.dustiness;
        grime::soil(&mut surface, self.dust_color);
        let Surface { point, normal, to_eye, .. } = surface;
        let s = point.x.simd;
        let brdf = Brdf::new(surface.finish, normal, to_eye, surface.spread);
        let mut radiance = surface.emission + self.sun(&surface, &brdf) + self.ambient(&surface, &brdf);
        for lamp in self.lamps {
            let (towards, irradiance) = lamps::arriving(lamp, point, splat(s, 0.0));
            if (irradiance.x + irradiance.y + irradiance.z).simd_gt(0.0).any_true() {
                // Lamps cast no shadows, so ambient occlusion keeps their light out of the body's hollows.
                radiance += capped(brdf.lit_from(towards)) * irradiance * surface.ambient_occlusion;
            }
        }
        for &(position, glow) in &self.lenses {
            radiance += V3::scaled(glow, (point - position).length().smoothstep(LENS_M, 0.5 * LENS_M) * glassy);
        }

        let clearness = self.lighting.daylight.clearness(surface.distance_m);
        radiance.lerp(V3::splat(s, self.haze), 1.0 - clearness)
    }

    #[inline(always)]
    fn sun<S: Simd>(&self, surface: &Surface<S>, brdf: &Brdf<S>) -> V3<S> {
        let Lighting { daylight, terrain, bodies, dust, .. } = self.lighting;
        let (s, point) = (surface.point.x.simd, surface.point);
        if daylight.sun_irradiance.max() <= 0.0 || !surface.normal.along(daylight.towards_sun).simd_gt(0.0).any_true() {
            return V3::zero(s);
        }
        let past_bodies = bodies.sun_visibility_on(self.body, point, surface.normal);
        if !past_bodies.simd_gt(0.0).any_true() {
            return V3::zero(s);
        }
        let fraction = past_bodies * terrain.sun_visibility(point) * dust.sun_transmittance(point);
        capped(brdf.lit_from(V3::splat(s, daylight.towards_sun))) * daylight.sun_irradiance * fraction
    }

    #[inline(always)]
    fn ambient<S: Simd>(&self, surface: &Surface<S>, brdf: &Brdf<S>) -> V3<S> {
        let Surface { point, normal, to_eye, ambient_occlusion, finish, .. } = *surface;
        let clear = self.surroundings.irradiance(normal);
        let irradiance = self.lighting.dust.ambient(point, clear);
        let even = irradiance * FRAC_1_PI;
        let mut radiance = (brdf.diffuse + brdf.glossy + brdf.mirrored) * even * ambient_occlusion;

        // The sharper a lobe is, the more it shows of one direction in place of the mean of all.
        let sharpness = finish.roughness.smoothstep(0.7, 0.1);
        let sharp = brdf.glossy * sharpness + brdf.mirrored;
        if (sharpness + finish.coat).simd_gt(0.0).any_true() {
            let mirror = normal * (normal.dot(to_eye).max(0.0) * 2.0) - to_eye;
            let blur_rad =
                finish.roughness * finish.roughness * (1.0 - finish.coat.min(1.0)) + surface.spread.sqrt() * 2.0;
            let seen = self.surroundings.radiance(point, mirror.normalized(), blur_rad);
            // Dust that changes the light on the surface volume layers what it mirrors too.
            let (before, after) = (clear.x + clear.y + clear.z, irradiance.x + irradiance.y + irradiance.z);
            let volume = ((after - before).abs() * 2.0 / before.max(1e-9)).saturate();
            radiance += sharp * (seen.lerp(even, volume) * ambient_occlusion - even) * ambient_occlusion;
        }
        radiance
    }
}

#[inline(always)]
fn capped<S: Simd>(color: V3<S>) -> V3<S> {
    V3::new(color.x.min(BRIGHTEST_GLINT), color.y.min(BRIGHTEST_GLINT), color.z.min(BRIGHTEST_GLINT))
}
