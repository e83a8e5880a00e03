//! Tiles of the picture, and what solid things leave in one.

use crate::render::camera::View;

/// The side of a tile in pixels, and so the stride of its planes.
pub const TILE: usize = 128;
/// The depth of the sky. It is finite so that arithmetic on it stays so.
pub const SKY_DEPTH_M: f32 = 1e9;

/// Only tiles at the right and bottom edges are smaller than [`TILE`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tile {
    pub left: usize,
    pub top: usize,
    pub width: usize,
    pub height: usize,
}

impl Tile {
    pub fn covering(view: &View) -> Vec<Self> {
        let columns = view.width.div_ceil(TILE);
        let tile = |index| {
            let (left, top) = (index % columns * TILE, index / columns * TILE);
            Self { left, top, width: TILE.min(view.width - left), height: TILE.min(view.height - top) }
        };
        (0..columns * view.height.div_ceil(TILE)).map(tile).collect()
    }

    /// Its place in the list that [`Tile::covering`] gives: row by row from the top.
    pub fn index(&self, view: &View) -> usize {
        self.top / TILE * view.width.div_ceil(TILE) + self.left / TILE
    }
}

/// A number for each pixel of a tile.
pub type Plane = Box<[f32; TILE * TILE]>;

pub fn plane() -> Plane {
    vec![0.0; TILE * TILE].try_into().expect("the length is the array's")
}

/// Layers are reused. Whoever draws one overwrites the tile's rows, up to the next multiple of sixteen columns.
pub struct Layer {
    /// Anti-aliased, blurred by the shutter, with haze, and multiplied by `coverage`.
    pub radiance: [Plane; 3],
    /// The fraction of each pixel that bodies hide. The backdrop covers everything and leaves this alone.
    pub coverage: Plane,
    /// Along the view axis: where dust must stop in front of this layer's light.
    pub depth_m: Plane,
    /// Filled in only if the view wants geometry, but for the bodies' `id`, which always is.
    pub center: Centers,
}

/// What lies at the centre of each pixel half way through the exposure. It is never blended.
pub struct Centers {
    /// 0 for nothing, 1 for ground, and 2 onward for the world's bodies.
    pub id: Plane,
    pub depth_m: Plane,
    /// In the world's frame.
    pub normal: [Plane; 3],
}

impl Default for Layer {
    fn default() -> Self {
        let center = Centers { id: plane(), depth_m: plane(), normal: [plane(), plane(), plane()] };
        Self { radiance: [plane(), plane(), plane()], coverage: plane(), depth_m: plane(), center }
    }
}
