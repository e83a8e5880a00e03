use std::f32::consts::TAU;
use std::sync::LazyLock;

use super::*;
use crate::assets::built_in;
use crate::math::{GRAVITY_M_S2, Vec2, Vec3, cos, place, sin, vec2};
use crate::world::HeightField;

/// Building it takes longer than most tests do.
pub static PICKUP: LazyLock<Model> = LazyLock::new(|| built_in::pickup(None));

pub fn scene(text: &str) -> Scene {
    text.parse().unwrap()
}

/// The scene's first vehicle, as a pickup.
pub fn pickup_on(scene: &Scene, terrain: Terrain) -> Vehicle {
    Vehicle::new(scene, 0, PICKUP.clone(), Arc::new(terrain))
}

/// 256 m square about the origin.
pub fn hills(height_m: impl Fn(Vec2) -> f32) -> Terrain {
    let heights_m =
        (0..513 * 513).map(|i| height_m(vec2((i % 513 - 256) as f32, (i / 513 - 256) as f32) / 2.0)).collect();
    Terrain::bounded(&HeightField { columns: 513, rows: 513, cell_m: 0.5, heights_m })
}

pub fn rolling_hills() -> Terrain {
    hills(|at| 1.5 * sin(at.x / 7.0) + cos(at.y / 5.0 + at.x / 13.0))
}

/// Climbs at one in four from x = -12 to a brink at x = 0, then falls at the angle of repose.
pub fn ramp() -> Terrain {
    hills(|at| (3.0 + 0.25 * at.x).min(3.0 - 0.65 * at.x).max(0.0))
}

pub fn times(from_s: f64, to_s: f64, step_s: f64) -> impl Iterator<Item = f64> + Clone {
    (0..((to_s - from_s) / step_s) as usize).map(move |i| from_s + i as f64 * step_s)
}

pub fn circle(radius_m: f32) -> String {
    let point = |i: i32| [cos, sin].map(|f| radius_m * f(TAU * (i % 24) as f32 / 24.0));
    format!("{:?}", (0..=24).map(point).collect::<Vec<_>>())
}

pub fn on_flat(surface: &str, vehicle: &str) -> Vehicle {
    pickup_on(&scene(&format!("terrain.surface = '{surface}'\n[[vehicle]]\n{vehicle}")), Terrain::flat())
}

#[test]
fn it_starts_at_the_first_point_and_runs_straight_on_past_both_ends() {
    let vehicle = on_flat("matte", "path = [[3, 4], [3, 24]]\nspeed = 5");
    for (time_s, y) in [(-10.0, -46.0), (0.0, 4.0), (2.0, 14.0), (100.0, 504.0)] {
        let state = vehicle.state(time_s);
        assert!((state.world_from_body.translation.vector - Vec3::new(3.0, y, 0.0)).norm() < 1e-3, "at {time_s}");
        assert!((state.way * state.speed_m_s - Vec2::y() * 5.0).norm() < 1e-3);
    }
}

#[test]
fn on_a_circuit_it_laps_with_ackermann_steering_and_leans_outward() {
    let vehicle = on_flat("matte", &format!("path = {}\nspeed = 8", circle(20.0)));
    let wheels = &vehicle.model().wheels;
    let wheelbase_m = wheels[0].center.x - wheels[wheels.len() - 1].center.x;
    for time_s in [1.0, 15.7, 1000.0] {
        let state = vehicle.state(time_s);
        for (wheel, found) in wheels.iter().zip(&state.wheels) {
            let steer_rad = if wheel.steers { crate::math::atan(wheelbase_m / (20.0 - wheel.center.y)) } else { 0.0 };
            assert!((found.steer_rad - steer_rad).abs() < 0.002);
        }
        let ruts = on_flat("sand", &format!("path = {}\nspeed = 8", circle(20.0))).state(time_s).wheels;
        assert!(ruts[1].sinkage_m > 1.3 * ruts[0].sinkage_m, "the outer wheel digs deeper");
        let lean = (state.world_from_body.rotation * Vec3::y()).z;
        assert!((0.01..0.1).contains(&lean), "{lean}");
    }
}

