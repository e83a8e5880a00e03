//! Measures the scatter of a log's positions, and smooths it out by local quadratic regression (Cleveland 1979).

use nalgebra::{Matrix3, Matrix3x2, Vector3};

use super::super::{Fix, median, period_s};
use crate::assets::file::Inputs;
use crate::assets::geo::MapPoint;

/// What is left of the noise may shake the vehicle this much: too little to show in its lean.
const SHAKE_M_S2: f64 = 0.15;
/// Beyond this standard deviation of the kernel, real corners are cut.
const MAX_BANDWIDTH_S: f64 = 2.0;
/// The pace at which a log without times is taken to have been driven.
const NOMINAL_SPEED_M_S: f64 = 10.0;

/// The standard deviation along each axis, from how far each fix lies off the cubic through four neighbours.
pub fn measure(fixes: &[Fix]) -> f64 {
    let scatter_m = |five: &[Fix]| {
        // The fourth divided difference, scaled so that white noise keeps its size.
        let weight =
            |i: usize| 1.0 / (0..5).filter(|&j| j != i).map(|j| five[i].time_s - five[j].time_s).product::<f64>();
        let sum: MapPoint = (0..5).map(|i| (five[i].point - five[2].point) * weight(i)).sum();
        sum.norm() / (0..5).map(|i| weight(i) * weight(i)).sum::<f64>().sqrt()
    };
    // A receiver that pins its position at a stop says nothing of its noise there.
    let moving = fixes.windows(5).filter(|five| five[1].point != five[2].point || five[2].point != five[3].point);
    // The median of a Rayleigh distribution is sqrt(2 ln 2) standard deviations.
    median(moving.map(scatter_m).filter(|scatter_m| scatter_m.is_finite())) / 1.1774
}

/// The coefficients of a quadratic in `(time - center_s) / reach_s`, fitted with these weights, about the first fix.
pub fn fit(fixes: &[Fix], center_s: f64, reach_s: f64, weight: impl Fn(f64) -> f64) -> Option<Matrix3x2<f64>> {
    let (mut normal, mut moments) = (Matrix3::zeros(), Matrix3x2::zeros());
    for fix in fixes {
        let u = (fix.time_s - center_s) / reach_s;
        let powers = Vector3::new(1.0, u, u * u);
        normal += powers * powers.transpose() * weight(u);
        moments += powers * (fix.point - fixes[0].point).transpose() * weight(u);
    }
    let inverse = normal.try_inverse().filter(|_| fixes.len() > 3 && normal.determinant() > 1e-9)?;
    Some(inverse * moments)
}

/// Fixes that are much closer than the kernel is wide are left out.
pub fn smooth(fixes: &mut Vec<Fix>, noise_m: f64, inputs: &mut Inputs) {
    // Under a Gaussian of width h, noise leaves accelerations of variance 3 σ² Δt / (8 sqrt(π) h^5).
    let bandwidth_s = libm::pow(0.2116 * noise_m * noise_m * period_s(fixes) / (SHAKE_M_S2 * SHAKE_M_S2), 0.2);
    // The triweight kernel that has this standard deviation.
    let reach_s = 3.0 * bandwidth_s.min(MAX_BANDWIDTH_S);
    let triweight = |u: f64| (1.0 - u * u) * (1.0 - u * u) * (1.0 - u * u);
    let (mut smoothed, mut moves_m): (Vec<Fix>, _) = (Vec::new(), Vec::new());
    for (i, fix) in fixes.iter().enumerate() {
        if i + 1 < fixes.len() && smoothed.last().is_some_and(|last| fix.time_s - last.time_s < reach_s / 12.0) {
            continue;
        }
        let [from, to] =
            [-reach_s, reach_s].map(|step_s| fixes.partition_point(|near| near.time_s < fix.time_s + step_s));
        let fitted = fit(&fixes[from..to], fix.time_s, reach_s, triweight);
        let point = fitted.map_or(fix.point, |terms| fixes[from].point + terms.row(0).transpose());
        moves_m.push((point - fix.point).norm());
        smoothed.push(Fix { point, ..*fix });
    }
    *fixes = smoothed;
    // Less would not show.
    if median(moves_m.into_iter()) > 0.05 {
        inputs.warn(format!("noise of about {noise_m:.2} m was smoothed out; `path_noise = 0` keeps every point"));
    }
}

/// Fixes as if they had been driven at an even speed.
fn evenly_timed(fixes: &[Fix]) -> Vec<Fix> {
    let mut timed = fixes.to_vec();
    timed[0].time_s = 0.0;
    for i in 1..timed.len() {
        timed[i].time_s =
            timed[i - 1].time_s + (fixes[i].point - fixes[i - 1].point).norm().max(1e-3) / NOMINAL_SPEED_M_S;
    }
    timed
}

/// As [`measure`], but 0 for a planned route, whose points are over 5 m apart and whose corners are meant.
pub fn measure_untimed(fixes: &[Fix]) -> f64 {
    let timed = evenly_timed(fixes);
    if fixes.len() < super::MIN_LOGGED_FIXES || period_s(&timed) * NOMINAL_SPEED_M_S > 5.0 {
        0.0
    } else {
        measure(&timed)
    }
}

pub fn smooth_untimed(fixes: &mut Vec<Fix>, noise_m: f64, inputs: &mut Inputs) {
    *fixes = evenly_timed(fixes);
    smooth(fixes, noise_m, inputs);
    thin(fixes, 3.0 * noise_m);
}

/// Leaves out steps that are too short to have a direction. The first and last fix of each stop stay.
pub fn thin(fixes: &mut Vec<Fix>, min_step_m: f64) {
    // A car's bends need a point every few metres, however noisy they are.
    let min_step_m = min_step_m.min(3.0);
    if min_step_m == 0.0 {
        return;
    }
    let (mut kept, mut last_is_stop): (Vec<Fix>, _) = (Vec::new(), true);
    let mut runs = fixes.chunk_by(|a, b| a.point == b.point).peekable();
    while let Some(run) = runs.next() {
        let is_stop = run.len() > 1 || kept.is_empty() || runs.peek().is_none();
        let near = kept.last().map(|last| last.point).filter(|point| (run[0].point - point).norm() < min_step_m);
        let point = match near {
            Some(_) if !is_stop => continue,
            Some(point) if last_is_stop => point,
            Some(_) => {
                kept.pop();
                run[0].point
            }
            None => run[0].point,
        };
        kept.push(Fix { point, ..run[0] });
        kept.extend(run[1..].last().map(|last| Fix { point, ..*last }));
        last_is_stop = is_stop;
    }
    *fixes = kept;
}
