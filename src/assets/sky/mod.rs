//! Skies from equirectangular EXR and Radiance HDR files.

mod sun;
#[cfg(test)]
mod tests;

use std::path::Path;

use image::codecs::hdr::HdrDecoder;
use image::{DynamicImage, ImageDecoder};

use super::error::{Fault, ReadError, fault};
use super::file::Inputs;
use super::picture::{EXR_SIGNATURE, MAX_FILE_BYTES, check_size, color_channels, decode_exr};
use crate::math::Rgb;
use crate::world::SkyMap;

/// A sun that gives 5 has a radiance of 74,000, and one measured in nits 2e9.
const MAX_RADIANCE: f32 = 1e12;

pub fn read_sky_map(path: &Path, inputs: &mut Inputs) -> Result<SkyMap, ReadError> {
    inputs.bytes(path, MAX_FILE_BYTES).and_then(|bytes| decode(&bytes)).map_err(|fault| fault.in_file(path))
}

fn decode(bytes: &[u8]) -> Result<SkyMap, Fault> {
    let mut map = match bytes {
        _ if bytes.starts_with(&EXR_SIGNATURE) => from_exr(bytes)?,
        [b'#', b'?', ..] => from_hdr(bytes)?,
        _ => {
            return Err(
                fault("this is neither an EXR nor a Radiance HDR").fix("an 8-bit picture cannot hold a sky's light")
            );
        }
    };
    map.sun = sun::cut_out(&mut map);
    Ok(map)
}

fn from_exr(bytes: &[u8]) -> Result<SkyMap, Fault> {
    let image = decode_exr(bytes)?;
    let (layer, display) = (&image.layer_data, image.attributes.display_window);
    if display.size != layer.size || display.position != layer.attributes.layer_position {
        return Err(fault("its data window is not its display window").fix("save it with no crop and no overscan"));
    }
    let channels = color_channels(layer)?;
    upper_half(layer.size.0, layer.size.1, |at| channels.map(|channel| channel.value_by_flat_index(at).to_f32()).into())
}

fn from_hdr(bytes: &[u8]) -> Result<SkyMap, Fault> {
    let damaged = |error| fault(format!("cannot be read as Radiance HDR: {error}"));
    // A strict reader refuses the signature `#?RGBE`.
    let decoder = HdrDecoder::new_nonstrict(bytes).map_err(damaged)?;
    let (width, height) = decoder.dimensions();
    check_size(width.into(), height.into())?;
    check_shape(width as usize, height as usize)?;
    let picture = DynamicImage::from_decoder(decoder).map_err(damaged)?.into_rgb32f();
    upper_half(width as usize, height as usize, |at| Rgb::from_row_slice(&picture.as_raw()[3 * at..][..3]))
}

fn check_shape(width: usize, height: usize) -> Result<(), Fault> {
    if height < 2 || width.abs_diff(2 * height) > 1 {
        let cause = format!("it is {width} x {height} pixels, and an equirectangular sky is twice as wide as high");
        return Err(fault(cause).fix("convert it to latitude and longitude, over the whole sphere"));
    }
    Ok(())
}

/// Checks every pixel, which are numbered row by row from the top, and keeps those above the horizon.
fn upper_half(width: usize, height: usize, pixel: impl Fn(usize) -> Rgb) -> Result<SkyMap, Fault> {
    check_shape(width, height)?;
    let bad =
        |at: usize, what: &str| fault(format!("the pixel at column {}, row {} is {what}", at % width, at / width));
    let mut sum = 0.0;
    for at in 0..width * height {
        let color = pixel(at);
        if !color.iter().all(|channel| channel.is_finite()) {
            return Err(
                bad(at, "not a finite number").fix("paint it out; a sun too bright for half floats needs full ones")
            );
        } else if color.max() > MAX_RADIANCE {
            return Err(bad(at, &format!("brighter than the limit of {MAX_RADIANCE:e}")));
        }
        sum += f64::from(color.max().max(0.0));
    }
    // Lossy compression, and colours beyond the gamut, leave a little that is negative in sound pictures.
    let noise = (0.05 * sum / (width * height) as f64) as f32;
    let is_negative = |color: Rgb| color.min() < -noise - 0.25 * color.max().max(0.0);
    if let Some(at) = (0..width * height).find(|&at| is_negative(pixel(at))) {
        return Err(bad(at, "negative").fix("clamp the picture at zero"));
    }
    let texels = (0..width * (height / 2)).map(|at| pixel(at).sup(&Rgb::zeros()).push(0.0).into()).collect();
    Ok(SkyMap { columns: width, rows: height / 2, texels, sun: None })
}
