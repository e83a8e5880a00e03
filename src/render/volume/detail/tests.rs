//! Textured dust against the plain puffs that it is made from.

use super::cellular::{Lobes, Octave};
use super::noise::{NoisePoints, Turbulence};
use super::samples::off_the_lens;
use crate::math::simd::*;
use crate::math::{Random, Rgb, Stream, Vec3, ln, vec3};
use crate::render::testing::{medium, planes, render, scattered, world};
use crate::world::{Pass, Picture, Puff, RestBlock, RestLayer, Sky, World};

const SIZE: [usize; 2] = [384, 216];
const CLOUD: Puff = Puff { position: vec3(0.0, 0.0, 3.0), sigma_m: 0.8, extinction_m2: 8.0 };

/// A cloud that has moved by `moved` since its levels were reset, seen from as far along.
fn cloud(extinction_m2: f32, texture: f32, moved: Vec3, epoch: u32, phase: f32) -> World {
    let whole = Puff { position: CLOUD.position + moved, extinction_m2, ..CLOUD };
    let mut dust = medium(scattered(whole, 6000, [0.1, 0.14]), vec3(0.95, 0.85, 0.7), 0.5);
    let layer = |level: usize, epoch: u32, phase: f32| {
        let blocks = dust.puffs.blocks.iter().map(|block| RestBlock {
            position: block.position,
            displacement: [0, 1, 2].map(|axis| [moved[axis]; LANES]),
            velocity: Default::default(),
            sigma_m: block.sigma_m,
            unmixed: [1.0; LANES],
            extinction_m2: block.extinction_m2.map(|m2| 0.75 * m2),
        });
        RestLayer { level, epoch, phase, blocks: vec![blocks.collect()] }
    };
    (dust.puffs.rest, dust.texture) = (vec![layer(0, epoch, phase), layer(1, epoch / 99, 0.5)], texture);
    World { media: vec![dust], ..world(whole.position - Vec3::y() * 5.0, whole.position) }
}

fn picture(world: &World) -> Picture {
    render(world, SIZE[0], SIZE[1])
}

fn depths(world: &World) -> Vec<f32> {
    picture(world).passes[&Pass::Transmittance][0].iter().map(|&through| -ln(through)).collect()
}

/// The sum of the differences over the sum of the second.
fn error(found: &[f32], expected: &[f32]) -> f32 {
    found.iter().zip(expected).map(|(a, b)| (a - b).abs()).sum::<f32>() / expected.iter().sum::<f32>()
}

/// The mean size of the second difference along the rows, at each column.
fn roughness(values: &[f32]) -> Vec<f32> {
    let at = |x: usize| values.chunks(SIZE[0]).map(|row| (row[x - 1] - 2.0 * row[x] + row[x + 1]).abs()).sum::<f32>();
    (0..SIZE[0] - 1).map(|x| at(x.max(1))).collect()
}

#[test]
fn the_noise_has_a_mean_of_zero_and_a_variance_of_one() {
    let (mut random, mut sums) = (Random::new(1, Stream::Texture, 0), [0.0; 3]);
    for epoch in 0..400 {
        let position: [Lanes; 3] = [(); 3].map(|()| [(); LANES].map(|()| random.between(-50.0, 50.0)));
        let turbulence = Turbulence::new(epoch as usize % 3, epoch);
        let [value, variance] = vectorized!(|s| {
            let (noise, _) = turbulence.at(&NoisePoints {
                position: V3::load(s, &position),
                travel_m: splat(s, 0.0),
                towards_light: V3::splat(s, Vec3::z()),
                smoothing: splat(s, (epoch % 5) as f32 * 0.12),
                log2_outer_m: splat(s, epoch as f32 / 200.0 - 1.0),
                log2_inner_m: -8.0,
            });
            [*noise.value, *noise.variance]
        });
        for lane in 0..LANES {
            sums = [sums[0] + value[lane], sums[1] + value[lane] * value[lane], sums[2] + variance[lane]];
        }
    }
    let [mean, variance, reported] = sums.map(|sum| sum / 6400.0);
    assert!(
        mean.abs() < 0.05 && (variance - 1.0).abs() < 0.1 && (reported - 1.0).abs() < 0.1,
        "{mean} {variance} {reported}"
    );
}

