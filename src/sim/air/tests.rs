use super::*;
use crate::math::{Random, Stream, Vec2, vec2, vec3};
use crate::sim::airborne::Airborne;

fn air(text: &str) -> Arc<Air> {
    Airborne::from_text(text, None).particles.air
}

/// The velocity of the wind and the eddies.
fn flow(air: &AirStep, at: Vec3, stirred_m_s: f32) -> Vec3 {
    vectorized!(|s| air.flow(&Probe::at(V3::splat(s, at), splat(s, 0.0)), splat(s, stirred_m_s)).free.lane(0))
}

/// The velocity and the turbulence of the wakes.
fn wakes(air: &AirStep, at: Vec3) -> Option<(Vec3, f32)> {
    vectorized!(|s| {
        let flow = air.flow(&Probe::at(V3::splat(s, at), splat(s, 0.0)), splat(s, 0.0));
        flow.wake.map(|wake| (wake.lane(0), flow.stirred_m_s[0]))
    })
}

fn points_aloft() -> impl Iterator<Item = Vec3> {
    (0..2000).map(|id| Random::new(1, Stream::Texture, id).normal_vector() * 10.0 + vec3(0.0, 0.0, 60.0))
}

#[test]
fn the_wind_follows_its_key_frames_and_the_logarithmic_law() {
    let air =
        air("[wind]\nspeed = [{ t = 0, value = 2 }, { t = 1, value = 6 }]\nfrom = 270\ngusts = 0\nturbulence = 0");
    let at = |time_s, z| flow(&air.at(time_s), vec3(3.0, 4.0, z), 0.0);
    assert!((at(0.0, 2.0) - vec3(2.0, 0.0, 0.0)).norm() < 1e-3);
    assert!((at(1.0, 2.0) - vec3(6.0, 0.0, 0.0)).norm() < 1e-3);
    assert!(at(1.0, 0.0).norm() < 1e-3);
    assert!(((at(1.0, 20.0).x - at(1.0, 2.0).x) / (at(1.0, 200.0).x - at(1.0, 20.0).x) - 1.0).abs() < 0.01);
}

#[test]
fn gusts_swing_the_wind_about_its_mean() {
    let air = air("[wind]\nspeed = 10\nfrom = 270\ngusts = 0.4");
    let winds: Vec<Vec2> = (0..4000).map(|second| air.wind.gusting(f64::from(second))).collect();
    assert!((winds.iter().sum::<Vec2>() / 4000.0 - vec2(10.0, 0.0)).norm() < 0.2);
    assert!(winds.iter().any(|wind| wind.x > 14.0) && winds.iter().any(|wind| wind.x < 6.0));
}

#[test]
fn eddies_have_no_divergence_and_are_coherent_in_space_and_time() {
    let air = air("wind.speed = 0");
    let (now, soon, late) = (air.at(3.0), air.at(3.03), air.at(60.0));
    let (mut divergence, mut stretching, mut changes, mut speed) = (0.0, 0.0, [0.0; 3], 0.0);
    for at in points_aloft() {
        let step = |axis: usize| Vec3::ith(axis, 0.01);
        let rates =
            Vec3::from_fn(|axis, _| (flow(&now, at + step(axis), 2.0) - flow(&now, at - step(axis), 2.0))[axis]);
        (divergence, stretching) = (divergence + rates.sum().abs(), stretching + rates.abs().sum());
        let here = flow(&now, at, 2.0);
        let others = [flow(&now, at + Vec3::x() * 0.05, 2.0), flow(&soon, at, 2.0), flow(&late, at, 2.0)];
        changes = std::array::from_fn(|i| changes[i] + (others[i] - here).norm());
        speed += here.norm();
    }
    assert!(divergence < 0.01 * stretching, "{divergence} of {stretching}");
    assert!(changes[0] < 0.2 * speed && changes[1] < 0.2 * speed && changes[2] > speed, "{changes:?} of {speed}");
}

