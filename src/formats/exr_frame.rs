//! Float planes as a one-part, scan-line OpenEXR file.

use std::io::{self, Cursor};

use exr::block::writer::ChunksWriter;
use exr::block::{UncompressedBlock, enumerate_ordered_header_block_indices};
use exr::compression::Compression;
use exr::meta::BlockDescription;
use exr::meta::attribute::{AttributeValue, ChannelDescription, Chromaticities, LineOrder, SampleType, Text};
use exr::meta::header::Header;
use exr::prelude::{ReadChannels, ReadLayers, ReadSpecificChannel, f16};
use nalgebra::Matrix4;

use crate::math::{atan, parallel};
use crate::world::{Camera, ColorSpace};

/// A named plane, row by row from the top.
pub type Channel<'a> = (&'a str, &'a [f32]);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    Float,
    Half,
}

/// What a frame's header says of how it was filmed.
pub struct FrameHeader<'a> {
    pub size: [usize; 2],
    pub color_space: ColorSpace,
    pub camera: &'a Camera,
    /// Numerator and denominator.
    pub fps: [u32; 2],
    pub shutter_s: f32,
}

/// There is room for one attribute of our own only, as the `exr` crate writes several in a random order.
pub fn encode(
    width: usize,
    height: usize,
    channels: &[Channel],
    attribute: Option<(&str, f32)>,
) -> io::Result<Vec<u8>> {
    write([width, height], channels.iter().map(|&channel| (channel, Precision::Float)).collect(), |header| {
        header
            .own_attributes
            .other
            .extend(attribute.map(|(name, value)| (Text::from(name), AttributeValue::F32(value))));
    })
}

/// The attributes are OpenEXR's standard ones. Its camera has y up, and its matrices act on rows.
pub fn encode_frame(frame: &FrameHeader, channels: Vec<(Channel, Precision)>) -> io::Result<Vec<u8>> {
    /// The depth that is 0 in normalised device coordinates.
    const NEAR_M: f32 = 0.05;
    let FrameHeader { size, color_space, camera, fps, shutter_s } = *frame;
    write(size, channels, |header| {
        let [red, green, blue, white] = color_space.chromaticities().map(|[x, y]| exr::math::Vec2(x, y));
        header.shared_attributes.chromaticities = Some(Chromaticities { red, green, blue, white });
        let [across, down] = size.map(|px| camera.focal_length_px(size[1]) / px as f32);
        let camera_from_world = camera.world_from_camera.middle.inverse().to_homogeneous();
        let rows = [[across, 0.0, 0.5, 0.0], [0.0, down, 0.5, 0.0], [0.0, 0.0, 1.0, -NEAR_M], [0.0, 0.0, 1.0, 0.0]];
        let (upright, projection) =
            (Matrix4::from_diagonal(&[1.0, -1.0, 1.0, 1.0].into()), Matrix4::from(rows).transpose());
        let own = &mut header.own_attributes;
        own.world_to_camera = (upright * camera_from_world).as_slice().try_into().ok();
        own.world_to_normalized_device = (projection * camera_from_world).as_slice().try_into().ok();
        own.horizontal_field_of_view = Some(2.0 * atan(0.5 / across).to_degrees());
        own.vertical_field_of_view = Some(camera.vertical_fov_deg);
        own.frames_per_second = Some((fps[0] as i32, fps[1]));
        own.exposure = Some(shutter_s);
        own.aperture = camera.optics.aperture.map(|aperture| aperture.f_stop);
        own.focus = camera.optics.aperture.map(|aperture| aperture.focus_m);
        own.other.insert(Text::from("nominalFocalLength"), AttributeValue::F32(camera.focal_length_mm(size)));
    })
}

/// The size and one channel of a file that we wrote.
pub fn decode_plane(bytes: &[u8], channel: &str) -> io::Result<([usize; 2], Vec<f32>)> {
    let channels = exr::prelude::read().no_deep_data().largest_resolution_level().specific_channels().required(channel);
    let reader = channels.collect_pixels(
        |size, _| ([size.0, size.1], vec![0.0; size.area()]),
        |([width, _], plane), at, (value,): (f32,)| plane[at.1 * *width + at.0] = value,
    );
    let image = reader.first_valid_layer().all_attributes().non_parallel().from_buffered(Cursor::new(bytes));
    Ok(image.map_err(io::Error::other)?.layer_data.channel_data.pixels)
}

/// Blocks are compressed in parallel and written in order, so the bytes do not depend on the threads.
fn write(
    [width, height]: [usize; 2],
    mut channels: Vec<(Channel, Precision)>,
    describe: impl FnOnce(&mut Header),
) -> io::Result<Vec<u8>> {
    channels.sort_by_key(|&((name, _), _)| name);
    let descriptions = channels.iter().map(|&((name, _), precision)| {
        ChannelDescription::named(name, if precision == Precision::Half { SampleType::F16 } else { SampleType::F32 })
    });
    let mut header = Header::new(Text::from("frame"), (width, height), descriptions.collect()).with_encoding(
        Compression::ZIP16,
        BlockDescription::ScanLines,
        LineOrder::Increasing,
    );
    header.own_attributes.layer_name = None;
    describe(&mut header);

    // The sun is brighter than the greatest half.
    let half = |value: &f32| f16::from_f32(value.clamp(f16::MIN.to_f32(), f16::MAX.to_f32())).to_ne_bytes();
    let mut bytes = Vec::new();
    exr::block::write(Cursor::new(&mut bytes), [header].into_iter().collect(), true, |meta, writer| {
        let chunks = parallel::map(enumerate_ordered_header_block_indices(&meta.headers), |(place, index)| {
            let mut data = Vec::with_capacity(4 * channels.len() * index.pixel_size.area());
            for row in index.pixel_position.y()..index.pixel_position.y() + index.pixel_size.y() {
                for ((_, plane), precision) in &channels {
                    let values = &plane[row * width..][..width];
                    match precision {
                        Precision::Float => data.extend_from_slice(bytemuck::cast_slice(values)),
                        Precision::Half => data.extend(values.iter().flat_map(half)),
                    }
                }
            }
            (place, UncompressedBlock { index, data }.compress_to_chunk(&meta.headers))
        });
        chunks.into_iter().try_for_each(|(place, chunk)| writer.write_chunk(place, chunk?))
    })
    .map_err(io::Error::other)?;
    Ok(bytes)
}
