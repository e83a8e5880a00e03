//! Each format of height map, with known heights and places.

mod tiffs;

use std::io::Cursor;

use exr::prelude::{Encoding, Image, IntegerBounds, Layer, LayerAttributes, SpecificChannels, WritableImage};
use proptest::prelude::*;

use super::*;
use crate::assets::geo::MapPoint;
use crate::assets::{as_people_save, damaged, seeded};

fn read(name: &str, bytes: &[u8]) -> Result<(HeightRaster, String), String> {
    let mut inputs = Inputs::default();
    let raster = decode(bytes, name.as_ref(), None, &mut inputs).and_then(|raster| complete(raster, &mut inputs));
    Ok((raster.map_err(|fault| fault.in_file(name.as_ref()).to_string())?, inputs.warnings.join("\n")))
}

const GRID: &str =
    "ncols 3\nnrows 2\nxllcorner 1000\nyllcorner 2000\ncellsize 2.5\nNODATA_value -1\n1.5 2 3\n4 5 6.25\n";

#[test]
fn an_esri_grid_reads_alike_in_every_dialect() {
    let (wanted, _) = read("a.asc", GRID.as_bytes()).unwrap();
    assert_eq!(wanted.values, [1.5, 2.0, 3.0, 4.0, 5.0, 6.25]);
    assert_eq!(wanted.georeference.unwrap().point_at(0.0, 1.0), MapPoint::new(1001.25, 2001.25));
    let respelled = [
        GRID.to_uppercase().replace(' ', " \t"),
        GRID.replace('.', ","),
        GRID.replace(' ', ","),
        GRID.replace('.', ",").replace(' ', ";"),
        GRID.replace("3\n4 ", "3 4\n\n"),
        GRID.replace("corner 1000", "center 1001.25").replace("cellsize 2.5", "dx 2.5\ndy 2.5"),
    ];
    for bytes in as_people_save(GRID).into_iter().chain(respelled.map(String::into_bytes)) {
        assert_eq!(read("a.txt", &bytes).unwrap().0, wanted, "{}", String::from_utf8_lossy(&bytes));
    }
    assert_eq!(read("a.asc", GRID.replace(" 5 ", " -1 ").as_bytes()).unwrap().0.voids, 1);
}

#[test]
fn a_bad_or_oversized_map_is_refused_with_its_cause() {
    let grid = |old: &str, new: &str| GRID.replace(old, new).into_bytes();
    for (name, bytes, wanted) in [
        ("a.asc", grid(" 5 ", " five "), "line 8: \"five\" is not a number"),
        ("a.asc", grid(" 5 ", " "), "cut short: it has 5 of 3 x 2"),
        ("a.asc", grid(" 5 ", " 5 5 "), "line 8: there are more heights"),
        ("a.asc", grid("ncols 3", "ncols 4000000000"), "limit of 8200 x 8200"),
        ("a.asc", grid("2.5", "1e9"), "limit of 2000 km"),
        ("a.r16", vec![0; 12], "12 bytes are not a square"),
        ("a.hgt", [0x80, 0].repeat(4), "every cell is marked as no-data"),
        ("a.hgt", b"PK\x03\x04....".to_vec(), "unpack it"),
    ] {
        let message = read(name, &bytes).unwrap_err();
        assert!(message.contains(wanted), "{message}");
    }
}

#[test]
fn an_hgt_tile_takes_its_place_from_its_name() {
    let bytes: Vec<u8> =
        [-3i16, 10, 20, 300, -32768, 500, 600, 700, 800].iter().flat_map(|h| h.to_be_bytes()).collect();
    let (raster, _) = read("tiles/s26w070.SRTMGL1.HGT", &bytes).unwrap();
    assert_eq!((raster.values[0], raster.values[4], raster.voids), (-3.0, 377.5, 1));
    assert_eq!(raster.georeference.unwrap().point_at(1.0, 2.0), MapPoint::new(-69.5, -26.0));
}

