//! Scaling, stretching and tinting a model. Each copies the meshes that it changes.

use std::sync::Arc;

use crate::math::{Bounds, Rgb, Vec3, vec3};
use crate::world::{Mesh, Model, Wheel};

pub fn tinted(mut model: Model, tint: Option<Rgb>) -> Model {
    if let Some(tint) = tint {
        let materials = &mut Arc::make_mut(&mut model.body).materials;
        materials.iter_mut().for_each(|material| material.base_color.component_mul_assign(&tint));
    }
    model
}

pub fn bounds(body: &Mesh, wheels: &[Wheel]) -> Bounds {
    wheels.iter().fold(body.bounds(), |bounds, wheel| {
        let half = vec3(wheel.radius_m, wheel.width_m / 2.0, wheel.radius_m);
        bounds.union(Bounds { min: wheel.center - half, max: wheel.center + half })
    })
}

/// Scales about the origin and then shifts.
pub fn transform(mesh: &mut Mesh, factors: Vec3, shift: Vec3) {
    for vertex in &mut mesh.vertices {
        vertex.position = vertex.position.component_mul(&factors) + shift;
        vertex.normal = vertex.normal.component_div(&factors).try_normalize(0.0).unwrap_or(vertex.normal);
        vertex.tangent = vertex.tangent.mapped(false, |direction| direction.component_mul(&factors));
    }
    mesh.cycles.iter_mut().flat_map(|cycle| &mut cycle.advance).for_each(|step| step.component_mul_assign(&factors));
}

fn transform_body(model: &mut Model, factors: Vec3, shift: Vec3) {
    transform(Arc::make_mut(&mut model.body), factors, shift);
    model.axles.iter_mut().for_each(|axle| transform(Arc::make_mut(&mut axle.mesh), factors, Vec3::zeros()));
    let Bounds { min, max } = &mut model.bounds;
    for point in model.headlights.iter_mut().chain([&mut model.exhaust, min, max]) {
        *point = point.component_mul(&factors) + shift;
    }
    model.bounds.min.z -= shift.z;
    model.clearance_m = (model.clearance_m * factors.z + shift.z).max(0.02 * model.bounds.max.z);
}

fn scale_wheel(wheel: &mut Wheel, radial: f32, axial: f32) {
    wheel.radius_m *= radial;
    wheel.width_m *= axial;
    if let Some(mesh) = &mut wheel.mesh {
        transform(Arc::make_mut(mesh), vec3(radial, axial, radial), Vec3::zeros());
    }
}

pub fn scale(model: &mut Model, factor: f32) {
    if factor == 1.0 {
        return;
    }
    transform_body(model, Vec3::repeat(factor), Vec3::zeros());
    for wheel in &mut model.wheels {
        wheel.center *= factor;
        scale_wheel(wheel, factor, factor);
    }
}

/// Wheels stay round, and on the ground.
pub fn stretch(model: &mut Model, width_m: Option<f32>, height_m: Option<f32>) {
    if width_m.is_none() && height_m.is_none() {
        return;
    }
    let size = model.bounds.size().sup(&Vec3::repeat(1e-3));
    let factors = vec3(1.0, width_m.map_or(1.0, |m| m / size.y), height_m.map_or(1.0, |m| m / size.z));
    transform_body(model, factors, Vec3::zeros());
    for wheel in &mut model.wheels {
        wheel.center.y *= factors.y;
        scale_wheel(wheel, 1.0, factors.y);
    }
}

/// Gives the largest marking wheel this radius and the rest theirs in proportion. The body rises with the axles.
pub fn resize_wheels(model: &mut Model, radius_m: f32) {
    let marking = model.wheels.iter().filter(|wheel| wheel.marks);
    let Some(old_m) = marking.map(|wheel| wheel.radius_m).reduce(f32::max) else { return };
    for wheel in &mut model.wheels {
        wheel.center.z += (radius_m / old_m - 1.0) * wheel.radius_m;
        scale_wheel(wheel, radius_m / old_m, 1.0);
    }
    if model.wheels.iter().any(|wheel| wheel.mesh.is_some()) {
        transform_body(model, Vec3::repeat(1.0), Vec3::z() * (radius_m - old_m));
        model.bounds = model.bounds.union(bounds(&model.body, &model.wheels));
    }
}
