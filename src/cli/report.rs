//! Progress, messages and the summary, for people and for farms.
//!
//! A closed pipe must not end a render, so a failure to print a result shows only in the exit status.

use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use clap::{Args, ValueEnum};
use indicatif::{FormattedDuration, ProgressBar, ProgressStyle};
use serde_json::json;

use crate::job::progress::Event;
use crate::job::{Context, Error, Summary, machine};

/// How often a log that is not a terminal gets a line.
const LOG_INTERVAL: Duration = Duration::from_secs(5);

/// Whether every message must be a line of JSON.
static AS_JSON: AtomicBool = AtomicBool::new(false);

/// Why a result did not reach standard output.
static LOST_RESULT: Mutex<Option<io::Error>> = Mutex::new(None);

/// Prints a result.
pub fn print(line: impl Display) {
    let mut out = io::stdout().lock();
    track(writeln!(out, "{line}").and_then(|()| out.flush()));
}

/// Remembers a failed write to standard output. A reader that leaves early, as `head` does, has what it wanted.
pub fn track(written: io::Result<()>) {
    if let Some(error) = written.err().filter(|error| error.kind() != ErrorKind::BrokenPipe) {
        LOST_RESULT.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
    }
}

/// Fails if a result was lost.
pub fn check_printed() -> Result<(), Error> {
    let lost = LOST_RESULT.lock().unwrap_or_else(PoisonError::into_inner).take();
    lost.map_or(Ok(()), Err).or_cannot("write to", "standard output".as_ref())
}

/// Prints why the command line was refused, as an event if it asks for `--progress json`.
pub fn print_refusal(error: &clap::Error, arguments: &[OsString]) {
    let is_split = |pair: &[OsString]| pair[0] == "--progress" && pair[1].eq_ignore_ascii_case("json");
    if arguments.windows(2).any(is_split) || arguments.iter().any(|word| word.eq_ignore_ascii_case("--progress=json")) {
        AS_JSON.store(true, Ordering::Relaxed);
        print_message("error", error.to_string().trim_start_matches("error: ").trim_end());
    } else {
        error.print().ok();
    }
}

fn tell(line: impl Display) {
    io::stderr().write_all(format!("{line}\n").as_bytes()).ok();
}

fn print_message(kind: &str, text: &str) {
    if AS_JSON.load(Ordering::Relaxed) {
        tell(json!({ "event": kind, "message": text }));
    } else {
        tell(format_args!("{kind}: {text}"));
    }
}

pub fn print_note(text: &str) {
    print_message("note", text);
}

pub fn print_error(error: &Error) {
    print_message("error", &error.to_string());
}

pub fn print_stopped() {
    if io::stderr().is_terminal() {
        tell("");
    }
    print_message("stopped", "finished frames are kept; the same command carries on from them");
}

#[derive(Args)]
pub struct ReportOptions {
    /// How to show progress
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    progress: ReportStyle,
    /// Print only notes, errors, and the progress that --progress names
    #[arg(short, long)]
    quiet: bool,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
enum ReportStyle {
    /// A bar on a terminal, else a line now and then
    #[default]
    Auto,
    /// One JSON object a line
    Json,
    /// Open Job Description's lines, on standard output
    Openjd,
    /// Alfred's lines, on standard output
    Alfred,
    None,
}

pub struct Reporter {
    style: ReportStyle,
    quiet: bool,
    began: Instant,
    count: Mutex<Count>,
}

struct Count {
    done: usize,
    total: usize,
    began: Instant,
    logged: Instant,
    bar: ProgressBar,
    solve_bar: ProgressBar,
    /// The case of a sweep that is under way.
    case: Option<u32>,
}

impl ReportOptions {
    pub fn reporter(&self) -> Reporter {
        AS_JSON.store(self.progress == ReportStyle::Json, Ordering::Relaxed);
        let style = if self.quiet && self.progress == ReportStyle::Auto { ReportStyle::None } else { self.progress };
        Reporter { style, quiet: self.quiet, began: Instant::now(), count: Mutex::new(Count::new(0, false)) }
    }
}

impl Count {
    fn new(total: usize, with_bar: bool) -> Self {
        let bar = if with_bar { ProgressBar::new(total as u64) } else { ProgressBar::hidden() };
        bar.set_style(ProgressStyle::with_template("{wide_bar} {pos}/{len} frames {msg}").expect("a valid template"));
        bar.tick();
        Self {
            done: 0,
            total,
            began: Instant::now(),
            logged: Instant::now(),
            bar,
            solve_bar: ProgressBar::hidden(),
            case: None,
        }
    }

