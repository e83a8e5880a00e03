//! `dustreel farm`

use clap::{Args, ValueEnum};

use super::options::{FolderOption, SceneOptions, VideoOptions};
use super::report::{print, print_note};
use crate::job::farm::{Order, Plan, openjd, slurm};
use crate::job::frames::FrameList;
use crate::job::progress::Event;
use crate::job::{Error, Format};

/// Write the job files that render a scene on Slurm or on an Open Job Description farm
#[derive(Args)]
pub struct FarmArguments {
    #[command(flatten)]
    scene: SceneOptions,
    /// The scheduler
    #[arg(long, value_enum, ignore_case = true)]
    to: Scheduler,
    #[command(flatten)]
    folder: FolderOption,
    /// Which frames, by their numbers: 7, 1-48, 1..48, 1-48x2 or 1-10,20 [default: all]
    #[arg(long, value_name = "SPEC")]
    frames: Option<FrameList>,
    /// How many tasks share the frames [default: one for every 24 frames]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    shards: Option<u32>,
    /// The kind of file for each frame
    #[arg(long, default_value = "png", value_parser = ["png", "exr"], ignore_case = true)]
    format: String,
    #[command(flatten)]
    video: VideoOptions,
    /// Also hand the job to Slurm
    #[arg(long)]
    submit: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Scheduler {
    Slurm,
    Openjd,
}

impl FarmArguments {
    pub fn run(self) -> Result<(), Error> {
        if self.submit && self.to == Scheduler::Openjd {
            return Err(Error::usage(
                "each OpenJD farm has its own way to submit; leave out --submit, and hand it DIR/job.yaml",
            ));
        }
        let shot = self.scene.load()?;
        let format = if self.format.eq_ignore_ascii_case("exr") { Format::Exr } else { Format::Png };
        let (overrides, folder) = (self.scene.changes.overrides(), self.folder.for_shot(&shot));
        let (scene, video) = (&self.scene.path, self.video.choice());
        let order =
            Order { scene, overrides, folder: &folder, frames: self.frames, format, video, shards: self.shards };
        let observer = |event: Event| {
            if let Event::Note(text) = event {
                print_note(text);
            }
        };
        let plan = Plan::new(&shot, order, &observer)?;
        let entry = match self.to {
            Scheduler::Slurm => slurm::write(&plan, &observer)?,
            Scheduler::Openjd => openjd::write(&plan, &observer)?,
        };
        if self.submit {
            return slurm::submit(&entry);
        }
        print(entry.display());
        Ok(())
    }
}
