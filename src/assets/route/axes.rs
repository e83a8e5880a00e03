//! Whether a log of x, y and z has z up, as we do, or y up, as games and glTF do.

use super::extent;
use crate::assets::geo::MapPoint;

/// No wheeled vehicle climbs 1 in 2 for a whole drive.
const MAX_MEAN_SLOPE: f64 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UpAxis {
    Z,
    Y,
    /// Either would make a possible drive, but y moves the less.
    Doubtful,
}

pub fn up_axis(x: &[f64], y: &[f64], z: &[f64]) -> UpAxis {
    // Few steps, so that noise in a dense log does not count as climbing.
    let stride = x.len().div_ceil(50);
    let mean_slope = |level: &[f64], up: &[f64]| {
        let steps = (stride..x.len()).step_by(stride).map(|i| [x, level, up].map(|axis| axis[i] - axis[i - stride]));
        let sums = steps.map(|[x, level, up]| MapPoint::new(libm::hypot(x, level), up.abs())).sum::<MapPoint>();
        sums.y / sums.x.max(1e-9)
    };
    let span = |axis: &[f64]| extent(axis.iter().map(|&value| MapPoint::new(value, 0.0)));
    let (with_z_up, with_y_up) = (mean_slope(y, z), mean_slope(z, y));
    if with_z_up > MAX_MEAN_SLOPE && with_y_up < MAX_MEAN_SLOPE && with_y_up < with_z_up / 2.0 {
        UpAxis::Y
    } else if span(z) > (2.0 * span(y)).max(1.0) {
        UpAxis::Doubtful
    } else {
        UpAxis::Z
    }
}
