//! Models from files, turned, fitted and given wheels.

use std::f32::consts::TAU;

use super::*;
use crate::math::{UnitQuaternion, Vec3, vec3};
use crate::world::Model;

/// Boxes as an OBJ file, each with its name, centre and size.
fn boxes(parts: &[(&str, Vec3, Vec3)]) -> String {
    let mut text = String::new();
    for (name, center, size) in parts {
        text += &format!("o {name}\n");
        for corner in (crate::math::Bounds { min: center - size / 2.0, max: center + size / 2.0 }).corners() {
            text += &format!("v {} {} {}\n", corner.x, corner.y, corner.z);
        }
        text += "f -8 -6 -5 -7\nf -4 -3 -1 -2\nf -8 -7 -3 -4\nf -6 -2 -1 -5\nf -8 -4 -2 -6\nf -7 -5 -1 -3\n";
    }
    text
}

/// Four metres long, facing +z with y up, and with its tyres at y = 5.
fn car(names: [&'static str; 4]) -> Vec<(&'static str, Vec3, Vec3)> {
    let places = [(0.9, 1.5), (-0.9, 1.5), (0.9, -1.0), (-0.9, -1.0)];
    let wheels = names.into_iter().zip(places).map(|(name, (x, z))| (name, vec3(x, 5.4, z), vec3(0.2, 0.8, 0.8)));
    wheels.chain([("body", vec3(0.0, 5.9, 0.0), vec3(1.6, 1.2, 4.0))]).collect()
}

fn vehicle(parts: &[(&str, Vec3, Vec3)], keys: &str) -> Model {
    let folder = folder_with(&[("car.obj", boxes(parts).as_bytes())]);
    let scene = parse_in(&folder, &format!("[[vehicle]]\nmodel = 'car.obj'\n{keys}")).unwrap();
    scene.vehicles[0].build(|_, _| unreachable!())
}

fn assert_near(found: Vec3, wanted: Vec3) {
    assert!((found - wanted).norm() < 1e-4, "{found:?} is not {wanted:?}");
}

#[test]
fn named_wheels_come_off_the_body_and_the_front_ones_steer() {
    let mut parts = car(["Wheel_FL", "tyre.001", "rearLeftWheel", "WHEELRR"]);
    parts.push(("rim", vec3(0.95, 5.4, 1.5), vec3(0.1, 0.5, 0.5)));
    parts.push(("SteeringWheel", vec3(0.4, 6.0, 0.5), vec3(0.3, 0.3, 0.3)));
    parts.push(("wheel", vec3(0.0, 6.0, -1.9), vec3(0.8, 0.8, 0.2)));
    let model = vehicle(&parts, "length = 8");
    assert_near(model.bounds.min, vec3(-4.0, -2.0, 0.0));
    assert_near(model.bounds.max, vec3(4.0, 2.0, 3.0));
    assert_near(model.wheels[0].center, vec3(3.0, 1.8, 0.8));
    assert_near(model.wheels[0].mesh.as_ref().unwrap().bounds().max, vec3(0.8, 0.2, 0.8));
    let summary = model.wheels.iter().map(|wheel| (wheel.steers, wheel.mesh.as_ref().unwrap().triangles.len()));
    assert_eq!(summary.collect::<Vec<_>>(), [(true, 24), (true, 12), (false, 12), (false, 12)]);
    assert_eq!(model.body.triangles.len(), 36);
    assert!((model.clearance_m - 0.6).abs() < 1e-4);
}

#[test]
fn any_way_round_in_the_file_gives_the_same_vehicle() {
    let parts = car(["wheel_front", "wheel_front", "wheel_rear", "wheel_rear"]);
    let turned = |turn: fn(Vec3) -> Vec3| {
        parts.iter().map(|&(name, at, size)| (name, turn(at), turn(size).abs())).collect::<Vec<_>>()
    };
    let models = [
        vehicle(&turned(|v| vec3(-v.x, v.y, -v.z)), ""),
        vehicle(&turned(|v| vec3(v.z, v.y, -v.x)), ""),
        vehicle(&turned(|v| vec3(v.x, -v.z, v.y)), "up = 'z'"),
        vehicle(&turned(|v| vec3(v.z, v.x, v.y)), "up = 'z'\nforward = 'x'"),
    ];
    models.iter().for_each(|model| assert_near(model.wheels[0].center, vec3(1.5, 0.9, 0.4)));
}

#[test]
fn without_names_wheels_come_from_the_scene_or_the_bounds() {
    let parts = car(["a", "b", "c", "d"]);
    let guessed = vehicle(&parts, "");
    assert_eq!((guessed.wheels.len(), guessed.body.triangles.len()), (4, 60));
    assert!(guessed.wheels.iter().all(|wheel| wheel.mesh.is_none() && wheel.center.y.abs() < 1.0));
    let given = vehicle(&parts, "wheels = [[-1, 1], [1.5, 0], [-1, -1]]\ntire_radius = 0.5");
    assert_near(given.wheels[0].center, vec3(1.5, 0.0, 0.5));
    assert_eq!(given.wheels.iter().map(|wheel| wheel.steers).collect::<Vec<_>>(), [true, false, false]);
}

#[test]
fn size_keys_reshape_a_model_and_keep_its_tyres_on_the_ground() {
    let model = vehicle(&car(["wheel"; 4]), "width = 3\nheight = 3\ntire_radius = 0.6");
    assert_near(model.bounds.size(), vec3(4.1, 3.0, 3.2));
    assert!(model.wheels.iter().all(|wheel| (wheel.center.z - 0.6).abs() + (wheel.radius_m - 0.6).abs() < 1e-4));
    let built_in = scene("[[vehicle]]\nlength = 2.05").vehicles[0].build(|_, _| model);
    assert_near(built_in.bounds.size(), vec3(2.05, 1.5, 1.6));
}

#[test]
fn a_prop_stands_on_the_middle_of_its_base() {
    let folder = folder_with(&[("rock.obj", boxes(&[("wheel", vec3(7.0, 7.0, 7.0), vec3(1.0, 2.0, 3.0))]).as_bytes())]);
    let scene = parse_in(&folder, "[[prop]]\nmodel = 'rock.obj'\nheight = 4").unwrap();
    let model = scene.props[0].build(|_, _| unreachable!());
    assert_near(model.bounds.min * scene.props[0].scale(model.bounds.size()), vec3(-3.0, -1.0, 0.0));
    assert_eq!((&scene.props[0].name[..], model.wheels.len()), ("rock", 0));
}

/// A body 4 m long with y up, and a prism of 16 sides for each wheel, with its name, centre and steering angle.
fn with_round_wheels(wheels: &[(&str, Vec3, f32)]) -> String {
    let mut text = boxes(&[("body", vec3(0.0, 0.9, 0.0), vec3(1.5, 1.2, 4.0))]);
    for (name, center, steer_rad) in wheels {
        text += &format!("o {name}\n");
        for (x, step) in [-0.1, 0.1].into_iter().flat_map(|x| (0..16).map(move |step| (x, step))) {
            let turn = |axis: Vec3, angle: f32| UnitQuaternion::from_scaled_axis(axis * angle);
            let at =
                center + turn(Vec3::y(), *steer_rad) * turn(Vec3::x(), step as f32 * TAU / 16.0) * vec3(x, 0.4, 0.0);
            text += &format!("v {} {} {}\n", at.x, at.y, at.z);
        }
        for (a, b) in (0..16).map(|step| (step - 32, (step + 1) % 16 - 32)) {
            text += &format!("f {a} {b} {} {}\n", b + 16, a + 16);
        }
    }
    text
}

fn round_wheels(names: [&str; 4], steer_rad: f32) -> String {
    let places = [(0.9, 1.5, steer_rad), (-0.9, 1.5, steer_rad), (0.9, -1.0, 0.0), (-0.9, -1.0, 0.0)];
    with_round_wheels(&Vec::from_iter(
        names.into_iter().zip(places).map(|(name, (x, z, steer))| (name, vec3(x, 0.4, z), steer)),
    ))
}

/// The model, and the scene's warnings as one text.
fn noted(obj: &str, keys: &str) -> (Model, String) {
    let folder = folder_with(&[("car.obj", obj.as_bytes())]);
    let scene = parse_in(&folder, &format!("[[vehicle]]\nmodel = 'car.obj'\n{keys}")).unwrap();
    (scene.vehicles[0].build(|_, _| unreachable!()), scene.warnings.join("\n"))
}

#[test]
fn wheels_are_found_by_name_or_shape_and_set_straight() {
    for names in [["steering_pivot wheel"; 4], ["Roue", "Rad", "前轮", "Cylinder.001"], ["body"; 4]] {
        for steer_rad in [0.0, 0.5] {
            let (model, warnings) = noted(&round_wheels(names, steer_rad), "");
            assert_eq!((model.wheels.len(), model.body.triangles.len(), &warnings[..]), (4, 12, ""), "{names:?}");
            assert!((model.wheels[0].center - vec3(1.5, 0.9, 0.4)).norm() < 1e-3);
            assert!((model.wheels[0].mesh.as_ref().unwrap().bounds().max - vec3(0.4, 0.1, 0.4)).norm() < 1e-3);
        }
    }
    let (given, _) = noted(&round_wheels(["a"; 4], 0.0), "wheels = [[1, 0], [-1, 0]]");
    assert!(given.wheels.len() == 2 && given.wheels[0].mesh.is_none());
}

#[test]
fn an_awning_neither_hides_the_wheels_nor_moves_them_off_the_path() {
    let awning = boxes(&[("awning", vec3(2.0, 1.5, 0.0), vec3(3.5, 0.1, 2.0))]);
    for name in ["wheel", "a"] {
        assert_near(noted(&(round_wheels([name; 4], 0.0) + &awning), "").0.wheels[0].center, vec3(1.5, 0.9, 0.4));
    }
}

#[test]
fn nuts_turn_with_their_wheel_and_a_caliper_does_not() {
    let at = |y: f32, z: f32| vec3(0.95, 0.4 + y, 1.5 + z);
    let nut = Vec3::repeat(0.02);
    let parts = [("a", at(0.1, 0.0), nut), ("a", at(-0.1, 0.0), nut), ("b", at(0.0, 0.2), Vec3::repeat(0.08))];
    let (model, _) = noted(&(round_wheels(["w"; 4], 0.0) + &boxes(&parts).replacen("\no a\n", "\n", 1)), "");
    assert_eq!((model.wheels[0].mesh.as_ref().unwrap().triangles.len(), model.body.triangles.len()), (32 + 24, 24));
}

#[test]
fn guesses_and_unlikely_models_are_said() {
    let car = round_wheels(["a"; 4], 0.0);
    let moved = |turn: fn(Vec3) -> Vec3, obj: &str| {
        let line = |line: &str| match line.strip_prefix("v ") {
            Some(numbers) => {
                let at = turn(Vec3::from_iterator(numbers.split(' ').map(|number| number.parse().unwrap())));
                format!("v {} {} {}\n", at.x, at.y, at.z)
            }
            None => format!("{line}\n"),
        };
        obj.lines().map(line).collect::<String>()
    };
    let z_up = |v: Vec3| vec3(v.x, -v.z, v.y);
    let plane = "o shadow\nv -9 0 -3\nv 9 0 -3\nv 0 0 3\nf -3 -2 -1\n";
    let skewed = moved(|v| UnitQuaternion::from_scaled_axis(Vec3::y() * 30_f32.to_radians()) * v, &car);
    for (obj, wanted) in [(moved(z_up, &car), "z up"), (skewed, "30 degrees"), (car.clone() + plane, "shadow plane")] {
        let (model, warnings) = noted(&obj, "");
        assert_near(model.bounds.size(), vec3(4.0, 2.0, 1.5));
        assert!(warnings.contains(wanted) && model.wheels[0].mesh.is_some(), "{warnings}");
    }
    let three = [(0.9, 1.5), (-0.9, 1.5), (0.9, -1.0)].map(|(x, z)| ("wheel", vec3(x, 0.4, z), 0.0));
    for (obj, wanted) in [
        (moved(z_up, &with_round_wheels(&[])), "higher than it is long"),
        (moved(|v| v * 1000.0, &car), "4000.000 units long"),
        (with_round_wheels(&three), "3 wheels"),
    ] {
        assert!(noted(&obj, "").1.contains(wanted), "{wanted}");
    }
}

#[test]
fn the_default_camera_stands_further_from_a_tall_vehicle() {
    let distance_m = |height_m: f32| {
        let folder =
            folder_with(&[("van.obj", boxes(&[("body", Vec3::zeros(), vec3(2.0, height_m, 4.0))]).as_bytes())]);
        parse_in(&folder, "[[vehicle]]\nmodel = 'van.obj'\nup = 'y'").unwrap().camera.position.at(0.0).norm()
    };
    assert_eq!(distance_m(1.2), distance_m(1.6));
    assert!((distance_m(3.8) / distance_m(1.9) - 2.0).abs() < 1e-5);
}
