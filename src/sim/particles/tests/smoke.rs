use nalgebra::Matrix3;

use super::*;
use crate::sim::particles::batch::ParticleBatch;
use crate::sim::particles::species::PuffSize;

fn smoke(top: &str, source: &str) -> ParticleSystem {
    system(&format!("dust.particles = 0\n{top}\n[[smoke]]\n{source}"))
}

/// The mass, the centroid and the covariance.
fn moments(puffs: impl Iterator<Item = (f32, Vec3, f32)> + Clone) -> (f32, Vec3, Matrix3<f32>) {
    let mass: f32 = puffs.clone().map(|(mass, ..)| mass).sum();
    let centroid = puffs.clone().map(|(mass, at, _)| at * mass).sum::<Vec3>() / mass;
    let spread = |(mass, at, variance): (f32, Vec3, f32)| {
        ((at - centroid) * (at - centroid).transpose() + Matrix3::identity() * variance) * mass
    };
    (mass, centroid, puffs.map(spread).sum::<Matrix3<f32>>() / mass)
}

fn centroid(particles: &[Particle]) -> Vec3 {
    moments(particles.iter().map(|particle| (particle.mass_kg, particle.puff.position, 0.0))).1
}

#[test]
fn a_puff_s_variance_grows_as_twice_a_squared_t() {
    // So few puffs that none may split.
    let particles = smoke("", "diffusion = 0.05\nradius = 0.25\npuffs = 300").particles_at(0.31);
    assert!(particles.iter().any(|particle| particle.age_s > 10.0));
    let sizes = particles.iter().step_by(12).map(|particle| [particle.age_s, particle.puff.sigma_m]);
    println!("plot puffs {:?}", sizes.collect::<Vec<_>>());
    for Particle { puff, age_s, .. } in particles {
        assert!((puff.sigma_m * puff.sigma_m / (0.01 + 2.0 * 0.05 * age_s) - 1.0).abs() < 1e-3, "at {age_s} s");
    }
}

#[test]
fn splitting_keeps_mass_centroid_and_spread() {
    let system = smoke("", "position = [0, 0, 5]\npuffs = 20000\nlifetime = 5\ndiffusion = 0.1\ntexture = 0");
    let population = &system.populations[0];
    let (species, splits) = (&population.species, &population.schedule.splits);
    let PuffSize::Diffusing(diffusion) = &species.puff_size else { panic!("smoke diffuses") };
    let moments_at = |batch: &ParticleBatch, tick| {
        let time_s = crate::sim::air::clock::time_of(tick);
        let view = BatchView::new(population, batch, 1.0, &Arc::new(system.air.eddies_at(time_s)), time_s);
        let puffs = view.particles().map(|one| (one.mass_kg, one.puff.position, one.puff.sigma_m * one.puff.sigma_m));
        moments(puffs.collect::<Vec<_>>().into_iter())
    };
    let mut batch = population.emitter.emit(species, &population.schedule, 0, 1);
    assert!(splits.len() >= 2);
    for &tick in splits {
        let before = moments_at(&batch, tick);
        batch = diffusion.split(batch, splits);
        let after = moments_at(&batch, tick);
        assert_near(after.0, before.0, 1e-5);
        assert!((after.1 - before.1).norm() < 1e-5 && (after.2 - before.2).norm() < 1e-5);
    }
}

#[test]
fn puffs_have_split_in_both_of_tong_s_figures() {
    for (text, time_s) in [
        (include_str!("../../../../scenes/figures/tong-02.toml"), 6.0),
        (include_str!("../../../../scenes/figures/tong-03.toml"), 10.0),
    ] {
        let state = system(text).state_at(Instant::of(time_s).tick);
        assert!(state[0].iter().any(|batch| batch.generation == 2 && !batch.blocks.is_empty()));
    }
}

#[test]
fn smoke_goes_round_a_prop_or_a_parked_vehicle_and_not_through() {
    // Just over the bonnet's height, at the cab.
    let blown = |obstacle: &str| {
        let top = format!("wind = {{ speed = 3, from = 180, turbulence = 0.3, gusts = 0 }}\n{obstacle}");
        let puffs =
            smoke(&top, "position = [0.3, -5, 0.9]\nbuoyancy = 0\nlifetime = 8\npuffs = 2000").particles_at(0.0);
        let count = |is_in: fn(Vec3) -> bool| puffs.iter().filter(|particle| is_in(particle.puff.position)).count();
        [count(|at| at.x.abs() < 1.8 && at.y.abs() < 0.7 && (0.7..1.1).contains(&at.z)), count(|at| at.y > 2.0)]
    };
    let [through, beyond] = blown("");
    assert!(through > 40);
    for obstacle in ["[[prop]]\nmodel = 'pickup'\nheading = 90", "[[vehicle]]\npath = [[0, 0]]\nspeed = 0"] {
        let [inside, past] = blown(obstacle);
        assert!(inside == 0 && past > beyond / 2, "{obstacle}: {inside} inside, and {past} of {beyond} past");
    }
}

