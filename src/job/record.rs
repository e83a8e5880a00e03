//! What an output folder remembers of its files. docs/output.md gives the format.

use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::path::Path;

use serde::{Deserialize, Serialize};

pub const VERSION: u32 = 1;
const MASTER: &str = "records/master";

/// BLAKE3, in hexadecimal.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Digest(String);

impl Digest {
    pub fn of(bytes: &[u8]) -> Self {
        Self(blake3::hash(bytes).to_string())
    }

    pub fn of_file(path: &Path) -> io::Result<Self> {
        Ok(Self(blake3::Hasher::new().update_reader(File::open(path)?)?.finalize().to_string()))
    }

    /// Depends on each of `parts` and on their order.
    pub fn of_all<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Self {
        Self::of(parts.into_iter().map(|part| part.0.as_str()).collect::<String>().as_bytes())
    }
}

/// The kind of file that holds a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Format {
    /// Eight-bit sRGB, with each pass in a file of its own.
    Png,
    /// Linear radiance as floats, with the passes as further channels.
    Exr,
}

impl Format {
    pub(crate) const ALL: [Self; 2] = [Self::Png, Self::Exr];

    pub(crate) fn extension(self) -> &'static str {
        match self {
            Self::Png => "png",
            Self::Exr => "exr",
        }
    }

    pub(crate) fn frame_name(self, frame: u32) -> String {
        numbered("frame", frame, self.extension())
    }

    /// The number of the frame that has this name.
    pub(crate) fn frame_number(self, name: &str) -> Option<u32> {
        let (digits, _) = name.strip_prefix("frame_")?.split_once('.')?;
        digits.parse().ok().filter(|&frame| self.frame_name(frame) == name)
    }

    /// The PNG that videos are made of. An EXR frame lacks the film's curve, so it has one beside it.
    pub(crate) fn display_name(self, frame: u32) -> String {
        numbered(if self == Self::Png { "frame" } else { "preview" }, frame, "png")
    }
}

/// The picture of an EXR frame in sixteen bits, for videos that have more than eight.
pub fn master_name(frame: u32) -> String {
    numbered(MASTER, frame, "png")
}

pub fn numbered(stem: &str, frame: u32, extension: &str) -> String {
    format!("{stem}_{frame:04}.{extension}")
}

/// How one frame, or one video, was made.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Record {
    pub version: u32,
    pub shot: Digest,
    /// What it depends on beyond the shot: a frame's number and its files of sequences, or a video's frames and
    /// settings.
    pub inputs: Digest,
    pub files: BTreeMap<String, Digest>,
    /// Of a frame in a cut: that cut's fingerprint.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cut: Option<Digest>,
    /// Of a frame: the one thing in its metadata that takes drawing, by the index of each visible body.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub hidden_by_dust: BTreeMap<usize, f32>,
    /// Of a video, unless the first release wrote it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub footage: Option<Footage>,
}

/// What a video shows.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Footage {
    /// A frame list, or `None` for the whole shot.
    pub frames: Option<String>,
    pub pictures: Digest,
}

impl Footage {
    /// The fingerprint of the frame rate, and of the pixels of `frames`, whose records these are.
    pub fn pictures(fps: [u32; 2], format: Format, frames: &[u32], records: &[Record]) -> Digest {
        let files =
            frames.iter().zip(records).filter_map(|(&frame, record)| record.files.get(&format.display_name(frame)));
        Digest::of_all([&Digest::of(fps.map(u32::to_le_bytes).as_flattened())].into_iter().chain(files))
    }
}

impl Record {
    pub fn new(shot: Digest, inputs: Digest, files: BTreeMap<String, Digest>) -> Self {
        Self { version: VERSION, shot, inputs, files, cut: None, hidden_by_dust: BTreeMap::new(), footage: None }
    }

    /// Whether we wrote a file of this name and hash.
    pub fn vouches_for(&self, name: &str, digest: &Digest) -> bool {
        self.files.get(name) == Some(digest)
    }

    /// `None` unless it is of this version, and names only files that lie directly in its folder, or a master.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let is_plain = |name: &String| {
            let name = name.strip_prefix(MASTER).unwrap_or(name);
            Path::new(name).file_name().is_some_and(|last| last == name)
        };
        serde_json::from_slice(bytes)
            .ok()
            .filter(|record: &Self| record.version == VERSION && record.files.keys().all(is_plain))
    }
}

pub fn to_json(value: &impl Serialize) -> Vec<u8> {
    let mut bytes = serde_json::to_vec_pretty(value).expect("plain data with string keys");
    bytes.push(b'\n');
    bytes
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::assets::{damaged, seeded};

    fn record(name: &str) -> Record {
        let digest = || Digest("0".into());
        Record {
            hidden_by_dust: [(3, 0.064)].into(),
            footage: Some(Footage { frames: Some("1-6".into()), pictures: digest() }),
            ..Record::new(digest(), digest(), [(name.into(), digest())].into())
        }
    }

    #[test]
    fn a_record_names_only_files_in_its_folder() {
        assert_eq!(Record::parse(&to_json(&record("a.png"))), Some(record("a.png")));
        for name in ["../a.png", "/a.png", "b/a.png", "..", ".", ""] {
            assert_eq!(Record::parse(&to_json(&record(name))), None, "{name}");
        }
    }

    proptest! {
        #![proptest_config(seeded(2000))]

        #[test]
        fn fuzz_a_damaged_record_is_refused_or_keeps_to_its_folder(bytes in damaged(to_json(&record("..a")))) {
            for name in Record::parse(&bytes).iter().flat_map(|record| record.files.keys()) {
                prop_assert!(!name.contains('/') && !["", ".", ".."].contains(&name.as_str()));
            }
        }
    }
}
