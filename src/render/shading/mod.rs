//! Shading: from surfaces to layers of radiance.
//!
//! `shader` and `bsdf` are the one shader. `ground` and `bodies` each say how light reaches their surfaces, and
//! `backdrop` fits the ground and sky to the frame's resolution and roll.

pub mod backdrop;
pub mod bodies;
mod bsdf;
mod ggx;
mod ground;
mod hit_queue;
pub mod reflections;
mod shader;

use super::camera::View;
use super::light::Lighting;
use super::light::indirect::IndirectLight;
use crate::world::World;

/// What shading needs to know of a frame.
#[derive(Clone, Copy)]
pub struct ShadingContext<'a> {
    pub world: &'a World,
    pub view: &'a View,
    pub lighting: &'a Lighting,
    /// Each surface is shaded under each of these: the light in the frame's dust, and then in none if the `clear` pass
    /// is wanted.
    pub lights: &'a [IndirectLight<'a>],
    /// Whether a pass needs the depth and the normal at each pixel's centre.
    pub centers: bool,
}
