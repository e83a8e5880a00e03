//! Whole frames against a path tracer.

mod medium;
mod tracer;

use std::f32::consts::{PI, TAU};
use std::sync::Arc;

use self::tracer::PathTracer;
use super::Renderer;
use super::testing::{self, mesh, scattered, settings, still, world};
use crate::math::{Rgb, Vec3, cos, sin, vec3};
use crate::world::*;

/// The path tracer's pixels, and the renderer's along the side of each.
const SIZE: [usize; 2] = [24, 14];
const FINER: usize = 40;

const BOTH: &[(Quality, f32)] = &[(Quality::Final, 0.07), (Quality::Best, 0.05)];

fn lambertian(color: Rgb) -> Material {
    Material { specular: 0.0, ..Material::matte(color) }
}

/// A shed on legs that is open towards -y, with a red wall.
fn shed() -> Vec<Body> {
    let slab = |min: [f32; 3], max: [f32; 3], color: Rgb| {
        let face = |(axis, side): (usize, usize)| {
            [[0, 0], [1, 0], [1, 1], [0, 1]]
                .map(|[u, v]| std::array::from_fn(|along| [min, max][[side, u, v][(along + 3 - axis) % 3]][along]))
        };
        let faces = Vec::from_iter((0..6).map(|face| (face / 2, face % 2)).map(face));
        mesh(&Vec::from_iter(faces.iter().map(|face| &face[..])), lambertian(color))
    };
    let (white, red) = (Rgb::repeat(0.75), Rgb::new(0.7, 0.1, 0.05));
    vec![still(testing::joined(vec![
        slab([-2.0, -1.0, 0.7], [2.0, 1.0, 0.85], white),
        slab([-2.0, -1.0, 2.2], [2.0, 1.0, 2.35], white),
        slab([-2.0, 0.85, 0.85], [2.0, 1.0, 2.2], white),
        slab([1.85, -1.0, 0.0], [2.0, 0.85, 2.2], red),
        slab([-2.0, -1.0, 0.0], [-1.7, 1.0, 0.7], red),
    ]))]
}

fn ball(center: Vec3, material: Material) -> Body {
    let point = |row: usize, column: usize| {
        let (down, round) = (row as f32 * PI / 16.0, column as f32 * TAU / 32.0);
        (center + vec3(sin(down) * cos(round), sin(down) * sin(round), cos(down))).into()
    };
    let quads = Vec::from_iter(
        (0..16 * 32).map(|at| [[0, 0], [1, 0], [1, 1], [0, 1]].map(|[i, j]| point(at / 32 + i, at % 32 + j))),
    );
    let mut ball = mesh(&Vec::from_iter(quads.iter().map(|quad: &[[f32; 3]; 4]| &quad[..])), material);
    ball.vertices.iter_mut().for_each(|vertex| vertex.normal = vertex.position - center);
    still(ball)
}

fn cloud(position: Vec3, extinction_m2: f32, albedo: Rgb, anisotropy: f32) -> Vec<Medium> {
    vec![testing::medium(
        scattered(Puff { position, sigma_m: 0.9, extinction_m2 }, 6000, [0.12, 0.25]),
        albedo,
        anisotropy,
    )]
}

fn yard() -> World {
    let mut yard = world(vec3(-1.5, -6.0, 1.6), vec3(0.0, 0.0, 1.2));
    (yard.sky, yard.ground.color) = (Sky::Uniform { radiance: Rgb::new(0.1, 0.15, 0.25) }, Rgb::new(0.55, 0.4, 0.25));
    World { bodies: shed(), sun: Sun::new(230.0, 35.0, Some(Rgb::repeat(3.0))), ..yard }
}

