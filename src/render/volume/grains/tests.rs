use std::f32::consts::PI;

use crate::math::simd::LANES;
use crate::math::{Rgb, Vec3, ln, vec2, vec3};
use crate::render::testing::{medium, planes, render, scattered, world};
use crate::world::{Pass, Primitive, Puddle, Puff, PuffMotion, Sun, World};

const SIZE: [usize; 2] = [400, 300];
const AT: Vec3 = vec3(0.0, 0.0, 3.0);
const RANGE_M: f32 = 2.0;

/// Puffs in front of the camera that all move at `velocity`, for an exposure of 10 ms.
fn thrown(puffs: Vec<Puff>, primitive: Primitive, velocity: Vec3) -> World {
    let mut medium = medium(puffs, Rgb::repeat(0.5), 0.0);
    let motion = |block: usize| PuffMotion {
        velocity: [0, 1, 2].map(|axis| [velocity[axis]; LANES]),
        source_velocity: Vec3::zeros(),
        age_s: [1.0; LANES],
        key: std::array::from_fn(|lane| crate::math::hash((block * LANES + lane) as u32)),
    };
    (medium.puffs.motion, medium.primitive) = ((0..medium.puffs.blocks.len()).map(motion).collect(), primitive);
    World { media: vec![medium], shutter_s: 0.01, ..world(AT - Vec3::y() * RANGE_M, AT) }
}

fn opacities(world: &World) -> Vec<f32> {
    render(world, SIZE[0], SIZE[1]).passes[&Pass::Transmittance][0].iter().map(|through| 1.0 - through).collect()
}

fn pixel_m(world: &World) -> f32 {
    RANGE_M / world.camera.focal_length_px(SIZE[1])
}

#[test]
fn sand_hides_its_extinction_whether_it_is_drawn_as_grains_streaks_or_a_veil() {
    for (extinction_m2, velocity) in
        [(0.002, Vec3::zeros()), (0.01, vec3(20.0, 0.0, -9.0)), (0.01, Vec3::z() * 20.0), (0.4, Vec3::x())]
    {
        let parcels = scattered(Puff { position: AT, sigma_m: 0.15, extinction_m2 }, 200, [0.04, 0.05]);
        let world = thrown(parcels, Primitive::Grains, velocity);
        // Grains lie at random, so it is the mean transmittance of a patch that follows Beer's law.
        let (opacities, mut patches) = (opacities(&world), vec![0.0; SIZE[0] * SIZE[1] / 100]);
        for (pixel, opacity) in opacities.into_iter().enumerate() {
            patches[pixel / SIZE[0] / 10 * (SIZE[0] / 10) + pixel % SIZE[0] / 10] += opacity / 100.0;
        }
        let patch_m2 = 100.0 * pixel_m(&world) * pixel_m(&world);
        let hidden_m2 = patches.iter().map(|opacity| -ln(1.0 - opacity)).sum::<f32>() * patch_m2;
        assert!((hidden_m2 / extinction_m2 - 1.0).abs() < 0.15, "{hidden_m2} m² of {extinction_m2}");
    }
}

/// The mean and the standard deviation of the optical depth along the rows, in metres from the middle of the picture.
fn spread_m(world: &World) -> [f32; 2] {
    let (opacities, pixel_m) = (opacities(world), pixel_m(world));
    let moment = |power: u32| {
        let x_m = |pixel: usize| ((pixel % SIZE[0]) as f32 + 0.5 - SIZE[0] as f32 / 2.0) * pixel_m;
        opacities
            .iter()
            .enumerate()
            .map(|(pixel, opacity)| -ln(1.0 - opacity) * [1.0, x_m(pixel), x_m(pixel) * x_m(pixel)][power as usize])
            .sum::<f32>()
    };
    let mean_m = moment(1) / moment(0);
    [mean_m, (moment(2) / moment(0) - mean_m * mean_m).sqrt()]
}

#[test]
fn a_parcel_is_spread_evenly_over_its_way_and_not_back_past_its_birth() {
    let parcel = Puff { position: AT, sigma_m: 0.02, extinction_m2: 2e-5 };
    let mut world = thrown(vec![parcel; 2000], Primitive::Grains, Vec3::x() * 20.0);
    world.shutter_s = 0.03;
    // A way of 0.6 m has a standard deviation of 0.6 / sqrt(12). One born half way through has the second half of it.
    for (age_s, expected_m) in [(0.015, [0.0, 0.173]), (0.0, [0.15, 0.087])] {
        // It keeps up with its source, and so is not drawn out into a rope.
        let motion = |own: &mut PuffMotion| (own.age_s, own.source_velocity) = ([age_s; LANES], Vec3::x() * 20.0);
        world.media[0].puffs.motion.iter_mut().for_each(motion);
        let [mean_m, deviation_m] = spread_m(&world);
        assert!((mean_m - expected_m[0]).abs() < 0.015, "{mean_m}");
        assert!((deviation_m / expected_m[1] - 1.0).abs() < 0.06, "{deviation_m}");
    }
}

