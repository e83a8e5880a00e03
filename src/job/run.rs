//! The frames of one render on their way through simulating, drawing, writing and encoding.

use std::sync::{Once, OnceLock};

use super::error::{Context, Error};
use super::folder::{Folder, Status};
use super::frames::Ranges;
use super::manifest::Manifest;
use super::memory::Estimate;
use super::movie::{Movie, Recording};
use super::pipeline::Semaphore;
use super::progress::{Event, Observer, Stage, Timings};
use super::record::{Digest, Format, Record};
use super::{Shot, metadata, pipeline, products};
use crate::math::parallel;
use crate::render::Renderer;
use crate::world::{Picture, World};

pub struct Run<'a> {
    shot: &'a Shot,
    renderer: Renderer,
    estimate: Estimate,
    drawing: Semaphore,
    output: Option<(Folder<'a>, &'a Manifest)>,
    /// Each frame, with its record once it is on disk.
    frames: Vec<(u32, OnceLock<Record>)>,
    pub timings: Timings,
    /// A sequence that has bad points has them in most of its files.
    noted_skipped_points: Once,
    observer: Observer<'a>,
    buried_note: Once,
}

/// Where a recording gets a frame from.
enum Source {
    World(Box<World>),
    File(Record),
}

impl<'a> Run<'a> {
    pub fn new(
        shot: &'a Shot,
        output: Option<(Folder<'a>, &'a Manifest)>,
        frames: &[u32],
        observer: Observer<'a>,
    ) -> Self {
        // Frames that are discarded still get their passes, so that their timing is fair.
        let settings = shot.settings(Some(output.map_or(Format::Png, |(_, manifest)| manifest.format)));
        let ordinal = frames.first().map_or(1, |&frame| shot.scene.ordinal(frame));
        let estimate = Estimate::of(&shot.scene, &settings, ordinal);
        Self {
            shot,
            drawing: Semaphore::new(estimate.draws()),
            estimate,
            renderer: Renderer::new(settings),
            output,
            frames: frames.iter().map(|&frame| (frame, OnceLock::new())).collect(),
            timings: Timings::default(),
            noted_skipped_points: Once::new(),
            observer,
            buried_note: Once::new(),
        }
    }

    pub fn records(&self) -> Vec<Record> {
        self.frames.iter().filter_map(|(_, record)| record.get().cloned()).collect()
    }

    /// Takes over the frames that need no drawing.
    pub fn adopt_whole_frames(&self, folder: Folder, manifest: &Manifest) -> Result<(), Error> {
        // The same shot with metadata switched the other way has the same pictures.
        let twin = OnceLock::new();
        let twin = || twin.get_or_init(|| self.shot.fingerprint(!self.shot.scene.film.metadata).ok()).as_ref();
        let status = |&(frame, _): &(u32, _)| {
            folder.status(&manifest.format.frame_name(frame), |record| {
                let made = |fingerprint| self.shot.made(frame, record, fingerprint);
                manifest.has_cut_of(frame, record) && (made(&manifest.shot) || twin().is_some_and(made))
            })
        };
        let statuses = self.timings.time(Stage::Check, || parallel::map(&self.frames, status));
        let (mut damaged, mut outdated) = (Vec::new(), Vec::new());
        for ((frame, slot), status) in self.frames.iter().zip(statuses) {
            match status {
                Status::Whole(record) if record.shot == manifest.shot => drop(slot.set(record)),
                Status::Whole(record) => drop(slot.set(self.switch_metadata(folder, manifest, *frame, record)?)),
                Status::Damaged => damaged.push(*frame),
                Status::Outdated => outdated.push(*frame),
                Status::Missing | Status::Foreign => {}
            }
        }
        for (kind, frames) in [("damaged", damaged), ("outdated", outdated)] {
            if !frames.is_empty() {
                (self.observer)(Event::Note(&format!("replacing {kind} frames: {}", Ranges(&frames))));
            }
        }
        Ok(())
    }

    /// Adds or removes the metadata of a frame that is otherwise up to date, and returns its new record.
    fn switch_metadata(&self, folder: Folder, manifest: &Manifest, frame: u32, old: Record) -> Result<Record, Error> {
        let (mut record, mut files) = (Record { shot: manifest.shot.clone(), ..old }, Vec::new());
        let name = metadata::file_name(frame);
        record.files.remove(&name);
        if self.shot.scene.film.metadata {
            let bytes = metadata::describe(&self.shot.scene, frame, &self.simulate(frame), &record.hidden_by_dust);
            record.files.insert(name.clone(), Digest::of(&bytes));
            files.push((name, bytes));
        }
        self.timings.time(Stage::Write, || folder.store(frame, manifest.format, &record, &files, self.observer))?;
        Ok(record)
    }

