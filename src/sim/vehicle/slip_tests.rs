//! Drift, wheelspin, given poses, and what they do to the soil.

use std::f32::consts::TAU;

use super::tests::{PICKUP, circle, on_flat, pickup_on, scene, times};
use super::*;
use crate::math::{GRAVITY_M_S2, Vec3, atan2, vec3};
use crate::world::DustFilm;

const LAUNCH: &str = "speed = [{ t = 0.5, value = 0 }, { t = 3.5, value = 25, ease = 'linear' }, \
    { t = 4, value = 25 }, { t = 6.5, value = 0, ease = 'linear' }]";

/// From the way that a wheel's hub goes to the way that the wheel points.
fn slip_angle_rad(vehicle: &Vehicle, wheel: usize, time_s: f64) -> f32 {
    let [before, now, after] = [-0.02, 0.0, 0.02].map(|step_s| vehicle.state(time_s + step_s).wheels[wheel]);
    let (way, forward) = ((after.contact - before.contact).xy(), now.forward().xy());
    atan2(way.perp(&forward), way.dot(&forward))
}

#[test]
fn in_a_gentle_bend_slip_is_the_linear_bicycle_model_s() {
    // Gillespie's equation 6-13: each axle slips by its load times v² / g R, over its cornering stiffness.
    for (surface, stiffness) in [("asphalt", 12.0), ("dirt", 4.5)] {
        let vehicle = on_flat(surface, &format!("path = {}\nspeed = 8", circle(60.0)));
        let expected_rad = 8.0 * 8.0 / (GRAVITY_M_S2 * 60.0) / stiffness;
        for axle in [0, 2] {
            let found_rad = (slip_angle_rad(&vehicle, axle, 9.0) + slip_angle_rad(&vehicle, axle + 1, 9.0)) / 2.0;
            assert!((found_rad / expected_rad - 1.0).abs() < 0.08, "{found_rad} for {expected_rad} on {surface}");
        }
    }
}

#[test]
fn in_a_fast_bend_the_tail_steps_out_and_the_wheels_counter_steer_but_it_keeps_its_place() {
    let keys = format!("path = {}\nspeed = 14", circle(18.0));
    let (free, railed) = (on_flat("dirt", &keys), on_flat("dirt", &format!("{keys}\ndrift = 0")));
    for time_s in [3.0, 7.99, 8.01, 5000.0] {
        let (course, state) = (free.course(time_s), free.state(time_s));
        assert_eq!(course.position, railed.course(time_s).position);
        assert!((25.0..38.0).contains(&libm::asinf(course.way.perp(&course.heading)).to_degrees()));
        assert!(state.wheels[0].steer_rad < -0.1 && railed.state(time_s).wheels[0].steer_rad > 0.1);
        // The rear tyres slide outwards, and the outer one carries more.
        assert!(state.wheels[2].sliding.dot(&state.wheels[2].across) < -5.0);
        assert!(state.wheels[3].sinkage_m > state.wheels[2].sinkage_m);
    }
}

#[test]
fn drift_turns_the_nose_to_the_left_of_the_way() {
    let vehicle = on_flat("dirt", "drift = 30");
    assert!((vehicle.course(2.0).heading - vec3(0.866, 0.5, 0.0).xy()).norm() < 1e-3);
    assert!((vehicle.state(2.0).wheels[0].steer_rad.to_degrees() + 30.0).abs() < 0.01);
}

/// The speed of a rear wheel's tread, from the angle at which it is drawn.
fn tread_m_s(vehicle: &Vehicle, time_s: f64) -> f32 {
    let [from, to] =
        [-0.001, 0.001].map(|step_s| vehicle.body(time_s + step_s, 0.0, DustFilm::default()).pieces[3].spin_rad);
    ((to - from + TAU / 2.0).rem_euclid(TAU) - TAU / 2.0) * PICKUP.wheels[2].radius_m / 0.002
}

#[test]
fn wheels_spin_at_a_launch_lock_under_hard_braking_and_obey_the_key() {
    let vehicle = on_flat("sand", LAUNCH);
    assert!(tread_m_s(&vehicle, 0.9) > 2.5 * vehicle.course(0.9).speed_m_s);
    assert_eq!([0.4, 7.5].map(|time_s| tread_m_s(&vehicle, time_s)), [0.0; 2]);
    assert!(tread_m_s(&vehicle, 5.0).abs() < 0.05 && vehicle.course(5.0).speed_m_s > 14.0);
    for (keys, expected_m_s) in [("speed = 10\nwheelspin = 1.5", 25.0), ("speed = 0\nwheelspin = 6", 6.0)] {
        let vehicle = on_flat("sand", keys);
        // Across the end of a window too.
        for time_s in [3.0, 8.0, 4000.0] {
            assert!((tread_m_s(&vehicle, time_s) / expected_m_s - 1.0).abs() < 0.03, "{keys} at {time_s}");
        }
    }
}

