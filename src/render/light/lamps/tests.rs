use std::sync::Arc;

use super::*;
use crate::math::{Rgb, Vec3, vec3};
use crate::render::light::LightCache;
use crate::render::testing::{mesh, still, world};
use crate::world::{HeightField, Material, Quality, Terrain};

/// What solid things leave of a lamp at `position`, round each of `points`.
fn visibility<const N: usize>(world: World, position: Vec3, points: [Vec3; N], radius_m: f32) -> [f32; N] {
    let world = &World { lamps: vec![Lamp { position, intensity: Rgb::repeat(1.0), spot: None }], ..world };
    let (view, cache) = (&View::new(&world.camera, [64, 64], Quality::Final), LightCache::default());
    let lamps = ShadowedLamp::all(world, view, &cache.tracer(world, view));
    points.map(|point| vectorized!(|s| lamps[0].visibility(V3::splat(s, point), V3::zero(s), splat(s, radius_m))[0]))
}

#[test]
fn a_wall_casts_its_outline_from_a_lamp() {
    let wall =
        mesh(&[&[[2.0, -1.0, 0.0], [2.0, 1.0, 0.0], [2.0, 1.0, 1.0], [2.0, -1.0, 1.0]]], Material::matte(Rgb::zeros()));
    let walled = World { bodies: vec![still(wall)], ..world(Vec3::z(), Vec3::x()) };
    // From 2 m up, its shadow ends at x = 4, and at x = 3 is 3 m wide.
    let points = [[1.8, 0.0], [3.8, 0.0], [4.2, 0.0], [3.0, 1.4], [3.0, 1.6]].map(|[x, y]| vec3(x, y, 0.0));
    for (found, expected) in
        visibility(walled, vec3(0.0, 0.0, 2.0), points, 0.0).into_iter().zip([1.0, 0.0, 1.0, 0.0, 1.0])
    {
        assert!((found - expected).abs() < 0.02, "{found} for {expected}");
    }
}

#[test]
fn a_puff_just_behind_a_wall_is_dark_under_its_roof() {
    let wall = [[2.0, -2.0, 0.0], [2.0, 2.0, 0.0], [2.0, 2.0, 1.0], [2.0, -2.0, 1.0]];
    let roof = [[2.0, -2.0, 1.0], [2.0, 2.0, 1.0], [5.0, 2.0, 1.0], [5.0, -2.0, 1.0]];
    let shed = still(mesh(&[&wall, &roof], Material::matte(Rgb::zeros())));
    let (roofed, points) = (World { bodies: vec![shed], ..world(Vec3::z(), Vec3::x()) }, [1.7, 2.2]);
    let [before, behind] = visibility(roofed, vec3(0.0, 0.0, 2.0), points.map(|x| vec3(x, 0.0, 0.7)), 0.25);
    assert!(before > 0.95 && behind < 0.05, "{before} {behind}");
}

#[test]
fn a_ridge_shades_the_land_behind_it_but_not_the_air_above() {
    let height = |at: usize| (1.0 - ((at % 65) as f32 - 32.0).abs() / 4.0).max(0.0);
    let field = HeightField { columns: 65, rows: 65, cell_m: 0.5, heights_m: (0..65 * 65).map(height).collect() };
    let mut ridged = world(Vec3::z(), Vec3::x());
    ridged.ground.terrain = Arc::new(Terrain::bounded(&field));
    // The line over the crest comes down at x = 6.
    let points = [vec3(-3.0, 0.0, 0.0), vec3(4.0, 0.0, 0.0), vec3(4.0, 0.0, 0.6), vec3(7.5, 0.0, 0.0)];
    for (found, expected) in visibility(ridged, vec3(-6.0, 0.0, 2.0), points, 0.0).into_iter().zip([1.0, 0.0, 1.0, 1.0])
    {
        assert!((found - expected).abs() < 0.02, "{found} for {expected}");
    }
}
