//! TIFFs with and without a place.

use tiff::encoder::{Compression, DeflateLevel, Predictor, TiffEncoder, colortype};

use super::*;
use crate::assets::geo::{Crs, MapFrame, crs_of_code};

enum TagValue<'a> {
    Shorts(&'a [u16]),
    Doubles(&'a [f64]),
    Text(&'a str),
}

/// A big-endian TIFF of 20 x 18 signed heights, `100 * row + column`, in four tiles.
fn tiled_tiff(tags: &[(u16, TagValue)]) -> Vec<u8> {
    use TagValue::*;
    let mut file = b"MM\0*\0\0\x08\x08".to_vec();
    for (top, left) in [(0, 0), (0, 16), (16, 0), (16, 16)] {
        file.extend((0..256i16).flat_map(|i| (100 * (top + i / 16) + left + i % 16).to_be_bytes()));
    }
    let own: [(u16, TagValue); 9] = [
        (256, Shorts(&[20])),
        (257, Shorts(&[18])),
        (258, Shorts(&[16])),
        (262, Shorts(&[1])),
        (322, Shorts(&[16])),
        (323, Shorts(&[16])),
        (324, Shorts(&[8, 520, 1032, 1544])),
        (325, Shorts(&[512; 4])),
        (339, Shorts(&[2])),
    ];
    let count = own.len() + tags.len();
    let (mut values, values_at) = (Vec::new(), file.len() + 6 + 12 * count);
    file.extend((count as u16).to_be_bytes());
    for (tag, field) in own.iter().chain(tags) {
        let (kind, count, mut bytes): (u16, _, Vec<u8>) = match field {
            Shorts(all) => (3, all.len(), all.iter().flat_map(|value| value.to_be_bytes()).collect()),
            Doubles(all) => (12, all.len(), all.iter().flat_map(|value| value.to_be_bytes()).collect()),
            Text(text) => (2, text.len() + 1, text.bytes().chain([0]).collect()),
        };
        if bytes.len() > 4 {
            let at = ((values_at + values.len()) as u32).to_be_bytes();
            values.append(&mut bytes);
            bytes.extend(at);
        }
        bytes.resize(4, 0);
        file.extend([&tag.to_be_bytes()[..], &kind.to_be_bytes(), &(count as u32).to_be_bytes(), &bytes].concat());
    }
    [file, vec![0; 4], values].concat()
}

fn geotiff(keys: &[[u16; 2]], more: Vec<(u16, TagValue)>) -> Vec<u8> {
    let header = [1, 1, 0, keys.len() as u16];
    let directory: Vec<u16> =
        header.into_iter().chain(keys.iter().flat_map(|&[key, code]| [key, 0, 1, code])).collect();
    let mut tags = vec![(34735, TagValue::Shorts(&directory))];
    tags.extend(more);
    tiled_tiff(&tags)
}

fn tied<'a>() -> Vec<(u16, TagValue<'a>)> {
    vec![(33550, TagValue::Doubles(&[10.0, 5.0, 0.0])), (33922, TagValue::Doubles(&[2.0, 0.0, 0.0, 4e5, 5e6, 0.0]))]
}

#[test]
fn a_tiled_geotiff_has_its_heights_and_its_place() {
    let (raster, said) = read("a.tif", &geotiff(&[[1024, 1], [3072, 32633]], tied())).unwrap();
    assert!(
        raster.values.iter().enumerate().all(|(i, &value)| value == (i / 20 * 100 + i % 20) as f32) && said.is_empty()
    );
    let place = raster.georeference.unwrap();
    assert_eq!((place.crs, place.point_at(2.0, 1.0)), (crs_of_code(32633), MapPoint::new(400_005.0, 4_999_992.5)));

    let on_points = read("a.tif", &geotiff(&[[1025, 2], [3072, 32633]], tied())).unwrap().0.georeference.unwrap();
    assert_eq!(on_points.point_at(2.0, 1.0), MapPoint::new(400_000.0, 4_999_995.0));
    let matrix = [0.0, 3.0, 0.0, 500.0, 2.0, 0.0, 0.0, 700.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0];
    let turned = read("a.tif", &geotiff(&[[3076, 9001]], vec![(34264, TagValue::Doubles(&matrix))])).unwrap().0;
    assert_eq!(turned.georeference.unwrap().point_at(1.0, 0.0), MapPoint::new(501.5, 703.0));
}

#[test]
fn a_geotiff_s_units_scale_and_no_data_are_honoured() {
    let (feet, said) = read("a.tif", &geotiff(&[[3072, 2223], [3076, 9002]], tied())).unwrap();
    assert_eq!((feet.values[20], feet.georeference.unwrap().across.x), (30.48, 3.048));
    assert!(said.contains("feet"));
    assert_eq!(read("a.tif", &geotiff(&[[3072, 32633], [4099, 9002]], tied())).unwrap().0.values[20], 30.48);

    let metadata = "<GDALMetadata><Item name='OFFSET' sample='0' role='offset'>-5</Item>\
        <Item name='SCALE' sample='0' role='scale'>0.5</Item></GDALMetadata>";
    let (raster, said) =
        read("a.tif", &tiled_tiff(&[(42112, TagValue::Text(metadata)), (42113, TagValue::Text("101"))])).unwrap();
    assert_eq!((raster.values[20], raster.values[21], raster.voids), (45.0, 45.5, 1));
    assert!(said.contains("1 of 360 cells are no-data"));
}

fn strips(compression: Compression, levels: &[u16]) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    let encoder = TiffEncoder::new(&mut file).unwrap();
    let mut encoder = encoder.with_compression(compression).with_predictor(Predictor::Horizontal);
    let mut image = encoder.new_image::<colortype::Gray16>(2, 3).unwrap();
    image.rows_per_strip(2).unwrap();
    image.write_data(levels).unwrap();
    file.into_inner()
}

