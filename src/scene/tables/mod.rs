//! Every key of a scene file, declared once.
//!
//! To add a key, add a field with a one-line doc to its table. The reader, the hints for misspellings, the JSON
//! Schema and docs/scene-reference.md all follow from it; `UPDATE_DOCS=1 cargo test scene::describe` rewrites the last.
//!
//! - `key(name, kind, default)` has a default, written as TOML;
//! - `optional(name, kind, words)` gives an `Option`;
//! - `derived(name, kind, words)` is filled in from other keys, by the function named after `then`;
//! - `required(name, kind)` has no default.

mod air;
mod camera;
mod cloud;
mod film;
mod ground;
mod light;
mod map;
mod probe;
mod root;
mod vehicle;

pub use air::*;
pub use camera::*;
pub use cloud::*;
pub use film::*;
pub use ground::*;
pub use light::*;
pub use map::*;
pub use probe::*;
pub use root::*;
pub use vehicle::*;
