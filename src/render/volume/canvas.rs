//! A tile's volume layers, as slabs of dust are laid one behind another.

use super::layer::Reach;
use crate::math::simd::*;
use crate::render::camera::View;
use crate::render::common::tile::{MAX_LAYERS, Patch, Plane, TILE, Tile, load_three, plane, store_three};

/// Work is skipped in blocks of sixteen pixels by this many.
pub const BLOCK_ROWS: usize = 4;
pub const BLOCKS_ACROSS: usize = TILE / LANES;
const BLOCKS: usize = BLOCKS_ACROSS * TILE / BLOCK_ROWS;
/// A block that lets less through is opaque.
const MIN_TRANSMITTANCE: f32 = 0.004;

/// The ranges from the eye between which a slab lies.
pub struct SlabSpan {
    pub near_m: f32,
    pub far_m: f32,
}

impl SlabSpan {
    pub fn middle_m(&self) -> f32 {
        0.5 * (self.near_m + self.far_m)
    }
}

pub struct CanvasScratch {
    /// The range of each layer's surface.
    range_m: [Plane; MAX_LAYERS],
    /// Depth over range. It is filled in only for layers that keep depths.
    depth_per_range: Plane,
    /// For each layer and block, the range beyond which nothing shows.
    reach_m: [[f32; BLOCKS]; MAX_LAYERS],
}

impl Default for CanvasScratch {
    fn default() -> Self {
        Self {
            range_m: std::array::from_fn(|_| plane()),
            depth_per_range: plane(),
            reach_m: [[0.0; BLOCKS]; MAX_LAYERS],
        }
    }
}

pub struct Canvas<'a, 'b> {
    pub tile: Tile,
    reaches: &'a mut [Reach<'b>],
    scratch: &'a mut CanvasScratch,
}

