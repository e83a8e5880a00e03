//! Renders a list of frames into a folder, redoing only what is missing, damaged or outdated.

use std::path::PathBuf;
use std::sync::OnceLock;

use super::error::{Context, Error};
use super::folder::{Folder, Status};
use super::frames::{self, FrameList, Ranges, Shard};
use super::memory::Estimate;
use super::movie::{Movie, Recording};
use super::progress::{Event, Observer, Stage, Summary, Timings};
use super::record::{Digest, Format, Manifest, Record, VERSION};
use super::{Shot, pipeline, products};
use crate::formats::video::Append;
use crate::math::parallel;
use crate::render::Renderer;
use crate::world::World;

#[derive(Clone, Debug)]
pub enum VideoChoice {
    /// An MP4 named after the scene, when the whole shot is asked for.
    IfWhole,
    File(PathBuf),
    None,
}

#[derive(Clone, Debug)]
pub struct Request {
    pub folder: PathBuf,
    pub frames: Option<FrameList>,
    pub shard: Shard,
    /// `None` draws the frames and discards them.
    pub format: Option<Format>,
    pub video: VideoChoice,
    /// Whether to redo frames that are up to date.
    pub force: bool,
}

pub fn render(shot: &Shot, request: &Request, observer: Observer) -> Result<Summary, Error> {
    let chosen = frames::select(request.frames.as_ref(), shot.frame_count())?;
    let frames = request.shard.of(&chosen);
    shot.check_clouds(frames)?;
    let Some(format) = request.format else {
        let run = Run::new(shot, None, frames, observer);
        run.draw_missing(None)?;
        return Ok(Summary { rendered: frames.len(), kept: 0, video: None, timings: run.timings });
    };

    let (folder, manifest) = (Folder(&request.folder), shot.manifest(format)?);
    let movie = plan_movie(shot, request, &manifest, frames, observer)?;
    folder.claim(&manifest)?;
    let run = Run::new(shot, Some((folder, &manifest)), frames, observer);
    if !request.force {
        run.timings.time(Stage::Check, || run.adopt_whole_frames(folder, &manifest));
    }
    let kept = run.records().len();
    let stale = movie.as_ref().filter(|movie| kept < frames.len() || !movie.is_current(&run.records()));
    if kept < frames.len() {
        folder.check_writable()?;
    }
    match stale {
        None => run.draw_missing(None)?,
        Some(movie) if movie.streams() => {
            let recording = movie.begin(&[])?;
            run.draw_missing(Some((movie, &recording)))?;
            run.timings.time(Stage::Encode, || recording.finish(&run.records(), observer))?;
        }
        Some(movie) => {
            movie.reserve()?;
            run.draw_missing(None)?;
            movie.encode(&run.records(), &run.timings, observer)?;
        }
    }
    Ok(Summary { rendered: frames.len() - kept, kept, video: movie.map(|movie| movie.path), timings: run.timings })
}

fn plan_movie<'a>(
    shot: &Shot,
    request: &'a Request,
    manifest: &'a Manifest,
    frames: &'a [u32],
    observer: Observer,
) -> Result<Option<Movie<'a>>, Error> {
    let is_whole = request.shard == Shard::WHOLE && frames.len() == manifest.frames as usize;
    let (path, named_by_user) = match &request.video {
        VideoChoice::File(path) if !frames.is_empty() => (path.clone(), true),
        VideoChoice::IfWhole if is_whole && cfg!(feature = "video") => (request.folder.join(shot.video_name()), false),
        VideoChoice::IfWhole if is_whole => {
            observer(Event::Note(
                "this dustreel was built without the `video` feature: it cannot encode, and writes frames only",
            ));
            return Ok(None);
        }
        _ => return Ok(None),
    };
    Movie::plan(path, named_by_user, Folder(&request.folder), manifest, frames).map(Some)
}

struct Run<'a> {
    shot: &'a Shot,
    renderer: Renderer,
    estimate: Estimate,
    output: Option<(Folder<'a>, &'a Manifest)>,
    /// Each frame, with its record once it is on disk.
    frames: Vec<(u32, OnceLock<Record>)>,
    timings: Timings,
    observer: Observer<'a>,
}

