//! Sorts what a tile shows into slices. Their colours add up to the sharp frame, and their weights to one.

use super::cells::{BlurCells, add_to};
use super::{Defocus, GROUP, HIDDEN, IN_FOCUS, SLICES, WEIGHT, level, radii_px};
use crate::math::simd::*;
use crate::render::common::tile::{MAX_LAYERS, TILE, Tile, load_three};
use crate::render::frame::composite::{TileLayers, drawn_fraction};
use crate::render::volume::depth_bins::DepthBins;
use crate::world::Pass;

/// Enough to give a black surface a radius, and too little for it to change that of a glint in its cell.
const BLACK_IMPORTANCE: f32 = 0.1;

/// A thread's planes at full resolution: for each slice, the channels and then the two that give its radius.
#[derive(Default)]
pub struct SliceScratch([Vec<Vec<f32>>; SLICES]);

/// Each slice of one tile, at the slice's level.
pub struct SlicedTile(pub(super) Vec<Slice>);

pub(super) struct Slice {
    /// The channels, then the importance of each cell and that times its radius, and in cells of several pixels its
    /// centroid. `None` if the tile has nothing in it.
    pub own: Option<BlurCells>,
    /// All that lies further off: its weight, and for a slice before the focus its channels after that.
    pub behind: BlurCells,
}

/// Premultiplied.
#[derive(Clone, Copy)]
struct Rgba<S: Simd>(V3<S>, F<S>);

impl<S: Simd> Rgba<S> {
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }

    #[inline(always)]
    fn times(self, by: Self) -> Self {
        Self(self.0 * by.0, self.1 * by.1)
    }

    #[inline(always)]
    fn scaled(self, by: F<S>) -> Self {
        Self(self.0 * by, self.1 * by)
    }

    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        Self(self.0 - other.0, self.1 - other.1)
    }

    /// In a cell of mixed depths the brightest thing sets the radius, since its disc is the one that shows.
    #[inline(always)]
    fn importance(self, gain: f32) -> F<S> {
        (self.1 * BLACK_IMPORTANCE + (self.0.x + self.0.y + self.0.z) * gain).max(0.0)
    }
}

/// A layer's surfaces in sixteen pixels.
#[derive(Clone, Copy)]
struct LayerSample<S: Simd> {
    slice: F<S>,
    radius_px: F<S>,
    /// What it shows through the dust in front, what that dust adds, and what it hides.
    seen: Rgba<S>,
    dust: Rgba<S>,
    opacity: Rgba<S>,
    drawn: F<S>,
    /// The weight that it leaves at least to what is behind it.
    seen_round: F<S>,
}

