//! Light in dust against answers that are known.

use std::f32::consts::{PI, TAU};

use crate::math::{Rgb, Vec3, exp, vec2, vec3};
use crate::render::testing::{medium, planes, render, scattered, world};
use crate::world::{Lamp, Pass, Puff, Sky, Spot, Sun, World};

const EYE: Vec3 = vec3(0.0, -16.0, 2.5);
const CLOUD: Puff = Puff { position: vec3(0.0, 0.0, 2.5), sigma_m: 1.0, extinction_m2: 40.0 };

fn cloudy(extinction_m2: f32, albedo: f32, anisotropy: f32) -> World {
    let mut world = world(EYE, CLOUD.position);
    let puffs = scattered(Puff { extinction_m2, ..CLOUD }, 4000, [0.15, 0.3]);
    world.media.push(medium(puffs, Rgb::repeat(albedo), anisotropy));
    world
}

fn in_the_dark(mut world: World) -> World {
    world.sky = Sky::Uniform { radiance: Rgb::zeros() };
    world.ground.color = Rgb::zeros();
    world
}

/// The dust's light over its opacity, for the whole picture.
fn dust_radiance(world: &World) -> f32 {
    let [_, green, _, alpha] = planes::<4>(&render(world, 160, 90), Pass::Dust).map(|plane| plane.iter().sum::<f32>());
    green / alpha
}

#[test]
fn white_dust_vanishes_in_a_white_furnace() {
    for anisotropy in [-0.3, 0.0, 0.8] {
        let mut world = cloudy(200.0, 1.0, anisotropy);
        world.sun.irradiance = Some(Rgb::zeros());
        world.ground.color = Rgb::repeat(1.0);
        let [_, green, _] = render(&world, 160, 90).linear.unwrap();
        let worst = green.iter().map(|radiance| (radiance / 0.25 - 1.0).abs()).fold(0.0, f32::max);
        assert!(worst < 0.005, "g = {anisotropy}: {worst}");
    }
}

#[test]
fn thin_dust_scatters_the_sun_forward_by_the_phase_function() {
    for (azimuth_deg, cosine) in [(0.0, 0.866), (90.0, 0.0), (180.0, -0.866)] {
        let mut world = in_the_dark(cloudy(0.05, 0.8, 0.6));
        world.sun = Sun::new(azimuth_deg, 30.0, Some(Rgb::repeat(3.0)));
        let spread: f32 = 1.36 - 1.2 * cosine;
        let expected = 0.8 * 3.0 * 0.64 / (4.0 * PI * spread * spread.sqrt());
        let found = dust_radiance(&world);
        assert!((found / expected - 1.0).abs() < 0.04, "{azimuth_deg}: {found} for {expected}");
    }
}

#[test]
fn black_dust_shades_the_ground_by_beer_s_law() {
    let puffs = scattered(Puff { position: vec3(-4.0, 0.0, 4.0), sigma_m: 0.6, extinction_m2: 4.0 }, 2000, [0.15, 0.5]);
    let mut world = world(vec3(0.0, 0.0, 6.0), Vec3::zeros());
    world.sun = Sun::new(270.0, 45.0, Some(Rgb::repeat(3.0)));
    world.sky = Sky::Uniform { radiance: Rgb::zeros() };
    let depth = |puff: &Puff| {
        let aside = puff.position.cross(&world.sun.towards) / puff.sigma_m;
        puff.extinction_m2 / (TAU * puff.sigma_m * puff.sigma_m) * exp(-aside.norm_squared() / 2.0)
    };
    let expected = 0.4 * 3.0 * 0.5f32.sqrt() / PI * exp(-puffs.iter().map(depth).sum::<f32>());
    world.media.push(medium(puffs, Rgb::zeros(), 0.0));
    let found = render(&world, 65, 65).linear.unwrap()[1][32 * 65 + 32];
    assert!((found / expected - 1.0).abs() < 0.04, "{found} for {expected}");
}

