//! Vehicles on terrain: where each is at any time, how its body rides and where its wheels touch.
//!
//! `drive` is the motion on the map, with the slip of `handling`. `springs` add heave, pitch and roll, which
//! `suspension` gives at any time, and `wheels` sets each wheel on the ground, in the ruts that `wear` has left there.

mod chassis;
mod climb;
mod course;
mod drive;
mod grip;
mod handling;
#[cfg(test)]
mod logged_tests;
mod notes;
mod pace;
mod path;
mod pieces;
mod puddles;
mod road;
#[cfg(test)]
mod slip_tests;
mod soil;
mod splashes;
mod springs;
mod state;
mod suspension;
#[cfg(test)]
pub(super) mod tests;
mod wear;
mod wheels;

use std::sync::Arc;

use chassis::Chassis;
use climb::Climb;
pub use course::Course;
use drive::Drive;
use grip::Grip;
pub use notes::driving_notes;
use puddles::Wetting;
pub use puddles::puddles_of;
pub use state::{VehicleState, WheelState};
use suspension::{Ride, Suspension};
use wear::{Rutting, Wear};

use crate::math::{Pose, Random, Stream};
use crate::scene::Scene;
use crate::world::{Model, Surface, Terrain, TreadPattern};

/// For this long before the shot a vehicle has been on its way, so that it does not begin with its tracks.
const LEAD_IN_S: f64 = 60.0;

/// One vehicle on one terrain. Any time may be asked for, in any order, at the same small cost.
pub struct Vehicle {
    build: Arc<Build>,
    terrain: Arc<Terrain>,
    suspension: Suspension,
    climb: Climb,
    /// The soil that it shares with others, and its place among them.
    wear: (Arc<Wear>, usize),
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
    /// When it set out, and when the shot or its clock begins.
    set_out_s: f64,
    start_s: f64,
    is_on_asphalt: bool,
}

impl Vehicle {
    /// The scene's vehicle number `index`.
    pub fn new(scene: &Scene, index: usize, model: Model, terrain: Arc<Terrain>) -> Self {
        let given = &scene.vehicles[index];
        let grip = Grip::of(scene.terrain.surface, scene.terrain.wetness, model.tread == TreadPattern::Grousers);
        let (drive, start_s) = (Drive::new(given, &model, grip), scene.film.start_s.min(0.0));
        // On a circuit a lead-in would lay tracks ahead of the first lap.
        let set_out_s = start_s - if drive.is_circuit() { 0.0 } else { LEAD_IN_S };
        let wheels = model.wheels.iter().map(|wheel| wheel.center.xy()).collect();
        let build = Arc::new(Build {
            name: given.name.clone(),
            chassis: Chassis::new(&model, given.mass_kg, scene.terrain.surface),
            wetting: Wetting::new(puddles_of(scene), scene.tracks.wet_time_s, set_out_s, wheels, &drive),
            key: Random::new(scene.seed, Stream::Suspension, index as u64).bits(),
            set_out_s,
            start_s,
            is_on_asphalt: scene.terrain.surface == Surface::Asphalt,
            model,
            drive,
        });
        let wear = (Wear::new(vec![build.clone()]), 0);
        Self { build, terrain, suspension: Suspension::new(), climb: Climb::default(), wear }
    }

    /// The same vehicles, each of which rides in the ruts of all.
    pub fn together(vehicles: Vec<Self>) -> Vec<Self> {
        let wear = Wear::new(vehicles.iter().map(|vehicle| vehicle.build.clone()).collect());
        vehicles
            .into_iter()
            .enumerate()
            .map(|(place, vehicle)| Self { wear: (wear.clone(), place), ..vehicle })
            .collect()
    }

    /// The same vehicle, as if all of its drive had been over another terrain.
    pub fn on(&self, terrain: Arc<Terrain>) -> Self {
        let (build, wear) = (self.build.clone(), self.wear.clone());
        Self { build, terrain, suspension: Suspension::new(), climb: Climb::default(), wear }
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

    /// Whether its tyres may leave rubber.
    pub fn may_skid(&self) -> bool {
        self.build.is_on_asphalt && self.build.drive.handling.may_slip()
    }

    /// Whether it ever moves, or spins its wheels.
    pub fn stirs(&self) -> bool {
        self.max_speed_m_s() > 0.0 || self.build.drive.handling.is_forced()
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
        self.pose(time_s, &self.course(time_s), &self.suspension.at(self, time_s))
    }

    pub fn state(&self, time_s: f64) -> VehicleState {
        let (course, ride) = (self.course(time_s), self.suspension.at(self, time_s));
        let world_from_body = self.pose(time_s, &course, &ride);
        VehicleState {
            world_from_body,
            way: course.way,
            speed_m_s: course.speed_m_s,
            wheels: self.wheels(time_s, &course, &world_from_body, &ride.loads),
        }
    }

    fn pose(&self, time_s: f64, course: &Course, ride: &Ride) -> Pose {
        match &self.build.drive.poses {
            Some(poses) => poses.world_from_body(time_s),
            None => self.build.chassis.world_from_body(course, ride.attitude),
        }
    }

    fn ruts(&self, time_s: f64) -> Vec<Rutting> {
        self.wear.0.at(self.wear.1, time_s)
    }
}
