//! Computes each pass from a tile's layers. `world/pass.rs` names them and their channels.

use super::FrameTile;
use super::composite::TileLayers;
use super::motion_vectors::MotionVectors;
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
                };
                channels.put(column, row, values);
            }
        });
    }
}
