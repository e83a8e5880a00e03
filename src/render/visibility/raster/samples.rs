//! The samples of one block, and a coarse record of how much of it is hidden already.
//!
//! That is the hierarchical depth buffer of Greene, Kass and Miller (1993), with one level.

use super::{BAND, BLOCK, Rect};
use crate::math::simd::*;

/// The side of a cell in pixels. A row of cells is one vector.
const CELL: usize = BLOCK / LANES;
/// Pixels to draw before the cells are brought up to date.
const STALE_AFTER: usize = 400;

/// A bit for each pixel of a block, row by row.
pub type PixelMask = [u64; BAND];

#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Aligned<T>(pub [T; LANES]);

/// Both planes are in rows of [`BLOCK`].
pub struct SampleBuffer {
    /// 1 / z in perspective, and otherwise -z: both are linear across the picture.
    pub inverse_depth: Vec<Aligned<f32>>,
    /// Left as they were where nothing is drawn.
    pub tags: Vec<Aligned<u32>>,
    /// No sample of a cell is farther than this.
    farthest: [Lanes; BAND / CELL],
    /// A bit for each cell that was drawn in since `farthest` was found.
    changed: [u32; BAND / CELL],
    drawn: usize,
}

impl Default for SampleBuffer {
    fn default() -> Self {
        Self {
            inverse_depth: vec![Aligned([0.0; LANES]); BLOCK * BAND],
            tags: vec![Aligned([0; LANES]); BLOCK * BAND],
            farthest: Default::default(),
            changed: Default::default(),
            drawn: 0,
        }
    }
}

impl SampleBuffer {
    #[inline(always)]
    pub fn clear<S: Simd>(&mut self, s: S, nothing: f32) {
        for pixel in &mut self.inverse_depth {
            splat(s, nothing).store_array(&mut pixel.0);
        }
        (self.farthest, self.changed, self.drawn) = ([[nothing; LANES]; BAND / CELL], Default::default(), 0);
    }

    /// Starts from the depths of `opaque`, so that only what is nearer is drawn.
    pub fn start_from(&mut self, opaque: &Self) {
        self.inverse_depth.copy_from_slice(&opaque.inverse_depth);
        (self.farthest, self.changed, self.drawn) = (opaque.farthest, opaque.changed, opaque.drawn);
    }

    /// Empties the samples that are still those of `opaque`, in perspective, and gives the pixels that have others.
    pub fn keep_nearer_than(&mut self, opaque: &Self) -> PixelMask {
        let mut kept = [0; BAND];
        vectorized!(
            |s| for (at, (own, behind)) in self.inverse_depth.iter_mut().zip(&opaque.inverse_depth).enumerate() {
                let nearer = load(s, &own.0).simd_gt(load(s, &behind.0));
                own.0 = *load(s, &own.0).mask(nearer);
                kept[at / BLOCK] |= u64::from(nearer.any_true()) << (at % BLOCK);
            }
        );
        kept
    }

    /// The part of `area` in which something of this `inverse_depth` may show. The caller is taken to draw there.
    #[inline(always)]
    pub fn claim<S: Simd>(&mut self, s: S, area: Rect, inverse_depth: f32) -> Option<Rect> {
        if self.drawn > STALE_AFTER {
            self.refresh(s);
        }
        let cell = CELL as i32;
        let columns = (1 << ((area.right + cell - 1) / cell)) - (1u32 << (area.left / cell));
        let (mut open_columns, mut open_rows) = (0, 0u32);
        for row in area.top as usize / CELL..(area.bottom as usize).div_ceil(CELL) {
            let open = load(s, &self.farthest[row]).simd_lt(inverse_depth).to_bitmask() as u32 & columns;
            self.changed[row] |= open;
            (open_columns, open_rows) = (open_columns | open, open_rows | u32::from(open != 0) << row);
        }
        if open_rows == 0 {
            return None;
        }
        let ends = |bits: u32| (bits.trailing_zeros() as i32 * cell, (32 - bits.leading_zeros() as i32) * cell);
        let ((left, right), (top, bottom)) = (ends(open_columns), ends(open_rows));
        let area = area.within(Rect { left, top, right, bottom });
        // Setting a triangle up costs as much as a few pixels.
        self.drawn += area.width() * area.height() + 4;
        Some(area)
    }

    #[inline(always)]
    fn refresh<S: Simd>(&mut self, s: S) {
        for (row, (farthest, changed)) in self.farthest.iter_mut().zip(&mut self.changed).enumerate() {
            while *changed != 0 {
                let column = changed.trailing_zeros() as usize % LANES;
                *changed &= *changed - 1;
                let mut min = splat(s, f32::MAX);
                for y in 0..CELL {
                    for pixel in &self.inverse_depth[(row * CELL + y) * BLOCK + column * CELL..][..CELL] {
                        min = min.min(F::load_array_ref(s, &pixel.0));
                    }
                }
                farthest[column] = min.reduce_min();
            }
        }
        self.drawn = 0;
    }
}
