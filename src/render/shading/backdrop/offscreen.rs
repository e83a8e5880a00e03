//! The shaded backdrop of another view, and the filters that bring it into the frame's.

use super::Reprojection;
use crate::math::parallel;
use crate::math::simd::*;
use crate::render::common::pool::Pool;
use crate::render::common::tile::{Layer, Plane, SKY_DEPTH_M, TILE, Tile};
use crate::render::shading::ground::GroundShader;

/// Small tiles, so that a small picture still has several for each thread.
const ROWS_PER_TASK: usize = 32;

/// Row by row, and within a row plane by plane: inverse depth, which is linear over a plane, and then the radiances.
/// Each row starts and ends with a copy of its outermost pixel.
pub struct Offscreen {
    stride: usize,
    planes: usize,
    last_row: usize,
    values: Vec<f32>,
}

fn plane_of(layer: &mut Layer, plane: usize) -> &mut Plane {
    if plane == 0 { &mut layer.depth_m } else { &mut layer.radiance.as_flattened_mut()[plane - 1] }
}

impl Offscreen {
    pub fn new(shader: &GroundShader, dusts: usize, layers: &Pool<Layer>) -> Self {
        let (view, planes) = (&shader.view, 1 + 3 * dusts);
        let stride = view.width + 2 * LANES;
        let mut values = vec![0.0; planes * stride * view.height];
        parallel::each(values.chunks_mut(ROWS_PER_TASK * planes * stride).enumerate(), |(band, rows)| {
            let (top, height) = (band * ROWS_PER_TASK, rows.len() / (planes * stride));
            layers.with(|layer| {
                for left in (0..view.width).step_by(TILE) {
                    let width = TILE.min(view.width - left);
                    shader.draw(Tile { left, top, width, height }, layer);
                    layer.depth_m[..height * TILE].iter_mut().for_each(|depth_m| *depth_m = 1.0 / depth_m.max(1e-6));
                    for (index, row) in rows.chunks_mut(stride).enumerate() {
                        row[1 + left..][..width]
                            .copy_from_slice(&plane_of(layer, index % planes)[index / planes * TILE..][..width]);
                    }
                }
            });
            for row in rows.chunks_mut(stride) {
                let (first, last) = (row[1], row[view.width]);
                row[0] = first;
                row[1 + view.width..].fill(last);
            }
        });
        Self { stride, planes, last_row: view.height - 1, values }
    }

    /// Doubles the size bilinearly: a pixel takes three quarters of the nearer row and column, and one of the next.
    pub fn enlarge(&self, tile: Tile, layer: &mut Layer) {
        vectorized!(|s| for y in tile.top..tile.top + tile.height {
            let other = if y % 2 == 0 { (y / 2).saturating_sub(1) } else { (y / 2 + 1).min(self.last_row) };
            for plane in 0..self.planes {
                let row = |row: usize| &self.values[(row * self.planes + plane) * self.stride + tile.left / 2..];
                let (near, far, out) = (row(y / 2), row(other), &mut plane_of(layer, plane)[(y - tile.top) * TILE..]);
                for x in (0..tile.width.div_ceil(2)).step_by(LANES) {
                    let mut columns = [splat(s, 0.0); 3];
                    for (offset, column) in columns.iter_mut().enumerate() {
                        *column = load(s, &near[x + offset..]) * 0.75 + load(s, &far[x + offset..]) * 0.25;
                    }
                    let [left, own, right] = columns;
                    let (mut even, mut odd) = (own * 0.75 + left * 0.25, own * 0.75 + right * 0.25);
                    if plane == 0 {
                        (even, odd) = ((1.0 / even).min(SKY_DEPTH_M), (1.0 / odd).min(SKY_DEPTH_M));
                    }
                    let (first, second) = even.interleave(odd);
                    store(first, &mut out[2 * x..]);
                    store(second, &mut out[2 * x + LANES..]);
                }
            }
        });
    }

    /// Resamples at any angle and scale by a Catmull-Rom cubic, held near the nearest four pixels lest glints ring.
    pub fn rotate(&self, views: &Reprojection, tile: Tile, layer: &mut Layer) {
        vectorized!(|s| for (column, row) in tile.blocks() {
            let [(x, u), (y, v)] = views.locate(s, tile.left + column, tile.top + row);
            let (across, down) = (catmull_rom(u), catmull_rom(v));
            for plane in 0..self.planes {
                let (mut sum, mut low, mut high) = (splat(s, 0.0), splat(s, f32::MAX), splat(s, 0.0));
                for (tap, &weight) in down.iter().enumerate() {
                    let y = (y + (tap as i32 - 1)).max(0).min(self.last_row as i32);
                    let [a, b, c, d] =
                        gather_fours(&self.values[plane * self.stride..], y * (self.planes * self.stride) as i32 + x);
                    sum += (a * across[0] + b * across[1] + c * across[2] + d * across[3]) * weight;
                    if tap == 1 || tap == 2 {
                        (low, high) = (low.min(b.min(c)), high.max(b.max(c)));
                    }
                }
                let value = if plane == 0 { sum.max(low).min(high) } else { sum.max(low * 0.8).min(high * 1.2) };
                store(
                    if plane == 0 { (1.0 / value).min(SKY_DEPTH_M) } else { value },
                    &mut plane_of(layer, plane)[row * TILE + column..],
                );
            }
        });
    }
}

#[inline(always)]
fn catmull_rom<S: Simd>(t: F<S>) -> [F<S>; 4] {
    let r = 1.0 - t;
    [t * r * r * -0.5, t * t * (t * 1.5 - 2.5) + 1.0, r * r * (r * 1.5 - 2.5) + 1.0, r * t * t * -0.5]
}
