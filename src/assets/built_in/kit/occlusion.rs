//! Ambient occlusion, from which of the 26 lattice directions lead out of a voxel model.
//!
//! A sweep of the grid each way answers for every voxel at once, which is far cheaper than rays.

use super::MaterialKind;
use super::shape::Face;
use crate::math::{Bounds, Vec3};

/// Voxels along the longest side.
const VOXELS: f32 = 128.0;
const SMALLEST_VOXEL_M: f32 = 0.014;
/// Empty voxels all round.
const BORDER: usize = 4;

pub struct AmbientOcclusion {
    corner: Vec3,
    voxel_m: f32,
    strides: [usize; 3],
    /// For each voxel, a bit for each direction that is open, and [`EMPTY`] if the voxel itself is.
    open: Vec<u32>,
    directions: [Vec3; 27],
}

/// The bit of the direction that goes nowhere.
const EMPTY: u32 = 1 << 13;

impl AmbientOcclusion {
    pub fn new<'a>(faces: impl Iterator<Item = &'a Face> + Clone) -> Self {
        let bounds = Bounds::around(faces.clone().flat_map(|face| face.corners.map(|corner| corner.position)));
        let voxel_m = (bounds.size().max() / VOXELS).max(SMALLEST_VOXEL_M);
        let corner = bounds.min.add_scalar(-(BORDER as f32) * voxel_m);
        let size = (bounds.size() / voxel_m).map(|side| side as usize + 2 * BORDER + 1);
        let strides = [1, size.x, size.x * size.y];
        let mut empty = vec![u32::MAX; size.product()];
        for face in faces.filter(|face| face.material != MaterialKind::Glass) {
            let [a, b, c] = face.corners.map(|at| (at.position - corner) / voxel_m);
            let steps = |side: Vec3| (1.5 * side.amax()) as usize + 1;
            let rows = steps(b - a).max(steps(c - a));
            for fraction in (0..=rows).map(|row| row as f32 / rows as f32) {
                let (from, across) = (a.lerp(&b, fraction), (c - b) * fraction);
                let count = steps(across);
                for point in (0..=count).map(|step| from + across * (step as f32 / count as f32)) {
                    empty[point.x as usize + point.y as usize * strides[1] + point.z as usize * strides[2]] = 0;
                }
            }
        }
        let steps: [[isize; 3]; 27] = std::array::from_fn(|i| [1, 3, 9].map(|place| (i / place % 3) as isize - 1));
        let open = sweep(empty, [size.x, size.y, size.z]);
        let directions = steps.map(|step| Vec3::from(step.map(|x| x as f32)).try_normalize(0.5).unwrap_or_default());
        Self { corner, voxel_m, strides, open, directions }
    }

    /// The fraction of the hemisphere round `normal`, weighted by the cosine, that is open.
    pub fn at(&self, position: Vec3, normal: Vec3) -> f32 {
        /// Far enough out, in voxels, to clear the steps that a slanting surface makes.
        const LIFT: f32 = 1.4;
        /// Those steps still hide this much of an open surface's sky.
        const STEPS_HIDE: f32 = 0.08;
        let cosines = self.directions.map(|direction| (direction.dot(&normal) - 0.15).max(0.0));
        let at = ((position - self.corner) / self.voxel_m + normal * LIFT).add_scalar(-0.5);
        let (mut corners, mut weights) = ([0; 8], [1.0; 8]);
        for corner in 0..8 {
            let mut index = 0;
            for (axis, stride) in self.strides.into_iter().enumerate() {
                let (cell, far) = (at[axis] as usize, corner >> axis & 1);
                index += (cell + far) * stride;
                weights[corner] *= (1.0 - far as f32 - (at[axis] - cell as f32)).abs();
            }
            corners[corner] = self.open[index];
        }
        // The eight corners are summed side by side, which the compiler turns into vector code.
        let mut skies = [0.0; 8];
        for (bit, &cosine) in cosines.iter().enumerate().filter(|(_, cosine)| **cosine > 0.0) {
            for (sky, open) in skies.iter_mut().zip(corners) {
                *sky += if open & 1 << bit != 0 { cosine } else { 0.0 };
            }
        }
        let (mut sum, mut total) = (0.0, 0.02);
        for corner in (0..8).filter(|&corner| corners[corner] & EMPTY != 0) {
            sum += weights[corner] * skies[corner];
            total += weights[corner];
        }
        (sum / (total * cosines.iter().sum::<f32>() * (1.0 - STEPS_HIDE))).min(1.0)
    }
}

/// A direction is open from an empty voxel if it is open from the next one that way.
fn sweep(mut open: Vec<u32>, [columns, rows, layers]: [usize; 3]) -> Vec<u32> {
    // Half of the directions lead to earlier voxels. With the grid reversed, their opposites do.
    for is_reversed in [false, true] {
        // All bits but that of one direction. Along each axis 0 is a step back, and 2 a step on.
        let others = |x: usize, y: usize, z: usize| {
            let bit = x + 3 * y + 9 * z;
            !(1 << if is_reversed { 26 - bit } else { bit })
        };
        for (layer, row) in (1..layers - 1).flat_map(|layer| (1..rows - 1).map(move |row| (layer, row))) {
            let (earlier, rest) = open.split_at_mut((layer * rows + row) * columns + 1);
            let line = &mut rest[..columns - 2];
            for (y, z) in [(0, 0), (1, 0), (2, 0), (0, 1)] {
                let beside = &earlier[((layer + z - 1) * rows + row + y - 1) * columns..][..columns];
                let others: [u32; 3] = [0, 1, 2].map(|x| others(x, y, z));
                for (open, next) in line.iter_mut().zip(beside.windows(3)) {
                    *open &= (next[0] | others[0]) & (next[1] | others[1]) & (next[2] | others[2]);
                }
            }
            let mut next = earlier[earlier.len() - 1];
            for open in line {
                *open &= next | others(0, 1, 1);
                next = *open;
            }
        }
        open.reverse();
    }
    open
}
