//! From samples to pixels. What is interpolated is the way to the dust's edge, so the edge itself is as sharp as a
//! pixel.

use super::fine::{BlockChannel, FINE_CHANNELS, FineNoise};
use super::samples::{SAMPLE_PX, SIDE, STRIDE, SamplePlane};
use super::shaping::Shaped;
use crate::math::simd::*;
use crate::render::volume::canvas::{BLOCK_ROWS, BLOCKS_ACROSS, Canvas, SlabSpan};

/// Those of [`Shaped`].
pub const CHANNELS: usize = 8;
/// The samples' gaps across one block of the canvas, which is one gap high.
const GAPS: usize = LANES / SAMPLE_PX;
const _: () = assert!(BLOCK_ROWS == SAMPLE_PX && GAPS == 4);

/// Lays a slab behind what is on the canvas. `rows` has a bit for each of its samples that holds dust, and
/// `fine_rows` for each that has fine octaves.
#[inline(never)]
pub fn composite<S: Simd>(
    s: S,
    (planes, rows): (&[SamplePlane; CHANNELS], &[u64; SIDE]),
    (fine, fine_rows): (&[SamplePlane; FINE_CHANNELS], &[u64; SIDE]),
    noise: &FineNoise,
    span: &SlabSpan,
    canvas: &mut Canvas,
) {
    outlined!(s, {
        let along = ((ramp(s) + 0.5) * (1.0 / SAMPLE_PX as f32)).whole_and_rest().1;
        for across in 0..BLOCKS_ACROSS {
            // The lower edge of one block is the upper edge of the next.
            let (mut edge, mut edge_row) = ([along; CHANNELS], usize::MAX);
            for down in 0..SIDE - 1 {
                let has =
                    |rows: &[u64; SIDE]| (rows[down] | rows[down + 1]) >> (GAPS * across) & ((2 << GAPS) - 1) != 0;
                if !has(rows) || canvas.reach_m(across, down) <= span.near_m {
                    continue;
                }
                let (mut values, mut steps) = ([along; CHANNELS], [along; CHANNELS]);
                for channel in 0..CHANNELS {
                    let samples = &planes[channel][down * STRIDE + GAPS * across..];
                    let upper = if edge_row == down { edge[channel] } else { widened(samples, along) };
                    edge[channel] = widened(&samples[STRIDE..], along);
                    steps[channel] = (edge[channel] - upper) * (1.0 / SAMPLE_PX as f32);
                    values[channel] = upper + steps[channel] * 0.5;
                }
                edge_row = down + 1;
                let mut shaped = [Shaped::from_channels(values); BLOCK_ROWS];
                for shaped in &mut shaped[1..] {
                    for channel in 0..CHANNELS {
                        values[channel] += steps[channel];
                    }
                    *shaped = Shaped::from_channels(values);
                }
                if has(fine_rows) {
                    let mut channels = [BlockChannel { value: along, down: along, across: along }; FINE_CHANNELS];
                    for (channel, plane) in channels.iter_mut().zip(fine) {
                        *channel = across_block(&plane[down * STRIDE + GAPS * across..], along);
                    }
                    noise.roughen(&channels, &mut shaped);
                }
                let (mut depths, mut lights) = ([along; BLOCK_ROWS], [V3::zero(s); BLOCK_ROWS]);
                for (row, shaped) in shaped.iter().enumerate() {
                    (depths[row], lights[row]) = (shaped.depth(), shaped.radiance);
                }
                canvas.lay_behind(across, down, span, &depths, &lights);
            }
        }
    });
}

#[inline(always)]
fn across_block<S: Simd>(samples: &[f32], along: F<S>) -> BlockChannel<S> {
    let ([left, right], lower) = (sides(samples, along), widened(&samples[STRIDE..], along));
    let upper = left.lerp(right, along);
    let down = (lower - upper) * (1.0 / SAMPLE_PX as f32);
    BlockChannel { value: upper + down * 0.5, down, across: (right - left) * (1.0 / SAMPLE_PX as f32) }
}

/// Sixteen pixels from the first five of `samples`.
#[inline(always)]
fn widened<S: Simd>(samples: &[f32], along: F<S>) -> F<S> {
    let [left, right] = sides(samples, along);
    left.lerp(right, along)
}

/// The samples to the left and to the right of each of those pixels.
#[inline(always)]
fn sides<S: Simd>(samples: &[f32], along: F<S>) -> [F<S>; 2] {
    let (left, right) = (load(along.simd, samples), load(along.simd, &samples[1..]));
    let (left, right) = (left.zip_low(left), right.zip_low(right));
    [left.zip_low(left), right.zip_low(right)]
}
