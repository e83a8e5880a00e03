//! Camera shake: a turn that wanders slowly and trembles quickly, the same whenever a time is filmed.

use crate::math::noise::along_line;
use crate::math::{Random, Stream, UnitQuaternion, Vec3};

/// Frequencies in hertz, and their weights: an arm's sway, a hand's corrections, and the tremor of muscle or engine.
const BANDS: [(f64, f32); 4] = [(0.9, 1.0), (2.3, 0.5), (5.9, 0.22), (13.7, 0.08)];
/// Hands hold a camera's roll better than its aim.
const AXES: [f32; 3] = [1.0, 1.0, 0.5];

/// In the camera's own frame. Its aim strays by about `shake_deg` at the most.
pub fn turn(seed: u64, shake_deg: f32, time_s: f64) -> UnitQuaternion<f32> {
    let mut random = Random::new(seed, Stream::Shake, 0);
    let angles = AXES.map(|axis| {
        // Each band has a phase of its own, or all would rest together at whole seconds.
        let band =
            |(hertz, weight): (f64, f32)| weight * along_line(random.bits(), time_s * hertz + f64::from(random.unit()));
        0.7 * axis * shake_deg.to_radians() * BANDS.map(band).iter().sum::<f32>()
    });
    UnitQuaternion::new(Vec3::from(angles))
}
