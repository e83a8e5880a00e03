//! `voxels`: dust as densities on a grid that is fixed in the world
//! (the comparison of dust cloud models, "Voxel-based volumetric system").
//!
//! The simulation gives one puff for each of its voxels, which fills just that one. Any other puffs are spread over the
//! same grid. Voxels are drawn as true cubes in depth order, where the paper has unsorted squares.

mod grid;

use grid::VoxelGrid;

use super::cubes::{Cube, Filled};
use super::lit_puffs::LitPuff;
use super::sheets::{self, CardSheet};
use super::tiled::Tiled;
use crate::math::{Vec3, smoothstep};
use crate::render::camera::View;
use crate::render::common::tile::Tile;
use crate::render::volume::layer::{Reach, VolumePainter};

/// A voxel fades out as its optical depth falls to the first of these, and is then no longer active.
const FADING: (f32, f32) = (0.0004, 0.0012);
/// How much brighter a face is that looks at the sun, so that the cubes can be told apart.
const FACETS: f32 = 0.22;

pub struct Voxels<'a> {
    cubes: Tiled<Filled>,
    view: &'a View,
}

impl<'a> Voxels<'a> {
    pub fn new(puffs: &[LitPuff], view: &'a View, towards_sun: Vec3, voxel_m: f32) -> Self {
        let grid = VoxelGrid::of(puffs, voxel_m);
        let (side_m, eye) = (grid.cell_m, (view.eye / grid.cell_m).map(|x| x.floor() as i64));
        let mut voxels = grid.voxels(FADING.0 * side_m * side_m);
        // Along any ray from the eye, each cell is one step further from the eye's than the cell before.
        voxels.sort_by_cached_key(|(cell, _)| {
            (0..3).map(|axis| eye[axis].abs_diff(cell[axis].into()) as u128).sum::<u128>()
        });
        let cubes = Tiled::new(view, &voxels, |(cell, sum)| {
            let (corner, depth) = (Vec3::from(cell.map(|i| i as f32)) * side_m, sum.w / (side_m * side_m));
            let filled = Filled {
                cube: Cube::new(view, corner, side_m)?,
                extinction_per_m: depth / side_m * smoothstep(FADING.0, FADING.1, depth),
                color: sum.xyz() / sum.w,
                faces: towards_sun.zip_map(&(view.eye - corner), |sun, eye| 1.0 + FACETS * sun * eye.signum()),
            };
            Some((filled.area(), filled))
        });
        Self { cubes, view }
    }
}

impl VolumePainter for Voxels<'_> {
    fn paint(&self, tile: Tile, reaches: &mut [Reach]) -> bool {
        sheets::paint(self.view, tile, reaches, &self.cubes.in_tile(tile))
    }
}
