//! Where everything is at one time, without the dust, which takes far longer to work out.

use std::sync::Arc;

use super::Simulation;
use crate::scene::Exposure;
use crate::world::{Body, Camera, Lamp, Sky, Sun, Terrain};

/// The same bodies, pieces and lamps, in the same order, at every time.
pub struct PosedScene {
    pub time_s: f64,
    pub camera: Camera,
    /// Seen through a shutter of [`Self::SHUTTER_S`].
    pub bodies: Vec<Body>,
    pub sun: Sun,
    pub sky: Sky,
    /// Also those that are off.
    pub lamps: Vec<Lamp>,
    pub terrain: Arc<Terrain>,
}

impl PosedScene {
    /// Not the film's, which may be zero and would then not show how fast wheels spin.
    pub const SHUTTER_S: f32 = 0.01;
}

impl Simulation {
    pub fn poses(&self, exposure: &Exposure) -> PosedScene {
        let (scene, time_s, staging) = (&self.scene, exposure.time_s, self.staging_at(exposure.time_s));
        let bodies = self.bodies(&staging, time_s, PosedScene::SHUTTER_S);
        PosedScene {
            time_s,
            camera: self.camera(&staging, exposure, &bodies),
            bodies,
            sun: scene.sun.under(&scene.sky, time_s),
            sky: scene.sky.at(time_s),
            lamps: self.every_lamp(&staging, time_s, &|_| true),
            terrain: staging.terrain.clone(),
        }
    }
}
