//! How light reaches a body's surface.

use std::f32::consts::FRAC_1_PI;

use super::surroundings::Surroundings;
use crate::math::simd::*;
use crate::render::gbuffer::SurfaceInteraction;
use crate::render::gbuffer::bodies::BodySurfaces;
use crate::render::light::Lighting;
use crate::render::light::medium::DustLight;
use crate::render::shading::ShadingContext;
use crate::render::shading::shader::{Incident, shade};

/// It is far past white, and more would only defeat anti-aliasing.
const MAX_GLINT: f32 = 3.0;

pub struct BodyShader<'a> {
    pub surfaces: BodySurfaces,
    context: ShadingContext<'a>,
    body: usize,
    /// One for each of the context's dusts.
    surroundings: Vec<Surroundings<'a>>,
}

impl<'a> BodyShader<'a> {
    pub fn new(context: ShadingContext<'a>, index: usize) -> Self {
        let (ShadingContext { world, view, lighting, dusts, .. }, body) = (context, &context.world.bodies[index]);
        let surroundings = dusts.iter().map(|dust| Surroundings::new(world, body, lighting, dust)).collect();
        Self { surfaces: BodySurfaces::new(world, body, view), context, body: index, surroundings }
    }

    /// The radiance of `surface` under each of the context's dusts.
    #[inline(never)]
    pub fn radiance<S: Simd>(&self, surface: &SurfaceInteraction<S>) -> [V3<S>; 2] {
        let (s, Lighting { daylight, terrain, bodies, .. }) = (surface.pixel_m.simd, self.context.lighting);
        outlined!(s, {
            let mut sun = [surface.normal.along(daylight.towards_sun).saturate(), splat(s, 0.0)];
            if daylight.sun_irradiance.max() > 0.0 && sun[0].simd_gt(0.0).any_true() {
                sun[1] = bodies.sun_visibility_on(self.body, surface.point, surface.smooth_normal);
                if sun[1].simd_gt(0.0).any_true() {
                    sun[1] *= terrain.sun_visibility(surface.point);
                }
            }
            let mut radiance = [V3::zero(s); 2];
            for (index, dust) in self.context.dusts.iter().enumerate() {
                radiance[index] = self.under(dust, &self.surroundings[index], surface, sun);
            }
            radiance
        })
    }

    #[inline(always)]
    fn under<S: Simd>(
        &self,
        dust: &DustLight,
        surroundings: &Surroundings,
        surface: &SurfaceInteraction<S>,
        [sun_cosine, mut sun_visibility]: [F<S>; 2],
    ) -> V3<S> {
        let SurfaceInteraction { point, ambient_occlusion, .. } = *surface;
        if sun_visibility.simd_gt(0.0).any_true() {
            sun_visibility *= dust.sun_transmittance(point);
        }
        let clear = surroundings.irradiance(surface.normal);
        let ambient = dust.ambient(point, clear);
        let incident =
            Incident { sun_cosine, sun_visibility, ambient, lamp_visibility: ambient_occlusion, max_glint: MAX_GLINT };
        shade(
            surface,
            &incident,
            &self.context.lighting.daylight,
            &self.context.world.lamps,
            #[inline(always)]
            |direction, blur_rad| {
                // Dust that changes the light on the surface hides what it mirrors too.
                let (before, after) = (clear.x + clear.y + clear.z, ambient.x + ambient.y + ambient.z);
                let hidden = ((after - before).abs() * 2.0 / before.max(1e-9)).saturate();
                let seen = surroundings.radiance(point, direction, blur_rad).lerp(ambient * FRAC_1_PI, hidden);
                (seen * (ambient_occlusion * ambient_occlusion), splat(hidden.simd, 1.0))
            },
        )
    }
}
