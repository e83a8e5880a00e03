//! Normal maps: the tangent frame, and the roughness of bumps that are too small to see.

use super::MeshHit;
use super::texturing::{ImageTriangles, TrianglePoints};
use crate::math::simd::*;

/// The unit vectors along which a map's red, green and blue lean the normal.
pub struct TangentFrame<S: Simd> {
    tangent: V3<S>,
    bitangent: V3<S>,
    normal: V3<S>,
}

/// The mean of a map's normals over a pixel, and the variance of their slope along each axis.
pub struct Bump<S: Simd> {
    pub normal: V3<S>,
    variance: F<S>,
}

impl<S: Simd> TangentFrame<S> {
    /// From the mesh's tangents. Where it has none, red leans to the image's right and green to its top.
    #[inline(always)]
    pub fn new(points: &TrianglePoints<S>, image: &ImageTriangles<S>) -> Self {
        let (s, normal, [u, v]) = (points.pixel_width.simd, points.normal, points.weights);
        let mut corners = [[0.0; 4 * LANES]; 3];
        for (lane, MeshHit { part, triangle, .. }) in points.hits.iter().enumerate() {
            for (corner, index) in corners.iter_mut().zip(part.mesh.triangles[*triangle]) {
                corner.as_chunks_mut().0[lane] = part.mesh.vertices[index as usize].tangent.unpacked();
            }
        }
        let (first, second, third) =
            (transposed(s, &corners[0]), transposed(s, &corners[1]), transposed(s, &corners[2]));
        let (a, b, c) = (V3::of_texel(first), V3::of_texel(second), V3::of_texel(third));
        let is_given = (first[3] * second[3] * third[3]).abs().simd_gt(0.0);

        // The position's derivatives across and down the image, by Cramer's rule, but for a positive factor.
        let ([ab, ac], [[ab_x, ab_y], [ac_x, ac_y]]) = (points.edges, image.edges);
        let sign = splat(s, 1.0).copysign(ab_x * ac_y - ab_y * ac_x);
        let (right, down) = ((ab * ac_y - ac * ab_y) * sign, (ac * ab_x - ab * ac_x) * sign);

        let tangent = right.replaced(is_given, a + (b - a) * u + (c - a) * v);
        let tangent = (tangent - normal * normal.dot(tangent)).normalized();
        let bitangent = normal.cross(tangent);
        let handedness = splat(s, 1.0).copysign(is_given.select(first[3], -bitangent.dot(down)));
        Self { tangent, bitangent: bitangent * handedness, normal }
    }

    /// `mean` is that of unit vectors over `width_texels`. It falls short of 1 by their variance (Toksvig, "Mipmapping
    /// normal maps", 2005).
    #[inline(always)]
    pub fn bump(&self, mean: V3<S>, scale: f32, width_texels: F<S>) -> Bump<S> {
        let leaning = (self.tangent * mean.x + self.bitangent * mean.y) * scale + self.normal * mean.z.max(1e-3);
        // Interpolation shortens it too, but a pixel within one texel sees little of that spread.
        let seen = (width_texels * width_texels).min(1.0);
        Bump {
            normal: leaning.normalized(),
            variance: (1.0 / mean.length().max(0.1) - 1.0).max(0.0) * seen * (scale * scale),
        }
    }
}

impl<S: Simd> Bump<S> {
    /// GGX's alpha with the bumps' spread. Its square is twice the variance of the facets' slope.
    #[inline(always)]
    pub fn widened(&self, alpha: F<S>) -> F<S> {
        (alpha * alpha + self.variance * 2.0).min(1.0).sqrt()
    }
}
