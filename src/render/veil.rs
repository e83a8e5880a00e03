//! What dust puts between the eye and the solid things of a tile, in whichever style it is drawn.

use super::layer::{Plane, Tile, plane};

/// The pixel is `light + transmittance * whatever is behind`.
pub struct Veil {
    /// Radiance, premultiplied.
    pub light: [Plane; 3],
    pub transmittance: Plane,
}

impl Default for Veil {
    fn default() -> Self {
        Self { light: [plane(), plane(), plane()], transmittance: plane() }
    }
}

/// A veil to fill, and how far along the view axis each of its pixels reaches.
pub struct Reach<'a> {
    pub depth_m: &'a Plane,
    pub veil: &'a mut Veil,
}

/// The media of one frame, prepared for drawing in one style.
pub trait Painter: Send + Sync {
    /// Overwrites the tile's rows in each veil, up to the next multiple of sixteen columns: one veil for the backdrop,
    /// and another where the tile holds bodies. Returns false, leaving them alone, if no dust touches the tile.
    fn paint(&self, tile: Tile, reaches: &mut [Reach]) -> bool;
}
