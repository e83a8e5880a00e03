//! The G-buffer: the surface and material at each visible point.

pub mod bodies;
pub mod ground;
