//! What every stage uses: tiles, bins, caches, scratch pools and filtered patterns.

pub mod bins;
pub mod boxes;
pub mod cache;
pub mod pattern;
pub mod pool;
pub mod pyramid;
pub mod rect;
pub mod tile;
