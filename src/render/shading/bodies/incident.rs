//! How light reaches a body's surface.

use std::f32::consts::FRAC_1_PI;

use crate::math::simd::*;
use crate::render::gbuffer::SurfaceInteraction;
use crate::render::gbuffer::bodies::BodySurfaces;
use crate::render::light::indirect::Surroundings;
use crate::render::shading::ShadingContext;
use crate::render::shading::reflections::Reflections;
use crate::render::shading::shader::{Incident, MirrorLobe, shade};

/// It is far past white, and more would only defeat anti-aliasing.
const MAX_GLINT: f32 = 3.0;

pub struct BodyShader<'a> {
    pub surfaces: BodySurfaces,
    context: ShadingContext<'a>,
    body: usize,
}

impl<'a> BodyShader<'a> {
    pub fn new(context: ShadingContext<'a>, body: usize) -> Self {
        Self { surfaces: BodySurfaces::new(context.world, &context.world.bodies[body], context.view), context, body }
    }

    /// The radiance of `surface` under each of the context's lights. Without `reflections` no ray is traced from it.
    #[inline(never)]
    pub fn radiance<S: Simd>(&self, surface: &SurfaceInteraction<S>, reflections: Option<&Reflections>) -> [V3<S>; 2] {
        let (SurfaceInteraction { point, normal, smooth_normal, ambient_occlusion, .. }, lights) =
            (*surface, self.context.lights);
        outlined!(point.x.simd, {
            let [sun_cosine, past_solids] =
                lights[0].surroundings.direct.sun_on_body(self.body, point, normal, smooth_normal);
            let (mut radiance, mut traced) = ([V3::zero(point.x.simd); 2], [None; 2]);
            for (index, light) in lights.iter().enumerate() {
                let (direct, mut sun_visibility) = (&light.surroundings.direct, past_solids);
                if sun_visibility.simd_gt(0.0).any_true() {
                    sun_visibility *= direct.sun_transmittance(point);
                }
                let ambient = light.on_body(self.body, point, [normal, smooth_normal], ambient_occlusion);
                radiance[index] = shade(
                    surface,
                    &Incident { sun_cosine, sun_visibility, ambient, lift: smooth_normal, max_glint: MAX_GLINT },
                    direct,
                    #[inline(always)]
                    |lobe| {
                        let guess = guessed(&light.surroundings, lobe, normal, ambient);
                        match traced[lobe.layer as usize].get_or_insert_with(|| reflections?.off_body(surface, lobe)) {
                            Some(seen) => guess * (1.0 - seen.coverage) + seen.radiance[index],
                            None => guess,
                        }
                    },
                );
            }
            radiance
        })
    }
}

/// The open sky and ground, as much darker or brighter as the `ambient` light is than in the open.
#[inline(always)]
fn guessed<S: Simd>(surroundings: &Surroundings, lobe: &MirrorLobe<S>, normal: V3<S>, ambient: V3<S>) -> V3<S> {
    let open = surroundings.open_irradiance(normal).at_least(1e-9);
    let left = (ambient.x / open.x).min(ambient.y / open.y).min(ambient.z / open.z).min(1.0);
    // Less of the open is left in a mirror than in the mean, where the surface is hemmed in.
    let left = left * left;
    surroundings.open_radiance(lobe.direction, lobe.blur_rad) * left + (ambient - open * left) * FRAC_1_PI
}
