//! The ground and sky as the frame sees them.
//!
//! The terrain is quickest to find along upright columns, and a draft shades one pixel in four. So for a rolled camera
//! or a draft the backdrop is shaded off screen, in a view that suits it, and resampled.

mod centers;
mod offscreen;

use self::offscreen::Offscreen;
use super::ShadingContext;
use super::ground::GroundShader;
use super::reflections::Reflections;
use crate::math::simd::*;
use crate::render::camera::View;
use crate::render::common::pool::Pool;
use crate::render::common::tile::{Centers, Layer, Plane, TILE, Tile};
use crate::render::gbuffer::ground::GroundCache;

#[derive(Default)]
pub struct BackdropCache {
    ground: GroundCache,
    layers: Pool<Layer>,
}

pub struct Backdrop<'a> {
    context: ShadingContext<'a>,
    shader: GroundShader<'a>,
    offscreen: Option<Offscreen>,
    rolled: bool,
}

impl<'a> Backdrop<'a> {
    pub fn new(context: ShadingContext<'a>, reflections: &'a Reflections<'a>, cache: &BackdropCache) -> Self {
        let halved = context.view.budget.ground.halved;
        let view = if halved { context.view.halved() } else { *context.view };
        let unrolled = view.unrolled();
        let shader = GroundShader::new(context, &unrolled.unwrap_or(view), reflections, &cache.ground);
        let offscreen =
            (halved || unrolled.is_some()).then(|| Offscreen::new(&shader, context.lights.len(), &cache.layers));
        Self { context, shader, offscreen, rolled: unrolled.is_some() }
    }

    /// Fills in the layer's radiance and depth, and `centers` if a pass needs them.
    pub fn draw(&self, tile: Tile, layer: &mut Layer, centers: &mut Centers) {
        let views = Reprojection { frame: self.context.view, offscreen: &self.shader.view };
        match &self.offscreen {
            None => self.shader.draw(tile, layer),
            Some(offscreen) if self.rolled => offscreen.rotate(&views, tile, layer),
            Some(offscreen) => offscreen.enlarge(tile, layer),
        }
        match self.shader.ground.as_ref().filter(|_| self.context.centers) {
            None => {}
            Some(ground) if self.offscreen.is_none() => centers::copy(ground, tile, centers),
            Some(ground) => centers::resample(ground, &self.context.world.ground.terrain, &views, tile, centers),
        }
    }

    /// Anti-aliases the crests in planes that were drawn up to the layer's depth, which has only one side of each.
    pub fn smooth_crests<'p>(&self, tile: Tile, planes: impl Iterator<Item = &'p mut Plane>) {
        let Some(ground) = self.shader.ground.as_ref().filter(|_| self.offscreen.is_none()) else { return };
        let bleed = |(column, row): (usize, usize)| &ground.hits.at(tile.left + column, tile.top + row).bleed;
        let crossed = Vec::from_iter(tile.blocks().filter(|&block| *bleed(block) != [[0.0; LANES]; 2]));
        for plane in planes {
            let smoothed = |&(column, row): &(usize, usize)| -> Lanes {
                let rows = [row.saturating_sub(1), row, (row + 1).min(tile.height - 1)];
                let ([above, own, below], [up, down]) = (rows.map(|row| row * TILE + column), bleed((column, row)));
                std::array::from_fn(|lane| {
                    let own = plane[own + lane];
                    own + (plane[above + lane] - own) * up[lane] + (plane[below + lane] - own) * down[lane]
                })
            };
            for (&(column, row), lanes) in crossed.iter().zip(Vec::from_iter(crossed.iter().map(smoothed))) {
                plane[row * TILE + column..][..LANES].copy_from_slice(&lanes);
            }
        }
    }
}

/// Two views with one eye and one axis, so that a depth means the same in both.
struct Reprojection<'a> {
    frame: &'a View,
    offscreen: &'a View,
}

impl Reprojection<'_> {
    /// For sixteen of the frame's pixels: the off-screen pixel above and left of each centre, and how far past it that
    /// is.
    #[inline(always)]
    fn locate<S: Simd>(&self, s: S, x: usize, y: usize) -> [(I<S>, F<S>); 2] {
        let [x_px, y_px] =
            self.offscreen.project_all(self.frame.pixel_rays(s, x, y).transformed(&self.offscreen.camera_from_world));
        [
            (x_px - 0.5).max(0.0).min(self.offscreen.width as f32 - 1.0).floor_and_rest(),
            (y_px - 0.5).max(0.0).min(self.offscreen.height as f32 - 1.0).floor_and_rest(),
        ]
    }
}
