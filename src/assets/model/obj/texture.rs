//! MTL's texture statements: options, and then a file's name.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use nalgebra::Matrix2x3;

use super::statements::number;
use crate::assets::error::{Fault, quoted};
use crate::assets::file::{Inputs, find};
use crate::assets::model::MAX_FILE_BYTES;
use crate::assets::model::material::{Pictures, TextureSource};
use crate::world::{Mapping, Wrap};

/// The options that take one word and change nothing that we draw.
const IGNORED: [&str; 9] =
    ["-blendu", "-blendv", "-bm", "-boost", "-cc", "-imfchan", "-texres", "-type", "-colorspace"];

/// The place among the model's pictures of each file that has been tried.
#[derive(Default)]
pub struct TextureFiles(BTreeMap<PathBuf, Option<usize>>);

impl TextureFiles {
    /// `text` is what follows the keyword, in a library that lies in `folder`.
    pub fn source(
        &mut self,
        text: &str,
        folder: &Path,
        pictures: &mut Pictures,
        inputs: &mut Inputs,
    ) -> Option<TextureSource> {
        let (mapping, name) = parse(text, inputs);
        // An option that we do not know may still stand before the name, which may hold spaces.
        let mut tails = std::iter::successors(Some(name), |rest| Some(rest.split_once(' ')?.1)).take(32);
        let Some(path) = tails.find_map(|name| find(folder, name)) else {
            inputs.warn(format!("the texture {} is missing", quoted(name.rsplit(['/', '\\']).next()?)));
            return None;
        };
        let load = |path: &PathBuf| {
            let bytes = inputs.bytes(path, MAX_FILE_BYTES);
            let warn = |fault: Fault| format!("{} is left out: {}", path.display(), fault.cause);
            let bytes = bytes.map_err(|fault| inputs.warn(warn(fault))).ok()?;
            Some(pictures.add(format!("the texture {}", path.display()), bytes))
        };
        self.0.entry(path).or_insert_with_key(load).map(|picture| TextureSource { picture, mapping })
    }
}

fn parse<'a>(mut text: &'a str, inputs: &mut Inputs) -> (Mapping, &'a str) {
    let (mut scale, mut offset, mut mapping) = ([1.0; 3], [0.0; 3], Mapping::default());
    while let Some((option, mut rest)) = first_word(text) {
        match option.to_ascii_lowercase().as_str() {
            "-s" => take_numbers(&mut rest, &mut scale),
            "-o" => take_numbers(&mut rest, &mut offset),
            "-t" | "-mm" => {
                let neutral = if option.len() == 2 { [0.0; 3] } else { [0.0, 1.0, 0.0] };
                let mut given = neutral;
                take_numbers(&mut rest, &mut given);
                if given != neutral {
                    inputs.warn(format!("the texture option `{option}` is not applied"));
                }
            }
            lower if lower == "-clamp" || IGNORED.contains(&lower) => {
                let Some((value, after)) = first_word(rest) else { break };
                if lower == "-clamp" && value.eq_ignore_ascii_case("on") {
                    mapping.wrap = [Wrap::Clamp; 2];
                }
                rest = after;
            }
            _ => break,
        }
        text = rest;
    }
    // The options count v from the bottom, and our coordinates from the top.
    mapping.image_from_uv = Matrix2x3::new(scale[0], 0.0, offset[0], 0.0, scale[1], 1.0 - scale[1] - offset[1]);
    (mapping, text)
}

/// `None` for the last word, which belongs to the name.
fn first_word(text: &str) -> Option<(&str, &str)> {
    text.split_once(char::is_whitespace).map(|(word, rest)| (word, rest.trim_start()))
}

fn take_numbers(text: &mut &str, values: &mut [f32]) {
    for value in values {
        let given = first_word(text).and_then(|(word, rest)| Some((number(word).filter(|n| n.abs() < 1e6)?, rest)));
        let Some((given, rest)) = given else { return };
        (*value, *text) = (given as f32, rest);
    }
}
