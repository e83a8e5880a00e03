//! Makes a log in metres fit to drive. A log that has none of a receiver's faults comes through unchanged.

mod gears;
mod heading;
mod jumps;
mod noise;
mod stops;
#[cfg(test)]
mod tests;

use super::{Clock, Coordinates, Fix, Log, counted, period_s};
use crate::assets::file::Inputs;

/// A hand-written timetable has fewer points than this, or longer steps. Its corners are meant.
const MIN_LOGGED_FIXES: usize = 12;
const MAX_LOGGED_PERIOD_S: f64 = 2.5;
/// Rounding to centimetres gives 3 mm.
const MIN_NOISE_M: f64 = 0.005;

pub struct CleanLog {
    pub fixes: Vec<Fix>,
    /// The fixes at which it changes between forward and reverse. It sets out forward, unless the first is 0.
    pub reversals: Vec<usize>,
    /// Where the nose points at each fix: anticlockwise from +x, and never wrapped.
    pub headings_rad: Option<Vec<f64>>,
    /// The standard deviation of the positions, if they were smoothed.
    pub noise_m: Option<f64>,
}

/// `stated_noise_m` stands in for the noise that is measured. If it is 0, no fix is moved or left out.
pub fn clean(log: Log, stated_noise_m: Option<f64>, inputs: &mut Inputs) -> CleanLog {
    let (mut fixes, is_gps) = (log.fixes, log.coordinates == Coordinates::Degrees);
    let may_change = stated_noise_m != Some(0.0);
    if log.clock == Clock::Untimed {
        if is_gps && may_change {
            jumps::drop_spikes(&mut fixes, inputs);
        }
        let noise_m = stated_noise_m.or(is_gps.then(|| noise::measure_untimed(&fixes))).filter(|&m| m > MIN_NOISE_M);
        if let Some(noise_m) = noise_m {
            noise::smooth_untimed(&mut fixes, noise_m, inputs);
        }
        if log.heading.is_some() {
            inputs.warn("its heading is not used, since it has no times");
        }
        return CleanLog { fixes, reversals: Vec::new(), headings_rad: None, noise_m };
    }

    let is_dense = fixes.len() >= MIN_LOGGED_FIXES && period_s(&fixes) <= MAX_LOGGED_PERIOD_S;
    let mut noise_m = None;
    if may_change && (is_dense || is_gps || stated_noise_m.is_some()) {
        jumps::drop_held_fixes(&mut fixes, inputs);
        jumps::drop_jumps(&mut fixes, inputs);
        if is_gps {
            jumps::drop_false_start(&mut fixes, inputs);
        }
        let measured_m = if is_dense { noise::measure(&fixes) } else { 0.0 };
        noise_m = Some(stated_noise_m.unwrap_or(measured_m)).filter(|&noise_m| noise_m > MIN_NOISE_M);
        steady(&mut fixes, noise_m, is_gps, inputs);
    }
    let headings = log.heading.and_then(|column| heading::directions(&fixes, column, inputs));
    let is_obeyed = headings.as_ref().is_some_and(|headings| heading::is_steady(&fixes, headings));
    if headings.is_some() && !is_obeyed {
        inputs.warn("its heading is too sparse or unsteady to follow, and only tells forward from reverse");
    }
    let reversals = gears::reversals(&fixes, headings.as_deref(), is_obeyed, noise_m.unwrap_or(0.0), inputs);
    let headings_rad = headings.filter(|_| is_obeyed);
    if let Some(headings_rad) = &headings_rad {
        heading::warn_of_slip(&fixes, headings_rad, inputs);
    }
    CleanLog { fixes, reversals, headings_rad, noise_m }
}

fn steady(fixes: &mut Vec<Fix>, noise_m: Option<f64>, is_gps: bool, inputs: &mut Inputs) {
    // Stops show best in the raw fixes, and are best held once the rest is smooth.
    let stops = stops::find(fixes, is_gps);
    if let Some(noise_m) = noise_m {
        noise::smooth(fixes, noise_m, inputs);
    }
    stops::hold(fixes, &stops);
    if !stops.is_empty() {
        inputs.warn(format!(
            "it is held still at {}, where its position only wanders with noise",
            counted(stops.len(), "stop", "stops")
        ));
    }
    let wander_m = if stops.is_empty() { 0.0 } else { stops::MIN_STEP_M };
    noise::thin(fixes, (3.0 * noise_m.unwrap_or(0.0)).max(wander_m));
}

fn speed_m_s(from: &Fix, to: &Fix) -> f64 {
    (to.point - from.point).norm() / (to.time_s - from.time_s)
}
