//! The papers' ways of drawing dust, each from the same puffs.
//!
//! `specks` gives each puff one colour, `tiled` sorts shapes into tiles, and `dots` and `sheets` blend them:
//! the first by adding up, the second from front to back.

mod billboards;
mod clouds;
mod cubes;
mod density;
mod dots;
mod octree;
mod points;
mod sheets;
mod specks;
#[cfg(test)]
mod tests;
mod tiled;
mod voxels;

pub use billboards::Billboards;
pub use density::Density;
pub use octree::Octree;
pub use points::Points;
pub use specks::specks;
pub use voxels::Voxels;
