//! Heights as a picture's grey levels, or packed into its colours as web map tiles have them.

use std::f64::consts::PI;
use std::path::Path;

use image::{DynamicImage, GenericImageView, Rgba, RgbaImage};

use super::{Georeference, HeightRaster, SampleKind};
use crate::assets::error::{Fault, fault};
use crate::assets::file::Inputs;
use crate::assets::geo::{Crs, EQUATORIAL_RADIUS_M, MapPoint};
use crate::assets::picture::decode_picture;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HeightEncoding {
    Grey,
    /// Mapbox's: tenths of a metre above -10,000, in 24 bits.
    TerrainRgb,
    /// Mapzen's: 256ths of a metre above -32,768, in 24 bits.
    Terrarium,
}

pub fn read(
    bytes: &[u8],
    path: &Path,
    encoding: Option<HeightEncoding>,
    inputs: &mut Inputs,
) -> Result<HeightRaster, Fault> {
    let picture = decode_picture(bytes)?;
    let size = [picture.width() as usize, picture.height() as usize];
    let is_8_bit = picture.color().bytes_per_pixel() == picture.color().channel_count();
    let is_color = picture.color().has_color() && picture.pixels().any(|(.., Rgba([r, g, b, _]))| r != g || g != b);
    if encoding == Some(HeightEncoding::Grey) || (encoding.is_none() && !(is_color && is_8_bit)) {
        return Ok(grey_levels(picture, is_8_bit, inputs));
    }
    if !is_8_bit || !picture.color().has_color() {
        return Err(fault("heights are packed only into 8-bit colour, which this is not").fix("remove `encoding`"));
    }
    let colors = picture.into_rgba8();
    let (format, steps_per_m, zero_m) = match encoding.unwrap_or_else(|| detect(&colors)) {
        HeightEncoding::TerrainRgb => ("Terrain-RGB", 10.0, -10_000.0),
        HeightEncoding::Terrarium => ("Terrarium", 256.0, -32_768.0),
        HeightEncoding::Grey => {
            inputs.warn(
                "it is in colour, and its brightness was read as height; for Terrain-RGB or Terrarium, set `encoding`",
            );
            return Ok(grey_levels(colors.into(), is_8_bit, inputs));
        }
    };
    if encoding.is_none() {
        inputs.warn(format!("its colours were read as {format} heights; `encoding` settles how they are read"));
    }
    let height = |pixel| code(pixel).map_or(f32::NAN, |code| (zero_m + f64::from(code) / steps_per_m) as f32);
    let raster = HeightRaster::new(format, size, colors.pixels().map(height).collect(), SampleKind::Packed);
    Ok(HeightRaster { georeference: tile_place(path, size), ..raster })
}

fn grey_levels(picture: DynamicImage, is_8_bit: bool, inputs: &mut Inputs) -> HeightRaster {
    if is_8_bit {
        inputs.warn("8 bits give only 256 heights, so slopes will show steps; save it with 16");
    }
    let size = [picture.width() as usize, picture.height() as usize];
    let values = picture.into_luma16().iter().map(|&level| f32::from(level) / 65_535.0).collect();
    HeightRaster::new("grey picture", size, values, SampleKind::Levels(None))
}

/// The 24-bit number in a pixel. Black and transparent pixels are voids.
fn code(&Rgba([red, green, blue, alpha]): &Rgba<u8>) -> Option<u32> {
    Some(u32::from_be_bytes([0, red, green, blue])).filter(|&code| code > 0 && alpha > 0)
}

/// Packed heights keep red within the span of the Earth's, and carry from channel to channel as a counter does.
fn detect(colors: &RgbaImage) -> HeightEncoding {
    let codes = || colors.pixels().filter_map(code);
    let (Some(min), Some(max)) = (codes().min(), codes().max()) else { return HeightEncoding::Grey };
    // Where a channel steps by one, the next mostly wraps round in packed heights, and hardly ever in a tinted map.
    let carries = |channel: usize| {
        let (mut steps, mut wraps) = (0, 0);
        for (from, to) in colors.pixels().zip(colors.pixels().skip(1)) {
            let change = |channel: usize| i32::from(to[channel]) - i32::from(from[channel]);
            if change(channel).abs() == 1 {
                steps += 1;
                wraps += usize::from(change(channel) * change(channel + 1) < -16);
            }
        }
        2 * wraps >= steps
    };
    // The highest point lies between the Dead Sea and 9000 m.
    match (min >> 16, max) {
        (_, 95_000..=190_000) if carries(1) => HeightEncoding::TerrainRgb,
        (85.., 0x7e_0000..=0xa3_2800) if carries(0) => HeightEncoding::Terrarium,
        _ => HeightEncoding::Grey,
    }
}

/// A web map tile's path ends in its zoom, column and row: `12/2200/1400.png` or `12-2200-1400@2x.png`.
fn tile_place(path: &Path, [columns, rows]: [usize; 2]) -> Option<Georeference> {
    let name = path.with_extension("").to_string_lossy().into_owned();
    let mut numbers = name.trim_end_matches("@2x").rsplit(['/', '\\', '-', '_']).map(|word| word.parse::<u32>().ok());
    let (row, column, zoom) = (numbers.next()??, numbers.next()??, numbers.next()??);
    // Some servers add a border of one or two pixels.
    let side = [256, 512, 1024].into_iter().find(|&side| [side, side + 2, side + 4].contains(&columns))?;
    if rows != columns || !(5..=24).contains(&zoom) || column.max(row) >> zoom > 0 {
        return None;
    }
    let cell_m = 2.0 * PI * EQUATORIAL_RADIUS_M / f64::from(1u32 << zoom) / side as f64;
    let from_edge_m = |tile: u32| (f64::from(tile) * side as f64 + 0.5 - (columns - side) as f64 / 2.0) * cell_m;
    let half_m = PI * EQUATORIAL_RADIUS_M;
    let first = MapPoint::new(from_edge_m(column) - half_m, half_m - from_edge_m(row));
    Some(Georeference::north_up(Crs::WebMercator, first, cell_m))
}
