//! A parcel of sand in the picture: an ellipse along its way across the film, filled with grain.
//!
//! A parcel holds thousands of grains. Drawn one by one, the few that there is time for look like hairs. Here each
//! pixel takes a random optical depth with the parcel's mean, which is smooth where the sand is thick and breaks up
//! into single grains where it is thin.

use crate::math::simd::*;
use crate::render::common::tile::{Patch, TILE};
use crate::render::volume::canvas::Canvas;

/// The profile `(1 - r²)²` ends at the root of this many variances.
pub const REACH_VARIANCES: f32 = 8.0;

#[derive(Clone, Copy, Default)]
pub struct Spray {
    pub center_px: [f32; 2],
    /// Half of its height, half of the row through its centre, and how far right each row lies of the one above.
    pub half_height_px: f32,
    pub half_row_px: f32,
    pub slant: f32,
    /// The optical depth at its centre, and that of a mean grain.
    pub depth: f32,
    pub grain_depth: f32,
    /// The range of the grains' brightness, over the mean.
    pub facets: f32,
    /// The grains that one pixel to the right, and one down, passes along their way and across it.
    pub along_per_px: [f32; 2],
    pub across_per_px: [f32; 2],
    pub key: u32,
    pub radiance: [f32; 3],
    pub range_m: f32,
    pub slice: u32,
}

impl Spray {
    #[inline(always)]
    pub fn draw<S: Simd>(&self, s: S, canvas: &mut Canvas) {
        let (tile, per_row, per_height) = (canvas.tile, 1.0 / self.half_row_px, 1.0 / self.half_height_px);
        let (x_px, y_px) = (self.center_px[0] - tile.left as f32, self.center_px[1] - tile.top as f32);
        let (radiance, per_grain) = (V3::splat(s, self.radiance.into()), 1.0 / self.grain_depth);
        let pixels = |middle: f32, half: f32, size: usize| {
            (middle - half + 0.5) as usize..((middle + half + 0.5) as usize).min(size)
        };
        let (rows, (lower, across)) = (pixels(y_px, self.half_height_px, tile.height), Patch::lanes(s));
        for row in (rows.start & !1..rows.end).step_by(2) {
            let down_px = lower + (row as f32 + 0.5 - y_px);
            let (left, middle_px) = (1.0 - down_px * per_height * down_px * per_height, down_px * self.slant + x_px);
            // That of the row nearer its middle is the longer.
            let half_px = self.half_row_px * left[0].max(left[LANES - 1]).max(0.0).sqrt() + 0.5 * self.slant.abs();
            for first in pixels(middle_px[0] + 0.5 * self.slant, half_px, tile.width).step_by(Patch::WIDTH) {
                // The last patch of a row is moved back into the tile, and leaves what was drawn alone.
                let patch = Patch { column: first.min(TILE - Patch::WIDTH), row };
                if canvas.is_hidden(patch, self.range_m) {
                    continue;
                }
                let at_px = across + (patch.column as f32 + 0.5);
                let aside = (at_px - middle_px) * per_row;
                let profile = (left - aside * aside).max(0.0).mask(at_px.simd_gt(first as f32));
                let grains = profile * profile * (self.depth * per_grain);
                let (grains, shade) = self.scattered(grains, at_px - x_px, down_px);
                canvas.lay_patch(patch, self.range_m, grains * self.grain_depth, radiance * shade);
            }
        }
    }

    /// A random count with a mean of `grains`. The pattern moves with the parcel, and a grain fades in as the mean
    /// grows, so nothing boils.
    #[inline(always)]
    fn scattered<S: Simd>(&self, grains: F<S>, right_px: F<S>, down_px: F<S>) -> (F<S>, F<S>) {
        let (across, along) = (self.across_per_px, self.along_per_px);
        let (line, within) = (right_px * across[0] + (down_px * across[1] + 4096.0)).whole_and_rest();
        let bits = (line.bitcast::<U<S>>() ^ self.key) * 0x9e37_79b9;
        // Each line of grains starts at its own place, or their ends would lie in rows.
        let (cell, way) = (right_px * along[0] + (down_px * along[1] + 4096.0) + unit_from_bits(bits)).whole_and_rest();
        let bits = scramble(bits + cell.bitcast::<U<S>>());
        let (draw, facing) = (unit_from_bits(bits), unit_from_bits(bits << 16) - 0.5);
        // A cell holds a grain with this chance. More than one are an even layer under it.
        let chance = grains.min(1.0);
        let found = (chance - draw).max(0.0) * 2.0 / chance.max(1e-6);
        // A grain fades out to its cell's edges. Each parabola has a mean of a sixth.
        let shape = within * (1.0 - within) * way * (1.0 - way) * 36.0;
        (grains - chance + found * shape, facing * shape * self.facets + 1.0)
    }
}
