//! Spells in which a vehicle stands still while its logged position wanders.

use std::ops::RangeInclusive;

use nalgebra::Vector3;

use super::super::{Fix, extent, period_s};
use super::{noise, speed_m_s};
use crate::assets::geo::MapPoint;

/// Near a stop, a shorter step has no direction to trust.
pub const MIN_STEP_M: f64 = 0.5;
/// Each fix is judged with those up to this long before and after it, and at least three each way.
const REACH_S: f64 = 1.5;
/// Motion must explain this many times more variance, for each degree of freedom, than is left: an F test at about 1 %.
const MIN_F_RATIO: f64 = 6.0;
/// A receiver under open sky wanders less far than this, and more slowly.
const MAX_WANDER_M: f64 = 15.0;
const MAX_DRIFT_M_S: f64 = 0.5;
/// The way into and out of a stop bends to meet it by at most about 1 in this.
const EASING: f64 = 10.0;

/// The times of each stop, in order. A receiver's error also drifts smoothly, so in a GPS log a crawl is a stop too.
pub fn find(fixes: &[Fix], is_gps: bool) -> Vec<RangeInclusive<f64>> {
    let reach = ((REACH_S / period_s(fixes)) as usize).clamp(3, 2000);
    let top_m_s = fixes.iter().zip(fixes.iter().skip(reach)).map(|(from, to)| speed_m_s(from, to)).fold(0.0, f64::max);
    // A rover's whole drive is a crawl.
    let drift_m_s = if is_gps { MAX_DRIFT_M_S.min(top_m_s / 10.0) } else { 0.0 };
    let mut is_still = vec![false; fixes.len()];
    for (first, window) in fixes.windows(2 * reach + 1).enumerate().step_by(reach / 3) {
        let size_m = extent(window.iter().map(|fix| fix.point));
        let is_drift = size_m < drift_m_s * (window[2 * reach].time_s - window[0].time_s);
        if size_m < MAX_WANDER_M && (is_drift || is_scatter(window)) {
            is_still[first..=first + 2 * reach].fill(true);
        }
    }
    let mut stops = Vec::new();
    let mut first = 0;
    for run in is_still.chunk_by(|a, b| a == b) {
        let spell = &fixes[first..first + run.len()];
        first += run.len();
        for part in run[0].then(|| parts(spell)).into_iter().flatten() {
            // The ends of a spell may catch the last of the braking, which the test cannot tell from noise.
            let is_exact = part.windows(2).filter(|pair| pair[0].point == pair[1].point).count() * 2 >= part.len();
            if part.len() > 3 && !(is_exact && only_advances(part)) {
                stops.push(part[0].time_s..=part[part.len() - 1].time_s);
            }
        }
    }
    stops
}

/// A long crawl is parted wherever it has come further than a receiver wanders.
fn parts(spell: &[Fix]) -> Vec<&[Fix]> {
    let (mut parts, mut first, mut sum) = (Vec::new(), 0, MapPoint::zeros());
    for (i, fix) in spell.iter().enumerate() {
        if i > first && (fix.point - sum / (i - first) as f64).norm() > MAX_WANDER_M {
            parts.push(&spell[first..i]);
            (first, sum) = (i, MapPoint::zeros());
        }
        sum += fix.point;
    }
    parts.push(&spell[first..]);
    parts
}

/// Whether no step turns from the one before by more than a car could.
fn only_advances(fixes: &[Fix]) -> bool {
    let steps: Vec<MapPoint> =
        fixes.windows(2).filter_map(|pair| (pair[1].point - pair[0].point).try_normalize(0.0)).collect();
    steps.windows(2).filter(|pair| pair[0].dot(&pair[1]) < 0.7).count() < 2
}

/// Whether a smooth motion explains the fixes no better than standing still does.
fn is_scatter(window: &[Fix]) -> bool {
    let (start_s, end_s, count) = (window[0].time_s, window[window.len() - 1].time_s, window.len() as f64);
    let (center_s, reach_s) = ((start_s + end_s) / 2.0, (end_s - start_s) / 2.0);
    let Some(terms) = noise::fit(window, center_s, reach_s, |_| 1.0) else { return false };
    let mean = window.iter().map(|fix| fix.point - window[0].point).sum::<MapPoint>() / count;
    let (mut explained, mut left) = (0.0, 0.0);
    for fix in window {
        let u = (fix.time_s - center_s) / reach_s;
        let fitted = terms.transpose() * Vector3::new(1.0, u, u * u);
        explained += (fitted - mean).norm_squared();
        left += (fix.point - window[0].point - fitted).norm_squared();
    }
    explained / 2.0 <= MIN_F_RATIO * left / (count - 3.0)
}

/// Puts every fix of each stop at its mean, and eases the way in and out to meet that.
pub fn hold(fixes: &mut [Fix], stops: &[RangeInclusive<f64>]) {
    let indices = |stop: &RangeInclusive<f64>| {
        fixes.partition_point(|fix| fix.time_s < *stop.start())..fixes.partition_point(|fix| fix.time_s <= *stop.end())
    };
    let spells: Vec<_> = stops.iter().map(indices).filter(|spell| !spell.is_empty()).collect();
    for (i, spell) in spells.iter().enumerate() {
        let mean = fixes[spell.clone()].iter().map(|fix| fix.point).sum::<MapPoint>() / spell.len() as f64;
        let (arrival, departure) = (fixes[spell.start].point, fixes[spell.end - 1].point);
        let since = i.checked_sub(1).map_or(0, |before| spells[before].end);
        let until = spells.get(i + 1).map_or(fixes.len(), |after| after.start);
        ease(fixes[since..spell.start].iter_mut().rev(), arrival, mean);
        ease(fixes[spell.end..until].iter_mut(), departure, mean);
        fixes[spell.clone()].iter_mut().for_each(|fix| fix.point = mean);
    }
}

/// Shifts fixes as `from` is shifted `to`, and less the further they are from it.
fn ease<'a>(fixes: impl Iterator<Item = &'a mut Fix>, from: MapPoint, to: MapPoint) {
    for fix in fixes {
        let fraction = (fix.point - from).norm() / (EASING * (to - from).norm()).max(1e-9);
        if fraction >= 1.0 {
            break;
        }
        fix.point += (to - from) * (1.0 - fraction * fraction * (3.0 - 2.0 * fraction));
    }
}
