//! `dustreel verify`

use std::path::PathBuf;

use clap::{Args, ValueHint};
use serde_json::json;

use super::options::SceneChanges;
use super::report::print;
use crate::job::Error;
use crate::job::folder::Folder;
use crate::job::frames::FrameList;
use crate::job::verify::{Faults, Scope, verify};

/// List missing, damaged and foreign frames and damaged or outdated videos, and exit with 1 if there are any
#[derive(Args)]
pub struct VerifyArguments {
    /// A folder that `render` wrote
    #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
    folder: PathBuf,
    /// Only these frames, and no video [default: the whole shot]
    #[arg(long, value_name = "SPEC")]
    frames: Option<FrameList>,
    /// The scene that the frames must be of [default: the one that DIR was last rendered for]
    #[arg(long, value_name = "SCENE", value_hint = ValueHint::FilePath)]
    scene: Option<PathBuf>,
    #[command(flatten)]
    changes: SceneChanges,
    /// Leave videos out, as before encoding one again
    #[arg(long)]
    no_video: bool,
    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
}

impl VerifyArguments {
    /// Whether all is well.
    pub fn run(self) -> Result<bool, Error> {
        let result = self.verify();
        match (&result, self.json) {
            (Ok((whole, faults)), false) => {
                print(format_args!("{faults}{whole} {} whole", if *whole == 1 { "frame is" } else { "frames are" }));
            }
            (Ok((whole, faults)), true) => {
                let mut object = json!(faults);
                object["ok"] = faults.is_empty().into();
                object["whole"] = (*whole).into();
                print(object);
            }
            (Err(error), true) => print(json!({ "ok": false, "error": error.to_string() })),
            (Err(_), false) => {}
        }
        result.map(|(_, faults)| faults.is_empty())
    }

    fn verify(&self) -> Result<(usize, Faults), Error> {
        if self.scene.is_none() && !self.changes.overrides().is_empty() {
            return Err(Error::usage("--set, --size and --quality change a scene; name it with --scene"));
        }
        let shot = self.scene.as_deref().map(|scene| self.changes.load(scene)).transpose()?;
        verify(
            Folder(&self.folder),
            &Scope { frames: self.frames.as_ref(), shot: shot.as_ref(), videos: !self.no_video },
        )
    }
}
