//! Job files for existing schedulers: warm the cache, render in shards, then verify and encode.

pub mod openjd;
pub mod slurm;

use std::fs;
use std::path::{self, Path, PathBuf};

use super::cache::Cache;
use super::error::{Context, Error};
use super::frames::FrameList;
use super::movie::IfTaken;
use super::progress::{Event, Observer};
use super::record::Format;
use super::render::VideoChoice;
use super::sweep::{self, Cases};
use super::{Shot, frames, movie, partial, shelf};

/// A shard first simulates the dust that is already in the air, which about this many frames make up for.
const FRAMES_PER_SHARD: u32 = 24;
/// The highest index of a job array under Slurm's default `MaxArraySize`.
const MAX_DEFAULT_SHARDS: u32 = 1000;
/// Tells our job files from other people's.
const MARK: &str = "# Written by `dustreel farm`, which replaces it when run again.";

/// Begins the last line of a job file, whose hash of the rest tells whether somebody has edited it.
const SEAL: &str = "# blake3 ";

/// The job that the user asks for.
pub struct Order<'a> {
    pub scene: &'a Path,
    pub overrides: Vec<String>,
    pub folder: &'a Path,
    pub frames: Option<FrameList>,
    pub format: Format,
    pub video: VideoChoice,
    pub shards: Option<u32>,
}

/// A job as plain text, with absolute paths, since tasks start in folders of their own.
pub struct Plan {
    name: String,
    program: String,
    scene: String,
    overrides: Vec<String>,
    folder: String,
    cache: String,
    format: Format,
    video: Option<String>,
    if_taken: IfTaken,
    /// `None` for the whole shot.
    frames: Option<FrameList>,
    shards: u32,
}

impl Plan {
    pub fn new(shot: &Shot, order: Order, observer: Observer) -> Result<Self, Error> {
        let Order { scene, overrides, folder, frames, format, video, shards } = order;
        let video = if video.is_left_out(observer) { VideoChoice::None } else { video };
        let named = folder.join(shot.video_name());
        let (count, is_whole) = if shot.scene.sweep.is_empty() {
            count_frames(shot, frames.as_ref(), &video, &named, format, observer)?
        } else {
            sweep::refuse_one_video(&video)?;
            let mut is_whole = true;
            let cases = Cases::of(shot, frames.as_ref(), |shot, frames| {
                is_whole &= frames.len() == shot.scene.film.frames;
                sweep::check_render(shot, frames, &video, format)
            })?;
            (u32::try_from(cases.frame_count()).unwrap_or(u32::MAX), is_whole)
        };
        let (video, if_taken) = video.target(named, is_whole).unzip();
        Ok(Self {
            name: shot.scene.name.replace(char::is_control, " "),
            program: text(&std::env::current_exe().or_cannot("find", "dustreel".as_ref())?)?,
            scene: text(scene)?,
            overrides,
            folder: text(folder)?,
            // The user's own cache folder is seldom one that every node sees.
            cache: text(&Cache::chosen_folder().unwrap_or_else(|| folder.join("cache")))?,
            format,
            video: video.as_deref().map(text).transpose()?,
            if_taken: if_taken.unwrap_or(IfTaken::SetAside),
            frames: frames.filter(|_| !is_whole),
            shards: shards.unwrap_or(count.div_ceil(FRAMES_PER_SHARD).min(MAX_DEFAULT_SHARDS)).min(count),
        })
    }

    /// The argument that keeps a step to the job's frames, if they are not the whole shot.
    fn frames_argument(&self) -> Option<String> {
        self.frames.as_ref().map(|frames| format!("--frames={frames}"))
    }

    /// The arguments of `encode` after the folder and the video. None needs quoting in a shell.
    fn encode_arguments(&self) -> impl Iterator<Item = String> {
        self.frames_argument().into_iter().chain((self.if_taken == IfTaken::SetAside).then(|| "--set-aside".into()))
    }

    /// Writes a job file under the output folder, unless somebody else's is there. An edited one is set aside.
    fn write_file(&self, name: &str, contents: &str, observer: Observer) -> Result<PathBuf, Error> {
        let (path, contents) = (Path::new(&self.folder).join(name), sealed(contents));
        let old = fs::read(&path).map(|old| String::from_utf8_lossy(&old).into_owned());
        if old.as_ref().is_ok_and(|old| !old.contains(MARK)) {
            return Err(Error::usage(format!(
                "{} was not written by dustreel; move it, or use another -o",
                path.display()
            )));
        }
        if !old.is_ok_and(|old| old.rsplit_once(SEAL).is_some_and(|(body, _)| sealed(body) == old)) {
            shelf::make_room(self.folder.as_ref(), name, contents.as_bytes(), observer)?;
        }
        let written =
            path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| partial::write(&path, contents.as_bytes()));
        written.or_cannot("write", &path)?;
        Ok(path)
    }
}

/// How many frames the job has, and whether that is all of the shot's, once they and its video are known to be
/// possible.
fn count_frames(
    shot: &Shot,
    list: Option<&FrameList>,
    video: &VideoChoice,
    default_video: &Path,
    format: Format,
    observer: Observer,
) -> Result<(u32, bool), Error> {
    let chosen = frames::select(list, shot.scene.numbers())?;
    shot.check_files(&chosen)?;
    let is_whole = chosen.len() == shot.scene.film.frames;
    if let Some((path, _)) = &video.target(default_video.into(), is_whole) {
        movie::usable_settings(path, &shot.manifest(format)?)?;
        if let Some(note) = movie::part_note(path, &chosen, shot.frame_count()) {
            observer(Event::Note(&note));
        }
    }
    Ok((chosen.len() as u32, is_whole))
}

fn sealed(body: &str) -> String {
    format!("{body}{SEAL}{}\n", blake3::hash(body.as_bytes()))
}

fn text(path: &Path) -> Result<String, Error> {
    let absolute = path::absolute(path).or_cannot("find", path)?.into_os_string().into_string();
    absolute
        .map_err(|path| Error::usage(format!("job files hold only UTF-8, and {} is not; rename it", path.display())))
}
