//! Lays dust over bodies over the backdrop, and writes a tile's fraction of every layer of the picture.

use super::canvas::Patch;
use crate::math::lerp;
use crate::math::simd::*;
use crate::render::camera::View;
use crate::render::common::tile::{Layer, Plane, TILE, Tile};
use crate::render::lens::Highlights;
use crate::render::tone_map;
use crate::render::volume::layer::VolumeLayer;

/// What was drawn of one tile.
pub struct Drawn<'a> {
    pub backdrop: &'a Layer,
    pub bodies: Option<&'a Layer>,
    /// In front of the backdrop, and in front of the bodies if there are any.
    pub volumes: Option<&'a [VolumeLayer; 2]>,
}

/// Sixteen finished pixels, and the dust's part in them.
struct Mixed<S: Simd> {
    radiance: V3<S>,
    dust: V3<S>,
    transmittance: F<S>,
}

#[inline(always)]
fn triple<S: Simd>(s: S, [x, y, z]: &[Plane; 3], at: usize) -> V3<S> {
    V3::new(load(s, &x[at..]), load(s, &y[at..]), load(s, &z[at..]))
}

impl Drawn<'_> {
    #[inline(always)]
    fn volume<S: Simd>(&self, s: S, index: usize, at: usize) -> (V3<S>, F<S>) {
        match self.volumes {
            Some(volumes) => (triple(s, &volumes[index].light, at), load(s, &volumes[index].transmittance[at..])),
            None => (V3::zero(s), splat(s, 1.0)),
        }
    }

    pub fn write_light(&self, patch: &mut Patch, view: &View, gain: f32) -> Highlights {
        let tile = patch.tile;
        let mut highlights = Highlights::new(tile, view.height);
        vectorized!(|s| for y in 0..tile.height {
            for x in (0..tile.width).step_by(LANES) {
                let Mixed { radiance, dust, transmittance } = self.mixed(s, y * TILE + x);
                let first_pixel = (tile.top + y) * view.width + tile.left + x;
                highlights.gather(radiance * gain, x, y);
                // The spare byte is overwritten by the next sixteen pixels, or falls off the row.
                patch.display.put(y, 3 * x, &tone_map::tone_map(radiance * gain, first_pixel));
                patch.linear.put(x, y, &[radiance.x, radiance.y, radiance.z]);
                patch.transmittance.put(x, y, &[transmittance]);
                patch.dust.put(x, y, &[dust.x, dust.y, dust.z, 1.0 - transmittance]);
            }
        });
        highlights
    }

    #[inline(always)]
    fn mixed<S: Simd>(&self, s: S, at: usize) -> Mixed<S> {
        let (mut dust, mut transmittance) = self.volume(s, 0, at);
        let mut solid = triple(s, &self.backdrop.radiance, at) * transmittance;
        if let Some(bodies) = self.bodies {
            let coverage = load(s, &bodies.coverage[at..]);
            let (near_dust, near_transmittance) = self.volume(s, 1, at);
            solid = solid * (1.0 - coverage) + triple(s, &bodies.radiance, at) * near_transmittance;
            dust = dust.lerp(near_dust, coverage);
            transmittance = transmittance.lerp(near_transmittance, coverage);
        }
        Mixed { radiance: solid + dust, dust, transmittance }
    }

    pub fn write_geometry(&self, patch: &mut Patch) {
        let tile = patch.tile;
        vectorized!(|s| for y in 0..tile.height {
            for x in (0..tile.width).step_by(LANES) {
                let (at, back) = (y * TILE + x, &self.backdrop.center);
                let (mut id, mut depth_m) = (load(s, &back.id[at..]), load(s, &back.depth_m[at..]));
                let mut normal = triple(s, &back.normal, at);
                if let Some(Layer { center: front, .. }) = self.bodies {
                    let body = load(s, &front.id[at..]);
                    let covered = body.simd_gt(0.0);
                    id = covered.select(body, id);
                    depth_m = covered.select(load(s, &front.depth_m[at..]), depth_m);
                    normal = normal.replaced(covered, triple(s, &front.normal, at));
                }
                let sky = id.simd_eq(0.0);
                let normal = normal.replaced(sky, V3::zero(s));
                patch.id.put(x, y, &[id]);
                patch.depth_m.put(x, y, &[sky.select(splat(s, f32::INFINITY), depth_m)]);
                patch.normal.put(x, y, &[normal.x, normal.y, normal.z]);
            }
        });
    }

    /// For each of `count` bodies, or for none if the tile holds none: its pixels, and the dust's opacity summed over them.
    pub fn dust_over_bodies(&self, tile: Tile, count: usize) -> Vec<[f32; 2]> {
        let Some(bodies) = self.bodies else { return Vec::new() };
        let mut sums = vec![[0.0; 2]; count];
        for at in (0..tile.height).flat_map(|y| y * TILE..y * TILE + tile.width) {
            if let Some(sum) = (bodies.center.id[at] as usize).checked_sub(2).and_then(|body| sums.get_mut(body)) {
                sum[0] += 1.0;
                // The pixel's transmittance as `mixed` has it: at an edge or in a blur, some is that of the backdrop.
                let through = |[far, near]: &[VolumeLayer; 2]| {
                    lerp(far.transmittance[at], near.transmittance[at], bodies.coverage[at])
                };
                sum[1] += self.volumes.map_or(0.0, |volumes| 1.0 - through(volumes));
            }
        }
        sums
    }
}
