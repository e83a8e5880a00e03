//! The BSDF: glTF 2.0's metallic-roughness model (its appendix B), with specular, clear coat and transmission.
//!
//! Each layer gets what those above it leave over the whole hemisphere, rather than for each half vector as in glTF,
//! so that no surface gives back more than it gets.

use std::f32::consts::FRAC_1_PI;

use super::ggx::{Ggx, grazing};
use crate::math::simd::*;
use crate::render::gbuffer::MaterialSample;

/// A material as seen from one direction.
pub struct Bsdf<S: Simd> {
    normal: V3<S>,
    to_eye: V3<S>,
    /// The albedo of each lobe: the fraction of even light from all round that it sends to the eye.
    pub diffuse: V3<S>,
    pub glossy: V3<S>,
    pub mirrored: F<S>,
    /// The fraction of the light from straight behind that comes through. It is no part of [`Self::eval`].
    pub transmitted: V3<S>,
    /// The glossy lobe and the coat's, if any lane has them.
    base: Option<Lobe<S, V3<S>>>,
    coat: Option<Lobe<S, F<S>>>,
}

/// A specular lobe, with what it reflects head on and edge on.
#[derive(Clone, Copy)]
struct Lobe<S: Simd, Color> {
    ggx: Ggx<S>,
    head_on: Color,
    edge_on: F<S>,
}

impl<S: Simd> Bsdf<S> {
    /// The normal's `variance` widens highlights, which would else sparkle (Kaplanyan and others, "Filtering
    /// distributions of normals for shading antialiasing", 2016).
    #[inline(always)]
    pub fn new(material: &MaterialSample<S>, normal: V3<S>, to_eye: V3<S>, variance: F<S>) -> Self {
        let MaterialSample { color, metallic, roughness, specular, reflectance, transmission, .. } = *material;
        let none = V3::zero(metallic.simd);
        let (mut mirrored, mut coat, mut glossy, mut base) = (none.x, None, none, None);
        if material.coat.simd_gt(0.0).any_true() {
            let ggx = Ggx::new(material.coat_normal, to_eye, material.coat_alpha * material.coat_alpha + variance);
            let (scale, bias) = ggx.albedo();
            let albedo = material.coat_reflectance * scale + bias;
            // A pane has two faces, but cannot mirror more than everything.
            let weight = material.coat.min(1.0 / albedo);
            mirrored = (weight * albedo).min(1.0);
            coat = Some(Lobe { ggx, head_on: material.coat_reflectance * weight, edge_on: weight });
        }
        let mut inside = (1.0 - mirrored) * (1.0 - metallic);
        if (specular + metallic).simd_gt(0.0).any_true() {
            let ggx = Ggx::new(normal, to_eye, (roughness * roughness) * (roughness * roughness) + variance);
            let ((scale, bias), dielectric, metal) = (ggx.albedo(), inside * specular, (1.0 - mirrored) * metallic);
            let lobe = Lobe { ggx, head_on: reflectance * dielectric + color * metal, edge_on: dielectric + metal };
            (glossy, base) = (lobe.head_on * scale + lobe.edge_on * bias, Some(lobe));
            // By the strongest channel, or a tinted highlight would give the base the opposite tint.
            inside -= dielectric * (reflectance.x.max(reflectance.y).max(reflectance.z) * scale + bias).min(1.0);
        }
        let (diffuse, transmitted) = (color * (inside * (1.0 - transmission)), material.tint * (inside * transmission));
        Self { normal, to_eye, diffuse, glossy, mirrored, transmitted, base, coat }
    }

