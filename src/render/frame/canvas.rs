//! The picture cut into tiles, so that each thread writes its own.

use crate::math::simd::*;
use crate::render::common::tile::{TILE, Tile};
use crate::world::{Layers, Pass, Picture, RenderSettings};

/// One tile's rows of one of the picture's arrays.
pub struct Rows<'a, T>(Vec<&'a mut [T]>);

impl<T: Copy> Rows<'_, T> {
    /// Writes as many of `values` as fit in the row.
    #[inline(always)]
    pub fn put<const N: usize>(&mut self, row: usize, start: usize, values: &[T; N]) {
        let rest = &mut self.0[row][start..];
        match rest.first_chunk_mut() {
            Some(whole) => *whole = *values,
            None => rest.copy_from_slice(&values[..rest.len()]),
        }
    }
}

/// One tile's fraction of a layer with several channels. It has none if the layer was not asked for.
pub struct Channels<'a>(Vec<Rows<'a, f32>>);

impl Channels<'_> {
    #[inline(always)]
    pub fn put<S: Simd>(&mut self, x: usize, y: usize, values: &[F<S>]) {
        for (rows, values) in self.0.iter_mut().zip(values) {
            rows.put(y, x, values);
        }
    }
}

/// All that one tile writes to.
pub struct Patch<'a> {
    pub tile: Tile,
    pub display: Rows<'a, u8>,
    pub linear: Channels<'a>,
    pub transmittance: Channels<'a>,
    pub dust: Channels<'a>,
    pub depth_m: Channels<'a>,
    pub id: Channels<'a>,
    pub normal: Channels<'a>,
}

/// A black picture with the layers that `settings` ask for, but for `clear`, which is a picture of its own.
pub fn blank(settings: &RenderSettings) -> Picture {
    let (width, height) = (settings.width, settings.height);
    let plane = || vec![0.0; width * height];
    let wants = |pass| settings.passes.contains(&pass);
    let layers = Layers {
        linear: settings.linear.then(|| std::array::from_fn(|_| plane())),
        transmittance: wants(Pass::Transmittance).then(plane),
        depth_m: wants(Pass::Depth).then(plane),
        id: wants(Pass::Id).then(plane),
        normal: wants(Pass::Normal).then(|| std::array::from_fn(|_| plane())),
        clear: None,
        dust: wants(Pass::Dust).then(|| std::array::from_fn(|_| plane())),
    };
    Picture { width, height, display: vec![0; 3 * width * height], layers, hidden_by_dust: Vec::new() }
}

pub fn patches<'a>(picture: &'a mut Picture, tiles: &[Tile]) -> Vec<Patch<'a>> {
    let width = picture.width;
    let channels = |planes: Vec<&'a mut Vec<f32>>| {
        let mut planes: Vec<_> = planes.into_iter().map(|plane| cut(plane, width, 1).into_iter()).collect();
        move || Channels(planes.iter_mut().filter_map(Iterator::next).collect())
    };
    let layers = &mut picture.layers;
    let mut linear = channels(layers.linear.iter_mut().flatten().collect());
    let mut transmittance = channels(layers.transmittance.iter_mut().collect());
    let mut dust = channels(layers.dust.iter_mut().flatten().collect());
    let mut depth_m = channels(layers.depth_m.iter_mut().collect());
    let mut id = channels(layers.id.iter_mut().collect());
    let mut normal = channels(layers.normal.iter_mut().flatten().collect());
    let patch = |(display, &tile)| Patch {
        tile,
        display,
        linear: linear(),
        transmittance: transmittance(),
        dust: dust(),
        depth_m: depth_m(),
        id: id(),
        normal: normal(),
    };
    cut(&mut picture.display, width, 3).into_iter().zip(tiles).map(patch).collect()
}

fn cut<T>(values: &mut [T], width: usize, per_pixel: usize) -> Vec<Rows<'_, T>> {
    let mut tiles = Vec::new();
    for band in values.chunks_mut(TILE * width * per_pixel) {
        let first = tiles.len();
        tiles.resize_with(first + width.div_ceil(TILE), || Rows(Vec::with_capacity(TILE)));
        for row in band.chunks_mut(width * per_pixel) {
            row.chunks_mut(TILE * per_pixel).zip(&mut tiles[first..]).for_each(|(part, tile)| tile.0.push(part));
        }
    }
    tiles
}
