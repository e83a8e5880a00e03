//! The arguments that several commands share.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum, ValueHint};

use super::report::print_note;
use crate::job::pipeline::STACK_BYTES;
use crate::job::render::VideoChoice;
use crate::job::{Error, Shot};
use crate::math::{parallel, simd};

#[derive(Args)]
pub struct SceneOptions {
    /// The scene file
    #[arg(value_name = "SCENE", value_hint = ValueHint::FilePath)]
    pub path: PathBuf,
    #[command(flatten)]
    pub changes: SceneChanges,
}

#[derive(Args)]
pub struct SceneChanges {
    /// Change one key of the scene, such as vehicle.0.speed=20; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// The size of the picture, in place of the scene's
    #[arg(long, value_name = "WxH", value_parser = parse_size)]
    size: Option<[u32; 2]>,
    /// The quality of the picture, in place of the scene's
    #[arg(long, value_parser = ["draft", "final", "best"], ignore_case = true)]
    quality: Option<String>,
}

fn parse_size(text: &str) -> Result<[u32; 2], &'static str> {
    match text.split_once(['x', 'X', '×']).map(|(width, height)| (width.trim().parse(), height.trim().parse())) {
        Some((Ok(width), Ok(height))) => Ok([width, height]),
        _ => Err("write the width and height in pixels, such as 1920x1080"),
    }
}

impl SceneOptions {
    pub fn load(&self) -> Result<Shot, Error> {
        self.changes.load(&self.path)
    }
}

impl SceneChanges {
    /// Every change to the scene, as `--set` takes it.
    pub fn overrides(&self) -> Vec<String> {
        let size = self.size.map(|[width, height]| format!("film.size=[{width}, {height}]"));
        let quality = self.quality.as_ref().map(|quality| format!("render.quality='{quality}'"));
        self.set.iter().cloned().chain(size).chain(quality).collect()
    }

    pub fn load(&self, path: &Path) -> Result<Shot, Error> {
        let shot = Shot::load(path, &Vec::from_iter(self.overrides().iter().map(String::as_str)))?;
        shot.scene.warnings.iter().for_each(|warning| print_note(warning));
        Ok(shot)
    }
}

#[derive(Args)]
pub struct FolderOption {
    /// The folder to write to [default: output/<scene name>]
    #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    output: Option<PathBuf>,
}

impl FolderOption {
    pub fn for_shot(&self, shot: &Shot) -> PathBuf {
        self.output.clone().unwrap_or_else(|| Path::new("output").join(&shot.scene.name))
    }
}

#[derive(Args)]
pub struct VideoOptions {
    /// The video: .mp4, .mov, .mkv, .webm or .gif [default: DIR/<scene name>.mp4, for the whole shot only]
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    video: Option<PathBuf>,
    /// Write frames only
    #[arg(long, conflicts_with = "video")]
    no_video: bool,
}

impl VideoOptions {
    pub fn choice(&self) -> VideoChoice {
        let unnamed = if self.no_video { VideoChoice::None } else { VideoChoice::IfWhole };
        self.video.clone().map_or(unnamed, VideoChoice::File)
    }
}

#[derive(Args)]
pub struct MachineOptions {
    /// How many threads to work on; it never changes a result [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Which vector instructions to use; it never changes a result
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    simd: Simd,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
enum Simd {
    /// The best that this CPU has
    #[default]
    Auto,
    /// Those that every CPU of its kind has
    Baseline,
}

/// Names a file for the times of a render's tasks, which needs `--threads 1`.
pub const PROFILE: &str = "DUSTREEL_PROFILE";

impl MachineOptions {
    pub fn apply(&self) -> Result<(), Error> {
        simd::restrict_to_baseline(self.simd == Simd::Baseline);
        let threads =
            self.threads.map_or_else(|| std::thread::available_parallelism().map_or(1, usize::from), usize::from);
        if std::env::var_os(PROFILE).is_some() {
            if threads > 1 {
                return Err(Error::usage(format!("{PROFILE} times one task at a time; add --threads 1")));
            }
            parallel::profile::begin();
        }
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES);
        let started = if threads == 1 { pool.use_current_thread().build_global() } else { pool.build_global() };
        started.map_err(|error| Error::usage(format!("cannot start {threads} threads: {error}; use a lower --threads")))
    }
}
