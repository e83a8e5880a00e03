//! Models that were saved as they stood in a showroom, at an angle to their axes.

use super::axes::{Axis, Orientation};
use crate::assets::Assembly;
use crate::math::{Bounds, UnitQuaternion, Vec2, cos, sin, vec2};

/// Enough of a model's vertices to outline it.
const MAX_POINTS: usize = 20_000;
const STEPS_PER_DEG: i16 = 10;

/// The assembly turned about `up` until its footprint is smallest, and by how many degrees. `None` if it already is.
pub fn axis_aligned(assembly: &Assembly, up: Axis) -> Option<(Assembly, f32)> {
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
        vertex.tangent = vertex.tangent.mapped(false, |direction| turn * direction);
    }
    turned.bounds = turned.parts.iter().fold(Bounds::EMPTY, |bounds, part| bounds.union(part.mesh.bounds()));
    Some((turned, angle_deg))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assets::ModelPart;
    use crate::math::{Vec3, vec3};
    use crate::world::{Mesh, Tangent, Vertex};

    #[test]
    fn tangents_turn_with_the_model() {
        let skew = UnitQuaternion::from_scaled_axis(Vec3::z() * 30_f32.to_radians());
        let vertex = |[x, y]: [f32; 2]| Vertex {
            tangent: Tangent::new(skew * Vec3::x(), 1.0),
            ..Vertex::new(skew * vec3(x, y, 0.0), Vec3::z())
        };
        let vertices = [[0.0, 0.0], [4.0, 0.0], [4.0, 1.0], [0.0, 1.0]].map(vertex).to_vec();
        let mesh = Mesh { vertices, triangles: vec![[0, 1, 2], [0, 2, 3]], ..Mesh::default() };
        let (bounds, parts) = (mesh.bounds(), vec![ModelPart { names: Vec::new(), mesh }]);
        let (aligned, _) = axis_aligned(&Assembly { parts, materials: Vec::new(), bounds }, Axis::Z).unwrap();
        let corner = aligned.parts[0].mesh.vertices[1];
        let [x, y, z, _] = corner.tangent.unpacked();
        assert!((corner.position - vec3(4.0, 0.0, 0.0)).norm() < 0.01);
        assert!((vec3(x, y, z) - Vec3::x()).norm() < 0.01);
    }
}
