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

#[derive(Clone, Copy)]
pub enum LobeLayer {
    /// With the coat, where that is much like it.
    Base,
    Coat,
}

/// What a surface mirrors.
#[derive(Clone, Copy)]
pub struct MirrorLobe<S: Simd> {
    pub layer: LobeLayer,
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
    mut mirrored: impl FnMut(&MirrorLobe<S>) -> V3<S>,
) -> V3<S> {
    let SurfaceInteraction { point, normal, to_eye, normal_variance, material, .. } = *surface;
    let (s, bsdf) = (point.x.simd, Bsdf::new(&material, normal, to_eye, normal_variance));
    let mut radiance = material.emission;
    let (shiny, coat) = ((material.specular + material.metallic).simd_gt(0.0), material.coat.min(1.0));
    // A dielectric mirrors so little that it can share its coat's rays. Metal of another roughness cannot.
    let base_alpha = material.roughness * material.roughness;
    let apart =
        material.metallic.smoothstep(0.2, 0.4) * (base_alpha - material.coat_alpha).abs().smoothstep(0.01, 0.03);
    let shared = coat * (1.0 - apart);
    let alpha = base_alpha.lerp(material.coat_alpha, shared);
    let wide = alpha.smoothstep(0.025, 0.05) * (material.metallic * (1.0 - shared)).smoothstep(0.3, 0.7);
    // The sharper a lobe is, the more it shows of one direction in place of the mean of all.
    let sharpness = material.roughness.smoothstep(0.7, 0.1).lerp(material.roughness.smoothstep(0.85, 0.65), wide);
    let even = incident.ambient * (material.occlusion * FRAC_1_PI);
    radiance += (bsdf.diffuse + bsdf.glossy * (1.0 - sharpness)) * even;
    for layer in [LobeLayer::Base, LobeLayer::Coat] {
        let (shows, weight, of_coat, alpha, wide) = match layer {
            LobeLayer::Base => {
                // An occlusion map tells what a wide lobe cannot see, but not a sharp one.
                let unoccluded = material.occlusion.lerp(1.0, alpha.smoothstep(0.25, 0.02));
                let weight = (bsdf.glossy * sharpness + bsdf.mirrored * (1.0 - apart)) * unoccluded;
                (sharpness.mask(shiny) + shared, weight, shared, alpha, wide)
            }
            LobeLayer::Coat => {
                (coat * apart, V3::all(bsdf.mirrored * apart), splat(s, 1.0), material.coat_alpha, splat(s, 0.0))
            }
        };
        let shows = shows.simd_gt(0.0);
        if shows.any_true() {
            let normal = normal.lerp(material.coat_normal, of_coat).normalized();
            let direction = (normal * (normal.dot(to_eye).max(0.0) * 2.0) - to_eye).normalized();
            let blur_rad = alpha + normal_variance.sqrt() * 2.0;
            radiance += weight * mirrored(&MirrorLobe { layer, direction, blur_rad, wide, shows });
        }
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
