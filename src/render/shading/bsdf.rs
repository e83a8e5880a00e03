//! glTF 2.0's metal and roughness material (its appendix B), under a clear coat.
//!
//! The diffuse part gets what the mirror-like part leaves over the whole hemisphere, rather than for each half vector
//! as in glTF, so that no surface gives back more than it gets.

use std::f32::consts::FRAC_1_PI;

use crate::math::simd::*;

/// What a dielectric of index 1.5 mirrors head on.
const DIELECTRIC: f32 = 0.04;
/// The square of GGX's alpha for a clear coat: lacquer's faint peel, and the width of the sun's disc.
const COAT_ALPHA_SQUARED: f32 = 0.0002;

#[derive(Clone, Copy)]
pub struct Finish<S: Simd> {
    pub color: V3<S>,
    pub metallic: F<S>,
    pub roughness: F<S>,
    pub coat: F<S>,
}

/// A finish as seen from one direction.
pub struct Brdf<S: Simd> {
    normal: V3<S>,
    to_eye: V3<S>,
    cosine: F<S>,
    /// The fractions of even light from all round that each lobe sends to the eye.
    pub diffuse: V3<S>,
    pub glossy: V3<S>,
    pub mirrored: F<S>,
    head_on: V3<S>,
    /// The weight of the glossy lobe, and of the coat's.
    base: F<S>,
    coat: F<S>,
    alpha_squared: F<S>,
    coat_alpha_squared: F<S>,
}

impl<S: Simd> Brdf<S> {
    /// `spread` is the normal's variance in the pixel. It widens highlights, which would else sparkle (Kaplanyan and
    /// others, "Filtering distributions of normals for shading antialiasing", 2016).
    #[inline(always)]
    pub fn new(finish: Finish<S>, normal: V3<S>, to_eye: V3<S>, spread: F<S>) -> Self {
        let Finish { color, metallic, roughness, coat } = finish;
        let s = coat.simd;
        let cosine = normal.dot(to_eye).max(0.02).min(1.0);
        let mirrored = (coat * (DIELECTRIC + fifth_power(1.0 - cosine) * (1.0 - DIELECTRIC))).min(1.0);
        // Pigment in lacquer has no surface of its own to shine.
        let shiny = 1.0 - coat.min(1.0) * (1.0 - metallic);
        let base = shiny * (1.0 - mirrored);
        let head_on = V3::all(splat(s, DIELECTRIC)).lerp(color, metallic / shiny.max(1e-6));
        let (scale, bias) = glossy_albedo(roughness, cosine);
        let left = 1.0 - mirrored - (1.0 - coat.min(1.0)) * (1.0 - mirrored) * (scale * DIELECTRIC + bias);
        let alpha = roughness * roughness;
        Self {
            normal,
            to_eye,
            cosine,
            diffuse: color * ((1.0 - metallic) * left),
            glossy: (head_on * scale + bias) * base,
            mirrored,
            head_on,
            base,
            coat,
            alpha_squared: (alpha * alpha + spread).max(COAT_ALPHA_SQUARED).min(1.0),
            coat_alpha_squared: spread + COAT_ALPHA_SQUARED,
        }
    }

    /// The radiance towards the eye for unit irradiance from one direction, measured across the beam.
    #[inline(always)]
    pub fn lit_from(&self, to_light: V3<S>) -> V3<S> {
        let cosine = self.normal.dot(to_light).saturate();
        let half = (to_light + self.to_eye).normalized();
        let (peak, grazing) = (self.normal.dot(half).saturate(), fifth_power(1.0 - half.dot(self.to_eye).saturate()));
        let glossy = self.head_on * (1.0 - grazing) + grazing;
        let coat = (DIELECTRIC + grazing * (1.0 - DIELECTRIC)) * self.coat;
        let shine = glossy * (self.base * self.ggx(self.alpha_squared, peak, cosine))
            + coat * self.ggx(self.coat_alpha_squared, peak, cosine);
        (self.diffuse * FRAC_1_PI + shine) * cosine
    }

    /// The distribution of normals times Smith's height-correlated visibility.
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
