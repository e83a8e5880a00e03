//! What dust puts between the eye and the solid things of a tile, in whichever style it is drawn.

use super::depth_bins::DepthBins;
use crate::math::simd::*;
use crate::render::camera::View;
use crate::render::common::tile::{Plane, TILE, Tile, plane, planes};

/// The pixel is `light + transmittance * whatever is behind`.
pub struct VolumeLayer {
    /// Radiance, premultiplied.
    pub light: [Plane; 3],
    pub transmittance: Plane,
    /// Filled in, if it is there, by a painter that [`VolumePainter::knows_depths`].
    pub depths: Option<DepthBins>,
}

impl Default for VolumeLayer {
    fn default() -> Self {
        Self { light: planes(), transmittance: plane(), depths: None }
    }
}

/// A volume layer to fill, and how far along the view axis each of its pixels reaches.
pub struct Reach<'a> {
    pub depth_m: &'a Plane,
    pub volume: &'a mut VolumeLayer,
}

impl Reach<'_> {
    /// The distance from the eye to the surface, at the sixteen pixels from column `x` of the tile's row `y`.
    #[inline(always)]
    pub fn range_m<S: Simd>(&self, s: S, view: &View, tile: Tile, x: usize, y: usize) -> F<S> {
        let rays = view.rays(ramp(s) + ((tile.left + x) as f32 + 0.5), splat(s, (tile.top + y) as f32 + 0.5));
        load(s, &self.depth_m[y * TILE + x..]) * rays.length()
    }
}

/// The media of one frame, prepared for drawing in one style.
pub trait VolumePainter: Send + Sync {
    /// Overwrites the tile's rows in each volume layer, up to the next multiple of sixteen columns: one for the
    /// backdrop, and one for each layer of bodies. Returns false, leaving them alone, if no dust touches the tile.
    fn paint(&self, tile: Tile, reaches: &mut [Reach]) -> bool;

    fn knows_depths(&self) -> bool {
        false
    }
}
