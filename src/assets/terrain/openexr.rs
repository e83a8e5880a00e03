//! Heights in an EXR's display window.

use std::io::Cursor;

use exr::prelude::{AttributeValue, MetaData, ReadChannels, ReadLayers, Text};

use super::{HeightRaster, SampleKind};
use crate::assets::error::{Fault, fault};
use crate::assets::picture::check_size;

/// A display window of more than this many times the data would be made-up ground.
const MAX_CROP: usize = 64;

pub fn read(bytes: &[u8]) -> Result<HeightRaster, Fault> {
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
    let reader = reader.first_valid_layer().all_attributes().non_parallel();
    let image = reader.from_buffered(Cursor::new(bytes)).map_err(damaged)?;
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
    if channel.sample_data.len() != layer.size.area() {
        return Err(fault("the channel of heights is subsampled"));
    }

    // Overscan is cut off, and what a crop leaves out is a void.
    let (display, data) = (image.attributes.display_window, layer.attributes.layer_position);
    let within = |index: usize, display_start: i32, data_start: i32, count: usize| {
        usize::try_from(index as i64 + i64::from(display_start) - i64::from(data_start)).ok().filter(|&at| at < count)
    };
    let height = |column, row| {
        let column = within(column, display.position.0, data.0, layer.size.0)?;
        let row = within(row, display.position.1, data.1, layer.size.1)?;
        Some(channel.sample_data.value_by_flat_index(row * layer.size.0 + column).to_f32())
    };
    let mut values = Vec::with_capacity(display.size.area());
    for row in 0..display.size.1 {
        values.extend((0..display.size.0).map(|column| height(column, row).unwrap_or(f32::NAN)));
    }
    Ok(HeightRaster {
        cell_m,
        ..HeightRaster::new("EXR", [display.size.0, display.size.1], values, SampleKind::Metres)
    })
}
