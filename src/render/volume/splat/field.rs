//! One level of a tile's pyramid: optical depth, and red, green and blue radiance times optical depth.
//!
//! A field has a margin of one cell, so index 0 is the cell before the tile's first.

use crate::math::simd::*;
use crate::render::common::tile::TILE;

/// The cells along one side of a level's field.
pub fn side(level: usize) -> usize {
    (TILE >> level) + 2
}

/// Cells from `start` up to, but not including, `end`.
#[derive(Clone, Copy)]
pub struct CellRange {
    pub start: [i32; 2],
    pub end: [i32; 2],
}

impl CellRange {
    pub const EMPTY: Self = Self { start: [1 << 16; 2], end: [-(1 << 16); 2] };

    pub fn whole(level: usize) -> Self {
        Self { start: [0; 2], end: [side(level) as i32; 2] }
    }

    pub fn is_empty(&self) -> bool {
        self.start[0] >= self.end[0]
    }

    #[inline(always)]
    pub fn union(self, other: Self) -> Self {
        Self {
            start: [self.start[0].min(other.start[0]), self.start[1].min(other.start[1])],
            end: [self.end[0].max(other.end[0]), self.end[1].max(other.end[1])],
        }
    }

    /// The cells of the next finer level that these affect.
    pub fn finer(self) -> Self {
        Self { start: self.start.map(|x| 2 * x - 2), end: self.end.map(|x| 2 * x) }
    }

    /// The cells of the next coarser level that these are made from.
    pub fn coarser(self) -> Self {
        Self { start: self.start.map(|x| x / 2), end: self.end.map(|x| (x - 1) / 2 + 2) }
    }

    /// Grown to whole vectors and pairs of rows, and cut to the level's field.
    pub fn aligned(self, level: usize) -> Self {
        let ([left, top], [right, bottom]) = (self.start.map(|x| x.max(0)), self.end);
        Self {
            start: [left & !15, top & !1],
            end: [(right + 15) & !15, (bottom + 1) & !1].map(|x| x.min(side(level) as i32)),
        }
    }

    pub fn columns(&self) -> std::ops::Range<usize> {
        self.start[0] as usize..self.end[0] as usize
    }

    pub fn rows(&self) -> std::ops::Range<usize> {
        self.start[1] as usize..self.end[1] as usize
    }
}

/// Cells of four numbers each, laid out as a field's are, to be added with a weight.
#[derive(Clone, Copy, Default)]
pub struct FieldSource<'a> {
    pub cells: &'a [Texel],
    pub stride: usize,
    pub weight: f32,
}

/// Each row holds its four channels one after another. Lanes beyond [`side`] hold leftovers, which go nowhere.
pub struct LevelField {
    stride: usize,
    values: Vec<f32>,
}

impl LevelField {
    pub fn new(level: usize) -> Self {
        let stride = side(level).next_multiple_of(LANES);
        Self { stride, values: vec![0.0; 4 * stride * (side(level) + 1) + 2 * LANES] }
    }

    pub fn clear(&mut self) {
        self.values.fill(0.0);
    }

    #[inline(always)]
    fn index(&self, x: usize, y: usize, channel: usize) -> usize {
        (4 * y + channel) * self.stride + x
    }

    #[inline(always)]
    pub fn get<S: Simd>(&self, s: S, x: usize, y: usize, channel: usize) -> F<S> {
        load(s, &self.values[self.index(x, y, channel)..])
    }

    #[inline(always)]
    pub fn set<S: Simd>(&mut self, x: usize, y: usize, channel: usize, values: F<S>) {
        let index = self.index(x, y, channel);
        store(values, &mut self.values[index..]);
    }

    /// Sixteen cells of the next finer level, from column `x`, on this level's row `y`.
    #[inline(always)]
    fn widened<S: Simd>(&self, s: S, x: usize, y: usize, channel: usize) -> F<S> {
        let (left, right) = (self.get(s, x / 2, y, channel), self.get(s, x / 2 + 1, y, channel));
        let quarter = (right - left) * 0.25;
        (left + quarter).zip_low(right - quarter)
    }

