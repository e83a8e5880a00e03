use std::sync::LazyLock;

use super::*;
use crate::math::{UnitQuaternion, Vec3};
use crate::world::{Mesh, Model};

static MODELS: LazyLock<[Model; 4]> = LazyLock::new(|| [pickup, truck, tank, rover].map(|model| model(None)));

fn wheel_meshes(model: &Model) -> impl Iterator<Item = &Mesh> {
    model.wheels.iter().filter_map(|wheel| wheel.mesh.as_deref())
}

#[test]
fn every_model_stands_on_the_ground_with_its_body_clear_of_it() {
    for (model, marking) in MODELS.iter().zip([4, 6, 4, 6]) {
        let lowest = model.wheels.iter().filter_map(|wheel| Some(wheel.mesh.as_ref()?.bounds().min.z + wheel.center.z));
        assert!(lowest.fold(f32::MAX, f32::min).abs() < 0.004);
        assert!(model.body.bounds().min.z > 0.6 * model.clearance_m.min(0.15));
        assert_eq!(
            model.wheels.iter().filter(|wheel| wheel.marks && wheel.center.z == wheel.radius_m).count(),
            marking
        );
    }
}

#[test]
fn meshes_are_finite_and_cycles_divide_them_up() {
    for mesh in MODELS.iter().flat_map(|model| wheel_meshes(model).chain([&*model.body])) {
        for vertex in &mesh.vertices {
            assert!(vertex.position.norm() < 10.0 && (vertex.normal.norm() - 1.0).abs() < 1e-3);
            assert!((0.0..=1.0).contains(&vertex.ambient_occlusion) && (0.0..=1.0).contains(&vertex.grime));
        }
        let mut next = 0;
        for cycle in &mesh.cycles {
            assert_eq!(std::mem::replace(&mut next, cycle.triangles.end), cycle.triangles.start);
            let mut corners = mesh.triangles[cycle.triangles.clone()].iter().flatten();
            assert!(corners.all(|&vertex| cycle.vertices.contains(&(vertex as usize))));
        }
        assert!(mesh.cycles.is_empty() || next == mesh.triangles.len());
    }
}

#[test]
fn a_cycle_looks_the_same_after_its_period() {
    for mesh in MODELS.iter().flat_map(wheel_meshes) {
        for cycle in &mesh.cycles {
            let turn = UnitQuaternion::from_axis_angle(&Vec3::y_axis(), cycle.period_rad);
            let vertices = &mesh.vertices[cycle.vertices.clone()];
            for (index, vertex) in vertices.iter().enumerate().step_by(37) {
                let moved = cycle.advance.get(index).map_or(turn * vertex.position, |step| vertex.position + step);
                assert!(vertices.iter().any(|other| (other.position - moved).norm() < 1e-3));
            }
        }
    }
}

#[test]
fn a_track_lies_still_on_the_ground_as_the_tank_rolls() {
    let track = MODELS[2].wheels.last().unwrap();
    let mesh = track.mesh.as_ref().unwrap();
    let cycle = &mesh.cycles[0];
    let below = |index: &usize| mesh.vertices[*index].position.z < -0.3 && mesh.vertices[*index].position.x.abs() < 1.5;
    let steps: Vec<_> = cycle.vertices.clone().filter(below).map(|index| cycle.advance[index]).collect();
    let rolled = Vec3::x() * (cycle.period_rad * track.radius_m);
    assert!(steps.len() > 100 && steps.iter().all(|step| (step + rolled).norm() < 1e-3));
}

#[test]
fn paint_is_the_scene_s_and_the_pickup_is_dustier_low_down() {
    let green = Vec3::new(0.1, 0.4, 0.1);
    assert!(rover(Some(green)).body.materials.iter().any(|material| material.base_color == green));
    let mean_grime = |heights: std::ops::Range<f32>| {
        let side = MODELS[0].body.vertices.iter().filter(|v| v.normal.y > 0.9 && heights.contains(&v.position.z));
        side.clone().map(|vertex| vertex.grime).sum::<f32>() / side.count() as f32
    };
    assert!(mean_grime(0.5..0.8) > 4.0 * mean_grime(1.3..1.9));
}
