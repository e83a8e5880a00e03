//! One solved flow, in the forms that dust reads. Units and axes are the tunnel's.

use super::tunnel::{Tunnel, TunnelNode};
use crate::math::simd::Texel;
use crate::math::{Vec2, lerp, parallel, smoothstep, vec2};

/// In a shear flow one component of the turbulence is about this many times `l |S|`: `k = (l |S|)^2 / 0.3`.
const DEVIATION_PER_SHEAR: f32 = 1.5;
/// Passes of a 1-2-1 filter along each axis. Eddies drift into the wake's core, where the shear is nothing.
const SPREADING: [usize; 3] = [2, 8, 8];
/// Air within the box moves at this fraction of the vehicle's speed, or dust that strays in would stay for ever.
const DRAGGED_WITHIN: f32 = 0.5;
/// Fines lift where the pressure on the ground has fallen by more than this, in units of density times speed squared.
const MIN_SUCTION: f32 = 0.08;

pub struct WakeField {
    pub nodes: Vec<TunnelNode>,
    /// At each node: the air's velocity over the ground, forwards, outwards and up, and its turbulence.
    /// All fade to nothing at the edge of the grid.
    pub texels: Vec<Texel>,
    suction_cells: Vec<SuctionCell>,
}

/// A cell of ground under low pressure.
struct SuctionCell {
    corners: [Vec2; 2],
    suction: f32,
    /// The lift of this cell and all before it.
    lift_so_far: f32,
}

impl WakeField {
    pub fn new(tunnel: &Tunnel, nodes: Vec<TunnelNode>) -> Self {
        let fades = tunnel.stretches().map(|stretch| {
            let (first, last) = (stretch.line(0), stretch.line(stretch.cells));
            let ahead = |x| if first < 0.0 { smoothstep(first, lerp(first, -tunnel.length, 0.6), x) } else { 1.0 };
            let fade = |x| smoothstep(last, 0.5 * last, x) * ahead(x);
            (0..=stretch.cells).map(|n| fade(stretch.line(n))).collect::<Vec<f32>>()
        });
        let turbulence = turbulence(tunnel, &nodes);
        let texels = parallel::grid(fades[0].len(), fades[1].len() * fades[2].len(), [0.0; 4], |i, row| {
            let (index, j, k) = (row * fades[0].len() + i, row % fades[1].len(), row / fades[1].len());
            let [u, v, w, _, _, solid] = nodes[index];
            [lerp(1.0 - u, DRAGGED_WITHIN, solid), v, w, turbulence[index]]
                .map(|part| part * fades[0][i] * fades[1][j] * fades[2][k])
        });
        Self { suction_cells: suction_cells(tunnel, &nodes), texels, nodes }
    }

    /// A point of the ground, the likelier the harder it is sucked, and the fall in pressure there.
    /// `draws` are uniform in `[0, 1)`.
    pub fn lift_point(&self, draws: [f32; 2]) -> Option<(Vec2, f32)> {
        let lift = draws[0] * self.suction_cells.last()?.lift_so_far;
        let index =
            self.suction_cells.partition_point(|cell| cell.lift_so_far <= lift).min(self.suction_cells.len() - 1);
        let (cell, before) =
            (&self.suction_cells[index], index.checked_sub(1).map_or(0.0, |i| self.suction_cells[i].lift_so_far));
        let ([from, to], along) = (cell.corners, (lift - before) / (cell.lift_so_far - before).max(1e-12));
        Some((vec2(lerp(from.x, to.x, along), lerp(from.y, to.y, draws[1])), cell.suction))
    }
}

fn turbulence(tunnel: &Tunnel, nodes: &[TunnelNode]) -> Vec<f32> {
    let mut values: Vec<f32> = nodes.iter().map(|&[_, _, _, shear, ..]| shear * DEVIATION_PER_SHEAR).collect();
    let (mut stride, mut padded) = (1, Vec::new());
    for (cells, passes) in tunnel.cells.into_iter().zip(SPREADING) {
        let span = stride * (cells + 1);
        for lines in values.chunks_mut(span) {
            for _ in 0..passes {
                // The nodes at either end stand in for their missing neighbours.
                padded.clear();
                for part in [&lines[..stride], lines, &lines[span - stride..]] {
                    padded.extend_from_slice(part);
                }
                for (value, (before, after)) in lines.iter_mut().zip(padded.iter().zip(&padded[2 * stride..])) {
                    *value = 0.5 * *value + 0.25 * (before + after);
                }
            }
        }
        stride = span;
    }
    values
}

fn suction_cells(tunnel: &Tunnel, nodes: &[TunnelNode]) -> Vec<SuctionCell> {
    let ([along, across, _], mut lift_so_far, mut suction_cells) = (tunnel.stretches(), 0.0, Vec::new());
    for j in 0..across.cells {
        for i in 0..along.cells {
            let pressure = |i: usize, j: usize| {
                let [.., pressure, _] = nodes[j * (along.cells + 1) + i];
                pressure
            };
            let suction = -(pressure(i, j) + pressure(i + 1, j) + pressure(i, j + 1) + pressure(i + 1, j + 1)) / 4.0;
            if suction > MIN_SUCTION {
                let corners = [0, 1].map(|far| vec2(along.line(i + far), across.line(j + far)));
                lift_so_far += (suction - MIN_SUCTION) * (corners[1] - corners[0]).product();
                suction_cells.push(SuctionCell { corners, suction, lift_so_far });
            }
        }
    }
    suction_cells
}
