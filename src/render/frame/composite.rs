//! Composites a tile from the back: the backdrop and each layer of bodies, with the volume in front of each.

use super::FrameTile;
use crate::math::simd::*;
use crate::render::common::tile::{Centers, Layer, TILE, Tile, load_three};
use crate::render::volume::layer::VolumeLayer;
use crate::world::FIRST_BODY_ID;

/// What was drawn of one tile.
pub struct TileLayers<'a> {
    pub backdrop: &'a Layer,
    /// The layers of bodies, from the front.
    pub bodies: &'a [Layer],
    /// The volume in front of the backdrop, and then of each of `bodies`. There are none if no dust touches the tile.
    pub volumes: &'a [VolumeLayer],
    /// The same volumes with their depths, if those are wanted. A style that knows none has another painter's.
    pub depth_volumes: &'a [VolumeLayer],
    pub centers: &'a Centers,
}

/// The fraction of a layer of bodies that is not holdouts.
#[inline(always)]
pub fn drawn_fraction<S: Simd>(s: S, layer: &Layer, at: usize) -> F<S> {
    (1.0 - load(s, &layer.holdout[at..]) / load(s, &layer.coverage[at..]).max(1e-30)).max(0.0)
}

/// Of the samples that a layer's glass leaves, the fraction that it stops.
#[inline(always)]
fn opaque_fraction<S: Simd>(s: S, layer: &Layer, at: usize) -> F<S> {
    let (coverage, glass) = (load(s, &layer.coverage[at..]), load(s, &layer.glass[at..]));
    glass.simd_lt(0.999).select(((coverage - glass) / (1.0 - glass).max(1e-6)).saturate(), coverage)
}

