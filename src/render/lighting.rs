//! All the light of one frame, as surfaces see it.

use super::shadow::{BodyMemory, BodyShadows, TerrainShadow, TerrainShadowMemory};
use super::sky::{Daylight, DaylightMemory};
use super::view::View;
use super::volume::{DustLight, DustLightMemory};
use crate::math::parallel;
use crate::world::{Medium, World};

/// Tables that the next frame can reuse if what they came from is unchanged.
#[derive(Default)]
pub struct Memory {
    daylight: DaylightMemory,
    terrain: TerrainShadowMemory,
    pub bodies: BodyMemory,
    dust: DustLightMemory,
}

pub struct Lighting {
    pub daylight: Daylight,
    pub terrain: TerrainShadow,
    pub bodies: BodyShadows,
    pub dust: DustLight,
}

impl Lighting {
    pub fn new(world: &World, media: &[&Medium], view: &View, memory: &Memory) -> Self {
        let daylight = || Daylight::new(world, &memory.daylight);
        let terrain = || TerrainShadow::new(&world.ground.terrain, world.sun.towards, view.quality, &memory.terrain);
        let bodies = || BodyShadows::new(world, view, &memory.bodies);
        let (bodies, (daylight, terrain)) = parallel::join(bodies, || parallel::join(daylight, terrain));
        let dust = DustLight::new(world, media, view, &daylight, &terrain, &bodies, &memory.dust);
        Self { daylight, terrain, bodies, dust }
    }
}
