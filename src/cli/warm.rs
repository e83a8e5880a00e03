//! `dustreel warm`

use clap::Args;

use super::options::{MachineOptions, SceneOptions};
use super::report::Reporter;
use crate::job::Error;

/// Work out a scene's dunes and wakes into the cache, so that the tasks of a farm need not each do it
#[derive(Args)]
pub struct WarmArguments {
    #[command(flatten)]
    scene: SceneOptions,
    #[command(flatten)]
    machine: MachineOptions,
}

impl WarmArguments {
    pub fn run(self) -> Result<(), Error> {
        self.machine.apply()?;
        let reporter = Reporter::plain();
        self.scene.load()?.warm(&|event| reporter.observe(event))
    }
}
