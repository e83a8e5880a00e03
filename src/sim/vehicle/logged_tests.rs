//! Vehicles that drive logged routes.

use super::tests::{pickup_on, rolling_hills, times};
use super::*;
use crate::math::{Vec2, cos, sin, vec2};
use crate::world::HeightField;

/// A pickup on the rows that `row` gives, ten times a second for 12 s.
fn driving(header: &str, terrain: Terrain, row: impl Fn(f32) -> String) -> Vehicle {
    let folder = tempfile::tempdir().unwrap();
    let rows: String =
        (0..=120u8).map(|i| f32::from(i) / 10.0).map(|time_s| format!("{time_s},{}\n", row(time_s))).collect();
    std::fs::write(folder.path().join("log.csv"), format!("t,{header}\n{rows}")).unwrap();
    pickup_on(&Scene::parse("[[vehicle]]\npath = 'log.csv'", &folder.path().join("shot.toml"), &[]).unwrap(), terrain)
}

/// Forward on a left-hand arc, back on a right-hand one from 4 s, and forward again from 8 s.
fn three_point_turn(time_s: f32) -> String {
    let (mut at, mut yaw) = (Vec2::zeros(), 0.0);
    for step in 0..(time_s * 1000.0).round() as u16 {
        let step_m = 0.002 * sin(std::f32::consts::FRAC_PI_4 * (f32::from(step) + 0.5) / 1000.0);
        yaw += step_m.abs() / 6.0;
        at += vec2(cos(yaw), sin(yaw)) * step_m;
    }
    format!("{},{}", at.x, at.y)
}

#[test]
fn in_a_three_point_turn_it_reverses_without_a_jolt_and_its_wheels_roll_backward() {
    let vehicle = driving("x,y", rolling_hills(), three_point_turn);
    let states: Vec<(f64, VehicleState)> =
        times(0.0, 12.0, 0.01).map(|time_s| (time_s, vehicle.state(time_s))).collect();
    for pair in states.windows(2) {
        let ((time_s, from), (_, to)) = (&pair[0], &pair[1]);
        let moved = (to.world_from_body.translation.vector - from.world_from_body.translation.vector).xy();
        assert!(moved.norm() < 0.03 && (to.way - from.way).norm() < 0.01, "a jolt at {time_s}");
        let rolled_m = to.wheels[3].rolled_m - from.wheels[3].rolled_m;
        assert!(rolled_m.abs() < 0.04, "a wheel leaps at {time_s}");
        if (0.3..3.7).contains(&(time_s % 4.0)) {
            let is_reverse = (4.0..8.0).contains(time_s);
            assert_eq!(
                [from.speed_m_s < 0.0, rolled_m < 0.0, moved.dot(&from.way) < 0.0],
                [is_reverse; 3],
                "at {time_s}"
            );
        }
    }
    assert_eq!([4.0, 8.0].map(|time_s| vehicle.course(time_s).speed_m_s), [0.0; 2]);
}

#[test]
fn a_logged_heading_is_obeyed_in_a_drift() {
    let course = driving("x,y,heading", Terrain::flat(), |time_s| format!("0,{},330", 10.0 * time_s)).course(5.0);
    assert!((course.position - vec2(0.0, 50.0)).norm() < 1e-3 && (course.heading - vec2(-0.5, 0.866)).norm() < 1e-3);
}

#[test]
fn far_from_the_corner_of_a_large_map_the_ground_has_no_steps() {
    let heights_m = (0..2 * 4000).map(|i| 45.0 * (i % 4000 - 3900) as f32).collect();
    let field = HeightField { columns: 4000, rows: 2, cell_m: 90.0, heights_m };
    let terrain = Terrain::placed(Arc::new(field), [(1999.5 - 3900.0) * 90.0, 0.0]);
    assert!(
        (0..1000u16).map(|mm| f32::from(mm) / 1000.0).all(|x| (terrain.height(vec2(x, 0.0)) - x / 2.0).abs() < 1e-5)
    );
}

#[test]
fn a_vehicle_is_soaked_the_way_that_it_went_into_the_water() {
    let folder = tempfile::tempdir().unwrap();
    for (heading, is_reversed) in [(90, true), (270, false)] {
        let row = |step: u16| format!("{},{},0,{heading}\n", f32::from(step) / 10.0, -f32::from(step.min(60)) / 4.0);
        let rows: String = (0..=400).map(row).collect();
        std::fs::write(folder.path().join("log.csv"), format!("t,x,y,heading\n{rows}")).unwrap();
        let text = "puddle = [{ position = [-15, 0], radius = 6 }]\n[[vehicle]]\npath = 'log.csv'";
        let vehicle = pickup_on(&Scene::parse(text, &folder.path().join("shot.toml"), &[]).unwrap(), Terrain::flat());
        // By the second time it has stood in the water for longer than it takes to dry.
        for time_s in [6.0, 39.0] {
            let soakings = vehicle.body(time_s, 0.0, Default::default()).soakings;
            assert_eq!(Vec::from_iter(soakings.iter().map(|soaking| soaking.reversed)), [is_reversed; 4], "{time_s}");
        }
    }
}
