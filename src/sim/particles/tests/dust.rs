use std::collections::HashMap;
use std::f32::consts::TAU;

use super::*;
use crate::math::simd::*;
use crate::math::{pow, smoothstep};
use crate::sim::air::clock::STEP_S;
use crate::sim::particles::emitter::RoadSurface;
use crate::sim::particles::grains::{Grains, settling_m_s};
use crate::sim::particles::integrator::DragStage;
use crate::sim::vehicle::tests::{ramp, rolling_hills, scene};
use crate::world::Surface;

/// The places of the first vehicle's populations.
const DUST: usize = 0;
const SAND: usize = 1;
const STONES: usize = 2;

/// A pickup that passes the origin along +x at time 0, with `changes` as dotted keys.
fn text(changes: &[&str]) -> String {
    let defaults = [
        "wake.model = 'analytic'",
        "dust.particles = 8000",
        "dust.lifetime = 4",
        "wind.speed = 0",
        "vehicle.speed = 16",
    ];
    let key = |line: &str| line.split(' ').next().map(str::to_owned);
    let kept = defaults.iter().filter(|line| changes.iter().all(|change| key(change) != key(line)));
    let (vehicle, rest): (Vec<&str>, Vec<&str>) = kept.chain(changes).partition(|line| line.starts_with("vehicle."));
    let vehicle = vehicle.join("\n").replace("vehicle.", "");
    format!("{}\n[[vehicle]]\npath = [[0, 0], [100, 0]]\n{vehicle}", rest.join("\n"))
}

fn dust(changes: &[&str]) -> ParticleSystem {
    system(&text(changes))
}

fn particles(system: &ParticleSystem, population: usize, time_s: f64) -> Vec<Particle> {
    let (now, wanted) = (Instant::of(time_s), &system.populations[population]);
    let state = system.state_at(now.tick);
    system.views(&state, time_s, |one| std::ptr::eq(one, wanted)).iter().flat_map(BatchView::particles).collect()
}

fn plume(changes: &[&str]) -> Vec<Particle> {
    particles(&dust(changes), DUST, 0.0)
}

fn extinction_m2(particles: &[Particle]) -> f32 {
    particles.iter().map(|particle| particle.puff.extinction_m2).sum()
}

/// Weighted by extinction, as the eye does.
fn mean(particles: &[Particle], of: impl Fn(Vec3) -> f32) -> f32 {
    particles.iter().map(|particle| of(particle.puff.position) * particle.puff.extinction_m2).sum::<f32>()
        / extinction_m2(particles)
}

#[test]
fn quartz_settles_at_the_tabulated_speeds() {
    // Spheres of 2650 kg/m³ in air of 1.204 kg/m³ and 1.813e-5 Pa s, by Schiller and Naumann's drag.
    let microns =
        [1.0, 2.5, 5.0, 10.0, 20.0, 30.0, 50.0, 75.0, 100.0, 150.0, 200.0, 250.0, 300.0, 500.0, 750.0, 1000.0];
    let speeds_m_s = [
        7.9622e-5, 4.9754e-4, 1.9887e-3, 7.9301e-3, 0.031321, 0.069013, 0.18009, 0.36524, 0.57788, 1.0285, 1.4756,
        1.9066, 2.3202, 3.8354, 5.5219, 7.0676,
    ];
    let grains = Grains::new(20e-6, 1.0, 2650.0, 0.0);
    let fallen = vectorized!(|s| {
        let mut velocity = V3::zero(s);
        for _ in 0..200 {
            velocity = grains.fly(load(s, &microns) * 1e-6, velocity, V3::zero(s), splat(s, STEP_S)).1;
        }
        *velocity.z
    });
    println!("plot settling {:?}", [microns, fallen.map(f32::abs), speeds_m_s]);
    for lane in 0..LANES {
        assert_near(-fallen[lane], speeds_m_s[lane], 0.001);
        assert_near(Grains::new(microns[lane] * 1e-6, 0.0, 2650.0, 0.0).pick(lane, 0.0).1, speeds_m_s[lane], 0.001);
    }
}

