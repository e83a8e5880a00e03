//! Models that were saved as they stood in a showroom, at an angle to their axes.

use super::axes::{Axis, Orientation};
use crate::assets::Assembly;
use crate::math::{Bounds, UnitQuaternion, Vec2, cos, sin, vec2};

/// Enough of a model's vertices to outline it.
const MAX_POINTS: usize = 20_000;
const STEPS_PER_DEG: i16 = 10;

/// The assembly turned about `up` until its footprint is smallest, and by how many degrees. `None` if it already is.
pub fn squared(assembly: &Assembly, up: Axis) -> Option<(Assembly, f32)> {
    let vertices = || assembly.parts.iter().flat_map(|part| &part.mesh.vertices);
    let on_ground = vertices().map(|vertex| Orientation::new(None, up).apply(vertex.position).xy());
    let points: Vec<Vec2> = on_ground.step_by(vertices().count().div_ceil(MAX_POINTS)).collect();
    let area = |angle_deg: f32| {
        let along = vec2(cos(angle_deg.to_radians()), sin(angle_deg.to_radians()));
        let size = Bounds::around(points.iter().map(|at| vec2(along.dot(at), along.perp(at)).push(0.0))).size();
        size.x * size.y
    };
    let angles = (-45 * STEPS_PER_DEG..45 * STEPS_PER_DEG).map(|step| f32::from(step) / f32::from(STEPS_PER_DEG));
    let (angle_deg, smallest) = angles.map(|angle| (angle, area(angle))).min_by(|a, b| a.1.total_cmp(&b.1))?;
    let mut turned = (smallest < 0.9 * area(0.0)).then(|| assembly.clone())?;
    let turn = UnitQuaternion::from_scaled_axis(up.vector() * -angle_deg.to_radians());
    for vertex in turned.parts.iter_mut().flat_map(|part| &mut part.mesh.vertices) {
        (vertex.position, vertex.normal) = (turn * vertex.position, turn * vertex.normal);
    }
    turned.bounds = turned.parts.iter().fold(Bounds::EMPTY, |bounds, part| bounds.union(part.mesh.bounds()));
    Some((turned, angle_deg))
}