#[test]
fn without_texture_it_is_as_deep_and_as_bright_as_the_plain_puffs() {
    let sampled = cloud(8.0, 0.0, Vec3::zeros(), 0, 0.5);
    let mut plain = sampled.clone();
    plain.media[0].puffs.rest.clear();
    let [found, expected] = [sampled, plain].map(|world| planes::<4>(&picture(&world), Pass::Dust));
    let errors = [0, 1, 2, 3].map(|channel| error(&found[channel], &expected[channel]));
    println!("errors of red, green, blue and opacity: {errors:?}");
    assert!(errors.iter().all(|&error| error < 0.03), "{errors:?}");
}

#[test]
fn texture_keeps_the_optical_depth_and_sharpens_it_with_no_seam_between_tiles() {
    let smooth = depths(&cloud(2.0, 0.0, Vec3::zeros(), 0, 0.5));
    let shaped = Vec::from_iter((0..6).map(|epoch| depths(&cloud(2.0, 1.0, Vec3::zeros(), 100 * epoch, 0.5))));
    let ratio = shaped.iter().flatten().sum::<f32>() / 6.0 / smooth.iter().sum::<f32>();
    println!("optical depth with texture over that without: {ratio}");
    assert!((ratio - 1.0).abs() < 0.1, "{ratio}");
    let rough = roughness(&shaped.concat());
    assert!(rough.iter().sum::<f32>() / 6.0 > 5.0 * roughness(&smooth).iter().sum::<f32>());
    for border in [128, 256] {
        assert!(rough[border] < 1.5 * rough[border - 4].max(rough[border + 4]), "{border}");
    }
}

#[test]
fn texture_moves_with_the_dust_and_does_not_jump_at_a_reset() {
    let still = depths(&cloud(2.0, 1.0, Vec3::zeros(), 0, 0.5));
    let moved = error(&depths(&cloud(2.0, 1.0, vec3(3.3, -1.7, 0.0), 0, 0.5)), &still);
    let other = error(&depths(&cloud(2.0, 1.0, Vec3::zeros(), 100, 0.5)), &still);
    let [before, after] =
        [(0, 0.999), (1, 0.001)].map(|(epoch, phase)| depths(&cloud(2.0, 1.0, Vec3::zeros(), epoch, phase)));
    assert!(moved < 0.25 * other && error(&after, &before) < 0.03 * other, "{moved} {other}");
}

#[test]
fn plain_puffs_in_textured_dust_are_hidden_by_what_is_before_them() {
    let red_seen = |y: f32| {
        let mut world = cloud(60.0, 1.0, Vec3::zeros(), 0, 0.5);
        let ball = Puff { position: vec3(0.0, y, 3.0), sigma_m: 0.1, extinction_m2: 0.5 };
        world.media.push(medium([ball], Rgb::x(), 0.0));
        let [red, green, _] = picture(&world).linear.unwrap().map(|plane| plane[SIZE[1] / 2 * SIZE[0] + SIZE[0] / 2]);
        red / green
    };
    assert!(red_seen(-3.5) > 20.0 && red_seen(2.0) < 2.5);
}

#[test]
fn absurd_dust_and_tiny_pictures_give_finite_pixels() {
    for (extinction_m2, moved) in [(1e12, Vec3::zeros()), (1e-20, Vec3::zeros()), (8.0, vec3(9e5, 9e5, 9e3))] {
        for [width, height] in [[1, 1], [131, 17]] {
            let linear = render(&cloud(extinction_m2, 1.0, moved, 0, 0.0), width, height).linear.unwrap();
            assert!(linear.iter().flatten().all(|x| x.is_finite() && *x >= 0.0), "{extinction_m2}");
        }
    }
}

#[test]
fn fast_dust_keeps_much_of_its_detail() {
    let still = cloud(2.0, 1.0, Vec3::zeros(), 0, 0.5);
    let mut fast = World { shutter_s: 0.02, ..still.clone() };
    let blocks = fast.media[0].puffs.rest.iter_mut().flat_map(|layer| &mut layer.blocks).flatten();
    blocks.for_each(|block| block.velocity[2] = [50.0; LANES]);
    let [fast, still] = [fast, still].map(|world| roughness(&depths(&world)).iter().sum::<f32>());
    assert!((0.4 * still..still).contains(&fast), "{fast} {still}");
}

