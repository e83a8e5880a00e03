use super::*;
use crate::math::{place, sin};
use crate::sim::vehicle::tests::{hills, pickup_on, scene, times};

const PATH: &str = "[[vehicle]]\npath = [[0, -100], [12, -25], [2, 25], [18, 100]]\nspeed = 9";

fn poses(camera: &str, terrain: Terrain, check: impl Fn(&CameraRig, f64, Pose)) -> Vec<Pose> {
    let scene = scene(&format!("camera = {{ {camera} }}\n{PATH}"));
    let vehicles = [Arc::new(pickup_on(&scene, terrain))];
    let rig = CameraRig { scene: &scene, vehicles: &vehicles, terrain: vehicles[0].terrain() };
    let pose = |time_s| {
        let pose = rig.at(&Exposure { shutter_s: 0.0, ..scene.exposure_at(time_s) }, &[]).world_from_camera.middle;
        check(&rig, time_s, pose);
        pose
    };
    times(0.0, 20.0, 0.05).map(pose).collect()
}

#[test]
fn a_following_camera_is_smooth_clears_the_sand_and_sees_its_subject() {
    let dunes = hills(|at| 3.0 * sin(at.x / 5.0 + at.y / 17.0));
    let poses =
        poses("follow = 'pickup', position = [-6, -12, 1.5], look_at = 'pickup'", dunes, |rig, time_s, pose| {
            let eye = pose.translation.vector;
            let middle = place(&rig.vehicles[0].world_from_body(time_s), vec3(0.0, 0.0, 0.9));
            assert!(eye.z - rig.terrain.height(eye.xy()) > 0.85);
            assert!((middle - eye).normalize().dot(&(pose.rotation * Vec3::z())) > 0.998);
            assert!((0..20).map(|i| eye.lerp(&middle, i as f32 / 20.0)).all(|at| at.z > rig.terrain.height(at.xy())));
        });
    for three in poses.windows(3) {
        let [a, b, c] = [0, 1, 2].map(|i| three[i].translation.vector);
        assert!((a - b * 2.0 + c).norm() / (0.05 * 0.05) < 6.0);
    }
}

#[test]
fn the_lift_at_a_time_is_the_same_in_any_exposure_that_holds_it() {
    let needed_m = |time_s: f64| sin(time_s as f32);
    let long = Lift::through(1.0, 6.0, needed_m);
    for time_s in [-2.0, -0.01, 1.3, 4.0] {
        assert_eq!(long.height_m(time_s), Lift::through(time_s, 0.0, needed_m).height_m(time_s));
    }
}

#[test]
fn on_flat_ground_it_keeps_its_place_in_the_vehicle_s_frame() {
    poses("follow = 'pickup', position = [7, -10, 0.3]", Terrain::flat(), |rig, time_s, pose| {
        // It does not swing with a drift.
        let course = rig.vehicles[0].course(time_s);
        let place = course.position + course.way * 7.0 - left_of(course.way) * 10.0;
        assert!((pose.translation.vector.xy() - place).norm() < 0.15 && pose.translation.z == 0.3);
    });
}

#[test]
fn a_standing_camera_stays_put_unless_it_is_buried() {
    for (z, expected) in [(2.25, 2.25), (-5.0, 3.85)] {
        poses(&format!("position = [3, 4, {z}], look_at = [0, 0, 2]"), hills(|_| 2.0), |_, _, pose| {
            assert!((pose.translation.vector - vec3(3.0, 4.0, expected)).norm() < 1e-4);
        });
    }
}

/// How far a point moves in the camera's frame while the shutter is open.
fn blur_m(camera: &str, time_s: f64, point: impl Fn(&Vehicle, f64) -> Vec3) -> f32 {
    let scene = scene(&format!("camera = {{ {camera} }}\n[[vehicle]]\npath = [[0, 0], [99, 0]]\nspeed = 20"));
    let vehicles = [Arc::new(pickup_on(&scene, Terrain::flat()))];
    let rig = CameraRig { scene: &scene, vehicles: &vehicles, terrain: vehicles[0].terrain() };
    let Motion { open, close, .. } =
        rig.at(&Exposure { shutter_s: 0.02, ..scene.exposure_at(time_s) }, &[]).world_from_camera;
    let seen = |pose: Pose, time_s| place(&pose.inverse(), point(&vehicles[0], time_s));
    (seen(close, time_s + 0.01) - seen(open, time_s - 0.01)).norm()
}

#[test]
fn on_a_cut_or_an_end_key_a_camera_that_keeps_pace_blurs_the_ground_and_not_the_car() {
    let cut =
        "follow = 'pickup', position = [{ t = 0, value = [9, 9, 2] }, { t = 1, value = [0, -9, 2], ease = 'step' }]";
    let keys = |y| format!("[{{ t = 1, value = [20, {y}, 2] }}, {{ t = 2, value = [40, {y}, 2], ease = 'linear' }}]");
    let dolly = format!("position = {}, look_at = {}", keys(-9), keys(0));
    for (camera, time_s) in [(cut, 0.995), (cut, 1.0), (&dolly, 1.0), (&dolly, 2.0)] {
        let car_m = blur_m(camera, time_s, |vehicle, time_s| vehicle.course(time_s).position.push(0.0));
        let ground_m = blur_m(camera, time_s, |_, _| vec3(20.0, 0.0, 0.0));
        assert!(car_m < 0.005 && (ground_m - 0.4).abs() < 0.005, "{camera} at {time_s}: {car_m}, {ground_m}");
    }
}

#[test]
fn a_camera_that_passes_over_or_under_its_target_turns_smoothly_and_keeps_its_aim() {
    for ([x, y], miss_m, target_z) in
        [([1, 0], 0.0, 0), ([0, 1], 0.0, 0), ([1, 0], 0.3, 0), ([1, 0], -2.0, 0), ([1, 0], 0.0, 40)]
    {
        let end = |m: i32| format!("[{}, {}, 20]", m * x, f64::from(m * y) + miss_m);
        let keys = format!("[{{ t = 0, value = {} }}, {{ t = 20, value = {}, ease = 'linear' }}]", end(-100), end(100));
        let poses =
            poses(&format!("position = {keys}, look_at = [0, 0, {target_z}]"), Terrain::flat(), |_, time_s, pose| {
                let towards = (vec3(0.0, 0.0, target_z as f32) - pose.translation.vector).normalize();
                assert!((pose.rotation * Vec3::z() - towards).norm() < 1e-4);
                assert!((time_s - 10.0).abs() < 2.5 || (pose.rotation * Vec3::x()).z.abs() < 1e-5);
            });
        let fastest_rad = poses.windows(2).map(|pair| pair[0].rotation.angle_to(&pair[1].rotation)).fold(0.0, f32::max);
        assert!(fastest_rad / 0.05 < 2.0, "{x}, {y}, {miss_m}: {fastest_rad}");
    }
}