#[test]
fn thin_sand_is_single_faint_grains_that_move_with_their_parcel() {
    let parcel = Puff { position: AT, sigma_m: 0.02, extinction_m2: 2e-5 };
    let mut world = thrown(vec![parcel], Primitive::Grains, Vec3::zeros());
    let before = opacities(&world);
    let (grains, darkest) =
        (before.iter().filter(|&&opacity| opacity > 0.0).count(), before.iter().fold(0.0, |a: f32, &b| a.max(b)));
    assert!((3..60).contains(&grains) && darkest < 0.3, "{grains} {darkest}");
    // That takes it over the edge of a tile.
    world.media[0].puffs.blocks[0].position[0][0] += 56.0 * pixel_m(&world);
    assert!(opacities(&world)[56..].iter().zip(&before).all(|(after, before)| (after - before).abs() < 0.01 * darkest));
}

#[test]
fn a_stone_is_opaque_with_a_hard_edge_and_a_lit_side_and_the_shutter_keeps_its_area() {
    let stone = Puff { position: AT, sigma_m: 0.02, extinction_m2: PI * 0.1 * 0.1 };
    let mut still = thrown(vec![stone], Primitive::Stone, Vec3::zeros());
    let [sharp, swept] = [&still, &thrown(vec![stone], Primitive::Stone, vec3(50.0, 0.0, 20.0))].map(opacities);
    let area_px2: f32 = sharp.iter().sum();
    assert!((area_px2 * pixel_m(&still) * pixel_m(&still) / stone.extinction_m2 - 1.0).abs() < 0.25);
    assert!(sharp.iter().filter(|&&opacity| opacity == 1.0).count() as f32 > 0.9 * area_px2);
    assert!((swept.iter().sum::<f32>() / area_px2 - 1.0).abs() < 0.02 && swept.iter().all(|&opacity| opacity < 0.6));

    still.sun = Sun::new(90.0, 5.0, Some(Rgb::repeat(9.0)));
    still.media[0].puffs.blocks[0].extinction_m2[0] = 0.002;
    let [_, green, ..] = planes::<4>(&render(&still, SIZE[0], SIZE[1]), Pass::Dust);
    let [west, east] = [0, 1].map(|half| green.chunks(SIZE[0] / 2).skip(half).step_by(2).flatten().sum::<f32>());
    assert!(east > 2.0 * west, "{east} {west}");
}

#[test]
fn the_ground_hides_grains_behind_it() {
    let under = Puff { position: vec3(0.0, 0.0, -1.0), sigma_m: 0.05, extinction_m2: 0.01 };
    for primitive in [Primitive::Grains, Primitive::Stone] {
        let media = thrown(vec![under], primitive, Vec3::x()).media;
        let world = World { media, ..world(vec3(0.0, -2.0, 1.0), under.position) };
        assert!(opacities(&world).iter().all(|&opacity| opacity == 0.0));
    }
}

#[test]
fn a_parcel_lies_along_the_rope_that_trails_from_its_source() {
    let parcel = Puff { position: AT, sigma_m: 0.03, extinction_m2: 2e-5 };
    let mut world = thrown(vec![parcel; 500], Primitive::Grains, Vec3::zeros());
    // Across the picture a rope is 1.6 times as long as the parcel's ball, and an upright one as much narrower.
    for (source_velocity, expected_m) in [(Vec3::zeros(), 0.03), (Vec3::x() * 15.0, 0.048), (Vec3::z() * 15.0, 0.0188)]
    {
        world.media[0].puffs.motion.iter_mut().for_each(|motion| motion.source_velocity = source_velocity);
        let [_, deviation_m] = spread_m(&world);
        assert!((deviation_m / expected_m - 1.0).abs() < 0.06, "{deviation_m} for {expected_m}");
    }
}

#[test]
fn a_puddle_shows_spray_upside_down_and_dry_ground_does_not() {
    let (eye, parcel) = (vec3(0.0, -6.0, 0.6), Puff { position: Vec3::z() * 0.4, sigma_m: 0.03, extinction_m2: 1e-4 });
    let mut world = thrown(vec![parcel; 64], Primitive::Drops, Vec3::zeros());
    world.camera = self::world(eye, Vec3::zeros()).camera;
    let below = |world: &World| opacities(world).split_off(SIZE[0] * SIZE[1] / 2);
    assert!(below(&world).iter().all(|&opacity| opacity == 0.0));

    // The ray to the image meets the ground 2.4 m short of the parcel.
    world.ground.puddles = vec![Puddle { center: vec2(0.0, -2.4), radius_m: 1.0 }];
    let image = below(&world);
    let rows = image.chunks(SIZE[0]).zip(0u16..).map(|(row, y)| row.iter().sum::<f32>() * (f32::from(y) + 0.5));
    let found_px = rows.sum::<f32>() / image.iter().sum::<f32>();
    // The tangent of the angle between dips of 0.6 and 1.0 in 6.
    let expected_px = (1.0 / 6.0 - 0.1) / (1.0 + 0.1 / 6.0) * world.camera.focal_length_px(SIZE[1]);
    assert!((found_px - expected_px).abs() < 1.0, "{found_px} for {expected_px}");

    // A long lens on the water alone still sees it.
    world.camera = self::world(eye, vec3(0.0, -2.4, 0.0)).camera;
    world.camera.vertical_fov_deg = 4.0;
    assert!(opacities(&world).iter().sum::<f32>() > 10.0);
}
