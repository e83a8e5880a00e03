//! `dustreel encode`

use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};

use super::options::MachineOptions;
use super::report::ReportOptions;
use crate::formats::video::VideoQuality;
use crate::job::Error;
use crate::job::folder::Folder;
use crate::job::frames::FrameList;
use crate::job::movie::{IfTaken, encode_folder};
use crate::job::progress::Event;
use crate::job::sweep::{self, Index};

/// Encode rendered frames as a video, at the frame rate that they were rendered for
#[derive(Args)]
pub struct EncodeArguments {
    /// A folder that `render` wrote
    #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
    folder: PathBuf,
    /// The video: .mp4 (H.264), .mov (ProRes), .mkv (FFV1), .webm (VP9) or .gif
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: PathBuf,
    /// Only these frames [default: the whole shot]
    #[arg(long, value_name = "SPEC")]
    frames: Option<FrameList>,
    /// Trades size against faithfulness [default: the scene's video.quality]
    #[arg(long, value_enum, ignore_case = true)]
    quality: Option<VideoQuality>,
    /// If FILE is in DIR and holds bytes that dustreel did not write, move it to DIR/set-aside first
    #[arg(long)]
    set_aside: bool,
    #[command(flatten)]
    machine: MachineOptions,
    #[command(flatten)]
    report: ReportOptions,
}

impl EncodeArguments {
    pub fn run(self) -> Result<(), Error> {
        let reporter = self.report.reporter();
        self.machine.apply()?;
        let (folder, frames) = (Folder(&self.folder), self.frames.as_ref());
        let if_taken = if self.set_aside { IfTaken::SetAside } else { IfTaken::Replace };
        let observer = &|event: Event| reporter.observe(event);
        let encode =
            |folder: Folder, path: &Path| encode_folder(folder, frames, path, self.quality, if_taken, observer);
        let summary = match Index::read(&self.folder)? {
            Some(index) => sweep::encode(folder, &index, &self.output, observer, encode)?,
            None => encode(folder, &self.output)?,
        };
        reporter.conclude(&summary, None);
        Ok(())
    }
}
