//! Alpha as coverage: a surface that is partly there hides only some of a pixel's samples.

use super::{MeshPart, Mipmap};
use crate::math::Vec2;
use crate::math::simd::*;
use crate::world::Mapping;

/// The order in which samples are covered as alpha grows: one for each side, so that two panes hide more than one.
const RANKS: [Lanes; 2] = [
    [7., 12., 2., 9., 14., 4., 11., 0., 6., 13., 3., 8., 15., 5., 10., 1.],
    [7., 1., 14., 5., 10., 3., 13., 8., 0., 15., 4., 11., 2., 9., 6., 12.],
];
/// Glass covers the centre's sample last, so the passes see through it, and the next sample first, so it is always
/// shaded.
const GLASS_RANKS: [Lanes; 2] = [
    [15., 0., 2., 9., 14., 4., 11., 12., 6., 13., 3., 8., 7., 5., 10., 1.],
    [15., 0., 14., 5., 10., 3., 13., 8., 1., 7., 4., 11., 2., 9., 6., 12.],
];

pub struct AlphaCoverage<'a, S: Simd> {
    texture: &'a Mipmap,
    mapping: &'a Mapping,
    uv: [Vec2; 3],
    threshold: F<S>,
    /// The texture's area in one sample.
    area: F<S>,
}

impl<'a, S: Simd> AlphaCoverage<'a, S> {
    /// `None` if the triangle is opaque. `twice_pixels` is twice its area in the picture, and negative for its front.
    #[inline(always)]
    pub fn new(part: &'a MeshPart, triangle: usize, twice_pixels: F<S>, dither: bool) -> Option<Self> {
        let (s, texture) = (twice_pixels.simd, part.holes(triangle)?);
        let mapping = &part.material(triangle).base_color_map.as_ref()?.mapping;
        let uv = |corner: usize| mapping.locate(&part.mesh.vertices[part.mesh.triangles[triangle][corner] as usize]);
        let uv = [uv(0), uv(1), uv(2)];
        let ranks = if part.is_glass(triangle) { &GLASS_RANKS } else { &RANKS };
        let dithered = (load(s, &ranks[usize::from(twice_pixels[0] > 0.0)]) + 0.5) * (1.0 / LANES as f32);
        let area = (uv[1] - uv[0]).perp(&(uv[2] - uv[0])).abs() / (twice_pixels.abs() * LANES as f32).max(1e-9);
        Some(Self { texture, mapping, uv, threshold: if dither { dithered } else { splat(s, 0.5) }, area })
    }

    /// Makes `inside` negative for samples that fall in a hole.
    #[inline(always)]
    pub fn cut(&self, [a, b, c]: [F<S>; 3], inside: F<S>) -> F<S> {
        let ([min, max], wanted) = (self.texture.alpha, inside.simd_ge(0.0));
        if min == max || !wanted.any_true() {
            return inside.min(max - self.threshold);
        }
        let (scale, [p, q, r]) = (1.0 / (a + b + c).max(1e-20), self.uv);
        let (u, v) = ((a * p.x + b * q.x + c * r.x) * scale, (a * p.y + b * q.y + c * r.y) * scale);
        inside.min(self.texture.sample(self.mapping, u, v, self.area, wanted)[3] - self.threshold)
    }
}
