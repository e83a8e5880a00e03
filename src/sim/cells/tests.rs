use super::lattice::Floor;
use super::*;
use crate::math::{Vec3, exp, vec3};
use crate::sim::air::clock::STEP_S;
use crate::sim::airborne::Airborne;
use crate::sim::particles::Parcel;
use crate::world::HeightField;

const RELEASED_M2: f32 = 1e4;
const LIFETIME_S: f32 = 30.0;
const DIFFUSIVITY_M2_S: f32 = 0.25;

/// One release at `position`, as the first step ends, seen `age_s` later.
fn released(layout: Layout, position: Vec3, velocity: Vec3, terrain: Terrain, age_s: f32) -> Vec<CellLattice> {
    let scene: Scene = format!("wind = {{ speed = {}, from = 270 }}", velocity.x).parse().unwrap();
    let transport = Transport {
        diffusivity_m2_s: DIFFUSIVITY_M2_S,
        rise_m_s: velocity.z,
        lifetime_s: LIFETIME_S,
        wind: scene.wind,
    };
    let parcel = Parcel { position, born_s: STEP_S, extinction_m2: RELEASED_M2 };
    let field = Field::new(transport, layout, if layout == Layout::Voxels { VOXEL_M } else { LEAF_M }, terrain.into());
    field.at(f64::from(age_s + STEP_S), &|step| Vec::from_iter((step == 0).then_some(parcel)))
}

/// The total, the centre of mass, and the variance along each axis.
fn moments(levels: &[CellLattice]) -> (f32, Vec3, Vec3) {
    let cells = || levels.iter().flat_map(|level| level.cells(0.0).map(|(cell, m2)| (level.center(cell), m2)));
    let sum = |of: &dyn Fn(Vec3) -> Vec3| {
        cells().map(|(at, m2)| (of(at) * m2).cast::<f64>()).sum::<nalgebra::Vector3<f64>>().cast::<f32>()
    };
    let total = sum(&|_| Vec3::x()).x;
    let center = sum(&|at| at) / total;
    (total, center, sum(&|at| (at - center).map(|offset| offset * offset)) / total)
}

#[test]
fn voxels_keep_the_dust_that_has_not_faded_and_its_variance_grows_by_2_k_t() {
    let start = vec3(-0.25, 7.75, 30.25);
    for age_s in [0.51, 2.0, 6.02] {
        let (total, center, variance) =
            moments(&released(Layout::Voxels, start, Vec3::zeros(), Terrain::flat(), age_s));
        assert!((total / (RELEASED_M2 * exp(-age_s / LIFETIME_S)) - 1.0).abs() < 1e-4, "{total}");
        assert!((center - start).norm() < 1e-3, "{center}");
        assert!((variance / (2.0 * DIFFUSIVITY_M2_S * age_s)).add_scalar(-1.0).amax() < 2e-3, "{variance}");
    }
}

#[test]
fn wind_and_buoyancy_carry_dust_and_do_not_smear_it() {
    let (start, velocity) = (vec3(0.25, 0.25, 30.25), vec3(21.3, 0.0, 1.7));
    let (_, center, variance) = moments(&released(Layout::Voxels, start, velocity, Terrain::flat(), 4.0));
    assert!((center - start - velocity * 4.0).norm() < 0.01, "{center}");
    // Going into a drifting grid, and out of it, each add at most a quarter of a square cell.
    let excess = variance.add_scalar(-8.0 * DIFFUSIVITY_M2_S);
    assert!(excess.min() > -0.01 && excess.max() < 0.5 * VOXEL_M * VOXEL_M, "{variance}");
}

#[test]
fn the_ground_reflects_dust_at_any_altitude() {
    let plateau = HeightField { columns: 2, rows: 2, cell_m: 1.0, heights_m: vec![12.0; 4] };
    let levels = released(Layout::Voxels, Vec3::z() * 12.0, Vec3::zeros(), Terrain::bounded(&plateau), 8.0);
    let (total, center, _) = moments(&levels);
    assert!((total / (RELEASED_M2 * exp(-8.0 / LIFETIME_S)) - 1.0).abs() < 1e-4, "{total}");
    // The mean of a half-normal distribution.
    let expected_m = (2.0 * DIFFUSIVITY_M2_S * 8.0 * std::f32::consts::FRAC_2_PI).sqrt();
    assert!(((center.z - 12.0) / expected_m - 1.0).abs() < 0.02, "{center}");
}

