//! All the light of one frame: the sky, lamps, shadows, and the light within the dust. It is worked out once.

pub mod lamps;
pub mod medium;
pub mod shadow;
pub mod sky;

use self::medium::{DustLight, DustLightScratch, PuffShader};
use self::shadow::{BodyCache, BodyShadows, TerrainShadow, TerrainShadowCache};
use self::sky::{Daylight, DaylightCache};
use super::camera::View;
use crate::math::parallel;
use crate::world::{Medium, World};

/// Tables that the next frame can reuse if what they came from is unchanged.
#[derive(Default)]
pub struct LightCache {
    daylight: DaylightCache,
    terrain: TerrainShadowCache,
    pub bodies: BodyCache,
    dust: DustLightScratch,
}

pub struct Lighting {
    pub daylight: Daylight,
    pub terrain: TerrainShadow,
    pub bodies: BodyShadows,
    pub dust: DustLight,
}

impl Lighting {
    pub fn new(world: &World, media: &[&Medium], view: &View, cache: &LightCache) -> Self {
        let daylight = || Daylight::new(world, &cache.daylight);
        let terrain =
            || TerrainShadow::new(&world.ground.terrain, world.sun.towards, view.budget.ground.halved, &cache.terrain);
        let bodies = || BodyShadows::new(world, view, &cache.bodies);
        let (bodies, (daylight, terrain)) = parallel::join(bodies, || parallel::join(daylight, terrain));
        let dust = DustLight::new(world, media, view, &daylight, &terrain, &bodies, &cache.dust);
        Self { daylight, terrain, bodies, dust }
    }

    /// `None` if there is no dust.
    pub fn puff_shader<'a>(&'a self, world: &'a World, view: &'a View) -> Option<PuffShader<'a>> {
        PuffShader::new(world, view, &self.daylight, &self.terrain, &self.bodies, &self.dust)
    }
}