#[test]
fn under_a_blue_sky_alone_dust_has_the_soil_s_hue_and_steam_the_sky_s() {
    let blue_over_red = |albedo: Rgb| {
        let mut world = cloud(4.0, 1.0, Vec3::zeros(), 0, 0.5);
        (world.sun.irradiance, world.sky) = (Some(Rgb::zeros()), Sky::Uniform { radiance: vec3(0.5, 0.7, 1.0) });
        (world.media[0].albedo, world.ground.color) = (albedo, Rgb::repeat(0.3));
        let [red, _, blue, _] = planes::<4>(&picture(&world), Pass::Dust).map(|plane| plane.iter().sum::<f32>());
        blue / red
    };
    let (dust, steam) = (blue_over_red(vec3(0.95, 0.85, 0.7)), blue_over_red(Rgb::repeat(0.95)));
    assert!(dust < 0.8 && (steam - 2.0).abs() < 0.05, "{dust} {steam}");
}

#[test]
fn a_shaded_cloud_keeps_its_brightness() {
    let brightness = |texture: f32| {
        let light = |epoch: u32| {
            let world = cloud(30.0, texture, Vec3::zeros(), 100 * epoch, 0.5);
            let [_, green, _, opacity] = planes::<4>(&picture(&world), Pass::Dust);
            green.iter().sum::<f32>() / opacity.iter().sum::<f32>()
        };
        (0..4).map(light).sum::<f32>()
    };
    let ratio = brightness(1.0) / brightness(0.0);
    println!("brightness with texture over that without: {ratio}");
    assert!((ratio - 1.0).abs() < 0.15, "{ratio}");
}

#[test]
fn dust_is_kept_off_the_lens_and_even_dust_keeps_its_depth() {
    let mean = (0..1000u16).map(|step| off_the_lens((f32::from(step) + 0.5) * 0.004)).sum::<f32>() / 1000.0;
    assert!(off_the_lens(0.05) < 0.01 && off_the_lens(3.0) == 1.0 && (mean - 1.0).abs() < 1e-3, "{mean}");
}

#[test]
fn the_fine_octaves_hand_on_their_strength_without_a_jump_as_dust_comes_nearer() {
    let turbulence = Turbulence::new(0, 0);
    let fine = |step: u16| turbulence.fine(-7.0 + f32::from(step) * 0.002);
    let weight = |step: u16, width_m: f32| -> f32 {
        fine(step).iter().filter(|(_, cell_m, _)| *cell_m == width_m).map(|(.., weight)| weight * weight).sum()
    };
    for step in 0..1000 {
        assert!((fine(step).iter().map(|(.., weight)| weight * weight).sum::<f32>() - 1.0).abs() < 1e-4, "{step}");
        for (_, cell_m, _) in fine(step).into_iter().chain(fine(step + 1)) {
            assert!((weight(step + 1, cell_m) - weight(step, cell_m)).abs() < 0.003, "{step}");
        }
    }
}

#[test]
fn a_lobe_s_slope_is_the_derivative_of_its_height() {
    let mut random = Random::new(2, Stream::Texture, 0);
    let (octave, step, mut ratios) = (Octave::new(0.5, &mut random), vec3(0.6, 0.0, 0.8) * 1e-3, Vec::new());
    for _ in 0..50 {
        let position: [Lanes; 3] = [(); 3].map(|()| [(); LANES].map(|()| random.between(-3.0, 3.0)));
        vectorized!(|s| {
            let (at, direction) = (V3::load(s, &position), octave.crossed(V3::splat(s, step)));
            let here = Lobes::new(&octave.offsets(octave.crossed(at)), &direction);
            let there = Lobes::new(&octave.offsets(octave.crossed(at + step)), &direction);
            ratios.extend(*(here.slope / (there.height - here.height)));
        });
    }
    // It is softened at creases and in the cells' corners.
    let exact = ratios.iter().filter(|ratio| (*ratio - 1.0).abs() < 0.05).count();
    assert!(exact > ratios.len() / 3, "{exact}");
}

#[test]
fn near_dust_has_detail_between_its_samples() {
    let world = cloud(8.0, 1.0, Vec3::zeros(), 0, 0.5);
    let [_, light, _, opacity] = planes::<4>(&render(&world, 256, 720), Pass::Dust);
    // The second difference of the dust's own radiance, at each column of a gap between samples.
    let bent = |column: usize| {
        let radiance = |at: usize| light[at] / opacity[at];
        let pixels = (300 * 256 + 4 + column..420 * 256).step_by(4).filter(|&at| opacity[at] > 0.3);
        pixels.map(|at| (radiance(at - 1) - 2.0 * radiance(at) + radiance(at + 1)).abs()).sum::<f32>()
    };
    // Interpolation alone bends it only at the samples.
    let ratio = (bent(1) + bent(2)) / (bent(0) + bent(3));
    println!("bending within gaps over that at samples: {ratio}");
    assert!(ratio > 0.6, "{ratio}");
}
