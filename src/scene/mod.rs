//! TOML to a checked `Scene`: defaults, units, key frames and diagnostics.
//!
//! `tables` declares every key once. `read` turns TOML into them, and `describe` into a schema and a manual.

mod asset;
mod camera_track;
mod defaults;
mod describe;
mod error;
mod keyed;
mod load;
mod names;
mod poses;
mod read;
mod shapes;
mod sweep;
mod tables;
#[cfg(test)]
mod tests;
mod timeline;

pub use asset::{Asset, Sequence};
pub use camera_track::CameraTrack;
pub use describe::json_schema;
pub use error::SceneError;
pub use keyed::{Ease, KeyFrame, Keyed, Take};
pub use poses::Poses;
pub use sweep::{Case, MAX_CASES};
pub use tables::*;
pub use timeline::Exposure;
