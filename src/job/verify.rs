//! Holds the frames and videos of a folder against their records.

use std::collections::BTreeMap;
use std::{fmt, fs};

use serde::Serialize;

use super::error::{Cause, Context, Error};
use super::folder::{Folder, MANIFEST, Status};
use super::frames::{self, FrameList, Ranges};
use super::manifest::Manifest;
use super::record::{Digest, Footage, Format, Record};
use super::{Shot, sweep};
use crate::formats::video::Container;
use crate::math::parallel;

/// What is not as it should be.
#[derive(Debug, Default, PartialEq, Serialize)]
pub struct Faults {
    pub missing: Vec<u32>,
    pub damaged: Vec<u32>,
    /// The frames of another shot or build, past the end, or without a record.
    pub foreign: Vec<u32>,
    /// Videos and the manifest, by name.
    pub files: BTreeMap<String, FileFault>,
    /// Of a sweep: the faults of each case that has any, by its folder.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub cases: BTreeMap<String, Faults>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum FileFault {
    Damaged,
    Outdated,
    Foreign,
}

impl Faults {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

impl fmt::Display for Faults {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for (case, faults) in &self.cases {
            faults.to_string().lines().try_for_each(|line| writeln!(out, "{case}: {line}"))?;
        }
        let kinds = [("missing", &self.missing), ("damaged", &self.damaged), ("foreign", &self.foreign)];
        let mut found = kinds.iter().filter(|(_, frames)| !frames.is_empty());
        found.try_for_each(|(kind, frames)| writeln!(out, "{kind}: {}", Ranges(frames)))?;
        self.files.iter().try_for_each(|(name, fault)| match fault {
            FileFault::Damaged => writeln!(out, "{name} is damaged"),
            FileFault::Outdated => writeln!(out, "{name} is outdated"),
            FileFault::Foreign => writeln!(out, "{name} is of another shot"),
        })
    }
}

/// What `verify` looks at.
pub struct Scope<'a> {
    /// Only these frames. Without a list, frames outside the shot count as foreign.
    pub frames: Option<&'a FrameList>,
    /// The shot that the folder should hold, if that is known from more than the folder itself.
    pub shot: Option<&'a Shot>,
    pub videos: bool,
}

/// How many frames are whole, and what is wrong.
pub fn verify(folder: Folder, scope: &Scope) -> Result<(usize, Faults), Error> {
    sweep::verify(folder, scope)?.map_or_else(|| verify_shot(folder, scope), Ok)
}

pub(super) fn verify_shot(folder: Folder, scope: &Scope) -> Result<(usize, Faults), Error> {
    let stored = folder.manifest()?;
    let manifest = scope.shot.map_or_else(|| Ok(stored.clone()), |shot| shot.manifest(stored.format))?;
    let mut frames = frames::select(scope.frames, manifest.numbers())?;
    scope.shot.map_or(Ok(()), |shot| shot.check_files(&frames))?;
    if scope.frames.is_none() {
        let entries = fs::read_dir(folder.0).or_cannot("list", folder.0)?.flatten();
        let numbers = entries.filter_map(|entry| manifest.format.frame_number(entry.file_name().to_str()?));
        frames.extend(numbers.filter(|frame| !manifest.numbers().contains(frame)));
        frames.sort_unstable();
    }
    let (records, mut faults) = match scope.shot {
        Some(shot) => classify(folder, manifest.format, &frames, |frame, record| {
            manifest.has_cut_of(frame, record) && shot.made(frame, record, &manifest.shot)
        }),
        None => inspect(folder, &manifest, &frames),
    };
    if (&stored.shot, stored.frames, &stored.cuts) != (&manifest.shot, manifest.frames, &manifest.cuts) {
        faults.files.insert(MANIFEST.into(), FileFault::Foreign);
    }
    if scope.videos && scope.frames.is_none() {
        faults.files.extend(video_faults(folder, &manifest));
    }
    Ok((records.len(), faults))
}

