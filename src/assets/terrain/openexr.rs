//! Heights in an EXR's display window.

use exr::prelude::{AttributeValue, Text};

use super::{HeightRaster, SampleKind};
use crate::assets::error::{Fault, fault};
use crate::assets::picture::{data_index, decode_exr};

pub fn read(bytes: &[u8]) -> Result<HeightRaster, Fault> {
    let image = decode_exr(bytes)?;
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
    let display = image.attributes.display_window;
    let height = |column, row| Some(channel.sample_data.value_by_flat_index(data_index(&image, column, row)?).to_f32());
    let mut values = Vec::with_capacity(display.size.area());
    for row in 0..display.size.1 {
        values.extend((0..display.size.0).map(|column| height(column, row).unwrap_or(f32::NAN)));
    }
    Ok(HeightRaster {
        cell_m,
        ..HeightRaster::new("EXR", [display.size.0, display.size.1], values, SampleKind::Metres)
    })
}
