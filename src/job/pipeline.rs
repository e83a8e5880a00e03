//! Keeps a few frames in flight, so that one's simulating, another's drawing and a third's writing overlap.
//!
//! Each lane is a plain thread that takes a frame from start to end and hands its parallel loops to rayon. Were the
//! lanes rayon tasks, a worker that waits inside one frame could steal another, and then wait for a lock that it holds.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

/// What a program's main thread usually gets.
pub const STACK_BYTES: usize = 8 << 20;

/// Passes each item through `first`, `middle` and `last`, with at most `lanes` items under way.
///
/// `first` and `last` see the items one at a time and in order. After an error no item is begun, and those before it
/// are still finished, so the error that is returned is that of the earliest item.
pub fn overlap<Item: Sync, Begun, Ready, Error: Send>(
    items: &[Item],
    lanes: usize,
    first: impl Fn(&Item) -> Begun + Sync,
    middle: impl Fn(&Item, Begun) -> Result<Ready, Error> + Sync,
    last: impl Fn(&Item, Ready) -> Result<(), Error> + Sync,
) -> Result<(), Error> {
    let queue = Mutex::new(items.iter().enumerate());
    let turns = Turns::default();
    let lane = || {
        let _stop_if_panicking = StopOnPanic(&turns);
        loop {
            let Ok(mut queue) = queue.lock() else { return Ok(()) };
            let Some((index, item)) = queue.next().filter(|_| !turns.state().stopped) else { return Ok(()) };
            let begun = first(item);
            drop(queue);
            let ready = middle(item, begun);
            if !turns.wait_for(index) {
                return Ok(());
            }
            let result = ready.and_then(|ready| last(item, ready));
            turns.pass(result.is_err());
            result?;
        }
    };
    thread::scope(|scope| {
        // A lane that the system refuses only costs speed.
        let spawn = |_| thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, lane).ok();
        let others: Vec<_> = (1..lanes.min(items.len())).filter_map(spawn).collect();
        others.into_iter().fold(lane(), |result, other| {
            result.and(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    })
}

/// Lets only so many lanes into a part of their work at once.
pub struct Semaphore {
    permits: Mutex<usize>,
    returned: Condvar,
}

impl Semaphore {
    pub fn new(permits: usize) -> Self {
        Self { permits: Mutex::new(permits), returned: Condvar::new() }
    }

    pub fn with<R>(&self, work: impl FnOnce() -> R) -> R {
        struct Permit<'a>(&'a Semaphore);
        impl Drop for Permit<'_> {
            fn drop(&mut self) {
                *self.0.permits.lock().unwrap_or_else(PoisonError::into_inner) += 1;
                self.0.returned.notify_one();
            }
        }
        let permits = self.permits.lock().unwrap_or_else(PoisonError::into_inner);
        *self.returned.wait_while(permits, |permits| *permits == 0).unwrap_or_else(PoisonError::into_inner) -= 1;
        let _permit = Permit(self);
        work()
    }
}

#[derive(Default)]
struct Turns {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    next: usize,
    stopped: bool,
}

impl Turns {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// False if that turn will never come.
    fn wait_for(&self, index: usize) -> bool {
        let state = self.changed.wait_while(self.state(), |state| state.next != index && !state.stopped);
        state.is_ok_and(|state| !state.stopped)
    }

    fn pass(&self, stop: bool) {
        let mut state = self.state();
        state.next += 1;
        state.stopped |= stop;
        self.changed.notify_all();
    }
}

struct StopOnPanic<'a>(&'a Turns);

impl Drop for StopOnPanic<'_> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.pass(true);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::*;

    #[test]
    fn the_ends_keep_their_order_and_the_middles_overlap_up_to_the_bound() {
        let (items, together) = (Vec::from_iter(0..30), Barrier::new(3));
        let (begun, ended) = (Mutex::new(Vec::new()), Mutex::new(Vec::new()));
        let first = |&item: &usize| {
            assert!(item < ended.lock().unwrap().len() + 3);
            begun.lock().unwrap().push(item);
        };
        let last = |&item: &usize, _| {
            ended.lock().unwrap().push(item);
            Ok::<_, ()>(())
        };
        overlap(&items, 3, first, |_, ()| Ok(together.wait()), last).unwrap();
        assert_eq!((begun.into_inner().unwrap(), ended.into_inner().unwrap()), (items.clone(), items));
    }

    #[test]
    fn a_semaphore_lets_in_as_many_as_it_has_permits_and_no_more() {
        let (semaphore, together, inside) = (Semaphore::new(2), Barrier::new(2), Mutex::new(0));
        let work = || {
            *inside.lock().unwrap() += 1;
            together.wait();
            assert!(*inside.lock().unwrap() <= 2);
            *inside.lock().unwrap() -= 1;
        };
        thread::scope(|scope| (0..20).for_each(|_| drop(scope.spawn(|| semaphore.with(work)))));
    }

    #[test]
    fn the_earliest_error_is_returned_after_the_items_before_it() {
        let ended = Mutex::new(Vec::new());
        let middle = |&item: &usize, ()| if item >= 5 { Err(item) } else { Ok(()) };
        let last = |&item: &usize, ()| {
            ended.lock().unwrap().push(item);
            Ok(())
        };
        assert_eq!(overlap(&Vec::from_iter(0..30), 4, |_| (), middle, last), Err(5));
        assert_eq!(ended.into_inner().unwrap(), [0, 1, 2, 3, 4]);
    }

    #[test]
    #[should_panic(expected = "a fault")]
    fn a_panic_does_not_leave_the_other_lanes_waiting() {
        let middle = |&item: &usize, ()| if item == 2 { panic!("a fault") } else { Ok::<_, ()>(()) };
        overlap(&[0, 1, 2, 3, 4], 3, |_| (), middle, |_, ()| Ok(())).unwrap();
    }
}
