//! The pressure's Poisson equation, by successive over-relaxation (SOR) inside multigrid.
//!
//! The projection `u - grad p` has no divergence if `div grad p = div u`. Integrated over a cell, that is
//! `sum of c (p - p') = -volume div u`, where `p'` is a neighbour's value and `c` is their face's area over their
//! distance: its conductance. A wall has none. The matrix is symmetric, so the solution is the minimum of an energy.
//!
//! The cells are long in x behind the vehicle and short in x far above it, so the smoother solves whole lines along x,
//! in red-black order, and only y and z are coarsened.

use super::grid::{CellIndex, GridLayout, at, cells_between};
use crate::math::parallel;
use crate::math::simd::*;

/// As a smoother SOR wants little over-relaxation: the long waves are the coarse grids' work.
const OVER_RELAXATION: f32 = 1.15;
/// Twice the distance would halve a conductance, but the stepped corrections from such a grid overshoot.
const COARSE_CONDUCTANCE: f32 = 0.6;

/// Solves `sum of conductance * (value - neighbour's value) = source` in every cell. Ghost cells hold zero.
pub struct Poisson {
    /// The grids, finest first.
    levels: Vec<MultigridLevel>,
}

struct MultigridLevel {
    layout: GridLayout,
    /// How many cells along each axis make one of the next level.
    children: [usize; 3],
    /// The conductance through each cell's low face along each axis.
    conductances: [Vec<f32>; 3],
    /// Thomas's algorithm along x, factorised once. Zero outside the fluid.
    inverse_pivots: Vec<f32>,
    sources: Vec<f32>,
    values: Vec<f32>,
    spare: Vec<f32>,
}

impl Poisson {
    pub fn new(layout: GridLayout, conductances: [Vec<f32>; 3]) -> Self {
        let coarser =
            |level: &MultigridLevel| (level.layout.cells[1] * level.layout.cells[2] > 1).then(|| level.coarsened());
        Self { levels: std::iter::successors(Some(MultigridLevel::new(layout, conductances)), coarser).collect() }
    }

    pub fn sources(&mut self) -> &mut [f32] {
        &mut self.levels[0].sources
    }

    /// An estimate of the solution: one V-cycle from zero.
    pub fn estimate(&mut self) -> &[f32] {
        cycle(&mut self.levels);
        &self.levels[0].values
    }
}

fn cycle(levels: &mut [MultigridLevel]) {
    let [level, coarser @ ..] = levels else { return };
    level.values.fill(0.0);
    if coarser.is_empty() {
        return level.relax(1.0, [0, 1]);
    }
    level.relax(OVER_RELAXATION, [0, 1]);
    level.restrict(&mut coarser[0]);
    cycle(coarser);
    level.prolong(&coarser[0]);
    // The reverse order makes the cycle symmetric. Otherwise its errors can grow from one time step to the next.
    level.relax(OVER_RELAXATION, [1, 0]);
    level.rescale();
}

/// The coarse cell that holds a fine one.
#[inline(always)]
fn parent([i, j, k]: CellIndex, children: [usize; 3]) -> CellIndex {
    [i, if children[1] == 2 { j.div_ceil(2) } else { j }, if children[2] == 2 { k.div_ceil(2) } else { k }]
}

impl MultigridLevel {
    fn new(layout: GridLayout, conductances: [Vec<f32>; 3]) -> Self {
        let mut inverse_pivots = layout.filled(0.0);
        for index in layout.interior().map(|cell| layout.index(cell)) {
            let both = |axis: usize| conductances[axis][index] + conductances[axis][index + layout.strides[axis]];
            let (diagonal, before) = (both(0) + both(1) + both(2), conductances[0][index]);
            let pivot = diagonal - before * before * inverse_pivots[index - layout.row()];
            // A closed box leaves one value free, which shows as a vanishing pivot.
            inverse_pivots[index] = if pivot > 1e-3 * diagonal { 1.0 / pivot } else { 0.0 };
        }
        let [sources, values, spare] = [(); 3].map(|()| layout.filled(0.0));
        // An axis with far fewer cells than the other waits for it, which brings the cells nearer to square.
        let [_, ny, nz] = layout.cells;
        let children = [1, 1 + usize::from(3 * ny > 2 * nz), 1 + usize::from(3 * nz > 2 * ny)];
        Self { layout, children, conductances, inverse_pivots, sources, values, spare }
    }

    fn coarsened(&self) -> Self {
        let (layout, [nx, ny, nz]) = (GridLayout::tight(parent(self.layout.cells, self.children)), self.layout.cells);
        let mut conductances = [(); 3].map(|()| layout.filled(0.0));
        for cell in cells_between([1; 3], [nx + 1, ny, nz]) {
            let (fine, coarse) = (self.layout.index(cell), layout.index(parent(cell, self.children)));
            conductances[0][coarse] += self.conductances[0][fine];
            for axis in [1, 2].into_iter().filter(|&axis| (cell[axis] - 1) % self.children[axis] == 0) {
                let factor = if self.children[axis] == 2 { COARSE_CONDUCTANCE } else { 1.0 };
                conductances[axis][coarse] += factor * self.conductances[axis][fine];
            }
        }
        Self::new(layout, conductances)
    }

