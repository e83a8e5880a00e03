//! Job files for existing schedulers: warm the cache, render in shards, then verify and encode.

pub mod openjd;
pub mod slurm;

use std::fs;
use std::path::{self, Path, PathBuf};

use super::cache::Cache;
use super::error::{Context, Error};
use super::folder::Folder;
use super::progress::Observer;
use super::record::Format;
use super::render::VideoChoice;
use super::{Shot, frames, movie, partial};

/// A shard first simulates the dust that is already in the air, which about this many frames make up for.
const FRAMES_PER_SHARD: u32 = 24;
/// The highest index of a job array under Slurm's default `MaxArraySize`.
const MOST_DEFAULT_SHARDS: u32 = 1000;
/// Tells our job files from other people's.
const MARK: &str = "# Written by `dustreel farm`, which replaces it when run again.";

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
    /// The video's name in the folder, unless the user chose it.
    default_video: Option<String>,
    shards: u32,
}

impl Plan {
    pub fn new(
        shot: &Shot,
        scene: &Path,
        overrides: Vec<String>,
        folder: &Path,
        format: Format,
        video: VideoChoice,
        shards: Option<u32>,
    ) -> Result<Self, Error> {
        let count = shot.frame_count();
        shot.check_clouds(&frames::select(None, count)?)?;
        let default_video = matches!(video, VideoChoice::IfWhole).then(|| shot.video_name());
        let video = match video {
            VideoChoice::IfWhole => Some(folder.join(shot.video_name())),
            VideoChoice::File(path) => Some(path),
            VideoChoice::None => None,
        };
        if let Some(path) = &video {
            movie::usable_settings(path, &shot.manifest(format)?)?;
        }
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
            default_video,
            shards: shards.unwrap_or(count.div_ceil(FRAMES_PER_SHARD).min(MOST_DEFAULT_SHARDS)).min(count),
        })
    }

    /// The job ends with `encode -o`, which replaces any file. The user has not asked for that of the default video.
    pub fn set_aside_foreign_video(&self, observer: Observer) -> Result<(), Error> {
        let folder = Folder(self.folder.as_ref());
        match &self.default_video {
            Some(name) if folder.record(name).is_none() => folder.set_aside(name, observer),
            _ => Ok(()),
        }
    }

    /// Writes a job file under the output folder, unless somebody else's is there.
    fn write_file(&self, name: &str, contents: &str) -> Result<PathBuf, Error> {
        let path = Path::new(&self.folder).join(name);
        if fs::read(&path).is_ok_and(|old| !String::from_utf8_lossy(&old).contains(MARK)) {
            return Err(Error::usage(format!(
                "{} was not written by dustreel; move it, or use another -o",
                path.display()
            )));
        }
        let written =
            path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| partial::write(&path, contents.as_bytes()));
        written.or_cannot("write", &path)?;
        Ok(path)
    }
}

fn text(path: &Path) -> Result<String, Error> {
    let absolute = path::absolute(path).or_cannot("find", path)?.into_os_string().into_string();
    absolute
        .map_err(|path| Error::usage(format!("job files hold only UTF-8, and {} is not; rename it", path.display())))
}