#[test]
fn it_squats_under_power_and_dives_under_braking() {
    let keys = "[{ t = 0, value = 0 }, { t = 4, value = 16, ease = 'linear' }, { t = 8, value = 0, ease = 'linear' }]";
    let vehicle = on_flat("matte", &format!("speed = {keys}"));
    let nose = |time_s| (vehicle.world_from_body(time_s).rotation * Vec3::x()).z;
    assert!(nose(3.0) > 0.004 && nose(7.0) < -0.004 && nose(12.0).abs() < 1e-4);
}

#[test]
fn a_parked_vehicle_shares_its_weight_and_sits_in_ruts_of_bekker_s_depth() {
    let state = on_flat("sand", "speed = 0\nmass = 2400").state(3.0);
    for wheel in &state.wheels {
        let pressure_kpa = 600.0 * GRAVITY_M_S2 / (wheel.width_m * 0.8 * wheel.radius_m) / 1000.0;
        let bekker_kpa = (0.99 / wheel.width_m + 1528.43) * crate::math::pow(wheel.sinkage_m, 1.1);
        assert!((bekker_kpa / pressure_kpa - 1.0).abs() < 1e-3);
        assert!((wheel.center.z - (0.97 * wheel.radius_m - wheel.sinkage_m)).abs() < 1e-4);
    }
}

#[test]
fn over_hills_and_through_bends_no_wheel_slides_or_hovers() {
    let scene =
        scene("terrain.surface = 'sand'\n[[vehicle]]\npath = [[-60, 0], [-20, 14], [10, -10], [60, 5]]\nspeed = 5");
    let vehicle = pickup_on(&scene, rolling_hills());
    for time_s in times(0.0, 26.0, 0.37) {
        let (before, after) = (vehicle.state(time_s), vehicle.state(time_s + 0.2));
        for (from, to) in before.wheels.iter().zip(&after.wheels) {
            assert!(from.touches && (from.contact.z - vehicle.terrain.height(from.contact.xy())).abs() < 0.005);
            assert!(from.normal.dot(&vehicle.terrain.normal(from.contact.xy(), 0.4)) > 0.9995);
            let way = to.contact - from.contact;
            assert!(((to.rolled_m - from.rolled_m) as f32 / way.norm() - 1.0).abs() < 0.06, "slips at {time_s}");
            assert!(way.normalize().dot(&(from.across + to.across).normalize()).abs() < 0.06, "slides at {time_s}");
        }
    }
}

#[test]
fn up_a_slope_of_three_in_four_a_wheel_rolls_five_metres_for_four_on_the_map() {
    let vehicle = pickup_on(&scene("[[vehicle]]\npath = [[0, 0], [50, 0]]\nspeed = 4"), hills(|at| 0.75 * at.x));
    let [before_m, after_m] = [1.0, 2.0].map(|time_s| vehicle.state(time_s).wheels[0].rolled_m);
    assert!((after_m - before_m - 5.0).abs() < 0.01);
}

#[test]
fn off_a_brink_it_falls_freely_and_lands_on_its_wheels() {
    let vehicle =
        pickup_on(&scene("terrain.surface = 'sand'\n[[vehicle]]\npath = [[-45, 0], [99, 0]]\nspeed = 15"), ramp());
    let flying = |&time_s: &f64| vehicle.state(time_s).wheels.iter().all(|wheel| !wheel.touches);
    let flight: Vec<f64> = times(0.0, 8.0, 0.01).filter(flying).collect();
    assert!((90..150).contains(&flight.len()), "{}", flight.len());
    let height_m = |time_s| place(&vehicle.world_from_body(time_s), vehicle.build.chassis.center).z;
    let climb = |time_s| (height_m(time_s + 0.0625) - height_m(time_s)) / 0.0625;
    assert!(((climb(flight[20]) - climb(flight[60])) / 0.4 - GRAVITY_M_S2).abs() < 0.05);
    for time_s in times(0.0, 8.0, 0.01) {
        let state = vehicle.state(time_s);
        for (wheel, found) in vehicle.model().wheels.iter().zip(&state.wheels) {
            assert!(found.center.z - vehicle.terrain.height(found.center.xy()) > 0.55 * wheel.radius_m);
            assert!((place(&state.world_from_body, wheel.center) - found.center).norm() < 0.5 * wheel.radius_m);
        }
    }
    assert!(vehicle.state(8.0).wheels.iter().all(|wheel| wheel.touches));
}

