//! The papers' ways of drawing dust, each from the same puffs.
//!
//! `lit_puffs` gives each puff one colour, `tiled` sorts shapes into tiles, and `dots` and `sheets` blend them:
//! the first by adding up, the second from front to back.

mod billboards;
mod clouds;
mod cubes;
mod density;
mod dots;
mod lit_puffs;
mod octree;
mod points;
mod sheets;
#[cfg(test)]
mod tests;
mod tiled;
mod voxels;

pub use billboards::Billboards;
pub use density::DensityStyle;
pub use lit_puffs::lit_puffs;
pub use octree::Octree;
pub use points::Points;
pub use voxels::Voxels;
