//! What dustreel writes: frames, video, puffs and grids.

pub mod exr_frame;
pub mod ply_writer;
pub mod png_frame;
pub mod video;
pub mod vtk;
