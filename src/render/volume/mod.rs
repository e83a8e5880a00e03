//! Dust as a lit medium: `light` finds each puff's radiance, and `splat` draws the puffs in depth order.

mod batch;
mod light;
mod splat;
mod wisps;

pub use batch::Batch;
pub use light::{DustLight, DustLightMemory, Shader, attenuation};
pub use splat::{Memory, Volume};
pub use wisps::Wisps;
