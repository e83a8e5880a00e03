//! The ground and the sky behind it.
//!
//! `sight` finds the terrain at each pixel, `shading` paints it on the `plate`, and `finish` lights a tile of that.

mod decal;
mod finish;
mod geometry;
mod knots;
mod patch;
mod plain;
mod plan;
mod plate;
mod reflection;
mod scatter;
mod shading;
mod sight;
mod surface;
#[cfg(test)]
mod tests;

use self::decal::Decals;
use self::finish::Finish;
pub use self::geometry::Geometry;
use self::plan::Plan;
use self::plate::Plate;
use self::scatter::Scatter;
use self::shading::Shading;
use self::sight::Sight;
use self::surface::Material;
use super::layer::{Layer, Tile};
use super::lighting::Lighting;
use super::pool::{Lease, Pool};
use super::sky::{Vault, VaultMemory};
use super::view::View;
use crate::math::{Rgb, parallel};
use crate::world::{Sky, Surface, World};

/// Tables that the next frame can reuse if what they came from is unchanged.
#[derive(Default)]
pub struct Memory {
    vault: VaultMemory,
    sight: sight::Memory,
    surface: surface::Memory,
    decals: decal::Memory,
    scatter: scatter::Memory,
    plates: Pool<Plate>,
}

pub struct Backdrop<'a> {
    world: &'a World,
    view: View,
    lighting: &'a Lighting,
    kind: Kind,
}

enum Kind {
    Plain { sky: Rgb },
    Full { vault: Vault, sight: Sight, plate: Lease<Plate> },
}

impl<'a> Backdrop<'a> {
    pub fn new(world: &'a World, view: &View, lighting: &'a Lighting, memory: &Memory) -> Self {
        let (ground, view) = (&world.ground, sight::above_ground(view, &world.ground.terrain));
        let bare = ground.terrain.relief().is_none() && ground.puddles.is_empty() && ground.wetness == 0.0;
        let kind = match world.sky {
            Sky::Uniform { radiance } if bare && ground.surface == Surface::Matte => Kind::Plain { sky: radiance },
            _ => Self::prepare(world, &view, lighting, memory),
        };
        Self { world, view, lighting, kind }
    }

    fn prepare(world: &World, view: &View, lighting: &Lighting, memory: &Memory) -> Kind {
        let plan = &Plan::new(view);
        let sight = || Sight::trace(&world.ground.terrain, view, &memory.sight);
        let vault = || Vault::new(world, &lighting.daylight, &memory.vault);
        let material = || Material::new(world, view.quality, &memory.surface);
        let decals = || Decals::new(world, plan, &memory.decals);
        let scatter = || Scatter::new(world, plan, lighting, &memory.scatter);
        let ((sight, vault), (material, (decals, scatter))) = parallel::join(
            || parallel::join(sight, vault),
            || parallel::join(material, || parallel::join(decals, scatter)),
        );
        let shading =
            Shading { plan, lighting, sight: &sight, material: &material, decals: &decals, scatter: &scatter };
        let mut plate = memory.plates.lease();
        parallel::each(plate.bands(view.width, view.height), |band| shading.fill(band));
        Kind::Full { vault, sight, plate }
    }

    /// Fills in the layer's radiance and depth.
    pub fn draw(&self, tile: Tile, layer: &mut Layer) {
        let Self { world, view, lighting, .. } = self;
        match &self.kind {
            Kind::Plain { sky } => plain::draw(world, view, lighting, *sky, tile, layer),
            Kind::Full { vault, sight, plate } => {
                Finish { world, view, lighting, vault, sight, plate }.draw(tile, layer)
            }
        }
    }
}
