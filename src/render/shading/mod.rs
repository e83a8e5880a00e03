//! Shading.

pub mod backdrop;
pub mod bodies;
pub mod bsdf;
pub mod ground;