#[test]
fn a_puff_at_the_edge_of_a_shadow_shines_on_its_lit_side() {
    let mut world = in_the_dark(world(EYE, CLOUD.position));
    world.sun = Sun::new(0.0, 90.0, Some(Rgb::repeat(3.0)));
    let thin = Puff { sigma_m: 0.4, extinction_m2: 0.01, ..CLOUD };
    let black = Puff { position: CLOUD.position + vec3(1.2, 0.0, 12.0), sigma_m: 1.2, extinction_m2: 27.0 };
    world.media = vec![medium(vec![thin], Rgb::repeat(1.0), 0.0), medium(vec![black], Rgb::zeros(), 0.0)];
    let depth = |puff: &Puff, x: f32, y: f32| {
        let variance = puff.sigma_m * puff.sigma_m;
        let aside = (puff.position.xy() - vec2(x, y)).norm_squared() / variance;
        puff.extinction_m2 / (TAU * variance) * exp(-aside / 2.0)
    };
    let middle_m = |light: Vec<(f32, f32)>| {
        light.iter().map(|(x, light)| x * light).sum::<f32>() / light.iter().map(|(_, light)| light).sum::<f32>()
    };
    let places = (0..81 * 81).map(|i| [i % 81, i / 81].map(|step| (step - 40) as f32 * 0.05));
    let expected = middle_m(places.map(|[x, y]| (x, depth(&thin, x, y) * exp(-depth(&black, x, y)))).collect());
    let [_, green, ..] = planes::<4>(&render(&world, 161, 121), Pass::Dust);
    let pixel_m = -EYE.y / world.camera.focal_length_px(121);
    let found = middle_m((0..).map(|i| (i % 161 - 80) as f32 * pixel_m).zip(green).collect());
    assert!(expected < -0.15 && (found - expected).abs() < 0.04, "{found} m for {expected} m");
}

#[test]
fn thick_white_dust_sends_out_the_sunlight_that_it_takes_in() {
    let mut world = in_the_dark(cloudy(25.0, 1.0, 0.3));
    for puffs in &mut world.media[0].puffs.blocks {
        puffs.position[2] = puffs.position[2].map(|z| z + 100.0);
    }
    world.sun = Sun::new(0.0, 90.0, Some(Rgb::repeat(1.0)));
    let (center, mut sent, mut taken) = (CLOUD.position + Vec3::z() * 100.0, 0.0, 0.0);
    for band in 0..8 {
        let z = (band as f32 + 0.5) / 4.0 - 1.0;
        let eye = center + vec3(0.0, (1.0 - z * z).sqrt(), z) * 25.0;
        world.camera = self::world(eye, center).camera;
        let [_, green, _, alpha] =
            planes::<4>(&render(&world, 128, 128), Pass::Dust).map(|plane| plane.iter().sum::<f32>());
        (sent, taken) = (sent + green * 4.0 * PI, taken + alpha);
    }
    assert!((sent / taken - 1.0).abs() < 0.08, "{}", sent / taken);
}

#[test]
fn a_still_cloud_stays_still_as_the_camera_moves() {
    // The camera backs away from a point of the cloud, which must keep its colour as its puffs change level and slice.
    let mut world = cloudy(40.0, 0.9, 0.6);
    let spot = CLOUD.position + vec3(0.8, 0.0, 0.5);
    let mut seen = |step: usize| {
        world.camera = self::world(spot - Vec3::y() * (12.0 + 0.37 * step as f32), spot).camera;
        render(&world, 321, 241).linear.unwrap()[1][120 * 321 + 160]
    };
    let radiances: Vec<f32> = (0..12).map(&mut seen).collect();
    assert!(radiances.windows(2).all(|pair| (pair[1] / pair[0] - 1.0).abs() < 0.005), "{radiances:?}");
}

#[test]
fn light_does_not_jump_as_a_cloud_drifts_and_grows_through_the_grids() {
    let radiance = |step: usize| {
        let (mut world, scale) = (cloudy(0.0, 0.9, 0.6), exp(0.04 * step as f32));
        let position = CLOUD.position * scale + Vec3::x() * (0.13 * step as f32);
        let whole = Puff { position, sigma_m: scale, extinction_m2: 40.0 * scale * scale };
        world.media[0].puffs = scattered(whole, 4000, [0.15 * scale, 0.3 * scale]).into_iter().collect();
        world.camera = self::world(position - Vec3::y() * (16.0 * scale), position).camera;
        dust_radiance(&world)
    };
    let radiances: Vec<f32> = (0..24).map(radiance).collect();
    assert!(radiances.windows(2).all(|pair| (pair[1] / pair[0] - 1.0).abs() < 0.015), "{radiances:?}");
}

#[test]
fn a_spot_lamp_lights_only_the_dust_in_its_beam() {
    let mut world = in_the_dark(cloudy(0.05, 1.0, 0.0));
    world.sun.irradiance = Some(Rgb::zeros());
    let mut lit_by = |spot| {
        world.lamps = vec![Lamp { position: CLOUD.position + Vec3::x() * 20.0, intensity: Rgb::repeat(400.0), spot }];
        dust_radiance(&world) * 4.0 * PI
    };
    assert!((lit_by(None) - 1.0).abs() < 0.02);
    assert!(lit_by(Some(Spot { direction: -Vec3::x(), half_angle_deg: 40.0 })) > 0.95);
    assert_eq!(lit_by(Some(Spot { direction: Vec3::y(), half_angle_deg: 40.0 })), 0.0);
}
