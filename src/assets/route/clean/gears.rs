//! Where a timed route doubles back, and whether the vehicle reverses there or turns round.

use super::super::{Fix, counted};
use super::speed_m_s;
use crate::assets::file::Inputs;
use crate::assets::geo::MapPoint;

/// A turn of over 135 degrees, with the way back within this of the way out, is too tight to steer round.
const MAX_CUSP_COSINE: f64 = -0.707;
const MAX_CUSP_WIDTH_M: f64 = 3.0;
/// Directions are taken over at least this, so that rounding does not count.
const MIN_STEP_M: f64 = 0.1;
/// Costs in metres of slow reversing. Drivers mostly set out forward, and do not back up for half a kilometre.
const REVERSE_START_COST_M: f64 = 60.0;
const TURN_ROUND_COST_M: f64 = 500.0;
/// Reversing at this speed costs double.
const BRISK_REVERSE_M_S: f64 = 6.0;
/// More cusps than this are noise.
const MAX_CUSPS: usize = 10_000;

/// The fixes at which the gear changes, with 0 for setting out in reverse.
pub fn reversals(
    fixes: &[Fix],
    headings_rad: Option<&[f64]>,
    is_obeyed: bool,
    noise_m: f64,
    inputs: &mut Inputs,
) -> Vec<usize> {
    let mut starts = vec![0];
    starts.extend(
        Some(cusps(fixes, MIN_STEP_M.max(noise_m))).filter(|cusps| cusps.len() <= MAX_CUSPS).unwrap_or_default(),
    );
    let ends = starts.iter().skip(1).copied().chain([fixes.len() - 1]);
    let legs: Vec<_> = starts.iter().zip(ends).map(|(&start, end)| start..=end).collect();
    let by_heading = headings_rad.map(|headings_rad| {
        let ahead_m = |i: usize| {
            MapPoint::new(libm::cos(headings_rad[i]), libm::sin(headings_rad[i]))
                .dot(&(fixes[i + 1].point - fixes[i].point))
        };
        legs.iter().map(|leg| (*leg.start()..*leg.end()).map(ahead_m).sum::<f64>() < 0.0).collect::<Vec<bool>>()
    });
    // A "heading" that never points backward may be just the course.
    let in_reverse = by_heading.filter(|in_reverse| is_obeyed || in_reverse.contains(&true)).unwrap_or_else(|| {
        let in_reverse =
            likeliest_gears(&legs.iter().map(|leg| reverse_cost_m(&fixes[leg.clone()])).collect::<Vec<_>>());
        if in_reverse[0] {
            inputs.warn("it is taken to set out in reverse; a heading column would settle that");
        }
        let turns: Vec<usize> = (1..legs.len()).filter(|&leg| in_reverse[leg] == in_reverse[leg - 1]).collect();
        if let Some(&leg) = turns.first() {
            let (places, line) = (counted(turns.len(), "place", "places"), fixes[starts[leg]].line);
            inputs.warn(format!(
                "it turns on the spot in {places}, first on line {line}, where it doubles back too far to reverse"
            ));
        }
        in_reverse
    });
    (0..legs.len()).filter(|&leg| in_reverse[leg] != (leg > 0 && in_reverse[leg - 1])).map(|leg| starts[leg]).collect()
}

fn cusps(fixes: &[Fix], min_step_m: f64) -> Vec<usize> {
    let mut corners = vec![0];
    for (i, fix) in fixes.iter().enumerate() {
        if (fix.point - fixes[corners[corners.len() - 1]].point).norm() >= min_step_m {
            corners.push(i);
        }
    }
    let mut cusps: Vec<usize> = Vec::new();
    for three in corners.windows(3) {
        let [from, at, to] = [0, 1, 2].map(|i| fixes[three[i]].point);
        let (out, back) = ((at - from).normalize(), (to - at).normalize());
        let width_m = out.perp(&back).abs() * (at - from).norm().min((to - at).norm());
        if out.dot(&back) < MAX_CUSP_COSINE && width_m < MAX_CUSP_WIDTH_M {
            // The tip may be one of the fixes that were passed over.
            let reach_m = |i: &usize| (fixes[*i].point - at).dot(&(out - back));
            let first = three[0].max(cusps.last().copied().unwrap_or(0)) + 1;
            cusps.extend((first..three[2]).max_by(|a, b| reach_m(a).total_cmp(&reach_m(b))));
        }
    }
    cusps
}

fn reverse_cost_m(leg: &[Fix]) -> f64 {
    let cost_m = |pair: &[Fix]| {
        let haste = speed_m_s(&pair[0], &pair[1]) / BRISK_REVERSE_M_S;
        (pair[1].point - pair[0].point).norm() * (1.0 + haste * haste)
    };
    leg.windows(2).map(cost_m).sum()
}

/// Whether each leg is in reverse, at the least cost in all (Viterbi's algorithm).
fn likeliest_gears(reverse_costs_m: &[f64]) -> Vec<bool> {
    // The cheapest way to end each leg going forward, and in reverse.
    let mut totals_m = vec![[0.0, REVERSE_START_COST_M + reverse_costs_m[0]]];
    for cost_m in &reverse_costs_m[1..] {
        let [forward, reverse] = totals_m[totals_m.len() - 1];
        totals_m.push([reverse.min(forward + TURN_ROUND_COST_M), forward.min(reverse + TURN_ROUND_COST_M) + cost_m]);
    }
    let mut in_reverse: Vec<bool> = Vec::new();
    for mut totals_m in totals_m.into_iter().rev() {
        if let Some(&next) = in_reverse.last() {
            totals_m[usize::from(next)] += TURN_ROUND_COST_M;
        }
        in_reverse.push(totals_m[1] < totals_m[0]);
    }
    in_reverse.reverse();
    in_reverse
}
