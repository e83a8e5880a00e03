//! The files that a picture becomes.

use std::io;

use super::metadata;
use super::record::{Format, numbered};
use crate::formats::exr_frame::{self, Channel};
use crate::formats::png_frame;
use crate::scene::Scene;
use crate::world::{Pass, Picture, World};

fn named<'a>(names: &[&'a str], planes: &'a [Vec<f32>]) -> Vec<Channel<'a>> {
    names.iter().copied().zip(planes.iter().map(Vec::as_slice)).collect()
}

/// Names and contents. The frame itself comes last, so that whoever sees it appear finds the rest there.
pub fn files(
    scene: &Scene,
    world: &World,
    picture: &Picture,
    frame: u32,
    format: Format,
) -> io::Result<Vec<(String, Vec<u8>)>> {
    let Picture { width, height, linear, .. } = picture;
    let exr = |channels: &[Channel]| exr_frame::encode(*width, *height, channels, None);
    let passes = picture.passes.iter().filter(|(pass, _)| scene.film.passes.contains(pass));

    let mut files = Vec::new();
    if scene.film.metadata {
        let bytes = metadata::describe(frame, world, [*width, *height], &metadata::visible_bodies(picture));
        files.push((metadata::file_name(frame), bytes));
    }
    if let (Some(threshold), Some(transmittance)) = (scene.film.dust_mask, picture.passes.get(&Pass::Transmittance)) {
        let mask: Vec<u8> =
            transmittance[0].iter().map(|through| if 1.0 - through >= threshold { 255 } else { 0 }).collect();
        files.push((numbered("mask", frame, "png"), png_frame::encode_gray(*width, *height, &mask)?));
    }
    if format == Format::Png {
        for (pass, planes) in passes.clone() {
            files.push((numbered(pass.name(), frame, "exr"), exr(&named(pass.channels_alone(), planes))?));
        }
    }
    files.push((format.display_name(frame), png_frame::encode_color(*width, *height, &picture.display)?));
    if format == Format::Exr {
        let opaque = vec![1.0; width * height];
        let mut channels = named(&["R", "G", "B"], linear.as_slice().as_flattened());
        channels.push(("A", &opaque));
        channels.extend(passes.flat_map(|(pass, planes)| named(pass.channels(), planes)));
        files.push((format.frame_name(frame), exr(&channels)?));
    }
    Ok(files)
}
