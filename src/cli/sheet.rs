//! `dustreel sheet`

use std::path::PathBuf;

use clap::{Args, ValueHint};

use super::report::{Reporter, print};
use crate::job::Error;
use crate::job::frames::FrameList;
use crate::job::sheet::Sheet;

/// Lay a shot's frames, or a sweep's cases, out in a labelled grid
#[derive(Args)]
pub struct SheetArguments {
    /// Folders that `render` wrote
    #[arg(value_name = "DIR", required = true, value_hint = ValueHint::DirPath)]
    folders: Vec<PathBuf>,
    /// The sheet, a PNG
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: PathBuf,
    /// Which frames of each [default: up to 24 of one shot, or the last of each case or folder]
    #[arg(long, value_name = "SPEC")]
    frames: Option<FrameList>,
    /// How many pictures go in a row [default: by their number, or by a sweep's last key]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=200))]
    columns: Option<u16>,
    /// The sheet's width [default: up to 2000]
    #[arg(long, value_name = "PIXELS", value_parser = clap::value_parser!(u16).range(64..=30_000))]
    width: Option<u16>,
    /// The text under a picture; give it once for each, in order
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    label: Vec<String>,
}

impl SheetArguments {
    pub fn run(self) -> Result<(), Error> {
        let (reporter, columns, width_px) =
            (Reporter::plain(), self.columns.map(usize::from), self.width.map(usize::from));
        let sheet =
            Sheet { folders: &self.folders, frames: self.frames.as_ref(), columns, width_px, labels: &self.label };
        sheet.write(&self.output, &|event| reporter.observe(event))?;
        print(self.output.display());
        Ok(())
    }
}
