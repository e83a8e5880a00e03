//! `[sweep]`: many cases of one scene.

use crate::scene::read::*;
use crate::scene::sweep::{MAX_CASES, Source, SweepAxis, Vary, complete_sweep};

table! {
    /// Renders the scene many times with other values, each case into a folder of its own.
    Sweep {
        /// Dotted keys, as `--set` takes them, each with a list of values or a range `{ min, max }`.
        vary: Vec<SweepAxis> = derived("vary", Vary, "no sweep"),
        /// Draws this many cases at random, by the scene's `seed`.
        count: Option<usize> = optional("count", count(1, MAX_CASES), "every combination"),
        /// What each case is read from.
        source: Unhashed<Option<std::sync::Arc<Source>>> = unkeyed(),
    } then complete_sweep
}