impl TileLayers<'_> {
    /// The in-scattered light and the transmittance in front of the `index`-th layer.
    #[inline(always)]
    pub fn volume<S: Simd>(&self, s: S, index: usize, at: usize) -> (V3<S>, F<S>) {
        match self.volumes.get(index) {
            Some(volume) => (load_three(s, &volume.light, at), load(s, &volume.transmittance[at..])),
            None => (V3::zero(s), splat(s, 1.0)),
        }
    }

    /// The radiance of sixteen pixels under the first dust, or under the second with no volume.
    #[inline(always)]
    pub fn radiance<S: Simd>(&self, s: S, at: usize, clear: bool) -> V3<S> {
        let this = Self { volumes: if clear { &[] } else { self.volumes }, ..*self };
        let (in_scatter, transmittance) = this.volume(s, 0, at);
        let mut radiance = load_three(s, &self.backdrop.radiance[usize::from(clear)], at) * transmittance + in_scatter;
        for (index, layer) in self.bodies.iter().enumerate().rev() {
            let (in_scatter, transmittance) = this.volume(s, index + 1, at);
            let opacity = layer.opacity(s, at);
            radiance = radiance * (-opacity + 1.0)
                + in_scatter * opacity
                + load_three(s, &layer.radiance[usize::from(clear)], at) * transmittance;
        }
        radiance
    }

    /// The dust's own light and its transmittance, up to the first opaque surface.
    ///
    /// Glass of coverage g and radiance G, before a surface S under dust (D, T), shows `G + (1 - g) (S T + D)`. That is
    /// `(G + (1 - g) S) T + G (1 - T) + (1 - g) D`: the clear picture times T, plus the dust as the glass tints it.
    #[inline(always)]
    pub fn dust<S: Simd>(&self, s: S, at: usize) -> (V3<S>, F<S>) {
        let (mut light, mut transmittance) = self.volume(s, 0, at);
        for (index, layer) in self.bodies.iter().enumerate().rev() {
            let (own_light, own_transmittance) = self.volume(s, index + 1, at);
            let (coverage, glass) = (load(s, &layer.coverage[at..]), load(s, &layer.glass[at..]));
            transmittance = transmittance.lerp(own_transmittance, opaque_fraction(s, layer, at));
            let of_glass = (own_transmittance - transmittance).max(0.0) * drawn_fraction(s, layer, at) * glass
                / coverage.max(1e-6);
            light += (own_light - light) * layer.opacity(s, at) + load_three(s, &layer.radiance[0], at) * of_glass;
        }
        (light, transmittance)
    }

    /// The mean depth of that dust, weighted by what each bit of it hides.
    #[inline(always)]
    pub fn dust_depth_m<S: Simd>(&self, s: S, at: usize) -> F<S> {
        let (mut hidden, mut hidden_m) = (splat(s, 0.0), splat(s, 0.0));
        for index in [0].into_iter().chain((1..=self.bodies.len()).rev()) {
            let Some(bins) = self.depth_volumes.get(index).and_then(|volume| volume.depths.as_ref()) else { break };
            let (_, own, own_m) = bins.sums(s, at);
            let opaque = if index == 0 { splat(s, 1.0) } else { opaque_fraction(s, &self.bodies[index - 1], at) };
            (hidden, hidden_m) = (hidden * (1.0 - opaque) + own * opaque, hidden_m * (1.0 - opaque) + own_m * opaque);
        }
        (hidden_m / hidden.max(1e-20)).mask(hidden.simd_gt(1e-20))
    }

    /// What is laid over a plate: the dust, and the bodies that are not holdouts, with their alpha.
    #[inline(always)]
    pub fn added<S: Simd>(&self, s: S, at: usize) -> (V3<S>, F<S>) {
        let (mut light, transmittance) = self.volume(s, 0, at);
        let mut alpha = 1.0 - transmittance;
        for (index, layer) in self.bodies.iter().enumerate().rev() {
            let ((in_scatter, transmittance), opacity) = (self.volume(s, index + 1, at), layer.opacity(s, at));
            let drawn = drawn_fraction(s, layer, at) * transmittance;
            light = light * (-opacity + 1.0) + in_scatter * opacity + load_three(s, &layer.radiance[0], at) * drawn;
            alpha = alpha.lerp(1.0 - transmittance + drawn, load(s, &layer.coverage[at..]));
        }
        (light, alpha)
    }

    /// Writes the tile's radiance, and returns the brightest channel of any of its pixels.
    pub fn write_radiance(&self, target: &mut FrameTile) -> f32 {
        let tile = target.tile;
        vectorized!(|s| {
            let mut peak = splat(s, 0.0);
            for row in 0..tile.height {
                for column in (0..tile.width).step_by(LANES) {
                    let V3 { x, y, z } = self.radiance(s, row * TILE + column, false);
                    peak = peak.max(x.max(y).max(z));
                    target.radiance.put(column, row, &[x, y, z]);
                }
            }
            peak.reduce_max()
        })
    }

    /// For each body with pixels in the tile: its index, their number, and the dust's opacity summed over them.
    pub fn dust_over_bodies(&self, tile: Tile) -> Vec<(usize, [f32; 2])> {
        let mut sums: Vec<(usize, [f32; 2])> = Vec::new();
        vectorized!(|s| for (column, row) in tile.blocks().take(if self.bodies.is_empty() { 0 } else { usize::MAX }) {
            let (at, inside) = (row * TILE + column, ramp(s).simd_lt((tile.width - column) as f32));
            let (id, opacity) = (load(s, &self.centers.id[at..]), 1.0 - self.dust(s, at).1);
            for lane in set_lanes(id.simd_ge(FIRST_BODY_ID as f32) & inside) {
                let body = id[lane] as usize - FIRST_BODY_ID;
                match sums.iter_mut().rfind(|(other, _)| *other == body) {
                    Some((_, sum)) => *sum = [sum[0] + 1.0, sum[1] + opacity[lane]],
                    None => sums.push((body, [1.0, opacity[lane]])),
                }
            }
        });
        sums
    }
}
