//! Solid things that stand on the ground: vehicles and props.

use std::sync::Arc;

use super::{Mesh, Motion};
use crate::math::{Bounds, Vec2, Vec3, place};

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
    pub film: DustFilm,
    pub soakings: Vec<Soaking>,
    /// Whether it stands in for a real thing, which the plate already shows.
    pub holdout: bool,
}

/// The dust that has settled on a body, as optical depths.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct DustFilm {
    /// The fraction that is washed off of the grime that its mesh came with.
    pub washed: f32,
    /// On faces that look up.
    pub top: f32,
    /// In the body's frame: towards where dusty air came from, and as long as the depth on faces that look that way.
    pub windward: Vec2,
    /// From its own wake, on its tail and low on its flanks.
    pub own: f32,
}

/// A wheel that has been through water, and has splashed the body round it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Soaking {
    /// In the world, half way through the exposure.
    pub center: Vec3,
    pub radius_m: f32,
    /// It rises to 1 as the wheel splashes, and falls as it dries.
    pub fraction: f32,
    /// Whether it went through backwards, and so splashed towards the nose.
    pub reversed: bool,
}

impl DustFilm {
    pub fn without_deposit(self) -> Self {
        Self { washed: self.washed, ..Self::default() }
    }
}

impl Body {
    /// The middle of its box in the world, half way through the exposure.
    pub fn center(&self) -> Vec3 {
        place(&self.world_from_body.middle, self.bounds.center())
    }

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
    /// A loaded tyre's radius, and the fraction by which it is wider where it bulges. Anything else has none.
    pub bulge: Option<(f32, f32)>,
}

impl Piece {
    /// A piece that does not spin.
    pub fn rigid(mesh: Arc<Mesh>, scale: f32, world_from_piece: Motion) -> Self {
        Self { mesh, scale, world_from_piece, spin_rad: 0.0, spin_sweep_rad: 0.0, bulge: None }
    }
}
