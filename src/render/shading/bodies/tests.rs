use std::f32::consts::{PI, TAU};

use super::*;
use crate::math::{Pose, Rgb, Vec3, cos, sin, vec3};
use crate::render::camera::View;
use crate::render::common::tile::{Plane, SKY_DEPTH_M};
use crate::render::gbuffer::MaterialSample;
use crate::render::gbuffer::bodies::{BodySurfaces, MeshHit, MeshHits};
use crate::render::light::indirect::IndirectLight;
use crate::render::light::{LightCache, Lighting};
use crate::render::shading::bsdf::Bsdf;
use crate::render::testing::{body, furnace, mesh, still};
use crate::render::visibility::raster::{MeshCache, MeshPart};
use crate::world::{
    Body, Filter, Image, Lamp, Material, Mesh, Motion, Quality, Soaking, Sun, Tangent, TextureMap, VertexColor, World,
};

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
    let tracer = &cache.tracer(world, view);
    let lighting = &Lighting::new(world, &[], view, tracer, &cache);
    let (mut backdrop, mut layers, mut center) = (Layer::default(), BodyLayers::default(), Centers::default());
    backdrop.depth_m.fill(behind_m);
    let lights = &[IndirectLight::new(world, view, lighting, &lighting.dust, tracer, &cache)];
    let context = ShadingContext { world, view, lighting, lights, centers: true };
    let reflections = Reflections::new(context, tracer, &Default::default());
    let bodies = Bodies::new(context, &reflections, &cache.bodies);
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
        // High up, where it does not darken the ground that lights it.
        let aloft = Motion::still(Pose::translation(0.0, 0.0, 100.0));
        let mut world = furnace(vec![body(wall, aloft)]);
        world.camera.world_from_camera = aloft;
        let layer = draw(&world);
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

fn map_of(texels: &[[f32; 3]]) -> Option<TextureMap> {
    let pixels = texels.iter().map(|&[x, y, z]| [x, y, z, 1.0]).collect();
    Some(Image { width: texels.len(), height: 1, pixels }.into())
}

/// A square that faces the eye, with the image upright on it.
fn upright(material: Material) -> Mesh {
    let mut mesh = square(4.0, material);
    mesh.vertices.iter_mut().for_each(|vertex| vertex.uvs = [vertex.position.xy().add_scalar(1.0) / 2.0; 2]);
    mesh
}

#[test]
fn a_normal_map_leans_to_its_image_s_right_and_top_however_that_lies_or_else_along_the_given_tangents() {
    let bumpy = upright(Material { normal_map: map_of(&[[0.48, 0.36, 0.8]]), ..Material::matte(Rgb::zeros()) });
    type Edit = fn(&mut Mesh);
    fn mapping(mesh: &mut Mesh) -> &mut nalgebra::Matrix2x3<f32> {
        &mut mesh.materials[0].normal_map.as_mut().unwrap().mapping.image_from_uv
    }
    // The picture's top is towards -y, and the eye towards -z.
    let cases: [(Edit, Vec3); 7] = [
        (|_| (), vec3(0.48, -0.36, -0.8)),
        (|mesh| mesh.materials[0].normal_scale = 0.5, vec3(0.24, -0.18, -0.8).normalize()),
        (|mesh| mesh.vertices.iter_mut().for_each(|vertex| vertex.uvs[0].x *= -1.0), vec3(-0.48, -0.36, -0.8)),
        (|mesh| mapping(mesh).m22 = -3.0, vec3(0.48, 0.36, -0.8)),
        (|mesh| mapping(mesh).swap_columns(0, 1), vec3(-0.36, 0.48, -0.8)),
        (
            |mesh| mesh.vertices.iter_mut().for_each(|v| v.tangent = Tangent::new(Vec3::y(), -1.0)),
            vec3(-0.36, 0.48, -0.8),
        ),
        // From behind, a bump is a dent.
        (
            |mesh| {
                mesh.triangles.iter_mut().for_each(|corners| corners.swap(1, 2));
                mesh.vertices.iter_mut().for_each(|vertex| vertex.normal = Vec3::z());
            },
            vec3(-0.48, 0.36, -0.8),
        ),
    ];
    for (index, (edit, wanted)) in cases.into_iter().enumerate() {
        let mut mesh = bumpy.clone();
        edit(&mut mesh);
        let normal = draw(&furnace(vec![still(mesh)])).center.normal;
        let found = Vec3::from_fn(|axis, _| normal[axis][CENTER + 3]);
        assert!((found - wanted).norm() < 1e-3, "{index}: {found}");
    }
}

/// The material at the middle of a square that faces the eye: some of its numbers, for one lane.
fn sampled(material: Material) -> [f32; 8] {
    let world = furnace(vec![still(upright(material))]);
    let (view, cache) = (&View::new(&world.camera, [TILE; 2], Quality::Final), MeshCache::default());
    let parts = MeshPart::all_of(&world.bodies[0], &Pose::identity(), &cache);
    vectorized!(|s| {
        let (triangles, ahead) =
            ([MeshHit { part: &parts[0], triangle: 0, sample: 0 }; LANES], V3::splat(s, Vec3::z()));
        let hits = MeshHits { triangles, point: ahead * 4.0, direction: ahead, pixel_m: splat(s, 1.0 / 16.0) };
        let m = BodySurfaces::new(&world, &world.bodies[0], view).at(&hits, view).material;
        [m.roughness, m.occlusion, m.specular, m.reflectance.z, m.coat, m.coat_alpha, m.transmission, m.coat_normal.z]
            .map(|lanes| lanes[0])
    })
}

