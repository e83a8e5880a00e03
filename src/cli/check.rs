//! `dustreel check`

use clap::Args;

use super::options::SceneOptions;
use super::report::{print, print_note};
use crate::job::Error;
use crate::job::check::{Checked, check};

/// Validate a scene, and print its frames, its particles, its memory and what was made of each file
#[derive(Args)]
pub struct CheckArguments {
    #[command(flatten)]
    scene: SceneOptions,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl CheckArguments {
    pub fn run(self) -> Result<(), Error> {
        let shot = self.scene.load()?;
        let checked = check(&shot)?;
        // Loading has printed the scene's own.
        checked.notes[shot.scene.warnings.len()..].iter().for_each(|note| print_note(note));
        if self.json {
            print(serde_json::to_string(&checked).expect("plain data with string keys"));
            return Ok(());
        }
        let Checked { frames, size: [width, height], fps, particles, memory_bytes, threads, files, sweep, .. } =
            checked;
        let (length_s, rounded_fps) = (frames as f64 / fps, (fps * 1000.0).round() / 1000.0);
        print(format_args!("frames: {frames} of {width}x{height}, {length_s:.2} s at {rounded_fps} fps"));
        if let Some(sweep) = sweep {
            print(format_args!("sweep: {} cases, {} frames in all", sweep.cases, sweep.frames));
        }
        print(format_args!("particles: {particles}"));
        print(format_args!("memory: about {} MB with --threads {threads}", memory_bytes.div_ceil(10_000_000) * 10));
        files.iter().for_each(print);
        Ok(())
    }
}
