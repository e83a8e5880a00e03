//! All the light of one frame: the sky, lamps, shadows, the light within the dust, and what surfaces bounce. It is
//! worked out once.

pub mod direct;
pub mod indirect;
pub mod lamps;
pub mod medium;
pub mod shadow;
pub mod sky;
mod surfels;

use self::direct::DirectLight;
use self::indirect::{LandLight, LandLightCache};
use self::lamps::ShadowedLamp;
use self::medium::{CLEAR_AIR, DustLight, DustLightScratch, PuffShader};
use self::shadow::{BodyCache, BodyShadows, TerrainShadow, TerrainShadowCache};
use self::sky::{Daylight, DaylightCache};
use self::surfels::SurfelCache;
use super::camera::View;
use super::trace::Tracer;
use crate::math::parallel;
use crate::world::{Medium, World};

/// Tables that the next frame can reuse if what they came from is unchanged.
#[derive(Default)]
pub struct LightCache {
    daylight: DaylightCache,
    terrain: TerrainShadowCache,
    land: LandLightCache,
    pub bodies: BodyCache,
    surfels: SurfelCache,
    dust: DustLightScratch,
}

impl LightCache {
    pub fn tracer<'a>(&'a self, world: &'a World, view: &View) -> Tracer<'a> {
        Tracer::new(&world.bodies, &view.motion, &self.bodies.meshes, &self.surfels.bvhs)
    }
}

pub struct Lighting {
    pub daylight: Daylight,
    pub terrain: TerrainShadow,
    pub land: LandLight,
    pub bodies: BodyShadows,
    lamps: Vec<ShadowedLamp>,
    pub dust: DustLight,
}

impl Lighting {
    pub fn new(world: &World, media: &[&Medium], view: &View, tracer: &Tracer, cache: &LightCache) -> Self {
        let landscape = || {
            let (halved, towards_sun) = (view.budget.ground.halved, world.sun.towards);
            let terrain = || TerrainShadow::new(&world.ground.terrain, towards_sun, halved, &cache.terrain);
            let (daylight, terrain) = parallel::join(|| Daylight::new(world, &cache.daylight), terrain);
            (LandLight::new(&world.ground, &daylight, &terrain, view.budget, &cache.land), daylight, terrain)
        };
        let things = || {
            parallel::join(|| BodyShadows::new(world, view, &cache.bodies), || ShadowedLamp::all(world, view, tracer))
        };
        let ((bodies, lamps), (land, daylight, terrain)) = parallel::join(things, landscape);
        let mut lighting = Self { daylight, terrain, land, bodies, lamps, dust: DustLight::default() };
        lighting.dust = DustLight::new(world, media, view, lighting.direct(&CLEAR_AIR), &cache.surfels, &cache.dust);
        lighting
    }

    pub fn direct<'a>(&'a self, dust: &'a DustLight) -> DirectLight<'a> {
        let Self { daylight, terrain, bodies, lamps, .. } = self;
        DirectLight { daylight, terrain, bodies, lamps, beams: dust.beams() }
    }

    /// `None` if there is no dust.
    pub fn puff_shader<'a>(&'a self, world: &'a World, view: &'a View) -> Option<PuffShader<'a>> {
        PuffShader::new(world, view, self.direct(&self.dust), &self.dust)
    }
}
