//! What a scene is made from: the files that users bring, and the built-in vehicles.

pub mod animation;
pub mod built_in;
mod cloud;
mod error;
mod file;
pub mod geo;
mod model;
mod picture;
mod plate;
pub mod rig;
pub mod route;
mod sky;
pub mod terrain;
#[cfg(test)]
mod testing;
mod text;

pub use cloud::{Extent, Placement, PuffDefaults, check_puffs, read_puffs, survey_puffs};
pub use error::ReadError;
pub use file::{Inputs, resolve};
use model::{Assembly, ModelPart};
pub use picture::read_opacity_map;
pub use plate::{check_plate, read_plate};
pub use sky::read_sky_map;
#[cfg(test)]
pub use testing::{as_people_save, damaged, exr_picture, seeded};
pub use text::read_text;
