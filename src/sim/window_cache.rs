//! Keeps the results of a pure function of a window of time, so that it changes the cost of a frame and never its
//! bytes.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock, PoisonError, RwLock};

/// Window `n` begins `n` of these after time zero.
pub const WINDOW_S: f64 = 8.0;

pub struct WindowCache<T> {
    windows: RwLock<BTreeMap<i64, Arc<Slot<T>>>>,
    capacity: usize,
}

/// A slot is empty while its window is being computed.
type Slot<T> = OnceLock<Arc<T>>;

impl<T> WindowCache<T> {
    pub fn new(capacity: usize) -> Self {
        Self { windows: RwLock::default(), capacity }
    }

    /// One thread computes a missing window, and others that want it wait.
    ///
    /// So `compute` must start no parallel work: while it waited for that, its thread could take up a task that asks
    /// again.
    pub fn get(&self, window: i64, compute: impl FnOnce() -> T) -> Arc<T> {
        self.slot(window).get_or_init(|| Arc::new(compute())).clone()
    }

    fn slot(&self, window: i64) -> Arc<Slot<T>> {
        if let Some(slot) = self.windows.read().unwrap_or_else(PoisonError::into_inner).get(&window) {
            return slot.clone();
        }
        let mut windows = self.windows.write().unwrap_or_else(PoisonError::into_inner);
        if windows.len() >= self.capacity && !windows.contains_key(&window) {
            let gap = |end: Option<(&i64, _)>| end.map(|(end, _)| end.abs_diff(window));
            let first_is_farther = gap(windows.first_key_value()) > gap(windows.last_key_value());
            let _ = if first_is_farther { windows.pop_first() } else { windows.pop_last() };
        }
        windows.entry(window).or_default().clone()
    }

    pub fn keep_only(&self, wanted: RangeInclusive<i64>) {
        self.windows.write().unwrap_or_else(PoisonError::into_inner).retain(|window, _| wanted.contains(window));
    }
}

/// The window that holds `time_s`. Times beyond any shot share the outermost windows.
pub fn window_of(time_s: f64) -> i64 {
    (time_s / WINDOW_S).floor().clamp(-1e12, 1e12) as i64
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};
    use std::thread;
    use std::time::Duration;

    use super::*;

    #[test]
    fn threads_that_want_one_window_compute_it_once() {
        let (cache, runs) = (WindowCache::new(1), AtomicUsize::new(0));
        let compute = || {
            thread::sleep(Duration::from_millis(20));
            runs.fetch_add(1, Ordering::Relaxed)
        };
        thread::scope(|scope| {
            for _ in 0..8 {
                scope.spawn(|| assert_eq!(*cache.get(7, compute), 0));
            }
        });
        assert_eq!(runs.into_inner(), 1);
    }
}