impl Defocus<'_> {
    pub fn sliced(&self, tile: Tile, layers: &TileLayers, scratch: &mut SliceScratch) -> SlicedTile {
        let (channels, used) = (self.channels(), vectorized!(|s| self.used(s, tile, layers)));
        for &slice in &used {
            scratch.0[slice].resize_with(channels + 2, || vec![0.0; TILE * TILE]);
            if tile.width < TILE || tile.height < TILE {
                scratch.0[slice].iter_mut().for_each(|plane| plane.fill(0.0));
            }
        }
        vectorized!(|s| for (column, row) in tile.blocks() {
            let inside = ramp(s).simd_lt((tile.width - column) as f32);
            self.sort(s, layers, row * TILE + column, inside, &used, scratch);
        });

        let mut far_weight = vec![vec![0.0; TILE * TILE]];
        let mut behind = vec![vec![0.0; TILE * TILE / 4]; 1 + channels];
        let slice = |slice: usize| {
            let kept = match slice {
                IN_FOCUS => BlurCells { level: 0, planes: std::mem::take(&mut far_weight) },
                _ => BlurCells::reduced(&behind[..if slice < IN_FOCUS { 1 + channels } else { 1 }], 1, level(slice)),
            };
            let own = used.contains(&slice).then(|| {
                let full = &scratch.0[slice];
                far_weight.iter_mut().for_each(|sums| add_to(sums, &full[WEIGHT]));
                let half = BlurCells::reduced(full, 0, 1);
                let planes = [&half.planes[WEIGHT]].into_iter().chain(&half.planes);
                behind.iter_mut().zip(planes).for_each(|(sums, plane)| add_to(sums, plane));
                match level(slice) {
                    0 => BlurCells::reduced(full, 0, 0),
                    1 => half.with_centroids(full, channels),
                    level => BlurCells::reduced(&half.planes, 1, level).with_centroids(full, channels),
                }
            });
            Slice { own, behind: kept }
        };
        let mut slices = Vec::from_iter((0..self.slices()).rev().map(slice));
        slices.reverse();
        SlicedTile(slices)
    }

    #[inline(always)]
    fn slice_at<S: Simd>(&self, depth_m: F<S>) -> F<S> {
        let mut slice = splat(depth_m.simd, 0.0);
        for &bound_m in &self.bounds_m {
            slice += splat(depth_m.simd, 1.0).mask(depth_m.simd_gt(bound_m));
        }
        slice
    }

    #[inline(always)]
    fn radius_px<S: Simd>(&self, depth_m: F<S>) -> F<S> {
        ((self.focus_per_m - 1.0 / depth_m.max(1e-3)) * self.blur_px_m).abs()
    }

    /// The slices that may hold anything, from the front.
    #[inline(always)]
    fn used<S: Simd>(&self, s: S, tile: Tile, layers: &TileLayers) -> Vec<usize> {
        let mut is_used: [bool; SLICES] =
            std::array::from_fn(|slice| bins(layers).and_then(|bins| bins.get(slice)).is_some());
        for layer in layers.bodies.iter().chain([layers.backdrop]) {
            for (column, row) in tile.blocks() {
                let depth_m = load(s, &layer.depth_m[row * TILE + column..]);
                let inside = ramp(s).simd_lt((tile.width - column) as f32);
                let slices = self.slice_at(inside.select(depth_m, splat(s, depth_m[0])));
                is_used[slices.reduce_min() as usize..=slices.reduce_max() as usize].fill(true);
            }
        }
        (0..SLICES).filter(|&slice| is_used[slice]).collect()
    }

    #[inline(always)]
    fn surface<S: Simd>(&self, s: S, layers: &TileLayers, index: usize, at: usize) -> LayerSample<S> {
        let ((in_scatter, transmittance), one) = (layers.volume(s, index, at), splat(s, 1.0));
        let (layer, opacity, drawn) = match index.checked_sub(1).map(|body| &layers.bodies[body]) {
            Some(layer) => {
                (layer, Rgba(layer.opacity(s, at), load(s, &layer.coverage[at..])), drawn_fraction(s, layer, at))
            }
            None => (layers.backdrop, Rgba(V3::all(one), one), splat(s, 0.0)),
        };
        let depth_m = load(s, &layer.depth_m[at..]);
        let seen = Rgba(load_three(s, &layer.radiance[0], at), opacity.1).scaled(transmittance);
        let dust = Rgba(in_scatter, 1.0 - transmittance);
        let seen_round = splat(s, if index > 0 { HIDDEN } else { 0.0 }).mask(depth_m.simd_lt(self.seen_round_m));
        let (slice, radius_px) = (self.slice_at(depth_m), self.radius_px(depth_m));
        LayerSample { slice, radius_px, seen, dust, opacity, drawn, seen_round }
    }

    /// Walks sixteen pixels through the slices, with the sums of `TileLayers::radiance`.
    #[inline(always)]
    fn sort<S: Simd>(
        &self,
        s: S,
        layers: &TileLayers,
        at: usize,
        inside: Mask<S>,
        used: &[usize],
        scratch: &mut SliceScratch,
    ) {
        let bins = bins(layers);
        let (nothing, all) = (Rgba(V3::zero(s), splat(s, 0.0)), Rgba(V3::all(splat(s, 1.0)), splat(s, 1.0)));
        let mut surfaces = [self.surface(s, layers, 0, at); MAX_LAYERS];
        let count = layers.bodies.len();
        for (place, surface) in surfaces.iter_mut().enumerate().take(1 + count).skip(1) {
            *surface = self.surface(s, layers, 1 + count - place, at);
        }
        // The bins' sums differ a little from the volume's, or wholly if another painter filled them.
        let (binned_light, binned, _) = match bins {
            Some(bins) => bins.sums(s, at),
            None => (nothing.0, nothing.1, nothing.1),
        };
        let own_light = if std::ptr::eq(layers.volumes, layers.depth_volumes) { 1.0 } else { 0.0 };
        let unbinned = Rgba(surfaces[0].dust.0 - binned_light * own_light, surfaces[0].dust.1);
        let per_binned = (1.0 / binned.max(1e-20)).mask(binned.simd_gt(1e-20));
        let (mut open, mut passed) = (all, nothing);
        for &slice in used {
            let (mut dust, mut importance, mut moment_px) = (nothing, nothing.1, nothing.1);
            if let Some(bin) = bins.and_then(|bins| bins.get(slice)) {
                let hidden = load(s, &bin.hidden[at..]);
                dust = unbinned.scaled(hidden * per_binned);
                dust.0 += load_three(s, &bin.light, at) * own_light;
                importance = dust.importance(self.gain);
                moment_px = importance * self.radius_px(load(s, &bin.hidden_m[at..]) / hidden.max(1e-20));
            }
            let (mut frame, mut added, mut left, through) = (dust, dust, all, passed.plus(dust));
            let per_dust = 1.0 / dust.1.max(1e-9);
            for surface in &surfaces[..=count] {
                let here = surface.slice.simd_eq(slice as f32);
                if !here.any_true() {
                    continue;
                }
                let here = splat(s, 1.0).mask(here);
                let (opacity, seen) = (surface.opacity.scaled(here), surface.seen.scaled(here));
                let (kept, in_front) = (all.minus(opacity), surface.dust.minus(passed).times(opacity));
                frame = frame.times(kept).plus(in_front).plus(seen);
                if !self.groups.is_empty() {
                    dust = dust.times(kept).plus(in_front);
                    added = added.times(kept).plus(in_front).plus(seen.scaled(surface.drawn));
                }
                // The slice's dust keeps its say in the radius, as far as it lies before the surface.
                let is_backdrop = std::ptr::eq(surface, &surfaces[0]);
                let others = if is_backdrop { all.1 } else { (kept.1 + in_front.1 * per_dust).saturate() };
                // A weight with no importance would be skipped by the blur, and leave a hole.
                let own = seen.importance(self.gain).max((frame.1 * BLACK_IMPORTANCE - importance * others) * here);
                (importance, moment_px) = (importance * others + own, moment_px * others + own * surface.radius_px);
                // Motion blur leaves an opaque body's coverage a rounding short of one.
                let is_open = kept.1.simd_gt(1e-4);
                left = left.times(Rgba(
                    V3::all(surface.seen_round).replaced(is_open, kept.0),
                    is_open.select(kept.1, surface.seen_round),
                ));
            }
            let planes = &mut scratch.0[slice];
            for (group, planes) in planes.as_chunks_mut::<GROUP>().0.iter_mut().enumerate() {
                let value = match group.checked_sub(1).map(|pass| self.groups[pass]) {
                    None => Rgba(frame.0, frame.1.max(0.0)),
                    Some(Pass::Dust) => dust,
                    Some(_) => added,
                };
                let Rgba(V3 { x, y, z }, alpha) = value.times(open);
                for (plane, value) in planes.iter_mut().zip([x, y, z, alpha]) {
                    store(value.mask(inside), &mut plane[at..]);
                }
            }
            let radii_px = radii_px(slice);
            let moment_px = moment_px.max(importance * *radii_px.start()).min(importance * *radii_px.end());
            for (plane, value) in planes[self.channels()..].iter_mut().zip([importance, moment_px]) {
                store((value * open.1).mask(inside), &mut plane[at..]);
            }
            (open, passed) = (open.times(left), through);
        }
    }
}

fn bins<'a>(layers: &TileLayers<'a>) -> Option<&'a DepthBins> {
    layers.depth_volumes.first()?.depths.as_ref()
}
