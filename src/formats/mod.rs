//! What dustreel writes: frames, video, puffs, grids and scenes.

pub mod exr_frame;
pub mod glb;
pub mod ply_writer;
pub mod png_frame;
pub mod vdb;
pub mod video;
pub mod vtk;
