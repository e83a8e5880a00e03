//! The volume stage: the light that dust and smoke scatter into each pixel, and the light that they let through.

pub mod layer;
mod splat;
pub mod styles;
mod wisps;

pub use splat::{SplatScratch, Volume};
pub use wisps::Wisps;
