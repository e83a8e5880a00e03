//! The unsteady solver's grid: even along the way, and stretched across and up.
//!
//! Lengths are in cells of the way's axis, and speeds are fractions of the vehicle's.

use crate::math::simd::*;

/// The grid is this many body sizes of its finest cells wide on each side, and as high.
const REACH: usize = 2;
/// Position `n` on a stretched axis lies at `n / (1 - |n| / a)`, with `a` this many body sizes. So the grid ends at three.
const STRETCH: f32 = 6.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WakeLattice {
    /// Cells for each body size: 8 or a multiple.
    pub resolution: usize,
    /// The cells ahead of the body's tail, and behind it.
    pub ahead: usize,
    pub behind: usize,
}

impl WakeLattice {
    /// The cells along, across and up.
    pub fn cells(&self) -> [usize; 3] {
        [self.ahead + self.behind, 2 * REACH * self.resolution, REACH * self.resolution]
    }

    /// Where a point of the grid lies from the ground under the tail. Cell `i` spans `i` to `i + 1`.
    pub fn position(&self, axis: usize, index: f32) -> f32 {
        let from_middle = index - [self.behind, REACH * self.resolution, 0][axis] as f32;
        if axis == 0 {
            from_middle
        } else {
            from_middle / (1.0 - from_middle.abs() / (STRETCH * self.resolution as f32))
        }
    }

    /// The inverse of [`Self::position`].
    #[inline(always)]
    pub fn locate<S: Simd>(&self, at: V3<S>) -> V3<S> {
        let per_stretch = 1.0 / (STRETCH * self.resolution as f32);
        V3::new(
            at.x + self.behind as f32,
            at.y / (at.y.abs() * per_stretch + 1.0) + (REACH * self.resolution) as f32,
            at.z / (at.z.abs() * per_stretch + 1.0),
        )
    }

    /// For each cell of an axis, the reciprocal of the distance across it from `offset` to `offset + 1`.
    pub fn per_spacing(&self, axis: usize, offset: f32) -> Vec<f32> {
        let at = |index: usize, more: f32| self.position(axis, index as f32 + offset + more);
        (0..self.cells()[axis]).map(|index| 1.0 / (at(index, 1.0) - at(index, 0.0))).collect()
    }
}
