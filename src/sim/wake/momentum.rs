//! One step of the momentum equations (Chen's 2 to 4), by alternating directions (ADI).
//!
//! In Douglas's delta form, `(1 + dt Ax)(1 + dt Ay)(1 + dt Az) change = dt residual`. The operators `A` are first-order
//! upwind, which is stable; the residual is third-order upwind, and it alone decides the steady flow.

use super::flow::StaggeredFlow;
use super::grid::{CellIndex, at};
use crate::math::parallel;
use crate::math::simd::*;

/// The lines along z that make a task hold about this many vectors.
const VECTORS_PER_TASK: usize = 512;

/// Sixteen rows of tridiagonal systems: `x + before (x - previous x) + after (x - next x) = value`.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct TridiagonalRows {
    before: Lanes,
    after: Lanes,
    value: Lanes,
}

/// Room for one velocity component's systems.
#[derive(Default)]
pub struct Momentum {
    /// The systems along z, slab by slab.
    columns: Vec<TridiagonalRows>,
    /// The change in velocity, by x, then by sixteen y, then by z.
    changes: Vec<Lanes>,
}

impl Momentum {
    /// Works out how the velocity along `axis` changes in `dt`.
    pub fn solve(&mut self, flow: &StaggeredFlow, axis: usize, dt: f32) {
        let ([nx, _, nz], blocks) = (flow.layout.cells, flow.layout.row() / LANES);
        // One more than the cells, for the face that the air leaves by.
        let slab_len = (nx + 1) * blocks;
        self.columns.resize(slab_len * nz, TridiagonalRows::default());
        self.changes.resize(slab_len * nz, [0.0; LANES]);
        let per_task = flow.layout.slabs_per_task();
        parallel::each(self.columns.chunks_mut(per_task * slab_len).zip((1..).step_by(per_task)), |(run, first)| {
            let mut spare = Vec::new();
            for (columns, k) in run.chunks_mut(slab_len).zip(first..) {
                vectorized!(|s| solve_slab(s, flow, axis, dt, k, columns, &mut spare));
            }
        });
        let per_task = VECTORS_PER_TASK.div_ceil(nz);
        parallel::each(self.changes.chunks_mut(per_task * nz).zip((0..).step_by(per_task)), |(run, first)| {
            let mut line = Vec::with_capacity(nz);
            vectorized!(|s| for (changes, column) in run.chunks_mut(nz).zip(first..) {
                line.clear();
                line.extend(self.columns[column..].iter().step_by(slab_len));
                solve_lines(s, &mut line, 1);
                changes.iter_mut().zip(&line).for_each(|(change, rows)| *change = rows.value);
            });
        });
    }

    pub fn apply(&self, flow: &mut StaggeredFlow, axis: usize) {
        let (layout, blocks) = (flow.layout, flow.layout.row() / LANES);
        layout.each_slab(&mut flow.velocity[axis], |k, slab| {
            vectorized!(|s| layout.update(
                s,
                k,
                slab,
                #[inline(always)]
                |[i, j, _], _, velocity| {
                    velocity + load(s, &self.changes[((i - 1) * blocks + j / LANES) * layout.cells[2] + k - 1])
                }
            ));
        });
    }
}

/// Sets up slab `k`'s systems, and solves those along x and y.
#[inline(always)]
fn solve_slab<S: Simd>(
    s: S,
    flow: &StaggeredFlow,
    axis: usize,
    dt: f32,
    k: usize,
    along_z: &mut [TridiagonalRows],
    spare: &mut Vec<TridiagonalRows>,
) {
    let (row, blocks) = (flow.layout.row(), flow.layout.row() / LANES);
    let padded = along_z.len().next_multiple_of(row);
    spare.resize(2 * padded + row, TridiagonalRows::default());
    let (along_x, rest) = spare.split_at_mut(padded);
    let (along_y, line) = rest.split_at_mut(padded);
    for (n, along_z) in along_z.iter_mut().enumerate() {
        let cell = [n / blocks + 1, n % blocks * LANES, k];
        let index = flow.layout.index(cell);
        let step = at(s, &flow.free[axis], index) * dt;
        let push = (at(s, &flow.pressure, index - flow.layout.strides[axis]) - at(s, &flow.pressure, index))
            * flow.axes[axis].at_centers.inverse_gaps(s, axis, cell)[1];
        let acceleration = push
            + transport(flow, axis, 0, cell, step, &mut along_x[n])
            + transport(flow, axis, 1, cell, step, &mut along_y[n])
            + transport(flow, axis, 2, cell, step, along_z);
        along_x[n].value = *(acceleration * step);
    }
    solve_lines(s, &mut along_x[..along_z.len()], blocks);
    // Lanes run along y, so sixteen lines along y are turned on their side, solved, and turned back.
    for first in (0..padded).step_by(row) {
        for (block, line) in line.chunks_exact_mut(LANES).enumerate() {
            let mut parts = [[splat(s, 0.0); LANES]; 3];
            for (i, n) in (first + block..).step_by(blocks).take(LANES).enumerate() {
                (parts[0][i], parts[1][i]) = (load(s, &along_y[n].before), load(s, &along_y[n].after));
                parts[2][i] = load(s, &along_x[n].value);
            }
            for part in &mut parts {
                *part = transposed_block(*part);
            }
            for (j, rows) in line.iter_mut().enumerate() {
                *rows = TridiagonalRows { before: *parts[0][j], after: *parts[1][j], value: *parts[2][j] };
            }
        }
        solve_lines(s, line, 1);
        for (block, line) in line.chunks_exact(LANES).enumerate() {
            let mut values = [splat(s, 0.0); LANES];
            for (value, rows) in values.iter_mut().zip(line) {
                *value = load(s, &rows.value);
            }
            for (rows, value) in along_z[first + block..].iter_mut().step_by(blocks).zip(transposed_block(values)) {
                rows.value = *value;
            }
        }
    }
}

