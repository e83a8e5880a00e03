//! A staggered, stretched grid, and how its values lie in memory.
//!
//! Cells count from 1, with a ghost cell of no width at either end of each axis. A velocity is stored with the cell
//! whose low face it crosses. Vectors run along y, and threads take whole slabs of constant z.

use crate::math::parallel;
use crate::math::simd::*;

/// A cell's place along x, y and z.
pub type CellIndex = [usize; 3];

/// Stencils reach two cells, so this many spare slabs lie beyond the ghosts.
const SPARE_SLABS: usize = 1;
/// A thread takes at least this many values: coarse grids are not worth sharing.
const MIN_VALUES_PER_TASK: usize = 8192;

#[derive(Clone, Copy, Debug)]
pub struct GridLayout {
    pub cells: [usize; 3],
    pub strides: [usize; 3],
}

impl GridLayout {
    pub fn new(cells: [usize; 3]) -> Self {
        Self::with_row(cells, cells[1] + 2)
    }

    /// A layout for values that are zero in every ghost, so that two rows can share one.
    pub fn tight(cells: [usize; 3]) -> Self {
        Self::with_row(cells, cells[1] + 1)
    }

    fn with_row(cells: [usize; 3], row: usize) -> Self {
        let row = row.next_multiple_of(LANES);
        Self { cells, strides: [row, 1, row * (cells[0] + 2)] }
    }

    pub fn row(&self) -> usize {
        self.strides[0]
    }

    pub fn filled(&self, value: f32) -> Vec<f32> {
        vec![value; self.strides[2] * (self.cells[2] + 2 + 2 * SPARE_SLABS)]
    }

    #[inline(always)]
    pub fn index(&self, [i, j, k]: CellIndex) -> usize {
        (k + SPARE_SLABS) * self.strides[2] + i * self.strides[0] + j
    }

    pub fn interior(&self) -> impl Iterator<Item = CellIndex> + use<> {
        cells_between([1; 3], self.cells)
    }

    pub fn slabs_per_task(&self) -> usize {
        MIN_VALUES_PER_TASK.div_ceil(self.strides[2])
    }

    /// Hands `work` each slab of `values` that holds cells, with its k, in parallel.
    pub fn each_slab(&self, values: &mut [f32], work: impl Fn(usize, &mut [f32]) + Sync) {
        let (slab_len, per_task) = (self.strides[2], self.slabs_per_task());
        let runs = values[self.index([0, 0, 1])..][..self.cells[2] * slab_len].chunks_mut(per_task * slab_len);
        parallel::each(runs.zip((1..).step_by(per_task)), |(run, first)| {
            run.chunks_mut(slab_len).zip(first..).for_each(|(slab, k)| work(k, slab));
        });
    }

    /// Sets the whole of slab `k` but its first row, sixteen values at a time, to `value(cell, index, old)`.
    #[inline(always)]
    pub fn update<S: Simd>(&self, s: S, k: usize, slab: &mut [f32], value: impl Fn(CellIndex, usize, F<S>) -> F<S>) {
        for (i, row) in slab.chunks_exact_mut(self.row()).enumerate().skip(1) {
            for (block, values) in row.chunks_exact_mut(LANES).enumerate() {
                let cell = [i, block * LANES, k];
                store(value(cell, self.index(cell), load(s, values)), values);
            }
        }
    }
}

/// Every cell from `first` to `last`, both included.
pub fn cells_between(first: CellIndex, last: CellIndex) -> impl Iterator<Item = CellIndex> {
    let range = move |axis: usize| first[axis]..last[axis] + 1;
    range(2).flat_map(move |k| range(0).flat_map(move |i| range(1).map(move |j| [i, j, k])))
}

/// The two axes other than `axis`.
pub fn others(axis: usize) -> [usize; 2] {
    [(axis + 1) % 3, (axis + 2) % 3]
}

/// The cells along one axis.
pub struct GridAxis {
    /// The faces, in rising order. Cell `n` lies between faces `n - 1` and `n`.
    faces: Vec<f32>,
    pub at_centers: Spacing,
    pub at_faces: Spacing,
}

impl GridAxis {
    pub fn new(faces: Vec<f32>) -> Self {
        let mut axis = Self { at_faces: Spacing::new(&faces, 1), at_centers: Spacing::default(), faces };
        let centers: Vec<f32> = (0..=axis.faces.len()).map(|cell| axis.center(cell)).collect();
        axis.at_centers = Spacing::new(&centers, 0);
        axis
    }

    fn ends(&self, cell: usize) -> (f32, f32) {
        (self.faces[cell.saturating_sub(1)], self.faces[cell.min(self.faces.len() - 1)])
    }

    pub fn center(&self, cell: usize) -> f32 {
        f32::midpoint(self.ends(cell).0, self.ends(cell).1)
    }

    pub fn width(&self, cell: usize) -> f32 {
        self.ends(cell).1 - self.ends(cell).0
    }
}

/// Reciprocal distances between the places where one kind of value is stored. They are zero beyond the grid.
#[derive(Default)]
pub struct Spacing {
    gaps: Vec<f32>,
    spans: Vec<f32>,
}

impl Spacing {
    /// `nodes[0]` belongs to cell `first`.
    fn new(nodes: &[f32], first: usize) -> Self {
        let (mut gaps, mut spans) = (vec![0.0; nodes.len() + 2 * LANES], vec![0.0; nodes.len() + 2 * LANES]);
        for n in 1..nodes.len() {
            let gap = nodes[n] - nodes[n - 1];
            gaps[first + n + 1] = 1.0 / gap;
            spans[first + n] = 1.0 / nodes.get(n + 1).map_or(2.0 * gap, |next| next - nodes[n - 1]);
        }
        Self { gaps, spans }
    }

    /// One over the distance from the node of `cell` to the one before.
    pub fn inverse_gap(&self, cell: usize) -> f32 {
        self.gaps[cell + 1]
    }

    /// One over each gap along `axis`: the second before the node of `cell`, the one before, after, and second after.
    #[inline(always)]
    pub fn inverse_gaps<S: Simd>(&self, s: S, axis: usize, cell: CellIndex) -> [F<S>; 4] {
        let gaps = &self.gaps[cell[axis]..][..LANES + 3];
        [lanes(s, axis, gaps), lanes(s, axis, &gaps[1..]), lanes(s, axis, &gaps[2..]), lanes(s, axis, &gaps[3..])]
    }

    /// One over the distance between the nodes on either side.
    #[inline(always)]
    pub fn inverse_span<S: Simd>(&self, s: S, axis: usize, cell: CellIndex) -> F<S> {
        lanes(s, axis, &self.spans[cell[axis]..])
    }
}

/// The values of a table along `axis` for the sixteen cells of a vector.
#[inline(always)]
fn lanes<S: Simd>(s: S, axis: usize, table: &[f32]) -> F<S> {
    if axis == 1 { load(s, table) } else { splat(s, table[0]) }
}

/// The sixteen values from `index` on.
#[inline(always)]
pub fn at<S: Simd>(s: S, values: &[f32], index: usize) -> F<S> {
    F::from_slice(s, &values[index..index.wrapping_add(LANES)])
}
