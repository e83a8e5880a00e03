//! Drives scene, simulation, renderer and formats for a list of frames.

mod cache;
pub(crate) mod check;
pub mod error;
pub(crate) mod export;
pub(crate) mod farm;
pub(crate) mod folder;
pub(crate) mod frames;
mod layers;
pub(crate) mod machine;
mod manifest;
pub(crate) mod memory;
mod metadata;
pub(crate) mod movie;
pub(crate) mod partial;
mod particles;
pub(crate) mod pipeline;
mod probes;
mod products;
pub(crate) mod progress;
mod record;
pub(crate) mod render;
mod run;
pub(crate) mod sheet;
mod shelf;
mod shot;
pub(crate) mod sweep;
pub(crate) mod verify;

use std::path::PathBuf;

pub(crate) use self::error::Context;
pub use self::error::Error;
use self::frames::Shard;
pub use self::layers::Layers;
pub use self::particles::Particle;
pub use self::probes::Reading;
pub use self::progress::Summary;
pub use self::record::Format;
use self::render::{Request, VideoChoice};
pub use self::shot::{Frame, Shot};

/// What `dustreel render` does: frames into a folder, then the video. It keeps the frames that are up to date.
#[derive(Clone, Debug)]
pub struct Job(Request);

impl Job {
    /// Every frame as PNG, and an MP4 named after the scene.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        let (format, video) = (Some(Format::Png), VideoChoice::IfWhole);
        Self(Request { folder: folder.into(), frames: None, shard: Shard::WHOLE, format, video, force: false })
    }

    /// Only these frames, written as for `--frames`. Part of a shot gets no video unless one is named.
    pub fn frames(self, list: &str) -> Result<Self, Error> {
        Ok(Self(Request { frames: Some(list.parse()?), ..self.0 }))
    }

    pub fn format(self, format: Format) -> Self {
        Self(Request { format: Some(format), ..self.0 })
    }

    /// Another video, of the kind that its extension names, or none.
    pub fn video(self, path: Option<PathBuf>) -> Self {
        Self(Request { video: path.map_or(VideoChoice::None, VideoChoice::File), ..self.0 })
    }

    pub fn run(&self, shot: &Shot) -> Result<Summary, Error> {
        render::render(shot, &self.0, &|_| {})
    }
}
