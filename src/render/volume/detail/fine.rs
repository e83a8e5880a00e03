//! The octaves that are too fine for samples to hold, worked out at each pixel.
//!
//! The noise's coordinates are smooth where the noise is not, so samples hand on those. Their change across a gap
//! between samples also says whether even pixels can hold an octave. Samples twice as close would look much the same,
//! at four times the cost.

use super::cellular::{GRIDS, Lobes, Octave, PerAxis};
use super::noise::{FINE_OCTAVES, Turbulence};
use super::shaping::Shaped;
use crate::math::Vec3;
use crate::math::simd::*;
use crate::render::volume::canvas::BLOCK_ROWS;

/// The three coordinates, then what noise of unit height adds to the ramp, and to the light.
pub const FINE_CHANNELS: usize = 5;
pub const FINE_EDGE: usize = 3;
pub const FINE_LIGHT: usize = 4;
/// An octave fades out between these cells to a pixel.
const RESOLVED_CELLS: (f32, f32) = (0.3, 0.7);
/// How much dimmer the light is in a crease, and on a slope away from it.
const CREASING: f32 = 0.11;
const SLOPING: f32 = 0.085;

/// What all pixels of a slab share.
pub struct FineNoise<'a>([FineOctave<'a>; FINE_OCTAVES]);

struct FineOctave<'a> {
    octave: &'a Octave,
    cells_per_m: f32,
    amplitude: f32,
    /// A cell's width towards the light.
    towards_light: PerAxis<f32>,
}

/// One channel across a block: its value in the first row, and its change from row to row and from column to column.
#[derive(Clone, Copy)]
pub struct BlockChannel<S: Simd> {
    pub value: F<S>,
    pub down: F<S>,
    pub across: F<S>,
}

impl<'a> FineNoise<'a> {
    pub fn new(turbulence: &'a Turbulence, log2_inner_m: f32, towards_light: Vec3) -> Self {
        Self(turbulence.fine(log2_inner_m).map(|(octave, cell_m, amplitude)| FineOctave {
            octave,
            cells_per_m: 1.0 / cell_m,
            amplitude,
            towards_light: octave.axes.map(|axes| axes.map(|axis| axis.dot(&towards_light) * cell_m)),
        }))
    }

    #[inline(always)]
    pub fn roughen<S: Simd>(&self, channels: &[BlockChannel<S>; FINE_CHANNELS], rows: &mut [Shaped<S>; BLOCK_ROWS]) {
        let [x, y, z, edge, light] = channels;
        let (s, down, across) = (x.value.simd, V3::new(x.down, y.down, z.down), V3::new(x.across, y.across, z.across));
        let pixel_m = down.dot(down).max(across.dot(across)).sqrt();
        let (mut heights, mut slopes) = ([splat(s, 0.0); BLOCK_ROWS], [splat(s, 0.0); BLOCK_ROWS]);
        for &FineOctave { octave, cells_per_m, amplitude, ref towards_light } in &self.0 {
            let resolved = (RESOLVED_CELLS.1 - pixel_m * cells_per_m) * (1.0 / (RESOLVED_CELLS.1 - RESOLVED_CELLS.0));
            let weight = resolved.saturate() * amplitude;
            let (mut at, steps) = (octave.crossed(V3::new(x.value, y.value, z.value)), octave.crossed(down));
            let mut direction = steps;
            for grid in 0..GRIDS {
                for axis in 0..3 {
                    direction[grid][axis] = splat(s, towards_light[grid][axis]);
                }
            }
            for row in 0..BLOCK_ROWS {
                let lobes = Lobes::new(&octave.offsets(at), &direction);
                heights[row] += lobes.height * weight;
                slopes[row] += lobes.slope * weight;
                for grid in 0..GRIDS {
                    for axis in 0..3 {
                        at[grid][axis] += steps[grid][axis];
                    }
                }
            }
        }
        for (row, shaped) in rows.iter_mut().enumerate() {
            let shade = (slopes[row] * SLOPING - heights[row] * CREASING) * (light.value + light.down * row as f32);
            let rise = heights[row] * (edge.value + edge.down * row as f32);
            shaped.roughen(rise, (1.0 - shade).max(0.0));
        }
    }
}