#[test]
fn extinction_follows_mie_s_theory() {
    // At 550 nm, for spheres of index 1.53 + 0.0015i.
    let grains = Grains::new(20e-6, 1.0, 2650.0, 0.0);
    for (microns, m2_per_g) in [(1.0, 1.64), (2.5, 0.517), (5.0, 0.25), (10.0, 0.121), (20.0, 0.0594), (50.0, 0.0233)] {
        assert_near(vectorized!(|s| grains.extinction_m2_per_kg(splat(s, microns * 1e-6))[0]), m2_per_g * 1e3, 0.05);
    }
}

#[test]
fn emission_follows_ap_42_and_the_field_data() {
    let g_per_km = |silt: f32, moisture: f32, km_h: f32, mass_kg| {
        RoadSurface { surface: Surface::Dirt, silt, moisture, wetness: 0.0, is_loose: true }
            .pm10_kg_per_m(km_h / 3.6, mass_kg)
            * 1e6
    };
    assert_near(g_per_km(0.08, 0.005, 60.0, 2000.0), 377.0, 0.002);
    assert_near(g_per_km(0.16, 0.005, 60.0, 2000.0), 377.0 * 2.0, 0.002);
    assert_near(g_per_km(0.08, 0.16, 60.0, 2000.0), 377.0 / 2.0, 0.002);
    assert_near(g_per_km(0.08, 0.005, 240.0, 2000.0), 377.0 * 2.0, 0.002);
    assert_near(g_per_km(0.08, 0.005, 60.0, 18_000.0) / g_per_km(0.08, 0.005, 60.0, 1200.0), 48.0 / 0.8, 0.002);
}

#[test]
fn the_dust_in_the_air_and_settled_is_what_the_emission_law_gives_for_the_drive() {
    // From rest to 24 m/s, so x = t^2. It is over before any dust is old enough to thin away.
    let speed = "vehicle.speed = [{ t = 0, value = 0 }, { t = 12, value = 24, ease = 'linear' }]";
    let road = ["terrain.silt = 0.12", "terrain.moisture = 0.005", "vehicle.mass = 2000", "dust.amount = 0.2"];
    let (mut emitted_kg, mut airborne_kg, mut settled_kg) = (0.0, 0.0, 0.0);
    let mut settling = HashMap::new();
    // One drive is too short for its bursts to average out.
    for seed in (0..6).map(|seed| format!("seed = {seed}")) {
        let dust = dust(
            &[&[&seed, speed, "vehicle.wheelspin = 0", "dust.lifetime = 31", "dust.particles = 1500"], &road[..]]
                .concat(),
        );
        let body = dust.air.traffic[0].wake.body();
        for step in 0..360 {
            // AP-42 gives 1.8 lb of PM10 a mile at 30 mph on this road, and PM10 is 12.4 % of the dust.
            let (time_s, m_s) = ((step as f32 + 0.5) * STEP_S, (2 * step + 1) as f32 * STEP_S);
            let lb_per_mile = 1.8 * (m_s.max(4.47) / 13.41).sqrt() * (m_s / 4.47).min(1.0);
            emitted_kg += lb_per_mile * 0.4536 / 1609.3 / 0.124 * m_s * STEP_S;
            // What settles is summed from the exported particles: the flux into the ground, and into the body.
            for particle in particles(&dust, DUST, f64::from(step + 1) / 30.0) {
                let (at, dt) = (particle.puff.position, particle.age_s.min(STEP_S));
                let on_body = at - particle.velocity * (dt / 2.0) - Vec3::x() * time_s * time_s;
                let is_inside = on_body.z > 0.45 * body.max.z && on_body > body.min && on_body < body.max;
                let mut per_s = if is_inside { 15.0 } else { 0.0 };
                if at.z < 0.4 {
                    let speed = settling.entry(particle.diameter_m.to_bits());
                    let m_s = *speed.or_insert_with(|| settling_m_s(particle.diameter_m, 2650.0)) + 0.01;
                    per_s += smoothstep(0.4, 0.0, at.z) / 0.2 * m_s;
                }
                settled_kg += particle.mass_kg * per_s * dt;
            }
        }
        airborne_kg += mass_kg(&particles(&dust, DUST, 12.0));
    }
    println!("{airborne_kg} kg in the air and {settled_kg} kg settled, of {emitted_kg} kg by the law");
    assert!(settled_kg > 0.1 * emitted_kg);
    assert_near(airborne_kg + settled_kg, emitted_kg, 0.03);
}

