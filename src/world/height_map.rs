//! A height field laid out for quick look-ups, which dust, smoke and every line of sight make by the million.

use std::sync::Arc;

use super::{Edges, HeightField};
use crate::math::parallel;
use crate::math::simd::*;

#[derive(Debug, PartialEq)]
pub struct HeightMap {
    pub field: Arc<HeightField>,
    pub edges: Edges,
    /// Each height with the one in the next row, and one more column: a cell's four corners lie together.
    pairs: Vec<[f32; 2]>,
}

impl HeightMap {
    pub fn new(field: impl Into<Arc<HeightField>>, edges: Edges) -> Self {
        let field: Arc<HeightField> = field.into();
        let mut pairs = vec![[0.0; 2]; (field.columns + 1) * field.rows];
        parallel::each(pairs.chunks_mut(field.columns + 1).zip(0..), |(pairs, row)| {
            let (own, next) = (field.row(row, edges), field.row(row + 1, edges));
            pairs.iter_mut().zip(own.iter().zip(next)).for_each(|(pair, (&own, &next))| *pair = [own, next]);
            pairs[field.columns] = pairs[edges.index(field.columns as isize, field.columns)];
        });
        Self { field, edges, pairs }
    }

    /// Bilinear, with height `(i, j)` at the point `(i, j)`.
    #[inline(always)]
    pub fn sample<S: Simd>(&self, x: F<S>, y: F<S>) -> F<S> {
        let (column, _, u) = self.edges.neighbours(x, self.field.columns);
        let (row, _, v) = self.edges.neighbours(y, self.field.rows);
        self.blend(column, row, u, v)
    }

    /// The same at `(x, y)` from the grid point `base`, with the edges carried on. Far along a grid, an `f32` that
    /// counted cells from its corner would move in steps of a centimetre.
    #[inline(always)]
    pub fn sample_from<S: Simd>(&self, base: [i32; 2], x: F<S>, y: F<S>) -> F<S> {
        let (column, u) = x.max(-base[0] as f32).min((self.field.columns as i32 - 1 - base[0]) as f32).floor_and_rest();
        let (row, v) = y.max(-base[1] as f32).min((self.field.rows as i32 - 1 - base[1]) as f32).floor_and_rest();
        self.blend(column + base[0], row + base[1], u, v)
    }

    #[inline(always)]
    fn blend<S: Simd>(&self, column: I<S>, row: I<S>, u: F<S>, v: F<S>) -> F<S> {
        let first = (row * (self.field.columns as i32 + 1) + column) << 1;
        let [origin, up, across, both] = gather_fours(self.pairs.as_flattened(), first);
        origin.lerp(up, v).lerp(across.lerp(both, v), u)
    }

    /// Ever coarser copies, for as long as a repeating grid divides evenly.
    pub fn coarser_levels(&self) -> Vec<Self> {
        let next = |last: &Self| Some(Self::new(last.field.halved(self.edges)?, self.edges));
        std::iter::successors(next(self), next).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn heights_are_bilinear_and_repeat_or_carry_on_beyond_the_edges() {
        let field = HeightField { columns: 3, rows: 2, cell_m: 1.0, heights_m: vec![0.0, 1.0, 2.0, 4.0, 5.0, 6.0] };
        for (edges, x, y, expected) in [
            (Edges::Extend, 1.25, 0.5, 3.25),
            (Edges::Extend, 9.0, 7.0, 6.0),
            (Edges::Extend, -3.0, 0.25, 1.0),
            (Edges::Repeat, 2.25, 1.75, 2.5),
            (Edges::Repeat, -0.75, -2.0, 1.5),
        ] {
            let map = HeightMap::new(field.clone(), edges);
            let found = vectorized!(|s| map.sample(splat(s, x), splat(s, y))[0]);
            assert!((found - expected).abs() < 1e-5, "{edges:?} at {x}, {y}: {found}");
        }
    }
}
