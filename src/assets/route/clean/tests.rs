//! Known drives, logged with the faults of real receivers.

use std::f64::consts::{PI, TAU};

use proptest::prelude::*;

use super::*;
use crate::assets::geo::MapPoint;
use crate::assets::route::HeadingColumn;
use crate::assets::seeded;
use crate::math::hash;

fn logged(rate_hz: f64, duration_s: f64, place: impl Fn(f64) -> [f64; 2]) -> Log {
    let fix = |i: usize| Fix {
        line: i + 2,
        point: place(i as f64 / rate_hz).into(),
        time_s: i as f64 / rate_hz,
        heading: None,
    };
    let fixes = (0..=(duration_s * rate_hz) as usize).map(fix).collect();
    Log { fixes, coordinates: Coordinates::Metres, clock: Clock::Scene, heading: None, reading: String::new() }
}

/// Gaussian noise, by Box and Muller's transform.
fn with_noise(mut log: Log, sigma_m: f64, seed: u32) -> Log {
    for (fix, i) in log.fixes.iter_mut().zip(0..) {
        let [u, v] = [0, 1].map(|part| (f64::from(hash(hash(seed) ^ (2 * i + part))) + 0.5) / 4_294_967_296.0);
        fix.point += MapPoint::new(libm::cos(TAU * v), libm::sin(TAU * v)) * (sigma_m * (-2.0 * libm::log(u)).sqrt());
    }
    log
}

fn cleaned(log: Log) -> (CleanLog, String) {
    let mut inputs = Inputs::default();
    (clean(log, None, &mut inputs), inputs.warnings.join("\n"))
}

fn slalom(time_s: f64) -> [f64; 2] {
    [12.0 * time_s, 6.0 * libm::sin(time_s / 2.0)]
}

/// Brakes along +x, waits from 10 s to 40 s, and pulls away.
fn stop_and_go(time_s: f64) -> [f64; 2] {
    let (early_s, late_s) = ((10.0 - time_s).max(0.0), (time_s - 40.0).max(0.0));
    [late_s * late_s - early_s * early_s, 0.0]
}

fn max_swerve_rad(fixes: &[Fix]) -> f64 {
    let steps = fixes.windows(2).map(|pair| pair[1].point - pair[0].point).filter(|step| step.norm() > 0.0);
    steps.map(|step| libm::atan2(step.y, step.x).abs()).fold(0.0, f64::max)
}

#[test]
fn a_clean_log_and_a_timetable_are_left_as_they_are() {
    let square = |time_s: f64| [[0.0, 0.0], [2.0, 0.0], [2.0, 2.0], [0.0, 2.0]][(time_s / 4.0) as usize % 4];
    for log in [
        logged(10.0, 20.0, slalom),
        logged(10.0, 50.0, stop_and_go),
        logged(1.0, 50.0, stop_and_go),
        logged(0.25, 80.0, square),
    ] {
        let (clean, said) = cleaned(log.clone());
        assert!(clean.fixes == log.fixes && clean.reversals.is_empty() && said.is_empty(), "{said}");
    }
}

#[test]
fn noise_on_the_move_is_measured_and_smoothed_out() {
    let noisy = with_noise(logged(10.0, 60.0, slalom), 0.5, 1);
    let (clean, _) = cleaned(noisy.clone());
    assert!((clean.noise_m.unwrap() - 0.5).abs() < 0.05);
    let squares = clean.fixes.iter().map(|fix| (fix.point - MapPoint::from(slalom(fix.time_s))).norm_squared());
    // The raw error is 0.71 m, and the slalom itself swerves by 0.245.
    assert!((squares.sum::<f64>() / clean.fixes.len() as f64).sqrt() < 0.22 && max_swerve_rad(&clean.fixes) < 0.33);
    assert_eq!(super::clean(noisy.clone(), Some(0.0), &mut Inputs::default()).fixes, noisy.fixes);
}