#[test]
fn the_ride_is_smooth_across_windows_and_the_same_in_any_order() {
    let scene = scene(&format!("[[vehicle]]\npath = {}\nspeed = 7", circle(60.0)));
    let (forward, backward) = (pickup_on(&scene, rolling_hills()), pickup_on(&scene, rolling_hills()));
    let times_s: Vec<f64> = times(-9.0, 18.0, 0.02).collect();
    let states: Vec<VehicleState> = times_s.iter().map(|&time_s| forward.state(time_s)).collect();
    assert!(times_s.iter().zip(&states).rev().all(|(&time_s, state)| backward.state(time_s) == *state));
    for three in states.windows(3) {
        let [a, b, c] = [0, 1, 2].map(|i| three[i].world_from_body.translation.z);
        assert!((a - 2.0 * b + c).abs() / (0.02 * 0.02) < GRAVITY_M_S2);
    }
}

#[test]
fn odd_paths_speeds_and_times_give_finite_states() {
    let paths =
        ["[[1, 1]]", "[[0, 0], [0, 0]]", "[[0, 0], [9, 0], [0, 0]]", "[[0, 0], [0.01, 0], [0, 0.01], [90, 90]]"];
    let terrain = Arc::new(hills(|at| if at.x > 3.0 { 500.0 } else { 0.0 }));
    for (path, speed) in paths.iter().flat_map(|path| [0, -150, 150].map(|speed| (path, speed))) {
        let scene = scene(&format!("puddle = [{{}}]\n[[vehicle]]\npath = {path}\nspeed = {speed}"));
        let vehicle = Vehicle::new(&scene, 0, built_in::rover(None), terrain.clone());
        for time_s in [-3.0, 0.0, 0.06, 1.0, if path.len() < 9 { 1e9 } else { 9.0 }] {
            let text = format!("{:?}", vehicle.state(time_s));
            assert!(!text.contains("NaN") && !text.contains("inf"), "{path} at {speed} m/s and {time_s} s");
        }
    }
}

#[test]
fn a_puddle_soaks_a_body_in_a_moment_and_it_dries_with_its_tread() {
    let text = "tracks.wet_time = 2\npuddle = [{ position = [20, 0], radius = 3 }]";
    let scene = scene(&format!("{text}\n[[vehicle]]\npath = [[0, 0], [100, 0]]\nspeed = 10"));
    let vehicle = Vehicle::new(&scene, 0, built_in::rover(None), Arc::new(Terrain::flat()));
    let soaked = Vec::from_iter((0..500).map(|step| {
        let soakings = vehicle.body(f64::from(step) * 0.01, 0.0, Default::default()).soakings;
        soakings.iter().fold(0.0f32, |most, soaking| most.max(soaking.fraction))
    }));
    assert!(soaked[140] == 0.0 && soaked[210] == 1.0 && soaked[470] == 0.0);
    assert!(soaked.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.1));
}

#[test]
fn a_wheel_that_stays_in_water_stays_soaked() {
    let scene =
        scene("tracks.wet_time = 0\npuddle = [{ radius = 50 }]\n[[vehicle]]\npath = [[0, 0], [40, 0]]\nspeed = 1");
    let vehicle = Vehicle::new(&scene, 0, built_in::rover(None), Arc::new(Terrain::flat()));
    for step in 20..400 {
        assert_eq!(vehicle.body(f64::from(step) * 0.05, 0.0, Default::default()).soakings[0].fraction, 1.0, "{step}");
    }
}
