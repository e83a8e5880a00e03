//! The ground and sky at the resolution that the quality asks for. A draft shades one pixel in four.

use super::ground::{self, GroundCache};
use crate::math::parallel;
use crate::math::simd::*;
use crate::render::camera::View;
use crate::render::common::pool::Pool;
use crate::render::common::tile::{Layer, SKY_DEPTH_M, TILE, Tile};
use crate::render::light::Lighting;
use crate::world::World;

pub enum Backdrop<'a> {
    Full(Box<ground::GroundShader<'a>>),
    Halved(Halved),
}

impl<'a> Backdrop<'a> {
    pub fn new(
        world: &'a World,
        view: &View,
        lighting: &'a Lighting,
        cache: &GroundCache,
        layers: &Pool<Layer>,
    ) -> Self {
        if !view.budget.ground.halved {
            return Self::Full(Box::new(ground::GroundShader::new(world, view, lighting, cache)));
        }
        let (width, height) = (view.width.div_ceil(2), view.height.div_ceil(2));
        let view = View { width, height, focal_px: view.focal_px / 2.0, ..*view };
        Self::Halved(Halved::new(&ground::GroundShader::new(world, &view, lighting, cache), &view, layers))
    }

    /// Fills in the layer's radiance and depth.
    pub fn draw(&self, tile: Tile, layer: &mut Layer) {
        match self {
            Self::Full(backdrop) => backdrop.draw(tile, layer),
            Self::Halved(halved) => vectorized!(|s| halved.enlarge(s, tile, layer)),
        }
    }
}

/// Red, green, blue and the reciprocal of depth, which is linear over a plane.
const PLANES: usize = 4;
/// Small tiles, so that a small picture still has several for each thread.
const ROWS_PER_TASK: usize = 32;

/// Row by row, and within a row plane by plane. Each row starts and ends with a copy of its outermost pixel.
pub struct Halved {
    stride: usize,
    values: Vec<f32>,
}

impl Halved {
    fn new(backdrop: &ground::GroundShader, view: &View, layers: &Pool<Layer>) -> Self {
        let stride = view.width + 2 * LANES;
        let mut values = vec![0.0; PLANES * stride * view.height];
        parallel::each(values.chunks_mut(ROWS_PER_TASK * PLANES * stride).enumerate(), |(band, rows)| {
            let (top, height) = (band * ROWS_PER_TASK, rows.len() / (PLANES * stride));
            layers.with(|layer| {
                for left in (0..view.width).step_by(TILE) {
                    let width = TILE.min(view.width - left);
                    backdrop.draw(Tile { left, top, width, height }, layer);
                    layer.depth_m[..height * TILE].iter_mut().for_each(|depth_m| *depth_m = 1.0 / depth_m.max(1e-6));
                    for (index, row) in rows.chunks_mut(stride).enumerate() {
                        let plane = layer.radiance.get(index % PLANES).unwrap_or(&layer.depth_m);
                        row[1 + left..][..width].copy_from_slice(&plane[index / PLANES * TILE..][..width]);
                    }
                }
            });
            for row in rows.chunks_mut(stride) {
                let (first, last) = (row[1], row[view.width]);
                row[0] = first;
                row[1 + view.width..].fill(last);
            }
        });
        Self { stride, values }
    }

    /// Bilinear: each pixel takes three quarters of the nearer row and column, and a quarter of the next.
    #[inline(always)]
    fn enlarge<S: Simd>(&self, s: S, tile: Tile, layer: &mut Layer) {
        let last_row = self.values.len() / (PLANES * self.stride) - 1;
        for y in tile.top..tile.top + tile.height {
            let other = if y % 2 == 0 { (y / 2).saturating_sub(1) } else { (y / 2 + 1).min(last_row) };
            for plane in 0..PLANES {
                let row = |row: usize| &self.values[(row * PLANES + plane) * self.stride + tile.left / 2..];
                let (near, far) = (row(y / 2), row(other));
                let out = &mut layer.radiance.get_mut(plane).unwrap_or(&mut layer.depth_m)[(y - tile.top) * TILE..];
                for x in (0..tile.width.div_ceil(2)).step_by(LANES) {
                    let mut columns = [splat(s, 0.0); 3];
                    for (offset, column) in columns.iter_mut().enumerate() {
                        *column = load(s, &near[x + offset..]) * 0.75 + load(s, &far[x + offset..]) * 0.25;
                    }
                    let [left, own, right] = columns;
                    let (mut even, mut odd) = (own * 0.75 + left * 0.25, own * 0.75 + right * 0.25);
                    if plane == PLANES - 1 {
                        (even, odd) = ((1.0 / even).min(SKY_DEPTH_M), (1.0 / odd).min(SKY_DEPTH_M));
                    }
                    let (first, second) = even.interleave(odd);
                    store(first, &mut out[2 * x..]);
                    store(second, &mut out[2 * x + LANES..]);
                }
            }
        }
    }
}
