//! Height maps.

use std::io::Cursor;
use std::path::Path;

use exr::prelude::{AttributeValue, MetaData, ReadChannels, ReadLayers, Text};

use super::error::{Fault, ReadError, fault};
use super::file::Inputs;
use super::picture::{MAX_FILE_BYTES, check_size, decode_picture};

const MAX_HEIGHT_M: f32 = 1e5;
const EXR_MAGIC: [u8; 4] = [0x76, 0x2f, 0x31, 0x01];

/// One number for each pixel, row by row from the top. It is at least 2 pixels each way.
#[derive(Clone, Debug, PartialEq)]
pub struct GreyMap {
    pub width: usize,
    pub height: usize,
    pub values: Vec<f32>,
    /// Otherwise the values run from 0 to 1.
    pub is_float: bool,
    /// The spacing that `export terrain` records.
    pub cell_m: Option<f32>,
}

pub fn read_height_map(path: &Path, inputs: &mut Inputs) -> Result<GreyMap, ReadError> {
    let mut read = || {
        let bytes = inputs.bytes(path, MAX_FILE_BYTES)?;
        let map = if bytes.starts_with(&EXR_MAGIC) { exr_heights(&bytes)? } else { picture_heights(&bytes, inputs)? };
        if map.width < 2 || map.height < 2 {
            return Err(fault("a height map needs at least 2 pixels each way"));
        }
        if let Some(at) = map.values.iter().position(|value| !(-MAX_HEIGHT_M..=MAX_HEIGHT_M).contains(value)) {
            let cause = format!("pixel ({}, {}) is {:?}", at % map.width, at / map.width, map.values[at]);
            return Err(fault(cause).fix("fill the holes in the map with finite heights"));
        }
        Ok(map)
    };
    read().map_err(|fault| fault.in_file(path))
}

fn picture_heights(bytes: &[u8], inputs: &mut Inputs) -> Result<GreyMap, Fault> {
    let picture = decode_picture(bytes)?;
    if picture.color().bytes_per_pixel() == picture.color().channel_count() {
        inputs.warn("8 bits give only 256 heights, so slopes will show steps; save it with 16");
    }
    let (width, height) = (picture.width() as usize, picture.height() as usize);
    let values = picture.into_luma16().iter().map(|&level| f32::from(level) / 65_535.0).collect();
    Ok(GreyMap { width, height, values, is_float: false, cell_m: None })
}

fn exr_heights(bytes: &[u8]) -> Result<GreyMap, Fault> {
    let damaged = |error| fault(format!("cannot be read as EXR: {error}"));
    for header in MetaData::read_from_buffered(bytes, false).map_err(damaged)?.headers {
        // Every channel is decoded, and four is an ordinary picture.
        let planes = header.channels.list.len().div_ceil(4) as u64;
        check_size(header.layer_size.0 as u64, header.layer_size.1 as u64 * planes)?;
    }
    let reader = exr::prelude::read().no_deep_data().largest_resolution_level().all_channels();
    let image = reader
        .first_valid_layer()
        .all_attributes()
        .non_parallel()
        .from_buffered(Cursor::new(bytes))
        .map_err(damaged)?;
    let (layer, name) = (&image.layer_data, Text::from("cell_size"));
    let channels = &layer.channel_data.list;
    let named =
        ["Y", "R", "Z"].iter().find_map(|name| channels.iter().find(|channel| channel.name.eq_case_insensitive(name)));
    let channel = named.or(channels.first().filter(|_| channels.len() == 1));
    let channel = channel.ok_or_else(|| fault("there are several channels, and none is called Y, R or Z"))?;
    let cell_m = match layer.attributes.other.get(&name).or(image.attributes.other.get(&name)) {
        Some(&AttributeValue::F32(cell_m)) if (1e-4..=1e4).contains(&cell_m) => Some(cell_m),
        _ => None,
    };
    let values: Vec<f32> = channel.sample_data.values_as_f32().collect();
    if values.len() != layer.size.area() {
        return Err(fault("the channel of heights is subsampled"));
    }
    Ok(GreyMap { width: layer.size.0, height: layer.size.1, values, is_float: true, cell_m })
}
