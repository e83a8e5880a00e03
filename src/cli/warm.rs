//! `dustreel warm`

use clap::Args;

use super::options::{MachineOptions, SceneOptions};
use super::report::Reporter;
use crate::job::Error;
use crate::job::progress::Event;
use crate::job::sweep::Cases;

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
        let (shot, observer) = (self.scene.load()?, &|event: Event| reporter.observe(event));
        if shot.scene.sweep.is_empty() {
            return shot.warm(observer);
        }
        let cases = Cases::of(&shot, None, |_, _| Ok(()))?;
        (0..cases.index.cases.len()).try_for_each(|place| cases.shot(place)?.warm(observer))
    }
}