    pub fn draw_missing(&self) -> Result<(), Error> {
        let missing = self.missing();
        self.start(missing.len());
        pipeline::overlap(
            &missing,
            self.estimate.lanes(),
            |(frame, _)| self.simulate(*frame),
            |(frame, slot), world| self.draw(*frame, world, slot).map(drop),
            |(frame, _), ()| {
                (self.observer)(Event::Frame(*frame));
                Ok(())
            },
        )
    }

    /// The recording gets the frames that are kept too, from their files.
    pub fn draw_missing_and_record_all(&self, movie: &Movie, recording: &Recording) -> Result<(), Error> {
        let missing = self.missing().len();
        // Frames that are only encoded pass so fast that counting them would spoil the estimate of time left.
        self.start(if missing > 0 { missing } else { self.frames.len() });
        pipeline::overlap(
            &self.frames,
            self.estimate.lanes(),
            |(frame, slot)| match slot.get() {
                Some(record) => Source::File(record.clone()),
                None => Source::World(Box::new(self.simulate(*frame))),
            },
            |(frame, slot), source| {
                let (pixels, counts) = match source {
                    Source::World(world) => (movie.pixels_of(self.draw(*frame, *world, slot)?), true),
                    Source::File(record) => {
                        (self.timings.time(Stage::Read, || movie.read(*frame, &record))?, missing == 0)
                    }
                };
                Ok((self.timings.time(Stage::Encode, || recording.prepare(&pixels)), counts))
            },
            |(frame, _), (prepared, counts)| {
                self.timings.time(Stage::Encode, || recording.append(prepared))?;
                if counts {
                    (self.observer)(Event::Frame(*frame));
                }
                Ok(())
            },
        )
    }

    fn missing(&self) -> Vec<&(u32, OnceLock<Record>)> {
        self.frames.iter().filter(|(_, slot)| slot.get().is_none()).collect()
    }

    /// Prepares first, so that the estimate of time left leaves that out.
    fn start(&self, total: usize) {
        if !self.missing().is_empty() {
            self.timings.time(Stage::Prepare, || self.shot.prepare(self.observer));
        }
        (self.observer)(Event::Start { total });
    }

    fn simulate(&self, frame: u32) -> World {
        let world = self.timings.time(Stage::Simulate, || self.shot.simulate(frame));
        if self.shot.buries_camera(frame, &world) {
            let note =
                format!("camera.position is under the ground in frame {frame}, so the camera is lifted above it");
            self.buried_note.call_once(|| (self.observer)(Event::Note(&note)));
        }
        world
    }

    /// Draws and writes a frame.
    fn draw(&self, frame: u32, mut world: World, slot: &OnceLock<Record>) -> Result<Picture, Error> {
        // Hashed before they are read: if one changes in between, the next run finds the frame outdated.
        let inputs =
            self.timings.time(Stage::Check, || self.output.map(|_| self.shot.frame_inputs(frame)).transpose())?;
        if let Some(note) = self.timings.time(Stage::Read, || self.shot.add_files(frame, &mut world))? {
            self.noted_skipped_points.call_once(|| (self.observer)(Event::Note(&note)));
        }
        let picture = self.drawing.with(|| self.timings.time(Stage::Draw, || self.renderer.render(&world)));
        if let Some(((folder, manifest), inputs)) = self.output.zip(inputs) {
            self.timings.time(Stage::Write, || {
                let format = manifest.format;
                let path = folder.0.join(format.frame_name(frame));
                let files =
                    products::files(&self.shot.scene, &world, &picture, frame, format).or_cannot("write", &path)?;
                let digests = files.iter().map(|(name, bytes)| (name.clone(), Digest::of(bytes))).collect();
                let hidden_by_dust = metadata::visible_bodies(&picture);
                let cut = self.shot.scene.exposure(frame).cut.map(|cut| manifest.cuts[cut].1.clone());
                let record = Record { cut, hidden_by_dust, ..Record::new(manifest.shot.clone(), inputs, digests) };
                folder.store(frame, format, slot.get_or_init(|| record), &files, self.observer)
            })?;
        }
        Ok(picture)
    }
}
