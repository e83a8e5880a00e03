//! Where everything is at one time, without the dust, which takes far longer to work out.

use std::sync::Arc;

use super::Simulation;
use crate::sim::camera::CameraRig;
use crate::world::{Body, Camera, Lamp, Sky, Sun, Terrain};

/// The same bodies, pieces and lamps, in the same order, at every time.
pub struct Poses {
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

impl Poses {
    /// Not the film's, which may be zero and would then not show how fast wheels spin.
    pub const SHUTTER_S: f32 = 0.01;
}

impl Simulation {
    pub fn poses_at(&self, time_s: f64) -> Poses {
        let (scene, staging) = (&self.scene, self.staging_at(time_s));
        let rig = CameraRig { camera: &scene.camera, vehicles: &staging.vehicles, terrain: &staging.terrain };
        Poses {
            time_s,
            camera: rig.at(time_s, scene.film.shutter_s()),
            bodies: self.bodies(&staging, time_s, Poses::SHUTTER_S),
            sun: scene.sun.under(&scene.sky, time_s),
            sky: scene.sky.at(time_s),
            lamps: self.every_lamp(&staging, time_s),
            terrain: staging.terrain.clone(),
        }
    }
}
