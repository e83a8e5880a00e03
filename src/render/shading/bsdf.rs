//! The BSDF: glTF 2.0's metallic-roughness model (its appendix B), under a clear coat.
//!
//! The diffuse part gets what the mirror-like part leaves over the whole hemisphere, rather than for each half vector
//! as in glTF, so that no surface gives back more than it gets.

use std::f32::consts::FRAC_1_PI;

use crate::math::simd::*;
use crate::render::gbuffer::{DIELECTRIC, MaterialSample};

/// The square of GGX's alpha for the smoothest surface: lacquer's faint peel, and the width of the sun's disc.
const MIN_ALPHA_SQUARED: f32 = 0.0002;

/// A material as seen from one direction.
pub struct Bsdf<S: Simd> {
    normal: V3<S>,
    to_eye: V3<S>,
    cosine: F<S>,
    /// The albedo of each lobe: the fraction of even light from all round that it sends to the eye.
    pub diffuse: V3<S>,
    pub glossy: V3<S>,
    pub mirrored: F<S>,
    head_on: V3<S>,
    /// The weight of the glossy lobe and of the coat's, each with the square of its alpha, if any lane has it.
    base: Option<[F<S>; 2]>,
    coat: Option<[F<S>; 2]>,
}

impl<S: Simd> Bsdf<S> {
    /// The normal's `variance` widens highlights, which would else sparkle (Kaplanyan and others, "Filtering
    /// distributions of normals for shading antialiasing", 2016).
    #[inline(always)]
    pub fn new(material: &MaterialSample<S>, normal: V3<S>, to_eye: V3<S>, variance: F<S>) -> Self {
        let MaterialSample { color, metallic, roughness, specular, coat, coat_reflectance, coat_alpha, .. } = *material;
        let (s, cosine) = (coat.simd, normal.dot(to_eye).max(0.02).min(1.0));
        let (none, diffuse) = (V3::zero(s), color * (1.0 - metallic));
        let mut bsdf = Self {
            normal,
            to_eye,
            cosine,
            diffuse,
            glossy: none,
            mirrored: none.x,
            head_on: none,
            base: None,
            coat: None,
        };
        if coat.simd_gt(0.0).any_true() {
            // The facets of a rough coat are never seen edge on.
            let grazing = fifth_power(1.0 - normal.dot(to_eye).max(coat_alpha * 0.8).min(1.0));
            bsdf.mirrored = (coat * coat_reflectance.lerp(1.0, grazing)).min(1.0);
            bsdf.diffuse = diffuse * (1.0 - bsdf.mirrored);
            bsdf.coat = Some([coat, coat_alpha * coat_alpha + variance + MIN_ALPHA_SQUARED]);
        }
        if (specular + metallic).simd_gt(0.0).any_true() {
            // Pigment in lacquer has no surface of its own to shine.
            let (shiny, alpha) =
                (metallic + (1.0 - coat.min(1.0)) * (1.0 - metallic) * specular, roughness * roughness);
            let (weight, (scale, bias)) = (shiny * (1.0 - bsdf.mirrored), glossy_albedo(roughness, cosine));
            bsdf.head_on = material.reflectance.lerp(color, metallic / shiny.max(1e-6));
            bsdf.glossy = (bsdf.head_on * scale + bias) * weight;
            bsdf.diffuse = bsdf.diffuse * (1.0 - (1.0 - coat.min(1.0)) * specular * (scale * DIELECTRIC + bias));
            bsdf.base = Some([weight, (alpha * alpha + variance).max(MIN_ALPHA_SQUARED).min(1.0)]);
        }
        bsdf
    }

    /// Scales the lights' highlights in the coat.
    #[inline(always)]
    pub fn dim_coat(&mut self, by: F<S>) {
        if let Some([weight, _]) = &mut self.coat {
            *weight *= by;
        }
    }

    /// The radiance towards the eye for unit irradiance on the surface from one direction.
    #[inline(always)]
    pub fn eval(&self, to_light: V3<S>) -> V3<S> {
        let mut value = self.diffuse * FRAC_1_PI;
        if self.base.is_none() && self.coat.is_none() {
            return value;
        }
        let (cosine, half) = (self.normal.dot(to_light).saturate(), (to_light + self.to_eye).normalized());
        let (peak, grazing) = (self.normal.dot(half).saturate(), fifth_power(1.0 - half.dot(self.to_eye).saturate()));
        if let Some([weight, alpha_squared]) = self.base {
            value += (self.head_on * (1.0 - grazing) + grazing) * (weight * self.ggx(alpha_squared, peak, cosine));
        }
        if let Some([weight, alpha_squared]) = self.coat {
            value =
                value + (DIELECTRIC + grazing * (1.0 - DIELECTRIC)) * weight * self.ggx(alpha_squared, peak, cosine);
        }
        value
    }

    /// GGX's distribution of normals times Smith's height-correlated visibility.
    #[inline(always)]
    fn ggx(&self, alpha_squared: F<S>, peak: F<S>, to_light: F<S>) -> F<S> {
        let (rest, to_eye) = (1.0 - alpha_squared, self.cosine);
        let falloff = 1.0 - peak * peak * rest;
        let hidden = to_light * (to_eye * to_eye * rest + alpha_squared).sqrt()
            + to_eye * (to_light * to_light * rest + alpha_squared).sqrt();
        alpha_squared * (0.5 * FRAC_1_PI) / (falloff * falloff * hidden)
    }
}

#[inline(always)]
fn fifth_power<S: Simd>(x: F<S>) -> F<S> {
    (x * x) * (x * x) * x
}

/// The glossy lobe's albedo is its head-on colour times the first plus the second: Karis's fit ("Physically based
/// shading on mobile", 2014).
#[inline(always)]
fn glossy_albedo<S: Simd>(roughness: F<S>, cosine: F<S>) -> (F<S>, F<S>) {
    let smoothness = 1.0 - roughness;
    let edge = (smoothness * smoothness).min((cosine * -9.28).exp2()) * smoothness + 0.0425 - roughness * 0.0275;
    (1.04 - roughness * 0.572 - edge * 1.04, (edge * 1.04 + roughness * 0.022 - 0.04).max(0.0))
}
