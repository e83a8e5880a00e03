//! The texture maps and vertex colours of sixteen fragments.

use super::MeshHit;
use super::normal_map::TangentFrame;
use crate::math::simd::*;
use crate::render::gbuffer::MaterialSample;
use crate::world::{MapKind, Mapping, VertexColor};

pub struct Texturing {
    /// A bit for each lane whose material has a map.
    pub mapped: u64,
    /// For each corner, each lane's [`VertexColor`].
    pub colors: [[u32; LANES]; 3],
}

/// Sixteen points on triangles, in their meshes' frames.
pub struct TrianglePoints<'a, S: Simd> {
    pub hits: &'a [MeshHit<'a>; LANES],
    /// Each corner's four texture coordinates, lane after lane.
    pub uvs: [&'a [f32; 4 * LANES]; 3],
    /// From the first corner to the other two, and those corners' weights.
    pub edges: [V3<S>; 2],
    pub weights: [F<S>; 2],
    /// The interpolated unit normal, on the side that the mesh gives it.
    pub normal: V3<S>,
    /// The ray that meets each point, and a pixel's width there.
    pub ray: V3<S>,
    pub pixel_width: F<S>,
}

impl<S: Simd> TrianglePoints<'_, S> {
    /// The two axes of the ellipse that a pixel sees, each as a change in the weights.
    #[inline(always)]
    fn footprint(&self) -> [[F<S>; 2]; 2] {
        let ([ab, ac], per_ray) = (self.edges, 1.0 / self.ray.length());
        let per_area = 1.0 / ab.cross(ac).length().max(1e-30);
        let (face, ray) = (ab.cross(ac) * per_area, self.ray * per_ray);
        // Seen head on, any direction in the plane will do.
        let across = face.cross(ray);
        let across = across.replaced(across.dot(across).simd_lt(1e-8), ab).normalized();
        // Off the view's axis a pixel is seen at a slant, which divides its area by the ray's length.
        let width = self.pixel_width * per_ray.sqrt();
        let (short, long) = (across * width, face.cross(across) * (width / face.dot(ray).abs().max(1e-4)));
        let (to_second, to_third) = (ac.cross(face) * per_area, face.cross(ab) * per_area);
        [[short.dot(to_second), short.dot(to_third)], [long.dot(to_second), long.dot(to_third)]]
    }
}

/// Sixteen triangles in an image's unit square.
pub struct ImageTriangles<S: Simd> {
    first: [F<S>; 2],
    /// From the first corner to the other two.
    pub edges: [[F<S>; 2]; 2],
}

impl<S: Simd> ImageTriangles<S> {
    #[inline(always)]
    fn new(mapping: &Mapping, [a, b, c]: &[[F<S>; 4]; 3]) -> Self {
        let (x, y, m) = (2 * mapping.uv_set, 2 * mapping.uv_set + 1, &mapping.image_from_uv);
        let mut vectors = [[a[x], a[y]], [b[x] - a[x], b[y] - a[y]], [c[x] - a[x], c[y] - a[y]]];
        for vector in &mut vectors {
            *vector = [vector[0] * m.m11 + vector[1] * m.m12, vector[0] * m.m21 + vector[1] * m.m22];
        }
        let [first, second, third] = vectors;
        Self { first: [first[0] + m.m13, first[1] + m.m23], edges: [second, third] }
    }

    /// The step for a change in the second and third corners' weights.
    #[inline(always)]
    fn step(&self, [u, v]: [F<S>; 2]) -> [F<S>; 2] {
        let [ab, ac] = self.edges;
        [ab[0] * u + ac[0] * v, ab[1] * u + ac[1] * v]
    }

    #[inline(always)]
    fn at(&self, weights: [F<S>; 2]) -> [F<S>; 2] {
        let [across, down] = self.step(weights);
        [self.first[0] + across, self.first[1] + down]
    }
}

impl Texturing {
    pub const PLAIN: Self = Self { mapped: 0, colors: [[VertexColor::WHITE.0; LANES]; 3] };

    #[inline(always)]
    pub fn is_plain(&self) -> bool {
        self.mapped == 0 && self.colors == Self::PLAIN.colors
    }