/// The records of `frames`, or an error that lists those that are not whole.
pub fn whole_records(folder: Folder, manifest: &Manifest, frames: &[u32]) -> Result<Vec<Record>, Error> {
    let (records, faults) = inspect(folder, manifest, frames);
    if faults.is_empty() { Ok(records) } else { Err(Cause::Gap { folder: folder.0.into(), faults }.into()) }
}

/// The records of those of `frames` that are whole, and what is wrong with the rest.
fn inspect(folder: Folder, manifest: &Manifest, frames: &[u32]) -> (Vec<Record>, Faults) {
    let Some(shot) = outvoting_shot(folder, manifest, frames) else {
        let belongs = |frame, record: &Record| manifest.has_cut_of(frame, record) && record.shot == manifest.shot;
        return classify(folder, manifest.format, frames, belongs);
    };
    let (records, mut faults) = classify(folder, manifest.format, frames, |_, record| record.shot == shot);
    faults.files.insert(MANIFEST.into(), FileFault::Foreign);
    (records, faults)
}

/// The shot that more of `frames` belong to than to the manifest's, which is just that of the last shard to arrive.
fn outvoting_shot(folder: Folder, manifest: &Manifest, frames: &[u32]) -> Option<Digest> {
    if manifest.revised {
        return None;
    }
    let mut votes = BTreeMap::<Digest, usize>::new();
    for record in
        parallel::map(frames, |&frame| folder.record(&manifest.format.frame_name(frame))).into_iter().flatten()
    {
        *votes.entry(record.shot).or_default() += 1;
    }
    let own = *votes.get(&manifest.shot)?;
    votes.into_iter().filter(|&(_, count)| count > own).max_by_key(|&(_, count)| count).map(|(shot, _)| shot)
}

fn classify(
    folder: Folder,
    format: Format,
    frames: &[u32],
    belongs: impl Fn(u32, &Record) -> bool + Sync,
) -> (Vec<Record>, Faults) {
    let status = |&frame: &u32| folder.status(&format.frame_name(frame), |record| belongs(frame, record));
    let (mut records, mut faults) = (Vec::new(), Faults::default());
    for (&frame, status) in frames.iter().zip(parallel::map(frames, status)) {
        match status {
            Status::Whole(record) => records.push(record),
            Status::Missing => faults.missing.push(frame),
            Status::Damaged => faults.damaged.push(frame),
            Status::Outdated | Status::Foreign => faults.foreign.push(frame),
        }
    }
    (records, faults)
}

/// The faults of the videos that we wrote among the frames. One that was taken away is none.
fn video_faults(folder: Folder, manifest: &Manifest) -> impl Iterator<Item = (String, FileFault)> {
    let videos = folder.recorded_names().into_iter().filter(|name| Container::of(name.as_ref()).is_ok());
    videos.filter_map(move |name| match folder.status(&name, |record| shows_the_frames(folder, manifest, record)) {
        Status::Whole(_) | Status::Missing => None,
        Status::Outdated => Some((name, FileFault::Outdated)),
        Status::Damaged | Status::Foreign => Some((name, FileFault::Damaged)),
    })
}

/// Whether the record of a video is of the frames that the folder now holds.
fn shows_the_frames(folder: Folder, manifest: &Manifest, video: &Record) -> bool {
    let Some(footage) = &video.footage else { return video.shot == manifest.shot };
    let list = footage.frames.as_deref().map(str::parse).transpose();
    let Ok(frames) = list.and_then(|list| frames::select(list.as_ref(), manifest.numbers())) else { return false };
    let records: Option<Vec<_>> =
        frames.iter().map(|&frame| folder.record(&manifest.format.frame_name(frame))).collect();
    // A frame without a record is a fault of its own, and tells nothing of the video.
    records
        .is_none_or(|records| Footage::pictures(manifest.fps, manifest.format, &frames, &records) == footage.pictures)
}
