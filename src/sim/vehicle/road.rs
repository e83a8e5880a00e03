//! The dirt road that traffic has worn along a vehicle's path.

use super::Vehicle;
use crate::world::Road;

const SPACING_M: f64 = 2.0;
/// An open path runs straight on, and its road does for this far: by then it is lost in the haze.
const BEYOND_M: f64 = 1500.0;
/// A road of over 200 km has its points further apart.
const MAX_POINTS: f64 = 100_000.0;

impl Vehicle {
    pub fn road(&self, width_m: f32) -> Road {
        let drive = &self.build.drive;
        let beyond_m = if drive.is_circuit() { 0.0 } else { BEYOND_M };
        let length_m = drive.length_m() + 2.0 * beyond_m;
        let count = (length_m / SPACING_M).ceil().clamp(16.0, MAX_POINTS);
        let center_line = (0..=count as usize).map(|i| drive.position(length_m * i as f64 / count - beyond_m));
        Road { center_line: center_line.collect(), width_m }
    }
}
