//! The ground's part of the depth, id and normal passes. Stones, shrubs and ruts count as its texture.

use std::sync::Arc;

use super::GroundCache;
use crate::math::simd::*;
use crate::render::camera::View;
use crate::render::common::tile::{Centers, SKY_DEPTH_M, TILE, Tile};
use crate::render::gbuffer::ground::patch::FURTHEST_M;
use crate::render::visibility::terrain::{self, TerrainHits};
use crate::world::Terrain;

/// A normal is that of the chords across this much ground.
const SPAN_M: f32 = 0.05;

pub struct Geometry<'a> {
    terrain: &'a Terrain,
    view: View,
    sight: TerrainHits,
}

impl<'a> Geometry<'a> {
    pub fn new(terrain: &'a Arc<Terrain>, view: &View, cache: &GroundCache) -> Self {
        let view = terrain::above_ground(view, terrain);
        Self { terrain, view, sight: TerrainHits::trace(terrain, &view, &cache.sight) }
    }

    pub fn draw(&self, tile: Tile, centers: &mut Centers) {
        vectorized!(|s| for row in 0..tile.height {
            for column in (0..tile.width).step_by(LANES) {
                self.draw_block(s, tile.left + column, tile.top + row, centers, row * TILE + column);
            }
        });
    }

    #[inline(always)]
    fn draw_block<S: Simd>(&self, s: S, x: usize, y: usize, centers: &mut Centers, at: usize) {
        let rays = self.view.rays(ramp(s) + (x as f32 + 0.5), splat(s, y as f32 + 0.5));
        let depth_m = load(s, &self.sight.at(x, y).depth_m);
        let hit = splat(s, 1.0).mask(depth_m.simd_lt(SKY_DEPTH_M));
        let (p, mut heights) = (rays * depth_m.min(FURTHEST_M) + self.view.eye, [hit; 4]);
        for (height, (x, y)) in heights.iter_mut().zip([(-0.5, 0.0), (0.5, 0.0), (0.0, -0.5), (0.0, 0.5)]) {
            *height = self.terrain.heights(p.x + x * SPAN_M, p.y + y * SPAN_M);
        }
        let normal = V3::new(heights[0] - heights[1], heights[2] - heights[3], splat(s, SPAN_M)).normalized() * hit;
        store(hit, &mut centers.id[at..]);
        store(depth_m, &mut centers.depth_m[at..]);
        for (plane, values) in centers.normal.iter_mut().zip(normal.to_lanes()) {
            plane[at..at + LANES].copy_from_slice(&values);
        }
    }
}
