//! Hands out a tile's dust a run of slices at a time, for a caller that composites it with more.

use super::capture;
use super::field::LevelField;
use super::march::March;
use super::stack::Splat;
use crate::math::simd::*;

/// A slab with less optical depth is left out.
const MIN_DEPTH: f32 = 2e-5;

pub struct Slabs<'a, 'b> {
    march: March<'a, 'b>,
    /// The splats that are still to be laid.
    splats: &'a [Splat],
}

/// Optical depth, and red, green and blue times optical depth, at one level of the pyramid.
#[derive(Clone, Copy)]
pub struct Slab<'a> {
    pub field: &'a LevelField,
    pub level: usize,
}

impl<'a, 'b> Slabs<'a, 'b> {
    pub(super) fn new(march: March<'a, 'b>, splats: &'a [Splat]) -> Self {
        Self { march, splats }
    }

    /// No dust that is still to come is nearer than this. `None` if none is.
    pub fn next_range_m(&self) -> Option<f32> {
        let slice = self.march.pending().into_iter().chain(self.splats.first().map(Splat::first_slice)).min()?;
        Some(self.march.scale.range_m(slice))
    }

    /// The dust since the last slab and short of `range_m`, at `level` or finer. `None` if there is none.
    #[inline(always)]
    pub fn until<S: Simd>(&mut self, s: S, range_m: f32, level: usize) -> Option<Slab<'_>> {
        let end = self.march.scale.slice(range_m).ceil() as i32;
        let (now, later) = self.splats.split_at(self.splats.partition_point(|splat| splat.first_slice() < end));
        self.splats = later;
        self.march.slab(s, now, end, level).map(|(field, level)| Slab { field, level })
    }
}

impl Drop for Slabs<'_, '_> {
    fn drop(&mut self) {
        self.march.abandon();
    }
}

impl Slab<'_> {
    /// Whether any dust may touch the sixteen pixels from column `x`, in the tile's `rows`.
    #[inline(always)]
    pub fn touches<S: Simd>(&self, s: S, x: usize, rows: std::ops::Range<usize>) -> bool {
        // A field's first cell lies before the tile, and a coarse one's pixels read a cell to either side.
        let (beside, mut max) = (usize::from(self.level > 0), splat(s, 0.0));
        for row in (rows.start >> self.level) + 1 - beside..((rows.end - 1) >> self.level) + 2 + beside {
            max = max.max(self.field.get(s, (x >> self.level) + 1 - beside, row, 0));
        }
        (max.simd_gt(MIN_DEPTH) & ramp(s).simd_lt(((LANES >> self.level) + 2 * beside) as f32)).any_true()
    }

    /// One channel of the sixteen pixels from column `x` of the tile's row `y`.
    #[inline(always)]
    pub fn pixels<S: Simd>(&self, s: S, x: usize, y: usize, channel: usize) -> F<S> {
        capture::upsampled(s, self.field, self.level, &capture::FILTERS[self.level], [x, y], channel)
    }

    /// One channel at sixteen corners of its cells, counted from the tile's corner.
    #[inline(always)]
    pub fn corners<S: Simd>(&self, s: S, x: usize, y: usize, channel: usize) -> F<S> {
        let field = self.field;
        let upper = field.get(s, x, y, channel) + field.get(s, x + 1, y, channel);
        (upper + (field.get(s, x, y + 1, channel) + field.get(s, x + 1, y + 1, channel))) * 0.25
    }
}