#[test]
fn four_times_the_speed_raises_twice_the_dust_from_the_same_road() {
    let [slow_kg, fast_kg] = [(8, 80), (32, 20)].map(|(speed, batches)| {
        let dust = dust(&[&format!("vehicle.speed = {speed}")]);
        let Population { species, emitter, schedule } = &dust.populations[DUST];
        (0..batches).map(|number| emitter.emit(species, schedule, number, 0).mass_kg as f32).sum::<f32>()
    });
    assert_near(fast_kg / slow_kg, 2.0, 0.02);
}

#[test]
fn thrown_sand_follows_the_speed_the_weight_and_the_ground() {
    let road = |surface, wetness| RoadSurface { surface, silt: 0.1, moisture: 0.01, wetness, is_loose: true };
    assert_near(road(Surface::Dirt, 0.0).sand_kg_per_m(16.7, 2000.0), 0.8, 1e-5);
    assert_near(road(Surface::Sand, 0.5).sand_kg_per_m(33.4, 18_000.0), 4.8 * 2.0 * 3.0 / 16.0, 1e-5);
}

#[test]
fn a_wheel_in_the_air_raises_nothing_and_a_wet_one_less_until_it_dries() {
    let jump = Airborne::from_text(&text(&[]), Some(ramp())).particles.particles_at(0.6);
    assert!(!jump.is_empty() && jump.iter().all(|particle| particle.age_s > 0.2));
    let fresh_kg = |changes: &[&str]| {
        let mut fresh = particles(&dust(changes), DUST, 1.1);
        fresh.retain(|particle| particle.age_s < 0.2);
        mass_kg(&fresh)
    };
    // The wheels left the water about a second before, and take four to dry.
    let wet = ["puddle = [{ position = [-5, 0], radius = 5 }]", "tracks.wet_time = 4"];
    assert_near(fresh_kg(&wet) / fresh_kg(&[]), 0.25, 0.15);
}

#[test]
fn a_puff_is_never_deeper_than_one_and_a_half_and_old_ones_blur_by_richardson_s_law() {
    let depth = |Particle { puff, .. }: &Particle| puff.extinction_m2 / (TAU * puff.sigma_m * puff.sigma_m);
    assert_near(plume(&["dust.amount = 1000"]).iter().map(depth).fold(0.0, f32::max), 1.5, 0.01);
    let mut old = plume(&["dust.lifetime = 60", "dust.amount = 0.001", "wind.turbulence = 0"]);
    old.retain(|particle| particle.age_s > 40.0);
    let ratios = old.iter().map(|particle| particle.puff.sigma_m / pow(particle.age_s, 1.5));
    // The gaps between so few particles add to it.
    assert!((0.018..0.022).contains(&(ratios.sum::<f32>() / old.len() as f32)));
}

#[test]
fn the_count_is_kept_to_and_changes_neither_amount_nor_shape() {
    let [few, many] = [3000, 60_000].map(|count| {
        let dust = dust(&[&format!("dust.particles = {count}")]);
        assert_near(dust.particles_at(0.0).len() as f32, count as f32, 0.2);
        println!("{} alive of {count}", dust.particles_at(0.0).len());
        particles(&dust, DUST, 0.0)
    });
    println!("extinction {} and {} m²", extinction_m2(&few), extinction_m2(&many));
    assert_near(extinction_m2(&few), extinction_m2(&many), 0.02);
    assert_near(mean(&few, |at| at.z), mean(&many, |at| at.z), 0.05);
    assert_near(mean(&few, |at| at.x), mean(&many, |at| at.x), 0.03);
}