/// The renderer's frame at the path tracer's size.
fn rendered(world: &World, quality: Quality) -> Vec<Rgb> {
    let [width, height] = SIZE.map(|side| side * FINER);
    let planes =
        Renderer::new(RenderSettings { quality, ..settings(width, height, &[]) }).render(world).linear.unwrap();
    let mut means = vec![Rgb::zeros(); SIZE[0] * SIZE[1]];
    for at in 0..width * height {
        means[at / width / FINER * SIZE[0] + at % width / FINER] += Rgb::from_fn(|channel, _| planes[channel][at]);
    }
    means.iter().map(|sum| sum / (FINER * FINER) as f32).collect()
}

/// Holds the mean relative error, over the pixels that are not bare sky, within a limit at each quality.
fn assert_like_a_path_tracer(world: &World, samples: usize, limits: &[(Quality, f32)]) {
    let (reference, Sky::Uniform { radiance: sky }) = (PathTracer::new(world).render(SIZE, samples), &world.sky) else {
        unreachable!()
    };
    for &(quality, limit) in limits {
        let relative = |ours: &Rgb, theirs: &Rgb| (ours - theirs).abs().sum() / (theirs.sum() + 0.02);
        let pairs =
            rendered(world, quality).into_iter().zip(&reference).filter(|(_, theirs)| relative(sky, theirs) > 0.1);
        let errors = Vec::from_iter(pairs.map(|(ours, theirs)| relative(&ours, theirs)));
        let error = errors.iter().sum::<f32>() / errors.len() as f32;
        println!("{quality:?}: {:.1} % over {} pixels", 100.0 * error, errors.len());
        assert!(errors.len() > 100 && error < limit, "{quality:?}: {error}");
    }
}

#[test]
fn a_shed_s_hollows_are_lit_by_what_it_and_the_ground_bounce() {
    assert_like_a_path_tracer(&yard(), 1024, BOTH);
}

#[test]
fn a_shed_and_the_dust_round_it_shade_each_other() {
    let media = cloud(vec3(-1.0, 1.2, 1.6), 25.0, Rgb::new(0.95, 0.9, 0.8), 0.6);
    assert_like_a_path_tracer(
        &World { media, sun: Sun::new(310.0, 25.0, Some(Rgb::repeat(3.0))), ..yard() },
        2048,
        BOTH,
    );
}

#[test]
fn a_lamp_behind_a_shed_shines_round_it_through_the_dust() {
    let lamps = vec![Lamp { position: vec3(0.5, 5.0, 3.0), intensity: Rgb::new(60.0, 50.0, 40.0), spot: None }];
    let (media, sky) =
        (cloud(vec3(-2.5, 1.0, 1.8), 15.0, Rgb::repeat(0.9), 0.5), Sky::Uniform { radiance: Rgb::repeat(0.01) });
    assert_like_a_path_tracer(
        &World { media, lamps, sky, sun: Sun::new(0.0, 30.0, Some(Rgb::zeros())), ..yard() },
        2048,
        BOTH,
    );
}

#[test]
fn lamplit_dust_behind_a_wall_leaves_its_other_side_dark() {
    let lamps = vec![Lamp { position: vec3(0.0, 4.5, 3.0), intensity: Rgb::repeat(70.0), spot: None }];
    let (media, sky) =
        (cloud(vec3(0.0, 1.0, 1.8), 12.0, Rgb::repeat(0.9), 0.55), Sky::Uniform { radiance: Rgb::repeat(0.015) });
    assert_like_a_path_tracer(
        &World { media, lamps, sky, sun: Sun::new(0.0, 30.0, Some(Rgb::zeros())), ..yard() },
        2048,
        BOTH,
    );
}

#[test]
fn smooth_and_rough_metal_mirror_the_shed_the_ground_and_the_dust() {
    for roughness in [0.1, 0.4] {
        let mut world = World { media: cloud(vec3(-5.0, -3.0, 2.0), 15.0, Rgb::repeat(0.9), 0.4), ..yard() };
        world.bodies.push(ball(
            vec3(-1.2, -2.6, 1.0),
            Material { metallic: 1.0, roughness, ..Material::matte(Rgb::repeat(0.9)) },
        ));
        // From behind, as the path tracer's caustics and glints are too noisy to judge by.
        world.sun = Sun::new(60.0, 12.0, Some(Rgb::repeat(3.0)));
        assert_like_a_path_tracer(&world, 1024, BOTH);
    }
}

