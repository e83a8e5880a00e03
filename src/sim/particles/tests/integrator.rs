//! Single particles in plain air, against closed forms.

use super::*;
use crate::math::simd::LANES;
use crate::math::{exp, ln, pow};
use crate::sim::air::billow::Swell;
use crate::sim::air::clock::STEP_S;
use crate::sim::particles::batch::ParticleBlock;
use crate::sim::particles::integrator::advance;
use crate::sim::vehicle::tests::hills;
use crate::world::Terrain;

/// Places among a scene's species.
const DUST: usize = 0;
const SAND: usize = 1;
const SMOKE: usize = 5;

/// A steady wind along +x, and smoke whose wind has cells of a metre.
fn windy(m_s: f32, buoyancy: f32, terrain: Option<Terrain>) -> ParticleSystem {
    let wind = format!("wake.model = 'analytic'\nwind = {{ speed = {m_s}, from = 270, gusts = 0, turbulence = 0 }}");
    Airborne::from_text(&format!("{wind}\n[[smoke]]\nradius = 0.5\nbuoyancy = {buoyancy}"), terrain).particles
}

/// Grains of 20 µm, which settle at 3.13 cm/s.
fn block(position: Vec3, velocity: Vec3) -> ParticleBlock {
    let mut block = ParticleBlock { weight: [1.0; LANES], ..ParticleBlock::default() };
    (block.diameter_m, block.settling_m_s) = ([20e-6; LANES], [0.0313; LANES]);
    (0..LANES).for_each(|lane| block.launch(lane, position, velocity, Swell::default()));
    block
}

fn resting(z: f32) -> ParticleBlock {
    block(vec3(0.0, 0.0, z), Vec3::zeros())
}

fn after(steps: i64, system: &ParticleSystem, species: usize, block: ParticleBlock) -> ParticleBlock {
    let mut blocks = [block];
    advance(&system.species[species], &mut blocks, &mut [], 0, &system.air.during(0..steps), 0..steps);
    blocks[0]
}

#[test]
fn dust_sinks_at_its_settling_speed_and_leaves_the_lowest_layer_exponentially() {
    let [high, low] = [5.0, 0.0].map(|z| after(30, &windy(0.0, 0.0, None), DUST, resting(z)));
    assert_near(5.0 - high.position[2][0], 0.0313, 0.001);
    assert_eq!(high.weight[0], 1.0);
    assert_near(low.weight[0], exp(-(0.0313 + 0.01) / 0.2), 0.002);
}

#[test]
fn a_stone_flies_as_fine_euler_steps_say_and_ends_on_the_ground_or_against_a_body() {
    let stone = ParticleBlock { diameter_m: [0.003; LANES], ..block(Vec3::zeros(), vec3(3.0, 0.0, 4.905)) };
    let [top, landed] = [15, 32].map(|steps| after(steps, &windy(0.0, 0.0, None), SAND, stone));
    let (mut at, mut velocity) = (vec3(0.0, 0.0, 0.002), vec3(3.0, 0.0, 4.905));
    for _ in 0..5000 {
        let drag_per_s = 18.0 * 1.813e-5 / (2650.0 * 9e-6) * (1.0 + 0.15 * pow(199.2 * velocity.norm(), 0.687));
        velocity -= (velocity * drag_per_s + Vec3::z() * 9.81) * 1e-4;
        at += velocity * 1e-4;
    }
    assert_near(top.position[0][0], at.x, 0.01);
    assert_near(top.position[2][0], at.z, 0.01);
    assert_eq!([top.weight[0], landed.weight[0]], [1.0, 0.0]);
    let passing = system("[[vehicle]]\npath = [[0, 0], [100, 0]]\nspeed = 10");
    assert_eq!([0.3, 1.5, 3.0].map(|z| after(1, &passing, SAND, resting(z)).weight[0]), [1.0, 0.0, 1.0]);
}

#[test]
fn stirring_dies_away_and_swells_a_billow_by_its_integral() {
    // dq/dt = -q^2 / L gives q = q0 / (1 + q0 t / L), whose integral is L ln(1 + q0 t / L).
    let (still, mut stirred) = (windy(0.0, 0.0, None), ParticleBlock { stirred_m_s: [2.0; LANES], ..resting(50.0) });
    let later = after(60, &still, SMOKE, stirred);
    assert_near(later.stirred_m_s[0], 2.0 / 2.6, 1e-3);
    assert_near(later.radius_m[0], 0.7 * 2.5 * ln(2.6), 0.01);

    // A tyre's jet makes a new billow swell 1.7 times as fast. Its lobes move out, and turn over outwards.
    (stirred.lobe[0][1], stirred.lobe[0][2], stirred.own[2][2]) = (1.0, 1.0, 0.1);
    let next = after(1, &still, DUST, stirred);
    assert_near(next.radius_m[0], 0.75 * 1.7 * next.stirred_m_s[0] * STEP_S, 1e-4);
    assert_near(next.velocity[0][1] - next.velocity[0][0], next.radius_m[0] / STEP_S, 0.02);
    // Cayley's step turns by twice the arc tangent of half the angle, and keeps the length.
    let half = next.radius_m[0] / 0.4 / 2.0;
    assert_near(next.own[0][2], 0.1 * 2.0 * half / (1.0 + half * half), 1e-4);
    assert_near(next.own[0][2] * next.own[0][2] + next.own[2][2] * next.own[2][2], 0.01, 1e-5);
}

#[test]
fn a_plume_slows_by_briggs_s_law_and_stirs_its_own_air() {
    for age_s in [6.0, 62.0] {
        // Smoke that rises and smoke that sinks stir up the same eddies.
        let old = ParticleBlock { born_s: [STEP_S - age_s; LANES], ..resting(500.0) };
        let [up, down] = [3.0, -3.0].map(|buoyancy| after(1, &windy(0.0, buoyancy, None), SMOKE, old));
        let rise_m_s = 3.0 * 0.9 / pow(1.0 + age_s / 2.0, 1.0 / 3.0);
        assert_near((up.velocity[2][0] - down.velocity[2][0]) / 2.0, rise_m_s, 0.002);
        assert_near(up.stirred_m_s[0], 0.4 * rise_m_s, 0.002);
    }
}

#[test]
fn dust_feels_the_wind_where_it_is_and_smoke_between_the_points_of_its_grid() {
    let (wind, at_m_s) = (windy(4.0, 0.0, None), |z: f32| 4.0 * ln(1.0 + z / 0.01) / ln(201.0));
    assert_near(after(3, &wind, DUST, resting(0.5)).velocity[0][0], at_m_s(0.5), 0.005);
    assert_near(after(1, &wind, SMOKE, resting(0.5)).velocity[0][0], at_m_s(1.0) / 2.0, 0.005);
}

#[test]
fn low_air_follows_a_slope_up_and_half_way_down() {
    for (slope, followed) in [(0.2, 0.2), (-0.2, -0.1)] {
        let air = windy(4.0, 0.0, Some(hills(|at| slope * at.x)));
        let moved = after(1, &air, SMOKE, ParticleBlock { settling_m_s: [0.0; LANES], ..resting(1.0) }).mean_velocity;
        assert_near(moved[2][0] / moved[0][0], followed / 1.12, 0.01);
    }
}
