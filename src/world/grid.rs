//! Regular grids over the plane, and filtered look-ups in them.

use crate::math::parallel;
use crate::math::simd::*;

/// Heights at the points `(column, row) * cell_m`, row by row, with columns along +x and rows along +y.
#[derive(Clone, Debug, PartialEq)]
pub struct HeightField {
    pub columns: usize,
    pub rows: usize,
    pub cell_m: f32,
    pub heights_m: Vec<f32>,
}

/// What lies beyond a grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edges {
    Repeat,
    Extend,
}

impl Edges {
    #[inline]
    pub fn index(self, index: isize, count: usize) -> usize {
        match self {
            Self::Repeat if count.is_power_of_two() => index as usize & (count - 1),
            Self::Repeat => index.rem_euclid(count as isize) as usize,
            Self::Extend => index.clamp(0, count as isize - 1) as usize,
        }
    }

    /// Whether a side of `count` points can be made half as fine.
    fn halves(self, count: usize) -> bool {
        count > 2 && (self == Self::Extend || count.is_multiple_of(2))
    }

    /// The grid points on either side of `x`, and the second one's weight.
    #[inline(always)]
    pub(super) fn neighbours<S: Simd>(self, x: F<S>, count: usize) -> (I<S>, I<S>, F<S>) {
        let last = count as i32 - 1;
        match self {
            Self::Repeat if count.is_power_of_two() => {
                let (first, fraction) = x.floor_and_rest();
                (first & last, (first + 1) & last, fraction)
            }
            Self::Repeat => {
                let (first, fraction) = ((x / count as f32).floor_and_rest().1 * count as f32).floor_and_rest();
                let first = first.min(last);
                (first, first.simd_eq(last).select(I::splat(x.simd, 0), first + 1), fraction)
            }
            Self::Extend => {
                let (first, fraction) = x.max(0.0).min(last as f32).floor_and_rest();
                (first, (first + 1).min(last), fraction)
            }
        }
    }
}

impl HeightField {
    #[inline]
    pub fn row(&self, row: isize, edges: Edges) -> &[f32] {
        &self.heights_m[edges.index(row, self.rows) * self.columns..][..self.columns]
    }

    #[inline]
    pub fn at(&self, column: isize, row: isize, edges: Edges) -> f32 {
        self.row(row, edges)[edges.index(column, self.columns)]
    }

    /// The field as [`Texture::halved`] makes it, unless it is too small, or repeats and does not divide evenly.
    pub fn halved(&self, edges: Edges) -> Option<Self> {
        let (columns, rows) = (self.columns.div_ceil(2), self.rows.div_ceil(2));
        (edges.halves(self.columns) && edges.halves(self.rows)).then(|| {
            let heights_m = halved(self.heights_m.as_chunks::<1>().0, self.columns, edges).into_flattened();
            Self { columns, rows, cell_m: 2.0 * self.cell_m, heights_m }
        })
    }

    /// Rise over run along x and y, by central differences.
    #[inline]
    pub fn slope(&self, column: isize, row: isize, edges: Edges) -> [f32; 2] {
        let along_x = self.at(column + 1, row, edges) - self.at(column - 1, row, edges);
        let along_y = self.at(column, row + 1, edges) - self.at(column, row - 1, edges);
        [along_x / (2.0 * self.cell_m), along_y / (2.0 * self.cell_m)]
    }
}

/// Four numbers at each point of a grid.
#[derive(Clone, Debug, PartialEq)]
pub struct Texture {
    pub columns: usize,
    pub rows: usize,
    pub edges: Edges,
    pub texels: Vec<Texel>,
}

impl Texture {
    pub fn from_fn(columns: usize, rows: usize, edges: Edges, texel: impl Fn(usize, usize) -> Texel + Sync) -> Self {
        Self { columns, rows, edges, texels: parallel::grid(columns, rows, [0.0; 4], texel) }
    }

    #[inline]
    pub fn at(&self, column: isize, row: isize) -> Texel {
        self.texels[self.edges.index(row, self.rows) * self.columns + self.edges.index(column, self.columns)]
    }

    /// Bilinear, with texel `(i, j)` at the point `(i, j)`.
    #[inline(always)]
    pub fn sample<S: Simd>(&self, x: F<S>, y: F<S>) -> [F<S>; 4] {
        let (left, right, u) = self.edges.neighbours(x, self.columns);
        let (low, high, v) = self.edges.neighbours(y, self.rows);
        let (low, high) = (low * self.columns as i32, high * self.columns as i32);
        let weights = [(1.0 - u) * (1.0 - v), u * (1.0 - v), (1.0 - u) * v, u * v];
        if let Some(first) = uniform(low + left) {
            let others = [low[0] + right[0], high[0] + left[0], high[0] + right[0]].map(|index| index as u32 as usize);
            let mut sums = [splat(x.simd, 0.0); 4];
            for (index, weight) in [first, others[0], others[1], others[2]].into_iter().zip(weights) {
                for (sum, value) in sums.iter_mut().zip(self.texels[index.min(self.texels.len() - 1)]) {
                    *sum += weight * value;
                }
            }
            return sums;
        }
        blend(&self.texels, [low + left, low + right, high + left, high + right], weights)
    }

    /// Ever coarser copies, for as long as a repeating grid divides evenly.
    pub fn coarser_levels(&self) -> Vec<Self> {
        let halves = |count: usize| self.edges.halves(count);
        let next = |last: &Self| (halves(last.columns) && halves(last.rows)).then(|| last.halved());
        std::iter::successors(next(self), next).collect()
    }

    /// Half as fine, by a tent filter: texel `(i, j)` lies on this one's `(2 i, 2 j)`.
    pub fn halved(&self) -> Self {
        let (columns, rows) = (self.columns.div_ceil(2), self.rows.div_ceil(2));
        Self { columns, rows, edges: self.edges, texels: halved(&self.texels, self.columns, self.edges) }
    }
}

fn halved<const N: usize>(points: &[[f32; N]], columns: usize, edges: Edges) -> Vec<[f32; N]> {
    let tent = |before: [f32; N], on: [f32; N], after: [f32; N]| -> [f32; N] {
        std::array::from_fn(|i| (before[i] + after[i]) * 0.25 + on[i] * 0.5)
    };
    let rows = points.len() / columns;
    let mut coarse = vec![[0.0; N]; columns.div_ceil(2) * rows.div_ceil(2)];
    parallel::each(coarse.chunks_mut(columns.div_ceil(2)).enumerate(), |(row, coarse)| {
        let line = |offset| &points[edges.index(2 * row as isize + offset, rows) * columns..];
        let (before, on, after) = (line(-1), line(0), line(1));
        let blended: Vec<_> = (0..columns).map(|x| tent(before[x], on[x], after[x])).collect();
        for (column, point) in coarse.iter_mut().enumerate() {
            let at = |offset| blended[edges.index(2 * column as isize + offset, columns)];
            *point = tent(at(-1), at(0), at(1));
        }
    });
    coarse
}