#[test]
fn a_track_without_times_is_smoothed_by_distance() {
    let log = Log { coordinates: Coordinates::Degrees, clock: Clock::Untimed, ..logged(5.0, 60.0, slalom) };
    let (clean, said) = cleaned(with_noise(log, 0.3, 1));
    assert!(max_swerve_rad(&clean.fixes) < 0.35 && said.contains("smoothed"));
}

#[test]
fn a_vehicle_that_waits_in_noise_neither_moves_nor_turns() {
    for (rate_hz, sigma_m) in [(1.0, 0.3), (1.0, 1.5), (10.0, 0.02), (10.0, 0.5), (100.0, 0.1)] {
        for seed in 0..20 {
            let (clean, said) = cleaned(with_noise(logged(rate_hz, 50.0, stop_and_go), sigma_m, seed));
            let at = |time_s| clean.fixes[clean.fixes.partition_point(|fix| fix.time_s < time_s)].point;
            let case = format!("{rate_hz} Hz, {sigma_m} m, seed {seed}: {said}");
            assert!(at(13.0) == at(37.0) && at(13.0).norm() < 0.1 + sigma_m && clean.reversals.is_empty(), "{case}");
            assert!(max_swerve_rad(&clean.fixes) < 0.6, "{} {case}", max_swerve_rad(&clean.fixes));
        }
    }
}

#[test]
fn a_receiver_s_slow_drift_is_a_stop() {
    let drifting = |time_s: f64| [stop_and_go(time_s)[0] + libm::sin(time_s / 6.0), 1.5 * libm::cos(time_s / 9.0)];
    let (clean, _) = cleaned(Log { coordinates: Coordinates::Degrees, ..logged(1.0, 50.0, drifting) });
    assert!(clean.reversals.is_empty() && max_swerve_rad(&clean.fixes) < 0.35);
}

#[test]
fn jumps_are_left_out_and_named() {
    for (rate_hz, bad, jump_m) in
        [(10.0, 10..11, 300.0), (10.0, 30..36, 20.0), (1.0, 9..10, 40.0), (10.0, 0..2, 5e4), (1.0, 30..31, 900.0)]
    {
        let mut log = logged(rate_hz, 30.0, slalom);
        log.fixes[bad.clone()].iter_mut().for_each(|fix| fix.point.y += jump_m);
        let (clean, said) = cleaned(log);
        assert!(clean.fixes.iter().all(|fix| (fix.point - MapPoint::from(slalom(fix.time_s))).norm() < 0.1), "{bad:?}");
        assert!(
            said.contains(&format!("left out {} fix", bad.len())) && said.contains(&format!("line {}", bad.start + 2))
        );
    }
}

#[test]
fn a_receiver_s_first_fix_ahead_of_the_track_is_no_start_in_reverse() {
    let in_degrees = |log: Log| cleaned(Log { coordinates: Coordinates::Degrees, ..log });
    let (clean, said) = in_degrees(logged(0.5, 60.0, |time_s| [if time_s == 0.0 { 16.0 } else { 3.0 * time_s }, 0.0]));
    assert!(clean.reversals.is_empty() && clean.fixes[0].time_s == 2.0 && said.contains("line 2"), "{said}");
    let (backs_out, _) = in_degrees(logged(1.0, 20.0, |time_s| [(time_s - 3.0) * (time_s - 3.0), 0.0]));
    assert_eq!(backs_out.reversals, [0, 3]);
}

#[test]
fn positions_that_are_held_between_fixes_are_not_driven_in_jerks() {
    let (clean, _) = cleaned(logged(10.0, 30.0, |time_s| [12.0 * time_s.floor(), 0.0]));
    assert!(clean.fixes.windows(2).all(|pair| (speed_m_s(&pair[0], &pair[1]) - 12.0).abs() < 1e-6));
}

#[test]
fn doubling_back_is_reversing_unless_it_goes_on_too_long() {
    assert_eq!(cleaned(logged(10.0, 7.0, |time_s| [8.0 * libm::sin(PI * time_s / 8.0), 0.0])).0.reversals, [40]);
    let (backs_out, _) = cleaned(logged(1.0, 20.0, |time_s| [(time_s - 3.0) * (time_s - 3.0), 0.0]));
    assert_eq!(backs_out.reversals, [0, 3]);
    let (there_and_back, said) = cleaned(logged(1.0, 100.0, |time_s| [900.0 * libm::sin(PI * time_s / 100.0), 0.0]));
    assert!(there_and_back.reversals.is_empty() && said.contains("line 52"));
}