#[test]
fn a_wheel_that_spins_on_the_spot_digs_in_and_stays_there() {
    let vehicle = on_flat(
        "sand",
        "speed = 0\nwheelspin = [{ t = 1, value = 0 }, { t = 1.1, value = 9 }, { t = 6, value = 0, ease = 'step' }]",
    );
    let [before, during, after, later] = [0.9, 1.6, 7.0, 40.0].map(|time_s| vehicle.state(time_s));
    assert!(before.wheels[2].hole_m == 0.0 && (0.04..0.08).contains(&during.wheels[2].hole_m));
    assert!((0.17..0.45 * 0.43).contains(&after.wheels[2].hole_m));
    let sunk_m = before.world_from_body.translation.z - later.world_from_body.translation.z;
    assert!((sunk_m - after.wheels[2].hole_m).abs() < 0.005, "{sunk_m}");
}

#[test]
fn a_rut_deepens_with_the_cube_root_of_the_passes_and_the_body_rides_in_it() {
    let scene = scene("terrain.surface = 'sand'\n[[vehicle]]\nspeed = 3\n[[vehicle]]\nname = 'second'\nspeed = 3");
    let both =
        Vehicle::together((0..2).map(|index| Vehicle::new(&scene, index, PICKUP.clone(), Arc::default())).collect());
    let mean = |value: &dyn Fn(f64) -> f32| times(0.0, 20.0, 0.05).map(value).sum::<f32>() / 400.0;
    let depth_m = |vehicle: usize, wheel: usize| mean(&|time_s| both[vehicle].state(time_s).wheels[wheel].sinkage_m);
    for (vehicle, wheel, passes) in [(0, 2, 2.0), (1, 0, 3.0), (1, 2, 4.0)] {
        let ratio = depth_m(vehicle, wheel) / depth_m(0, 0);
        assert!((ratio / libm::cbrtf(passes) - 1.0).abs() < 0.03, "{ratio} at pass {passes}");
    }
    let [first_m, second_m] = [0, 1].map(|vehicle| mean(&|time_s| both[vehicle].world_from_body(time_s).translation.z));
    assert!(first_m - second_m > 0.25 * depth_m(0, 0));
}

fn posed(name: &str, rows: &str, keys: &str) -> Vehicle {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), rows).unwrap();
    let text = format!("{keys}\n[[vehicle]]\nmotion = '{name}'");
    pickup_on(&Scene::parse(&text, &folder.path().join("shot.toml"), &[]).unwrap(), Terrain::flat())
}

#[test]
fn given_poses_are_obeyed_exactly_and_the_wheels_follow() {
    // A slide at 20 degrees, with a jump from 2 to 3 s.
    let height_m = |time_s: f32| (4.9 * (time_s - 2.0) * (3.0 - time_s)).max(0.0);
    let row = |step: u8| {
        let time_s = f32::from(step) / 20.0;
        format!("{time_s},{},3,{},2,-1,20\n", 12.0 * time_s, height_m(time_s))
    };
    let vehicle = posed("a.csv", &format!("t,x,y,z,roll,pitch,yaw\n{}", String::from_iter((0..=100).map(row))), "");
    for time_s in [0.5, 2.5, 4.25] {
        let (pose, state) = (vehicle.world_from_body(time_s), vehicle.state(time_s));
        assert!((pose.translation.vector - vec3(12.0 * time_s as f32, 3.0, height_m(time_s as f32))).norm() < 1e-4);
        let (roll, pitch, yaw) = pose.rotation.euler_angles();
        assert!((vec3(roll, pitch, yaw).map(f32::to_degrees) - vec3(2.0, -1.0, 20.0)).norm() < 1e-3);
        assert!((state.way * state.speed_m_s - Vec3::x().xy() * 12.0).norm() < 0.01);
        assert!(state.wheels.iter().all(|wheel| wheel.touches == (time_s != 2.5)));
    }
    assert!((vehicle.state(1.0).wheels[2].sliding.norm() - 12.0 * 0.342).abs() < 0.3);
    assert!(times(2.9, 3.2, 0.01).any(|time_s| vehicle.state(time_s).wheels[2].load > 2.5));
    assert_eq!([-3.0, 9.0].map(|time_s| vehicle.course(time_s).speed_m_s), [0.0; 2]);
}

#[test]
fn a_chan_s_frames_are_the_film_s_and_the_vehicle_faces_its_way() {
    let vehicle = posed("a.chan", "1 0 0 0 0 0 0\n25 0 0 10 0 0 0\n", "film = { start = 5, fps = 24 }");
    let pose = vehicle.world_from_body(5.5);
    assert!((pose.translation.vector + Vec3::y() * 5.0).norm() < 1e-4);
    assert!((pose.rotation * Vec3::x() + Vec3::y()).norm() < 1e-4 && (pose.rotation * Vec3::z()).z > 0.999);
}

#[test]
fn only_a_bend_that_no_tyre_could_take_is_noted() {
    let notes = |speed| {
        driving_notes(&scene(&format!("[[vehicle]]\nmodel = 'rover'\npath = {}\nspeed = {speed}", circle(20.0))))
    };
    assert!(notes(15).is_empty());
    assert!(notes(25)[0].contains("it needs 3.2 g at 90 km/h"), "{:?}", notes(25));
}
