//! The pressure equation, solved exactly by fast diagonalisation (Lynch, Rice and Thomas, 1964).
//!
//! The Laplacian is a sum of one operator for each axis. In the eigenvectors of those across and up, it falls apart
//! into one tridiagonal system along the way for each pair of them: `p[i-1] + (λy + λz - 2) p[i] + p[i+1] = d[i]`.
//! The walls at the sides, the top, the ground and the front let nothing through. The back is open, at `p = 0`.

use nalgebra::DMatrix;

use super::lattice::WakeLattice;
use crate::math::simd::*;

pub struct Poisson {
    height: usize,
    /// Into the eigenvectors and out of them, by rows. Those of `up` are transposed, as they multiply from the right.
    across: [Vec<f32>; 2],
    up: [Vec<f32>; 2],
    /// For each slab and pair of eigenvectors, the reciprocal of the pivot in Thomas's algorithm.
    per_pivot: Vec<Vec<f32>>,
}

/// An axis's eigenvalues, and the matrices into and out of its eigenvectors.
///
/// With cell widths `W`, the operator is `W⁻¹ K` for a symmetric `K`, and so is similar to the symmetric `W^-½ K W^-½`.
fn diagonalized(lattice: &WakeLattice, axis: usize) -> (Vec<f64>, [DMatrix<f64>; 2]) {
    let (per_width, per_gap) = (lattice.per_spacing(axis, 0.0), lattice.per_spacing(axis, -0.5));
    let (count, root) = (per_width.len(), |cell: usize| f64::from(per_width[cell]).sqrt());
    let mut matrix = DMatrix::zeros(count, count);
    for (high, &conductance) in per_gap.iter().enumerate().skip(1) {
        for (row, column, sign) in
            [(high, high, -1.0), (high - 1, high - 1, -1.0), (high, high - 1, 1.0), (high - 1, high, 1.0)]
        {
            matrix[(row, column)] += sign * f64::from(conductance) * root(row) * root(column);
        }
    }
    let (values, vectors) = jacobi(matrix);
    let forward = DMatrix::from_fn(count, count, |mode, cell| vectors[(cell, mode)] / root(cell));
    (values, [forward, DMatrix::from_fn(count, count, |cell, mode| vectors[(cell, mode)] * root(cell))])
}

/// The eigenvalues of a symmetric matrix, and its eigenvectors as columns, by Jacobi's rotations. They take only
/// arithmetic and square roots, in a fixed order, so every machine gets the same bits.
fn jacobi(mut matrix: DMatrix<f64>) -> (Vec<f64>, DMatrix<f64>) {
    /// Convergence is quadratic, and complete after about eight.
    const SWEEPS: usize = 12;
    let count = matrix.nrows();
    let mut vectors = DMatrix::identity(count, count);
    for (p, q) in (0..SWEEPS).flat_map(|_| (0..count).flat_map(|p| (p + 1..count).map(move |q| (p, q)))) {
        if matrix[(p, q)].abs() < 1e-16 {
            continue;
        }
        let cotangent = (matrix[(q, q)] - matrix[(p, p)]) / (2.0 * matrix[(p, q)]);
        let tangent = 1f64.copysign(cotangent) / (cotangent.abs() + (cotangent * cotangent + 1.0).sqrt());
        let cosine = 1.0 / (tangent * tangent + 1.0).sqrt();
        let rotate = |matrix: &mut DMatrix<f64>, first: (usize, usize), second: (usize, usize)| {
            let (a, b) = (matrix[first], matrix[second]);
            (matrix[first], matrix[second]) = (cosine * (a - tangent * b), cosine * (b + tangent * a));
        };
        (0..count).for_each(|k| rotate(&mut matrix, (k, p), (k, q)));
        (0..count).for_each(|k| rotate(&mut matrix, (p, k), (q, k)));
        (0..count).for_each(|k| rotate(&mut vectors, (k, p), (k, q)));
    }
    ((0..count).map(|k| matrix[(k, k)]).collect(), vectors)
}

impl Poisson {
    pub fn new(lattice: &WakeLattice) -> Self {
        let ([length, _, height], (across_values, across), (up_values, up)) =
            (lattice.cells(), diagonalized(lattice, 1), diagonalized(lattice, 2));
        let sums = Vec::from_iter(across_values.iter().flat_map(|y| up_values.iter().map(move |z| y + z)));
        let mut last = vec![0.0; sums.len()];
        let pivots = |slab: usize| {
            let neighbours = if slab + 1 == length { 1.0 } else { 2.0 };
            last.iter_mut().zip(&sums).for_each(|(last, sum)| *last = 1.0 / (sum - neighbours - *last));
            last.iter().map(|&value| value as f32).collect()
        };
        let by_columns = |matrix: DMatrix<f64>| matrix.iter().map(|&value| value as f32).collect();
        Self {
            height,
            across: across.map(|matrix| by_columns(matrix.transpose())),
            up: up.map(by_columns),
            per_pivot: (0..length).map(pivots).collect(),
        }
    }

    /// Takes one slab's values into the eigenvectors, or with `back` out of them.
    pub fn transform(&self, values: &mut [f32], scratch: &mut [f32], back: bool) {
        multiply(values, &self.up[usize::from(back)], self.height, scratch);
        multiply(&self.across[usize::from(back)], scratch, self.height, values);
    }

    /// Solves along the way for transformed slabs, which run from the back to the front.
    pub fn solve(&self, slabs: &mut [&mut [f32]]) {
        vectorized!(|s| {
            let zeros = vec![0.0; slabs[0].len()];
            for (index, per_pivot) in self.per_pivot.iter().enumerate() {
                let (done, rest) = slabs.split_at_mut(index);
                let before = done.last().map_or(&zeros[..], |slab| slab);
                for at in (0..zeros.len()).step_by(LANES) {
                    store(
                        (load(s, &rest[0][at..]) - load(s, &before[at..])) * load(s, &per_pivot[at..]),
                        &mut rest[0][at..],
                    );
                }
            }
            for (index, per_pivot) in self.per_pivot.iter().enumerate().rev().skip(1) {
                let (rest, done) = slabs.split_at_mut(index + 1);
                for at in (0..zeros.len()).step_by(LANES) {
                    accumulate(-load(s, &done[0][at..]) * load(s, &per_pivot[at..]), &mut rest[index][at..]);
                }
            }
        });
    }
}

/// The product of two matrices, all stored by rows. `right` has `columns`, a multiple of sixteen.
#[inline(never)]
fn multiply(left: &[f32], right: &[f32], columns: usize, product: &mut [f32]) {
    const ROWS: usize = 4;
    let inner = right.len() / columns;
    vectorized!(
        |s| for (left, product) in left.chunks_exact(ROWS * inner).zip(product.chunks_exact_mut(ROWS * columns)) {
            let rows: [&[f32]; ROWS] =
                [&left[..inner], &left[inner..][..inner], &left[2 * inner..][..inner], &left[3 * inner..][..inner]];
            for first in (0..columns).step_by(LANES) {
                let mut sums = [splat(s, 0.0); ROWS];
                for index in 0..inner {
                    let values = load(s, &right[index * columns + first..]);
                    for row in 0..ROWS {
                        sums[row] += values * rows[row][index];
                    }
                }
                for row in 0..ROWS {
                    store(sums[row], &mut product[row * columns + first..]);
                }
            }
        }
    );
}
