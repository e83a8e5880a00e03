use std::f32::consts::{PI, TAU};

use super::*;
use crate::math::{Pose, Rgb, Vec3, cos, sin, vec3};
use crate::render::camera::View;
use crate::render::common::tile::{Plane, SKY_DEPTH_M};
use crate::render::gbuffer::MaterialSample;
use crate::render::light::{LightCache, Lighting};
use crate::render::shading::bsdf::Bsdf;
use crate::render::testing::{body, furnace, mesh, still};
use crate::world::{Body, Filter, Image, Lamp, Material, Mesh, Motion, Quality, Sun, TextureMap, VertexColor, World};

/// A tile's front layer, and its centres.
struct Drawn {
    radiance: [Plane; 3],
    coverage: Plane,
    depth_m: Plane,
    center: Centers,
}

/// One tile, with a focal length of 64 pixels, before a backdrop that is `behind_m` away.
fn draw_before(world: &World, behind_m: f32) -> Option<Drawn> {
    let (view, cache) = (&View::new(&world.camera, [TILE; 2], Quality::Final), LightCache::default());
    let lighting = &Lighting::new(world, &[], view, &cache);
    let (mut backdrop, mut layers, mut center) = (Layer::default(), BodyLayers::default(), Centers::default());
    backdrop.depth_m.fill(behind_m);
    let dusts = &[&lighting.dust];
    let bodies = Bodies::new(ShadingContext { world, view, lighting, dusts, centers: true }, &cache.bodies);
    bodies.draw(Tile::covering(view)[0], &backdrop, &mut layers, &mut center);
    let Layer { radiance, coverage, depth_m, .. } = layers.used().first()?;
    Some(Drawn { radiance: radiance[0].clone(), coverage: coverage.clone(), depth_m: depth_m.clone(), center })
}

fn draw(world: &World) -> Drawn {
    draw_before(world, SKY_DEPTH_M).unwrap()
}

/// A square that faces the eye, 2 m wide and `z` away.
fn square(z: f32, material: Material) -> Mesh {
    mesh(&[&[[-1.0, -1.0, z], [-1.0, 1.0, z], [1.0, 1.0, z], [1.0, -1.0, z]]], material)
}

fn glowing(radiance: f32) -> Material {
    Material { emission: Rgb::repeat(radiance), metallic: 1.0, roughness: 1.0, ..Material::matte(Rgb::zeros()) }
}

const CENTER: usize = 64 * TILE + 64;

#[test]
fn an_emission_map_has_its_own_mapping_and_vertex_colours_blend() {
    // A wall that fills the view, whose u runs from 0 at its left to 1 at its right.
    let corners = [[-1.0, -1.0, 1.0], [1.0, -1.0, 1.0], [1.0, 1.0, 1.0], [-1.0, 1.0, 1.0]];
    let mut map = TextureMap::from(Image { width: 2, height: 1, pixels: vec![[0.0, 0.0, 0.0, 1.0], [1.0; 4]] });
    (map.mapping.image_from_uv.m13, map.mapping.magnify) = (0.5, Filter::Nearest);
    let red = |wall: Mesh| {
        let layer = draw(&furnace(vec![still(wall)]));
        [CENTER - 32, CENTER + 32].map(|at| layer.radiance[0][at])
    };
    let [left, right] = red(mesh(&[&corners], Material { emission_map: Some(map), ..glowing(2.0) }));
    assert!((left - right - 2.0).abs() < 0.01, "{left} {right}");

    let mut wall = mesh(&[&corners], Material::matte(Rgb::repeat(1.0)));
    let shade = |x: f32| VertexColor::new(Rgb::repeat((x + 1.0) / 2.0));
    wall.vertices.iter_mut().for_each(|vertex| vertex.color = shade(vertex.position.x));
    let [left, right] = red(wall);
    assert!((right - left - 0.5).abs() < 0.03, "{left} {right}");
}

#[test]
fn a_scaled_piece_looks_like_a_mesh_of_that_size() {
    let wall = |size: f32| {
        let corners =
            [[1.0, -9.0, 1.0], [1.0, -9.0, 9.0], [1.0, 9.0, 9.0], [1.0, 9.0, 1.0]].map(|at| at.map(|x| x * size));
        let pixels = (0..256).map(|i| [(i / 4 % 2) as f32, 1.0, 1.0, 1.0]).collect();
        let base_color_map = Some(Image { width: 256, height: 1, pixels }.into());
        still(mesh(&[&corners], Material { base_color_map, ..Material::matte(Rgb::repeat(1.0)) }))
    };
    let mut scaled = Body { bounds: wall(1.0).bounds, ..wall(0.125) };
    scaled.pieces[0].scale = 8.0;
    let [found, wanted] = [scaled, wall(1.0)].map(|body| draw(&furnace(vec![body])));
    assert!((CENTER + 8..CENTER + 60).all(|at| (found.radiance[0][at] - wanted.radiance[0][at]).abs() < 1e-3));
    assert_eq!(found.center.normal[0][CENTER + 20], -1.0);
}

