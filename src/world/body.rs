//! Solid things that stand on the ground: vehicles and props.

use std::sync::Arc;

use super::{Mesh, Motion};
use crate::math::Bounds;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BodyKind {
    Vehicle,
    Prop,
}

#[derive(Clone)]
pub struct Body {
    pub name: String,
    pub kind: BodyKind,
    /// In the body's frame x points forward, y left and z up, from the ground under its middle.
    pub world_from_body: Motion,
    /// The body's box in its own frame, at rest.
    pub bounds: Bounds,
    pub pieces: Vec<Piece>,
}

impl Body {
    /// The body's box with room for steered and hanging wheels.
    pub fn loose_bounds(&self) -> Bounds {
        self.bounds.grown(0.1 * self.bounds.size().max())
    }
}

/// A rigid part of a body.
#[derive(Clone)]
pub struct Piece {
    pub mesh: Arc<Mesh>,
    /// Metres for each of the mesh's units, so that props of every size can share one.
    pub scale: f32,
    /// Without the spin, which can be more than half a turn in one exposure.
    pub world_from_piece: Motion,
    /// The angle about its own y axis half way through the exposure. It grows as a wheel rolls forward.
    pub spin_rad: f32,
    /// How far it spins between the shutter's opening and closing.
    pub spin_sweep_rad: f32,
}
