//! Blends shapes from front to back, for `billboards`, `voxels` and `octree`.

use super::tiled;
use crate::math::Area;
use crate::math::simd::*;
use crate::render::camera::View;
use crate::render::common::tile::{TILE, Tile};
use crate::render::volume::layer::Reach;

/// Nothing is drawn behind dust that lets less through than this.
const OPAQUE: f32 = 0.002;

/// Sixteen pixels of a row.
#[derive(Clone, Copy)]
pub struct SheetPixels<S: Simd> {
    pub x: F<S>,
    pub y: F<S>,
    /// How far along the view axis the first solid thing is.
    pub depth_m: F<S>,
}

pub trait CardSheet {
    fn area(&self) -> Area;

    /// The sheet's opacity and radiance, or `None` if it misses all of the pixels.
    fn shade<S: Simd>(&self, view: &View, pixels: SheetPixels<S>) -> Option<(F<S>, V3<S>)>;
}

/// `sheets` run from near to far. Returns false if there are none.
pub fn paint(view: &View, tile: Tile, reaches: &mut [Reach], sheets: &[&impl CardSheet]) -> bool {
    for reach in reaches.iter_mut().filter(|_| !sheets.is_empty()) {
        reach.volume.light.iter_mut().for_each(|plane| plane[..tile.height * TILE].fill(0.0));
        reach.volume.transmittance[..tile.height * TILE].fill(1.0);
        vectorized!(|s| for &sheet in sheets {
            blend_behind(s, view, tile, reach, sheet);
        });
    }
    !sheets.is_empty()
}

#[inline(always)]
fn blend_behind<S: Simd>(s: S, view: &View, tile: Tile, reach: &mut Reach, sheet: &impl CardSheet) {
    let (area, volume) = (sheet.area(), &mut *reach.volume);
    for column in tiled::columns(&area, tile) {
        let x = ramp(s) + ((tile.left + column) as f32 + 0.5);
        for row in tiled::rows(&area, tile) {
            let at = row * TILE + column;
            let left = load(s, &volume.transmittance[at..]);
            if left.simd_lt(OPAQUE).all_true() {
                continue;
            }
            let pixels =
                SheetPixels { x, y: splat(s, (tile.top + row) as f32 + 0.5), depth_m: load(s, &reach.depth_m[at..]) };
            let Some((opacity, radiance)) = sheet.shade(view, pixels) else { continue };
            let taken = left * opacity;
            store(left - taken, &mut volume.transmittance[at..]);
            for (plane, channel) in volume.light.iter_mut().zip([radiance.x, radiance.y, radiance.z]) {
                accumulate(taken * channel, &mut plane[at..]);
            }
        }
    }
}
