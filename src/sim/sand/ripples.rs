//! A tile of wind ripples in metres, at any step of their formation.

use super::history::History;
use super::saltation::Saltation;
use crate::math::{lerp, parallel};
use crate::sim::Store;
use crate::world::HeightField;

/// The wavelength that grows fastest, in hops: from the model's linear stability.
const WAVELENGTH_IN_HOPS: f32 = 1.43;
/// Ripples stop growing at a root mean square of 0.28 `L0 / b`. A bed well under that has not finished forming.
const FORMED_DEVIATION: f32 = 0.2;
/// How far a point one deviation high is moved downwind, in wavelengths. It makes the lee about twice as steep.
const LEAN: f32 = 0.045;
/// The height of a sine wave in root mean squares.
const HEIGHT_IN_DEVIATIONS: f32 = 2.83;

pub struct RippleField {
    history: History,
    cell_m: f32,
    metres_per_unit: f32,
    lean_cells_per_unit: f32,
}

impl RippleField {
    /// Ripples for the range `steps`, at whose end they are `height_m` high if they have formed.
    pub fn new(model: Saltation, wavelength_m: f32, height_m: f32, steps: (f32, f32), store: &dyn Store) -> Self {
        let history = History::new(model, steps, store);
        let hop = model.hop_length.max(2.0);
        let deviation = history.heights(history.last_step()).deviation();
        let deviation = deviation.max(FORMED_DEVIATION * hop / model.hop_gain.max(1e-3));
        Self {
            history,
            cell_m: wavelength_m / (WAVELENGTH_IN_HOPS * hop),
            metres_per_unit: height_m / (HEIGHT_IN_DEVIATIONS * deviation),
            lean_cells_per_unit: LEAN * WAVELENGTH_IN_HOPS * hop / deviation,
        }
    }

    /// The tile after `steps`, with the wind along its +x.
    ///
    /// The model's ripples lean and creep upwind, unlike real ones, so the bed is mirrored and then sheared.
    pub fn tile(&self, steps: f32) -> HeightField {
        let bed = self.history.heights(steps);
        let mirrored = |x: f32, y: usize| {
            let cell = (-x).floor();
            let first = cell as isize as usize;
            lerp(bed.at(first, y), bed.at(first.wrapping_add(1), y), -x - cell)
        };
        // Solves z(x) = h(x - lean z) by iteration, which halves the error each time.
        let sheared = |x, y| (0..6).fold(0.0, |z, _| mirrored(x as f32 - self.lean_cells_per_unit * z, y));
        let heights_m = parallel::grid(bed.size(), bed.size(), 0.0, |x, y| sheared(x, y) * self.metres_per_unit);
        HeightField { columns: bed.size(), rows: bed.size(), cell_m: self.cell_m, heights_m }
    }
}
