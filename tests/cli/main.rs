//! The program as its users run it. One binary holds every module, since each binary takes seconds to link.
//!
//! These tests read the results with `ffprobe`, `ffmpeg` and `oiiotool`, which `make test` installs.

#![cfg(unix)]

mod arguments;
mod camera;
mod check;
mod dust;
mod export;
mod export_scene;
mod export_volume;
#[cfg(feature = "video")]
mod farm;
mod goldens;
mod imports;
mod library;
mod ownership;
mod passes;
mod plates;
mod probes;
mod resume;
mod same_bytes;
mod schema;
mod sequence;
mod stopping;
mod stored;
mod studio;
mod sweep;
mod verify;
#[cfg(feature = "video")]
mod video;
