//! A parcel of sand in the picture: an ellipse along its way across the film, filled with grain.
//!
//! A parcel holds thousands of grains. Drawn one by one, the few that there is time for look like hairs. Here each
//! pixel takes a random optical depth with the parcel's mean, which is smooth where the sand is thick and breaks up
//! into single grains where it is thin. Between the two sizes, new sand is gathered into clumps.

use crate::math::simd::*;
use crate::render::common::tile::{Patch, TILE};
use crate::render::volume::canvas::Canvas;

/// The profile `(1 - r²)²` ends at the root of this many variances.
pub const REACH_VARIANCES: f32 = 8.0;
/// The range of the clumps' brightness, as if they shaded each other.
const CLUMP_MOTTLING: f32 = 0.6;

#[derive(Clone, Copy, Default)]
pub struct SeenParcel {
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
    pub grains: Brickwork,
    pub clumps: Brickwork,
    /// The fraction of its sand that is in clumps, and how much brighter one is from its one side to its other.
    pub clumping: f32,
    pub relief: f32,
    pub key: u32,
    pub radiance: [f32; 3],
    pub range_m: f32,
    pub slice: u32,
}

/// Long cells in rows, each of which holds a grain or a clump.
#[derive(Clone, Copy, Default)]
pub struct Brickwork {
    /// The cells that one pixel to the right, and one down, passes along the rows and across them.
    along_per_px: [f32; 2],
    across_per_px: [f32; 2],
}

/// Where sixteen pixels lie in their cells.
struct BrickSample<S: Simd> {
    bits: U<S>,
    /// From -1/2 to 1/2.
    across: F<S>,
    /// It fades out to the cell's edges, and has a mean of one.
    shape: F<S>,
}

impl Brickwork {
    #[inline(always)]
    pub fn new([x, y]: [f32; 2], along: f32, across: f32) -> Self {
        Self { along_per_px: [x * along, y * along], across_per_px: [-y * across, x * across] }
    }

    #[inline(always)]
    fn at<S: Simd>(&self, key: u32, right_px: F<S>, down_px: F<S>) -> BrickSample<S> {
        let (across, along) = (self.across_per_px, self.along_per_px);
        let (line, within) = (right_px * across[0] + (down_px * across[1] + 4096.0)).whole_and_rest();
        let bits = (line.bitcast::<U<S>>() ^ key) * 0x9e37_79b9;
        // Each row starts at its own place, or the cells' ends would line up.
        let (cell, way) = (right_px * along[0] + (down_px * along[1] + 4096.0) + unit_from_bits(bits)).whole_and_rest();
        // Each parabola has a mean of a sixth.
        let shape = within * (1.0 - within) * way * (1.0 - way) * 36.0;
        BrickSample { bits: scramble(bits + cell.bitcast::<U<S>>()), across: within - 0.5, shape }
    }
}

impl SeenParcel {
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
                let (mut grains, mut shade) = (profile * profile * (self.depth * per_grain), splat(s, 1.0));
                if self.clumping > 0.0 {
                    let BrickSample { bits, across, shape } = self.clumps.at(!self.key, at_px - x_px, down_px);
                    // Most are light and a few heavy. The cube of a draw has a mean of a quarter.
                    let draw = unit_from_bits(bits);
                    grains *= (draw * draw * draw * shape * 4.0 - 1.0) * self.clumping + 1.0;
                    shade +=
                        across * self.relief + (unit_from_bits(bits << 16) - 0.5) * (self.clumping * CLUMP_MOTTLING);
                }
                let (grains, glint) = self.scattered(grains, at_px - x_px, down_px);
                let shade = shade.max(0.0) * glint;
                canvas.lay_patch(patch, self.range_m, grains * self.grain_depth, radiance * shade);
            }
        }
    }

    /// A random count with a mean of `grains`. The pattern moves with the parcel, and a grain fades in as the mean
    /// grows, so nothing boils.
    #[inline(always)]
    fn scattered<S: Simd>(&self, grains: F<S>, right_px: F<S>, down_px: F<S>) -> (F<S>, F<S>) {
        let BrickSample { bits, shape, .. } = self.grains.at(self.key, right_px, down_px);
        let (draw, facing) = (unit_from_bits(bits), unit_from_bits(bits << 16) - 0.5);
        // A cell holds a grain with this chance. More than one are an even layer under it.
        let chance = grains.min(1.0);
        let found = (chance - draw).max(0.0) * 2.0 / chance.max(1e-6);
        (grains - chance + found * shape, facing * shape * self.facets + 1.0)
    }
}