#[test]
fn the_state_does_not_depend_on_the_times_asked_for_before() {
    let on_hills =
        || Airborne::from_text(&text(&["wind.speed = 3", "dust.lifetime = 2"]), Some(rolling_hills())).particles;
    let alone = on_hills().particles_at(1.51);
    assert!(alone.iter().all(|particle| particle.puff.position.sum().is_finite()));
    for earlier in [(0..36).map(|frame| f64::from(frame) / 24.0).collect(), vec![-9.0, 1.5, 4.0, 1.52, 0.3]] {
        let dust = on_hills();
        parallel::each(earlier, |time_s| drop(dust.media_at(time_s)));
        assert!(dust.particles_at(1.51) == alone);
    }
}

#[test]
fn nothing_jumps_at_a_tick_of_the_clock() {
    let dust = dust(&[]);
    let [before, after] = [1.0 - 1e-5, 1.0 + 1e-5].map(|time_s| particles(&dust, DUST, time_s));
    assert_near(extinction_m2(&after), extinction_m2(&before), 0.002);
    assert!((mean(&after, |at| at.x) - mean(&before, |at| at.x)).abs() < 0.02);
    assert!((mean(&after, |at| at.z) - mean(&before, |at| at.z)).abs() < 0.003);
}

#[test]
fn dust_passes_through_the_three_stages_without_a_seam() {
    // Grains this coarse still have momentum when they leave the wake.
    let dust = dust(&["dust.lifetime = 6", "dust.grain_size = 150e-6", "dust.grain_spread = 1.5", "wind.speed = 3"]);
    let (mut stages, mut jumps_m_s) = (Vec::new(), [Vec::new(), Vec::new()]);
    for tick in 0..30 {
        let (now, next) = (dust.state_at(tick), dust.state_at(tick + 1));
        for old in &now[0] {
            let same = next[0].iter().filter(|new| new.first_step == old.first_step);
            for (old, new) in same.flat_map(|new| old.blocks.iter().zip(&new.blocks)) {
                stages.push(new.stage);
                let jump = Vec3::from_fn(|axis, _| new.mean_velocity[axis][0] - old.mean_velocity[axis][0]).norm();
                if new.stage != DragStage::Turbulence && old.weight[0] > 0.0 && old.radius_m[0] > 1.0 {
                    jumps_m_s[usize::from(old.stage != new.stage)].push(jump);
                }
            }
        }
    }
    assert!([DragStage::Turbulence, DragStage::Momentum, DragStage::Drift].iter().all(|stage| stages.contains(stage)));
    let [within, between] = jumps_m_s.map(|jumps| jumps.iter().sum::<f32>() / jumps.len() as f32);
    println!("mean change of velocity in a step: {within} m/s within a stage, {between} m/s between two");
    assert!(between < 2.0 * within);
}

#[test]
fn each_factor_of_chen_s_table_moves_the_plume_the_right_way() {
    type Measure = fn(&[Particle]) -> f32;
    let height: Measure = |plume| mean(plume, |at| at.z);
    let cases: [(&str, Measure, f32); 13] = [
        ("vehicle.speed = 32", extinction_m2, 2.0),
        ("vehicle.speed = 32", height, 1.1),
        ("vehicle.mass = 4400", extinction_m2, 2.0),
        ("vehicle.height = 3.5", height, 1.05),
        ("vehicle.width = 3.5", |plume| mean(plume, |at| at.y.abs()), 1.1),
        ("vehicle.length = 9", |plume| plume.iter().map(|particle| particle.puff.position.x).fold(0.0, f32::max), 1.2),
        ("dust.grain_size = 60e-6", extinction_m2, 0.5),
        ("dust.density = 8000", extinction_m2, 0.5),
        ("dust.amount = 2", extinction_m2, 1.99),
        ("terrain.silt = 0.05", extinction_m2, 0.5),
        ("terrain.moisture = 0.1", extinction_m2, 0.6),
        ("terrain.wetness = 0.7", extinction_m2, 0.01),
        ("terrain.surface = 'asphalt'", extinction_m2, 0.02),
    ];
    let usual = plume(&[]);
    for (change, measure, ratio) in cases {
        let found = measure(&plume(&[change])) / measure(&usual);
        println!("{change}: {found} times");
        assert!(if ratio > 1.0 { found > ratio } else { found < ratio }, "{change}: {found} times");
    }
    assert!(mean(&plume(&["wind.speed = 5", "wind.from = 180"]), |at| at.y) > 4.0);
}

