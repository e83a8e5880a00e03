//! The float frame: linear radiance and the named passes, cut into tiles so that each thread writes its own.

pub mod composite;
mod motion_vectors;
pub mod passes;

use std::collections::BTreeMap;

use crate::math::parallel;
use crate::math::simd::*;
use crate::render::camera::View;
use crate::render::common::pool::{Lease, Pool};
use crate::render::common::tile::{TILE, Tile, put_clipped};
use crate::world::Pass;

pub type FrameScratch = Pool<[Vec<f32>; 3]>;

/// Planes run row by row from the top.
pub struct FloatFrame {
    pub width: usize,
    pub height: usize,
    /// Before exposure. Each plane has sixteen spare values, so that a vector can be read from any pixel.
    pub radiance: Lease<[Vec<f32>; 3]>,
    pub passes: BTreeMap<Pass, Vec<Vec<f32>>>,
}

/// All that one tile writes to.
pub struct FrameTile<'a> {
    pub tile: Tile,
    pub radiance: TileChannels<'a>,
    pub passes: Vec<(Pass, TileChannels<'a>)>,
}

/// For each of some planes, one tile's rows.
pub struct TileChannels<'a>(Vec<Vec<&'a mut [f32]>>);

impl TileChannels<'_> {
    /// Writes as much of each channel's `values` as fits in the row.
    #[inline(always)]
    pub fn put<S: Simd>(&mut self, column: usize, row: usize, values: &[F<S>]) {
        for (rows, values) in self.0.iter_mut().zip(values) {
            put_clipped::<f32, LANES>(values, &mut rows[row][column..]);
        }
    }
}

impl FloatFrame {
    /// Every tile must then be written. Without `scratch` the frame keeps no radiance, only its passes.
    pub fn new(view: &View, passes: &[Pass], scratch: Option<&FrameScratch>) -> Self {
        let (mut radiance, pixels) = (scratch.unwrap_or(&Pool::default()).lease(), view.width * view.height);
        radiance
            .iter_mut()
            .filter(|plane| scratch.is_some() && plane.len() != pixels + LANES)
            .for_each(|plane| *plane = vec![0.0; pixels + LANES]);
        let planes = |&pass: &Pass| (pass, pass.channels().iter().map(|_| vec![0.0; pixels]).collect());
        Self { width: view.width, height: view.height, radiance, passes: passes.iter().map(planes).collect() }
    }

    pub fn tiles(&mut self, view: &View) -> Vec<FrameTile<'_>> {
        let mut radiance = cut(&mut self.radiance[..], view);
        let mut passes = Vec::from_iter(self.passes.iter_mut().map(|(&pass, planes)| (pass, cut(planes, view))));
        let tile = |tile| {
            let passes = passes.iter_mut().filter_map(|(pass, tiles)| Some((*pass, tiles.next()?))).collect();
            Some(FrameTile { tile, radiance: radiance.next()?, passes })
        };
        Tile::covering(view).into_iter().filter_map(tile).collect()
    }

    /// The sixteen pixels from (`x`, `y`). Those past the end of the row belong to the next.
    #[inline(always)]
    pub fn radiance<S: Simd>(&self, s: S, x: usize, y: usize) -> V3<S> {
        let ([red, green, blue], at) = (&*self.radiance, y * self.width + x);
        V3::new(load(s, &red[at..]), load(s, &green[at..]), load(s, &blue[at..]))
    }

    /// The brightest channel of any pixel of each tile.
    pub fn peaks(&self, view: &View) -> Vec<(Tile, f32)> {
        parallel::map(Tile::covering(view), |tile| {
            vectorized!(|s| {
                let mut peak = splat(s, 0.0);
                for (column, row) in tile.blocks() {
                    let V3 { x, y, z } = self.radiance(s, tile.left + column, tile.top + row);
                    peak = peak.max(x.max(y).max(z));
                }
                (tile, peak.reduce_max())
            })
        })
    }

    pub fn take_radiance(&mut self) -> [Vec<f32>; 3] {
        let mut planes = std::mem::take(&mut *self.radiance);
        planes.iter_mut().for_each(|plane| plane.truncate(self.width * self.height));
        planes
    }
}

/// Each tile's part of `planes`, in the order of [`Tile::covering`].
fn cut<'a>(planes: &'a mut [Vec<f32>], view: &View) -> std::vec::IntoIter<TileChannels<'a>> {
    let mut tiles = Vec::from_iter(Tile::covering(view).iter().map(|_| TileChannels(Vec::new())));
    for plane in planes {
        tiles.iter_mut().zip(tile_rows(plane, 1, view)).for_each(|(tile, rows)| tile.0.push(rows));
    }
    tiles.into_iter()
}

/// Each tile's rows of an array that has `per_pixel` values for each pixel.
pub fn tile_rows<'a, T>(values: &'a mut [T], per_pixel: usize, view: &View) -> Vec<Vec<&'a mut [T]>> {
    let mut tiles = Vec::from_iter(Tile::covering(view).iter().map(|tile| Vec::with_capacity(tile.height)));
    for (y, row) in values.chunks_mut(per_pixel * view.width).take(view.height).enumerate() {
        let across = &mut tiles[y / TILE * view.width.div_ceil(TILE)..];
        row.chunks_mut(per_pixel * TILE).zip(across).for_each(|(part, tile)| tile.push(part));
    }
    tiles
}