impl<'a, 'b> Canvas<'a, 'b> {
    /// Starts each volume layer as clear air.
    #[inline(always)]
    pub fn new<S: Simd>(
        s: S,
        view: &View,
        tile: Tile,
        reaches: &'a mut [Reach<'b>],
        scratch: &'a mut CanvasScratch,
    ) -> Self {
        scratch.reach_m = [[0.0; BLOCKS]; MAX_LAYERS];
        if reaches.iter().any(|reach| reach.volume.depths.is_some()) {
            for at in (0..TILE * TILE).step_by(LANES) {
                let (x, y) = ((tile.left + at % TILE) as f32 + 0.5, (tile.top + at / TILE) as f32 + 0.5);
                store(1.0 / view.rays(ramp(s) + x, splat(s, y)).length(), &mut scratch.depth_per_range[at..]);
            }
        }
        for (layer, reach) in reaches.iter_mut().enumerate() {
            scratch.range_m[layer].fill(0.0);
            for (x, y) in tile.blocks() {
                let range_m = reach.range_m(s, view, tile, x, y);
                store(range_m, &mut scratch.range_m[layer][y * TILE + x..]);
                let reach_m = &mut scratch.reach_m[layer][y / BLOCK_ROWS * BLOCKS_ACROSS + x / LANES];
                *reach_m = reach_m.max(range_m.reduce_max());
            }
            reach.volume.light.iter_mut().for_each(|channel| channel.fill(0.0));
            reach.volume.transmittance.fill(1.0);
        }
        Self { tile, reaches, scratch }
    }

    /// The column and row of each block of the tile.
    pub fn blocks(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let (columns, rows) = (self.tile.width.div_ceil(LANES), self.tile.height.div_ceil(BLOCK_ROWS));
        (0..rows).flat_map(move |down| (0..columns).map(move |across| (across, down)))
    }

    /// The range beyond which nothing shows in a block.
    #[inline(always)]
    pub fn reach_m(&self, across: usize, down: usize) -> f32 {
        self.scratch.reach_m.iter().fold(0.0, |max, layer| layer[down * BLOCKS_ACROSS + across].max(max))
    }

    /// The same for the whole tile.
    #[inline(always)]
    pub fn farthest_m<S: Simd>(&self, s: S) -> f32 {
        let mut max = splat(s, 0.0);
        for blocks in self.scratch.reach_m[..self.reaches.len()].as_flattened().chunks_exact(LANES) {
            max = max.max(load(s, blocks));
        }
        max.reduce_max()
    }

    /// Lays one block of a slab, given the optical depth and radiance of its rows. Each pixel takes the part before its
    /// surface.
    #[inline(always)]
    pub fn lay_behind<S: Simd>(
        &mut self,
        across: usize,
        down: usize,
        span: &SlabSpan,
        depths: &[F<S>; BLOCK_ROWS],
        lights: &[V3<S>; BLOCK_ROWS],
    ) {
        let (s, per_m) = (depths[0].simd, 1.0 / (span.far_m - span.near_m));
        for (layer, Reach { volume, .. }) in self.reaches.iter_mut().enumerate() {
            let reach_m = &mut self.scratch.reach_m[layer][down * BLOCKS_ACROSS + across];
            if *reach_m <= span.near_m {
                continue;
            }
            let (first, mut clearest) = (down * BLOCK_ROWS * TILE + across * LANES, splat(s, 0.0));
            let per_range = &self.scratch.depth_per_range;
            let mut bin =
                volume.depths.as_mut().map(|bins| bins.at_depth(span.middle_m() * per_range[first + LANES / 2]));
            for row in 0..BLOCK_ROWS {
                let at = first + row * TILE;
                let depth = depths[row].min(1e4)
                    * ((load(s, &self.scratch.range_m[layer][at..]) - span.near_m) * per_m).saturate();
                let before = load(s, &volume.transmittance[at..]);
                let through = transmittance(depth);
                let light = load_three(s, &volume.light, at) + lights[row] * (before - before * through);
                store_three(light, &mut volume.light, at);
                store(before * through, &mut volume.transmittance[at..]);
                clearest = clearest.max(before * through);
                if let Some(bin) = &mut bin {
                    bin.add(at, load(s, &per_range[at..]) * span.middle_m(), before - before * through, lights[row]);
                }
            }
            if !clearest.simd_gt(MIN_TRANSMITTANCE).any_true() {
                *reach_m = 0.0;
            }
        }
    }

    /// Takes off the transmittance at which blocks were left, or the sun's disc would show through any depth of dust.
    #[inline(always)]
    pub fn finish<S: Simd>(&mut self, s: S) {
        for Reach { volume, .. } in self.reaches.iter_mut() {
            for at in (0..self.tile.height * TILE).step_by(LANES) {
                let transmittance = load(s, &volume.transmittance[at..]);
                let kept = transmittance.min((transmittance - MIN_TRANSMITTANCE).max(0.0) * 1.25);
                let light =
                    load_three(s, &volume.light, at) * ((transmittance - kept) / (1.0 - transmittance).max(0.5) + 1.0);
                store(kept, &mut volume.transmittance[at..]);
                store_three(light, &mut volume.light, at);
            }
        }
    }

    /// Whether nothing at `range_m` shows in a patch.
    #[inline(always)]
    pub fn is_hidden(&self, Patch { column, row }: Patch, range_m: f32) -> bool {
        let (down, last) = (row / BLOCK_ROWS, column + Patch::WIDTH - 1);
        self.reach_m(column / LANES, down) <= range_m && self.reach_m(last / LANES, down) <= range_m
    }

    /// Lays an optical depth over a patch, in the layers whose surface is behind it.
    #[inline(always)]
    pub fn lay_patch<S: Simd>(&mut self, patch: Patch, range_m: f32, depth: F<S>, light: V3<S>) {
        let (s, opacity) = (depth.simd, 1.0 - transmittance(depth.min(1e4)));
        for (layer, Reach { volume, .. }) in self.reaches.iter_mut().enumerate() {
            let in_front = patch.load(s, &self.scratch.range_m[layer]).simd_gt(range_m);
            if in_front.any_true() {
                let seen = (patch.load(s, &volume.transmittance) * opacity).mask(in_front);
                patch.add_three(light * seen, &mut volume.light);
                patch.add(-seen, &mut volume.transmittance);
                if let Some(bins) = &mut volume.depths {
                    let depth_m = patch.load(s, &self.scratch.depth_per_range) * range_m;
                    bins.at_depth(depth_m[0]).add_patch(patch, depth_m, seen, light);
                }
            }
        }
    }

    /// Lays something thin over the pixel at `at`, in the layers whose surface is behind it.
    #[inline(always)]
    pub fn lay_pixel(&mut self, at: usize, range_m: f32, opacity: f32, light: [f32; 3]) {
        let at = at % (TILE * TILE);
        for (layer, Reach { volume, .. }) in self.reaches.iter_mut().enumerate() {
            if range_m < self.scratch.range_m[layer][at] {
                let seen = volume.transmittance[at] * opacity;
                volume.transmittance[at] -= seen;
                for (channel, sum) in volume.light.iter_mut().enumerate() {
                    sum[at] += light[channel] * seen;
                }
                if let Some(bins) = &mut volume.depths {
                    let depth_m = self.scratch.depth_per_range[at] * range_m;
                    bins.at_depth(depth_m).add_pixel(at, depth_m, seen, light);
                }
            }
        }
    }
}

/// exp(-depth), as one over the first five terms of the series for exp(depth). It is at most 0.012 too high.
#[inline(always)]
fn transmittance<S: Simd>(depth: F<S>) -> F<S> {
    1.0 / (1.0 + depth * (1.0 + depth * (0.5 + depth * (1.0 / 6.0 + depth * (1.0 / 24.0)))))
}