#[test]
fn sticky_grains_and_large_tyres_carry_sand_higher_before_it_flies() {
    let launch_height = |change| {
        let dust = dust(&[change, "dust.particles = 60000"]);
        let Population { species, emitter, schedule } = &dust.populations[SAND];
        let blocks = (0..60).flat_map(|number| emitter.emit(species, schedule, number, 10).blocks);
        blocks.flat_map(|block| block.position[2]).sum::<f32>() / (600 * LANES) as f32
    };
    assert!(launch_height("dust.stickiness = 0.9") > 1.5 * launch_height("dust.stickiness = 0.1"));
    assert!(launch_height("vehicle.tire_radius = 0.7") > 1.1 * launch_height("vehicle.tire_radius = 0.3"));
}

#[test]
fn sand_leaves_in_a_sheet_that_rises_over_a_metre_and_only_dirt_has_stones() {
    let thrown = |surface: &str| {
        let dust = dust(&["dust.particles = 40000", "dust.lifetime = 0.1", &format!("terrain.surface = '{surface}'")]);
        [SAND, STONES].map(|population| particles(&dust, population, 0.0))
    };
    let ([sand, none], [_, stones]) = (thrown("sand"), thrown("dirt"));
    let mut heights = Vec::from_iter(sand.iter().map(|particle| particle.puff.position.z));
    heights.sort_by(f32::total_cmp);
    assert!((1.0..3.0).contains(&heights[heights.len() * 97 / 100]), "{}", heights[heights.len() * 97 / 100]);
    assert!(none.is_empty() && (20..150).contains(&stones.len()), "{}", stones.len());
}

#[test]
fn only_on_loose_ground_does_dust_climb_the_tyre_s_outer_shoulder() {
    let on_shoulder = |preset: &str| {
        let dust = dust(&[&format!("dust.preset = '{preset}'")]);
        let Population { species, emitter, schedule } = &dust.populations[DUST];
        let state = dust.air.traffic[0].vehicle.state(0.0);
        let shoulder_m = state.wheels[0].contact.y.abs() + state.wheels[0].width_m / 2.0;
        let blocks = emitter.emit(species, schedule, 0, 200).blocks;
        let places = blocks.iter().flat_map(|block| block.position[1].into_iter().zip(block.position[2]));
        places.filter(|(y, z)| (y.abs() - shoulder_m).abs() < 1e-3 && *z > 0.1).count() as f32 / 3200.0
    };
    assert!(on_shoulder("film") > 0.05 && on_shoulder("physical") < 0.005);
}

#[test]
fn low_pressure_lifts_a_part_of_the_dust_that_grows_with_the_square_of_the_speed() {
    // Only lifted dust starts between the wheels.
    let odds = |speed: u32| {
        let dust = dust(&[&format!("vehicle.speed = {speed}"), "dust.particles = 400000"]);
        let Population { species, emitter, schedule } = &dust.populations[DUST];
        let blocks = (0..300).flat_map(|number| emitter.emit(species, schedule, number, 50).blocks);
        let aside = Vec::from_iter(blocks.flat_map(|block| block.position[1]));
        let lifted = aside.iter().filter(|y| y.abs() < 0.5).count() as f32 / aside.len() as f32
            * dust.air.traffic[0].wake.body().max.y
            / 0.5;
        lifted / (1.0 - lifted)
    };
    assert_near(odds(30) / odds(15), 4.0, 0.15);
}

