//! Vehicles and props.
//!
//! Each body is drawn once, sharp but for its wheels' spin, into a sprite of its own. A tile then blurs the sprites
//! along their motion across the picture and lays them over the backdrop by depth. Drawing a body at several moments
//! instead would multiply the shading, and still leave ghosts of it a few pixels apart.

mod environment;
mod sprite;
mod surroundings;
#[cfg(test)]
mod tests;

use self::sprite::{Blurred, Sprite};
use crate::math::parallel;
use crate::math::simd::*;
use crate::render::camera::View;
use crate::render::common::tile::{Layer, TILE, Tile};
use crate::render::light::Lighting;
use crate::render::light::shadow::BodyCache;
use crate::render::visibility::raster::Rect;
use crate::world::World;

/// The `id` of the world's first body.
const FIRST_ID: usize = 2;

pub struct Bodies<'a> {
    view: &'a View,
    sprites: Vec<Sprite>,
}

impl<'a> Bodies<'a> {
    pub fn new(world: &World, view: &'a View, lighting: &Lighting, cache: &BodyCache) -> Self {
        let sprite = |body| Sprite::new(world, body, view, lighting, cache);
        Self { view, sprites: parallel::map(0..world.bodies.len(), sprite).into_iter().flatten().collect() }
    }

    /// Draws what stands in front of `backdrop`. Returns false, leaving `layer` alone, if nothing does.
    pub fn draw(&self, tile: Tile, backdrop: &Layer, layer: &mut Layer) -> bool {
        let whole = Rect::sized(tile.width, tile.height).moved(tile.left as i32, tile.top as i32);
        let mut drawn = false;
        vectorized!(|s| for sprite in &self.sprites {
            let area = sprite.reach().within(whole).moved(-whole.left, -whole.top);
            for y in area.top..area.bottom {
                for x in (area.left & !(LANES as i32 - 1)..area.right).step_by(LANES) {
                    let (column, row, at) = (whole.left + x, whole.top + y, y as usize * TILE + x as usize);
                    let Some(mut blurred) = sprite.blurred(s, column, row) else { continue };
                    let behind = load(s, &backdrop.depth_m[at..]);
                    // Faded over about a pixel, which smooths the line where a tyre meets the ground.
                    let shown = ((behind - blurred.depth_m) * (0.25 * self.view.focal_px) / blurred.depth_m.max(1e-3)
                        + 0.75)
                        .saturate();
                    (blurred.radiance, blurred.coverage) = (blurred.radiance * shown, blurred.coverage * shown);
                    if !drawn {
                        if !blurred.coverage.simd_gt(0.0).any_true() {
                            continue;
                        }
                        clear(tile, backdrop, layer, self.view.wants_geometry);
                        drawn = true;
                    }
                    lay(blurred, layer, at);
                    self.mark_centers(sprite, (column, row), behind, layer, at);
                }
            }
        });
        drawn
    }

    #[inline(always)]
    fn mark_centers<S: Simd>(&self, sprite: &Sprite, (x, y): (i32, i32), behind: F<S>, layer: &mut Layer, at: usize) {
        let (s, center) = (behind.simd, &mut layer.center);
        let Some(depth) = sprite.center_depth_m(s, x, y) else { return };
        let (id, old) = (load(s, &center.id[at..]), load(s, &center.depth_m[at..]));
        let won = depth.simd_gt(0.0) & depth.simd_lt(id.simd_gt(0.0).select(old, behind));
        store(won.select(splat(s, (FIRST_ID + sprite.body) as f32), id), &mut center.id[at..]);
        store(won.select(depth, old), &mut center.depth_m[at..]);
        if self.view.wants_geometry {
            for (axis, plane) in center.normal.iter_mut().enumerate() {
                store(won.select(sprite.center_normal(s, axis, x, y), load(s, &plane[at..])), &mut plane[at..]);
            }
        }
    }
}

fn clear(tile: Tile, backdrop: &Layer, layer: &mut Layer, geometry: bool) {
    let used = tile.height * TILE;
    let center = &mut layer.center;
    let normals = center.normal.iter_mut().filter(|_| geometry);
    for plane in layer.radiance.iter_mut().chain([&mut layer.coverage, &mut center.id]).chain(normals) {
        plane[..used].fill(0.0);
    }
    layer.depth_m[..used].copy_from_slice(&backdrop.depth_m[..used]);
    center.depth_m[..used].copy_from_slice(&backdrop.depth_m[..used]);
}

/// Puts sixteen pixels over or under what the layer holds, whichever their depth says.
#[inline(always)]
fn lay<S: Simd>(new: Blurred<S>, layer: &mut Layer, at: usize) {
    let s = new.coverage.simd;
    let (coverage, depth) = (load(s, &layer.coverage[at..]), load(s, &layer.depth_m[at..]));
    let over = new.depth_m.simd_lt(depth);
    let (kept, added) = (1.0 - new.coverage.mask(over), 1.0 - coverage.mask(!over));
    for (plane, value) in layer.radiance.iter_mut().zip([new.radiance.x, new.radiance.y, new.radiance.z]) {
        store(load(s, &plane[at..]) * kept + value * added, &mut plane[at..]);
    }
    let (old_fraction, new_fraction) = (coverage * kept, new.coverage * added);
    let total = old_fraction + new_fraction;
    store(total.min(1.0), &mut layer.coverage[at..]);
    store(
        total.simd_gt(0.0).select((depth * old_fraction + new.depth_m * new_fraction) / total, depth),
        &mut layer.depth_m[at..],
    );
}
