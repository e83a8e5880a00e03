use std::f32::consts::PI;

use super::MaterialKind::*;
use super::occlusion::AmbientOcclusion;
use super::*;
use crate::math::{Vec3, vec3};

/// Positive only if the faces are wound from outside and leave no hole.
fn volume(shape: &Solid) -> f32 {
    shape.faces.iter().map(|face| face.area_vector().dot(&(face.center() + vec3(0.3, 0.5, 0.7))) / 6.0).sum()
}

fn area(shape: &Solid, material: MaterialKind) -> f32 {
    shape.faces.iter().filter(|face| face.material == material).map(|face| face.area_vector().norm() / 2.0).sum()
}

fn cube() -> Solid {
    block([-1.0; 3], [1.0; 3], 0.0, Paint)
}

#[test]
fn solids_are_closed_face_outward_and_have_their_volumes() {
    let rounded_cube = 1.6f32 * 1.6 * (1.6 + 6.0 * 0.2) + 3.0 * PI * 0.04 * 1.6 + 4.0 / 3.0 * PI * 0.008;
    let solids = [
        (cube(), 8.0),
        (cube().mirrored().pitched(20.0), 8.0),
        (prism(&[[0.0, 0.0], [0.0, 1.0], [2.0, 0.0]], [0.0, 3.0], 0.01, Paint), 3.0),
        (panel([-1.0; 3], [1.0; 3], [0.2; 3], [0.3; 3], Paint), rounded_cube),
        (lathe(&[[0.0, 0.0], [1.0, 0.0], [0.0, 3.0]], 64, Paint), PI),
        (tube(&[[0.0; 3], [5.0, 0.0, 0.0], [10.0, 0.0, 1.0]], 0.2, Paint), PI * 0.04 * 10.1 * 0.98),
    ];
    for (index, (solid, expected)) in solids.iter().enumerate() {
        assert!((volume(solid) / expected - 1.0).abs() < 0.01, "solid {index}: {}", volume(solid));
    }
}

#[test]
fn an_inlay_takes_exactly_its_outline() {
    let triangle = [[-0.5, -0.5], [0.5, -0.5], [0.1, 0.7]];
    let (mut painted, mut pressed, mut lined) = (cube(), cube(), cube());
    painted.paint(DrawingView::Left(0.5), &triangle, White);
    assert!((area(&painted, White) - 0.6).abs() < 1e-5 && (area(&painted, Paint) - 23.4).abs() < 1e-4);
    pressed.press(DrawingView::Top(0.5), &triangle, 0.25, White);
    assert!((volume(&pressed) - (8.0 - 0.6 * 0.25)).abs() < 1e-4);
    lined.line(DrawingView::Front(0.5), &[[-0.5, 0.0], [0.5, 0.0], [0.5, 0.5]], 0.1, White);
    assert!((area(&lined, White) - 0.15).abs() < 1e-5);
    assert!((area(&cube().stained(Paint, White, |p| p.x - 0.3), White) - 14.4).abs() < 1e-3);
}

#[test]
fn normals_follow_a_warp() {
    let bent = panel([-1.0; 3], [1.0; 3], [0.1; 3], [0.5; 3], Paint).warped(|p| vec3(p.x, p.y, p.z + 0.3 * p.x * p.x));
    let top = bent.faces.iter().flat_map(|face| face.corners).filter(|corner| corner.position.xy().amax() < 0.9);
    for corner in top.filter(|corner| corner.position.z > 0.0) {
        assert!((corner.normal - vec3(-0.6 * corner.position.x, 0.0, 1.0).normalize()).norm() < 0.003);
    }
}

#[test]
fn ambient_occlusion_is_one_in_the_open_half_beside_a_wall_and_zero_inside() {
    let room =
        block([-4.0, -4.0, -0.2], [4.0, 4.0, 0.0], 0.0, Paint) + block([3.0, -4.0, 0.0], [4.0, 4.0, 1.5], 0.0, Paint);
    let occlusion = AmbientOcclusion::new(room.faces.iter());
    assert!(occlusion.at(vec3(-3.0, 0.0, 0.0), Vec3::z()) > 0.99);
    assert!((0.5..0.8).contains(&occlusion.at(vec3(2.85, 0.0, 0.0), Vec3::z())));
    assert_eq!(occlusion.at(vec3(3.5, 0.0, 0.5), Vec3::z()), 0.0);
}
