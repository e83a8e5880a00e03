//! Fixes that no vehicle could have reached, and ones that only repeat a stale position.

use super::super::{Fix, counted, median, period_s};
use super::{MIN_LOGGED_FIXES, noise, speed_m_s};
use crate::assets::file::Inputs;

/// Twice what tyres can give.
const MAX_ACCELERATION_M_S2: f64 = 20.0;
/// A smaller error is left to the smoothing.
const MIN_JUMP_M: f64 = 3.0;
/// A receiver recovers from a reflection within this many fixes, or within `MAX_JUMP_S` of them.
const MAX_JUMP_FIXES: usize = 10;
const MAX_JUMP_S: f64 = 3.0;
/// The slowest receivers give a fix each second.
const MAX_HOLD_S: f64 = 1.1;
/// A receiver's first position is seldom further off than this.
const MAX_FALSE_START_M: f64 = 25.0;

/// A logger that is faster than its receiver repeats each position, which would be driven in jerks.
pub fn drop_held_fixes(fixes: &mut Vec<Fix>, inputs: &mut Inputs) {
    let (mut kept, mut jerks) = (Vec::new(), 0);
    let mut runs = fixes.chunk_by(|a, b| a.point == b.point).peekable();
    while let Some(run) = runs.next() {
        let last = &run[run.len() - 1];
        let next = runs.peek().map_or(last, |next| &next[0]);
        let is_held = run.len() > 1 && next.time_s - run[0].time_s <= MAX_HOLD_S;
        let is_sudden = speed_m_s(last, next) > 2.0 * MAX_ACCELERATION_M_S2 * (next.time_s - last.time_s);
        jerks += usize::from(is_held && is_sudden);
        kept.extend_from_slice(if is_held { &run[..1] } else { run });
    }
    // A few repeats are chance.
    if 50 * jerks > kept.len() && kept.len() > 1 {
        inputs.warn("it repeats each position until the next fix; the repeats are left out");
        *fixes = kept;
    }
}

pub fn drop_jumps(fixes: &mut Vec<Fix>, inputs: &mut Inputs) {
    let period_s = period_s(fixes);
    let slack_m = MIN_JUMP_M + 12.0 * if period_s <= 2.5 { noise::measure(fixes) } else { 0.0 };
    let max_fixes = ((MAX_JUMP_S / period_s) as usize).clamp(MAX_JUMP_FIXES, 300);
    let mut is_bad = vec![false; fixes.len()];
    mark_ends(fixes, &mut is_bad);
    let mut good: Vec<usize> = Vec::new();
    for i in 0..fixes.len() {
        if let ([.., before, last], false) = (&good[..], is_bad[i]) {
            let (before, last) = (&fixes[*before], &fixes[*last]);
            let velocity = (last.point - before.point) / (last.time_s - before.time_s);
            let miss_m = |fix: &Fix| (fix.point - last.point - velocity * (fix.time_s - last.time_s)).norm();
            let is_reachable = |fix: &Fix| {
                let ahead_s = fix.time_s - last.time_s;
                miss_m(fix) < slack_m + MAX_ACCELERATION_M_S2 / 2.0 * ahead_s * (ahead_s + last.time_s - before.time_s)
            };
            if !is_reachable(&fixes[i]) {
                // The way back is a jump of about the same size.
                let jump_m = miss_m(&fixes[i]);
                let is_back =
                    |pair: &[Fix]| is_reachable(&pair[1]) && miss_m(&pair[0]) - miss_m(&pair[1]) > jump_m / 3.0;
                if let Some(count) = fixes[i..].windows(2).take(max_fixes).position(is_back) {
                    is_bad[i..=i + count].fill(true);
                }
            }
        }
        good.extend((!is_bad[i]).then_some(i));
    }
    drop_marked(fixes, &is_bad, inputs);
}

/// A receiver's first fixes are often stale ones from far away, and neither end has a course to judge by.
fn mark_ends(fixes: &[Fix], is_bad: &mut [bool]) {
    let speeds: Vec<f64> = fixes.windows(2).map(|pair| speed_m_s(&pair[0], &pair[1])).collect();
    let reach = (speeds.len() / 4).min(MAX_JUMP_FIXES);
    let limit_m_s = 150f64.max(10.0 * median(speeds.iter().copied()));
    // A jump that comes back is not at the end.
    let lone_jump = |speeds: Vec<&f64>| {
        let jumps: Vec<usize> = (0..speeds.len()).filter(|&i| *speeds[i] > limit_m_s).collect();
        if let [i] = jumps[..] { Some(i + 1).filter(|&count| count <= reach) } else { None }
    };
    is_bad[..lone_jump(speeds.iter().take(2 * reach).collect()).unwrap_or(0)].fill(true);
    is_bad[fixes.len() - lone_jump(speeds.iter().rev().take(2 * reach).collect()).unwrap_or(0)..].fill(true);
}

/// One short step that is at once taken back is the receiver settling. Backing out of a parking place takes several.
pub fn drop_false_start(fixes: &mut Vec<Fix>, inputs: &mut Inputs) {
    let runs: Vec<&[Fix]> = fixes.chunk_by(|a, b| a.point == b.point).take(MIN_LOGGED_FIXES).collect();
    if runs.len() < MIN_LOGGED_FIXES {
        return;
    }
    let (out, back) = (runs[1][0].point - runs[0][0].point, runs[2][0].point - runs[1][0].point);
    if (MIN_JUMP_M..MAX_FALSE_START_M).contains(&out.norm()) && out.dot(&back) < 0.0 {
        let is_bad: Vec<bool> = (0..fixes.len()).map(|i| i < runs[0].len()).collect();
        drop_marked(fixes, &is_bad, inputs);
    }
}

/// Without times, a jump shows as one fix far from two neighbours that lie close together.
pub fn drop_spikes(fixes: &mut Vec<Fix>, inputs: &mut Inputs) {
    let step_m = |from: usize, to: usize| (fixes[to].point - fixes[from].point).norm();
    let usual_m = median((1..fixes.len()).map(|i| step_m(i - 1, i))).max(MIN_JUMP_M);
    let is_spike = |i: usize| step_m(i - 1, i).min(step_m(i, i + 1)) > 10.0 * usual_m.max(step_m(i - 1, i + 1) / 2.0);
    let is_bad: Vec<bool> = (0..fixes.len()).map(|i| i > 0 && i + 1 < fixes.len() && is_spike(i)).collect();
    drop_marked(fixes, &is_bad, inputs);
}

fn drop_marked(fixes: &mut Vec<Fix>, is_bad: &[bool], inputs: &mut Inputs) {
    let Some(first) = is_bad.iter().position(|&is_bad| is_bad) else { return };
    let (line, count, mut is_bad) = (fixes[first].line, fixes.len(), is_bad.iter());
    fixes.retain(|_| is_bad.next() == Some(&false));
    let dropped = counted(count - fixes.len(), "fix that jumps", "fixes that jump");
    inputs.warn(format!("left out {dropped} off the track, first on line {line}"));
}
