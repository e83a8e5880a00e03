//! What tyres raise when they slide, land or wade.

use super::*;
use crate::sim::air::clock::STEP_S;
use crate::sim::vehicle::tests::ramp;
use crate::world::Primitive;

const PLAIN: &str = "wake.model = 'analytic'\nwind.speed = 0\ndust = { particles = 12000, lifetime = 2 }";
const DUST: usize = 0;
const SAND: usize = 1;

fn driving(tables: &str, vehicle: &str) -> ParticleSystem {
    system(&format!("{PLAIN}\n{tables}\n[[vehicle]]\n{vehicle}"))
}

/// What a population is given in each step between two times, in kilograms a second.
fn rates(system: &ParticleSystem, population: usize, from_s: f32, to_s: f32) -> Vec<f32> {
    let Population { species, emitter, .. } = &system.populations[population];
    let schedule = schedule::Schedule { period_steps: 1.0, ..schedule::Schedule::thinning(1.0, 0.1, f32::INFINITY) };
    let steps = (from_s / STEP_S) as i64..(to_s / STEP_S) as i64;
    steps.map(|step| emitter.emit(species, &schedule, step, 0).mass_kg as f32 / STEP_S).collect()
}

fn rate(system: &ParticleSystem, population: usize, from_s: f32, to_s: f32) -> f32 {
    let rates = rates(system, population, from_s, to_s);
    rates.iter().sum::<f32>() / rates.len() as f32
}

/// The mean velocity of the newest particles of a kind, by mass.
fn thrown(system: &ParticleSystem, kind: ParticleKind, time_s: f64) -> Vec3 {
    let new = Vec::from_iter(system.particles_at(time_s).into_iter().filter(|at| at.kind == kind && at.age_s < 0.08));
    new.iter().map(|particle| particle.velocity * particle.mass_kg).sum::<Vec3>() / mass_kg(&new)
}

#[test]
fn the_apex_of_a_hairpin_raises_more_than_the_straight_at_twice_the_speed() {
    let path = "path = [[-70, 0], [-30, 0], [0, 0], [6.4, 2.6], [9, 9], [6.4, 15.4], [0, 18], [-30, 19], [-80, 22]]";
    let speed = "speed = [{ t = 2, value = 22.2 }, { t = 4, value = 11.1 }, { t = 4.8, value = 11.1 }, { t = 7, value = 23.6 }]";
    let hairpin = driving("", &format!("{path}\n{speed}"));
    for population in [DUST, SAND] {
        let (apex, straight) = (rate(&hairpin, population, 4.0, 5.0), rate(&hairpin, population, -3.0, 1.0));
        assert!(apex > straight, "{apex} and {straight} kg/s");
    }
}

#[test]
fn thirty_degrees_of_drift_or_a_wheelspin_of_one_and_a_half_more_than_doubles_what_is_raised() {
    for (preset, population) in [("film", DUST), ("film", SAND), ("physical", DUST)] {
        let raised = |keys: &str| {
            let text =
                format!("{}\n[[vehicle]]\n{keys}", PLAIN.replace("lifetime = 2", &format!("preset = '{preset}'")));
            rate(&system(&text), population, 0.0, 4.0)
        };
        for keys in ["drift = 30", "wheelspin = 1.5"] {
            assert!(raised(keys) > 2.0 * raised(""), "{keys} under {preset}: {} times", raised(keys) / raised(""));
        }
    }
}

#[test]
fn sand_flies_the_way_that_the_tread_slides() {
    let sand = |keys| thrown(&driving("terrain.surface = 'sand'", keys), ParticleKind::Sand, 1.0);
    let (launch, drift, locked) =
        (sand("speed = 0\nwheelspin = 8"), sand("speed = 12\ndrift = 30"), sand("speed = 12\nwheelspin = -1"));
    assert!(launch.x < -3.0 && launch.z > 2.0, "a rooster tail: {launch}");
    assert!(drift.y < -2.0, "a wall on the outside: {drift}");
    assert!(locked.x > 12.0, "a bow wave: {locked}");
}

#[test]
fn nothing_comes_from_a_wheel_in_the_air_and_a_landing_is_a_burst() {
    let text = format!("{PLAIN}\n[[vehicle]]\npath = [[-45, 0], [99, 0]]\nspeed = 15\nwheelspin = 0.05");
    let jump = Airborne::from_text(&text, Some(ramp())).particles;
    assert!(rates(&jump, DUST, 3.4, 3.9).iter().all(|&kg_s| kg_s == 0.0));
    assert!(rate(&jump, DUST, 4.2, 4.6) > 2.5 * rate(&jump, DUST, -2.0, 2.0));
}

#[test]
fn a_puddle_is_thrown_up_in_thousands_of_drops_and_then_drips() {
    let splash = driving("[[puddle]]\nradius = 4", "path = [[-24, 0], [99, 0]]\nspeed = 12");
    let water =
        |time_s| Vec::from_iter(splash.particles_at(time_s).into_iter().filter(|at| at.kind == ParticleKind::Water));
    assert!(water(1.4).is_empty() && water(9.0).is_empty());
    let (sheets, drips) = (water(2.3), water(4.9));
    assert!(sheets.len() > 2000 && mass_kg(&sheets) > 50.0, "{} of {} kg", sheets.len(), mass_kg(&sheets));
    assert!(sheets.iter().any(|drop| drop.puff.position.z > 1.0) && sheets.iter().any(|drop| drop.velocity.x > 12.0));
    assert!((0.001..1.0).contains(&mass_kg(&drips)));
}

#[test]
fn wet_ground_raises_clods_and_no_dust() {
    let (dry, wet) = (driving("", ""), driving("terrain.wetness = 0.8", ""));
    let clods = wet.populations.len() - 1;
    assert!(wet.populations[clods].species.optics.primitive == Primitive::Stone && dry.populations.len() == clods);
    assert!(rate(&wet, clods, 0.0, 2.0) > 1.0 && rate(&wet, DUST, 0.0, 2.0) < 0.01 * rate(&dry, DUST, 0.0, 2.0));
}

#[test]
fn a_rolling_tyre_pushes_a_bow_wave_of_sand_that_keeps_up_with_it() {
    let system = driving("terrain.surface = 'sand'", "path = [[0, 0], [200, 0]]\nspeed = 16");
    let new = (0..20).flat_map(|step| system.particles_at(3.0 + f64::from(step) * STEP_S as f64));
    let new = Vec::from_iter(new.filter(|at| at.kind == ParticleKind::Sand && at.age_s < 0.03));
    let wave = Vec::from_iter(new.iter().filter(|at| at.velocity.x > 10.0).cloned());
    assert!((0.08..0.3).contains(&(mass_kg(&wave) / mass_kg(&new))), "{}", mass_kg(&wave) / mass_kg(&new));
    assert!(wave.iter().all(|at| at.puff.position.z < 0.3));
}
