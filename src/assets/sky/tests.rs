use std::f32::consts::{PI, TAU};

use proptest::prelude::*;

use super::*;
use crate::assets::{damaged, exr_picture, seeded};
use crate::math::{Vec3, cos, luminance, sin, vec3};
use crate::world::Sun;

/// A picture of `radiance` as Blender lays it out: +x in the middle, and +y a quarter of the way from the left.
fn photograph(width: usize, radiance: impl Fn(Vec3) -> Rgb + Sync) -> Vec<u8> {
    exr_picture([width, width / 2], |column, row| {
        let (turn, polar) = (PI - (column as f32 + 0.5) / width as f32 * TAU, (row as f32 + 0.5) / width as f32 * TAU);
        radiance(vec3(sin(polar) * cos(turn), sin(polar) * sin(turn), cos(polar))).into()
    })
}

/// Flat pixels of red 1, green 0.5 and blue 0.25, under a header that promises this size.
fn hdr(size: &str, pixels: usize) -> Vec<u8> {
    [format!("#?RGBE\nFORMAT=32-bit_rle_rgbe\n\n{size}\n").into_bytes(), [128, 64, 32, 129].repeat(pixels)].concat()
}

/// What the map, and its sun if it has one, give to level ground.
fn level_irradiance(map: &SkyMap) -> Rgb {
    let texel = |(at, texel): (usize, &[f32; 4])| {
        let row = at / map.columns;
        (Rgb::from_row_slice(&texel[..3]) * (map.solid_angle_sr(row) * map.direction(0, row).z)).cast::<f64>()
    };
    let sky: nalgebra::Vector3<f64> = map.texels.iter().enumerate().map(texel).sum();
    sky.cast() + map.sun.map_or(Rgb::zeros(), |sun| sun.irradiance * sun.towards.z)
}

#[test]
fn a_sun_is_found_anywhere_and_its_light_is_counted_once() {
    let (sky, disc, radius_rad) = (vec3(0.2, 0.3, 0.5), vec3(900.0, 700.0, 400.0), 0.05);
    // The second lies across the picture's seam, and the third over the zenith.
    for (azimuth_deg, elevation_deg) in [(140.0, 35.0), (270.0, 8.0), (10.0, 89.0)] {
        let towards = Sun::new(azimuth_deg, elevation_deg, None).towards;
        let bytes = photograph(512, |direction| if direction.dot(&towards) > cos(radius_rad) { disc } else { sky });
        let map = decode(&bytes).unwrap();
        let sun = map.sun.unwrap();
        assert!((sun.towards - towards).norm() < 0.003, "{sun:?}");
        let wanted = disc * (PI * radius_rad * radius_rad);
        assert!((sun.irradiance - wanted).norm() < 0.05 * wanted.norm(), "{sun:?}");
        assert!(map.texels.iter().all(|texel| luminance(Rgb::from_row_slice(&texel[..3])) < 2.01 * luminance(sky)));
        let whole = level_irradiance(&from_exr(&bytes).unwrap());
        assert!((level_irradiance(&map) - whole).norm() < 1e-4 * whole.norm());
    }
}

#[test]
fn one_bright_pixel_of_a_small_map_is_a_sun_even_in_a_black_sky() {
    let map = decode(&exr_picture([32, 16], |column, row| [if (column, row) == (24, 4) { 100.0 } else { 0.0 }; 3]));
    let sun = map.unwrap().sun.unwrap();
    // The pixel reaches from 45 to 56.25 degrees off the zenith, and from due south to 11.25 degrees west of that.
    assert!((sun.azimuth_deg() - 185.625).abs() < 0.01 && (sun.elevation_deg() - 39.375).abs() < 0.01, "{sun:?}");
    assert!((sun.irradiance.x - 100.0 * (cos(PI / 4.0) - cos(PI * 5.0 / 16.0)) * TAU / 32.0).abs() < 1e-3);
}

