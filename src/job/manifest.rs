//! `records/shot.json`: the shot that a folder was last rendered for. docs/output.md gives the format.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::error::{Cause, Error};
use super::record::{Digest, Format, Record, VERSION, to_json};
use crate::formats::video::VideoQuality;
use crate::scene::{MAX_FIRST_FRAME, MAX_FRAMES};

/// What `verify` and `encode` know of a shot. Every machine of a job writes the same bytes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Manifest {
    pub version: u32,
    /// The fingerprint of scene, assets, settings and the renderer's build. The shot's length is no part of it.
    pub shot: Digest,
    pub frames: u32,
    pub fps: [u32; 2],
    pub size: [usize; 2],
    pub format: Format,
    pub video_quality: VideoQuality,
    /// Whether the shot took the place of another whose frames may remain. They are outdated, however many they are.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub revised: bool,
    /// The first frame's number, unless that is 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub first_frame: Option<u32>,
    /// Of each cut: the number of its first frame, and the fingerprint of what it adds to the shot's.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cuts: Vec<(u32, Digest)>,
}

/// A manifest as it lies on disk. Unknown fields are refused, or damage to the checksum's name would switch it off.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Sealed {
    #[serde(flatten)]
    manifest: Manifest,
    /// The first release wrote none.
    checksum: Option<Digest>,
}

#[derive(Debug, PartialEq)]
pub enum Unreadable {
    /// The file is damaged, edited or somebody else's.
    Damaged,
    LaterVersion(u32),
}

impl Unreadable {
    /// Why this version could not read a file of records.
    pub fn of(bytes: &[u8]) -> Self {
        #[derive(Deserialize)]
        struct Versioned {
            version: u32,
        }
        match serde_json::from_slice(bytes) {
            Ok(Versioned { version }) if version > VERSION => Self::LaterVersion(version),
            _ => Self::Damaged,
        }
    }

    pub fn at(self, path: PathBuf) -> Error {
        match self {
            Self::Damaged => Cause::DamagedManifest(path).into(),
            Self::LaterVersion(version) => Cause::LaterRecords { path, version }.into(),
        }
    }
}

impl Manifest {
    pub fn parse(bytes: &[u8]) -> Result<Self, Unreadable> {
        if let Ok(Sealed { manifest, checksum }) = serde_json::from_slice(bytes) {
            let as_this_version = Self { version: VERSION, ..manifest.clone() };
            if checksum.as_ref().map_or(manifest.version == VERSION, |sum| *sum == as_this_version.checksum()) {
                return if manifest.is_sound() { Ok(manifest) } else { Err(Unreadable::Damaged) };
            }
        }
        Err(Unreadable::of(bytes))
    }

    pub fn numbers(&self) -> RangeInclusive<u32> {
        let first = self.first_frame.unwrap_or(1);
        first..=first + self.frames - 1
    }

    /// Whether a record of this frame is of the cut that it now lies in.
    pub fn has_cut_of(&self, frame: u32, record: &Record) -> bool {
        let cut = self.cuts.iter().rfind(|(first, _)| *first <= frame).map(|(_, cut)| cut);
        self.numbers().contains(&frame) && record.cut.as_ref() == cut
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        to_json(&Sealed { manifest: self.clone(), checksum: Some(self.checksum()) })
    }

    fn checksum(&self) -> Digest {
        Digest::of(&to_json(self))
    }

    fn is_sound(&self) -> bool {
        self.version == VERSION
            && (1..=MAX_FRAMES).contains(&(self.frames as usize))
            && self.first_frame.is_none_or(|first| first as usize <= MAX_FIRST_FRAME)
            && self.fps.iter().all(|&part| (1..=i32::MAX as u32).contains(&part))
            && self.size.iter().all(|side| (1..=usize::from(u16::MAX)).contains(side))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::assets::{damaged, seeded};

    fn manifest() -> Manifest {
        Manifest {
            version: VERSION,
            shot: Digest::of(b"shot"),
            frames: 12,
            fps: [24, 1],
            size: [64, 36],
            format: Format::Png,
            video_quality: VideoQuality::High,
            revised: true,
            first_frame: Some(1001),
            cuts: vec![(1001, Digest::of(b"cut"))],
        }
    }

    #[test]
    fn every_flipped_bit_is_damage() {
        let bytes = manifest().to_bytes();
        assert_eq!(Manifest::parse(&bytes), Ok(manifest()));
        for bit in 0..8 * bytes.len() {
            let mut flipped = bytes.clone();
            flipped[bit / 8] ^= 1 << (bit % 8);
            assert_eq!(Manifest::parse(&flipped), Err(Unreadable::Damaged), "{}", String::from_utf8_lossy(&flipped));
        }
    }

    proptest! {
        #![proptest_config(seeded(2000))]

        #[test]
        fn fuzz_a_damaged_manifest_is_refused_or_unchanged(bytes in damaged(manifest().to_bytes())) {
            prop_assert!(Manifest::parse(&bytes).ok().is_none_or(|read| read == manifest()));
        }

        #[test]
        fn fuzz_a_manifest_without_a_checksum_is_refused_or_in_range(bytes in damaged(to_json(&manifest()))) {
            if let Ok(read) = Manifest::parse(&bytes) {
                prop_assert!((1..=1_000_000).contains(&read.frames) && !read.fps.contains(&0) && read.size[0] < 1 << 16);
            }
        }
    }
}
