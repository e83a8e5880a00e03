//! From times as they were logged to times that rise strictly.

use super::clock::{DAY_S, Timestamp};
use super::{Clock, Coordinates, Fix, Log, counted, extent, median};
use crate::assets::error::{Fault, fault};
use crate::assets::file::Inputs;
use crate::assets::geo::{DEGREE_M, MapPoint};

/// Times closer than this are one time.
const SAME_TIME_S: f64 = 1e-9;
/// Seconds since 1970 have been above this since 1973, and no logger runs as long.
const MIN_EPOCH_S: f64 = 1e8;
/// A spreadsheet counts days from 1900. These run from 1970 to 2100.
const SERIAL_DAY_OF_1970: f64 = 25_569.0;
const SERIAL_DAYS: std::ops::Range<f64> = SERIAL_DAY_OF_1970..73_051.0;
/// Three times the land speed record. A log that keeps this up has no times in seconds.
const MAX_USUAL_M_S: f64 = 1000.0;

/// Seconds from clock times, counting on past midnight. Without hours, they count on past the hour.
pub fn from_stamps(stamps: &[Timestamp]) -> (Vec<f64>, Clock) {
    let is_dated = stamps.iter().all(|stamp| matches!(stamp, Timestamp::Dated(_)));
    let mut times_s: Vec<f64> =
        stamps.iter().map(|&(Timestamp::Dated(time_s) | Timestamp::OfDay(time_s))| time_s).collect();
    if !is_dated {
        let cycle_s = if times_s.iter().all(|&time_s| time_s < 3600.0) { 3600.0 } else { DAY_S };
        let mut passed_s = 0.0;
        for i in 1..times_s.len() {
            if times_s[i] + passed_s < times_s[i - 1] - cycle_s / 2.0 {
                passed_s += cycle_s;
            }
            times_s[i] += passed_s;
        }
    }
    (times_s, if is_dated { Clock::Dated } else { Clock::Logger })
}

/// Seconds from numbers. Without a unit, stamps since 1970 show theirs by their size.
pub fn from_numbers(mut values: Vec<f64>, unit_s: Option<f64>, plain: Clock) -> (Vec<f64>, Clock) {
    let size = median(values.iter().map(|value| value.abs()));
    let by_size = [1e-9, 1e-6, 1e-3].into_iter().find(|unit_s| size * unit_s >= MIN_EPOCH_S);
    let unit_s = unit_s.or(by_size).unwrap_or(1.0);
    values.iter_mut().for_each(|value| *value *= unit_s);
    let clock = match size * unit_s {
        MIN_EPOCH_S.. => Clock::Dated,
        // Beyond any scene time.
        1e6.. => Clock::Logger,
        _ => plain,
    };
    (values, clock)
}

/// NMEA's `hhmmss.ss`, or the same in whole hundredths or thousandths.
pub fn from_packed_clock(values: &[f64]) -> Option<Vec<Timestamp>> {
    [1.0, 100.0, 1000.0]
        .iter()
        .find_map(|per_s| unpacked(&values.iter().map(|value| value / per_s).collect::<Vec<_>>()))
}

/// `hhmmss.ss` shows by leaping 40 whenever a minute passes.
fn unpacked(values: &[f64]) -> Option<Vec<Timestamp>> {
    let is_clock = |&value: &f64| (0.0..240_000.0).contains(&value) && value % 100.0 < 60.0 && value % 1e4 < 6000.0;
    let step = median(values.windows(2).map(|pair| pair[1] - pair[0]).filter(|&step| step > 0.0));
    let leaps = values.windows(2).any(|pair| (pair[1] - pair[0] - 40.0 - step).abs() < 1e-3 && pair[1] % 100.0 < step);
    let seconds = |value: f64| (value / 1e4).trunc() * 3600.0 + (value % 1e4 / 100.0).trunc() * 60.0 + value % 100.0;
    (leaps && values.iter().all(is_clock))
        .then(|| values.iter().map(|&value| Timestamp::OfDay(seconds(value))).collect())
}