#[test]
fn a_texture_is_foreshortened_and_the_passes_hold_the_true_geometry() {
    let pixels = (0..256).map(|i| [(i as f32 + 0.5) / 256.0, 1.0, 1.0, 1.0]).collect();
    let base_color_map = Some(Image { width: 256, height: 1, pixels }.into());
    // A wall at x = 1, whose u runs from 0 at a depth of 1 m to 1 at 9 m.
    let corners = [[1.0, -9.0, 1.0], [1.0, -9.0, 9.0], [1.0, 9.0, 9.0], [1.0, 9.0, 1.0]];
    let layer = draw(&furnace(vec![still(mesh(
        &[&corners],
        Material { base_color_map, ..Material::matte(Rgb::repeat(1.0)) },
    ))]));
    for column in [10, 16, 31, 50] {
        let (at, depth_m) = (CENTER + column, 64.0 / (column as f32 + 0.5));
        let u = layer.radiance[0][at] / layer.radiance[1][at];
        assert!((u - (depth_m - 1.0) / 8.0).abs() < 0.025, "{column}: {u}");
        assert!((layer.center.depth_m[at] / depth_m - 1.0).abs() < 1e-5);
        assert_eq!((layer.center.id[at], layer.center.normal[0][at]), (2.0, -1.0));
    }
    assert_eq!((layer.center.id[CENTER], layer.coverage[CENTER]), (0.0, 0.0));
}

#[test]
fn white_things_vanish_in_a_white_furnace() {
    let white = Material::matte(Rgb::repeat(1.0));
    let wall = [[1.0, -9.0, 1.0], [1.0, -9.0, 9.0], [1.0, 9.0, 9.0], [1.0, 9.0, 1.0]];
    let mirror = Material { metallic: 1.0, roughness: 0.05, ..white.clone() };
    for material in [white.clone(), Material { clear_coat: 1.0, roughness: 0.3, ..white }, mirror] {
        let layer = draw(&furnace(vec![still(mesh(&[&wall], material))]));
        for column in [9, 20, 60] {
            assert!((layer.radiance[1][CENTER + column] - 1.0).abs() < 0.04, "{}", layer.radiance[1][CENTER + column]);
        }
    }
}

#[test]
fn sun_and_lamps_light_a_matte_surface_by_lambert_s_law() {
    let mut dark = furnace(vec![still(square(-4.0, Material::matte(Rgb::repeat(0.8))))]);
    dark.camera.world_from_camera = Motion::still(Pose::rotation(Vec3::x() * PI));
    dark.sky = crate::world::Sky::Uniform { radiance: Rgb::zeros() };
    let sunlit = World { sun: Sun::new(0.0, 30.0, Some(Rgb::repeat(3.0))), ..dark.clone() };
    let lamplit =
        World { lamps: vec![Lamp { position: vec3(0.0, 0.0, -2.0), intensity: Rgb::repeat(6.0), spot: None }], ..dark };
    for world in [sunlit, lamplit] {
        let found = draw(&world).radiance[0][CENTER];
        assert!((found / (0.8 * 1.5 / PI) - 1.0).abs() < 0.03, "{found}");
    }
}

#[test]
fn without_its_specular_factor_a_smooth_dielectric_is_lambertian_and_a_metal_still_mirrors() {
    let wall = [[1.0, -9.0, 1.0], [1.0, -9.0, 9.0], [1.0, 9.0, 9.0], [1.0, 9.0, 1.0]];
    let dull = Material { specular: 0.0, roughness: 0.1, ..Material::matte(Rgb::repeat(0.3)) };
    let seen = |material| draw(&furnace(vec![still(mesh(&[&wall], material))])).radiance[0][CENTER + 20];
    assert_eq!(seen(Material { base_color: Rgb::zeros(), ..dull.clone() }), 0.0);
    let metal = Material { metallic: 1.0, ..dull };
    assert_eq!(seen(metal.clone()), seen(Material { specular: 1.0, ..metal }));
}

