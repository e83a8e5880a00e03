//! How light reaches the ground.

use std::f32::consts::FRAC_1_PI;

use super::resolve::GroundResolve;
use crate::math::Vec3;
use crate::math::simd::*;
use crate::render::gbuffer::SurfaceInteraction;
use crate::render::light::indirect::Surroundings;
use crate::render::shading::shader::{Incident, shade};
use crate::render::trace::Rays;

/// The part of the ground's light that is smooth enough to be taken at knots.
#[derive(Clone, Copy)]
pub struct SmoothLight<S: Simd> {
    /// The fraction of the sun that dust leaves, and what it adds to the irradiance from the sky.
    pub dust_sun: F<S>,
    pub dust_ambient: V3<S>,
    /// See `LandLight::around`.
    pub land: Option<[F<S>; 4]>,
}

impl<S: Simd> SmoothLight<S> {
    #[inline(always)]
    pub fn open(s: S) -> Self {
        Self { dust_sun: splat(s, 1.0), dust_ambient: V3::zero(s), land: None }
    }
}

impl GroundResolve<'_, '_> {
    /// The radiance of `surface` under each of the context's lights, of which only the first has dust.
    #[inline(always)]
    pub(super) fn radiance<S: Simd>(
        &self,
        surface: &SurfaceInteraction<S>,
        [sun_cosine, past_bodies]: [F<S>; 2],
        mut smooth: SmoothLight<S>,
    ) -> [V3<S>; 2] {
        let (s, lighting, SurfaceInteraction { point, normal, .. }) =
            (sun_cosine.simd, self.context.lighting, *surface);
        let (mut radiance, mut traced) = ([V3::zero(s); 2], None);
        for (index, light) in self.context.lights.iter().enumerate() {
            let (sun_visibility, contact) = (past_bodies * smooth.dust_sun, light.contact(point));
            let open = lighting.land.irradiance(&lighting.daylight, normal, smooth.land, sun_visibility);
            let ambient = contact.on((open + smooth.dust_ambient).at_least(0.0));
            radiance[index] = shade(
                surface,
                &Incident { sun_cosine, sun_visibility, ambient, lift: V3::zero(s), max_glint: f32::MAX },
                &light.surroundings.direct,
                #[inline(always)]
                |lobe| {
                    // A rough film mirrors higher sky than a level one, and never the horizon at full strength.
                    let alpha = surface.material.coat_alpha;
                    let direction = V3 { z: lobe.direction.z.max(0.0) + alpha * 0.6, ..lobe.direction }.normalized();
                    let (sharp, mut seen) = (alpha.smoothstep(0.25, 0.1).mask(lobe.shows), V3::zero(s));
                    if sharp.simd_lt(1.0).any_true() {
                        seen = lighting.daylight.radiance(direction) * contact.visibility + contact.bounce * FRAC_1_PI;
                    }
                    if sharp.simd_gt(0.0).any_true() {
                        let rays = Rays { origin: point, direction };
                        let trace = || self.reflections.off_water(&rays, alpha, surface.pixel_m, sharp.simd_gt(0.0));
                        seen = seen.lerp(traced.get_or_insert_with(trace)[index], sharp);
                    }
                    seen
                },
            );
            smooth = SmoothLight { land: smooth.land, ..SmoothLight::open(s) };
        }
        radiance
    }

    /// The fraction of the sun that bodies leave. Ground seen edge on is sampled along the `span_m` that a pixel
    /// covers.
    #[inline(always)]
    pub(super) fn past_bodies<S: Simd>(&self, points: V3<S>, rays: V3<S>, pixel_m: F<S>, span_m: F<S>) -> F<S> {
        if self.context.world.bodies.is_empty() {
            return splat(pixel_m.simd, 1.0);
        }
        let stretch = (span_m / pixel_m).min(150.0);
        let (taps, mut sum) = (((stretch.reduce_max() / 12.0) as usize).min(3) + 1, splat(pixel_m.simd, 0.0));
        for along in (0..taps).map(|tap| (tap as f32 + 0.5) / taps as f32 - 0.5) {
            sum += self.context.lighting.bodies.sun_visibility(points + rays * (stretch * pixel_m * along), pixel_m);
        }
        sum * (1.0 / taps as f32)
    }

    /// Whether [`Self::smooth_light`] is anywhere but that of the open.
    #[inline(always)]
    pub(super) fn has_smooth_light(&self) -> bool {
        !self.context.lights[0].surroundings.dust.is_empty() || self.context.lighting.land.is_hilly()
    }

    #[inline(never)]
    pub(super) fn smooth_light<S: Simd>(&self, points: V3<S>, depth_m: F<S>) -> SmoothLight<S> {
        /// The land's light is filtered over about the gap between knots.
        const WIDTH_PX: f32 = 6.0;
        let (s, Surroundings { direct, dust, land, .. }) = (points.x.simd, &self.context.lights[0].surroundings);
        outlined!(s, {
            let land = land.around(points, depth_m * (WIDTH_PX / self.context.view.focal_px));
            if dust.is_empty() {
                return SmoothLight { land, ..SmoothLight::open(s) };
            }
            let clear = direct.daylight.irradiance(V3::splat(s, Vec3::z()));
            SmoothLight {
                dust_sun: direct.sun_on_ground(points),
                dust_ambient: dust.ambient(points, clear) - clear,
                land,
            }
        })
    }
}
