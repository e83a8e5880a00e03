//! Independent tasks on rayon's threads, with their results in order.
//!
//! Every call goes through one loop that is not generic. A rayon iterator of its own for each caller would add about
//! 20 KB of code, and double the time that the crate takes to build.

pub mod profile;

use std::cell::RefCell;
use std::panic::Location;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;

thread_local! {
    static STOP: RefCell<Option<Arc<AtomicBool>>> = const { RefCell::new(None) };
}

/// Once `flag` is set, which must be for good, this thread's loops skip their tasks and unwind without a message.
/// The Python package stops a call so. The shot that was at work must not be used again, but a clone of it may.
pub fn stop_when(flag: Arc<AtomicBool>) {
    STOP.set(Some(flag));
}

#[track_caller]
fn run(count: usize, task: &(dyn Fn(usize) + Sync)) {
    if profile::is_on() {
        return profile::run(Location::caller(), count, task);
    }
    let flag = STOP.with_borrow(Clone::clone);
    let is_stopped = || flag.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed));
    (0..count).into_par_iter().with_max_len(1).filter(|_| !is_stopped()).for_each(task);
    if is_stopped() {
        std::panic::resume_unwind(Box::new("stopped"));
    }
}

/// Each item is a task, so it should be worth some microseconds at least.
#[track_caller]
pub fn map<T: Send, R: Send>(items: impl IntoIterator<Item = T>, work: impl Fn(T) -> R + Sync) -> Vec<R> {
    let slots: Vec<_> = items.into_iter().map(|item| Mutex::new((Some(item), None))).collect();
    run(slots.len(), &|index| {
        let mut slot = slots[index].lock().unwrap_or_else(PoisonError::into_inner);
        slot.1 = slot.0.take().map(&work);
    });
    slots.into_iter().filter_map(|slot| slot.into_inner().unwrap_or_else(PoisonError::into_inner).1).collect()
}

#[track_caller]
pub fn each<T: Send>(items: impl IntoIterator<Item = T>, work: impl Fn(T) + Sync) {
    map(items, work);
}

/// `work` of each index under `count`, for work so small that `per_task` indices make one task.
#[track_caller]
pub fn tabulate<R: Send>(count: usize, per_task: usize, work: impl Fn(usize) -> R + Sync) -> Vec<R> {
    let runs =
        map((0..count).step_by(per_task), |first| (first..count.min(first + per_task)).map(&work).collect::<Vec<R>>());
    let mut all = Vec::with_capacity(count);
    runs.into_iter().for_each(|mut run| all.append(&mut run));
    all
}

/// `value` of each column and row, row by row. `blank` is never left in it.
#[track_caller]
pub fn grid<T: Clone + Send>(
    columns: usize,
    rows: usize,
    blank: T,
    value: impl Fn(usize, usize) -> T + Sync,
) -> Vec<T> {
    // In squares, so that `value` may read another grid across its rows without missing the cache each time.
    const SIDE: usize = 16;
    let mut values = vec![blank; columns * rows];
    each(values.chunks_mut(SIDE * columns.max(1)).enumerate(), |(band, rows)| {
        for left in (0..columns).step_by(SIDE) {
            for (row, values) in (band * SIDE..).zip(rows.chunks_mut(columns)) {
                for (column, slot) in (left..).zip(&mut values[left..columns.min(left + SIDE)]) {
                    *slot = value(column, row);
                }
            }
        }
    });
    values
}

#[track_caller]
pub fn join<A: Send, B: Send>(first: impl Fn() -> A + Sync, second: impl Fn() -> B + Sync) -> (A, B) {
    let mut results = map([true, false], |is_first| (is_first.then(&first), (!is_first).then(&second)));
    (results[0].0.take().zip(results[1].1.take())).expect("each task gave its own")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_their_order() {
        assert_eq!(tabulate(1000, 7, |index| 2 * index), (0..2000).step_by(2).collect::<Vec<_>>());
        assert_eq!(join(|| 1, || "two"), (1, "two"));
    }
}
