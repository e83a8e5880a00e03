//! Runs a call on threads of its own, while the caller watches for signals without the GIL.
//!
//! Rayon's global pool is never started, since a forked child would wait for ever on its threads. Nor do calls share a
//! pool: a worker that waits inside one could take up another, and then wait for a lock that it holds.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use pyo3::prelude::*;

use crate::Error;

/// As in the program.
const STACK_BYTES: usize = 8 << 20;
const SIGNAL_INTERVAL: Duration = Duration::from_millis(20);

/// Those of every call, until they are joined. One that was interrupted returns before its threads end.
static THREADS: Mutex<Vec<JoinHandle<()>>> = Mutex::new(Vec::new());
static IS_FORKING: AtomicBool = AtomicBool::new(false);

/// It asks for the GIL, so that no other thread has this lock at a fork.
fn threads(_: Python<'_>) -> MutexGuard<'static, Vec<JoinHandle<()>>> {
    THREADS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// An error means that `work` did not reach its end: it panicked, or a signal's handler raised. A `count` of 0 gives a
/// thread for each core.
pub fn run<T: Send + 'static>(py: Python<'_>, count: usize, work: impl FnOnce() -> T + Send + 'static) -> PyResult<T> {
    while IS_FORKING.load(Ordering::Relaxed) {
        py.detach(|| thread::sleep(SIGNAL_INTERVAL));
        py.check_signals()?;
    }
    let (stop, (sender, mut receiver)) = (Arc::new(AtomicBool::new(false)), mpsc::channel());
    // The pool is dropped at once, and its threads end with this task.
    start_pool(py, count, &stop)?.spawn(move || drop(sender.send(catch_unwind(AssertUnwindSafe(work)))));
    loop {
        let receiver = &mut receiver;
        match py.detach(move || receiver.recv_timeout(SIGNAL_INTERVAL)) {
            Ok(outcome) => return outcome.map_err(|panic| bug(&*panic)),
            Err(RecvTimeoutError::Disconnected) => return Err(bug(&"the work was lost")),
            Err(RecvTimeoutError::Timeout) => {
                py.check_signals().inspect_err(|_| stop.store(true, Ordering::Relaxed))?
            }
        }
    }
}

fn start_pool(py: Python<'_>, count: usize, stop: &Arc<AtomicBool>) -> PyResult<rayon::ThreadPool> {
    let mut threads = threads(py);
    threads.extract_if(.., |thread| thread.is_finished()).for_each(|thread| drop(thread.join()));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(count).spawn_handler(|worker| {
        let stop = stop.clone();
        threads.push(thread::Builder::new().name("dustreel".into()).stack_size(STACK_BYTES).spawn(|| {
            dustreel::stop_when(stop);
            worker.run();
        })?);
        Ok(())
    });
    pool.build().map_err(|error| Error::new_err(format!("cannot start threads: {error}; ask for fewer `threads`")))
}

fn bug(panic: &(dyn Any + Send)) -> PyErr {
    let text = panic.downcast_ref::<String>().map(String::as_str).or_else(|| panic.downcast_ref::<&str>().copied());
    Error::new_err(format!("a bug in dustreel ended this call: {}", text.unwrap_or("it left no message")))
}

/// Holds back new calls and waits for those under way, so that the child inherits no lock that is held.
#[pyfunction]
pub fn before_fork(py: Python<'_>) {
    while IS_FORKING.swap(true, Ordering::Relaxed) {
        py.detach(|| thread::sleep(SIGNAL_INTERVAL));
    }
    let threads = std::mem::take(&mut *threads(py));
    py.detach(|| threads.into_iter().for_each(|thread| drop(thread.join())));
}

#[pyfunction]
pub fn after_fork() {
    IS_FORKING.store(false, Ordering::Relaxed);
}
