//! What a job tells its caller while it runs, and afterwards.

use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

pub enum Event<'a> {
    /// This fraction of a wake has been solved. It is heard only if the cache lacks the wake.
    Solving(f32),
    /// `total` frames are to be drawn, exported or encoded.
    Start { total: usize },
    /// One of them is done. They come in order.
    Frame(u32),
    /// This many of them need no work after all.
    Kept(usize),
    /// The frames from here on are of this case of a sweep.
    Case(u32),
    /// Something that the user should know.
    Note(&'a str),
}

pub type Observer<'a> = &'a (dyn Fn(Event) + Sync);

#[derive(Clone, Copy)]
pub enum Stage {
    /// Hashing what is already there.
    Check,
    /// Dunes, wakes and whatever else is worked out once.
    Prepare,
    Simulate,
    /// Clouds, and frames that are only encoded.
    Read,
    Draw,
    Write,
    Encode,
}

const STAGE_NAMES: [&str; 7] = ["check", "prepare", "simulate", "read", "draw", "write", "encode"];

/// Wall time by stage, added up over the frames in flight.
#[derive(Debug, Default)]
pub struct Timings([AtomicU64; STAGE_NAMES.len()]);

impl Timings {
    pub fn time<T>(&self, stage: Stage, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        self.0[stage as usize].fetch_add(start.elapsed().as_nanos() as u64, Ordering::Relaxed);
        result
    }

    pub fn add(&self, other: &Self) {
        for (sum, nanos) in self.0.iter().zip(&other.0) {
            sum.fetch_add(nanos.load(Ordering::Relaxed), Ordering::Relaxed);
        }
    }

    pub fn by_name(&self) -> impl Iterator<Item = (&'static str, Duration)> {
        STAGE_NAMES.into_iter().zip(self.0.iter().map(|nanos| Duration::from_nanos(nanos.load(Ordering::Relaxed))))
    }
}

/// What a job did.
#[derive(Debug, Default)]
pub struct Summary {
    /// How many frames it made.
    pub rendered: usize,
    /// How many were there already, whole and up to date.
    pub kept: usize,
    /// The video of those frames, if there is one.
    pub video: Option<PathBuf>,
    pub(crate) timings: Timings,
}