    /// Overwrites `patch` with the next coarser level, upsampled by the filter (1 3 3 1) / 4, plus `sources`.
    #[inline(never)]
    pub fn fill<S: Simd>(&mut self, s: S, patch: CellRange, coarser: Option<&LevelField>, sources: &[FieldSource]) {
        outlined!(
            s,
            for y in patch.rows().step_by(2) {
                for x in patch.columns().step_by(LANES) {
                    let [upper, lower] = summed(s, x, y, coarser, sources);
                    for channel in 0..4 {
                        self.set(x, y, channel, upper[channel]);
                        self.set(x, y + 1, channel, lower[channel]);
                    }
                }
            }
        );
    }

    /// Takes what [`Self::fill`] would write as a slice that lies behind all that is here.
    #[inline(never)]
    pub fn lay_behind<S: Simd>(
        &mut self,
        s: S,
        patch: CellRange,
        coarser: Option<&LevelField>,
        sources: &[FieldSource],
    ) {
        outlined!(
            s,
            for y in patch.rows().step_by(2) {
                for x in patch.columns().step_by(LANES) {
                    for (row, slice) in summed(s, x, y, coarser, sources).into_iter().enumerate() {
                        let front = self.get(s, x, y + row, 0);
                        let (front_weight, back_weight) = weights(front, slice[0]);
                        self.set(x, y + row, 0, front + slice[0]);
                        for (channel, &light) in slice.iter().enumerate().skip(1) {
                            self.set(
                                x,
                                y + row,
                                channel,
                                self.get(s, x, y + row, channel) * front_weight + light * back_weight,
                            );
                        }
                    }
                }
            }
        );
    }
}

/// Two rows of sixteen cells.
#[inline(always)]
fn summed<S: Simd>(s: S, x: usize, y: usize, coarser: Option<&LevelField>, sources: &[FieldSource]) -> [[F<S>; 4]; 2] {
    let mut rows = [[splat(s, 0.0); 4]; 2];
    if let Some(coarser) = coarser {
        let [upper, lower] = &mut rows;
        for channel in 0..4 {
            let (above, below) = (coarser.widened(s, x, y / 2, channel), coarser.widened(s, x, y / 2 + 1, channel));
            let quarter = (below - above) * 0.25;
            (upper[channel], lower[channel]) = (above + quarter, below - quarter);
        }
    }
    for source in sources {
        for (row, sums) in rows.iter_mut().enumerate() {
            let cells = &source.cells[(y + row) * source.stride + x..][..LANES];
            let channels = transposed(s, cells.as_flattened().try_into().expect("sixteen cells of four"));
            for channel in 0..4 {
                sums[channel] += channels[channel] * source.weight;
            }
        }
    }
    rows
}

/// What two layers' light is multiplied by when one lies behind the other, given their optical depths.
///
/// Their radiances are averaged by how much of each the eye sees. Keeping the mean times the optical depth, and not the
/// light that arrives, makes a medium of one colour exact however coarse the field is.
#[inline(always)]
fn weights<S: Simd>(front: F<S>, back: F<S>) -> (F<S>, F<S>) {
    let (front, back) = (front.max(1e-9), back.max(1e-9));
    let (a, b) = (exp_minus_one(front), exp_minus_one(back));
    let in_front = a + a * b;
    let common = (front + back) / (front * back * (in_front + b));
    (common * back * in_front, common * front * b)
}

/// Exact for thin layers and within 3 % up to a depth of 2. It weighs colours only, never the transmittance.
#[inline(always)]
fn exp_minus_one<S: Simd>(x: F<S>) -> F<S> {
    let x = x.min(24.0) * 0.25;
    let quarter = x * (1.0 + x * (0.5 + x * 0.19));
    let half = quarter * (quarter + 2.0);
    half * (half + 2.0)
}
