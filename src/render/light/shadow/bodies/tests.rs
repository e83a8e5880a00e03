use super::*;
use crate::math::{Pose, Rgb, Vec3, tan, vec3};
use crate::render::testing::{body, furnace, mesh, still};
use crate::world::{Body, Material, Mesh, Motion, Quality, Sun};

/// A level square, 2 m wide.
fn square(z: f32) -> [[f32; 3]; 4] {
    [[-1.0, -1.0, z], [1.0, -1.0, z], [1.0, 1.0, z], [-1.0, 1.0, z]]
}

fn wall() -> Mesh {
    grey(&[&[[0.0, -2.0, 0.0], [0.0, 2.0, 0.0], [0.0, 2.0, 2.0], [0.0, -2.0, 2.0]]])
}

fn grey(polygons: &[&[[f32; 3]]]) -> Mesh {
    mesh(polygons, Material::matte(Rgb::repeat(0.5)))
}

/// With the sun towards -x.
fn shadows(body: Body, elevation_deg: f32) -> BodyShadows {
    shadows_of(vec![body], elevation_deg)
}

fn shadows_of(bodies: Vec<Body>, elevation_deg: f32) -> BodyShadows {
    let world = World { sun: Sun::new(270.0, elevation_deg, None), ..furnace(bodies) };
    BodyShadows::new(&world, &View::new(&world.camera, [2000, 2000], Quality::Final), &BodyCache::default())
}

fn sun(shadows: &BodyShadows, point: Vec3, radius_m: f32) -> f32 {
    vectorized!(|s| shadows.sun_visibility(V3::splat(s, point), splat(s, radius_m))[0])
}

#[test]
fn a_wall_s_shadow_ends_where_geometry_says_at_any_height_of_the_sun() {
    for elevation_deg in [2.0f32, 10.0, 45.0, 75.0] {
        let (shadows, length) = (shadows(still(wall()), elevation_deg), 2.0 / tan(elevation_deg.to_radians()));
        let at = |fraction: f32| sun(&shadows, vec3(fraction * length, 0.0, 0.0), 0.0);
        assert!(at(0.5) < 0.01 && at(1.6) > 0.99, "{elevation_deg}");
        assert!((at(1.0) - 0.5).abs() < 0.15, "{elevation_deg}: {}", at(1.0));
        assert_eq!(sun(&shadows, vec3(-0.3, 0.0, 1.0), 0.0), 1.0, "the sun's side is lit");
    }
}

#[test]
fn the_penumbra_grows_with_distance_as_the_sun_s_disc_says() {
    let shadows = shadows(still(wall()), 0.0);
    for distance in [10.0, 40.0] {
        // Half a radius past the edge, a disc is 80 % uncovered.
        let found = sun(&shadows, vec3(distance, 2.0 + 0.5 * 0.004_65 * distance, 1.0), 0.0);
        assert!((found - 0.8).abs() < 0.1, "{distance}: {found}");
    }
}

#[test]
fn a_shadow_takes_the_same_light_from_large_puffs_as_from_small() {
    let shadows = shadows(still(wall()), 0.0);
    for radius_m in [0.2, 1.0, 2.5] {
        let grid = (0..100 * 100).map(|i| vec3(12.0, (i % 100) as f32 * 0.25 - 12.4, (i / 100) as f32 * 0.25 - 11.4));
        let area: f32 = grid.map(|point| (1.0 - sun(&shadows, point, radius_m)) * 0.0625).sum();
        assert!((area / 8.0 - 1.0).abs() < 0.06, "{radius_m}: {area}");
    }
}

#[test]
fn a_shadow_keeps_its_shape_as_its_body_moves_and_streaks_with_the_shutter() {
    let at_y = |y: f64| Pose::translation(0.0, y as f32, 0.0);
    let [here, there] = [0.0, 7.123].map(|y| shadows(body(wall(), Motion::still(at_y(y))), 30.0));
    for y in [1.98, 2.0, 2.01] {
        assert!((sun(&here, vec3(1.0, y, 0.0), 0.0) - sun(&there, vec3(1.0, y + 7.123, 0.0), 0.0)).abs() < 1e-3);
    }
    let passing = shadows(body(wall(), Motion::sample(0.0, 0.8, at_y)), 30.0);
    for (y, fraction) in [(1.5, 0.0), (1.8, 0.25), (2.0, 0.5), (2.2, 0.75), (2.5, 1.0)] {
        assert!((sun(&passing, vec3(1.0, y, 0.0), 0.0) - fraction).abs() < 0.05, "{y}");
    }
}

#[test]
fn a_body_shades_itself_only_where_another_part_is_in_the_way() {
    let roof = [[-1.0, -1.0, 0.1], [-0.5, -1.0, 0.1], [-0.5, 1.0, 0.1], [-1.0, 1.0, 0.1]];
    for elevation_deg in [10.0f32, 30.0, 80.0] {
        let shadows = shadows(still(grey(&[&square(0.0), &roof])), elevation_deg);
        let edge = -0.5 + 0.1 / tan(elevation_deg.to_radians());
        let on_plate = |from: f32| {
            vectorized!(|s| {
                let points = V3::new(ramp(s) * 0.013 + from, ramp(s) * 0.007, splat(s, 0.0));
                *shadows.sun_visibility_on(0, points, V3::splat(s, Vec3::z()))
            })
        };
        assert!(on_plate(edge + 0.1).iter().all(|&fraction| fraction > 0.999), "{elevation_deg}");
        assert!(on_plate(edge - 0.35).iter().all(|&fraction| fraction < 0.001), "{elevation_deg}");
    }
}

#[test]
fn a_crowd_casts_the_shadows_that_its_members_do_alone() {
    let pose = |i: usize| Pose::new(vec3((i % 5) as f32 * 7.0, (i / 5) as f32 * 9.0, 0.0), Vec3::z() * i as f32);
    let crowd: Vec<_> = (0..18).map(|i| body(wall(), Motion::still(pose(i)))).collect();
    let alone: Vec<_> = crowd.iter().map(|body| shadows(body.clone(), 12.0)).collect();
    let (together, mut darkest) = (shadows_of(crowd, 12.0), 1.0f32);
    for point in (0..2500).map(|i| vec3((i % 50) as f32 * 0.9 - 4.0, (i / 50) as f32 * 0.7 - 4.0, 0.0)) {
        let product = alone.iter().fold(1.0, |product, one| product * sun(one, point, 0.2));
        assert_eq!(sun(&together, point, 0.2), product);
        darkest = darkest.min(product);
    }
    assert!(darkest < 0.01);
}
