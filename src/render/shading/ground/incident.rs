//! How light reaches the ground.

use super::resolve::GroundResolve;
use crate::math::Vec3;
use crate::math::simd::*;
use crate::render::gbuffer::SurfaceInteraction;
use crate::render::light::medium::DustLight;
use crate::render::shading::reflections::Reflected;
use crate::render::shading::shader::{Incident, shade};
use crate::render::trace::Rays;

/// What dust does to the ground's light.
#[derive(Clone, Copy)]
pub struct DustShadow<S: Simd> {
    /// The fraction of the sun that is left.
    pub sun: F<S>,
    /// What the dust adds to the irradiance from the sky.
    pub ambient: V3<S>,
}

impl<S: Simd> DustShadow<S> {
    #[inline(always)]
    pub fn none(s: S) -> Self {
        Self { sun: splat(s, 1.0), ambient: V3::zero(s) }
    }
}

impl GroundResolve<'_, '_> {
    /// The radiance of `surface` under each of the context's dusts, the first of which casts `shadow`.
    #[inline(always)]
    pub(super) fn radiance<S: Simd>(
        &self,
        surface: &SurfaceInteraction<S>,
        [sun_cosine, sun_visibility]: [F<S>; 2],
        mut shadow: DustShadow<S>,
    ) -> [V3<S>; 2] {
        let (s, daylight, open) = (sun_cosine.simd, &self.context.lighting.daylight, self.sky_and_land(surface.normal));
        let (mut radiance, mut mirrored) = ([V3::zero(s); 2], None);
        for (index, radiance) in radiance.iter_mut().enumerate().take(self.context.dusts.len()) {
            let incident = Incident {
                sun_cosine,
                sun_visibility: sun_visibility * shadow.sun,
                ambient: open + shadow.ambient,
                lamp_visibility: splat(s, 1.0),
                max_glint: f32::MAX,
            };
            *radiance = shade(
                surface,
                &incident,
                daylight,
                &self.context.world.lamps,
                #[inline(always)]
                |direction, _| {
                    let (seen, open) = *mirrored.get_or_insert_with(|| self.mirrored(surface, direction));
                    (seen[index], open)
                },
            );
            shadow = DustShadow::none(s);
        }
        radiance
    }

    /// The sky and the bodies that a film of water shows along `direction`, under each of the context's dusts,
    /// and the fraction of that which is sky.
    #[inline(never)]
    fn mirrored<S: Simd>(&self, surface: &SurfaceInteraction<S>, direction: V3<S>) -> ([V3<S>; 2], F<S>) {
        outlined!(direction.x.simd, {
            // A rough film mirrors higher sky than a level one, and never the horizon at full strength.
            let roughness = surface.material.coat_alpha * 2.0;
            let direction = V3 { z: direction.z.max(0.0) + roughness * 0.3, ..direction }.normalized();
            let (rays, sharp) = (Rays { origin: surface.point, direction }, roughness.smoothstep(0.5, 0.1));
            let mut sky = self.dome.mirrored(direction, self.context.lighting.daylight.radiance(direction), roughness);
            if sharp.simd_lt(1.0).any_true() {
                sky = sky * (surface.ambient_occlusion * self.reflections.blurred_visibility(&rays)).lerp(1.0, sharp);
            }
            let wanted = sharp.simd_gt(0.0);
            match wanted.any_true().then(|| self.reflections.trace(&rays, surface.pixel_m, wanted)).flatten() {
                Some(Reflected { coverage, radiance }) => {
                    let open = 1.0 - coverage * sharp;
                    ([sky * open + radiance[0] * sharp, sky * open + radiance[1] * sharp], open)
                }
                None => ([sky; 2], splat(sharp.simd, 1.0)),
            }
        })
    }

    /// Irradiance from the sky, and from the sunlit land that stands over a slope's horizon.
    #[inline(always)]
    fn sky_and_land<S: Simd>(&self, normal: V3<S>) -> V3<S> {
        let (daylight, ground) = (&self.context.lighting.daylight, &self.context.world.ground);
        let sky = daylight.irradiance(normal);
        if ground.terrain.relief().is_none() {
            return sky;
        }
        // A slope among dunes sees about twice the land that it would on a plain, and that land faces it.
        let (land, sun) = ((1.0 - normal.z) * 0.55 + 0.2, daylight.towards_sun);
        let lit = (sun.z - (normal.x * sun.x + normal.y * sun.y) * 0.4).max(0.0);
        sky * 0.92 + (V3::scaled(daylight.sun_irradiance, lit) + sky) * ground.color * land
    }

    /// The fraction of the sun that bodies leave. Ground seen edge on is sampled along the `span_m` that a pixel covers.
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

    #[inline(never)]
    pub(super) fn under_dust<S: Simd>(&self, dust: &DustLight, points: V3<S>) -> DustShadow<S> {
        let s = points.x.simd;
        outlined!(s, {
            let clear = self.context.lighting.daylight.irradiance(V3::splat(s, Vec3::z()));
            DustShadow { sun: dust.sun_transmittance(points), ambient: dust.ambient(points, clear) - clear }
        })
    }
}