#[test]
fn raw_levels_are_read_in_the_order_that_makes_ground() {
    let levels = || (0..64u16).map(|i| 20_000 + 37 * (i % 8) + 53 * (i / 8));
    for bytes in
        [levels().flat_map(u16::to_le_bytes).collect::<Vec<u8>>(), levels().flat_map(u16::to_be_bytes).collect()]
    {
        assert!(
            read("a.r16", &bytes).unwrap().0.values.into_iter().eq(levels().map(|level| f32::from(level) / 65_535.0))
        );
    }
}

fn png(color: impl Fn(u32) -> [u8; 3]) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    image::RgbImage::from_fn(256, 256, |x, _| color(x).into()).write_to(&mut file, image::ImageFormat::Png).unwrap();
    file.into_inner()
}

#[test]
fn packed_colours_are_metres_and_a_tinted_map_is_not() {
    let packed = |code: u32| [(code >> 16) as u8, (code >> 8) as u8, code as u8];
    let (mapbox, _) = read("12/2048/2047.png", &png(|x| packed(106_000 + 15 * x))).unwrap();
    assert_eq!((mapbox.format, mapbox.values[0], mapbox.values[255]), ("Terrain-RGB", 600.0, 982.5));
    let place = mapbox.georeference.unwrap();
    assert!(place.point_at(-0.5, 255.5).norm() < 1e-6 && (place.across.x - 38.2185).abs() < 1e-4);
    let (mapzen, _) = read("a.png", &png(|x| packed((32_768 - 20) * 256 + 640 * x))).unwrap();
    assert_eq!((mapzen.format, mapzen.values[0], mapzen.values[255]), ("Terrarium", -20.0, 617.5));
    let (tinted, said) = read("a.png", &png(|x| [120 + x as u8 / 8, 90 + x as u8 / 9, 60])).unwrap();
    assert!(tinted.samples == SampleKind::Levels(None) && said.contains("`encoding`"));
}

fn exr_with_overscan() -> Vec<u8> {
    let channels = SpecificChannels::build().with_channel("Y").with_pixel_fn(|at| ((10 * at.1 + at.0) as f32,));
    let attributes = LayerAttributes::default().with_position((-1, -2).into());
    let mut image = Image::from_layer(Layer::new((4, 6), attributes, Encoding::UNCOMPRESSED, channels));
    image.attributes.display_window = IntegerBounds::from_dimensions((2, 2));
    let mut file = Cursor::new(Vec::new());
    image.write().non_parallel().to_buffered(&mut file).unwrap();
    file.into_inner()
}

#[test]
fn an_exr_is_cut_to_its_display_window() {
    assert_eq!(read("a.exr", &exr_with_overscan()).unwrap().0.values, [21.0, 22.0, 31.0, 32.0]);
}

#[test]
fn a_wide_void_in_a_slope_is_filled_with_that_slope() {
    let slope = |i: usize| 2000.0 + 0.5 * (i % 101) as f32 - 0.25 * (i / 101) as f32;
    let is_void = |i: usize| (30..70).contains(&(i % 101)) && (20..75).contains(&(i / 101));
    let mut values: Vec<f32> = (0..101 * 90).map(|i| if is_void(i) { -9999.0 } else { slope(i) }).collect();
    assert_eq!(voids::mark(&mut values), 40 * 55);
    voids::fill(&mut values, 101);
    // The ground falls 34 m across the hole.
    assert!(values.iter().enumerate().all(|(i, value)| (value - slope(i)).abs() < 1.0));
}

fn is_sound_or_refused(name: &str, bytes: &[u8]) -> bool {
    let Ok((raster, _)) = read(name, bytes) else { return true };
    raster.values.len() == raster.columns * raster.rows && raster.values.iter().all(|value| value.is_finite())
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn fuzz_esri_grids(bytes in damaged(GRID.into())) {
        prop_assert!(is_sound_or_refused("a.asc", &bytes));
    }

    #[test]
    fn fuzz_exr_height_maps(bytes in damaged(exr_with_overscan())) {
        prop_assert!(is_sound_or_refused("a.exr", &bytes));
    }

    #[test]
    fn fuzz_raw_grids(bytes in damaged((0..64).collect()), name in "[NSn][0-9é]{2}[EW][0-9]{3}\\.(hgt|r16|r32)") {
        prop_assert!(is_sound_or_refused(&name, &bytes) && is_sound_or_refused(&name, &bytes[..bytes.len().min(32)]));
    }
}
