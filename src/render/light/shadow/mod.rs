//! The shadows of solid things, at any point in space.

mod bodies;
mod terrain;

pub use bodies::{BodyCache, BodyShadows};
pub use terrain::{TerrainShadow, TerrainShadowCache, horizon};
