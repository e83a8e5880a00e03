//! Times every task, to find where the work is and the longest chain of it that no number of cores could share.
//!
//! The tasks must run one at a time. `docs/speed.md` says how to use it.

use std::collections::BTreeMap;
use std::panic::Location;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

/// Where a loop is called from.
type CallSite = &'static Location<'static>;
type Seconds = BTreeMap<Option<CallSite>, f64>;

static IS_ON: AtomicBool = AtomicBool::new(false);
static PROFILE: Mutex<Profile> = Mutex::new(Profile { open: Vec::new(), work_s: Seconds::new(), since: None });

struct Profile {
    /// The tasks that are under way, from the outermost, each with its longest chain so far.
    open: Vec<(Option<CallSite>, Seconds)>,
    /// The time in each loop's tasks, less that in the loops within them.
    work_s: Seconds,
    since: Option<Instant>,
}

/// Charges the time since the last call to the innermost task.
fn profile() -> MutexGuard<'static, Profile> {
    let (mut guard, now) = (PROFILE.lock().unwrap_or_else(PoisonError::into_inner), Instant::now());
    let Profile { open, work_s, since } = &mut *guard;
    if let Some(((site, chain_s), since)) = open.last_mut().zip(since.replace(now)) {
        for seconds in [chain_s, work_s] {
            *seconds.entry(*site).or_default() += (now - since).as_secs_f64();
        }
    }
    guard
}

pub fn begin() {
    profile().open.push((None, Seconds::new()));
    IS_ON.store(true, Ordering::Relaxed);
}

pub(super) fn is_on() -> bool {
    IS_ON.load(Ordering::Relaxed)
}

/// Runs a loop's tasks in turn. The longest of their chains joins the caller's.
pub(super) fn run(site: CallSite, count: usize, task: &dyn Fn(usize)) {
    let chains = (0..count).filter_map(|index| {
        profile().open.push((Some(site), Seconds::new()));
        task(index);
        profile().open.pop().map(|(_, chain_s)| chain_s)
    });
    let longest = chains.max_by(|a, b| a.values().sum::<f64>().total_cmp(&b.values().sum()));
    if let Some((_, chain_s)) = profile().open.last_mut() {
        longest.into_iter().flatten().for_each(|(site, seconds)| *chain_s.entry(site).or_default() += seconds);
    }
}

/// A line for each loop: the seconds of its work and of its part of the longest chain, and its place in the source.
pub fn report() -> String {
    let profile = profile();
    let line = |(site, work_s): (&Option<CallSite>, &f64)| {
        let chain_s = profile.open.first().and_then(|(_, chain_s)| chain_s.get(site)).unwrap_or(&0.0);
        let place = site.map_or("outside".into(), |site| format!("{}:{}", site.file(), site.line()));
        format!("{work_s:.4}\t{chain_s:.4}\t{place}\n")
    };
    profile.work_s.iter().map(line).collect()
}
