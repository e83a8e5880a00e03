//! An output folder, which many machines may write to at once: each frame has its own files and its own record.
//!
//! A record is written before its files. So a kill at any moment leaves no file of ours that no record names, and a
//! file without a record is somebody else's.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::error::{Cause, Context, Error};
use super::partial;
use super::progress::{Event, Observer};
use super::record::{Digest, Format, Manifest, Record, VERSION, to_json};
use crate::scene::MAX_FRAMES;

/// Not hidden, since `cp DIR/*` and CI artifacts leave hidden folders out.
const RECORDS: &str = "records";
const SET_ASIDE: &str = "set-aside";

#[derive(Clone, Copy)]
pub struct Folder<'a>(pub &'a Path);

/// The state of a frame or a video.
#[derive(Debug, PartialEq)]
pub enum Status {
    Whole(Record),
    Missing,
    /// Its bytes are not those that were written.
    Damaged,
    /// Made from another scene, other files or settings, or by another build.
    Outdated,
    /// It has no record.
    Foreign,
}

impl Folder<'_> {
    fn record_path(self, name: &str) -> PathBuf {
        self.0.join(RECORDS).join(format!("{name}.json"))
    }

    /// Makes the folder ready for a shot, which also shows that it can be written.
    pub fn claim(self, manifest: &Manifest) -> Result<(), Error> {
        let known = match self.manifest() {
            Err(error) if matches!(*error.0, Cause::LaterRecords { .. }) => return Err(error),
            known => known.ok(),
        };
        let (records, path) = (self.0.join(RECORDS), self.record_path("shot"));
        fs::create_dir_all(&records).or_cannot("make the folder", &records)?;
        partial::sweep(self.0);
        partial::sweep(&records);
        if known.as_ref() != Some(manifest) {
            partial::write(&path, &to_json(manifest)).or_cannot("write", &path)?;
        }
        Ok(())
    }

    /// Fails now where a frame would fail later.
    pub fn check_writable(self) -> Result<(), Error> {
        partial::Partial::beside(&self.0.join(RECORDS)).map(drop).or_cannot("write in", self.0)
    }

    pub fn manifest(self) -> Result<Manifest, Error> {
        #[derive(serde::Deserialize)]
        struct Versioned {
            version: u32,
        }
        let path = self.record_path("shot");
        let bytes = fs::read(&path).unwrap_or_default();
        if let Ok(Versioned { version }) = serde_json::from_slice(&bytes)
            && version > VERSION
        {
            return Err(Cause::LaterRecords { path, version }.into());
        }
        let is_sound = |manifest: &Manifest| {
            (1..=MAX_FRAMES).contains(&(manifest.frames as usize))
                && manifest.fps.iter().all(|&part| (1..=i32::MAX as u32).contains(&part))
                && manifest.size.iter().all(|side| (1..=usize::from(u16::MAX)).contains(side))
        };
        serde_json::from_slice(&bytes).ok().filter(is_sound).ok_or_else(|| Cause::NoRecords(self.0.into()).into())
    }

    pub fn record(self, name: &str) -> Option<Record> {
        Record::parse(&fs::read(self.record_path(name)).ok()?).filter(|record| record.files.contains_key(name))
    }

    pub fn write_record(self, name: &str, record: &Record) -> Result<(), Error> {
        let path = self.record_path(name);
        partial::write(&path, &to_json(record)).or_cannot("write", &path)
    }

    /// Reads every file of the record of `name`, unless `is_current` turns that record down.
    pub fn status(self, name: &str, is_current: impl FnOnce(&Record) -> bool) -> Status {
        if !self.0.join(name).exists() {
            return Status::Missing;
        }
        match self.record(name) {
            None => Status::Foreign,
            Some(record) if !is_current(&record) => Status::Outdated,
            Some(record) if record.files.iter().all(|(name, digest)| self.holds(name, digest)) => Status::Whole(record),
            Some(_) => Status::Damaged,
        }
    }

    fn holds(self, name: &str, digest: &Digest) -> bool {
        Digest::of_file(&self.0.join(name)).is_ok_and(|found| found == *digest)
    }

    /// Writes the files of a frame, which `record` lists, in place of any earlier ones.
    pub fn store(
        self,
        frame: u32,
        format: Format,
        record: &Record,
        files: &[(String, Vec<u8>)],
        observer: Observer,
    ) -> Result<(), Error> {
        // PNG and EXR frames can share a folder, and then share their masks and metadata.
        let replaced = self.record(&format.frame_name(frame));
        let others = Format::ALL.iter().filter(|other| **other != format);
        let neighbours: Vec<Record> = others.filter_map(|other| self.record(&other.frame_name(frame))).collect();
        let is_ours = |name: &str| replaced.iter().chain(&neighbours).any(|record| record.files.contains_key(name));
        for (name, digest) in record.files.iter().filter(|(name, _)| !is_ours(name)) {
            self.set_aside_unless_equal(name, digest, observer)?;
        }
        // A pass that is no longer asked for would otherwise lie beside a frame that it does not belong to.
        let is_needed = |name: &str| neighbours.iter().chain([record]).any(|record| record.files.contains_key(name));
        for (name, digest) in replaced.iter().flat_map(|record| &record.files) {
            if !is_needed(name) && self.holds(name, digest) {
                fs::remove_file(self.0.join(name)).ok();
            }
        }
        self.write_record(&format.frame_name(frame), record)?;
        files.iter().try_for_each(|(name, bytes)| {
            let path = self.0.join(name);
            partial::write(&path, bytes).or_cannot("write", &path)
        })
    }

    /// Moves somebody else's file out of the way of one with that name and `digest`.
    pub fn set_aside_unless_equal(self, name: &str, digest: &Digest, observer: Observer) -> Result<(), Error> {
        if self.holds(name, digest) { Ok(()) } else { self.set_aside(name, observer) }
    }

    /// Moves somebody else's file out of the way, if it is there.
    pub fn set_aside(self, name: &str, observer: Observer) -> Result<(), Error> {
        let from = self.0.join(name);
        if from.symlink_metadata().is_err() {
            return Ok(());
        }
        let shelf = self.0.join(SET_ASIDE);
        let mut to = shelf.join(name);
        for copy in 2.. {
            if to.symlink_metadata().is_err() {
                break;
            }
            to = shelf.join(format!("{copy}-{name}"));
        }
        let gone_already = |error: io::Error| if error.kind() == ErrorKind::NotFound { Ok(()) } else { Err(error) };
        let moved = fs::create_dir_all(&shelf).and_then(|()| fs::rename(&from, &to).or_else(gone_already));
        moved.or_cannot("set aside", &from)?;
        observer(Event::Note(&format!("{name} has no record of being ours, so it was moved to {}", to.display())));
        Ok(())
    }
}
