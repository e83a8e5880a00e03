//! Pictures as data: tread maps, textures, and what height maps and skies are stored in.

use std::io::{BufRead, Cursor, Seek};
use std::path::Path;

use exr::prelude::{AnyChannels, FlatSamples, Layer, MetaData, ReadChannels, ReadLayers};
use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader};

use super::error::{Fault, ReadError, fault};
use super::file::Inputs;
use crate::world::OpacityMap;

pub(super) const MAX_FILE_BYTES: u64 = 1 << 30;
/// A terrain tool's largest usual export is 8193 points a side.
const MAX_PIXELS: u64 = 8200 * 8200;
/// An EXR's display window of more than this many times the data would be made up.
const MAX_CROP: usize = 64;
pub(super) const EXR_SIGNATURE: [u8; 4] = [0x76, 0x2f, 0x31, 0x01];

type ExrImage = exr::image::Image<Layer<AnyChannels<FlatSamples>>>;

pub(super) fn check_size(width: u64, height: u64) -> Result<(), Fault> {
    if width.saturating_mul(height) > MAX_PIXELS {
        return Err(fault(format!("{width} x {height} is more pixels than the limit of 8200 x 8200")));
    }
    Ok(())
}

fn damaged(error: image::ImageError) -> Fault {
    fault(format!("cannot be read as PNG, JPEG, WebP, BMP, TIFF or TGA: {error}"))
}

/// The header of a PNG, JPEG, WebP, BMP, TIFF or TGA, whatever its name says.
pub(super) fn open_picture<'a>(mut file: impl BufRead + Seek + 'a) -> Result<impl ImageDecoder + 'a, Fault> {
    // Only TGA has no signature. Its second byte says whether it has a palette, and its third how it is stored.
    let reader = match file.fill_buf()? {
        [_, 0 | 1, 1..=3 | 9..=11, ..] => ImageReader::with_format(file, ImageFormat::Tga),
        _ => ImageReader::new(file).with_guessed_format()?,
    };
    let decoder = reader.into_decoder().map_err(damaged)?;
    let (width, height) = decoder.dimensions();
    check_size(width.into(), height.into())?;
    Ok(decoder)
}

pub(super) fn decode_picture(bytes: &[u8]) -> Result<DynamicImage, Fault> {
    DynamicImage::from_decoder(open_picture(Cursor::new(bytes))?).map_err(damaged)
}

/// An EXR's red, green and blue, or its grey three times.
pub(super) fn color_channels(layer: &Layer<AnyChannels<FlatSamples>>) -> Result<[&FlatSamples; 3], Fault> {
    // A renderer puts its layer's name before a channel's. The shortest name is the picture itself.
    let channel = |letter: &str| {
        let named = layer.channel_data.list.iter().filter(|channel| {
            let name = channel.name.to_string();
            name.rsplit('.').next().is_some_and(|last| last.eq_ignore_ascii_case(letter))
        });
        let whole = named.filter(|channel| channel.sample_data.len() == layer.size.area());
        whole.min_by_key(|channel| channel.name.bytes().len()).map(|channel| &channel.sample_data)
    };
    match ["R", "G", "B", "Y"].map(channel) {
        [Some(red), Some(green), Some(blue), _] => Ok([red, green, blue]),
        [.., Some(grey)] => Ok([grey; 3]),
        _ => Err(fault("it has neither the channels R, G and B, nor Y")),
    }
}

/// The index in the data window of the pixel at this column and row of the display window, unless it is cropped away.
pub(super) fn data_index(image: &ExrImage, column: usize, row: usize) -> Option<usize> {
    let (layer, display) = (&image.layer_data, image.attributes.display_window.position);
    let data = layer.attributes.layer_position;
    let within = |index: usize, display_start: i32, data_start: i32, count: usize| {
        usize::try_from(index as i64 + i64::from(display_start) - i64::from(data_start)).ok().filter(|&at| at < count)
    };
    Some(
        within(row, display.1, data.1, layer.size.1)? * layer.size.0 + within(column, display.0, data.0, layer.size.0)?,
    )
}

/// Every channel of an EXR's first layer.
pub(super) fn decode_exr(bytes: &[u8]) -> Result<ExrImage, Fault> {
    let damaged = |error| fault(format!("cannot be read as EXR: {error}"));
    for header in MetaData::read_from_buffered(bytes, false).map_err(damaged)?.headers {
        // Every channel is decoded, and four is an ordinary picture.
        let planes = header.channels.list.len().div_ceil(4) as u64;
        check_size(header.layer_size.0 as u64, header.layer_size.1 as u64 * planes)?;
        let display = header.shared_attributes.display_window.size;
        check_size(display.0 as u64, display.1 as u64)?;
        if display.area() / MAX_CROP > header.layer_size.area() {
            return Err(fault("nearly all of its display window has no data").fix("crop that to the data window"));
        }
    }
    let reader = exr::prelude::read().no_deep_data().largest_resolution_level().all_channels();
    reader.first_valid_layer().all_attributes().non_parallel().from_buffered(Cursor::new(bytes)).map_err(damaged)
}

/// The picture's alpha if that varies, and else its brightness.
pub fn read_opacity_map(path: &Path, inputs: &mut Inputs) -> Result<OpacityMap, ReadError> {
    let picture = inputs.bytes(path, MAX_FILE_BYTES).and_then(|bytes| decode_picture(&bytes));
    let picture = picture.map_err(|fault| fault.in_file(path))?.into_luma_alpha16();
    let channel = usize::from(picture.pixels().any(|pixel| pixel[1] < u16::MAX));
    let opacity = picture.pixels().map(|pixel| f32::from(pixel[channel]) / 65_535.0).collect();
    Ok(OpacityMap { width: picture.width() as usize, height: picture.height() as usize, opacity })
}