/// The acceleration along `axis` from advection and diffusion in `direction`. Their implicit part goes to `rows`.
#[inline(always)]
fn transport<S: Simd>(
    flow: &StaggeredFlow,
    axis: usize,
    direction: usize,
    cell: CellIndex,
    dt: F<S>,
    rows: &mut TridiagonalRows,
) -> F<S> {
    let (s, index, own) = (dt.simd, flow.layout.index(cell), &flow.velocity[axis][..]);
    let (back, stride) = (index - flow.layout.strides[axis], flow.layout.strides[direction]);
    let (velocity, viscosity) = (at(s, own, index), &flow.viscosity[..]);
    let (spacing, carrier, viscosities) = if axis == direction {
        (&flow.axes[direction].at_faces, velocity, [at(s, viscosity, back), at(s, viscosity, index)])
    } else {
        let (other, here) = (&flow.velocity[direction][..], at(s, viscosity, index) + at(s, viscosity, back));
        let carrier =
            at(s, other, index) + at(s, other, back) + at(s, other, index + stride) + at(s, other, back + stride);
        let before = (here + at(s, viscosity, index - stride) + at(s, viscosity, back - stride)) * 0.25;
        let after = (here + at(s, viscosity, index + stride) + at(s, viscosity, back + stride)) * 0.25;
        (&flow.axes[direction].at_centers, carrier * 0.25, [before, after])
    };
    let (gaps, span) = (spacing.inverse_gaps(s, direction, cell), spacing.inverse_span(s, direction, cell) * 2.0);
    let (previous, next) = (at(s, own, index - stride), at(s, own, index + stride));
    let (far_before, before) = ((previous - at(s, own, index - 2 * stride)) * gaps[0], (velocity - previous) * gaps[1]);
    let (after, far_after) = ((next - velocity) * gaps[2], (at(s, own, index + 2 * stride) - next) * gaps[3]);
    let (forwards, backwards) = (carrier.max(0.0), carrier.min(0.0));
    let (friction_before, friction_after) = (viscosities[0] * span, viscosities[1] * span);
    rows.before = *((friction_before + forwards) * gaps[1] * dt);
    rows.after = *((friction_after - backwards) * gaps[2] * dt);
    let advection =
        forwards * (after * 2.0 + before * 5.0 - far_before) + backwards * (before * 2.0 + after * 5.0 - far_after);
    friction_after * after - friction_before * before - advection * (1.0 / 6.0)
}

/// Thomas's algorithm, in place, on `stride` interleaved lines.
#[inline(always)]
fn solve_lines<S: Simd>(s: S, rows: &mut [TridiagonalRows], stride: usize) {
    for first in 0..stride {
        let (mut ratio, mut value) = (splat(s, 0.0), splat(s, 0.0));
        for rows in rows[first..].iter_mut().step_by(stride) {
            let (before, after) = (load(s, &rows.before), load(s, &rows.after));
            let inverse_pivot = 1.0 / (before + after + 1.0 - before * ratio);
            (ratio, value) = (after * inverse_pivot, (load(s, &rows.value) + before * value) * inverse_pivot);
            (rows.after, rows.value) = (*ratio, *value);
        }
        value = splat(s, 0.0);
        for rows in rows[first..].iter_mut().step_by(stride).rev() {
            value = load(s, &rows.value) + load(s, &rows.after) * value;
            rows.value = *value;
        }
    }
}