#[test]
fn rest_positions_are_where_the_wind_was_at_each_level_s_reset() {
    let wind = "wind = { speed = 4, from = 270, turbulence = 0, gusts = 0 }";
    let system = smoke(wind, "position = [0, 0, 2]\nradius = 0.01\nbuoyancy = 0\ndiffusion = 0.001\npuffs = 500");
    for time_s in [0.19, 0.21, 7.77] {
        let layers = system.media_at(time_s).pop().unwrap().puffs.rest;
        assert!(layers.len() >= 2);
        for layer in layers {
            // The first level is reset every 0.4 s, from 0.2 s on, to where the air will be 0.4 of a period later.
            let period_s = 0.4 * f64::from(1 << layer.level);
            let phase = (time_s / period_s + 0.5).fract() as f32;
            assert!((layer.phase - phase).abs() < 1e-4);
            let expected_m = 4.0 * (phase - 0.4) * period_s as f32;
            let present = layer
                .blocks
                .iter()
                .flatten()
                .flat_map(|block| block.displacement[0].into_iter().zip(block.extinction_m2));
            assert!(
                present
                    .filter(|(_, m2)| *m2 > 0.0)
                    .all(|(moved_m, _)| (moved_m - expected_m).abs() < 0.03 * period_s as f32)
            );
        }
    }
}

#[test]
fn the_bound_on_the_count_holds_and_does_not_change_the_mass() {
    let masses_kg = [200, 2000, 20_000].map(|bound| {
        let source = format!("puffs = {bound}\nlifetime = 5\ndiffusion = 0.06\ntexture = 0");
        let particles = smoke("", &source).particles_at(2.0);
        assert!((bound * 8 / 10..=bound).contains(&particles.len()), "{} of {bound}", particles.len());
        let largest_m = particles.iter().map(|particle| particle.puff.sigma_m).fold(0.0, f32::max);
        assert_eq!(largest_m > 0.75, bound == 200, "only puffs that cannot split grow to {largest_m} m");
        mass_kg(&particles)
    });
    assert!(masses_kg.iter().all(|kg| (kg / masses_kg[2] - 1.0).abs() < 0.01), "{masses_kg:?}");
}

#[test]
fn the_smoke_in_the_air_is_its_rate_times_its_mean_life_and_hides_6000_m2_a_kilogram() {
    // It thins away evenly about 70 % of its lifetime.
    let particles = smoke("", "rate = 0.01\nlifetime = 30\npuffs = 1000").particles_at(0.0);
    assert_near(mass_kg(&particles), 0.01 * 0.7 * 30.0, 0.03);
    assert_near(
        particles.iter().map(|particle| particle.puff.extinction_m2).sum(),
        6000.0 * mass_kg(&particles),
        0.005,
    );
}

#[test]
fn smoke_rises_with_its_buoyancy_and_leans_with_the_wind() {
    let middle = |top, buoyancy: f32| {
        centroid(&smoke(top, &format!("position = [0, 0, 20]\npuffs = 300\nbuoyancy = {buoyancy}")).particles_at(0.0))
    };
    let [sinking, rising, leaping] = [-1.0, 1.0, 4.0].map(|buoyancy| middle("wind.speed = 0", buoyancy));
    assert!(sinking.z < 19.0 && rising.z > 21.0 && leaping.z > rising.z + 5.0);
    assert!(middle("wind.speed = 3\nwind.from = 270", 1.0).x > rising.x + 10.0);
}

#[test]
fn exhaust_trails_its_vehicle_and_a_wake_tears_a_standing_column() {
    let vehicle = |y: f32| format!("wind.speed = 0\n[[vehicle]]\npath = [[0, {y}], [100, {y}]]\nspeed = 15");
    let exhaust = smoke(&vehicle(0.0), "vehicle = 'pickup'\nlifetime = 2\npuffs = 500").particles_at(4.0);
    assert!(exhaust.iter().all(|particle| (25.0..61.0).contains(&particle.puff.position.x)));
    let column = |y| centroid(&smoke(&vehicle(y), "position = [0, 0]\nlifetime = 3\npuffs = 300").particles_at(1.0));
    assert!(column(0.0).x > column(100.0).x + 0.3);
}

#[test]
fn the_state_does_not_depend_on_the_times_asked_for_before() {
    let source = "lifetime = 4\ndiffusion = 0.1\npuffs = 10000";
    let (alone, after_others) = (smoke("", source).particles_at(1.01), smoke("", source));
    for time_s in (0..20).map(|frame| f64::from(frame) / 24.0).chain([3.0, -20.0, 1.0]) {
        after_others.media_at(time_s);
    }
    assert!(after_others.particles_at(1.01) == alone);
}

#[test]
fn extreme_sources_and_times_give_finite_puffs() {
    let sources = [
        "puffs = 1\nlifetime = 0.1\ndiffusion = 0",
        "puffs = 3000\nlifetime = 1\nradius = 0.005\ndiffusion = 100\nbuoyancy = -50",
        "puffs = 20\nradius = 100\nbuoyancy = 100\nrate = 1000",
    ];
    for (source, time_s) in sources.into_iter().zip([1e12, -1e6, 0.0]) {
        for Particle { puff, .. } in smoke("", source).particles_at(time_s) {
            assert!((puff.position.sum() + puff.extinction_m2).is_finite() && puff.sigma_m > 0.0, "{source}");
        }
    }
}
