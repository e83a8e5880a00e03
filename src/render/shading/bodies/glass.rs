//! What a body's panes leave of the light behind them, for each sample of a block.
//!
//! It is kept by the sample, since a pixel's mean would let the sky leak round the edge of each window.

use crate::math::Rgb;
use crate::math::simd::*;
use crate::render::gbuffer::bodies::fragments::Fragment;
use crate::render::visibility::raster::{BAND, BLOCK, RasterBlock};

#[derive(Default)]
pub struct Throughput(Vec<[[f32; 3]; LANES]>);

impl Throughput {
    /// Makes ready for one of a block's layers. They must come from the front.
    pub fn begin(&mut self, block: &RasterBlock) {
        if block.glass_layer == Some(0) {
            self.0.resize(BLOCK * BAND, Default::default());
            let glazed = self.0.iter_mut().enumerate().filter(|(at, _)| block.is_glazed(at % BLOCK, at / BLOCK));
            glazed.for_each(|(_, samples)| *samples = [[1.0; 3]; LANES]);
        }
    }

    /// The weight of a fragment's light in its pixel. What lies behind it is then dimmed by its `transmittance`.
    #[inline(always)]
    pub fn pass(&mut self, block: &RasterBlock, fragment: &Fragment, transmittance: Rgb) -> Rgb {
        let (column, row) = (usize::from(fragment.column), usize::from(fragment.row));
        if !block.is_glazed(column, row) {
            return Rgb::repeat(fragment.samples.count_ones() as f32 / LANES as f32);
        }
        let mut sum = [0.0; 3];
        for (index, sample) in self.0[row * BLOCK + column].iter_mut().enumerate() {
            if fragment.samples >> index & 1 == 1 {
                for channel in 0..3 {
                    sum[channel] += sample[channel];
                    sample[channel] *= transmittance[channel];
                }
            }
        }
        Rgb::from(sum) / LANES as f32
    }
}
