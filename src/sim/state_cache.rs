//! The few states of particles or cells that were computed last. They only save time: any can be computed anew.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// No lock is held while computing, since a rayon worker that waits may take up another frame.
pub struct StateCache<T> {
    capacity: usize,
    states: Mutex<Vec<(i64, Arc<T>)>>,
}

impl<T> StateCache<T> {
    pub fn new(capacity: usize) -> Self {
        Self { capacity, states: Mutex::new(Vec::new()) }
    }

    /// The state at `tick`, which `advance` computes from the latest earlier one and its tick, if there is one.
    ///
    /// Room is made first, so with a capacity of one `advance` owns the earlier state, and can free it as it goes.
    pub fn at(&self, tick: i64, advance: impl FnOnce(Option<(i64, Arc<T>)>) -> T) -> Arc<T> {
        let earlier = self.states().iter().filter(|(at, _)| *at <= tick).max_by_key(|(at, _)| *at).cloned();
        if let Some((_, state)) = earlier.as_ref().filter(|(at, _)| *at == tick) {
            return state.clone();
        }
        self.keep_latest(self.capacity - 1);
        let state = Arc::new(advance(earlier));
        self.states().push((tick, state.clone()));
        state
    }

    fn keep_latest(&self, count: usize) {
        let mut states = self.states();
        let surplus = states.len().saturating_sub(count);
        let oldest: Vec<_> = states.drain(..surplus).collect();
        // Freeing a state takes a while, so the lock goes first.
        drop(states);
        drop(oldest);
    }

    fn states(&self) -> MutexGuard<'_, Vec<(i64, Arc<T>)>> {
        self.states.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_state_follows_from_the_latest_earlier_one_which_it_owns_if_there_is_no_room_for_both() {
        // Each state is the tick of the one that it came from, and how many held that one.
        let at = |cache: &StateCache<Option<(i64, usize)>>, tick| {
            *cache.at(tick, |earlier| earlier.map(|(then, state)| (then, Arc::strong_count(&state))))
        };
        let one = StateCache::new(1);
        assert_eq!([5, 9, 9, 7].map(|tick| at(&one, tick)), [None, Some((5, 1)), Some((5, 1)), None]);
        let three = StateCache::new(3);
        assert_eq!(
            [5, 9, 7, 8, 6].map(|tick| at(&three, tick)),
            [None, Some((5, 2)), Some((5, 2)), Some((7, 2)), None]
        );
    }
}
