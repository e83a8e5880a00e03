//! An output folder, which many machines may write to at once: each frame has its own files and its own record.
//!
//! A file is ours only if a record gives its hash. Our earlier files are removed before their record is replaced, and
//! the new ones are written after. So a kill at any moment leaves no file of ours that looks like somebody else's.

use std::fs;
use std::io::ErrorKind;
use std::ops::RangeInclusive;
use std::path::Path;

use super::error::{Cause, Context, Error};
use super::frames::Ranges;
use super::manifest::Manifest;
use super::progress::{Event, Observer};
use super::record::{Digest, Format, Record, to_json};
use super::{partial, shelf};

/// Not hidden, since `cp DIR/*` and CI artifacts leave hidden folders out.
const RECORDS: &str = "records";
pub const MANIFEST: &str = "records/shot.json";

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

fn record_name(name: &str) -> String {
    format!("{RECORDS}/{name}.json")
}

impl Folder<'_> {
    /// Makes the folder and that of its records, and clears both of what killed runs left.
    pub fn prepare(self) -> Result<(), Error> {
        partial::prepare_folder(&self.0.join(RECORDS)).map(|()| partial::sweep(self.0))
    }

    /// Makes the folder ready for a shot.
    pub fn claim(self, manifest: &Manifest, observer: Observer) -> Result<(), Error> {
        let known = match self.manifest() {
            Err(error) if matches!(*error.0, Cause::LaterRecords { .. }) => return Err(error),
            known => known.ok(),
        };
        self.prepare()?;
        if known.as_ref() != Some(manifest) {
            let bytes = manifest.to_bytes();
            if known.is_none() {
                shelf::make_room(self.0, MANIFEST, &bytes, observer)?;
            }
            self.write(MANIFEST, &bytes)?;
        }
        self.set_aside_frames_outside(manifest.numbers(), observer)
    }

    /// Moves away the frames that a longer shot left, or one with other numbers, with their records.
    fn set_aside_frames_outside(self, numbers: RangeInclusive<u32>, observer: Observer) -> Result<(), Error> {
        let mut moved = Vec::new();
        for name in self.recorded_names() {
            let frame = Format::ALL
                .iter()
                .find_map(|format| format.frame_number(&name))
                .filter(|frame| !numbers.contains(frame));
            let Some((frame, record)) = frame.and_then(|frame| Some((frame, self.record(&name)?))) else { continue };
            for file in record.files.keys().chain([&record_name(&name)]) {
                moved.extend(shelf::set_aside(self.0, file)?.map(|_| frame));
            }
        }
        moved.sort_unstable();
        moved.dedup();
        if !moved.is_empty() {
            let (frames, shelf) = (Ranges(&moved), self.0.join(shelf::SET_ASIDE));
            let place = if moved[0] > *numbers.end() { "past the shot's end" } else { "outside the shot" };
            observer(Event::Note(&format!("frames {place} were moved to {}: {frames}", shelf.display())));
        }
        Ok(())
    }

    /// Fails now where a frame would fail later.
    pub fn check_writable(self) -> Result<(), Error> {
        partial::Partial::beside(&self.0.join(RECORDS)).map(drop).or_cannot("write in", self.0)
    }

    pub fn manifest(self) -> Result<Manifest, Error> {
        let path = self.0.join(MANIFEST);
        let bytes = fs::read(&path).map_err(|_| Cause::NoRecords(self.0.into()))?;
        Manifest::parse(&bytes).map_err(|unreadable| unreadable.at(path))
    }

    /// The names of the frames and videos that may have a record, in order.
    pub fn recorded_names(self) -> Vec<String> {
        let entries = fs::read_dir(self.0.join(RECORDS)).into_iter().flatten().flatten();
        let mut names: Vec<String> =
            entries.filter_map(|entry| Some(entry.file_name().to_str()?.strip_suffix(".json")?.into())).collect();
        names.sort();
        names
    }

    pub fn record(self, name: &str) -> Option<Record> {
        Record::parse(&fs::read(self.0.join(record_name(name))).ok()?).filter(|record| record.files.contains_key(name))
    }

    pub fn write_record(self, name: &str, record: &Record, observer: Observer) -> Result<(), Error> {
        let bytes = to_json(record);
        if self.record(name).is_none() {
            shelf::make_room(self.0, &record_name(name), &bytes, observer)?;
        }
        self.write(&record_name(name), &bytes)
    }

    pub fn write(self, name: &str, bytes: &[u8]) -> Result<(), Error> {
        let path = self.0.join(name);
        partial::write(&path, bytes).or_cannot("write", &path)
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

    fn digest(self, name: &str) -> Option<Digest> {
        Some(self.0.join(name)).filter(|path| path.is_file()).and_then(|path| Digest::of_file(&path).ok())
    }

    fn holds(self, name: &str, digest: &Digest) -> bool {
        self.digest(name).as_ref() == Some(digest)
    }

    /// Removes the file `name` if one of `earlier` vouches for it and `record` is to give it other bytes.
    ///
    /// Returns whether a file of ours was there. One that is missing, or somebody else's, gives false.
    pub fn retire(self, name: &str, earlier: &[Record], record: &Record) -> Result<bool, Error> {
        let Some(found) = self.digest(name) else { return Ok(false) };
        if record.vouches_for(name, &found) {
            return Ok(true);
        }
        if !earlier.iter().any(|record| record.vouches_for(name, &found)) {
            return Ok(false);
        }
        let path = self.0.join(name);
        match fs::remove_file(&path) {
            Err(error) if error.kind() != ErrorKind::NotFound => Err(error).or_cannot("replace", &path),
            _ => Ok(true),
        }
    }

    /// Gives a frame this record, and writes `files`: those of the record that are not in place already.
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
        let earlier: Vec<Record> = replaced.iter().chain(&neighbours).cloned().collect();
        for (name, bytes) in files {
            if !self.retire(name, &earlier, record)? {
                shelf::make_room(self.0, name, bytes, observer)?;
            }
        }
        // A pass that is no longer asked for would otherwise lie beside a frame that it does not belong to.
        for (name, digest) in replaced.iter().flat_map(|record| &record.files) {
            if !record.files.contains_key(name) && !neighbours.iter().any(|other| other.vouches_for(name, digest)) {
                self.retire(name, replaced.as_slice(), record)?;
            }
        }
        self.write_record(&format.frame_name(frame), record, observer)?;
        files.iter().try_for_each(|(name, bytes)| self.write(name, bytes))
    }
}
