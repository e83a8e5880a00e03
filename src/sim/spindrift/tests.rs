use std::collections::HashMap;

use super::flux::flux_kg_m_s;
use super::*;
use crate::math::vec3;
use crate::sim::vehicle::tests::{ramp, scene};
use crate::world::Motion;

fn blowing(keys: &str) -> Option<Spindrift> {
    Spindrift::of(&Arc::new(scene(&format!(
        "terrain = {{ surface = 'sand', shape = 'flat' }}\nwind.from = 270\n{keys}"
    ))))
}

#[test]
fn sand_moves_above_bagnold_s_threshold_and_by_his_cube_law() {
    // His threshold for 0.25 mm sand is a shear velocity of 0.23 m/s, which is a wind of 5.35 m/s at 2 m.
    assert!(flux_kg_m_s(5.3, 0.0) == 0.0 && flux_kg_m_s(5.4, 0.0) > 0.0);
    // At a shear velocity of 0.5 m/s, 1.8 (1.204 / 9.807) 0.5³.
    assert!((flux_kg_m_s(11.513, 0.0) / 0.027_62 - 1.0).abs() < 1e-3);
    assert!((flux_kg_m_s(16.0, 0.0) / flux_kg_m_s(8.0, 0.0) - 8.0).abs() < 1e-4);
    assert_eq!(flux_kg_m_s(16.0, 0.5), 0.0);
    assert!(blowing("wind.speed = 5").is_none() && blowing("wind.speed = 12\ndunes.spindrift = 0").is_none());
}

#[test]
fn the_exported_parcels_carry_that_flux_over_level_ground() {
    for wind_m_s in [8.0, 16.0] {
        let particles = blowing(&format!("wind.speed = {wind_m_s}")).unwrap().particles_at(&Terrain::flat(), 3.0);
        let carried: f32 = particles.iter().map(|particle| particle.mass_kg * particle.velocity.x).sum();
        let ratio = carried / (128.0 * 129.0) / flux_kg_m_s(wind_m_s, 0.0);
        assert!(particles.len() > 10_000 && (ratio - 1.0).abs() < 0.15, "{ratio}");
    }
}

#[test]
fn sand_flies_off_a_brink_and_each_parcel_keeps_its_id() {
    let (sand, terrain) = (blowing("wind.speed = 12").unwrap(), ramp());
    let (now, later) = (sand.particles_at(&terrain, 3.0), sand.particles_at(&terrain, 3.02));
    let is_high = |at: Vec3| at.z - terrain.height(at.xy()) > 0.8;
    let high = Vec::from_iter(now.iter().map(|particle| particle.puff.position).filter(|&at| is_high(at)));
    assert!(high.len() > 1000 && high.iter().all(|at| (0.0..9.0).contains(&at.x)));
    let by_id: HashMap<u32, &Particle> = now.iter().map(|particle| (particle.id, particle)).collect();
    let moved = |to: &Particle| Some((to.puff.position - by_id.get(&to.id)?.puff.position).norm());
    let steps_m = Vec::from_iter(later.iter().filter_map(moved));
    assert!(
        by_id.len() == now.len() && steps_m.len() > now.len() * 9 / 10 && steps_m.iter().all(|&step_m| step_m < 0.25)
    );
}

#[test]
fn a_camera_sees_as_much_sand_from_near_as_from_far() {
    let (sand, terrain) = (blowing("wind.speed = 12").unwrap(), ramp());
    let [near, far] = [20.0, 60.0].map(|distance_m| {
        let pose = Camera::pose_looking_at(vec3(distance_m, 0.0, 4.0), vec3(0.0, 0.0, 3.0));
        let medium = sand.medium(&terrain, &Camera::pinhole(Motion::still(pose), 35.0), 3.0);
        let puffs =
            Vec::from_iter(medium.unwrap().puffs.iter().filter(|at| at.position.y.abs() < 8.0 && at.position.z > 1.0));
        (puffs.len(), puffs.iter().map(|puff| puff.extinction_m2).sum::<f32>())
    });
    assert!(near.0 > 5 * far.0 && (near.1 / far.1 - 1.0).abs() < 0.15, "{near:?} and {far:?}");
}

#[test]
fn what_has_drifted_is_the_flux_s_integral() {
    let sand =
        blowing("wind.speed = [{ t = 0, value = 12 }, { t = 10, value = 0, ease = 'step' }]").unwrap().saltation(25.0);
    assert!(sand.optical_depth == 0.0 && sand.drifted_kg_m(12.0) == 0.0);
    assert!((sand.drifted_kg_m(115.0) / (100.0 * flux_kg_m_s(12.0, 0.0)) - 1.0).abs() < 0.01);
}
