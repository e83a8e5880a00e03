//! The GGX microfacet lobe, with Smith's height-correlated masking and Schlick's Fresnel term, as glTF defines it.

use std::f32::consts::FRAC_1_PI;
use std::sync::LazyLock;

use crate::math::simd::*;
use crate::world::{Edges, Texture};

/// The square of alpha for the sharpest highlight: lacquer's faint peel, and the width of the sun's disc.
const MIN_ALPHA_SQUARED: f32 = 0.0002;
/// Keeps the BRDF finite.
const MIN_COSINE: f32 = 0.02;
/// The side of the table of albedos. Columns follow the square root of the cosine, and rows that of alpha.
const TABLE: usize = 32;

static ALBEDOS: LazyLock<Texture> = LazyLock::new(|| {
    let square = |index: usize| (index * index) as f32 / ((TABLE - 1) * (TABLE - 1)) as f32;
    let texels = (0..TABLE * TABLE).map(|at| integrated(square(at % TABLE).max(1e-3), square(at / TABLE).max(1e-5)));
    Texture { columns: TABLE, rows: TABLE, edges: Edges::Extend, texels: texels.collect() }
});

/// A lobe as seen from one direction.
#[derive(Clone, Copy)]
pub struct Ggx<S: Simd> {
    pub normal: V3<S>,
    cosine: F<S>,
    alpha_squared: F<S>,
}

impl<S: Simd> Ggx<S> {
    #[inline(always)]
    pub fn new(normal: V3<S>, to_eye: V3<S>, alpha_squared: F<S>) -> Self {
        Self { normal, cosine: normal.dot(to_eye).saturate(), alpha_squared: alpha_squared.min(1.0) }
    }

    /// The lobe's albedo is its reflectance head on times the first, plus the second.
    #[inline(always)]
    pub fn albedo(&self) -> (F<S>, F<S>) {
        let last = (TABLE - 1) as f32;
        let [scale, bias, ..] = ALBEDOS.sample(self.cosine.sqrt() * last, self.alpha_squared.sqrt().sqrt() * last);
        (scale, bias)
    }

    /// The distribution of normals times the visibility: the BRDF, but for Fresnel's term.
    #[inline(always)]
    pub fn eval(&self, to_light: V3<S>, half: V3<S>) -> F<S> {
        let (normal, to_eye) = (self.normal, self.cosine.max(MIN_COSINE));
        let alpha_squared = self.alpha_squared.max(MIN_ALPHA_SQUARED);
        let (to_light, peak) = (normal.dot(to_light).saturate(), normal.dot(half).saturate());
        let falloff = 1.0 - peak * peak * (1.0 - alpha_squared);
        let hidden = to_light * masking(to_eye, alpha_squared) + to_eye * masking(to_light, alpha_squared);
        alpha_squared * (0.5 * FRAC_1_PI) / (falloff * falloff * hidden)
    }
}

/// The weight that Schlick's formula gives to total reflection, at this cosine to the facet.
#[inline(always)]
pub fn grazing<S: Simd>(cosine: F<S>) -> F<S> {
    let x = 1.0 - cosine.saturate();
    (x * x) * (x * x) * x
}

/// The cosine times (1 + 2 Λ), where Λ is Smith's function.
#[inline(always)]
fn masking<S: Simd>(cosine: F<S>, alpha_squared: F<S>) -> F<S> {
    (cosine * cosine * (1.0 - alpha_squared) + alpha_squared).sqrt()
}

/// The two terms of [`Ggx::albedo`]: means of G2 / G1 over the visible normals, which lie evenly on a spherical cap
/// once the surface is stretched to an alpha of 1 (Dupuy and Benyoub, 2023).
fn integrated(cosine: f32, alpha: f32) -> Texel {
    const SAMPLES: usize = 32 * LANES;
    vectorized!(|s| {
        let (zero, alpha_squared) = (splat(s, 0.0), splat(s, alpha * alpha));
        let to_eye = V3::new(zero + (1.0 - cosine * cosine).sqrt(), zero, zero + cosine);
        let (stretched, eye) = (V3 { x: to_eye.x * alpha, ..to_eye }.normalized(), masking(to_eye.z, alpha_squared));
        let (mut all, mut white) = (zero, zero);
        for first in (0..SAMPLES).step_by(LANES) {
            let index = ramp(s) + (first as f32 + 0.5);
            // The lobe is symmetric about the plane of incidence, so half a turn is enough.
            let turns = (index * 0.618_034).floor_and_rest().1 * 0.5;
            let z = 1.0 - index * (1.0 / SAMPLES as f32) * (1.0 + stretched.z);
            let level = (1.0 - z * z).max(0.0).sqrt();
            let facet = V3::new(level * turns.cos_turns(), level * turns.sin_turns(), z) + stretched;
            let facet = V3::new(facet.x * alpha, facet.y * alpha, facet.z).normalized();
            let light = (facet.z * facet.dot(to_eye) * 2.0 - cosine).max(0.0);
            let weight = light * (eye + cosine) / (light * eye + masking(light, alpha_squared) * cosine);
            (all, white) = (all + weight, white + weight * grazing(facet.dot(to_eye)));
        }
        let mean = |sums: Lanes| sums.iter().sum::<f32>() / SAMPLES as f32;
        [mean(*(all - white)), mean(*white), 0.0, 0.0]
    })
}
