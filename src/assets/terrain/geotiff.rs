//! The first band of a TIFF, with GDAL's no-data value, scale, offset and unit.

use std::io::Cursor;
use std::path::Path;

use tiff::decoder::{ChunkType, Decoder, DecodingResult, Limits};
use tiff::tags::Tag;
use tiff::{ColorType, TiffError};

use super::geokeys::GeoKeys;
use super::raster::MAX_LAND_M;
use super::voids::SENTINELS;
use super::{HeightEncoding, HeightRaster, SampleKind, picture};
use crate::assets::error::{Fault, excerpt, fault};
use crate::assets::file::Inputs;
use crate::assets::geo::{Crs, FOOT_M, US_SURVEY_FOOT_M};
use crate::assets::picture::check_size;

pub type Tiff<'a> = Decoder<Cursor<&'a [u8]>>;

const GDAL_METADATA: Tag = Tag::Unknown(42112);
/// Survey tiles of 10,812 cells a side are common, and are thinned to fit.
const MAX_STRIDE: usize = 2;
/// Room for the largest picture as one strip of doubles.
const MAX_CHUNK_BYTES: usize = 540 << 20;

fn damaged(error: TiffError) -> Fault {
    match error {
        TiffError::UnsupportedError(_) => fault(format!("this kind of TIFF is not read: {error}"))
            .fix("save it with Deflate, LZW, Zstandard, PackBits or no compression"),
        _ => fault(format!("cannot be read as TIFF: {error}")),
    }
}

pub fn read(
    bytes: &[u8],
    path: &Path,
    encoding: Option<HeightEncoding>,
    inputs: &mut Inputs,
) -> Result<HeightRaster, Fault> {
    let mut limits = Limits::default();
    (limits.decoding_buffer_size, limits.intermediate_buffer_size) = (MAX_CHUNK_BYTES, MAX_CHUNK_BYTES);
    let mut tiff = Decoder::new(Cursor::new(bytes)).map_err(damaged)?;
    let keys = GeoKeys::read(&mut tiff);
    let mut georeference = keys.georeference(&mut tiff, path, inputs)?;
    let no_data = tiff.get_tag_ascii_string(Tag::GdalNodata).ok().and_then(|text| text.trim().parse::<f64>().ok());
    let metadata = tiff.get_tag_ascii_string(GDAL_METADATA).unwrap_or_default();
    let (bits, bands) = match tiff.colortype().map_err(damaged)? {
        ColorType::RGB(8) | ColorType::RGBA(8) => {
            let raster = picture::read(bytes, path, encoding, inputs)?;
            return Ok(HeightRaster { georeference, ..raster });
        }
        ColorType::Gray(bits @ (8 | 16 | 32 | 64)) => (bits, 1),
        ColorType::RGB(bits @ (16 | 32 | 64)) => (bits, 3),
        ColorType::RGBA(bits @ (16 | 32 | 64)) => (bits, 4),
        ColorType::Multiband { bit_depth: bits @ (8 | 16 | 32 | 64), num_samples } => (bits, num_samples),
        other => return Err(fault(format!("its pixels are {other:?}")).fix("save one band of 16 or 32 bits")),
    };
    if bands > 1 {
        inputs.warn(format!("the first of its {bands} bands was read as heights"));
    }
    let is_unsigned = tiff.get_tag_u16_vec(Tag::SampleFormat).map_or(true, |formats| formats.first() == Some(&1));
    let (stride, size, mut values) = first_band(tiff.with_limits(limits), no_data)?;
    if stride > 1 {
        inputs.warn("it has more cells than 8200 x 8200, so every second one is used; crop it to keep them all");
    }
    if let Some(georeference) = &mut georeference {
        georeference.across *= stride as f64;
        georeference.down *= stride as f64;
    }

    let number = |role| gdal_item(&metadata, role).and_then(|text| text.parse::<f64>().ok()).filter(|x| x.is_finite());
    let (scale, offset) = (number("scale"), number("offset"));
    let map_unit_m = georeference.filter(|at| at.crs != Crs::Geographic).map(|at| at.unit_m);
    let unit_m = height_unit_m(gdal_item(&metadata, "unittype"), keys.vertical_unit_m(), map_unit_m, inputs);
    let metres = |value: f32| ((f64::from(value) * scale.unwrap_or(1.0) + offset.unwrap_or(0.0)) * unit_m) as f32;
    let samples = if is_unsigned && bits <= 16 {
        let white = if bits == 8 { 255.0 } else { 65_535.0 };
        let is_scaled = scale.is_some_and(|scale| scale != 1.0);
        // A terrain tool's TIFF spans black to white. A survey's holds heights, and may have white for no-data.
        let is_too_high = |value: &f32| metres(*value) > MAX_LAND_M;
        let is_void = |value: &f32| georeference.is_some() && !is_scaled && *value == 65_535.0;
        let has_heights = is_scaled
            || ((georeference.is_some() || bits == 16)
                && values.iter().all(|value| is_void(value) || !is_too_high(value)));
        if georeference.is_some() && !has_heights {
            inputs.warn("its values are too large for metres, so they were read as grey levels; set `height_range`");
        }
        values
            .iter_mut()
            .for_each(|value| *value = if has_heights && is_void(value) { f32::NAN } else { *value / white });
        SampleKind::Levels(has_heights.then(|| [metres(0.0), metres(white)]))
    } else {
        // A sentinel is known only by its stored value.
        let is_void = |value: f32| no_data.is_none() && SENTINELS.contains(&value);
        values.iter_mut().for_each(|value| *value = if is_void(*value) { f32::NAN } else { metres(*value) });
        SampleKind::Metres
    };
    let format = if georeference.is_some() { "GeoTIFF" } else { "TIFF" };
    Ok(HeightRaster { georeference, ..HeightRaster::new(format, size, values, samples) })
}