#[test]
fn no_material_gives_back_more_than_it_gets_or_loses_much() {
    for (metallic, roughness, coat) in
        [(0.0, 0.9, 0.0), (0.0, 0.35, 0.0), (0.0, 0.4, 1.0), (1.0, 0.35, 0.0), (0.5, 0.4, 1.0)]
    {
        for angle in [0.0f32, 0.7, 1.2] {
            let albedo = vectorized!(|s| {
                let [metallic, roughness, coat] = [splat(s, metallic), splat(s, roughness), splat(s, coat)];
                let (color, emission) = (V3::all(splat(s, 1.0)), V3::zero(s));
                let material = MaterialSample {
                    color,
                    metallic,
                    roughness,
                    specular: color.x,
                    reflectance: color * 0.04,
                    occlusion: color.x,
                    coat,
                    coat_reflectance: color.x * 0.04,
                    coat_alpha: emission.x,
                    emission,
                };
                let to_eye = V3::splat(s, vec3(sin(angle), 0.0, cos(angle)));
                let bsdf = Bsdf::new(&material, V3::splat(s, Vec3::z()), to_eye, splat(s, 0.005));
                let mut sum = splat(s, 0.0);
                for start in (0..32_000).step_by(LANES) {
                    let index = ramp(s) + start as f32;
                    let (z, turns) = ((index + 0.5) / 32_000.0, index * 0.381_966);
                    let level = (1.0 - z * z).sqrt();
                    sum += bsdf.eval(V3::new(turns.cos_turns() * level, turns.sin_turns() * level, z)).x * z;
                }
                sum.iter().sum::<f32>() * TAU / 32_000.0
            });
            assert!((0.85..1.04).contains(&albedo), "{metallic} {roughness} {coat} at {angle}: {albedo}");
        }
    }
}

#[test]
fn nearer_things_hide_farther_ones_in_any_order_and_the_backdrop_hides_all() {
    let [near, far] = [(4.0, 2.0), (5.0, 7.0)].map(|(z, radiance)| still(square(z, glowing(radiance))));
    for (bodies, id) in [(vec![near.clone(), far.clone()], 2.0), (vec![far, near], 3.0)] {
        let world = furnace(bodies);
        let layer = draw(&world);
        assert!((layer.radiance[0][CENTER] - 2.0).abs() < 0.01 && (layer.depth_m[CENTER] - 4.0).abs() < 1e-4);
        assert_eq!(layer.center.id[CENTER], id);
        assert!(draw_before(&world, 3.0).is_none());
    }
}

#[test]
fn blur_is_a_straight_ramp_whether_the_body_or_the_camera_moves() {
    // 16 pixels during the exposure, for a square 32 pixels wide.
    let sliding = |sign: f32| Motion::sample(0.0, 1.0, move |t| Pose::translation(sign * t as f32, 0.0, 0.0));
    let moving = furnace(vec![body(square(4.0, glowing(1.0)), sliding(1.0))]);
    let mut panning = furnace(vec![still(square(4.0, glowing(1.0)))]);
    panning.camera.world_from_camera = sliding(-1.0);
    for world in [&moving, &panning] {
        let layer = draw(world);
        for column in 0..30 {
            let expected = ((23.5 - column as f32) / 16.0).clamp(0.0, 1.0);
            assert!((layer.coverage[CENTER + column] - expected).abs() < 0.01, "{column}");
            assert_eq!(layer.center.id[CENTER + column], if column < 16 { 2.0 } else { 0.0 });
        }
    }
    let mut following = moving;
    following.camera.world_from_camera = sliding(1.0);
    assert_eq!(draw(&following).coverage[CENTER + 15..][..2], [1.0, 0.0]);
}

#[test]
fn odd_bodies_give_finite_light() {
    let mut flat =
        mesh(&[&[[0.0, 0.0, 1.0], [1.0, 0.0, 1.0], [0.0, 1.0, 1.0]]], Material { roughness: 0.0, ..glowing(0.0) });
    flat.vertices.iter_mut().for_each(|vertex| vertex.normal = Vec3::zeros());
    flat.triangles.extend([[0, 0, 0], [0, 1, 1]]);
    flat.triangle_materials.extend([0, 0]);
    let through_the_eye = mesh(&[&[[0.0, -1.0, -1.0], [0.0, 1.0, -1.0], [0.0, 0.0, 5.0]]], glowing(1.0));
    let racing = Motion::sample(0.0, 1.0, |t| Pose::translation(1e4 * t as f32, 0.0, 3e3 * t as f32));
    let bodies =
        vec![still(Mesh::default()), still(flat), still(through_the_eye), body(square(2.0, glowing(1.0)), racing)];
    let layer = draw(&World { sun: Sun::new(0.0, 90.0, Some(Rgb::repeat(5.0))), ..furnace(bodies) });
    assert!(
        layer.radiance.iter().chain([&layer.coverage, &layer.depth_m]).all(|plane| plane.iter().all(|x| x.is_finite()))
    );
}
