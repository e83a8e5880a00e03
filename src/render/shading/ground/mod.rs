//! The ground and the sky behind it.
//!
//! `sight` finds the terrain at each pixel, `shading` paints it on the `gbuffer`, and `finish` lights a tile of that.

mod geometry;
mod knots;
mod plain;
mod reflection;
mod resolve;
#[cfg(test)]
mod tests;

pub use self::geometry::Geometry;
use self::resolve::Finish;
use crate::math::{Rgb, parallel};
use crate::render::camera::View;
use crate::render::common::pool::{Lease, Pool};
use crate::render::common::tile::{Layer, Tile};
use crate::render::gbuffer::ground::Shading;
use crate::render::gbuffer::ground::buffer::GroundBuffer;
use crate::render::gbuffer::ground::decal::Decals;
use crate::render::gbuffer::ground::material::GroundMaterial;
use crate::render::gbuffer::ground::scatter::Scatter;
use crate::render::gbuffer::ground::{decal, material, scatter};
use crate::render::light::Lighting;
use crate::render::light::sky::{DomeCache, SkyDome};
use crate::render::visibility::plan::PlanView;
use crate::render::visibility::terrain;
use crate::render::visibility::terrain::TerrainHits;
use crate::world::{Sky, Surface, World};

/// Tables that the next frame can reuse if what they came from is unchanged.
#[derive(Default)]
pub struct GroundCache {
    dome: DomeCache,
    sight: terrain::TerrainCache,
    surface: material::MaterialCache,
    decals: decal::DecalCache,
    scatter: scatter::ScatterCache,
    gbuffers: Pool<GroundBuffer>,
}

pub struct GroundShader<'a> {
    world: &'a World,
    view: View,
    lighting: &'a Lighting,
    kind: GroundKind,
}

enum GroundKind {
    Plain { sky: Rgb },
    Full { dome: SkyDome, sight: TerrainHits, gbuffer: Lease<GroundBuffer> },
}

impl<'a> GroundShader<'a> {
    pub fn new(world: &'a World, view: &View, lighting: &'a Lighting, cache: &GroundCache) -> Self {
        let (ground, view) = (&world.ground, terrain::above_ground(view, &world.ground.terrain));
        let bare = ground.terrain.relief().is_none() && ground.puddles.is_empty() && ground.wetness == 0.0;
        let kind = match world.sky {
            Sky::Uniform { radiance } if bare && ground.surface == Surface::Matte => {
                GroundKind::Plain { sky: radiance }
            }
            _ => Self::prepare(world, &view, lighting, cache),
        };
        Self { world, view, lighting, kind }
    }

    fn prepare(world: &World, view: &View, lighting: &Lighting, cache: &GroundCache) -> GroundKind {
        let plan = &PlanView::new(view);
        let sight = || TerrainHits::trace(&world.ground.terrain, view, &cache.sight);
        let dome = || SkyDome::new(world, &lighting.daylight, &cache.dome);
        let material = || GroundMaterial::new(world, view.budget.ground.texture_taps, &cache.surface);
        let decals = || Decals::new(world, plan, &cache.decals);
        let scatter = || Scatter::new(world, plan, lighting, &cache.scatter);
        let ((sight, dome), (material, (decals, scatter))) = parallel::join(
            || parallel::join(sight, dome),
            || parallel::join(material, || parallel::join(decals, scatter)),
        );
        let shading =
            Shading { plan, lighting, sight: &sight, material: &material, decals: &decals, scatter: &scatter };
        let mut gbuffer = cache.gbuffers.lease();
        parallel::each(gbuffer.bands(view.width, view.height), |band| shading.fill(band));
        GroundKind::Full { dome, sight, gbuffer }
    }

    /// Fills in the layer's radiance and depth.
    pub fn draw(&self, tile: Tile, layer: &mut Layer) {
        let Self { world, view, lighting, .. } = self;
        match &self.kind {
            GroundKind::Plain { sky } => plain::draw(world, view, lighting, *sky, tile, layer),
            GroundKind::Full { dome, sight, gbuffer } => {
                Finish { world, view, lighting, dome, sight, gbuffer }.draw(tile, layer)
            }
        }
    }
}