#[test]
fn sand_lands_and_dust_stays_over_the_terrain() {
    let dust = Airborne::from_text(&text(&[]), Some(rolling_hills())).particles;
    let height_m =
        |particle: &Particle| particle.puff.position.z - dust.air.terrain.height(particle.puff.position.xy());
    assert!(particles(&dust, DUST, 2.0).iter().all(|particle| height_m(particle) > -1e-3));
    let sand = particles(&dust, SAND, 2.0);
    assert!(sand.len() > 300 && sand.iter().all(|particle| height_m(particle) > -0.4));
    assert!(sand.iter().filter(|particle| particle.age_s > 1.5).count() < sand.len() / 20);
}

#[test]
fn puddles_parked_vehicles_and_no_particles_give_no_dust() {
    for change in ["puddle = [{ position = [0, 0], radius = 500 }]", "vehicle.speed = 0", "dust.particles = 0"] {
        assert!(dust(&[change]).particles_at(0.0).iter().all(|at| at.kind == ParticleKind::Water), "{change}");
    }
}

#[test]
fn another_vehicle_s_wake_sweeps_up_the_dust_that_it_drives_through() {
    let drifted = |follower_y: f32| {
        let follower =
            format!("\n[[vehicle]]\nname = 'next'\npath = [[-25, {follower_y}], [100, {follower_y}]]\nspeed = 16");
        let mut overtaken = particles(&system(&(text(&[]) + &follower)), DUST, 0.0);
        overtaken.retain(|particle| particle.age_s > 2.2);
        mean(&overtaken, |at| at.x)
    };
    let swept_m = drifted(0.0) - drifted(100.0);
    assert!(swept_m > 0.2, "{swept_m} m");
}

#[test]
fn extreme_scenes_and_times_give_finite_particles() {
    let cases: [&[&str]; 4] = [
        &["dust.particles = 1", "dust.lifetime = 0.1", "dust.grain_spread = 1"],
        &["vehicle.speed = -150", "dust.grain_size = 5e-3", "dust.grain_spread = 6", "dust.density = 25000"],
        &["dust.grain_size = 1e-7", "dust.grain_spread = 6", "dust.density = 50", "dust.stickiness = 1"],
        &["wind.speed = 100", "wind.turbulence = 10", "wind.gusts = 2", "vehicle.mass = 1e6", "dust.amount = 1000"],
    ];
    for (changes, time_s) in cases.into_iter().zip([-1e6, 0.0, 1e9, 3.0]) {
        for Particle { puff, velocity, mass_kg, .. } in dust(changes).particles_at(time_s) {
            let all = puff.position + velocity + vec3(puff.sigma_m, puff.extinction_m2, mass_kg);
            assert!(all.sum().is_finite() && puff.sigma_m > 0.0, "{changes:?}");
        }
    }
}

#[test]
fn a_parked_tank_changes_nothing_of_a_pickup_s_dust() {
    let tank = "\n[[vehicle]]\nmodel = 'tank'\npath = [[5000, 0]]\nspeed = 0";
    for changes in [&[][..], &["dust.amount = 2"]] {
        let with_tank = particles(&system(&(text(changes) + tank)), DUST, 0.0);
        let puffs = |particles: Vec<Particle>| particles.iter().map(|particle| particle.puff).collect::<Vec<_>>();
        assert!(!with_tank.is_empty() && puffs(with_tank) == puffs(plume(changes)));
    }
    assert_eq!(scene(&(text(&[]) + tank)).dust.vehicle_factors, [1.0, 0.2]);
    assert_eq!(scene(&(text(&["dust.amount = 1"]) + tank)).dust.vehicle_factors, [1.0, 1.0]);
}

#[test]
fn a_thin_skirt_runs_out_over_the_ground_unless_the_billows_are_off() {
    let far_out = |billow: &str| {
        let young = Vec::from_iter(plume(&[billow]).into_iter().filter(|at| (0.3..0.6).contains(&at.age_s)));
        mean(&young, |at| f32::from(at.y.abs() > 2.3 && at.z < 0.5))
    };
    let (with, without) = (far_out("dust.billow = 1"), far_out("dust.billow = 0"));
    assert!((0.005..0.06).contains(&with) && without < 0.1 * with, "{with} {without}");
}
