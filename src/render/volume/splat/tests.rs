//! The splat against the plain integral along each ray.

use std::f32::consts::TAU;

use crate::math::{Rgb, Vec3, exp, normal_cdf, vec3};
use crate::render::testing::{medium, render, scattered, world};
use crate::world::{Pass, Puff, PuffMotion, Sun, World};

const SIZE: [usize; 2] = [640, 360];

fn ray(world: &World, x: usize, y: usize) -> Vec3 {
    let [u, v] = [(x, SIZE[0]), (y, SIZE[1])].map(|(px, size)| px as f32 + 0.5 - size as f32 / 2.0);
    world.camera.world_from_camera.middle.rotation * vec3(u, v, world.camera.focal_length_px(SIZE[1])).normalize()
}

fn exact_transmittance(world: &World, ray: Vec3) -> f32 {
    let eye = world.camera.world_from_camera.middle.translation.vector;
    let end_m = if ray.z < 0.0 { -eye.z / ray.z } else { f32::MAX };
    let depth = |Puff { position, sigma_m, extinction_m2 }| {
        let (along_m, aside) = ((position - eye).dot(&ray), (position - eye).cross(&ray) / sigma_m);
        let crossed = normal_cdf((end_m - along_m) / sigma_m) - normal_cdf(-along_m / sigma_m);
        extinction_m2 / (TAU * sigma_m * sigma_m) * exp(-aside.norm_squared() / 2.0) * crossed
    };
    exp(-world.media.iter().flat_map(|medium| medium.puffs.iter()).map(depth).sum::<f32>())
}

/// The mean and the greatest error over the pixels that dust touches.
fn errors(eye: Vec3, target: Vec3, puffs: Vec<Puff>) -> (f32, f32) {
    let mut world = world(eye, target);
    world.media.push(medium(puffs, Rgb::repeat(0.9), 0.6));
    let found = render(&world, SIZE[0], SIZE[1]).passes[&Pass::Transmittance][0].clone();
    let error = |pixel: usize| {
        let exact = exact_transmittance(&world, ray(&world, pixel % SIZE[0], pixel / SIZE[0]));
        (exact.min(found[pixel]) < 0.98).then(|| (found[pixel] - exact).abs())
    };
    let errors: Vec<f32> = (0..found.len()).step_by(149).filter_map(error).collect();
    assert!(errors.len() > 50, "the dust is out of view");
    (errors.iter().sum::<f32>() / errors.len() as f32, errors.into_iter().fold(0.0, f32::max))
}

#[test]
fn puffs_of_every_size_cut_by_the_ground_match_the_integral_from_any_side() {
    let cloud = Puff { position: vec3(0.0, 0.0, 1.0), sigma_m: 1.5, extinction_m2: 25.0 };
    let puffs = scattered(cloud, 1500, [0.06, 1.2]);
    for eye in [vec3(2.0, -12.0, 1.5), vec3(0.0, -1.0, 16.0), vec3(-7.0, -7.0, 6.0), vec3(0.3, -1.5, 1.0)] {
        let (mean, worst) = errors(eye, cloud.position, puffs.clone());
        assert!(mean < 0.008 && worst < 0.07, "from {eye:?}: {mean} and {worst}");
    }
}

#[test]
fn one_puff_matches_the_integral_at_every_level() {
    for sigma_m in [0.35, 0.47, 0.6, 0.9, 2.0, 9.0] {
        let puff = Puff { position: vec3(0.7, 0.0, 3.0), sigma_m, extinction_m2: 12.0 * sigma_m * sigma_m };
        let (mean, worst) = errors(vec3(0.0, -9.0, 3.0), vec3(0.0, 0.0, 3.0), vec![puff]);
        assert!(mean < 0.015 && worst < 0.05, "{sigma_m} m: {mean} and {worst}");
    }
}

#[test]
fn the_nearer_of_two_media_hides_the_farther() {
    let ball = |y| [Puff { position: vec3(0.0, y, 3.0), sigma_m: 0.3, extinction_m2: 4.0 }];
    for (red_y, expected_red) in [(-1.5, true), (1.5, false)] {
        let mut world = world(vec3(0.0, -12.0, 3.0), vec3(0.0, 0.0, 3.0));
        world.media = vec![medium(ball(red_y), Rgb::x(), 0.0), medium(ball(-red_y), Rgb::z(), 0.0)];
        let [red, _, blue] = render(&world, 64, 64).linear.unwrap().map(|channel| channel[32 * 64 + 32]);
        assert!(if expected_red { red > 20.0 * blue } else { blue > 20.0 * red }, "{red} and {blue}");
    }
}

#[test]
fn the_shutter_draws_a_grain_out_along_its_path_and_keeps_its_extinction() {
    let mut world = world(vec3(0.0, -10.0, 3.0), vec3(0.0, 0.0, 3.0));
    world.sun = Sun::new(0.0, 45.0, None);
    let grain = Puff { position: vec3(0.0, 0.0, 3.0), sigma_m: 0.02, extinction_m2: 1e-4 };
    world.media.push(medium([grain], Rgb::zeros(), 0.0));
    world.media[0].puffs.motion.push(PuffMotion { velocity: [[30.0; 16], [0.0; 16], [0.0; 16]], ..Default::default() });
    world.shutter_s = 0.02;
    let transmittance = render(&world, SIZE[0], SIZE[1]).passes[&Pass::Transmittance][0].clone();
    let m_per_px = 10.0 / world.camera.focal_length_px(SIZE[1]);
    let moment = |power: i32| {
        let offset_m = |pixel: usize| ((pixel % SIZE[0]) as f32 + 0.5 - SIZE[0] as f32 / 2.0) * m_per_px;
        let term =
            |(pixel, &through): (usize, &f32)| (1.0 - through) * (0..power).map(|_| offset_m(pixel)).product::<f32>();
        transmittance.iter().enumerate().map(term).sum::<f32>() * m_per_px * m_per_px
    };
    assert!((moment(0) / grain.extinction_m2 - 1.0).abs() < 0.01);
    let even_streak_m2 = 0.6 * 0.6 / 12.0;
    assert!((moment(2) / moment(0) / even_streak_m2 - 1.0).abs() < 0.03);
}

#[test]
fn absurd_puffs_and_tiny_pictures_give_finite_pixels() {
    let puff = |position, sigma_m, extinction_m2| Puff { position, sigma_m, extinction_m2 };
    let eye = vec3(0.0, -5.0, 1.0);
    let puffs = [
        puff(eye, 0.5, 1.0),
        puff(vec3(0.0, 0.0, 1.0), 1e-9, 1e9),
        puff(vec3(0.0, 0.0, -40.0), 1e5, 1e9),
        puff(vec3(9e5, 9e5, 9e5), 1.0, 1.0),
        puff(vec3(0.0, 1.0, 1.0), 0.0, 1e-30),
    ];
    for chosen in (0..puffs.len()).map(|one| &puffs[one..=one]).chain([&puffs[..]]) {
        let mut world = world(eye, Vec3::z());
        world.media.push(medium(chosen.iter().copied(), Rgb::repeat(1.0), 0.99));
        for [width, height] in [[1, 1], [131, 17]] {
            assert!(
                render(&world, width, height).linear.unwrap().iter().flatten().all(|x| x.is_finite()),
                "{chosen:?}"
            );
        }
    }
}
