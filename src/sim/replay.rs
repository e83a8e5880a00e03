//! The few states of dust or smoke that were computed last. They only save time: any can be computed from nothing.

use std::sync::{Arc, Mutex, PoisonError};

/// No lock is held while computing, since a rayon worker that waits may take up another frame.
pub struct Replay<T> {
    capacity: usize,
    states: Mutex<Vec<(i64, Arc<T>)>>,
}

impl<T> Replay<T> {
    pub fn new(capacity: usize) -> Self {
        Self { capacity, states: Mutex::new(Vec::new()) }
    }

    /// The state at `tick`, which `advance` computes from the latest earlier one and its tick, if there is one.
    pub fn at(&self, tick: i64, advance: impl FnOnce(Option<(i64, &T)>) -> T) -> Arc<T> {
        let states = || self.states.lock().unwrap_or_else(PoisonError::into_inner);
        let earlier = states().iter().filter(|(at, _)| *at <= tick).max_by_key(|(at, _)| *at).cloned();
        let state = match &earlier {
            Some((at, state)) if *at == tick => return state.clone(),
            _ => Arc::new(advance(earlier.as_ref().map(|(at, state)| (*at, &**state)))),
        };
        let mut states = states();
        states.push((tick, state.clone()));
        let oldest = (states.len() > self.capacity).then(|| states.remove(0));
        // Freeing a state takes a while, so the lock goes first.
        drop(states);
        drop(oldest);
        state
    }
}
