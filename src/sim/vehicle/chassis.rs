//! A vehicle's springs, weight and footprint, worked out from its model.

use super::course::Course;
use super::soil::Soil;
use crate::math::{GRAVITY_M_S2, Pose, UnitQuaternion, Vec2, Vec3, atan2, place, vec3};
use crate::world::{Model, Surface, TreadPattern, Wheel};

/// A soft tyre's contact is about this many radii long.
const CONTACT_LENGTH: f32 = 0.8;
/// The deepest rut, in radii. A wheel that sank further would be stuck.
const MAX_RUT_DEPTH: f32 = 0.35;

pub struct Chassis {
    /// The wheels that reach the ground, and then the skids.
    pub supports: Vec<Support>,
    /// The body pitches and rolls about this point: between the wheels, at the height of their axles.
    pub center: Vec3,
    /// How far the springs give under the vehicle's weight.
    pub sag_m: f32,
    /// How far the wheels reach from `center` along x and y, as a root mean square.
    pub spread_m: Vec2,
    /// The height of the centre of mass.
    pub mass_height_m: f32,
    /// The load on one wheel at rest.
    pub rest_load_n: f32,
    /// The height of the bumps that are too small to draw.
    pub bumps_m: f32,
    soil: Option<Soil>,
    /// For a tracked vehicle, how much track lies under each wheel.
    track_length_m: Option<f32>,
}

/// A point of the body that the ground pushes on.
#[derive(Clone, Copy)]
pub struct Support {
    /// Where the ground is, in the model's frame, when the vehicle is at rest.
    pub foot: Vec3,
    /// Its place among the model's wheels. A skid has none: it keeps the nose, belly or tail out of the ground.
    pub wheel: Option<usize>,
}

/// The height of the chassis' centre, its pitch (nose down) and its roll (left side up).
pub type Attitude = Vec3;

impl Chassis {
    pub fn new(model: &Model, mass_kg: f32, surface: Surface) -> Self {
        let size = model.bounds.size();
        let clearance = |wheel: &Wheel| wheel.center.z - wheel.radius_m;
        let lowest_m = model.wheels.iter().map(clearance).fold(f32::MAX, f32::min);
        let mut supports: Vec<Support> = (model.wheels.iter().enumerate())
            .filter(|(_, wheel)| clearance(wheel) < lowest_m + 0.1 * wheel.radius_m)
            .map(|(i, wheel)| Support { foot: wheel.center.xy().push(clearance(wheel)), wheel: Some(i) })
            .collect();
        let wheels: Vec<&Wheel> = supports.iter().filter_map(|support| Some(&model.wheels[support.wheel?])).collect();
        let count = wheels.len().max(1) as f32;
        let center = wheels.iter().map(|wheel| wheel.center).sum::<Vec3>() / count;
        let squares = wheels.iter().map(|wheel| (wheel.center - center).xy().map(|x| x * x));
        let spread_m = (squares.sum::<Vec2>() / count).map(f32::sqrt);

        let tracked = model.tread == TreadPattern::Grousers;
        let span_m = 2.0 * wheels.iter().map(|wheel| (wheel.center.x - center.x).abs()).fold(0.0, f32::max);
        // Where tracks or wheels are drawn with the body, travel would show as sinking or hovering.
        let rigid = tracked || wheels.iter().any(|wheel| wheel.mesh.is_none());
        let sag_m = (center.z * if rigid { 0.1 } else { 0.28 }).clamp(0.02, 0.2);
        let skid_m = model.clearance_m.max(2.0 * sag_m);
        let skids = [(model.bounds.min.x, 1.5 * skid_m), (center.x, skid_m), (model.bounds.max.x, 1.5 * skid_m)];
        supports.extend(skids.map(|(x, z)| Support { foot: vec3(x, center.y, z), wheel: None }));
        // In axle heights.
        let bumps = match surface {
            Surface::Sand => 0.035,
            Surface::Dirt => 0.04,
            Surface::Asphalt => 0.006,
            Surface::Matte => 0.0,
        };
        Self {
            supports,
            center,
            sag_m,
            spread_m,
            mass_height_m: 0.4 * size.z,
            rest_load_n: mass_kg * GRAVITY_M_S2 / count,
            bumps_m: bumps * center.z.min(0.5),
            soil: Soil::of(surface),
            track_length_m: tracked.then_some(2.0 * span_m / count),
        }
    }

    pub fn wheel_count(&self) -> usize {
        self.supports.iter().filter(|support| support.wheel.is_some()).count()
    }

    /// How far a wheel can hang below its place at rest. It still reaches into its rut over the smallest bumps.
    pub fn droop_m(&self, wheel: &Wheel) -> f32 {
        self.sag_m + 2.0 * self.bumps_m + 0.05 * wheel.radius_m
    }

    pub fn is_on_soil(&self) -> bool {
        self.soil.is_some()
    }

    pub fn is_tracked(&self) -> bool {
        self.track_length_m.is_some()
    }

    /// A track's wheels all turn alike.
    pub fn is_front(&self, wheel: &Wheel) -> bool {
        wheel.center.x > self.center.x && !self.is_tracked()
    }

    /// How deep a wheel would dig for each metre that its tread slid on the spot.
    pub fn digging(&self) -> f32 {
        self.soil.filter(|_| !self.is_tracked()).map_or(0.0, |soil| soil.digging)
    }

    /// The depth of a wheel's rut, without any hole that it has dug.
    pub fn sinkage_m(&self, wheel: &Wheel, load_n: f32, deepening: f32) -> f32 {
        let length_m = self.track_length_m.unwrap_or(0.0).max(CONTACT_LENGTH * wheel.radius_m);
        let sinkage = |soil: Soil| soil.sinkage_m(load_n / (wheel.width_m * length_m), wheel.width_m);
        (self.soil.map_or(0.0, sinkage) * deepening).min(MAX_RUT_DEPTH * wheel.radius_m)
    }

    pub fn attitude_of(&self, pose: &Pose) -> Attitude {
        let (roll, pitch, _) = pose.rotation.euler_angles();
        vec3(place(pose, self.center).z, pitch, roll)
    }

    pub fn world_from_body(&self, course: &Course, attitude: Attitude) -> Pose {
        let yaw = atan2(course.heading.y, course.heading.x);
        let rotation = UnitQuaternion::from_euler_angles(attitude.z, attitude.y, yaw);
        let center = course.place(self.center.xy()).push(attitude.x);
        Pose::from_parts((center - rotation * self.center).into(), rotation)
    }
}
