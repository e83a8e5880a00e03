//! A body's indirect light at any point of its surface: its surfels' irradiance, spread on a grid that moves with it.
//!
//! A node has a value for each of six ways that a surface may face, so the two sides of a panel do not mix.

use nalgebra::Matrix3;

use crate::math::simd::*;
use crate::math::{Bounds, Pose, Rgb, Vec3};
use crate::render::light::surfels::BodySurfels;

/// An axis counts for a normal by the square of its part, less this. So most points read one side or two.
const MIN_SQUARE: f32 = 0.06;
/// Where no surfel lies, the surface is shut in. It gets this fraction of the open air's light.
const SHUT_IN: f32 = 0.1;

pub struct IrradianceGrid {
    origin: Vec3,
    grid_from_world: Matrix3<f32>,
    per_m: f32,
    first: Vec3,
    size: [usize; 3],
    /// For each side in turn: values times their weights, and the weights.
    nodes: Vec<Texel>,
}

impl IrradianceGrid {
    /// `values` has one for each surfel.
    pub fn new(
        pose: &Pose,
        BodySurfels { surfels, cell_m, .. }: &BodySurfels,
        values: impl Iterator<Item = Rgb>,
    ) -> Self {
        let (origin, per_m) = (pose.translation.vector, 1.0 / cell_m);
        let grid_from_world = pose.rotation.to_rotation_matrix().into_inner().transpose();
        let places = Vec::from_iter(surfels.iter().map(|surfel| grid_from_world * (surfel.position - origin) * per_m));
        let bounds = Bounds::around(places.iter().copied().chain(places.is_empty().then(Vec3::zeros)));
        let first = bounds.min.map(f32::floor).add_scalar(-1.0);
        let size = [0, 1, 2].map(|axis| ((bounds.max[axis] - first[axis]) as usize + 3).min(256));
        let (strides, count) = ([1, size[0], size[0] * size[1]], size.iter().product::<usize>());
        let mut nodes = vec![[0.0; 4]; 6 * count];
        for ((surfel, place), value) in surfels.iter().zip(places).zip(values) {
            let (at, normal) = (place - first, grid_from_world * surfel.normal);
            let cell = [0, 1, 2].map(|axis| (at[axis] as usize).min(size[axis] - 2));
            // One that sees little may be half buried in another part.
            let weight = surfel.area_m2 * per_m * per_m * (4.0 * surfel.openness).min(1.0);
            for corner in 0..8 {
                let (mut index, mut weight) = (0, weight);
                for axis in 0..3 {
                    let node = cell[axis] + (corner >> axis & 1);
                    index += node * strides[axis];
                    // Flatter than a tent, so that all four classes of rays are mixed wherever the surfels lie.
                    weight *= (1.0 - (at[axis] - node as f32) * (at[axis] - node as f32)).max(0.0);
                }
                for axis in (0..3).filter(|&axis| normal[axis] * normal[axis] > MIN_SQUARE) {
                    let weight = weight * (normal[axis] * normal[axis] - MIN_SQUARE);
                    let node = &mut nodes[(2 * axis + usize::from(normal[axis] < 0.0)) * count + index];
                    *node = (nalgebra::Vector4::from(*node) + value.push(1.0) * weight).into();
                }
            }
        }
        Self { origin, grid_from_world, per_m, first, size, nodes }
    }

    #[inline(always)]
    pub fn at<S: Simd>(&self, points: V3<S>, normals: V3<S>) -> V3<S> {
        let (s, [columns, rows, layers]) = (points.x.simd, self.size.map(|count| count as i32));
        let at = (points - self.origin).transformed(&self.grid_from_world) * self.per_m - self.first;
        let (column, u) = at.x.max(0.0).min(columns as f32 - 1.001).whole_and_rest();
        let (row, v) = at.y.max(0.0).min(rows as f32 - 1.001).whole_and_rest();
        let (layer, w) = at.z.max(0.0).min(layers as f32 - 1.001).whole_and_rest();
        let (first, normals) = ((layer * rows + row) * columns + column, normals.transformed(&self.grid_from_world));
        let (mut corners, mut weights) = ([first; 8], [u; 8]);
        for corner in 0..8 {
            let [x, y, z] = [corner & 1, corner >> 1 & 1, corner >> 2];
            corners[corner] += (z as i32 * rows + y as i32) * columns + x as i32;
            weights[corner] = [1.0 - u, u][x] * [1.0 - v, v][y] * [1.0 - w, w][z];
        }
        let (mut sum, mut total, count) = (V3::all(splat(s, 1e-4 * SHUT_IN)), splat(s, 1e-4), columns * rows * layers);
        for (axis, part) in [normals.x, normals.y, normals.z].into_iter().enumerate() {
            let weight = (part * part - MIN_SQUARE).max(0.0);
            if weight.simd_gt(0.0).any_true() {
                let side = part.simd_lt(0.0).select(I::splat(s, count), I::splat(s, 0)) + 2 * axis as i32 * count;
                let mut indices = corners;
                for index in &mut indices {
                    *index += side;
                }
                let texel = blend(&self.nodes, indices, weights);
                (sum, total) = (sum + V3::of_texel(texel) * weight, total + texel[3] * weight);
            }
        }
        sum * (1.0 / total)
    }
}
