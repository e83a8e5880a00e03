//! Why a job was refused, or failed.

use std::io;
use std::path::{Path, PathBuf};

use super::frames::FramesError;
use super::verify::Faults;
use crate::assets::ReadError;
use crate::formats::video::VideoError;
use crate::scene::SceneError;

/// Why a scene could not be loaded or a job could not be done. Its text names the place and the cause.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Error(pub(crate) Box<Cause>);

#[derive(Debug, thiserror::Error)]
pub(crate) enum Cause {
    #[error(transparent)]
    Scene(#[from] SceneError),
    #[error(transparent)]
    File(#[from] ReadError),
    #[error(transparent)]
    Frames(#[from] FramesError),
    /// Arguments that make no sense together, or for this scene.
    #[error("{0}")]
    Usage(String),
    #[error("cannot make {}: {source}", path.display())]
    VideoRefused { path: PathBuf, source: VideoError },
    #[error("cannot encode {}: {source}", path.display())]
    VideoFailed { path: PathBuf, source: VideoError },
    #[error("cannot {action} {}: {source}", path.display())]
    Io { action: &'static str, path: PathBuf, source: io::Error },
    #[error(
        "{} has no readable records/shot.json, so it is not a folder that dustreel rendered into; \
         when you copy frames, copy their records folder too",
        .0.display()
    )]
    NoRecords(PathBuf),
    #[error("{} is damaged, or is not dustreel's; render again, which mends it and keeps the frames", .0.display())]
    DamagedManifest(PathBuf),
    #[error("this machine has no folder for a cache; name one in DUSTREEL_CACHE")]
    NoCache,
    #[error("the cache in {} is too small for this scene; raise DUSTREEL_CACHE_MB", .0.display())]
    CacheTooSmall(PathBuf),
    #[error("{} is in version {version} of the record format, from a later dustreel; use that, or another folder", path.display())]
    LaterRecords { path: PathBuf, version: u32 },
    #[error("{} lacks frames of its shot\n{faults}render them again, or choose other frames with --frames", folder.display())]
    Gap { folder: PathBuf, faults: Faults },
    #[error("{source}\n  = in the case: {case}")]
    InCase { case: String, source: Error },
    #[error("Slurm did not take the job; when that is mended, submit it with: sh {}", .0.display())]
    Submit(PathBuf),
}

impl<T: Into<Cause>> From<T> for Error {
    fn from(cause: T) -> Self {
        Self(Box::new(cause.into()))
    }
}

impl Error {
    /// Whether the scene, its files or the arguments are at fault, so that trying again cannot help.
    pub fn is_bad_input(&self) -> bool {
        use Cause::*;
        match &*self.0 {
            InCase { source, .. } => source.is_bad_input(),
            cause => matches!(cause, Scene(_) | File(_) | Frames(_) | Usage(_) | VideoRefused { .. }),
        }
    }

    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Cause::Usage(message.into()).into()
    }
}

pub(crate) trait Context<T> {
    /// Names what was being done to which file.
    fn or_cannot(self, action: &'static str, path: &Path) -> Result<T, Error>;
}

impl<T> Context<T> for io::Result<T> {
    fn or_cannot(self, action: &'static str, path: &Path) -> Result<T, Error> {
        self.map_err(|source| Cause::Io { action, path: path.into(), source }.into())
    }
}
