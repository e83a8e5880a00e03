//! The texture maps and vertex colours of sixteen fragments.

use std::sync::Arc;

use crate::math::simd::*;
use crate::render::gbuffer::MaterialSample;
use crate::render::visibility::raster::Mipmap;
use crate::world::{Material, VertexColor};

/// A material that has at least one map.
#[derive(Clone, Copy)]
pub struct Maps<'a> {
    material: &'a Material,
    mipmaps: &'a [Option<Arc<Mipmap>>; 3],
}

impl<'a> Maps<'a> {
    #[inline(always)]
    pub fn of(material: &'a Material, mipmaps: &'a [Option<Arc<Mipmap>>; 3]) -> Option<Self> {
        mipmaps.iter().any(Option::is_some).then_some(Self { material, mipmaps })
    }
}

pub struct Texturing<'a> {
    pub maps: [Option<Maps<'a>>; LANES],
    /// For each corner, each lane's [`VertexColor`].
    pub colors: [[u32; LANES]; 3],
}

impl Texturing<'_> {
    pub const PLAIN: Self = Self { maps: [None; LANES], colors: [[VertexColor::WHITE.0; LANES]; 3] };

    #[inline(always)]
    pub fn is_plain(&self) -> bool {
        self.colors == Self::PLAIN.colors && self.maps.iter().all(Option::is_none)
    }

    /// Multiplies `paint` by all that applies at the point with the second and third corners' `weights`.
    ///
    /// `uvs` holds each corner's four coordinates, lane after lane. A pixel sees `area` of twice the triangle.
    #[inline(never)]
    pub fn apply<S: Simd>(
        &self,
        paint: &mut MaterialSample<S>,
        uvs: [&[f32; 4 * LANES]; 3],
        weights: [F<S>; 2],
        area: F<S>,
    ) {
        let (s, [u, v]) = (area.simd, weights);
        outlined!(s, {
            if self.colors != Self::PLAIN.colors {
                let (a, b, c) =
                    (unpacked(s, &self.colors[0]), unpacked(s, &self.colors[1]), unpacked(s, &self.colors[2]));
                let mixed = a + (b - a) * u + (c - a) * v;
                paint.color = paint.color * V3::new(mixed.x.saturate(), mixed.y.saturate(), mixed.z.saturate());
            }
            let (a, b, c) = (transposed(s, uvs[0]), transposed(s, uvs[1]), transposed(s, uvs[2]));
            let mut done = 0;
            for (lane, maps) in self.maps.iter().enumerate() {
                let Some(Maps { material, mipmaps }) = maps.filter(|_| done >> lane & 1 == 0) else { continue };
                let same =
                    |other: &usize| self.maps[*other].is_some_and(|other| std::ptr::eq(other.material, material));
                let lanes = (lane..LANES).filter(same).fold(0, |bits, lane| bits | 1 << lane);
                let wanted = Mask::from_bitmask(s, lanes);
                done |= lanes;
                let mut factors = [V3::all(splat(s, 1.0)); 3];
                for ((map, mipmap), factor) in material.maps().into_iter().zip(mipmaps).zip(&mut factors) {
                    let (Some(map), Some(mipmap)) = (map, mipmap) else { continue };
                    let (x, y, m) = (2 * map.mapping.uv_set, 2 * map.mapping.uv_set + 1, &map.mapping.image_from_uv);
                    let (ab, ac) = ([b[x] - a[x], b[y] - a[y]], [c[x] - a[x], c[y] - a[y]]);
                    let (across, down) = (a[x] + ab[0] * u + ac[0] * v, a[y] + ab[1] * u + ac[1] * v);
                    let stretch = (ab[0] * ac[1] - ab[1] * ac[0]).abs() * (m.m11 * m.m22 - m.m12 * m.m21).abs();
                    let at = [across * m.m11 + down * m.m12 + m.m13, across * m.m21 + down * m.m22 + m.m23];
                    let texel = mipmap.sample(&map.mapping, at[0], at[1], stretch * area, wanted);
                    *factor = factor.replaced(wanted, V3::of_texel(texel));
                }
                let [color, metallic_roughness, emission] = factors;
                paint.color = paint.color * color;
                paint.roughness *= metallic_roughness.y;
                paint.metallic *= metallic_roughness.z;
                paint.emission = paint.emission * emission;
            }
        })
    }
}

#[inline(always)]
fn unpacked<S: Simd>(s: S, colors: &[u32; LANES]) -> V3<S> {
    let mut roots = [[0.0; LANES]; 3];
    for (channel, roots) in roots.iter_mut().enumerate() {
        for (root, color) in roots.iter_mut().zip(colors) {
            *root = f32::from((color >> (8 * channel)) as u8) / 255.0;
        }
    }
    V3::load(s, &roots) * V3::load(s, &roots)
}
