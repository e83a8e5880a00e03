//! The files that a picture becomes.

use std::io;

use super::metadata;
use super::record::{Format, numbered};
use crate::formats::exr_frame::{self, Channel};
use crate::formats::png_frame;
use crate::scene::Scene;
use crate::world::{Layers, Pass, Picture, World};

/// A pass as planes.
struct Planes<'a> {
    file_stem: &'static str,
    /// The names of its channels in an EXR frame, and in a file of its own, where viewers expect plain ones.
    in_frame: &'static [&'static str],
    alone: &'static [&'static str],
    planes: &'a [Vec<f32>],
}

impl<'a> Planes<'a> {
    fn of(pass: Pass, layers: &'a Layers) -> Self {
        const RGB: &[&str] = &["R", "G", "B"];
        let (file_stem, in_frame, alone, planes): (_, &[_], &[_], &[_]) = match pass {
            Pass::Transmittance => ("transmittance", &["transmittance"], &["Y"], layers.transmittance.as_slice()),
            Pass::Depth => ("depth", &["Z"], &["Z"], layers.depth_m.as_slice()),
            Pass::Id => ("id", &["id"], &["Y"], layers.id.as_slice()),
            Pass::Normal => ("normal", &["N.X", "N.Y", "N.Z"], RGB, layers.normal.as_slice().as_flattened()),
            Pass::Clear => ("clear", &["clear.R", "clear.G", "clear.B"], RGB, layers.clear.as_slice().as_flattened()),
            Pass::Dust => {
                let in_frame = &["dust.R", "dust.G", "dust.B", "dust.A"];
                ("dust", in_frame, &["R", "G", "B", "A"], layers.dust.as_slice().as_flattened())
            }
        };
        Self { file_stem, in_frame, alone, planes }
    }
}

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
    let Picture { width, height, layers, .. } = picture;
    let exr = |channels: &[Channel]| exr_frame::encode(*width, *height, channels, None);
    let passes = scene.film.passes.iter().map(|&pass| Planes::of(pass, layers)).filter(|pass| !pass.planes.is_empty());

    let mut files = Vec::new();
    if scene.film.metadata {
        let bytes = metadata::describe(frame, world, [*width, *height], &metadata::visible_bodies(picture));
        files.push((metadata::file_name(frame), bytes));
    }
    if let (Some(threshold), Some(transmittance)) = (scene.film.dust_mask, &layers.transmittance) {
        let mask: Vec<u8> =
            transmittance.iter().map(|through| if 1.0 - through >= threshold { 255 } else { 0 }).collect();
        files.push((numbered("mask", frame, "png"), png_frame::encode_gray(*width, *height, &mask)?));
    }
    if format == Format::Png {
        for pass in passes.clone() {
            files.push((numbered(pass.file_stem, frame, "exr"), exr(&named(pass.alone, pass.planes))?));
        }
    }
    files.push((format.display_name(frame), png_frame::encode_color(*width, *height, &picture.display)?));
    if format == Format::Exr {
        let opaque = vec![1.0; width * height];
        let mut channels = named(&["R", "G", "B"], layers.linear.as_slice().as_flattened());
        channels.push(("A", &opaque));
        channels.extend(passes.flat_map(|pass| named(pass.in_frame, pass.planes)));
        files.push((format.frame_name(frame), exr(&channels)?));
    }
    Ok(files)
}
