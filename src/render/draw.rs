//! Takes one view of a world through the stages, up to the float frame and its defocus.

use super::camera::View;
use super::common::pool::Pool;
use super::common::tile::{Centers, Layer, MAX_LAYERS, Tile};
use super::frame::composite::TileLayers;
use super::frame::passes::{PassWriter, needs_centers};
use super::frame::{FloatFrame, FrameScratch, FrameTile, tile_rows};
use super::lens::defocus::{Defocus, SliceScratch};
use super::light::indirect::IndirectLight;
use super::light::medium::CLEAR_AIR;
use super::light::sky::DomeCache;
use super::light::{LightCache, Lighting};
use super::shading::ShadingContext;
use super::shading::backdrop::{Backdrop, BackdropCache};
use super::shading::bodies::{Bodies, BodyLayers};
use super::shading::reflections::Reflections;
use super::tone_map::tone_map_tile;
use super::volume::layer::{Reach, VolumeLayer, VolumePainter};
use super::volume::{self, VolumeScratch};
use crate::math::{exp2, parallel};
use crate::world::{Blending, Pass, Primitive, Style, World};

/// What one frame hands on to the next. None of it changes a result.
#[derive(Default)]
pub struct RenderCaches {
    light: LightCache,
    dome: DomeCache,
    backdrop: BackdropCache,
    volume: VolumeScratch,
    tiles: Pool<TileScratch>,
    frames: FrameScratch,
    pub distorted: FrameScratch,
}

/// What a thread draws one tile on.
#[derive(Default)]
struct TileScratch {
    backdrop: Layer,
    bodies: BodyLayers,
    centers: Centers,
    volumes: [VolumeLayer; MAX_LAYERS],
    /// For a second painter that finds the dust's depths.
    depth_volumes: Vec<VolumeLayer>,
    slices: SliceScratch,
}

#[derive(Clone, Copy)]
pub struct Drawing<'a> {
    pub world: &'a World,
    pub view: &'a View,
    pub style: Style,
    pub passes: &'a [Pass],
}

pub struct Drawn {
    pub frame: FloatFrame,
    /// The greatest radiance in each tile.
    pub peaks: Vec<(Tile, f32)>,
    pub hidden_by_dust: Vec<Option<f32>>,
}

/// The stages that are ready to draw any tile.
struct Stages<'a> {
    backdrop: Backdrop<'a>,
    bodies: Bodies<'a>,
    painter: Option<&'a dyn VolumePainter>,
    depth_painter: Option<&'a dyn VolumePainter>,
    defocus: Option<&'a Defocus<'a>>,
}

impl Drawing<'_> {
    /// With a `display`, each tile is tone mapped straight into that, and the frame keeps only its passes.
    pub fn draw(self, caches: &RenderCaches, display: Option<&mut [u8]>) -> Drawn {
        let Self { world, view, style, passes } = self;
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

        let defocus = Defocus::new(world, view, passes);
        let needs_depths = defocus.is_some() || passes.contains(&Pass::DustDepth);
        let lacks_depths = needs_depths && painter.as_ref().is_some_and(|painter| !painter.knows_depths());
        let depth_painter = lacks_depths.then(|| volume::depth_painter(world, drawn, view, lighting, &caches.volume));
        let depth_painter = depth_painter.as_ref().map(|painter| painter as &dyn VolumePainter);
        let stages = Stages { backdrop, bodies, painter: painter.as_deref(), depth_painter, defocus: defocus.as_ref() };
        self.draw_tiles(&stages, caches, display)
    }

    fn draw_tiles(self, stages: &Stages, caches: &RenderCaches, display: Option<&mut [u8]>) -> Drawn {
        let Self { world, view, passes, .. } = self;
        let mut frame = FloatFrame::new(view, passes, display.is_none().then_some(&caches.frames));
        let (pass_writer, gain) = (PassWriter::new(world, view), exp2(world.exposure_stops));
        let draw = |mut target: FrameTile, rows: &mut [&mut [u8]], scratch: &mut TileScratch| {
            let (tile, TileScratch { backdrop, bodies, centers, volumes, depth_volumes, slices }) =
                (target.tile, scratch);
            stages.backdrop.draw(tile, backdrop, centers);
            stages.bodies.draw(tile, backdrop, bodies, centers);
            let paint = |painter: Option<&dyn VolumePainter>, volumes: &mut [VolumeLayer]| {
                let surfaces = std::iter::once(&*backdrop).chain(bodies.used()).zip(volumes);
                let mut reaches =
                    Vec::from_iter(surfaces.map(|(layer, volume)| Reach { depth_m: &layer.depth_m, volume }));
                for (index, Reach { volume, .. }) in reaches.iter_mut().enumerate() {
                    match stages.defocus.filter(|_| index == 0) {
                        Some(defocus) => volume.depths.get_or_insert_default().begin(&defocus.bounds_m),
                        None if passes.contains(&Pass::DustDepth) => volume.depths.get_or_insert_default().begin(&[]),
                        None => volume.depths = None,
                    }
                }
                if painter.is_some_and(|painter| painter.paint(tile, &mut reaches)) { reaches.len() } else { 0 }
            };
            let painted = paint(stages.painter, volumes);
            if let Some(VolumeLayer { light, transmittance, .. }) = volumes[..painted].first_mut() {
                stages.backdrop.smooth_crests(tile, light.iter_mut().chain([transmittance]));
            }
            let volumes = &volumes[..painted];
            let depth_volumes = match stages.depth_painter {
                None => volumes,
                painter => {
                    depth_volumes.resize_with(MAX_LAYERS, Default::default);
                    let painted = paint(painter, depth_volumes);
                    &depth_volumes[..painted]
                }
            };
            let layers = TileLayers { backdrop, bodies: bodies.used(), volumes, depth_volumes, centers };
            pass_writer.write(&layers, &mut target);
            let sliced = stages.defocus.map(|defocus| defocus.sliced(tile, &layers, slices));
            let peak = match rows {
                [] if sliced.is_some() => 0.0,
                [] => layers.write_radiance(&mut target),
                rows => tone_map_tile(&layers, tile, gain, view.width, rows),
            };
            ((tile, peak), (layers.dust_over_bodies(tile), sliced))
        };
        let targets = frame.tiles(view).into_iter().zip(tile_rows(display.unwrap_or_default(), 3, view));
        let drawn =
            parallel::map(targets, |(target, mut rows)| caches.tiles.with(|scratch| draw(target, &mut rows, scratch)));
        let (mut peaks, (hidden, sliced)): (Vec<_>, (Vec<_>, Vec<_>)) = drawn.into_iter().unzip();
        if let Some(defocus) = stages.defocus {
            defocus.blur(&Vec::from_iter(sliced.into_iter().flatten()), &mut frame);
            peaks = frame.peaks(view);
        }

        let mut sums = vec![[0.0; 2]; world.bodies.len()];
        for (body, [pixels, opacity]) in hidden.into_iter().flatten() {
            sums[body] = [sums[body][0] + pixels, sums[body][1] + opacity];
        }
        let hidden_by_dust =
            sums.into_iter().map(|[pixels, opacity]| (pixels > 0.0).then(|| opacity / pixels)).collect();
        Drawn { frame, peaks, hidden_by_dust }
    }
}
