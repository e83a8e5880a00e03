//! A deferred renderer: from a `World` to pixels.
//!
//! The modules are listed in the order of the stages, and each imports only from those before it. Light is worked out
//! once a frame. Then one thread takes each tile through shading and the volume into the float frame.

mod budget;

mod camera;

mod common;

mod motion_blur;

mod visibility;

mod trace;

mod light;

mod gbuffer;

mod shading;

mod volume;

mod frame;

mod lens;

mod tone_map;

#[cfg(test)]
mod reference_tests;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;

pub use self::camera::{NEAR_M, View};
use self::common::pool::Pool;
use self::common::tile::{Centers, Layer, MAX_LAYERS};
use self::frame::composite::TileLayers;
use self::frame::passes::{PassWriter, needs_centers};
use self::frame::{FloatFrame, FrameScratch, FrameTile, tile_rows};
use self::lens::{Lens, glares};
use self::light::indirect::IndirectLight;
use self::light::medium::CLEAR_AIR;
use self::light::sky::DomeCache;
pub use self::light::sky::sun_irradiance;
use self::light::{LightCache, Lighting};
use self::shading::ShadingContext;
use self::shading::backdrop::{Backdrop, BackdropCache};
use self::shading::bodies::{Bodies, BodyLayers};
use self::shading::reflections::Reflections;
use self::tone_map::{tone_map, tone_map_tile};
use self::volume::VolumeScratch;
use self::volume::layer::{Reach, VolumeLayer};
use crate::math::{exp2, parallel};
use crate::world::{Blending, Pass, Picture, Primitive, RenderSettings, Sky, Style, World};

pub struct Renderer {
    settings: RenderSettings,
    caches: RenderCaches,
}

/// What one frame hands on to the next. None of it changes a result.
#[derive(Default)]
struct RenderCaches {
    light: LightCache,
    dome: DomeCache,
    backdrop: BackdropCache,
    volume: VolumeScratch,
    tiles: Pool<TileScratch>,
    frames: FrameScratch,
}

/// What a thread draws one tile on.
#[derive(Default)]
struct TileScratch {
    backdrop: Layer,
    bodies: BodyLayers,
    centers: Centers,
    volumes: [VolumeLayer; MAX_LAYERS],
}

impl Renderer {
    pub fn new(settings: RenderSettings) -> Self {
        Self { settings, caches: RenderCaches::default() }
    }

    pub fn render(&self, world: &World) -> Picture {
        // Only glare needs the whole frame's radiance at once. Where it is unlikely, a tile is tone mapped while it is
        // still in the cache, which saves a fifth of a simple frame's time. Either way gives the same bytes.
        let dull = matches!(world.sky, Sky::Uniform { .. }) && world.lamps.is_empty() && world.bodies.is_empty();
        let mut by_tile = !self.settings.linear && (dull || world.glare == 0.0);
        loop {
            match self.draw(world, by_tile) {
                Some(picture) => return picture,
                None => by_tile = false,
            }
        }
    }

    /// `None` if it was tone mapped `by_tile`, and has glare after all.
    fn draw(&self, world: &World, by_tile: bool) -> Option<Picture> {
        let RenderSettings { width, height, quality, style, linear, ref passes } = self.settings;
        let caches = &self.caches;
        let view = &View::new(&world.camera, [width, height], quality);
        let media = &Vec::from_iter(world.media.iter().filter(|medium| !medium.puffs.blocks.is_empty()));
        let tracer = &caches.light.tracer(world, view);
        let shading_media =
            Vec::from_iter(media.iter().copied().filter(|medium| medium.primitive != Primitive::Spindrift));
        let lighting = &Lighting::new(world, &shading_media, view, tracer, &caches.light);
        let shading =
            if style == (Style::Points { blending: Blending::Additive }) { &CLEAR_AIR } else { &lighting.dust };
        let dusts = &[shading, &CLEAR_AIR][..1 + usize::from(passes.contains(&Pass::Clear))];
        let lights =
            &parallel::map(dusts, |dust| IndirectLight::new(world, view, lighting, dust, tracer, &caches.light));
        let context = ShadingContext { world, view, lighting, lights, centers: passes.iter().any(needs_centers) };
        let reflections = Reflections::new(context, tracer, &caches.dome);

        let gathered = if style == Style::Volume { lights[0].final_gather(view, tracer) } else { None };
        let drawn = volume::as_drawn(style, world, media, tracer, view);
        let drawn = &Vec::from_iter(drawn.iter().map(AsRef::as_ref));
        let painter = || volume::painter(style, world, drawn, view, lighting, gathered.as_ref(), &caches.volume);
        let backdrop = || Backdrop::new(context, &reflections, &caches.backdrop);
        let bodies = || Bodies::new(context, &reflections, &caches.light.bodies);
        let (painter, (backdrop, bodies)) = parallel::join(painter, || parallel::join(backdrop, bodies));

        let (mut frame, pass_writer) =
            (FloatFrame::new(view, passes, (!by_tile).then_some(&caches.frames)), PassWriter::new(world, view));
        let (mut display, gain) = (vec![0; 3 * width * height], exp2(world.exposure_stops));
        let draw = |mut target: FrameTile, rows: &mut [&mut [u8]], scratch: &mut TileScratch| {
            let (tile, TileScratch { backdrop: back, bodies: front, centers, volumes }) = (target.tile, scratch);
            backdrop.draw(tile, back, centers);
            bodies.draw(tile, back, front, centers);
            let surfaces = std::iter::once(&*back).chain(front.used()).zip(&mut *volumes);
            let mut reaches = Vec::from_iter(surfaces.map(|(layer, volume)| Reach { depth_m: &layer.depth_m, volume }));
            let dusty = painter.as_ref().is_some_and(|painter| painter.paint(tile, &mut reaches));
            let layers = TileLayers {
                backdrop: back,
                bodies: front.used(),
                volumes: if dusty { volumes } else { &[] },
                centers,
            };
            pass_writer.write(&layers, &mut target);
            let peak = if by_tile {
                tone_map_tile(&layers, tile, gain, width, rows)
            } else {
                layers.write_radiance(&mut target)
            };
            ((tile, peak), layers.dust_over_bodies(tile))
        };
        let targets = frame.tiles(view).into_iter().zip(tile_rows(&mut display, 3, view));
        let drawn =
            parallel::map(targets, |(target, mut rows)| caches.tiles.with(|scratch| draw(target, &mut rows, scratch)));
        let (peaks, hidden): (Vec<_>, Vec<_>) = drawn.into_iter().unzip();

        if !by_tile {
            tone_map(&Lens::new(&frame, &peaks, gain, world.glare), &mut display);
        } else if peaks.iter().any(|(_, peak)| glares(peak * gain, world.glare)) {
            return None;
        }
        let mut sums = vec![[0.0; 2]; world.bodies.len()];
        for (body, [pixels, opacity]) in hidden.into_iter().flatten() {
            sums[body] = [sums[body][0] + pixels, sums[body][1] + opacity];
        }
        let hidden_by_dust =
            sums.into_iter().map(|[pixels, opacity]| (pixels > 0.0).then(|| opacity / pixels)).collect();
        let linear = linear.then(|| frame.take_radiance());
        Some(Picture { width, height, display, linear, passes: frame.passes, hidden_by_dust })
    }
}
