//! The surface shader: emission, and the light of the sun, the lamps and the environment through the BSDF.

use std::f32::consts::FRAC_1_PI;

use super::bsdf::Bsdf;
use crate::math::simd::*;
use crate::render::gbuffer::SurfaceInteraction;
use crate::render::light::lamps;
use crate::render::light::sky::Daylight;
use crate::world::Lamp;

/// The light that reaches sixteen points, but for the lamps'.
pub struct Incident<S: Simd> {
    /// The sun's cosine, which for rough ground is a mean over the pixel, and the fraction of the sun that is visible.
    pub sun_cosine: F<S>,
    pub sun_visibility: F<S>,
    /// The irradiance from everything else, before ambient occlusion.
    pub ambient: V3<S>,
    /// Lamps cast no shadows, so this stands for them.
    pub lamp_visibility: F<S>,
    /// The max radiance of a glint, over its light's irradiance.
    pub max_glint: f32,
}

/// The radiance that leaves `surface` for the eye.
///
/// `mirrored` gives the radiance that comes from a direction, blurred by an angle, and the fraction of that
/// direction in which no body hides the lights. It is asked only if a lobe is sharp.
#[inline(always)]
pub fn shade<S: Simd>(
    surface: &SurfaceInteraction<S>,
    incident: &Incident<S>,
    daylight: &Daylight,
    lamps: &[Lamp],
    mirrored: impl FnOnce(V3<S>, F<S>) -> (V3<S>, F<S>),
) -> V3<S> {
    let SurfaceInteraction { point, normal, to_eye, normal_variance, ambient_occlusion, material, .. } = *surface;
    let (s, mut bsdf) = (point.x.simd, Bsdf::new(&material, normal, to_eye, normal_variance));
    let mut radiance = material.emission;
    // The sharper a lobe is, the more it shows of one direction in place of the mean of all.
    let sharpness = material.roughness.smoothstep(0.7, 0.1);
    let even = incident.ambient * (ambient_occlusion * material.occlusion * FRAC_1_PI);
    radiance += (bsdf.diffuse + bsdf.glossy * (1.0 - sharpness)) * even;
    if (sharpness + material.coat).simd_gt(0.0).any_true() {
        let normal = normal.lerp(material.coat_normal, material.coat.min(1.0)).normalized();
        let mirror = (normal * (normal.dot(to_eye).max(0.0) * 2.0) - to_eye).normalized();
        let alpha = (material.roughness * material.roughness * material.specular)
            .lerp(material.coat_alpha, material.coat.min(1.0));
        let (seen, open) = mirrored(mirror, alpha + normal_variance.sqrt() * 2.0);
        radiance += (bsdf.glossy * sharpness + bsdf.mirrored) * seen;
        bsdf.dim_coat(open);
    }
    if (incident.sun_cosine * incident.sun_visibility).simd_gt(0.0).any_true() {
        let reflected = bsdf.eval(V3::splat(s, daylight.towards_sun)) * incident.sun_cosine;
        radiance += capped(reflected, incident.max_glint) * daylight.sun_irradiance * incident.sun_visibility;
    }
    for lamp in lamps {
        let (towards, irradiance) = lamps::arriving(lamp, point, surface.pixel_m);
        if (irradiance.x + irradiance.y + irradiance.z).simd_gt(0.0).any_true() {
            // About the mean of max(cosine, 0) over the pixel's normals.
            let cosine = towards.dot(normal).min(1.0);
            let cosine = (cosine + (cosine * cosine + normal_variance * (1.0 - cosine)).sqrt()) * 0.5;
            radiance += capped(bsdf.eval(towards) * cosine, incident.max_glint) * irradiance * incident.lamp_visibility;
        }
    }
    radiance
}

#[inline(always)]
fn capped<S: Simd>(color: V3<S>, max: f32) -> V3<S> {
    V3::new(color.x.min(max), color.y.min(max), color.z.min(max))
}
