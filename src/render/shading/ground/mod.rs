//! The ground and the sky behind it, in a view without roll.

mod incident;
mod knots;
mod plain;
mod resolve;
#[cfg(test)]
mod tests;

use self::resolve::GroundResolve;
use super::ShadingContext;
use super::reflections::Reflections;
use crate::math::Rgb;
use crate::render::camera::View;
use crate::render::common::tile::{Layer, Tile};
use crate::render::gbuffer::ground::{GroundCache, VisibleGround};
use crate::render::visibility::terrain::above_ground;
use crate::world::{Sky, Surface};

pub struct GroundShader<'a> {
    context: ShadingContext<'a>,
    /// This view may differ from the context's in roll and resolution, and is never under the ground.
    pub view: View,
    reflections: &'a Reflections<'a>,
    /// The sky's radiance, if the ground is so plain that it can be shaded without a G-buffer.
    plain_sky: Option<Rgb>,
    /// The G-buffer is always there if the pixels' centres are wanted.
    pub ground: Option<VisibleGround>,
}

impl<'a> GroundShader<'a> {
    pub fn new(
        context: ShadingContext<'a>,
        view: &View,
        reflections: &'a Reflections<'a>,
        ground_cache: &GroundCache,
    ) -> Self {
        let ShadingContext { world, lighting, centers, .. } = context;
        let (ground, view) = (&world.ground, above_ground(view, &world.ground.terrain));
        let bare = ground.terrain.relief().is_none() && ground.puddles.is_empty() && ground.wetness == 0.0;
        let plain_sky = match world.sky {
            Sky::Uniform { radiance } if bare && ground.surface == Surface::Matte && world.lamps.is_empty() => {
                Some(radiance)
            }
            _ => None,
        };
        let ground =
            (plain_sky.is_none() || centers).then(|| VisibleGround::new(world, &view, lighting, centers, ground_cache));
        Self { context, view, reflections, plain_sky, ground }
    }

    /// Fills in the layer's radiance and depth.
    pub fn draw(&self, tile: Tile, layer: &mut Layer) {
        let (context, reflections) = (ShadingContext { view: &self.view, ..self.context }, self.reflections);
        if let Some(sky) = self.plain_sky {
            (0..context.lights.len()).for_each(|light| plain::draw(context, light, sky, tile, layer));
        } else if let Some(VisibleGround { hits, buffer }) = &self.ground {
            GroundResolve { context, reflections, hits, buffer }.draw(tile, layer);
        }
    }
}
