//! Which leaves each level of the pyramid has, worked out before any of them takes memory.

use std::collections::BTreeMap;

use super::splat::VoxelSplat;
use crate::formats::vdb::{LEAF_SIDE, LEAF_VOXELS};
use crate::math::{Vec3, parallel};
use crate::world::Puff;

const SIDE: i32 = LEAF_SIDE as i32;

pub struct LeafPlan {
    pub splats: Vec<VoxelSplat>,
    /// From the coarsest, each with its leaves by their origins.
    pub levels: Vec<BTreeMap<[i32; 3], PlannedLeaf>>,
}

pub struct PlannedLeaf {
    /// The first and the last voxel of the box that holds all that is not zero.
    span: [[i32; 3]; 2],
    pub splats: Vec<u32>,
}

pub enum Unfit {
    Memory,
    Indices,
}

impl LeafPlan {
    pub fn new(puffs: &[(Puff, Vec3)], cell_m: f64, max_leaves: u64) -> Result<Self, Unfit> {
        let splats =
            parallel::tabulate(puffs.len(), 4096, |index| VoxelSplat::new(puffs[index].0, puffs[index].1, cell_m));
        let splats: Vec<VoxelSplat> = splats.into_iter().collect::<Option<_>>().ok_or(Unfit::Indices)?;
        let mut levels: Vec<BTreeMap<[i32; 3], PlannedLeaf>> = Vec::new();
        for level in (0..=splats.iter().map(|splat| splat.level).max().unwrap_or(0)).rev() {
            let inherited = levels.last().into_iter().flat_map(BTreeMap::values).map(|leaf| {
                let [first, last] = leaf.span;
                ([first.map(|index| 2 * index - 1), last.map(|index| 2 * index + 2)], None)
            });
            let own = splats.iter().zip(0..).filter(|(splat, _)| splat.level == level);
            let mut leaves = BTreeMap::new();
            for (span, splat) in inherited.chain(own.map(|(splat, index)| (splat.span, Some(index)))) {
                cover(&mut leaves, span, splat);
                if leaves.len() as u64 > max_leaves {
                    return Err(Unfit::Memory);
                }
            }
            // What is covered here is covered on the finest level too, so a hopeless size is refused at once.
            let voxels = |leaf: &PlannedLeaf| (0..3).map(|i| leaf.span[1][i] - leaf.span[0][i] + 1).product::<i32>();
            let finest = leaves.values().map(|leaf| voxels(leaf) as u128).sum::<u128>() << (3 * level);
            if finest / LEAF_VOXELS as u128 > max_leaves.into() {
                return Err(Unfit::Memory);
            }
            levels.push(leaves);
        }
        Ok(Self { splats, levels })
    }
}

/// The origins of the leaves that hold the voxels from `first` to `last`.
pub fn origins([first, last]: [[i32; 3]; 2]) -> impl Iterator<Item = [i32; 3]> {
    let along = move |axis: usize| (first[axis].div_euclid(SIDE)..last[axis].div_euclid(SIDE) + 1).map(|i| i * SIDE);
    along(0).flat_map(move |x| along(1).flat_map(move |y| along(2).map(move |z| [x, y, z])))
}

/// The part of `span` that lies in the leaf at `origin`.
#[inline(always)]
pub fn within([first, last]: [[i32; 3]; 2], origin: [i32; 3]) -> [[i32; 3]; 2] {
    [[0, 1, 2].map(|i| first[i].max(origin[i])), [0, 1, 2].map(|i| last[i].min(origin[i] + SIDE - 1))]
}

fn cover(leaves: &mut BTreeMap<[i32; 3], PlannedLeaf>, span: [[i32; 3]; 2], splat: Option<u32>) {
    origins(span).for_each(|origin| {
        let [first, last] = within(span, origin);
        let leaf = leaves.entry(origin).or_insert(PlannedLeaf { span: [first, last], splats: Vec::new() });
        leaf.span = [[0, 1, 2].map(|i| leaf.span[0][i].min(first[i])), [0, 1, 2].map(|i| leaf.span[1][i].max(last[i]))];
        leaf.splats.extend(splat);
    });
}
