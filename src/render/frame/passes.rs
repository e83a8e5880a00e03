//! Computes each pass from a tile's layers. `world/pass.rs` names them and their channels.

use std::collections::BTreeMap;

use super::FrameTile;
use super::composite::TileLayers;
use super::motion_vectors::MotionVectors;
use crate::math::parallel;
use crate::math::simd::*;
use crate::render::camera::View;
use crate::render::common::tile::{TILE, load_three};
use crate::world::{Pass, World};

/// Whether a pass reads the depth and the normal at each pixel's centre.
pub fn needs_centers(pass: &Pass) -> bool {
    matches!(pass, Pass::Depth | Pass::Id | Pass::Normal | Pass::Motion)
}

pub struct PassWriter<'a> {
    motion: MotionVectors<'a>,
}

impl<'a> PassWriter<'a> {
    pub fn new(world: &World, view: &'a View) -> Self {
        Self { motion: MotionVectors::new(world, view) }
    }

    pub fn write(&self, layers: &TileLayers, target: &mut FrameTile) {
        let (tile, centers) = (target.tile, layers.centers);
        vectorized!(|s| for (pass, channels) in &mut target.passes {
            for (column, row) in tile.blocks() {
                let at = row * TILE + column;
                let (id, depth_m) = (load(s, &centers.id[at..]), load(s, &centers.depth_m[at..]));
                let three = |V3 { x, y, z }: V3<_>| [x, y, z];
                let values: &[F<_>] = match pass {
                    Pass::Transmittance => &[layers.dust(s, at).1],
                    Pass::Depth => &[id.simd_eq(0.0).select(splat(s, f32::INFINITY), depth_m)],
                    Pass::Id => &[id],
                    Pass::Normal => &three(load_three(s, &centers.normal, at)),
                    Pass::Clear => &three(layers.radiance(s, at, true)),
                    Pass::Dust => {
                        let (light, transmittance) = layers.dust(s, at);
                        &[light.x, light.y, light.z, 1.0 - transmittance]
                    }
                    Pass::Motion => &self.motion.at(tile.left + column, tile.top + row, id, depth_m),
                    Pass::DustDepth => &[layers.dust_depth_m(s, at)],
                    Pass::Added => {
                        let (light, alpha) = layers.added(s, at);
                        &[light.x, light.y, light.z, alpha]
                    }
                    // It follows from the finished frame.
                    Pass::Shadow => &[],
                };
                channels.put(column, row, values);
            }
        });
    }
}

/// Adds the `shadow` pass, from the frame's radiance and its `clear`, `transmittance` and `dust`.
///
/// A lens filters each of those apart, and may leave a trace of light that no factor explains. That goes to the dust.
pub fn add_shadow(radiance: &[Vec<f32>; 3], passes: &mut BTreeMap<Pass, Vec<Vec<f32>>>) {
    /// Where less than this fraction of the pixel's light is the surface's, rounding hides what the dust does to it.
    const SEEN: f32 = 1e-5;
    /// Through less than this, what would brighten a surface is more likely such a trace.
    const VEILED: f32 = 0.02;
    /// The greatest half float.
    const MAX: f32 = 65_504.0;
    let mut dust = passes.remove(&Pass::Dust).unwrap_or_default();
    let (clear, transmittance) = (&passes[&Pass::Clear], &passes[&Pass::Transmittance][0]);
    let shadow = parallel::map(dust.iter_mut().zip(radiance.iter().zip(clear)), |(dust, (radiance, clear))| {
        let factor = |((dust, frame), (clear, through)): ((&mut f32, &f32), (&f32, &f32))| {
            let unshaded = clear * through;
            let is_seen = unshaded != 0.0 && unshaded.abs().max((frame - *dust).abs()) > SEEN * frame.abs();
            let ratio = is_seen.then(|| (frame - *dust) / unshaded);
            let factor = ratio.map_or(1.0, |ratio| ratio.clamp(0.0, if *through < VEILED { 1.0 } else { MAX }));
            if (unshaded * factor + *dust - frame).abs() > SEEN * frame.abs() {
                *dust = frame - unshaded * factor;
            }
            factor
        };
        dust.iter_mut().zip(radiance).zip(clear.iter().zip(transmittance)).map(factor).collect()
    });
    passes.extend([(Pass::Dust, dust), (Pass::Shadow, shadow)]);
}
