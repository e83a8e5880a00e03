//! `dustreel export`

use clap::Args;

use super::options::{FolderOption, MachineOptions, SceneOptions};
use super::report::ReportOptions;
use crate::job::Error;
use crate::job::export::{Export, Subject};
use crate::job::frames::FrameList;

/// Write what is simulated to files that other tools read
#[derive(Args)]
pub struct ExportArguments {
    #[command(flatten)]
    scene: SceneOptions,
    #[arg(value_enum, ignore_case = true)]
    what: Subject,
    /// Which frames, by their numbers: 7, 1-48, 1..48, 1-48x2 or 1-10,20 [default: all]
    #[arg(long, value_name = "SPEC")]
    frames: Option<FrameList>,
    #[command(flatten)]
    folder: FolderOption,
    /// For terrain: the width of a square grid round the origin [default: the height map, or a tile of the dunes]
    #[arg(long, value_name = "METRES", value_parser = parse_length)]
    width: Option<f32>,
    /// For terrain: the spacing of that grid [default: the terrain's own]. For volume: the voxel's side [default: 0.25]
    #[arg(long, value_name = "METRES", value_parser = parse_length)]
    cell: Option<f32>,
    #[command(flatten)]
    machine: MachineOptions,
    #[command(flatten)]
    report: ReportOptions,
}

fn parse_length(text: &str) -> Result<f32, &'static str> {
    text.parse()
        .ok()
        .filter(|length| (1e-4..=1e6).contains(length))
        .ok_or("write a length from 0.0001 to 1000000 metres")
}

impl ExportArguments {
    pub fn run(self) -> Result<(), Error> {
        let reporter = self.report.reporter();
        self.machine.apply()?;
        let shot = self.scene.load()?;
        let folder = self.folder.for_shot(&shot);
        let (subject, frames) = (self.what, self.frames.as_ref());
        let export = Export { subject, frames, folder: &folder, width_m: self.width, cell_m: self.cell };
        let summary = export.run(&shot, &|event| reporter.observe(event))?;
        reporter.conclude(&summary, Some(&folder));
        Ok(())
    }
}