    /// The radiance towards the eye for unit irradiance on the surface from one direction.
    #[inline(always)]
    pub fn eval(&self, to_light: V3<S>) -> V3<S> {
        let mut value = self.diffuse * FRAC_1_PI;
        if self.base.is_none() && self.coat.is_none() {
            return value;
        }
        let half = (to_light + self.to_eye).normalized();
        let grazing = grazing(half.dot(self.to_eye));
        if let Some(Lobe { ggx, head_on, edge_on }) = self.base {
            value += (head_on * (1.0 - grazing) + edge_on * grazing) * ggx.eval(to_light, half);
        }
        if let Some(Lobe { ggx, head_on, edge_on }) = self.coat {
            // The irradiance is given on the base, whose bumps must not show in the coat's highlight.
            let slant = (ggx.normal.dot(to_light).max(0.0) + 0.02) / (self.normal.dot(to_light).max(0.0) + 0.02);
            value = value + head_on.lerp(edge_on, grazing) * ggx.eval(to_light, half) * slant;
        }
        value
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use super::*;
    use crate::math::{Vec3, vec3};

    #[derive(Clone, Copy, Debug)]
    struct Case {
        color: f32,
        metallic: f32,
        roughness: f32,
        specular: f32,
        coat: f32,
        transmission: f32,
        cosine: f32,
    }

    const WHITE: Case =
        Case { color: 1.0, metallic: 0.0, roughness: 0.5, specular: 1.0, coat: 0.0, transmission: 0.0, cosine: 1.0 };

    /// The sum of the lobes' albedos, the integral of `eval`, and what is transmitted. Both lobes are as rough.
    fn albedos(case: Case) -> [f32; 3] {
        const RAYS: usize = 64_000;
        vectorized!(|s| {
            let (all, up) = (|value| splat(s, value), V3::splat(s, Vec3::z()));
            let material = MaterialSample {
                color: V3::all(all(case.color)),
                metallic: all(case.metallic),
                roughness: all(case.roughness),
                specular: all(case.specular),
                reflectance: V3::all(all(0.04)),
                coat: all(case.coat),
                coat_reflectance: all(0.04),
                coat_alpha: all(case.roughness * case.roughness),
                coat_normal: up,
                transmission: all(case.transmission),
                tint: V3::all(all(case.color)),
                emission: V3::zero(s),
                occlusion: all(1.0),
            };
            let to_eye = V3::splat(s, vec3((1.0 - case.cosine * case.cosine).sqrt(), 0.0, case.cosine));
            let (bsdf, mut sum) = (Bsdf::new(&material, up, to_eye, all(0.0)), all(0.0));
            for start in (0..RAYS).step_by(LANES) {
                let index = ramp(s) + start as f32;
                let (z, turns) = ((index + 0.5) / RAYS as f32, index * 0.381_966);
                let level = (1.0 - z * z).sqrt();
                sum += bsdf.eval(V3::new(turns.cos_turns() * level, turns.sin_turns() * level, z)).x * z;
            }
            let lobes = bsdf.diffuse.x + bsdf.glossy.x + bsdf.mirrored;
            [lobes[0], sum.iter().sum::<f32>() * TAU / RAYS as f32, bsdf.transmitted.x[0]]
        })
    }

    #[test]
    fn in_a_white_furnace_the_lobes_albedos_are_the_integral_of_eval_and_never_exceed_one() {
        let materials = [
            WHITE,
            Case { color: 0.0, ..WHITE },
            Case { metallic: 1.0, ..WHITE },
            Case { color: 0.3, metallic: 0.5, specular: 0.5, coat: 1.0, ..WHITE },
            Case { coat: 1.0, transmission: 0.5, ..WHITE },
        ];
        for material in materials {
            for (roughness, cosine) in
                [0.3, 0.45, 0.7, 1.0].into_iter().flat_map(|r| [1.0, 0.7, 0.35, 0.15].map(|c| (r, c)))
            {
                let case = Case { roughness, cosine, ..material };
                let [lobes, integral, transmitted] = albedos(case);
                assert!((lobes - integral).abs() < 0.01, "{case:?}: {lobes} {integral}");
                assert!(lobes + transmitted < 1.0001, "{case:?}: {lobes}");
                assert!(case.color < 1.0 || case.metallic > 0.0 || lobes + transmitted > 0.9999, "{case:?}: {lobes}");
            }
        }
    }

    #[test]
    fn smooth_surfaces_follow_fresnel_and_the_roughest_metal_keeps_what_smith_leaves() {
        let smooth = Case { roughness: 0.0, ..WHITE };
        for (case, wanted) in [
            (Case { color: 0.9, metallic: 1.0, ..smooth }, [0.9, 0.0]),
            (Case { color: 0.9, metallic: 1.0, cosine: 0.5, ..smooth }, [0.9 + 0.1 / 32.0, 0.0]),
            (Case { transmission: 1.0, ..smooth }, [0.04, 0.96]),
            (Case { transmission: 1.0, color: 0.5, cosine: 0.5, ..smooth }, [0.07, 0.465]),
            (Case { color: 0.3, specular: 0.0, cosine: 0.1, ..smooth }, [0.3, 0.0]),
            // With an alpha of 1 and seen head on, the integral is 1 - ln 2.
            (Case { metallic: 1.0, roughness: 1.0, ..WHITE }, [1.0 - std::f32::consts::LN_2, 0.0]),
        ] {
            let [lobes, _, transmitted] = albedos(case);
            assert!((lobes - wanted[0]).abs().max((transmitted - wanted[1]).abs()) < 0.002, "{case:?}: {lobes}");
        }
    }
}
