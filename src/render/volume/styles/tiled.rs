//! Finds where shapes fall in the picture, and lists them by tile.

use std::ops::Range;

use crate::math::simd::LANES;
use crate::math::{Area, Vec2, Vec3};
use crate::render::camera::View;
use crate::render::common::bins::Bins;
use crate::render::common::tile::{TILE, Tile};

/// The shapes that one thread bins at a time.
const CHUNK: usize = 8192;

/// The pixels whose centres an area holds, among `count` that begin at `first`, counted from there.
fn span(area: &Area, axis: usize, first: usize, count: usize) -> Range<usize> {
    let pixel = |edge: f32| ((edge - first as f32 + 0.5) as usize).min(count);
    pixel(area.min[axis])..pixel(area.max[axis])
}

pub fn rows(area: &Area, tile: Tile) -> Range<usize> {
    span(area, 1, tile.top, tile.height)
}

/// The first column of each group of sixteen that an area touches.
pub fn columns(area: &Area, tile: Tile) -> impl Iterator<Item = usize> + use<> {
    let span = span(area, 0, tile.left, tile.width);
    (if span.is_empty() { 0..0 } else { span.start / LANES * LANES..span.end }).step_by(LANES)
}

/// A ball as the picture shows it.
#[derive(Clone, Copy, Debug)]
pub struct Disc {
    pub center: Vec2,
    pub px_per_m: f32,
    /// The depth of the centre.
    pub depth_m: f32,
}

impl Disc {
    /// A ball that is nearer than `radius_m` is drawn as large as it would be from there.
    pub fn of(view: &View, position: Vec3, radius_m: f32) -> Self {
        let seen = view.in_camera(position);
        let held = seen.xy().push(seen.z.max(radius_m));
        Self { center: view.project(held), px_per_m: view.px_per_m(held.z), depth_m: seen.z }
    }
}

pub struct Tiled<T> {
    bins: Bins<T>,
    view: View,
}

impl<T: Copy + Send> Tiled<T> {
    /// `shape` gives `None` for what is not drawn.
    pub fn new<Source: Sync>(
        view: &View,
        sources: &[Source],
        shape: impl Fn(&Source) -> Option<(Area, T)> + Sync,
    ) -> Self {
        let (chunks, across): (Vec<_>, _) = (sources.chunks(CHUNK).collect(), view.width.div_ceil(TILE));
        let (bins, _) = Bins::build(chunks.len(), across * view.height.div_ceil(TILE), |chunk, sorter| {
            for (area, shape) in chunks[chunk].iter().filter_map(&shape) {
                let (columns, rows) = (span(&area, 0, 0, view.width), span(&area, 1, 0, view.height));
                if columns.is_empty() || rows.is_empty() {
                    continue;
                }
                sorter.push(shape);
                for row in rows.start / TILE..rows.end.div_ceil(TILE) {
                    for column in columns.start / TILE..columns.end.div_ceil(TILE) {
                        sorter.place((row * across + column) as u32);
                    }
                }
            }
        });
        Self { bins, view: *view }
    }

    /// The tile's shapes, in the order of their sources.
    pub fn in_tile(&self, tile: Tile) -> Vec<&T> {
        self.bins.get(tile.index(&self.view)).collect()
    }
}
