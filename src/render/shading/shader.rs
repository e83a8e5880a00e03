//! The surface shader: emission, and the light of the sun, the lamps and the environment through the BSDF.

use std::f32::consts::FRAC_1_PI;

use super::bsdf::Bsdf;
use crate::math::simd::*;
use crate::render::gbuffer::SurfaceInteraction;
use crate::render::light::direct::DirectLight;

/// The light that reaches sixteen points, but for the lamps'.
pub struct Incident<S: Simd> {
    /// The sun's cosine, which for rough ground is a mean over the pixel, and the fraction of the sun that is visible.
    pub sun_cosine: F<S>,
    pub sun_visibility: F<S>,
    /// The irradiance from everything else.
    pub ambient: V3<S>,
    /// The way out of a surface that casts shadows from lamps, and might shade itself. The ground's is zero.
    pub lift: V3<S>,
    /// The max radiance of a glint, over its light's irradiance.
    pub max_glint: f32,
}

/// What a surface mirrors.
#[derive(Clone, Copy)]
pub struct MirrorLobe<S: Simd> {
    pub direction: V3<S>,
    /// GGX's alpha, with the normal's spread within the pixel.
    pub blur_rad: F<S>,
    /// 1 where it is strong and too wide for one ray, as on rough metal.
    pub wide: F<S>,
    /// Where it shows at all.
    pub shows: Mask<S>,
}

/// The radiance that leaves `surface` for the eye. `mirrored` gives the mean radiance in a lobe, if one is sharp.
#[inline(always)]
pub fn shade<S: Simd>(
    surface: &SurfaceInteraction<S>,
    incident: &Incident<S>,
    direct: &DirectLight,
    mirrored: impl FnOnce(&MirrorLobe<S>) -> V3<S>,
) -> V3<S> {
    let SurfaceInteraction { point, normal, to_eye, normal_variance, material, .. } = *surface;
    let (s, bsdf) = (point.x.simd, Bsdf::new(&material, normal, to_eye, normal_variance));
    let mut radiance = material.emission;
    let shiny = (material.specular + material.metallic).simd_gt(0.0);
    let alpha = (material.roughness * material.roughness).lerp(material.coat_alpha, material.coat.min(1.0));
    let wide =
        alpha.smoothstep(0.025, 0.05) * (material.metallic * (1.0 - material.coat.min(1.0))).smoothstep(0.3, 0.7);
    // The sharper a lobe is, the more it shows of one direction in place of the mean of all.
    let sharpness = material.roughness.smoothstep(0.7, 0.1).lerp(material.roughness.smoothstep(0.85, 0.65), wide);
    let even = incident.ambient * (material.occlusion * FRAC_1_PI);
    radiance += (bsdf.diffuse + bsdf.glossy * (1.0 - sharpness)) * even;
    let shows = (sharpness.mask(shiny) + material.coat).simd_gt(0.0);
    if shows.any_true() {
        let normal = normal.lerp(material.coat_normal, material.coat.min(1.0)).normalized();
        let direction = (normal * (normal.dot(to_eye).max(0.0) * 2.0) - to_eye).normalized();
        let lobe = MirrorLobe { direction, blur_rad: alpha + normal_variance.sqrt() * 2.0, wide, shows };
        radiance += (bsdf.glossy * sharpness + bsdf.mirrored) * mirrored(&lobe);
    }
    if (incident.sun_cosine * incident.sun_visibility).simd_gt(0.0).any_true() {
        let reflected = bsdf.eval(V3::splat(s, direct.daylight.towards_sun)) * incident.sun_cosine;
        radiance += capped(reflected, incident.max_glint) * direct.daylight.sun_irradiance * incident.sun_visibility;
    }
    for lamp in 0..direct.lamps.len() {
        if let Some((towards, irradiance)) = direct.lamp_beam(lamp, point, incident.lift, surface.pixel_m) {
            // About the mean of max(cosine, 0) over the pixel's normals.
            let cosine = towards.dot(normal).min(1.0);
            let cosine = (cosine + (cosine * cosine + normal_variance * (1.0 - cosine)).sqrt()) * 0.5;
            radiance += capped(bsdf.eval(towards) * cosine, incident.max_glint) * irradiance;
        }
    }
    radiance
}

#[inline(always)]
fn capped<S: Simd>(color: V3<S>, max: f32) -> V3<S> {
    V3::new(color.x.min(max), color.y.min(max), color.z.min(max))
}