#[test]
fn overcast_and_black_skies_a_window_a_star_and_a_sun_that_has_set_give_no_sun() {
    let skies: [fn(Vec3) -> f32; 5] = [
        |direction| 1.0 + 2.0 * direction.z.max(0.0),
        |_| 0.0,
        |direction| if direction.x > 0.8 { 50.0 } else { 0.1 },
        |direction| if direction.dot(&vec3(0.6, 0.0, 0.8)) > 0.9998 { 30.0 } else { 1.0 },
        |direction| if direction.dot(&vec3(0.8, 0.0, -0.6)) > 0.999 { 1e4 } else { 1.0 },
    ];
    for (index, sky) in skies.into_iter().enumerate() {
        let map = decode(&photograph(256, |direction| Rgb::repeat(sky(direction)))).unwrap();
        assert!(map.sun.is_none() && map.texels.iter().all(|texel| texel[3] == 0.0), "{index}");
    }
}

#[test]
fn a_radiance_file_is_read_and_a_slightly_negative_channel_is_zero() {
    let map = decode(&hdr("-Y 2 +X 4", 8)).unwrap();
    assert_eq!((map.columns, map.rows, &map.texels[..]), (4, 1, &[[1.0, 0.5, 0.25, 0.0]; 4][..]));
    assert_eq!(decode(&exr_picture([4, 2], |_, _| [1.0, -0.1, 0.5])).unwrap().texels[0], [1.0, 0.0, 0.5, 0.0]);
}

#[test]
fn a_bad_file_says_what_is_wrong_with_it() {
    let with = |value: f32| exr_picture([8, 4], |column, row| [if (column, row) == (5, 3) { value } else { 1.0 }; 3]);
    for (bytes, wanted) in [
        (exr_picture([8, 8], |_, _| [1.0; 3]), "8 x 8 pixels, and an equirectangular sky is twice as wide"),
        (hdr("-Y 0 +X 0", 0), "0 x 0 pixels"),
        (with(f32::NAN), "column 5, row 3 is not a finite number"),
        (with(f32::INFINITY), "column 5, row 3 is not a finite number"),
        (with(-1.0), "column 5, row 3 is negative"),
        (with(1e30), "brighter than the limit"),
        (with(1.0).split_last_chunk::<40>().unwrap().0.to_vec(), "cannot be read as EXR"),
        (hdr("-Y 2 +X 4", 7), "cannot be read as Radiance HDR"),
        (hdr("-Y 100000 +X 200000", 8), "more pixels than the limit"),
        (b"\x89PNG\r\n".to_vec(), "neither an EXR nor"),
        (Vec::new(), "neither an EXR nor"),
    ] {
        let cause = decode(&bytes).unwrap_err().cause;
        assert!(cause.contains(wanted), "{cause}");
    }
}

fn sunny() -> Vec<u8> {
    exr_picture([16, 8], |column, row| [if (column, row) == (3, 2) { 500.0 } else { 1.0 }; 3])
}

/// Each row has four runs of eight.
fn run_length_encoded() -> Vec<u8> {
    [hdr("-Y 4 +X 8", 0), [2, 2, 0, 8, 136, 128, 136, 64, 136, 32, 136, 129].repeat(4)].concat()
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn fuzz_a_damaged_sky_gives_finite_light_or_an_error(
        files in [damaged(sunny()), damaged(hdr("-Y 2 +X 4", 8)), damaged(run_length_encoded())],
    ) {
        for map in files.iter().flat_map(|bytes| decode(bytes)) {
            prop_assert_eq!(map.texels.len(), map.columns * map.rows);
            let sun = map.sun.iter().flat_map(|sun| sun.irradiance.iter().chain([&sun.towards.z]));
            prop_assert!(map.texels.iter().flatten().chain(sun).all(|value| value.is_finite() && *value >= 0.0));
        }
    }
}
