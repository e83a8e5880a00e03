//! Nishimori and Ouchi's saltation and creep, as Onoue and Nishita (2000, section 2) give them.
//!
//! Lengths are in cells, and the wind blows along +x.

use std::ops::Range;

use super::bed::{Bed, corner_sum, edge_sum};
use super::history::Process;
use crate::math::Stream;
use crate::math::simd::*;

/// What sets the length of a hop.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Hops {
    /// Ripples: `L = L0 + b h`.
    ByHeight,
    /// Dunes: `L = L0 - b tanh(dh/dx)` and `q = q0 + b' tanh(dh/dx)`, with this `b'`.
    BySlope { transport_gain: f32 },
}

#[derive(Clone, Copy, Debug)]
pub struct Saltation {
    pub hops: Hops,
    /// `L0`.
    pub hop_length: f32,
    /// `b`.
    pub hop_gain: f32,
    /// `q`: the height that leaves each cell in a step.
    pub transport: f32,
    /// `D`: the fraction of a cell that creeps to its neighbours in a step.
    pub creep: f32,
    pub size: usize,
    pub seed: u64,
}

impl Process for Saltation {
    fn size(&self) -> usize {
        self.size
    }

    fn beds(&self) -> usize {
        1
    }

    fn start(&self) -> Vec<Bed> {
        let stream = if self.hops == Hops::ByHeight { Stream::Ripples } else { Stream::Dunes };
        vec![Bed::noise(self.size, self.seed, stream)]
    }

    fn advance(&self, state: &mut [Bed], steps: Range<u32>) {
        let (heights, mut landed) = (&mut state[0], Bed::zeros(self.size));
        let mut strip = vec![[0.0; LANES]; self.size];
        for _ in steps {
            vectorized!(|s| {
                for y in (0..self.size).step_by(LANES) {
                    self.hop(s, heights, y, &mut strip);
                    for (x, cells) in strip.iter().enumerate() {
                        landed.write_line(x, |line| line[y..][..LANES].copy_from_slice(cells));
                    }
                }
                heights.fill(
                    #[inline(always)]
                    |x, y| {
                        let cells = landed.around(s, x, y);
                        let gathered = (edge_sum(&cells) * 2.0 + corner_sum(&cells)) / 12.0;
                        cells[1][1] + (gathered - cells[1][1]) * self.creep
                    },
                );
            });
        }
    }
}

impl Saltation {
    /// The heights of sixteen lanes of the bed after every cell's grains have landed.
    #[inline(always)]
    fn hop<S: Simd>(&self, s: S, heights: &Bed, y: usize, strip: &mut [Lanes]) {
        strip.fill([0.0; LANES]);
        let last = strip.len() - 1;
        for x in 0..=last {
            let height = heights.load(s, x, y);
            let (length, moved) = match self.hops {
                Hops::ByHeight => (height * self.hop_gain + self.hop_length, splat(s, self.transport)),
                Hops::BySlope { transport_gain } => {
                    // Only the forward difference gives gentle windward sides.
                    let tanh = 1.0 - 2.0 / (((heights.load(s, x + 1, y) - height) * 2.0).exp() + 1.0);
                    (self.hop_length - tanh * self.hop_gain, (tanh * transport_gain + self.transport).max(0.0))
                }
            };
            accumulate(height - moved, &mut strip[x]);
            // Grains are shared between two cells: rounding would leave low ripples with no effect on the hop.
            let (whole, rest) = length.max(0.0).floor_and_rest();
            let far = moved * rest;
            let near = moved - far;
            for lane in 0..LANES {
                let landing = x + whole[lane] as usize;
                strip[landing & last][lane] += near[lane];
                strip[(landing + 1) & last][lane] += far[lane];
            }
        }
    }
}