#[test]
fn eddies_have_the_strength_of_their_spectra_drift_with_the_wind_and_spare_the_ground() {
    let air = air("wind = { speed = 9.2, from = 270, gusts = 0, turbulence = 1 }");
    let (now, soon) = (air.at(0.0), air.at(0.2));
    // The wind itself is all along x.
    let eddy = |air: &AirStep, at, stirred_m_s| flow(air, at, stirred_m_s).yz();
    let deviation =
        |of: &dyn Fn(Vec3) -> Vec2| (points_aloft().map(|at| of(at).norm_squared()).sum::<f32>() / 4000.0).sqrt();
    // The spectra's norms are 0.56 and 0.53, and the wind's eddies have 0.16 (9.2 + 0.8) m/s.
    let (ambient, stirred) =
        (deviation(&|at| eddy(&now, at, 0.0)), deviation(&|at| eddy(&now, at, 3.0) - eddy(&now, at, 0.0)));
    assert!(
        (ambient / (0.56 * 1.6) - 1.0).abs() < 0.15 && (stirred / (0.53 * 3.0) - 1.0).abs() < 0.15,
        "{ambient} {stirred}"
    );
    assert!(deviation(&|at| eddy(&soon, at + Vec3::x() * 1.84, 0.0) - eddy(&now, at, 0.0)) < 0.2 * ambient);
    assert_eq!(flow(&now, vec3(3.0, 4.0, 0.0), 3.0).z, 0.0);
    assert_eq!(vectorized!(|s| [-1.0, 1.0].map(|m_s| cushioned(splat(s, m_s), splat(s, 0.0))[0])), [0.0, 1.0]);
}

#[test]
fn a_wake_drags_the_air_along_and_bends_with_the_road() {
    let air = air("[[vehicle]]\npath = [[-60, 0], [-20, 0], [-8, 0], [0, 8], [0, 20], [0, 60]]\nspeed = 15");
    let vehicle = &air.traffic[0].vehicle;
    let (time_s, earlier) = (4.9, vehicle.course(3.6));
    let (now, moment) = (vehicle.course(time_s), air.at(time_s));
    assert!(now.way.dot(&earlier.way) < 0.4);
    let (velocity, turbulence_m_s) = wakes(&moment, earlier.position.push(1.0)).unwrap();
    assert!(velocity.xy().normalize().dot(&earlier.way) > 0.95 && turbulence_m_s > 0.3);
    assert_eq!(wakes(&moment, now.place(vec2(-19.0, 0.0)).push(1.0)), None);
}

#[test]
fn a_parked_vehicle_leaves_the_air_alone_and_a_reversing_one_has_its_wake_in_front() {
    let moving = |speed: f32| air(&format!("[[vehicle]]\npath = [[0, 0], [100, 0]]\nspeed = {speed}"));
    assert_eq!(wakes(&moving(0.0).at(0.0), vec3(-4.0, 0.0, 1.0)), None);
    assert!(wakes(&moving(-10.0).at(0.0), vec3(6.0, 0.0, 1.0)).unwrap().0.x < -1.0);
}

#[test]
fn banks_keep_the_mean_of_the_dust_and_leave_some_in_every_lane() {
    for seed in 0..4 {
        let eddies = Eddies::new(seed, Vec2::zeros()).at(3.0, 0.3);
        let factors = Vec::from_iter(points_aloft().map(|at| vectorized!(|s| eddies.banks(V3::splat(s, at))[0])));
        let mean = factors.iter().sum::<f32>() / factors.len() as f32;
        let (min, max) =
            factors.iter().fold((f32::MAX, 0.0f32), |(min, max), &factor| (min.min(factor), max.max(factor)));
        assert!((mean - 1.0).abs() < 0.1 && min > 0.15 && max > 10.0 * min, "{mean} {min} {max}");
    }
}
