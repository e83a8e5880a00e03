use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::*;
use crate::math::Vec3;
use crate::sim::NoStore;

const PICKUP: Bounds = Bounds { min: vec3(-2.65, -0.95, 0.31), max: vec3(2.65, 0.95, 1.9) };
const SMALL: [usize; 3] = [41, 29, 21];
const TINY: [usize; 3] = [17, 17, 17];

static WAKE: LazyLock<SolvedWake> = LazyLock::new(|| wake_of(PICKUP, (10.0, 40.0), SMALL));

fn obstacle(body: Bounds, (min_m_s, max_m_s): (f32, f32)) -> Obstacle {
    Obstacle { body, min_m_s, max_m_s }
}

fn wake_of(body: Bounds, speeds: (f32, f32), points: [usize; 3]) -> SolvedWake {
    SolvedWake::of_all(&[obstacle(body, speeds)], points, &NoStore).remove(0)
}

fn air(wake: &SolvedWake, at: Vec3, speed_m_s: f32) -> (Vec3, f32) {
    vectorized!(|s| {
        let Disturbance { velocity, turbulence_m_s } = wake.sample(V3::splat(s, at), speed_m_s);
        (velocity.lane(0), turbulence_m_s[0])
    })
}

fn greatest_divergence(flow: &flow::StaggeredFlow) -> f32 {
    let divergences = flow.layout.interior().map(|cell| vectorized!(|s| flow.divergence(s, cell)[0].abs()));
    divergences.max_by(f32::total_cmp).unwrap()
}

#[test]
fn the_wake_is_free_of_divergence_and_keeps_bernoulli_s_law_ahead_of_the_nose() {
    let (tunnel, _) = Tunnel::around(&PICKUP, [129, 29, 21]);
    let solver = tunnel.solve(1e6);
    assert!(greatest_divergence(&solver.flow) < 1e-4);
    // The air that meets the nose loses speed, but not energy.
    let nodes = tunnel.nodes(&solver);
    let ahead = nodes[5 * 129 * (tunnel.cells[1] + 1)..].iter().take_while(|node| node[0] > 0.8);
    let heads: Vec<f32> = ahead.map(|&[u, _, w, _, pressure, _]| pressure + 0.5 * (u * u + w * w)).collect();
    assert!(heads.len() > 10 && heads.iter().all(|head| (head - heads[0]).abs() < 0.005), "{heads:?}");
}

#[test]
fn the_flow_is_reversed_behind_the_body_and_recovers_further_back() {
    let forwards = |x: f32| air(&WAKE, vec3(PICKUP.min.x - x, 0.0, 1.0), 20.0).0.x;
    assert!(forwards(0.6) > 22.0, "the air there outruns the vehicle: {}", forwards(0.6));
    assert!(forwards(4.0) < 15.0 && forwards(12.0) < forwards(4.0) && forwards(12.0) > 1.0);
    assert!(air(&WAKE, vec3(0.0, 0.0, 2.6), 20.0).0.x < 0.0, "the air is pushed backwards over the roof");
    let [left, right] = [1.0, -1.0].map(|y| air(&WAKE, vec3(2.7, y, 0.8), 20.0).0);
    assert!(left.y > 1.0 && right == vec3(left.x, -left.y, left.z), "the nose parts the air");
}

#[test]
fn turbulence_follows_the_shear() {
    let fraction = |at| air(&WAKE, at, 20.0).1 / 20.0;
    let near = fraction(vec3(-4.0, 0.0, 1.6));
    assert!((0.1..0.35).contains(&near), "{near}");
    assert!(fraction(vec3(-15.0, 0.0, 1.6)) < 0.6 * near && fraction(vec3(-4.0, 4.0, 1.6)) < 0.1 * near);
}