    fn show_solve(&mut self, fraction: f32) {
        if fraction == 0.0 {
            let style =
                ProgressStyle::with_template("{wide_bar} solving a wake, {eta} left").expect("a valid template");
            self.solve_bar = ProgressBar::new(1000).with_style(style);
            if self.solve_bar.is_hidden() {
                tell("solving a wake, which the cache will keep");
            }
        }
        self.solve_bar.set_position((1000.0 * fraction) as u64);
        if fraction == 1.0 {
            self.solve_bar.finish_and_clear();
        }
    }

    fn percent(&self) -> f64 {
        if self.total == 0 { 100.0 } else { 100.0 * self.done as f64 / self.total as f64 }
    }

    fn time_left(&self) -> Duration {
        self.began.elapsed().mul_f64((self.total - self.done) as f64 / self.done.max(1) as f64)
    }
}

fn seconds(duration: Duration) -> f64 {
    duration.as_millis() as f64 / 1000.0
}

impl Reporter {
    /// For a command that has no options for its reports.
    pub fn plain() -> Self {
        Self { style: ReportStyle::Auto, quiet: false, began: Instant::now(), count: Mutex::new(Count::new(0, false)) }
    }

    pub fn observe(&self, event: Event) {
        let mut count = self.count.lock().unwrap_or_else(PoisonError::into_inner);
        match event {
            Event::Note(text) => return count.bar.suspend(|| print_note(text)),
            Event::Solving(_) if self.style != ReportStyle::Auto => return,
            Event::Solving(fraction) => return count.show_solve(fraction),
            Event::Start { total } => {
                *count = Count { case: count.case, ..Count::new(total, self.style == ReportStyle::Auto && total > 0) };
            }
            Event::Case(number) => return count.case = Some(number),
            Event::Kept(frames) => {
                count.total -= frames;
                count.bar.dec_length(frames as u64);
            }
            Event::Frame(_) => count.done += 1,
        }
        let (done, total, left) = (count.done, count.total, count.time_left());
        match (self.style, event) {
            (ReportStyle::Openjd, _) => print(format_args!("openjd_progress: {:.1}", count.percent())),
            (ReportStyle::Alfred, _) => print(format_args!("ALF_PROGRESS {}%", count.percent() as u32)),
            (ReportStyle::Json, Event::Frame(frame)) => {
                let mut line =
                    json!({ "event": "frame", "frame": frame, "done": done, "total": total, "left_s": seconds(left) });
                if let Some(case) = count.case {
                    line["case"] = case.into();
                }
                tell(line);
            }
            (ReportStyle::Json, Event::Start { .. }) => tell(json!({ "event": "start", "total": total })),
            (ReportStyle::Auto, Event::Frame(_)) if !count.bar.is_hidden() => {
                count.bar.set_message(format!("{} left", FormattedDuration(left)));
                count.bar.inc(1);
            }
            (ReportStyle::Auto, Event::Frame(_)) if count.logged.elapsed() >= LOG_INTERVAL => {
                tell(format_args!("{done}/{total} frames, {} left", FormattedDuration(left)));
                count.logged = Instant::now();
            }
            _ => {}
        }
    }

    /// Prints where the results are, and what they cost.
    pub fn conclude(self, summary: &Summary, folder: Option<&Path>) {
        drop(self.count);
        let (total_s, peak_bytes) = (seconds(self.began.elapsed()), machine::peak_resident_bytes());
        let stages = summary.timings.by_name().map(|(name, time)| (name, seconds(time)));
        if self.style == ReportStyle::Json {
            return print(json!({
                "event": "done",
                "rendered": summary.rendered,
                "kept": summary.kept,
                "folder": folder.map(Path::to_string_lossy),
                "video": summary.video.as_deref().map(Path::to_string_lossy),
                "total_s": total_s,
                "stages_s": serde_json::Map::from_iter(stages.map(|(name, time)| (name.into(), time.into()))),
                "peak_memory_bytes": peak_bytes,
            }));
        }
        if self.quiet {
            return;
        }
        let memory = peak_bytes.map(|bytes| format!(", peak memory {} MB", bytes / 1_000_000)).unwrap_or_default();
        tell(format_args!("frames: {} made, {} kept, in {total_s:.2} s{memory}", summary.rendered, summary.kept));
        let stages: Vec<_> =
            stages.filter(|&(_, time)| time > 0.0).map(|(name, time)| format!("{name} {time:.3} s")).collect();
        if !stages.is_empty() {
            tell(format_args!("stages: {}", stages.join(", ")));
        }
        folder.into_iter().chain(summary.video.as_deref()).for_each(|path| print(path.display()));
    }
}
