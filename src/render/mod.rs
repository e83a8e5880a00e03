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
mod testing;
#[cfg(test)]
mod tests;

pub use self::camera::View;
use self::common::pool::Pool;
use self::common::tile::{Centers, Layer, MAX_LAYERS};
use self::frame::composite::TileLayers;
use self::frame::passes::{PassWriter, needs_centers};
use self::frame::{FloatFrame, FrameScratch, FrameTile};
use self::lens::Lens;
use self::light::medium::CLEAR_AIR;
use self::light::{LightCache, Lighting};
use self::shading::ShadingContext;
use self::shading::backdrop::{Backdrop, BackdropCache};
use self::shading::bodies::{Bodies, BodyLayers};
use self::shading::reflections::Reflections;
use self::trace::BvhCache;
use self::volume::layer::{Reach, VolumeLayer};
use self::volume::{SplatScratch, Wisps};
use crate::math::{exp2, parallel};
use crate::world::{Pass, Picture, RenderSettings, World};

pub struct Renderer {
    settings: RenderSettings,
    caches: RenderCaches,
}

/// What one frame hands on to the next. None of it changes a result.
#[derive(Default)]
struct RenderCaches {
    bvhs: BvhCache,
    light: LightCache,
    backdrop: BackdropCache,
    splats: SplatScratch,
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
        let RenderSettings { width, height, quality, style, linear, ref passes } = self.settings;
        let caches = &self.caches;
        let view = &View::new(&world.camera, [width, height], quality);
        let wisps = Wisps::new(&world.media, style, view.budget);
        let lighting = &Lighting::new(world, &wisps.media(), view, &caches.light);
        let dusts = &[&lighting.dust, &CLEAR_AIR][..1 + usize::from(passes.contains(&Pass::Clear))];
        let context = ShadingContext { world, view, lighting, dusts, centers: passes.iter().any(needs_centers) };
        let reflections = Reflections::new(context, &caches.light.bodies.meshes, &caches.bvhs);

        let painter = || volume::painter(style, world, &wisps.media(), view, lighting, &caches.splats);
        let backdrop = || Backdrop::new(context, &reflections, &caches.backdrop);
        let bodies = || Bodies::new(context, &caches.light.bodies);
        let (painter, (backdrop, bodies)) = parallel::join(painter, || parallel::join(backdrop, bodies));

        let (mut frame, pass_writer) = (FloatFrame::new(view, passes, &caches.frames), PassWriter::new(world, view));
        let draw = |mut target: FrameTile, scratch: &mut TileScratch| {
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
            ((tile, layers.write_radiance(&mut target)), layers.dust_over_bodies(tile))
        };
        let drawn = parallel::map(frame.tiles(view), |target| caches.tiles.with(|scratch| draw(target, scratch)));
        let (peaks, hidden): (Vec<_>, Vec<_>) = drawn.into_iter().unzip();

        let display = tone_map::tone_map(&Lens::new(&frame, &peaks, exp2(world.exposure_stops), world.glare));
        let mut sums = vec![[0.0; 2]; world.bodies.len()];
        for (body, [pixels, opacity]) in hidden.into_iter().flatten() {
            sums[body] = [sums[body][0] + pixels, sums[body][1] + opacity];
        }
        let hidden_by_dust =
            sums.into_iter().map(|[pixels, opacity]| (pixels > 0.0).then(|| opacity / pixels)).collect();
        Picture {
            width,
            height,
            display,
            linear: linear.then(|| frame.take_radiance()),
            passes: frame.passes,
            hidden_by_dust,
        }
    }
}