#[test]
fn the_disturbance_fades_to_nothing_at_the_edge_of_the_grid() {
    let (bounds, inside) = (WAKE.bounds(), vec3(-4.0, 0.3, 1.0));
    for (axis, edge) in [(0, bounds.min.x), (0, bounds.max.x), (1, bounds.min.y), (1, bounds.max.y), (2, bounds.max.z)]
    {
        for (fraction, max) in [(0.99, 0.004), (1.0, 1e-6), (1e12, 0.0)] {
            let mut at = inside;
            at[axis] = edge * fraction;
            let (velocity, turbulence) = air(&WAKE, at, 1.0);
            assert!(velocity.norm() <= max && turbulence <= max, "{at:?} {velocity:?}");
        }
    }
    assert!(air(&WAKE, Vec3::repeat(f32::NAN), 1.0).0.norm().is_finite());
}

#[test]
fn the_look_up_agrees_with_the_exported_grid() {
    let grid = WAKE.grid(20.0);
    assert_eq!(grid.lines_m.each_ref().map(Vec::len), SMALL);
    assert!(grid.lines_m.iter().all(|lines| lines.is_sorted_by(|a, b| a < b)));
    for [i, j, k] in [[15, 11, 6], [19, 18, 3], [33, 20, 9]] {
        let point = &grid.points[(k * SMALL[1] + j) * SMALL[0] + i];
        let (velocity, turbulence) = air(&WAKE, vec3(grid.lines_m[0][i], grid.lines_m[1][j], grid.lines_m[2][k]), 20.0);
        assert!((velocity - vec3(20.0, 0.0, 0.0) - point.velocity).norm() < 1e-3);
        assert!((turbulence - point.turbulence_m_s).abs() < 1e-3);
    }
}

#[test]
fn fines_lift_under_and_just_behind_the_body() {
    let draws = (0..1000).map(|n| [n as f32 / 1000.0, (n as f32 * 0.618).fract(), 0.5]);
    let points: Vec<(Vec2, f32)> = draws.map(|draws| WAKE.lift_point(20.0, draws).unwrap()).collect();
    let count = |wanted: fn(Vec2) -> bool| points.iter().filter(|point| wanted(point.0)).count();
    assert!(points.iter().all(|(at, suction)| at.x.abs() < 5.0 && at.y.abs() < 3.0 && (0.05..1.5).contains(suction)));
    assert!(count(|at| at.y.abs() < 1.2) > 700 && count(|at| at.x < PICKUP.min.x) > 30);
    assert!(count(|at| at.y < 0.0).abs_diff(500) < 30);
}

#[test]
fn only_the_key_speeds_that_are_needed_are_solved_and_blended() {
    struct Counter(AtomicUsize);
    impl Store for Counter {
        fn get(&self, _: &str) -> Option<Vec<f32>> {
            None
        }
        fn put(&self, _: &str, _: &[f32]) {
            self.0.fetch_add(1, Ordering::Relaxed);
        }
    }
    let keys_for = |speeds| obstacle(PICKUP, speeds).key_speeds_m_s();
    assert_eq!([(0.0, 0.0), (2.0, 2.0), (12.0, 50.0)].map(keys_for), [[0.5], [2.0], [8.0]]);
    assert_eq!(keys_for((0.0, 30.0)), KEY_SPEEDS_M_S);
    // So small that the air's viscosity tells.
    let (toy, solves) = (Bounds { min: PICKUP.min / 500.0, max: PICKUP.max / 500.0 }, Counter(AtomicUsize::new(0)));
    let wakes = SolvedWake::of_all(&[obstacle(toy, (1.0, 2.0)), obstacle(toy, (0.5, 0.5))], TINY, &solves);
    assert_eq!(solves.0.into_inner(), 2);
    let fraction = |wake: usize, speed| air(&wakes[wake], vec3(-6.0, 0.0, 1.0) / 500.0, speed).0.x / speed;
    assert_eq!(fraction(0, 0.5), fraction(1, 0.5));
    assert!((fraction(0, 0.5) - fraction(0, 2.0)).abs() > 1e-3);
    assert!((fraction(0, 1.25) - f32::midpoint(fraction(0, 0.5), fraction(0, 2.0))).abs() < 1e-6);
}