impl<'a> Run<'a> {
    fn new(shot: &'a Shot, output: Option<(Folder<'a>, &'a Manifest)>, frames: &[u32], observer: Observer<'a>) -> Self {
        // Frames that are discarded still get their passes, so that their timing is fair.
        let settings = shot.settings(Some(output.map_or(Format::Png, |(_, manifest)| manifest.format)));
        Self {
            shot,
            estimate: Estimate::of(&shot.scene, &settings, frames.first().copied().unwrap_or(1)),
            renderer: Renderer::new(settings),
            output,
            frames: frames.iter().map(|&frame| (frame, OnceLock::new())).collect(),
            timings: Timings::default(),
            observer,
        }
    }

    fn records(&self) -> Vec<Record> {
        self.frames.iter().filter_map(|(_, record)| record.get().cloned()).collect()
    }

    fn adopt_whole_frames(&self, folder: Folder, manifest: &Manifest) {
        let status = |&(frame, _): &(u32, _)| {
            folder.status(&manifest.format.frame_name(frame), |record| {
                record.shot == manifest.shot
                    && self.shot.frame_inputs(frame).is_ok_and(|inputs| inputs == record.inputs)
            })
        };
        let (mut damaged, mut outdated) = (Vec::new(), Vec::new());
        for ((frame, slot), status) in self.frames.iter().zip(parallel::map(&self.frames, status)) {
            match status {
                Status::Whole(record) => drop(slot.set(record)),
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
    }

    /// Draws the frames that have no record. A video gets the others too, from their files.
    fn draw_missing(&self, video: Option<(&Movie, &Recording)>) -> Result<(), Error> {
        let missing = self.frames.iter().filter(|(_, record)| record.get().is_none()).count();
        let work: Vec<_> = self.frames.iter().filter(|(_, record)| video.is_some() || record.get().is_none()).collect();
        if missing > 0 {
            self.timings.time(Stage::Prepare, || self.shot.simulation());
        }
        // Frames that are only encoded pass so fast that counting them would spoil the estimate of time left.
        (self.observer)(Event::Start { total: if missing > 0 { missing } else { work.len() } });
        pipeline::overlap(
            &work,
            self.estimate.lanes(),
            |(frame, record)| {
                record.get().is_none().then(|| self.timings.time(Stage::Simulate, || self.shot.simulate(*frame)))
            },
            |(frame, record), world| -> Result<(bool, Option<Append>), Error> {
                let counts = world.is_some() || missing == 0;
                let pixels = match (world, video, record.get()) {
                    (Some(world), ..) => self.draw(*frame, world, record)?,
                    (_, Some((movie, _)), Some(record)) => {
                        self.timings.time(Stage::Read, || movie.read(*frame, record))?
                    }
                    _ => Vec::new(),
                };
                let prepare = || video.map(|(_, recording)| recording.prepare(&pixels));
                Ok((counts, self.timings.time(Stage::Encode, prepare)))
            },
            |(frame, _), (counts, prepared)| {
                if let Some(((_, recording), prepared)) = video.zip(prepared) {
                    self.timings.time(Stage::Encode, || recording.append(prepared))?;
                }
                if counts {
                    (self.observer)(Event::Frame(*frame));
                }
                Ok(())
            },
        )
    }

    /// Draws and writes a frame, and returns its pixels for display.
    fn draw(&self, frame: u32, mut world: World, slot: &OnceLock<Record>) -> Result<Vec<u8>, Error> {
        // Hashed before they are read: if one changes in between, the next run finds the frame outdated.
        let inputs =
            self.timings.time(Stage::Check, || self.output.map(|_| self.shot.frame_inputs(frame)).transpose())?;
        self.timings.time(Stage::Read, || self.shot.add_clouds(frame, &mut world))?;
        let picture = self.timings.time(Stage::Draw, || self.renderer.render(&world));
        if let Some(((folder, manifest), inputs)) = self.output.zip(inputs) {
            self.timings.time(Stage::Write, || {
                let format = manifest.format;
                let path = folder.0.join(format.frame_name(frame));
                let files =
                    products::files(&self.shot.scene, &world, &picture, frame, format).or_cannot("write", &path)?;
                let digests = files.iter().map(|(name, bytes)| (name.clone(), Digest::of(bytes))).collect();
                let record = Record { version: VERSION, shot: manifest.shot.clone(), inputs, files: digests };
                folder.store(frame, format, slot.get_or_init(|| record), &files, self.observer)
            })?;
        }
        Ok(picture.display)
    }
}
