//! `dustreel farm`

use clap::{Args, ValueEnum};

use super::options::{FolderOption, SceneOptions, VideoOptions};
use super::report::{print, print_note};
use crate::job::farm::{Plan, openjd, slurm};
use crate::job::progress::Event;
use crate::job::{Error, Format};

/// Write the job files that render a scene on Slurm or on an Open Job Description farm
#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    scene: SceneOptions,
    /// The scheduler
    #[arg(long, value_enum, ignore_case = true)]
    to: Scheduler,
    #[command(flatten)]
    folder: FolderOption,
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

impl Arguments {
    pub fn run(self) -> Result<(), Error> {
        if self.submit && self.to == Scheduler::Openjd {
            return Err(Error::usage(
                "each OpenJD farm has its own way to submit; leave out --submit, and hand it DIR/job.yaml",
            ));
        }
        let shot = self.scene.load()?;
        let format = if self.format.eq_ignore_ascii_case("exr") { Format::Exr } else { Format::Png };
        let (overrides, folder) = (self.scene.overrides(), self.folder.for_shot(&shot));
        let plan = Plan::new(&shot, &self.scene.path, overrides, &folder, format, self.video.choice(), self.shards)?;
        let entry = match self.to {
            Scheduler::Slurm => slurm::write(&plan)?,
            Scheduler::Openjd => openjd::write(&plan)?,
        };
        plan.set_aside_foreign_video(&|event| {
            if let Event::Note(text) = event {
                print_note(text);
            }
        })?;
        if self.submit {
            return slurm::submit(&entry);
        }
        print(entry.display());
        Ok(())
    }
}
