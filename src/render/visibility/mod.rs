//! Visibility: what each sample of the picture sees, of the terrain and of meshes.

pub mod plan;
pub mod raster;
pub mod terrain;
