//! From a `World` to pixels: sky, ground, bodies, dust and film.
//!
//! Light is worked out once a frame. Then each tile is drawn from start to finish by one thread.

mod budget;
mod camera;
mod common;
mod frame;
mod gbuffer;
mod lens;
mod light;
mod motion_blur;
mod shading;
#[cfg(test)]
mod testing;
mod tone_map;
mod visibility;
mod volume;

use self::camera::View;
use self::common::pool::Pool;
use self::common::tile::{Layer, Tile};
use self::frame::canvas;
use self::frame::composite::Drawn;
use self::light::Lighting;
use self::shading::backdrop::Backdrop;
use self::shading::{bodies, ground};
use self::volume::layer::{Reach, VolumeLayer, VolumePainter};
use self::volume::styles;
use crate::math::{exp2, parallel};
use crate::world::{Medium, Pass, Picture, RenderSettings, Style, World};

pub struct Renderer {
    settings: RenderSettings,
    cache: light::LightCache,
    ground: ground::GroundCache,
    volume: volume::SplatScratch,
    sheets: Pool<Sheets>,
    layers: Pool<Layer>,
}

/// What a thread draws one tile on.
#[derive(Default)]
struct Sheets {
    backdrop: Layer,
    bodies: Layer,
    volumes: [VolumeLayer; 2],
}

impl Renderer {
    pub fn new(settings: RenderSettings) -> Self {
        Self {
            settings,
            cache: Default::default(),
            ground: Default::default(),
            volume: Default::default(),
            sheets: Pool::default(),
            layers: Pool::default(),
        }
    }

    pub fn render(&self, world: &World) -> Picture {
        let mut picture = self.draw(world, &world.media, &self.settings);
        if self.settings.passes.contains(&Pass::Clear) {
            let settings = RenderSettings { linear: true, passes: Vec::new(), ..self.settings };
            picture.layers.clear = self.draw(world, &[], &settings).layers.linear;
        }
        picture
    }

    fn draw(&self, world: &World, media: &[Medium], settings: &RenderSettings) -> Picture {
        let view = View::new(&world.camera, settings);
        let wisps = volume::Wisps::new(media, settings);
        let lighting = Lighting::new(world, &wisps.media(), &view, &self.cache);
        let painter = || self.painter(world, &wisps.media(), &view, &lighting);
        let backdrop = || Backdrop::new(world, &view, &lighting, &self.ground, &self.layers);
        let bodies = || bodies::Bodies::new(world, &view, &lighting, &self.cache.bodies);
        let (painter, (backdrop, bodies)) = parallel::join(painter, || parallel::join(backdrop, bodies));
        let geometry = view.wants_geometry.then(|| ground::Geometry::new(&world.ground.terrain, &view, &self.ground));

        let mut picture = canvas::blank(settings);
        let draw_tile = |mut patch: canvas::Patch| {
            self.sheets.with(|sheets| {
                let tile = patch.tile;
                backdrop.draw(tile, &mut sheets.backdrop);
                if let Some(geometry) = &geometry {
                    geometry.draw(tile, &mut sheets.backdrop.center);
                }
                let front = bodies.draw(tile, &sheets.backdrop, &mut sheets.bodies).then_some(&sheets.bodies);
                let layers = std::iter::once(&sheets.backdrop).chain(front);
                let mut reaches: Vec<_> = layers
                    .zip(&mut sheets.volumes)
                    .map(|(layer, volume)| Reach { depth_m: &layer.depth_m, volume })
                    .collect();
                let dusty = painter.as_ref().is_some_and(|painter| painter.paint(tile, &mut reaches));
                let drawn =
                    Drawn { backdrop: &sheets.backdrop, bodies: front, volumes: dusty.then_some(&sheets.volumes) };
                let highlights = drawn.write_light(&mut patch, &view, exp2(world.exposure_stops));
                if geometry.is_some() {
                    drawn.write_geometry(&mut patch);
                }
                (drawn.dust_over_bodies(tile, world.bodies.len()), highlights)
            })
        };
        let patches = canvas::patches(&mut picture, &Tile::covering(&view));
        let (sums, highlights): (Vec<_>, Vec<_>) = parallel::map(patches, draw_tile).into_iter().unzip();
        lens::add_glare(&mut picture, &highlights, world.glare);
        let hidden = |body| {
            let total = |part: usize| {
                sums.iter().filter_map(|tile| tile.get(body)).map(|sum: &[f32; 2]| sum[part]).sum::<f32>()
            };
            (total(0) > 0.0).then(|| total(1) / total(0))
        };
        picture.hidden_by_dust = (0..world.bodies.len()).map(hidden).collect();
        picture
    }

    /// `None` if there is nothing to paint.
    fn painter<'a>(
        &'a self,
        world: &'a World,
        media: &[&'a Medium],
        view: &'a View,
        lighting: &'a Lighting,
    ) -> Option<Box<dyn VolumePainter + 'a>> {
        if media.is_empty() {
            return None;
        }
        let (puffs, sun) = (|| styles::lit_puffs(world, media, view, lighting), lighting.daylight.towards_sun);
        Some(match self.settings.style {
            Style::Volume => Box::new(volume::Volume::new(world, media, view, lighting, &self.volume)),
            Style::Points => Box::new(styles::Points::new(&puffs(), view, world.shutter_s)),
            Style::Billboards => Box::new(styles::Billboards::new(&puffs(), view, sun)),
            Style::Density { tong_accumulation } => Box::new(styles::Density::new(&puffs(), view, tong_accumulation)),
            Style::Voxels => Box::new(styles::Voxels::new(&puffs(), view, sun)),
            Style::Octree { wireframe } => Box::new(styles::Octree::new(&puffs(), view, sun, wireframe)),
        })
    }
}
