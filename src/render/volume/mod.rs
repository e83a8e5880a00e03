//! The volume stage: the light that dust and smoke scatter into each pixel, and the light that they let through.

mod canvas;
pub mod depth_bins;
mod detail;
mod grains;
mod hidden;
pub mod layer;
mod layered;
mod splat;
mod styles;

use std::borrow::Cow;

use self::hidden::behind_bodies;
use self::layer::VolumePainter;
use self::layered::Layered;
pub use self::layered::VolumeScratch;
use self::splat::{ByPointFraction, Scale, Share, Splatter};
use super::camera::View;
use super::light::Lighting;
use super::light::medium::FinalGather;
use super::trace::Tracer;
use crate::world::{Medium, Primitive, Style, World};

fn is_plain(medium: &Medium) -> bool {
    medium.primitive == Primitive::Gaussian && !medium.has_texture()
}

/// The media as they are to be painted.
pub fn as_drawn<'a>(
    style: Style,
    world: &World,
    media: &[&'a Medium],
    tracer: &Tracer,
    view: &View,
) -> Vec<Cow<'a, Medium>> {
    let is_parted = style == Style::Volume && ByPointFraction::of(world, media, view).0 < 1.0;
    let parting = if is_parted { &world.bodies[..] } else { &[] };
    media.iter().map(|medium| behind_bodies(medium, parting, tracer, view)).collect()
}

/// `None` if there is nothing to paint. `media` are those that `lighting` was made for, and any spindrift.
pub fn painter<'a>(
    style: Style,
    world: &'a World,
    media: &[&'a Medium],
    view: &'a View,
    lighting: &'a Lighting,
    gathered: Option<&'a FinalGather>,
    scratch: &'a VolumeScratch,
) -> Option<Box<dyn VolumePainter + 'a>> {
    let (puffs, sun) = (|| styles::lit_puffs(world, media, view, lighting), lighting.daylight.towards_sun);
    let Some(shader) = lighting.puff_shader(world, view).map(|shader| shader.with(gathered)) else {
        let blown = Vec::from_iter(media.iter().copied().filter(|medium| medium.primitive == Primitive::Spindrift));
        let painter = || Box::new(Layered::new(world, &blown, view, lighting, None, scratch)) as Box<dyn VolumePainter>;
        return (!blown.is_empty()).then(painter);
    };
    let plain = ByPointFraction::of(world, media, view);
    let is_simple = plain.0 == 0.0 && media.iter().all(|medium| is_plain(medium));
    Some(match style {
        Style::Volume if is_simple && world.camera.optics.aperture.is_none() => {
            let share = Share { shader: Some(&shader), plain };
            Box::new(Splatter::new(world, media, view, Scale::new(view), share, &scratch.splats))
        }
        Style::Volume => Box::new(Layered::new(world, media, view, lighting, Some(shader), scratch)),
        Style::Points { blending } => Box::new(styles::Points::new(&puffs(), view, world.shutter_s, blending)),
        Style::Billboards { cards } => Box::new(styles::Billboards::new(&puffs(), view, sun, cards)),
        Style::Density { tong_accumulation } => Box::new(styles::DensityStyle::new(&puffs(), view, tong_accumulation)),
        Style::Voxels => Box::new(styles::Voxels::new(&puffs(), view, sun, world.voxel_m)),
        Style::Octree { wireframe } => Box::new(styles::Octree::new(&puffs(), view, sun, wireframe)),
    })
}

/// Paints the same media for their depths alone, beside a painter that does not know them.
pub fn depth_painter<'a>(
    world: &'a World,
    media: &[&'a Medium],
    view: &'a View,
    lighting: &'a Lighting,
    scratch: &'a VolumeScratch,
) -> impl VolumePainter + 'a {
    Layered::new(world, media, view, lighting, lighting.puff_shader(world, view), scratch)
}