#[test]
fn the_octree_hands_all_of_its_dust_to_ever_larger_cells() {
    let at = |age_s| released(Layout::Octree, Vec3::repeat(30.1), Vec3::zeros(), Terrain::flat(), age_s);
    for (age_s, sides_m) in [(0.1, &[0.25][..]), (0.4, &[0.5]), (1.0, &[1.0]), (1.9, &[1.0, 2.0]), (4.0, &[2.0])] {
        let levels = at(age_s);
        assert_eq!(Vec::from_iter(levels.iter().map(|level| level.cell_m)), sides_m, "at {age_s} s");
        assert!((moments(&levels).0 / (RELEASED_M2 * exp(-age_s / LIFETIME_S)) - 1.0).abs() < 1e-4, "at {age_s} s");
    }
    let grown_m2 = moments(&at(4.6)).2 - moments(&at(2.6)).2;
    assert!((grown_m2 / (4.0 * DIFFUSIVITY_M2_S)).add_scalar(-1.0).amax() < 0.01, "{grown_m2}");
}

#[test]
fn a_lattice_that_may_grow_no_more_loses_nothing() {
    let mut lattice = CellLattice::new(1.0);
    lattice.deposit(Vec3::repeat(2.0), 100.0);
    for _ in 0..200 {
        lattice.grow(Floor::Open, 3);
        lattice.spread(lattice::MAX_DIFFUSION_NUMBER, 1.0);
    }
    assert_eq!(lattice.cells(0.0).count(), 3 * 64);
    assert!((moments(&[lattice]).0 - 100.0).abs() < 1e-2);
}

fn drive(style: &str, more: &str) -> Airborne {
    let vehicle = "[[vehicle]]\npath = [[-50, 0], [0, 0], [50, 20]]\nspeed = 12";
    Airborne::from_text(&format!("render.style = '{style}'\n{more}\n{vehicle}"), None)
}

#[test]
fn a_frame_alone_equals_the_frame_in_a_run_and_on_any_number_of_threads() {
    let more =
        "dust.lifetime = 1\nwind.from = [{ t = 0, value = 0 }, { t = 3, value = 90 }]\n[[smoke]]\nlifetime = 1.5";
    let puffs = |airborne: &Airborne, time_s| {
        Vec::from_iter(airborne.media_at(time_s).iter().map(|medium| Vec::from_iter(medium.puffs.iter())))
    };
    for style in ["voxels", "octree"] {
        let (run, pool) = (drive(style, more), rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap());
        for time_s in [-0.4, 0.3, 0.31, 1.0, 2.9, 1.7, 1.74] {
            let alone = pool.install(|| puffs(&drive(style, more), time_s));
            assert!(alone.len() == 2 && alone == puffs(&run, time_s), "{style} at {time_s} s");
        }
    }
}

#[test]
fn cells_hold_what_a_source_gives_off_less_what_has_faded() {
    // 48 m² a second for half a second, with 6,000 m² in a kilogram.
    let rate = "[{ t = 0, value = 0 }, { t = 1, value = 0.008, ease = 'step' }, { t = 1.5, value = 0, ease = 'step' }]";
    for style in ["voxels", "octree"] {
        let airborne = drive(style, &format!("dust.particles = 0\n[[smoke]]\nrate = {rate}"));
        let sources = airborne.particles.sources(ParticleKind::Smoke).next().unwrap();
        let parcels = (0..90).flat_map(|step| sources.parcels(step).flatten());
        let given_m2: f32 = parcels.map(|parcel| parcel.extinction_m2).sum();
        // Bursts swing the rate by up to a quarter.
        assert!((given_m2 / 24.0 - 1.0).abs() < 0.25, "{given_m2}");
        let held_m2: f32 = airborne.media_at(2.25)[0].puffs.iter().map(|puff| puff.extinction_m2).sum();
        assert!((held_m2 / (given_m2 * exp(-1.0 / 14.0)) - 1.0).abs() < 0.01, "{style}: {held_m2} of {given_m2}");
        assert!(airborne.media_at(15.6).is_empty());
    }
}

#[test]
fn wheels_raise_as_much_into_cells_as_into_particles() {
    let more = "dust = { lifetime = 2, sand = 0, grain_size = 5e-6, grain_spread = 1.5, particles = 20000 }";
    let raised = |time_s| drive("volume", more).particles.particles_at(time_s);
    let young = raised(3.0).into_iter().filter(|particle| particle.age_s < 0.5);
    let airborne_m2: f32 = young.map(|particle| particle.puff.extinction_m2).sum();
    let airborne = drive("voxels", more);
    let sources = airborne.particles.sources(ParticleKind::Dust).next().unwrap();
    let given_m2: f32 = (75..90).flat_map(|step| sources.parcels(step).flatten()).map(|each| each.extinction_m2).sum();
    // Some particles have already stuck to the ground or the body.
    assert!((0.8..1.0).contains(&(airborne_m2 / given_m2)), "{airborne_m2} of {given_m2}");
}

#[test]
fn voxels_are_larger_where_dust_would_fill_too_many_or_spread_unstably() {
    let voxel_m = |more| drive("voxels", more).carrier.voxel_m();
    assert_eq!(voxel_m(""), 0.5);
    assert_eq!(voxel_m("dust.lifetime = 600"), 4.0);
    assert_eq!(voxel_m("dust.lifetime = 0.1\nrender.diffusion = 1.3"), 1.0);
}
