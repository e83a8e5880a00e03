//! Plates: the footage that dust is laid over, a picture a frame.

use std::fs::File;
use std::io::{BufReader, Cursor, Read};
use std::path::Path;

use exr::prelude::MetaData;
use image::metadata::Orientation;
use image::{DynamicImage, ImageDecoder};

use super::error::{Fault, ReadError, fault};
use super::file::read_bytes;
use super::picture::{EXR_SIGNATURE, MAX_FILE_BYTES, color_channels, data_index, decode_exr, open_picture};
use crate::world::{ColorSpace, color_conversion, convert_colors, linear_from_srgb};

/// Far brighter than the sun, and far from overflowing.
const MAX_RADIANCE: f32 = 1e12;
const MOVIES: [&str; 6] = ["mp4", "mov", "mkv", "webm", "avi", "mxf"];

/// Linear red, green and blue in Rec. 709, row by row from the top.
type Planes = [Vec<f32>; 3];

/// Whether the file is a picture of `size`, as far as its header tells.
pub fn check_plate(path: &Path, size: [usize; 2]) -> Result<(), ReadError> {
    size_of(path).and_then(|found| check_size(found, size)).map_err(|fault| fault.in_file(path))
}

/// An EXR that does not name its primaries is taken to have those of `untagged`.
pub fn read_plate(path: &Path, size: [usize; 2], untagged: ColorSpace) -> Result<Planes, ReadError> {
    let decode = |bytes: Vec<u8>| match bytes.starts_with(&EXR_SIGNATURE) {
        true => from_exr(&bytes, size, untagged),
        false => from_picture(&bytes, size),
    };
    let mut planes = read_bytes(path, MAX_FILE_BYTES).and_then(decode).map_err(|fault| fault.in_file(path))?;
    // A stray NaN would spread through the glare.
    for value in planes.iter_mut().flatten() {
        *value = if value.is_nan() { 0.0 } else { value.clamp(-MAX_RADIANCE, MAX_RADIANCE) };
    }
    Ok(planes)
}

fn size_of(path: &Path) -> Result<[usize; 2], Fault> {
    if MOVIES.iter().any(|movie| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(movie))) {
        let fix = "make pictures of it with `ffmpeg -i MOVIE plate_%04d.png`, and write \"plate_####.png\"";
        return Err(fault("this is a movie").fix(fix));
    }
    let mut signature = [0; 4];
    File::open(path)?.read_exact(&mut signature)?;
    let file = BufReader::new(File::open(path)?);
    if signature == EXR_SIGNATURE {
        let meta = MetaData::read_from_buffered(file, false);
        let meta = meta.map_err(|error| fault(format!("cannot be read as EXR: {error}")))?;
        let size =
            meta.headers.first().ok_or_else(|| fault("it has no picture"))?.shared_attributes.display_window.size;
        return Ok([size.0, size.1]);
    }
    let mut decoder = open_picture(file)?;
    let ((width, height), orientation) = (decoder.dimensions(), decoder.orientation());
    use Orientation::*;
    let is_turned = matches!(orientation, Ok(Rotate90 | Rotate270 | Rotate90FlipH | Rotate270FlipH));
    Ok(if is_turned { [height, width] } else { [width, height] }.map(|side| side as usize))
}

fn check_size([width, height]: [usize; 2], film: [usize; 2]) -> Result<(), Fault> {
    if [width, height] == film {
        return Ok(());
    }
    let cause = format!("this plate is {width}x{height}, and the film is {}x{}", film[0], film[1]);
    Err(fault(cause).fix(format!("set `film.size = [{width}, {height}]`, or resize the plate")))
}

/// Whole numbers are sRGB, and floats are linear.
fn from_picture(bytes: &[u8], size: [usize; 2]) -> Result<Planes, Fault> {
    let mut decoder = open_picture(Cursor::new(bytes))?;
    let orientation = decoder.orientation().unwrap_or(Orientation::NoTransforms);
    let mut picture = DynamicImage::from_decoder(decoder).map_err(|error| fault(format!("it is damaged: {error}")))?;
    picture.apply_orientation(orientation);
    check_size([picture.width(), picture.height()].map(|side| side as usize), size)?;
    fn planes<T: Copy>(samples: &[T], linear: impl Fn(T) -> f32) -> Planes {
        [0, 1, 2].map(|channel| samples.as_chunks::<3>().0.iter().map(|pixel| linear(pixel[channel])).collect())
    }
    let table = |max: u16| Vec::from_iter((0..=max).map(|code| linear_from_srgb(f32::from(code) / f32::from(max))));
    Ok(match picture.color().bytes_per_pixel() / picture.color().channel_count() {
        1 => {
            let table = table(u8::MAX.into());
            planes(&picture.into_rgb8(), |code| table[usize::from(code)])
        }
        2 => {
            let table = table(u16::MAX);
            planes(&picture.into_rgb16(), |code| table[usize::from(code)])
        }
        _ => planes(&picture.into_rgb32f(), |linear| linear),
    })
}

/// Overscan is cut off, and what a crop leaves out is black.
fn from_exr(bytes: &[u8], [width, height]: [usize; 2], untagged: ColorSpace) -> Result<Planes, Fault> {
    let image = decode_exr(bytes)?;
    let (layer, display) = (&image.layer_data, image.attributes.display_window);
    check_size([display.size.0, display.size.1], [width, height])?;
    let source = |at: usize| data_index(&image, at % width, at / width);
    let mut planes = color_channels(layer)?.map(|samples| {
        (0..width * height).map(|at| source(at).map_or(0.0, |at| samples.value_by_flat_index(at).to_f32())).collect()
    });
    let tagged = image.attributes.chromaticities.map(|tag| [tag.red, tag.green, tag.blue, tag.white]);
    let (own, wanted) = (
        tagged.map_or(untagged.chromaticities(), |tag| tag.map(|point| [point.0, point.1])),
        ColorSpace::Rec709.chromaticities(),
    );
    if own != wanted {
        let matrix = color_conversion(own, wanted).ok_or_else(|| fault("its chromaticities are no colour space's"))?;
        convert_colors(&mut planes, &matrix);
    }
    Ok(planes)
}
