//! Vehicles and props.
//!
//! Each body is shaded once, sharp but for its wheels' spin, into a sprite of its own. A tile then blurs the sprites
//! along their motion across the picture, and sorts them into layers in front of the backdrop.

mod glass;
mod incident;
mod layers;
mod sprite;
#[cfg(test)]
mod tests;

pub use self::incident::BodyShader;
pub use self::layers::BodyLayers;
use self::sprite::Sprite;
use super::ShadingContext;
use super::reflections::Reflections;
use crate::math::parallel;
use crate::math::simd::*;
use crate::render::common::rect::Rect;
use crate::render::common::tile::{Centers, Layer, TILE, Tile, load_three, store_three};
use crate::render::light::shadow::BodyCache;
use crate::world::FIRST_BODY_ID;

pub struct Bodies<'a> {
    context: ShadingContext<'a>,
    sprites: Vec<Sprite>,
}

impl<'a> Bodies<'a> {
    pub fn new(context: ShadingContext<'a>, reflections: &'a Reflections<'a>, cache: &BodyCache) -> Self {
        let sprites =
            parallel::map(0..context.world.bodies.len(), |body| Sprite::new(context, reflections, body, cache));
        Self { context, sprites: sprites.into_iter().flatten().collect() }
    }

    /// Draws what stands in front of `backdrop`. If anything does, `centers` has the bodies' ids, even if no pass
    /// needs the rest.
    pub fn draw(&self, tile: Tile, backdrop: &Layer, layers: &mut BodyLayers, centers: &mut Centers) {
        let whole = Rect::sized(tile.width, tile.height).moved(tile.left as i32, tile.top as i32);
        let backdrop_m = &backdrop.depth_m[..tile.height * TILE];
        layers.clear();
        vectorized!(|s| for sprite in &self.sprites {
            let area = sprite.reach().within(whole).moved(-whole.left, -whole.top);
            for y in area.top..area.bottom {
                for x in (area.left & !(LANES as i32 - 1)..area.right).step_by(LANES) {
                    let (column, row, at) = (whole.left + x, whole.top + y, y as usize * TILE + x as usize);
                    let Some(pixels) = sprite.blurred(s, column, row) else { continue };
                    let behind_m = load(s, &backdrop_m[at..]);
                    // Faded over about a pixel, which smooths the line where a tyre meets the ground.
                    let lead_px = (behind_m - pixels.depth_m) * self.context.view.focal_px / pixels.depth_m.max(1e-3);
                    let mut pixels = pixels.faded((lead_px * 0.25 + 0.75).saturate());
                    if self.context.world.bodies[sprite.body].holdout {
                        pixels.holdout = pixels.coverage;
                    }
                    if pixels.coverage.simd_gt(0.0).any_true() {
                        if layers.used().is_empty() && !self.context.centers {
                            centers.id.fill(0.0);
                        }
                        layers.insert(pixels, at, backdrop_m, self.context.world.camera.optics.aperture.is_some());
                        mark_centers(sprite, [column, row], behind_m, centers, at);
                    }
                }
            }
        });
    }
}

#[inline(always)]
fn mark_centers<S: Simd>(sprite: &Sprite, [x, y]: [i32; 2], behind_m: F<S>, centers: &mut Centers, at: usize) {
    let s = behind_m.simd;
    let Some((depth_m, normal)) = sprite.center(s, x, y) else { return };
    let (id, old_m) = (load(s, &centers.id[at..]), load(s, &centers.depth_m[at..]));
    let won = depth_m.simd_gt(0.0) & depth_m.simd_lt(id.simd_ge(FIRST_BODY_ID as f32).select(old_m, behind_m));
    store(won.select(splat(s, (FIRST_BODY_ID + sprite.body) as f32), id), &mut centers.id[at..]);
    store(won.select(depth_m, old_m), &mut centers.depth_m[at..]);
    store_three(load_three(s, &centers.normal, at).replaced(won, normal), &mut centers.normal, at);
}