#[test]
fn each_map_scales_its_factor_and_bumps_finer_than_a_pixel_become_roughness() {
    let map = || map_of(&[[0.5, 0.25, 0.75]]);
    let found = sampled(Material {
        roughness: 0.0,
        // Ribs with slopes of a tenth each way: a variance of 0.01 over the two axes.
        normal_map: map_of(&[[0.0995, 0.0, 0.995], [-0.0995, 0.0, 0.995]].repeat(512)),
        occlusion_strength: 0.5,
        occlusion_map: map(),
        specular_map: map(),
        reflectance_map: map(),
        clear_coat: 0.5,
        clear_coat_map: map(),
        clear_coat_roughness: 0.8,
        clear_coat_roughness_map: map(),
        transmission: 0.8,
        transmission_map: map(),
        ..Material::matte(Rgb::zeros())
    });
    let wanted = [0.1f32.sqrt(), 0.75, 0.5, 0.03, 0.25, 0.04, 0.4, -1.0];
    assert!(found.iter().zip(wanted).all(|(found, wanted)| (found - wanted).abs() < 1e-3), "{found:?}");
    let leaning = || map_of(&[[0.6, 0.0, 0.8]]);
    assert_eq!(sampled(Material { normal_map: leaning(), ..Material::matte(Rgb::zeros()) })[7], -1.0);
    assert!(
        (sampled(Material { clear_coat_normal_map: leaning(), ..Material::matte(Rgb::zeros()) })[7] + 0.8).abs() < 1e-5
    );
}

#[test]
fn stripes_along_a_receding_wall_stay_sharp() {
    // At a depth of 6 m a pixel sees 0.09 m of the wall's height and 0.58 m of its length. The stripes are 0.28 m wide.
    let pixels = (0..256 * 256).map(|i| [(i / 256 / 4 % 2) as f32, 0.0, 0.0, 1.0]).collect();
    let emission_map = Some(Image { width: 256, height: 256, pixels }.into());
    let corners = [[1.0, -9.0, 1.0], [1.0, -9.0, 19.0], [1.0, 9.0, 19.0], [1.0, 9.0, 1.0]];
    let layer = draw(&furnace(vec![still(mesh(&[&corners], Material { emission_map, ..glowing(1.0) }))]));
    let [bright, dark] = [CENTER + 10 - 2 * TILE, CENTER + 10 + TILE].map(|at| layer.radiance[0][at]);
    assert!(bright - dark > 0.9, "{bright} {dark}");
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
        Material { base_color_map, specular: 0.0, ..Material::matte(Rgb::repeat(1.0)) },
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
                    coat_normal: V3::splat(s, Vec3::z()),
                    transmission: emission.x,
                    tint: color,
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

#[test]
fn rough_metal_under_a_smooth_coat_mirrors_the_horizon_softly() {
    // The steepest step down an upright plate, which mirrors a bright sky over black ground.
    let steepest = |roughness: f32, clear_coat: f32| {
        let paint = Material { metallic: 1.0, roughness, clear_coat, ..Material::matte(Rgb::repeat(0.9)) };
        let mut world = crate::render::testing::world(vec3(0.0, -2.0, 50.0), vec3(0.0, 0.0, 50.0));
        let plate = [[-3.0, 0.0, 47.0], [3.0, 0.0, 47.0], [3.0, 0.0, 53.0], [-3.0, 0.0, 53.0]];
        world = World { camera: world.camera, ..furnace(vec![still(mesh(&[&plate], paint))]) };
        world.ground.color = Rgb::zeros();
        let layer = draw(&world);
        let step = |row: usize| layer.radiance[0][(row - 2) * TILE + 64] - layer.radiance[0][(row + 2) * TILE + 64];
        (40..88).map(step).fold(0.0, f32::max)
    };
    let [smooth, bare, coated] = [steepest(0.0, 0.0), steepest(0.35, 0.0), steepest(0.35, 1.0)];
    assert!(smooth > 0.7 && coated > bare && coated < 0.25 * smooth, "{smooth} {bare} {coated}");
}

#[test]
fn a_wet_wheel_darkens_what_is_round_it_and_nothing_further_off() {
    let matte = Material::matte(Rgb::repeat(0.8));
    let dry = furnace(vec![still(square(2.0, matte))]);
    let mut wet = dry.clone();
    wet.bodies[0].soakings =
        vec![Soaking { center: vec3(0.0, 0.0, 2.0), radius_m: 0.15, fraction: 1.0, reversed: false }];
    let [dry, wet] = [dry, wet].map(|world| draw(&world).radiance[1].clone());
    let [middle, edge] = [TILE / 2, TILE / 2 + 26].map(|row| wet[row * TILE + TILE / 2] / dry[row * TILE + TILE / 2]);
    assert!((0.4..0.55).contains(&middle) && edge == 1.0, "{middle} {edge}");
}