    /// Multiplies `paint` by all that applies at `points`. If a map turns any, gives the base's and the coat's normals.
    #[inline(never)]
    pub fn apply<S: Simd>(
        &self,
        paint: &mut MaterialSample<S>,
        points: &TrianglePoints<S>,
        max_taps: usize,
    ) -> Option<[V3<S>; 2]> {
        let (s, [u, v]) = (points.pixel_width.simd, points.weights);
        outlined!(s, {
            if self.colors != Self::PLAIN.colors {
                let (a, b, c) =
                    (unpacked(s, &self.colors[0]), unpacked(s, &self.colors[1]), unpacked(s, &self.colors[2]));
                let mixed = a + (b - a) * u + (c - a) * v;
                paint.color = paint.color * V3::new(mixed.x.saturate(), mixed.y.saturate(), mixed.z.saturate());
            }
            let uvs = [transposed(s, points.uvs[0]), transposed(s, points.uvs[1]), transposed(s, points.uvs[2])];
            let material_of = |lane: usize| points.hits[lane].part.material(points.hits[lane].triangle);
            let ([short, long], mut left, mut normals) = (points.footprint(), self.mapped, None);
            while left != 0 {
                let first = left.trailing_zeros() as usize % LANES;
                let (MeshHit { part, triangle, .. }, material) = (points.hits[first], material_of(first));
                let same = |lane: &usize| std::ptr::eq(material_of(*lane), material);
                let lanes = (first..LANES).filter(same).fold(0, |bits, lane| bits | 1 << lane);
                left &= !lanes;
                let wanted = Mask::from_bitmask(s, lanes);
                let (mut last, mut texel) = (None, V3::zero(s));
                for (kind, mipmap) in MapKind::ALL.into_iter().zip(part.mipmaps(triangle).into_iter().flatten()) {
                    let (Some(map), Some(mipmap)) = (material.map(kind), mipmap) else { continue };
                    let image = ImageTriangles::new(&map.mapping, &uvs);
                    let taps = mipmap.taps(image.at(points.weights), [image.step(short), image.step(long)], max_taps);
                    // Occlusion, roughness and metal are often one picture.
                    let source = Some((std::sync::Arc::as_ptr(mipmap), &map.mapping));
                    if std::mem::replace(&mut last, source) != source {
                        texel = V3::of_texel(mipmap.sample_along(&map.mapping, &taps, wanted));
                    }
                    let factor = V3::all(splat(s, 1.0)).replaced(wanted, texel);
                    match kind {
                        MapKind::BaseColor => paint.color = paint.color * factor,
                        MapKind::MetallicRoughness => {
                            (paint.roughness, paint.metallic) = (paint.roughness * factor.y, paint.metallic * factor.z);
                        }
                        MapKind::Occlusion => paint.occlusion *= (factor.x - 1.0) * material.occlusion_strength + 1.0,
                        MapKind::Emission => paint.emission = paint.emission * factor,
                        MapKind::Specular => paint.specular *= factor.x,
                        MapKind::Reflectance => paint.reflectance = paint.reflectance * factor,
                        MapKind::ClearCoat => paint.coat *= factor.x,
                        MapKind::ClearCoatRoughness => paint.coat_alpha *= factor.y * factor.y,
                        MapKind::Transmission => paint.transmission *= factor.x,
                        MapKind::Normal | MapKind::ClearCoatNormal => {
                            let of_coat = kind == MapKind::ClearCoatNormal;
                            let scale = if of_coat { material.clear_coat_normal_scale } else { material.normal_scale };
                            let bump = TangentFrame::new(points, &image).bump(texel, scale, taps.width_texels);
                            let normal = &mut normals.get_or_insert([points.normal; 2])[usize::from(of_coat)];
                            *normal = normal.replaced(wanted, bump.normal);
                            if of_coat {
                                paint.coat_alpha = wanted.select(bump.widened(paint.coat_alpha), paint.coat_alpha);
                            } else {
                                let alpha = bump.widened(paint.roughness * paint.roughness);
                                paint.roughness = wanted.select(alpha.sqrt(), paint.roughness);
                            }
                        }
                    }
                }
            }
            normals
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
