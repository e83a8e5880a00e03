//! Square grids without a header: SRTM's HGT tiles, and the raw files of terrain tools.

use std::path::Path;

use super::{Georeference, HeightRaster, SampleKind};
use crate::assets::error::{Fault, fault};
use crate::assets::file::Inputs;
use crate::assets::geo::{Crs, DEGREE_M, MapPoint};
use crate::assets::picture::check_size;

/// Big-endian metres over one degree, with the edges' samples on the whole degrees (NASA's SRTM user guide).
pub fn read_hgt(bytes: &[u8], path: &Path, inputs: &mut Inputs) -> Result<HeightRaster, Fault> {
    let side = side_of(bytes, 2)?;
    let values = bytes.as_chunks().0.iter().map(|&sample| f32::from(i16::from_be_bytes(sample))).collect();
    let mut raster = HeightRaster::new("HGT", [side; 2], values, SampleKind::Metres);
    let cell_deg = 1.0 / (side.max(2) - 1) as f64;
    match south_west_corner(&path.file_name().unwrap_or_default().to_string_lossy()) {
        Some(corner) => {
            raster.georeference = Some(Georeference::north_up(Crs::Geographic, corner + MapPoint::y(), cell_deg));
        }
        None => {
            raster.cell_m = Some((cell_deg * DEGREE_M) as f32);
            inputs.warn("its name does not give its place, as N45E013.hgt does, so its cells are taken to be square");
        }
    }
    Ok(raster)
}

fn south_west_corner(name: &str) -> Option<MapPoint> {
    let name = name.to_ascii_lowercase().replace(['_', '-'], "");
    name.as_bytes().windows(7).find_map(|word| {
        let signed = |word: &[u8], [plus, minus]: [u8; 2]| {
            let degrees = f64::from(str::from_utf8(&word[1..]).ok()?.parse::<u8>().ok()?);
            (word[0] == plus || word[0] == minus).then_some(if word[0] == plus { degrees } else { -degrees })
        };
        Some(MapPoint::new(signed(&word[3..], *b"ew")?, signed(&word[..3], *b"ns")?))
    })
}

/// Unsigned 16-bit levels. They are little-endian unless the other order gives far smoother ground.
pub fn read_levels(bytes: &[u8], inputs: &mut Inputs) -> Result<HeightRaster, Fault> {
    let (side, samples) = (side_of(bytes, 2)?, bytes.as_chunks().0);
    let roughness_as = |level: fn([u8; 2]) -> u16| roughness(samples, 1, |sample| f32::from(level(sample)));
    let mut level: fn([u8; 2]) -> u16 = u16::from_le_bytes;
    // Eight bits that were shifted into the high byte look smoother when swapped, but then fill just the low one.
    if 4.0 * roughness_as(u16::from_be_bytes) < roughness_as(level) && samples.iter().any(|sample| sample[0] > 0) {
        level = u16::from_be_bytes;
        inputs.warn("it was read as big-endian, since the usual byte order gives noise");
    }
    let values = samples.iter().map(|&sample| f32::from(level(sample)) / 65_535.0).collect();
    Ok(square("raw 16-bit", side, values, SampleKind::Levels(None), inputs))
}

pub fn read_floats(bytes: &[u8], inputs: &mut Inputs) -> Result<HeightRaster, Fault> {
    let side = side_of(bytes, 4)?;
    let values = bytes.as_chunks().0.iter().map(|&sample| f32::from_le_bytes(sample)).collect();
    Ok(square("raw 32-bit", side, values, SampleKind::Metres, inputs))
}

fn square(
    format: &'static str,
    side: usize,
    values: Vec<f32>,
    samples: SampleKind,
    inputs: &mut Inputs,
) -> HeightRaster {
    // An oblong whose area is a square number has rows that do not follow from each other.
    if roughness(&values, side, |value| value) > 8.0 * roughness(&values, 1, |value| value) {
        inputs
            .warn(format!("it was read as {side} x {side}, but its rows do not match; only square raw files are read"));
    }
    HeightRaster::new(format, [side; 2], values, samples)
}

/// The sum of the differences between samples that lie `stride` apart.
fn roughness<T: Copy>(samples: &[T], stride: usize, value: impl Fn(T) -> f32) -> f64 {
    samples.iter().zip(samples.iter().skip(stride)).map(|(&a, &b)| f64::from((value(a) - value(b)).abs())).sum()
}

fn side_of(bytes: &[u8], sample_bytes: usize) -> Result<usize, Fault> {
    let side = (bytes.len() / sample_bytes).isqrt();
    if side * side * sample_bytes != bytes.len() {
        let cause = format!("{} bytes are not a square of {}-bit samples", bytes.len(), 8 * sample_bytes);
        return Err(fault(cause).fix("if the file is whole, save it as PNG or TIFF, which state their size"));
    }
    check_size(side as u64, side as u64).map(|()| side)
}
