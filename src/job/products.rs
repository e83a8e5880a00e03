//! The files that a picture becomes.

use std::io;

use super::metadata;
use super::record::{Format, master_name, numbered};
use crate::formats::exr_frame::{self, Channel, FrameHeader, Precision};
use crate::formats::png_frame;
use crate::scene::Scene;
use crate::world::{Pass, Picture, World};

fn named<'a>(names: &[&'a str], planes: &'a [Vec<f32>], precision: Precision) -> Vec<(Channel<'a>, Precision)> {
    names.iter().zip(planes).map(|(name, plane)| ((*name, &plane[..]), precision)).collect()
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
    let film = &scene.film;
    let (fps, camera, shutter_s) = ([film.fps.numerator, film.fps.denominator], &world.camera, world.shutter_s);
    let header = FrameHeader { size: film.size, color_space: film.color_space, camera, fps, shutter_s };
    let precision = |pass: Pass| if pass.is_data() && pass != Pass::Normal { Precision::Float } else { film.precision };
    let passes = picture.passes.iter().filter(|(pass, _)| scene.film.passes.contains(pass));

    let mut files = Vec::new();
    if scene.film.metadata {
        let bytes = metadata::describe(scene, frame, world, &metadata::visible_bodies(picture));
        files.push((metadata::file_name(frame), bytes));
    }
    if let (Some(threshold), Some(transmittance)) = (scene.film.dust_mask, picture.passes.get(&Pass::Transmittance)) {
        let mask: Vec<u8> =
            transmittance[0].iter().map(|through| if 1.0 - through >= threshold { 255 } else { 0 }).collect();
        files.push((numbered("mask", frame, "png"), png_frame::encode_gray(*width, *height, &mask)?));
    }
    if format == Format::Png {
        for (pass, planes) in passes.clone() {
            let channels = named(pass.channels_alone(), planes, precision(*pass));
            files.push((numbered(pass.name(), frame, "exr"), exr_frame::encode_frame(&header, channels)?));
        }
    }
    if let Some(master) = &picture.master {
        files.push((master_name(frame), png_frame::encode_master(*width, *height, master)?));
    }
    files.push((format.display_name(frame), png_frame::encode_color(*width, *height, &picture.display)?));
    if format == Format::Exr {
        let opaque = vec![1.0; width * height];
        let mut channels = named(&["R", "G", "B"], linear.as_slice().as_flattened(), film.precision);
        channels.push((("A", &opaque), film.precision));
        channels.extend(passes.flat_map(|(pass, planes)| named(pass.channels(), planes, precision(*pass))));
        files.push((format.frame_name(frame), exr_frame::encode_frame(&header, channels)?));
    }
    Ok(files)
}
