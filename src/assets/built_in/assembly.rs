//! Puts a body and its wheels together as a model.

use std::sync::Arc;

use super::kit::{MaterialKind, Solid, SpinPart, Weathering, across, bake, block, rod};
use crate::math::{Bounds, Rgb, Vec3, vec3};
use crate::world::{Axle, Mesh, Model, TreadPattern, Wheel};

pub struct VehicleParts {
    pub paint: Rgb,
    pub body: Solid,
    /// Whip aerials, which do not count towards the vehicle's size.
    pub aerials: Solid,
    pub wheels: Vec<Wheel>,
    /// What moves with each pair of `wheels` in turn, in the vehicle's frame.
    pub axles: Vec<Solid>,
    /// How dusty it is, against a rally car.
    pub dustiness: f32,
    pub clearance_m: f32,
    pub tread: TreadPattern,
    /// The left one.
    pub headlight: Vec3,
    pub exhaust: Vec3,
}

impl VehicleParts {
    pub fn model(self) -> Model {
        let around_wheel = |wheel: &Wheel| {
            let own = wheel.mesh.as_ref().map_or(Bounds::around([Vec3::zeros()]), |mesh| mesh.bounds());
            Bounds { min: own.min + wheel.center, max: own.max + wheel.center }
        };
        let corners = self.body.faces.iter().flat_map(|face| face.corners.map(|corner| corner.position));
        let mut bounds = self.wheels.iter().map(around_wheel).fold(Bounds::around(corners), Bounds::union);
        bounds.min.z = 0.0;

        let rolling = || self.wheels.iter().filter(|wheel| wheel.marks);
        let drum = |wheel: &Wheel| {
            let half = Vec3::y() * (wheel.width_m / 2.0);
            rod((wheel.center - half).into(), (wheel.center + half).into(), 0.9 * wheel.radius_m, MaterialKind::Rubber)
        };
        let axles_x: Vec<_> = rolling().map(|wheel| wheel.center.x).collect();
        let wheel_radius_m = rolling().map(|wheel| wheel.radius_m).fold(0.0, f32::max);
        let weathering = Weathering::Body { axles_x: &axles_x, wheel_radius_m, amount: self.dustiness };
        let drums: Solid = rolling().map(drum).collect();
        let axle = |(pair, shape): (usize, Solid)| {
            let wheels = [2 * pair, 2 * pair + 1];
            // The body's box shades it, as the body itself would take far longer to.
            let floor = [bounds.min.x, 0.8 * bounds.min.y, 2.2 * wheel_radius_m];
            let shade = drums.clone() + block(floor, bounds.max.into(), 0.0, MaterialKind::Chassis);
            let mut mesh = bake(&[SpinPart::Fixed(shape)], &shade, self.paint, &weathering);
            let middle = self.wheels[wheels[0]].center.lerp(&self.wheels[wheels[1]].center, 0.5);
            mesh.vertices.iter_mut().for_each(|vertex| vertex.position -= middle);
            Axle { mesh: Arc::new(mesh), wheels }
        };
        let axles = self.axles.into_iter().enumerate().map(axle).collect();
        let body = bake(&[SpinPart::Fixed(self.body + self.aerials)], &drums, self.paint, &weathering);
        Model {
            body: Arc::new(body),
            wheels: self.wheels,
            axles,
            bounds,
            clearance_m: self.clearance_m,
            tread: self.tread,
            headlights: vec![self.headlight, across(self.headlight)],
            exhaust: self.exhaust,
        }
    }
}

/// The mesh of a left wheel, and of a right one.
pub fn wheel_meshes(parts: &[SpinPart], radius_m: f32, paint: Rgb) -> [Arc<Mesh>; 2] {
    both_sides(bake(parts, &Solid::default(), paint, &Weathering::Wheel { radius_m }))
}

pub fn both_sides(left: Mesh) -> [Arc<Mesh>; 2] {
    let mut right = left.clone();
    for vertex in &mut right.vertices {
        (vertex.position, vertex.normal) = (across(vertex.position), across(vertex.normal));
    }
    right.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
    [Arc::new(left), Arc::new(right)]
}

/// A left wheel and its fellow on the right.
pub fn axle(meshes: Option<&[Arc<Mesh>; 2]>, left: Wheel) -> [Wheel; 2] {
    let mesh = |side: usize| meshes.map(|meshes| meshes[side].clone());
    [Wheel { mesh: mesh(0), ..left }, Wheel { mesh: mesh(1), center: across(left.center), ..left }]
}

/// A left wheel that stands on the ground. [`axle`] gives it its mesh.
pub fn on_ground(x: f32, y: f32, radius_m: f32, width_m: f32, steers: bool) -> Wheel {
    Wheel { mesh: None, center: vec3(x, y, radius_m), radius_m, width_m, steers, marks: true }
}
