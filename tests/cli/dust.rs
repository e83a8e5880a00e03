//! The dust's presets and controls, and the unsteady wake, as exports and frames show them.

use std::collections::BTreeMap;

use crate::export::{Particle, particles};
use crate::studio::*;

const ROAD: &str = "film = { start = 4, size = [64, 36] }\nwind.speed = 0\nrender.quality = 'draft'\n\
    dust = { particles = 8000, lifetime = 6 }\n[[vehicle]]\nspeed = 16\npath = [[0, 0], [500, 0]]";
const DUST: u8 = 0;
const SAND: u8 = 1;

fn exported(studio: &Studio, frame: u32, changes: &str) -> BTreeMap<u32, Particle> {
    studio.run(&format!("export shot.toml particles -o out --frames {frame} {changes}"));
    particles(&studio.read(&format!("out/particles_{frame:04}.ply")))
}

fn sum(all: &BTreeMap<u32, Particle>, kind: u8, value: impl Fn(&Particle) -> f32) -> f32 {
    all.values().filter(|one| one.kind == kind).map(value).sum()
}

/// The mean of `value` over the fine dust's mass that is between two ages.
fn mean(all: &BTreeMap<u32, Particle>, ages: std::ops::Range<f32>, value: impl Fn(&Particle) -> f32) -> f32 {
    let mass = |one: &Particle| if ages.contains(&one.age) && one.diameter < 1e-5 { one.mass } else { 0.0 };
    sum(all, DUST, |one| mass(one) * value(one)) / sum(all, DUST, mass)
}

#[test]
fn a_particle_keeps_its_id_and_kind() {
    let studio = Studio::new(DESERT);
    let [now, next] = [5, 6].map(|frame| exported(&studio, frame, ""));
    let pairs = Vec::from_iter(now.iter().filter_map(|(id, one)| Some((one, next.get(id)?))));
    assert!(pairs.len() > now.len() * 9 / 10 && (0..3).all(|kind| now.values().any(|one| one.kind == kind)));
    assert!(
        pairs
            .iter()
            .all(|(a, b)| a.kind == b.kind && a.diameter == b.diameter && (b.age - a.age - 1.0 / 24.0).abs() < 1e-4)
    );
}

#[test]
fn each_control_does_its_one_thing() {
    let studio = Studio::new(&format!("wake.model = 'analytic'\n{ROAD}"));
    let figures = |change: &str| {
        let all = exported(&studio, 1, change);
        let masses = [DUST, SAND].map(|kind| sum(&all, kind, |one| one.mass));
        [masses[0], masses[1], sum(&all, DUST, |one| one.extinction), mean(&all, 1.0..2.0, |one| one.position[2])]
    };
    let usual = figures("");
    for (change, ratios) in [
        ("vehicle.0.dust=2", [2.0, 2.0, 2.0, 1.0]),
        ("dust.sand=3", [1.0, 3.0, 1.0, 1.0]),
        // Keyed to change long after most of the dust was raised.
        ("dust.opacity=[{t=3.9,value=1},{t=4,value=0.25}]", [1.0, 1.0, 0.25, 1.0]),
        ("dust.tint=[0.2,0.3,0.8]", [1.0; 4]),
    ] {
        let found = figures(&format!("--set {change}"));
        assert!((0..4).all(|i| (found[i] / usual[i] / ratios[i] - 1.0).abs() < 0.01), "{change}: {found:?} {usual:?}");
    }
    let [flat, high] = ["0", "2"].map(|billow| figures(&format!("--set dust.billow={billow}"))[3]);
    assert!(flat < 0.5 * usual[3] && high > 1.4 * usual[3], "{flat} {high} {usual:?}");
}

#[test]
fn physical_dust_is_lifted_by_the_wake_alone_and_overtakes_a_vehicle_that_stops() {
    let studio = Studio::new(&ROAD.replace("dust = {", "dust = { preset = 'physical',"));
    let low = exported(&studio, 1, "--set wake.model=none");
    // The height under which 96.8 % lies, after 25 to 35 heights of travel. The US EPA takes 1.7 heights for a fresh
    // plume.
    let top = |all: &BTreeMap<u32, Particle>| {
        let is_counted = |one: &&Particle| one.kind == DUST && one.diameter < 1e-5 && (3.05..4.27).contains(&one.age);
        let mut fines = Vec::from_iter(all.values().filter(is_counted));
        fines.sort_by(|a, b| b.position[2].total_cmp(&a.position[2]));
        let mut above_kg = 0.032 * fines.iter().map(|one| one.mass).sum::<f32>();
        let top = fines.iter().find(|one| {
            above_kg -= one.mass;
            above_kg < 0.0
        });
        top.unwrap().position[2] / 1.95
    };
    // The eddies of one stretch of road move it by a fifth, so it is a mean over several.
    let with = (1..=6).map(|seed| top(&exported(&studio, 1, &format!("--set seed={seed}")))).sum::<f32>() / 6.0;
    let without = top(&low);
    assert!((with / 1.7 - 1.0).abs() < 0.2 && without < 0.3, "{with} {without}");
    // AP-42 gives 377 g/km for 2,000 kg at 60 km/h, and Gillies's line 1.18 times that for the pickup's 2,200 kg.
    let pm10_kg = sum(&low, DUST, |one| if one.age < 2.0 && one.diameter < 10e-6 / 1.63 { one.mass } else { 0.0 });
    assert!((pm10_kg / 32.0 / (377e-6 * 1.18) - 1.0).abs() < 0.25, "{pm10_kg}");

    // It stops at x = 40 m, and the air that it dragged runs on.
    let braking = "--set vehicle.0.speed=[{t=2,value=16},{t=3,value=0,ease='linear'}]";
    let [carried, left] = ["", "--set wake.model=none"]
        .map(|change| mean(&exported(&studio, 1, &format!("{braking} {change}")), 2.0..2.5, |one| one.position[0]));
    assert!(carried > left + 3.0, "{carried} {left}");
}

#[test]
fn an_unsteady_wake_gives_the_same_frame_however_it_is_reached() {
    let studio = Studio::new(&format!("wake.model = 'unsteady'\n{ROAD}"));
    assert_says(
        &expect(0, &mut studio.command("render shot.toml -o run --frames 1-5 --no-video")).err,
        "solving a wake",
    );
    let mut alone = studio.command("render shot.toml -o alone --frames 5 --threads 3");
    expect(0, alone.env("DUSTREEL_CACHE", studio.path("cold")));
    assert!(studio.read("run/frame_0005.png") == studio.read("alone/frame_0005.png"));
}