pub fn make_rising(log: &mut Log, inputs: &mut Inputs) -> Result<(), Fault> {
    let fixes = &mut log.fixes;
    fixes.dedup_by(|next, last| next.point == last.point && next.time_s == last.time_s);
    if fixes.len() == 1 {
        log.clock = Clock::Untimed;
    }
    if log.clock == Clock::Untimed {
        return Ok(());
    }
    let goes_back = |pair: &[Fix]| pair[1].time_s < pair[0].time_s - SAME_TIME_S;
    if fixes.iter().all(|fix| (fix.time_s - fixes[0].time_s).abs() < SAME_TIME_S) {
        inputs.warn("all of its times are the same, so it is driven at the vehicle's `speed`");
        log.clock = Clock::Untimed;
        return Ok(());
    }
    let unit_m = if log.coordinates == Coordinates::Degrees { DEGREE_M } else { 1.0 };
    let is_too_fast = |fixes: &[Fix], unit_s: f64| {
        let step_m = median(fixes.windows(2).map(|pair| (pair[1].point - pair[0].point).norm())) * unit_m;
        let duration_s = extent(fixes.iter().map(|fix| MapPoint::new(fix.time_s, 0.0))) * unit_s;
        step_m * (fixes.len() - 1) as f64 > MAX_USUAL_M_S * duration_s
    };
    if is_too_fast(fixes, 1.0) {
        if !SERIAL_DAYS.contains(&fixes[0].time_s) || is_too_fast(fixes, DAY_S) {
            inputs
                .warn(format!("its times ask for over {MAX_USUAL_M_S} m/s, so it is driven at the vehicle's `speed`"));
            log.clock = Clock::Untimed;
            return Ok(());
        }
        inputs.warn("its times are too close for seconds, and were read as a spreadsheet's days");
        fixes.iter_mut().for_each(|fix| fix.time_s = (fix.time_s - SERIAL_DAY_OF_1970) * DAY_S);
        log.clock = Clock::Dated;
    }
    if log.clock != Clock::Scene && fixes.is_sorted_by(|a, b| a.time_s >= b.time_s) {
        fixes.reverse();
    }
    if let Some(&[last, first]) = fixes.windows(2).find(|pair| goes_back(pair)) {
        let (count, mut latest_s) = (fixes.len(), f64::MIN);
        fixes.retain(|fix| {
            latest_s = latest_s.max(fix.time_s);
            fix.time_s == latest_s
        });
        // A receiver's clock hiccups now and then. More than that is laps or vehicles mixed together.
        if 20 * (count - fixes.len()) > count {
            let cause = format!("the time goes back by {} s from the row before", (last.time_s - first.time_s) as f32);
            return Err(fault(cause).on_line(first.line).fix("sort the rows by time, with one vehicle in each file"));
        }
        let rows = counted(count - fixes.len(), "row", "rows");
        inputs.warn(format!("left out {rows} where the time goes back, first on line {}", first.line));
    }
    spread_repeats(fixes, inputs);
    // Far from zero, fractions of a tick can round together.
    fixes.dedup_by(|next, last| next.time_s - last.time_s < SAME_TIME_S);
    if fixes.len() == 1 {
        log.clock = Clock::Untimed;
    }
    Ok(())
}

/// A log may be stamped more coarsely than it is sampled. Rows with one stamp are then spread over its tick.
fn spread_repeats(fixes: &mut [Fix], inputs: &mut Inputs) {
    let is_same = |a: &Fix, b: &Fix| b.time_s - a.time_s < SAME_TIME_S;
    let runs: Vec<(f64, usize)> = fixes.chunk_by(is_same).map(|run| (run[0].time_s, run.len())).collect();
    let Some(repeat) = fixes.windows(2).find(|pair| is_same(&pair[0], &pair[1])) else { return };
    inputs.warn(format!(
        "times repeat, first on line {}; such rows are spaced evenly up to the next time",
        repeat[1].line
    ));
    let tick_s = median(runs.windows(2).map(|pair| pair[1].0 - pair[0].0));
    let mut fixes = fixes.iter_mut();
    for (i, &(time_s, count)) in runs.iter().enumerate() {
        // The log began and ended part way through a tick, so those two keep the rate of their neighbours.
        let neighbour = if i == 0 { runs.get(1) } else { runs.get(i - 1).filter(|_| i + 1 == runs.len()) };
        let slots = count.max(neighbour.map_or(0, |run| run.1));
        let step_s = runs.get(i + 1).map_or(tick_s, |next| tick_s.min(next.0 - time_s)) / slots as f64;
        for (slot, fix) in (if i == 0 { slots - count } else { 0 }..).zip(fixes.by_ref().take(count)) {
            fix.time_s = time_s + step_s * slot as f64;
        }
    }
}
