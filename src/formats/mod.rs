//! What dustreel writes: frames, video, puffs, grids and scenes.

pub mod csv_table;
pub mod exr_frame;
pub mod glb;
pub mod ply_writer;
pub mod png_frame;
pub mod svg_plot;
pub mod vdb;
pub mod video;
pub mod vtk;
