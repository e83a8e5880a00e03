//! `dustreel render`

use clap::{Args, ValueEnum};

use super::options::{FolderOption, MachineOptions, PROFILE, SceneOptions, VideoOptions};
use super::report::ReportOptions;
use crate::job::error::Context;
use crate::job::frames::{FrameList, Shard};
use crate::job::render::{Request, VideoChoice, render};
use crate::job::{Error, Format};
use crate::math::parallel;

/// Render a scene to frames, then to a video; frames that are up to date are kept
#[derive(Args)]
pub struct RenderArguments {
    #[command(flatten)]
    scene: SceneOptions,
    #[command(flatten)]
    folder: FolderOption,
    /// Which frames, by their numbers: 7, 1-48, 1..48, 1-48x2 or 1-10,20 [default: all]
    #[arg(long, value_name = "SPEC")]
    frames: Option<FrameList>,
    /// Only the I-th of N contiguous parts of those frames, with I from 1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// The kind of file for each frame
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    format: FormatChoice,
    #[command(flatten)]
    video: VideoOptions,
    /// Redo frames even if they are up to date
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    machine: MachineOptions,
    #[command(flatten)]
    report: ReportOptions,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum FormatChoice {
    /// Eight-bit sRGB
    #[default]
    Png,
    /// Linear radiance, with the passes as channels
    Exr,
    /// Render and discard, for timing
    None,
}

impl RenderArguments {
    pub fn run(self) -> Result<(), Error> {
        let format = match self.format {
            FormatChoice::Png => Some(Format::Png),
            FormatChoice::Exr => Some(Format::Exr),
            FormatChoice::None => None,
        };
        let (video, reporter) = (self.video.choice(), self.report.reporter());
        if format.is_none() && matches!(video, VideoChoice::File(_)) {
            return Err(Error::usage("--format none writes no video; leave out one of --format none and --video"));
        }
        self.machine.apply()?;
        let shot = self.scene.load()?;
        let (folder, shard) = (self.folder.for_shot(&shot), self.shard.unwrap_or(Shard::WHOLE));
        let request = Request { folder, frames: self.frames, shard, format, video, force: self.force };
        let summary = render(&shot, &request, &|event| reporter.observe(event))?;
        reporter.conclude(&summary, format.map(|_| request.folder.as_path()));
        match std::env::var_os(PROFILE) {
            Some(path) => std::fs::write(&path, parallel::profile::report()).or_cannot("write", path.as_ref()),
            None => Ok(()),
        }
    }
}
