//! Vehicles on terrain: where each is at any time, how its body rides and where its wheels touch.
//!
//! `drive` is the motion on the map, `springs` add heave, pitch and roll, which `suspension` gives at any time, and
//! `wheels` sets each wheel on the ground.

mod chassis;
mod climb;
mod drive;
#[cfg(test)]
mod logged_tests;
mod pace;
mod path;
mod pieces;
mod puddles;
mod road;
mod soil;
mod springs;
mod state;
mod suspension;
#[cfg(test)]
pub(super) mod tests;
mod wheels;

use std::sync::Arc;

use chassis::Chassis;
use climb::Climb;
pub use drive::Course;
use drive::Drive;
use puddles::Wetting;
pub use puddles::puddles_of;
pub use state::{VehicleState, WheelState};
use suspension::Suspension;

use crate::math::{Pose, Random, Stream};
use crate::scene::Scene;
use crate::world::{Model, Terrain};

/// For this long before the shot a vehicle has been on its way, so that it does not begin with its tracks.
const LEAD_IN_S: f64 = 60.0;

/// One vehicle on one terrain. Any time may be asked for, in any order, at the same small cost.
pub struct Vehicle {
    build: Arc<Build>,
    terrain: Arc<Terrain>,
    suspension: Suspension,
    climb: Climb,
}

/// All that does not depend on the terrain's shape.
struct Build {
    name: String,
    model: Model,
    drive: Drive,
    chassis: Chassis,
    wetting: Wetting,
    /// Chooses the bumps in its way.
    key: u32,
    set_out_s: f64,
}

impl Vehicle {
    /// The scene's vehicle number `index`.
    pub fn new(scene: &Scene, index: usize, model: Model, terrain: Arc<Terrain>) -> Self {
        let given = &scene.vehicles[index];
        let drive = Drive::new(given, &model);
        // On a circuit a lead-in would lay tracks ahead of the first lap.
        let set_out_s = scene.film.start_s.min(0.0) - if drive.is_circuit() { 0.0 } else { LEAD_IN_S };
        let wheels = model.wheels.iter().map(|wheel| wheel.center.xy()).collect();
        let build = Build {
            name: given.name.clone(),
            chassis: Chassis::new(&model, given.mass_kg, scene.terrain.surface),
            wetting: Wetting::new(puddles_of(scene), scene.tracks.wet_time_s, set_out_s, wheels, &drive),
            key: Random::new(scene.seed, Stream::Suspension, index as u64).bits(),
            set_out_s,
            model,
            drive,
        };
        Self { build: Arc::new(build), terrain, suspension: Suspension::new(), climb: Climb::default() }
    }

    /// The same vehicle, as if all of its drive had been over another terrain.
    pub fn on(&self, terrain: Arc<Terrain>) -> Self {
        Self { build: self.build.clone(), terrain, suspension: Suspension::new(), climb: Climb::default() }
    }

    pub fn model(&self) -> &Model {
        &self.build.model
    }

    pub fn terrain(&self) -> &Arc<Terrain> {
        &self.terrain
    }

    /// When its tracks begin.
    pub fn set_out_s(&self) -> f64 {
        self.build.set_out_s
    }

    /// Whether its wheels sink in, or only leave marks when wet.
    pub fn is_on_soil(&self) -> bool {
        self.build.chassis.is_on_soil()
    }

    /// The greatest speed that it ever has, forward or in reverse.
    pub fn max_speed_m_s(&self) -> f32 {
        self.build.drive.pace.max_speed_m_s() as f32
    }

    pub fn min_speed_m_s(&self) -> f32 {
        self.build.drive.pace.min_speed_m_s() as f32
    }

    /// Where it is on the map. Far cheaper than its state.
    pub fn course(&self, time_s: f64) -> Course {
        self.build.drive.at(time_s)
    }

    pub fn world_from_body(&self, time_s: f64) -> Pose {
        let ride = self.suspension.at(&self.build, &self.terrain, time_s);
        self.build.chassis.world_from_body(&self.course(time_s), ride.attitude)
    }

    pub fn state(&self, time_s: f64) -> VehicleState {
        let (course, ride) = (self.course(time_s), self.suspension.at(&self.build, &self.terrain, time_s));
        let world_from_body = self.build.chassis.world_from_body(&course, ride.attitude);
        VehicleState {
            world_from_body,
            heading: course.heading,
            speed_m_s: course.speed_m_s,
            wheels: self.wheels(time_s, &course, &world_from_body, &ride.loads),
        }
    }
}