#[test]
fn a_slope_in_shade_is_lit_by_the_one_that_faces_it() {
    let height = |at: usize| {
        let [x, y] = [at % 129, at / 129].map(|index| (index as f32 - 64.0) / 64.0);
        1.5 * (1.0 - cos(x * 3.0 * TAU + sin(3.0 * y))) * (1.0 - x * x) * (1.0 - y * y)
    };
    let mut dunes = World { bodies: Vec::new(), sun: Sun::new(270.0, 15.0, Some(Rgb::repeat(3.0))), ..yard() };
    let field = HeightField { columns: 129, rows: 129, cell_m: 0.4, heights_m: (0..129 * 129).map(height).collect() };
    (dunes.ground.terrain, dunes.camera) =
        (Arc::new(Terrain::bounded(&field)), world(vec3(9.0, -9.0, 12.0), Vec3::zeros()).camera);
    assert_like_a_path_tracer(&dunes, 512, BOTH);
}

#[test]
fn thick_white_steam_stays_white() {
    let media = cloud(vec3(0.0, 0.0, 2.0), 600.0, Rgb::repeat(1.0), 0.5);
    assert_like_a_path_tracer(
        &World { media, bodies: Vec::new(), sun: Sun::new(190.0, 25.0, Some(Rgb::repeat(3.0))), ..yard() },
        512,
        BOTH,
    );
}

#[test]
fn a_white_shed_in_white_dust_vanishes_in_a_white_furnace() {
    let mut furnace = World { media: cloud(vec3(-1.0, 0.0, 1.5), 60.0, Rgb::repeat(1.0), 0.6), ..yard() };
    (furnace.sky, furnace.ground.color) = (Sky::Uniform { radiance: Rgb::repeat(1.0) }, Rgb::repeat(1.0));
    furnace.sun.irradiance = Some(Rgb::zeros());
    Arc::make_mut(&mut furnace.bodies[0].pieces[0].mesh).materials.fill(lambertian(Rgb::repeat(1.0)));
    let mean =
        PathTracer::new(&furnace).render(SIZE, 64).iter().map(Rgb::mean).sum::<f32>() / (SIZE[0] * SIZE[1]) as f32;
    assert!((mean - 1.0).abs() < 0.005, "{mean}");
    let errors = Vec::from_iter(rendered(&furnace, Quality::Final).iter().map(|pixel| (pixel.mean() - 1.0).abs()));
    let (mean, worst) = (errors.iter().sum::<f32>() / errors.len() as f32, errors.iter().copied().fold(0.0, f32::max));
    // The worst is at the shed's feet, where probes of the ground lie under them.
    assert!(mean < 0.003 && worst < 0.08, "{mean} {worst}");
}

/// To hold this path tracer against another: `SCENE=x.toml cargo test --lib path_traces -- --ignored` writes `x.rgb`,
/// 80 x 45 pixels of three little-endian floats.
#[test]
#[ignore = "it needs a scene"]
fn path_traces_a_scene_file() {
    let path = std::path::PathBuf::from(std::env::var_os("SCENE").unwrap());
    let scene = Arc::new(crate::scene::Scene::load(&path, &[]).unwrap());
    let mut world = crate::sim::Simulation::new(scene.clone(), &crate::sim::NoStore).world_at(0.0);
    world.media.extend(scene.clouds.iter().map(|cloud| cloud.read(1).unwrap().0));
    let pixels = PathTracer::new(&world).render([80, 45], 4096);
    let bytes = pixels.iter().flatten().flat_map(|channel| channel.to_le_bytes());
    std::fs::write(path.with_extension("rgb"), Vec::from_iter(bytes)).unwrap();
}
