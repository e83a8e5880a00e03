//! Clouds from files, numbered and placed.

use super::*;
use crate::math::{Vec3, cos, vec3};
use crate::scene::Target;

fn ply(points: &[[f64; 3]]) -> Vec<u8> {
    let properties = ["x", "y", "z", "sigma", "extinction"].map(|name| format!("property double {name}\n")).concat();
    let header =
        format!("ply\nformat binary_little_endian 1.0\nelement vertex {}\n{properties}end_header\n", points.len());
    header.bytes().chain(points.iter().flat_map(|&[x, y, z]| [x, y, z, 0.5, 3.0]).flat_map(f64::to_le_bytes)).collect()
}

fn positions(scene: &Scene, frame: usize) -> Vec<Vec3> {
    scene.clouds[0].read(frame).unwrap().0.puffs.iter().map(|puff| puff.position).collect()
}

#[test]
fn a_sequence_starts_at_1001_by_itself_and_at_any_other_number_when_told() {
    let files = |names: [&str; 2]| folder_with(&[(names[0], &ply(&[[1.0; 3]])), (names[1], &ply(&[[2.0; 3]]))]);
    let text = "film.frames = 2\n[[cloud]]\nfile = 'v2_####.ply'\n";
    let folder = files(["v2_1001.ply", "v2_1002.ply"]);
    let usual = parse_in(&folder, text).unwrap();
    assert!(positions(&usual, 2) == [Vec3::repeat(2.0)] && usual.warnings[0].contains("v2_1001.ply"));
    let folder = files(["v2_0040.ply", "v2_0041.ply"]);
    let untold = parse_in(&folder, text).unwrap();
    assert!(untold.clouds[0].read(1).is_err() && untold.warnings[0].contains("`first_frame = 40`"));
    assert_eq!(positions(&parse_in(&folder, &format!("{text}first_frame = 40")).unwrap(), 1), [Vec3::repeat(1.0)]);
}

#[test]
fn a_cloud_is_stood_up_turned_scaled_and_placed() {
    let folder = folder_with(&[("c.ply", &ply(&[[100.0, 50.0, 7.0], [104.0, 53.0, 7.0]]))]);
    let scene =
        parse_in(&folder, "[[cloud]]\nfile = 'c.ply'\nup = 'y'\nheading = 0\nscale = 2\nposition = [10, 20, 1]")
            .unwrap();
    let found = positions(&scene, 1);
    assert!((found[0] - vec3(10.0, 16.0, 1.0)).norm() + (found[1] - vec3(10.0, 24.0, 7.0)).norm() < 1e-5, "{found:?}");
    let puff = scene.clouds[0].read(1).unwrap().0.puffs.iter().next().unwrap();
    assert_eq!((puff.sigma_m, puff.extinction_m2), (1.0, 12.0));
}

#[test]
fn a_cloud_in_survey_coordinates_comes_to_the_origin_whole() {
    let folder =
        folder_with(&[("c.ply", &ply(&[[512_345.0, 5_412_345.0, 900.0], [512_345.002, 5_412_345.004, 901.0]]))]);
    let scene = parse_in(&folder, "[[cloud]]\nfile = 'c.ply'").unwrap();
    assert!((positions(&scene, 1)[1] - vec3(0.001, 0.002, 1.0)).norm() < 1e-6 && scene.warnings[0].contains("5412 km"));
}

#[test]
fn the_default_camera_sees_all_of_a_cloud_unless_there_is_a_vehicle() {
    let points = [[290.0, -400.0, 0.0], [330.0, -380.0, 25.0]];
    let folder = folder_with(&[("c.ply", &ply(&points))]);
    let scene = parse_in(&folder, "[[cloud]]\nfile = 'c.ply'").unwrap();
    let (eye, Target::Point(target)) = (scene.camera.position.at(0.0), &scene.camera.look_at) else { panic!() };
    assert_eq!(target.at(0.0), vec3(310.0, -390.0, 12.5));
    for point in positions(&scene, 1) {
        let cosine = (point - eye).normalize().dot(&(target.at(0.0) - eye).normalize());
        assert!((cos(20f32.to_radians())..cos(8f32.to_radians())).contains(&cosine), "{cosine}");
    }
    let chased = parse_in(&folder, "[[cloud]]\nfile = 'c.ply'\n[[vehicle]]").unwrap();
    assert_eq!(chased.camera.look_at, Target::Vehicle(0));
    let partial = parse_in(&folder, "[[cloud]]\nfile = 'd_##.ply'").unwrap();
    assert!(partial.warnings[0].contains("d_01.ply, which is missing; set its `look_at`"));
}
