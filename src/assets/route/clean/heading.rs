//! A heading column. Loggers disagree on where it starts, which way it runs and its unit, so the drive decides.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use nalgebra::Vector4;

use super::super::{Fix, HeadingColumn, period_s};
use crate::assets::file::Inputs;

/// The mean cosine between heading and travel that a vehicle keeps above, even while it drifts.
const MIN_AGREEMENT: f64 = 0.7;
/// The header's own convention stands unless another agrees better by this much.
const MARGIN: f64 = 0.2;
/// Hardly any drive is sideways by more than this from end to end.
const MAX_LIKELY_SLIP_DEG: f64 = 15.0;
const AXES: [&str; 4] = ["+x", "+y", "-x", "-y"];

#[derive(Clone, Copy, PartialEq)]
struct Convention {
    /// Where 0 points, in quarter turns anticlockwise from +x.
    zero: usize,
    /// Negative if it runs clockwise.
    rad_per_unit: f64,
}

impl Convention {
    fn angle_rad(self, value: f64) -> f64 {
        self.zero as f64 * FRAC_PI_2 + value * self.rad_per_unit
    }

    /// How well it matches the direction of travel, weighted by distance. A vehicle that never moves matches any.
    fn agreement(self, fixes: &[Fix]) -> Agreement {
        let (mut sums_m, mut length_m) = (Vector4::zeros(), 0.0);
        for pair in fixes.windows(2).step_by(fixes.len().div_ceil(2000)) {
            let step = pair[1].point - pair[0].point;
            if let Some(value) = pair[0].heading {
                let slip = self.angle_rad(value) - libm::atan2(step.y, step.x);
                let cosine = libm::cos(slip);
                sums_m +=
                    Vector4::new(cosine, cosine.abs(), libm::cos(2.0 * slip), libm::sin(2.0 * slip)) * step.norm();
                length_m += step.norm();
            }
        }
        let means = if length_m > 0.1 { sums_m / length_m } else { Vector4::repeat(1.0) };
        Agreement { forward: means.x, either_way: means.y, steadiness: libm::hypot(means.z, means.w) }
    }
}

/// Means of the slip angle, each 1 at best.
#[derive(Clone, Copy)]
struct Agreement {
    /// Its cosine, and the size of that.
    forward: f64,
    either_way: f64,
    /// The resultant length of twice the angle, which a constant drift leaves at 1 and a wrong unit does not.
    steadiness: f64,
}

/// The first is kept on a tie.
fn best(
    conventions: impl Iterator<Item = Convention>,
    fixes: &[Fix],
    score: fn(Agreement) -> f64,
) -> Option<(Agreement, Convention)> {
    let scored = conventions.map(|convention| (convention.agreement(fixes), convention));
    scored.reduce(|best, next| if score(next.0) > score(best.0) + 0.005 { next } else { best })
}

/// The direction of the nose at each fix, anticlockwise from +x and unwrapped.
pub fn directions(fixes: &[Fix], column: HeadingColumn, inputs: &mut Inputs) -> Option<Vec<f64>> {
    let values = || fixes.iter().filter_map(|fix| fix.heading);
    let first = values().next().filter(|_| values().all(|value| value.abs() < 1e7))?;
    let may_be_radians = values().all(|value| value.abs() <= TAU + 0.01);
    let mut units = column.rad_per_unit.map_or(vec![PI / 180.0, 1.0], |unit| vec![unit]);
    if may_be_radians && !column.is_bearing {
        units.reverse();
    }
    let (zero, sense) = if column.is_bearing { (1, -1.0) } else { (0, 1.0) };
    // Radians beyond a turn are rare, so they must fit by the margin. Reversing agrees with the header too.
    let named = units.iter().take(if may_be_radians { 2 } else { 1 });
    let named = named.map(|unit| Convention { zero, rad_per_unit: sense * unit });
    let named = best(named, fixes, |fit| fit.either_way + 2.0 * fit.steadiness)?;
    let signed = units.iter().flat_map(|&unit| [unit, -unit]);
    let others = signed.flat_map(|rad_per_unit| (0..4).map(move |zero| Convention { zero, rad_per_unit }));
    let other = best(others, fixes, |fit| fit.forward + 2.0 * fit.steadiness)?;
    let is_other = other.0.forward > named.0.either_way + MARGIN;
    let (agreement, convention) = if is_other { (other.0.forward, other.1) } else { (named.0.either_way, named.1) };
    if agreement < MIN_AGREEMENT {
        inputs.warn("its heading does not follow its positions, and is not used");
        return None;
    }
    if convention != named.1 {
        let sense = if convention.rad_per_unit < 0.0 { "clockwise" } else { "anticlockwise" };
        inputs
            .warn(format!("its heading was read as {sense} from {}, which fits its positions", AXES[convention.zero]));
    }
    let mut angle_rad = convention.angle_rad(first).rem_euclid(TAU);
    let unwrapped = fixes.iter().map(|fix| {
        angle_rad +=
            fix.heading.map_or(0.0, |value| (convention.angle_rad(value) - angle_rad + PI).rem_euclid(TAU) - PI);
        angle_rad
    });
    Some(unwrapped.collect())
}

/// Whether the headings are a body's. A receiver's course leaps about at stops, and flips in reverse.
pub fn is_steady(fixes: &[Fix], headings_rad: &[f64]) -> bool {
    let turns = || headings_rad.windows(3).map(|three| (three[0] - 2.0 * three[1] + three[2]).abs());
    let (period_s, is_parked) = (period_s(fixes), fixes.iter().all(|fix| fix.point == fixes[0].point));
    // A hard swerve changes the rate of turn by about 1 rad/s², and whole degrees add 0.035 rad.
    let max_turn_rad = 0.04 + (3.0 * period_s * period_s).min(0.6);
    is_parked
        || (period_s <= 1.5
            && turns().filter(|&turn| turn > max_turn_rad).count() * 20 <= fixes.len()
            && turns().all(|turn| turn < 1.0))
}

/// A drift and a poor compass look alike, so the user must tell.
pub fn warn_of_slip(fixes: &[Fix], headings_rad: &[f64], inputs: &mut Inputs) {
    let (mut slip_rad_m, mut length_m) = (0.0, 0.0);
    for (pair, heading_rad) in fixes.windows(2).zip(headings_rad) {
        let step = pair[1].point - pair[0].point;
        let slip_rad = (heading_rad - libm::atan2(step.y, step.x) + FRAC_PI_2).rem_euclid(PI) - FRAC_PI_2;
        slip_rad_m += slip_rad.abs() * step.norm();
        length_m += step.norm();
    }
    let slip_deg = (slip_rad_m / length_m).to_degrees();
    if slip_deg > MAX_LIKELY_SLIP_DEG {
        inputs.warn(format!(
            "its heading is {slip_deg:.0} degrees off its travel on average; if that is no drift, set \
             `path_columns = {{ heading = \"none\" }}`"
        ));
    }
}