#[test]
fn a_heading_is_read_in_the_convention_that_fits() {
    let yaw_rad = |time_s: f64| libm::atan2(3.0 * libm::cos(time_s / 2.0), 12.0) + 0.3;
    let read = |is_bearing: bool, value: &dyn Fn(f64) -> f64| {
        let mut log =
            Log { heading: Some(HeadingColumn { is_bearing, rad_per_unit: None }), ..logged(10.0, 12.0, slalom) };
        log.fixes.iter_mut().for_each(|fix| fix.heading = Some(value(yaw_rad(fix.time_s))));
        cleaned(log).0
    };
    let bearing = |yaw: f64| (90.0 - yaw.to_degrees()).rem_euclid(360.0);
    for clean in
        [read(true, &bearing), read(false, &|yaw| yaw), read(false, &f64::to_degrees), read(true, &f64::to_degrees)]
    {
        assert!(
            clean
                .fixes
                .iter()
                .zip(clean.headings_rad.unwrap())
                .all(|(fix, found)| (found - yaw_rad(fix.time_s)).abs() < 1e-9)
        );
    }
    assert_eq!(read(true, &|yaw| bearing(yaw + PI)).reversals, [0]);
    assert!(read(true, &|yaw| 9000.0 * yaw).headings_rad.is_none());
}

#[test]
fn a_heading_that_stays_far_off_the_travel_is_noted() {
    let said_of = |bearing_deg: f64| {
        let heading = Some(HeadingColumn { is_bearing: true, rad_per_unit: Some(PI / 180.0) });
        let mut log = Log { heading, ..logged(10.0, 12.0, |time_s| [9.0 * time_s, 0.0]) };
        log.fixes.iter_mut().for_each(|fix| fix.heading = Some(bearing_deg));
        cleaned(log).1
    };
    assert!(said_of(115.0).contains("25 degrees off its travel"));
    assert_eq!([said_of(95.0), said_of(270.0)], ["", ""]);
}

fn any_step() -> impl Strategy<Value = (f64, [f64; 2], f64)> {
    let length = prop::sample::select(vec![0.0, 0.0, 1e-4, 0.2, -0.3, 1.0, -2.0, 10.0, 5e4]);
    (prop::sample::select(vec![1e-8, 0.01, 0.1, 0.1, 1.0, 1.0, 1e5]), [length.clone(), length], -400.0..400.0)
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn fuzz_cleaning(steps in prop::collection::vec(any_step(), 2..60), is_gps: bool, is_timed: bool, noise_m in prop::option::of(0.0..9.0)) {
        let mut log = logged(1.0, 0.0, |_| [0.0; 2]);
        for (step_s, step, heading) in steps {
            let last = log.fixes[log.fixes.len() - 1];
            log.fixes.push(Fix { point: last.point + MapPoint::from(step), time_s: last.time_s + step_s, heading: Some(heading), ..last });
        }
        log.coordinates = if is_gps { Coordinates::Degrees } else { Coordinates::Metres };
        log.clock = if is_timed { Clock::Logger } else { Clock::Untimed };
        log.heading = Some(HeadingColumn { is_bearing: true, rad_per_unit: None });
        let CleanLog { fixes, reversals, headings_rad, .. } = clean(log, noise_m, &mut Inputs::default());
        prop_assert!(!fixes.is_empty() && fixes.iter().all(|fix| fix.point.norm().is_finite()));
        prop_assert!(!is_timed || fixes.is_sorted_by(|a, b| a.time_s < b.time_s));
        prop_assert!(reversals.is_sorted_by(|a, b| a < b) && reversals.iter().all(|&at| at + 1 < fixes.len()));
        prop_assert!(headings_rad.is_none_or(|all| all.len() == fixes.len() && all.iter().all(|angle| angle.is_finite())));
    }
}
