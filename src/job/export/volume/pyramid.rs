//! Fills the planned leaves, from the coarsest level to the finest.

use super::plan::{LeafPlan, origins, within};
use super::splat::VoxelSplat;
use crate::formats::vdb::{LEAF_SIDE as SIDE, LEAF_VOXELS};
use crate::math::parallel;
use crate::math::simd::*;

/// The extinction in each voxel, and that times its velocity. z runs fastest.
pub type VoxelLevel = [[f32; 4]; LEAF_VOXELS];
/// Leaves, in the order of their origins.
type Level = Vec<([i32; 3], Box<VoxelLevel>)>;

/// The side of the coarse voxels that one leaf is subdivided from: those over it, and one more all round.
const PATCH: usize = SIDE / 2 + 2;

pub fn fill(plan: LeafPlan) -> Level {
    plan.levels.into_iter().fold(Level::new(), |coarser, leaves| {
        parallel::map(leaves, |(origin, leaf)| {
            let mut voxels = Box::new([[0.0; 4]; LEAF_VOXELS]);
            subdivide(&coarser, origin, &mut voxels);
            vectorized!(|s| for &splat in &leaf.splats {
                add(s, &plan.splats[splat as usize], origin, &mut voxels);
            });
            (origin, voxels)
        })
    })
}

#[inline(always)]
fn add<S: Simd>(s: S, splat: &VoxelSplat, origin: [i32; 3], voxels: &mut VoxelLevel) {
    let (weights, [first, last]) =
        ([splat.weights(s, 0), splat.weights(s, 1), splat.weights(s, 2)], within(splat.span, origin));
    let weight = |axis: usize, index: i32| weights[axis][(index - splat.span[0][axis]) as usize];
    let mut row = [[0.0; 4]; SIDE];
    for z in first[2]..last[2] + 1 {
        row[(z - origin[2]) as usize] = splat.load.map(|load| load * weight(2, z));
    }
    let halves = [load(s, &row.as_flattened()[..LANES]), load(s, &row.as_flattened()[LANES..])];
    for x in first[0]..last[0] + 1 {
        for y in first[1]..last[1] + 1 {
            let start = ((x - origin[0]) as usize * SIDE + (y - origin[1]) as usize) * SIDE;
            let (row, weight_xy) = (voxels[start..start + SIDE].as_flattened_mut(), weight(0, x) * weight(1, y));
            accumulate(halves[0] * weight_xy, &mut row[..LANES]);
            accumulate(halves[1] * weight_xy, &mut row[LANES..]);
        }
    }
}

/// Chaikin's subdivision, whose limit is a quadratic B-spline, along each axis in turn.
fn subdivide(coarser: &Level, origin: [i32; 3], voxels: &mut VoxelLevel) {
    let Some(patch) = patch(coarser, origin.map(|index| index / 2 - 1)) else { return };
    let (mut along_z, mut along_y) = ([0.0; PATCH * PATCH * SIDE * 4], [0.0; PATCH * SIDE * SIDE * 4]);
    double::<4>(patch.as_flattened(), &mut along_z);
    double::<{ SIDE * 4 }>(&along_z, &mut along_y);
    double::<{ SIDE * SIDE * 4 }>(&along_y, voxels.as_flattened_mut());
}

/// Along the axis whose steps are `STEP` numbers long.
fn double<const STEP: usize>(coarse: &[f32], fine: &mut [f32]) {
    let (coarse, fine) = (coarse.as_chunks::<STEP>().0, fine.as_chunks_mut::<STEP>().0);
    for (coarse, fine) in coarse.as_chunks::<PATCH>().0.iter().zip(fine.as_chunks_mut::<SIDE>().0) {
        for (index, fine) in fine.iter_mut().enumerate() {
            let (near, far) = (&coarse[index / 2 + 1], &coarse[index / 2 + 2 * (index % 2)]);
            *fine = std::array::from_fn(|i| near[i] * 0.375 + far[i] * 0.125);
        }
    }
}

/// The cube of voxels from `corner`. `None` if it meets no leaf.
fn patch(level: &Level, corner: [i32; 3]) -> Option<[[f32; 4]; PATCH * PATCH * PATCH]> {
    let (span, mut patch) = ([corner, corner.map(|index| index + PATCH as i32 - 1)], None);
    let place = |index: [i32; 3], from: [i32; 3], side: usize| {
        (0..3).fold(0, |place, axis| place * side + (index[axis] - from[axis]) as usize)
    };
    for origin in origins(span) {
        let Ok(found) = level.binary_search_by_key(&origin, |leaf| leaf.0) else { continue };
        let (patch, [first, last]) = (patch.get_or_insert([[0.0; 4]; PATCH * PATCH * PATCH]), within(span, origin));
        let length = (last[2] - first[2] + 1) as usize;
        for x in first[0]..last[0] + 1 {
            for start in (first[1]..last[1] + 1).map(|y| [x, y, first[2]]) {
                let row = &level[found].1[place(start, origin, SIDE)..][..length];
                patch[place(start, corner, PATCH)..][..length].copy_from_slice(row);
            }
        }
    }
    patch
}