#[test]
fn the_solution_is_the_same_on_any_number_of_threads() {
    let solve = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| wake_of(PICKUP, (9.0, 9.0), [25, 17, 25]).keys[0].field.nodes.clone())
    };
    assert!(solve(1) == solve(3));
}

#[test]
fn any_box_has_a_sane_wake() {
    let sizes =
        [(vec3(40.0, 0.5, 0.5), 0.0), (vec3(0.01, 9.0, 0.1), 0.5), (vec3(1.0, 0.0, 8.0), -1.0), (Vec3::zeros(), 0.0)];
    for (size, clearance) in sizes {
        let wake = wake_of(Bounds { min: vec3(0.0, 0.0, clearance), max: size }, (9.0, 9.0), TINY);
        assert!(wake.keys[0].field.texels.as_flattened().iter().all(|part| part.abs() < 2.0), "{size:?}");
    }
}

#[test]
#[ignore = "measures the default grid for docs/validation.md"]
fn the_default_grid_gives_a_steady_wake_with_an_eddy_about_as_long_as_the_body_is_high() {
    let (tunnel, size_m) = Tunnel::around(&PICKUP, [81, 61, 41]);
    let solve = |speed_m_s: f32| tunnel.solve(speed_m_s * size_m / AIR_VISCOSITY_M2_S);
    let gap = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| (a - b).abs()).max_by(f32::total_cmp).unwrap();
    let (slow, mut fast) = (solve(0.5), solve(8.0));
    let (divergence, before) = (greatest_divergence(&fast.flow), fast.flow.velocity[0].clone());
    let field = Arc::new(WakeField::new(&tunnel, tunnel.nodes(&fast)));
    (0..50).for_each(|_| fast.step(0.14));
    let (drift, by_speed) = (gap(&before, &fast.flow.velocity[0]), gap(&before, &slow.flow.velocity[0]));
    let (stretches, tail) = (tunnel.stretches(), vec2(PICKUP.min.x, 0.0));
    let wake = SolvedWake { tunnel, stretches, size_m, tail, keys: vec![KeyFlow { speed_m_s: 8.0, field }] };
    let section = |z: usize| (0..300).map(move |x| vec3(5.0 - 0.05 * x as f32, 0.0, 0.05 * z as f32));
    let behind: Vec<Vec3> = (0..70).flat_map(section).filter(|at| at.x < PICKUP.min.x).collect();
    let forwards = |at: &Vec3| air(&wake, *at, 1.0).0.x;
    let eddy_m = behind.iter().filter(|at| forwards(at) > 1.0).map(|at| PICKUP.min.x - at.x).fold(0.0, f32::max);
    let reversed = behind.iter().map(forwards).fold(0.0, f32::max) - 1.0;
    let turbulence = behind.iter().map(|&at| air(&wake, at, 1.0).1).fold(0.0, f32::max);
    println!("divergence {divergence:.1e}, drift in 50 more steps {drift:.4}, from 0.5 to 8 m/s {by_speed:.4}");
    println!("eddy {eddy_m:.2} m long, reversed flow {reversed:.2}, turbulence {turbulence:.2}");
    assert!(divergence < 1e-3 && drift < 0.05 && (0.8..1.6).contains(&(eddy_m / PICKUP.size().z)));

    let grid = wake.grid(1.0);
    let middle = grid.points.chunks(81).skip(30).step_by(61).flatten();
    let parts = middle.map(|at| [at.velocity.x, at.velocity.z, at.turbulence_m_s, f32::from(at.is_solid)]);
    println!("plot wake [{:?}, {:?}, {:?}]", grid.lines_m[0], grid.lines_m[2], parts.collect::<Vec<_>>());
}
