//! The shape of a vehicle, built in or read from a file.

use std::sync::Arc;

use super::{Mesh, TreadPattern};
use crate::math::{Bounds, Vec3};

/// In its own frame x points forward, y left and z up, from the ground under its middle.
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    /// Everything that rides on the suspension.
    pub body: Arc<Mesh>,
    pub wheels: Vec<Wheel>,
    pub axles: Vec<Axle>,
    /// The box around the body and the wheels.
    pub bounds: Bounds,
    /// The height from the ground to the underside.
    pub clearance_m: f32,
    pub tread: TreadPattern,
    pub headlights: Vec<Vec3>,
    pub exhaust: Vec3,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Wheel {
    /// About its own centre, with the axle along y. `None` where the wheel is part of the body's mesh.
    pub mesh: Option<Arc<Mesh>>,
    pub center: Vec3,
    pub radius_m: f32,
    pub width_m: f32,
    pub steers: bool,
    /// Whether it throws dust and leaves a track. Of a tank's wheels only the first and last on each side do.
    pub marks: bool,
}

/// What rises and falls with a pair of wheels: a beam, and the lower halves of its springs and dampers.
#[derive(Clone, Debug, PartialEq)]
pub struct Axle {
    /// About the point midway between those wheels.
    pub mesh: Arc<Mesh>,
    /// The left one and the right one, by their places in the model.
    pub wheels: [usize; 2],
}

impl Axle {
    /// Where it is at rest.
    pub fn middle(&self, wheels: &[Wheel]) -> Vec3 {
        wheels[self.wheels[0]].center.lerp(&wheels[self.wheels[1]].center, 0.5)
    }
}
