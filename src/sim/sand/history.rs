//! A bed at any step of its formation, from snapshots that the store keeps.

use std::fmt::Debug;
use std::ops::Range;

use super::bed::Bed;
use crate::math::lerp;
use crate::sim::Store;

/// A rule that shapes sand. Its `Debug` text is its key in the store, so it must hold every parameter.
pub trait Process: Debug + Send + Sync {
    fn size(&self) -> usize;

    /// How many beds make up its state.
    fn beds(&self) -> usize;

    /// The state before the first step. The heights come first.
    fn start(&self) -> Vec<Bed>;

    fn advance(&self, state: &mut [Bed], steps: Range<u32>);
}

/// A time lapse keeps a snapshot this often, so that a frame costs at most this many steps.
const SNAPSHOT_STEPS: u32 = 32;
/// Bounds the snapshots of a long time lapse or a large bed, to about 128 MB.
const MAX_NUMBERS: usize = 32 << 20;

pub struct History {
    process: Box<dyn Process>,
    first: u32,
    last: u32,
    interval: u32,
    /// The states at `first`, every `interval` after it, and `last`.
    snapshots: Vec<f32>,
    snapshot_len: usize,
}

impl History {
    /// Runs `process` so that any step in the range `steps` is close at hand.
    pub fn new(process: impl Process + 'static, steps: (f32, f32), store: &dyn Store) -> Self {
        let (first, last) = (steps.0 as u32, steps.1.ceil() as u32);
        let snapshot_len = process.beds() * process.size() * process.size();
        let interval = (last - first).div_ceil((MAX_NUMBERS / snapshot_len).max(1) as u32).max(SNAPSHOT_STEPS);
        let stops: Vec<u32> = (first..last).step_by(interval as usize).chain([last]).collect();
        let key = format!("sand {process:?} from {first} to {last} by {interval}");
        let snapshots = store.get_or_compute(&key, stops.len() * snapshot_len, || {
            let (mut state, mut step) = (process.start(), 0);
            let mut snapshots = Vec::with_capacity(stops.len() * snapshot_len);
            for &stop in &stops {
                process.advance(&mut state, step..stop);
                snapshots.extend(state.iter().flat_map(Bed::cells));
                step = stop;
            }
            snapshots
        });
        Self { process: Box::new(process), first, last, interval, snapshots, snapshot_len }
    }

    pub fn last_step(&self) -> f32 {
        self.last as f32
    }

    /// The heights after `steps`, blended between whole steps.
    pub fn heights(&self, steps: f32) -> Bed {
        let steps = steps.clamp(self.first as f32, self.last as f32);
        let whole = steps as u32;
        let (index, start) = if whole == self.last {
            (self.snapshots.len() / self.snapshot_len - 1, whole)
        } else {
            let index = (whole - self.first) / self.interval;
            (index as usize, self.first + index * self.interval)
        };
        let size = self.process.size();
        let snapshot = &self.snapshots[index * self.snapshot_len..][..self.snapshot_len];
        let mut state: Vec<Bed> = snapshot.chunks(size * size).map(|cells| Bed::from_cells(size, cells)).collect();
        if start < whole {
            self.process.advance(&mut state, start..whole);
        }
        if steps.fract() == 0.0 {
            return state.swap_remove(0);
        }
        let before = state[0].clone();
        self.process.advance(&mut state, whole..whole + 1);
        Bed::from_fn(size, |x, y| lerp(before.at(x, y), state[0].at(x, y), steps.fract()))
    }
}