/// The text of the first band's `<Item role="...">`.
fn gdal_item(metadata: &str, role: &str) -> Option<String> {
    let document = roxmltree::Document::parse(metadata).ok()?;
    let is_wanted =
        |item: &roxmltree::Node| item.attribute("role") == Some(role) && item.attribute("sample") == Some("0");
    document.descendants().find(is_wanted)?.text().map(|text| text.trim().to_lowercase())
}

fn height_unit_m(name: Option<String>, by_key: Option<f64>, of_map: Option<f64>, inputs: &mut Inputs) -> f64 {
    let by_name = name.and_then(|name| match name.as_str() {
        "m" | "metre" | "metres" | "meter" | "meters" => Some(1.0),
        "cm" | "centimetre" | "centimeter" => Some(0.01),
        "mm" | "millimetre" | "millimeter" => Some(0.001),
        "ft" | "foot" | "feet" => Some(FOOT_M),
        "us survey foot" | "us-ft" | "ftus" | "foot_us" => Some(US_SURVEY_FOOT_M),
        _ => {
            inputs.warn(format!("its unit of height, {}, is not one that we know", excerpt(&name)));
            None
        }
    });
    let feet = of_map.filter(|unit_m| (unit_m - FOOT_M).abs() < 1e-4);
    if by_name.or(by_key).is_none() && feet.is_some() {
        inputs.warn("its map is in feet and it states no unit of height, so its heights were read as feet too");
    }
    by_name.or(by_key).or(feet).unwrap_or(1.0)
}

/// The stride at which the band was thinned, its size then, and its values with NaN for no-data.
fn first_band(mut tiff: Tiff, no_data: Option<f64>) -> Result<(usize, [usize; 2], Vec<f32>), Fault> {
    let (width, height) = tiff.dimensions().map_err(damaged)?;
    let (width, height) = (width as usize, height as usize);
    let fits = |stride: &usize| check_size(width.div_ceil(*stride) as u64, height.div_ceil(*stride) as u64).is_ok();
    let too_large =
        || fault(format!("{width} x {height} is more cells than the limit of 16400 x 16400")).fix("crop it");
    let stride = (1..=MAX_STRIDE).find(fits).ok_or_else(too_large)?;
    let (chunk_width, chunk_height) = tiff.chunk_dimensions();
    let (chunk_width, chunk_height) = (chunk_width as usize, (chunk_height as usize).min(height));
    if chunk_height == 0 || chunk_width == 0 || chunk_width > width.max(4096) + 16 {
        return Err(fault(format!("its tiles of {chunk_width} x {chunk_height} do not fit the picture")));
    }
    let lengths = if tiff.get_chunk_type() == ChunkType::Tile { Tag::TileByteCounts } else { Tag::StripByteCounts };
    let lengths = tiff.get_tag_u64_vec(lengths).map_err(damaged)?;

    let (columns, mut values, mut chunks) = (width.div_ceil(stride), Vec::new(), 0..);
    for top in (0..height).step_by(chunk_height) {
        let bottom = height.min(top + chunk_height);
        for (left, chunk) in (0..width).step_by(chunk_width).zip(&mut chunks) {
            // GDAL leaves out a tile that holds only no-data.
            let is_empty = lengths.get(chunk as usize) == Some(&0);
            let samples = (!is_empty).then(|| tiff.read_chunk(chunk)).transpose().map_err(damaged)?;
            // Only now, so that a header alone cannot claim the memory.
            values.resize(columns * bottom.div_ceil(stride), f32::NAN);
            let Some(samples) = samples.map(|samples| as_floats(samples, no_data)) else { continue };
            let right = width.min(left + chunk_width);
            let bands = (samples.len() / ((right - left) * (bottom - top))).max(1);
            for (row, line) in (top..bottom).zip(samples.chunks(bands * (right - left))) {
                let kept = (left..right).zip(line.iter().step_by(bands));
                for (column, &value) in
                    kept.filter(|(column, _)| stride == 1 || (row % stride == 0 && column % stride == 0))
                {
                    values[row / stride * columns + column / stride] = value;
                }
            }
        }
    }
    values.shrink_to_fit();
    Ok((stride, [columns, height.div_ceil(stride)], values))
}

fn as_floats(samples: DecodingResult, no_data: Option<f64>) -> Vec<f32> {
    fn convert<T>(samples: Vec<T>, no_data: Option<f64>, float: impl Fn(T) -> f32) -> Vec<f32> {
        let no_data = no_data.map(|value| value as f32);
        samples.into_iter().map(float).map(|value| if Some(value) == no_data { f32::NAN } else { value }).collect()
    }
    match samples {
        DecodingResult::U8(samples) => convert(samples, no_data, f32::from),
        DecodingResult::I8(samples) => convert(samples, no_data, f32::from),
        DecodingResult::U16(samples) => convert(samples, no_data, f32::from),
        DecodingResult::I16(samples) => convert(samples, no_data, f32::from),
        DecodingResult::U32(samples) => convert(samples, no_data, |value| value as f32),
        DecodingResult::I32(samples) => convert(samples, no_data, |value| value as f32),
        DecodingResult::U64(samples) => convert(samples, no_data, |value| value as f32),
        DecodingResult::I64(samples) => convert(samples, no_data, |value| value as f32),
        DecodingResult::F16(samples) => convert(samples, no_data, f32::from),
        DecodingResult::F32(samples) => convert(samples, no_data, |value| value),
        DecodingResult::F64(samples) => convert(samples, no_data, |value| value as f32),
    }
}