#[test]
fn an_unsigned_tiff_holds_metres_unless_it_spans_the_grey_levels() {
    for compression in [Compression::Lzw, Compression::Deflate(DeflateLevel::Fast), Compression::Packbits] {
        let (raster, _) = read("a.tif", &strips(compression, &[800, 801, 790, 3, 4, 8000])).unwrap();
        assert_eq!(
            (raster.samples, (raster.values[5] * 65_535.0).round()),
            (SampleKind::Levels(Some([0.0, 65_535.0])), 8000.0)
        );
    }
    assert_eq!(
        read("a.tif", &strips(Compression::Lzw, &[0, 1, 2, 3, 4, 65_535])).unwrap().0.samples,
        SampleKind::Levels(None)
    );
}

#[test]
fn oblong_cells_become_square_ones_of_the_same_ground() {
    let (raster, _) = read("a.tif", &geotiff(&[[3076, 9001]], tied())).unwrap();
    let place = raster.georeference.unwrap();
    let (field, center) = square_cells(raster, &place, &MapFrame::about(Crs::Unknown, place.first)).unwrap();
    assert_eq!((field.columns, field.rows, field.cell_m, center), (39, 18, 5.0, MapPoint::new(95.0, -42.5)));
    assert_eq!(field.heights_m[2 * 39 + 7], 1503.5);
}

/// The tags and their values, which lie after the tiles.
fn damaged_tags() -> impl Strategy<Value = Vec<u8>> {
    let mut tags = tied();
    tags.push((42113, TagValue::Text("101")));
    let mut file = geotiff(&[[1024, 1], [1025, 2], [3072, 32633], [4099, 9002]], tags);
    damaged(file.split_off(2056)).prop_map(move |tags| [&file[..], &tags].concat())
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn fuzz_tiffs(tiled in damaged_tags(), packed in damaged(strips(Compression::Lzw, &[1, 2, 3, 4, 5, 6]))) {
        prop_assert!(is_sound_or_refused("a.tif", &tiled) && is_sound_or_refused("a.tif", &packed));
    }
}
