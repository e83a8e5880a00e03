//! Renders a list of frames into a folder, redoing only what is missing, damaged or outdated.

use std::path::PathBuf;

use super::error::Error;
use super::folder::Folder;
use super::frames::{self, FrameList, Shard};
use super::manifest::Manifest;
use super::movie::{self, IfTaken, Movie};
use super::progress::{Event, Observer, Stage, Summary};
use super::record::Format;
use super::run::Run;
use super::{Shot, sweep};

#[derive(Clone, Debug)]
pub enum VideoChoice {
    /// An MP4 named after the scene, when the whole shot is asked for.
    IfWhole,
    File(PathBuf),
    None,
}

impl VideoChoice {
    /// The file to make, if any, and what becomes of one that is there. `named` is the scene's own.
    pub fn target(&self, named: PathBuf, is_whole: bool) -> Option<(PathBuf, IfTaken)> {
        match self {
            Self::File(path) => Some((path.clone(), IfTaken::Replace)),
            Self::IfWhole => is_whole.then_some((named, IfTaken::SetAside)),
            Self::None => None,
        }
    }

    /// Whether it was not asked for by name and this build cannot make it, which the user is then told.
    pub fn is_left_out(&self, observer: Observer) -> bool {
        let is_left_out = !cfg!(feature = "video") && matches!(self, Self::IfWhole);
        if is_left_out {
            observer(Event::Note(
                "this dustreel was built without the `video` feature: it cannot encode, and writes frames only",
            ));
        }
        is_left_out
    }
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
    if !shot.scene.sweep.is_empty() {
        return sweep::render(shot, request, observer);
    }
    let chosen = frames::select(request.frames.as_ref(), shot.scene.numbers())?;
    render_frames(shot, request, request.shard.of(&chosen), observer)
}

/// `frames` are what the request's list and shard come to.
pub(super) fn render_frames(
    shot: &Shot,
    request: &Request,
    frames: &[u32],
    observer: Observer,
) -> Result<Summary, Error> {
    shot.check_files(frames)?;
    let Some(format) = request.format else {
        let run = Run::new(shot, None, frames, observer);
        run.draw_missing()?;
        return Ok(Summary { rendered: frames.len(), kept: 0, video: None, timings: run.timings });
    };

    let (folder, manifest) = (Folder(&request.folder), shot.manifest(format)?);
    let movie = plan_movie(shot, request, &manifest, frames, observer)?;
    folder.claim(&Manifest { revised: is_revision(folder, &manifest, request.shard), ..manifest.clone() }, observer)?;
    let run = Run::new(shot, Some((folder, &manifest)), frames, observer);
    if !request.force {
        run.adopt_whole_frames(folder, &manifest)?;
    }
    let kept = run.records().len();
    let stale = movie.as_ref().filter(|movie| kept < frames.len() || !movie.is_current(&run.records()));
    if kept < frames.len() {
        folder.check_writable()?;
    }
    match stale {
        None => run.draw_missing()?,
        Some(movie) if movie.streams() => {
            let recording = movie.begin(&[])?;
            run.draw_missing_and_record_all(movie, &recording)?;
            run.timings.time(Stage::Encode, || recording.finish(&run.records(), observer))?;
        }
        Some(movie) => {
            movie.reserve()?;
            run.draw_missing()?;
            movie.encode(&run.records(), &run.timings, observer)?;
        }
    }
    if frames.len() == manifest.frames as usize {
        // No frame of an earlier shot is left.
        folder.claim(&manifest, observer)?;
    }
    Ok(Summary { rendered: frames.len() - kept, kept, video: movie.map(|movie| movie.path), timings: run.timings })
}

/// Whether the folder's frames of other shots are known to be outdated. A shard cannot know: it may be the odd one.
fn is_revision(folder: Folder, manifest: &Manifest, shard: Shard) -> bool {
    folder.manifest().is_ok_and(|known| if known.shot == manifest.shot { known.revised } else { shard == Shard::WHOLE })
}

fn plan_movie<'a>(
    shot: &Shot,
    request: &'a Request,
    manifest: &'a Manifest,
    frames: &'a [u32],
    observer: Observer,
) -> Result<Option<Movie<'a>>, Error> {
    let is_whole = request.shard == Shard::WHOLE && frames.len() == manifest.frames as usize;
    let target = request.video.target(request.folder.join(shot.video_name()), is_whole);
    let Some((path, if_taken)) = target.filter(|_| !frames.is_empty()) else { return Ok(None) };
    if request.video.is_left_out(observer) {
        return Ok(None);
    }
    let movie = Movie::plan(path, if_taken, Folder(&request.folder), manifest, frames)?;
    if let Some(mut note) = movie::part_note(&movie.path, frames, manifest.frames) {
        if request.shard != Shard::WHOLE {
            note +=
                "; each shard that names this file replaces it, so for one video run `dustreel encode` after them all";
        }
        observer(Event::Note(&note));
    }
    Ok(Some(movie))
}