    /// One sweep: the lines of one colour of a chessboard, then the others.
    fn relax(&mut self, factor: f32, colours: [usize; 2]) {
        for colour in colours {
            let mut relaxed = std::mem::take(&mut self.spare);
            self.layout.each_slab(&mut relaxed, |k, slab| {
                vectorized!(|s| self.relax_slab(s, k, (k + colour) % 2, factor, slab));
            });
            self.spare = std::mem::replace(&mut self.values, relaxed);
        }
    }

    /// Writes slab `k` with its even or odd lines relaxed.
    #[inline(always)]
    fn relax_slab<S: Simd>(&self, s: S, k: usize, parity: usize, factor: f32, slab: &mut [f32]) {
        let (row, first) = (self.layout.row(), self.layout.index([0, 0, k]));
        let weights = load(s, &std::array::from_fn::<_, LANES, _>(|j| if j % 2 == parity { factor } else { 0.0 }));
        let end = (self.layout.cells[0] + 1) * row;
        for offset in (row..end).step_by(LANES) {
            let index = first + offset;
            let mut sum = at(s, &self.sources, index);
            for axis in [1, 2] {
                let (through, stride) = (&self.conductances[axis], self.layout.strides[axis]);
                sum += at(s, through, index) * at(s, &self.values, index - stride)
                    + at(s, through, index + stride) * at(s, &self.values, index + stride);
            }
            sum += at(s, &self.conductances[0], index) * at(s, slab, offset - row);
            store(sum * at(s, &self.inverse_pivots, index), &mut slab[offset..]);
        }
        for j in (0..row).step_by(LANES) {
            let mut solved = splat(s, 0.0);
            for offset in (row + j..end).step_by(row).rev() {
                let index = first + offset;
                let coupling = at(s, &self.conductances[0], index + row) * at(s, &self.inverse_pivots, index);
                solved = at(s, slab, offset) + coupling * solved;
                store(at(s, &self.values, index).lerp(solved, weights), &mut slab[offset..]);
            }
        }
    }

    #[inline(always)]
    fn residual<S: Simd>(&self, s: S, index: usize) -> F<S> {
        let (mut sum, value) = (at(s, &self.sources, index), at(s, &self.values, index));
        for (through, stride) in self.conductances.iter().zip(self.layout.strides) {
            sum += at(s, through, index) * (at(s, &self.values, index - stride) - value)
                + at(s, through, index + stride) * (at(s, &self.values, index + stride) - value);
        }
        sum
    }

    /// Scales the values `x` by `x.b / x.Ax`, which minimises the energy `x.Ax / 2 - x.b` along them.
    ///
    /// On flat cells the cycle can overshoot, but then never diverges.
    fn rescale(&mut self) {
        let layout = self.layout;
        let sums = parallel::tabulate(layout.cells[2], layout.slabs_per_task(), |slab| {
            vectorized!(|s| {
                let (mut work, mut energy) = (splat(s, 0.0), splat(s, 0.0));
                for index in (layout.index([1, 0, slab + 1])..).take(layout.cells[0] * layout.row()).step_by(LANES) {
                    let (value, source) = (at(s, &self.values, index), at(s, &self.sources, index));
                    work += value * source;
                    energy += value * (source - self.residual(s, index));
                }
                [*work, *energy].map(|lanes| lanes.iter().sum::<f32>())
            })
        });
        let [work, energy] = [0, 1].map(|part| sums.iter().map(|sum| sum[part]).sum::<f32>());
        let scale = if energy > 0.0 { work / energy } else { 0.0 };
        layout.each_slab(&mut self.values, |_, slab| slab.iter_mut().for_each(|value| *value *= scale));
    }

    /// Makes the sum of the residuals in each coarse cell its source.
    fn restrict(&self, coarse: &mut Self) {
        let ([nx, _, nz], row, coarse_row) = (self.layout.cells, self.layout.row(), coarse.layout.row());
        coarse.layout.each_slab(&mut coarse.sources, |coarse_k, slab| {
            // Shifted by one, so that the two children of a coarse cell are a pair.
            let mut sums = vec![0.0; row.max(2 * coarse_row) + LANES];
            vectorized!(|s| for i in 1..=nx {
                for j in (0..row).step_by(LANES) {
                    let mut sum = splat(s, 0.0);
                    for k in (coarse_k - 1) * self.children[2] + 1..(coarse_k * self.children[2]).min(nz) + 1 {
                        sum += self.residual(s, self.layout.index([i, j, k]));
                    }
                    store(sum, &mut sums[j + 1..]);
                }
                for j in (0..coarse_row).step_by(LANES) {
                    let (first, second) = at(s, &sums, 2 * j).deinterleave(at(s, &sums, 2 * j + LANES));
                    let sum = if self.children[1] == 2 { first + second } else { at(s, &sums, j + 1) };
                    store(sum, &mut slab[i * coarse_row + j..]);
                }
            });
        });
    }

    /// Adds to each cell the value of its parent.
    fn prolong(&mut self, coarse: &Self) {
        self.layout.each_slab(&mut self.values, |k, slab| {
            vectorized!(|s| self.layout.update(
                s,
                k,
                slab,
                #[inline(always)]
                |cell, index, value| {
                    let first = coarse.layout.index(parent(cell, self.children));
                    let mut parents = at(s, &coarse.values, first);
                    if self.children[1] == 2 {
                        parents = parents.interleave(at(s, &coarse.values, first + 1)).0;
                    }
                    value + parents.mask(at(s, &self.inverse_pivots, index).simd_gt(0.0))
                }
            ));
        });
    }
}
