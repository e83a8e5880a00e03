//! The tone map: from exposed radiance to the bytes of a display, by a filmic curve and dither.

use super::common::tile::{TILE, Tile, put_clipped};
use super::frame::composite::TileLayers;
use super::lens::Lens;
use crate::math::parallel;
use crate::math::simd::*;

/// How much of the other two channels each takes on before the curve, so that bright colours fade to white.
const CROSSTALK: f32 = 0.004;

/// Fills `display` with three sRGB bytes for each pixel, row by row.
pub fn tone_map(lens: &Lens, display: &mut [u8]) {
    let width = lens.frame.width;
    parallel::each(display.chunks_mut(3 * width * lens.cell_px).enumerate(), |(index, rows)| {
        let band = lens.band(index);
        vectorized!(|s| for (row, y) in rows.chunks_mut(3 * width).zip(index * lens.cell_px..) {
            for x in (0..width).step_by(LANES) {
                put_clipped(&encode(band.exposed(s, x, y), y * width + x), &mut row[3 * x..]);
            }
        });
    });
}

/// The same bytes for one tile of a picture `width` wide that has no glare, straight from its layers into its `rows`.
/// Returns the brightest channel of any of its pixels.
pub fn tone_map_tile(layers: &TileLayers, tile: Tile, gain: f32, width: usize, rows: &mut [&mut [u8]]) -> f32 {
    vectorized!(|s| {
        let mut peak = splat(s, 0.0);
        for (y, row) in rows.iter_mut().enumerate() {
            for x in (0..tile.width).step_by(LANES) {
                let radiance = layers.radiance(s, y * TILE + x, false);
                peak = peak.max(radiance.x.max(radiance.y).max(radiance.z));
                put_clipped(&encode(radiance * gain, (tile.top + y) * width + tile.left + x), &mut row[3 * x..]);
            }
        }
        peak.reduce_max()
    })
}

/// The display's code value, from 0 to 1. Mid grey, 0.18, gives 0.46, and white is reached six stops above it.
///
/// A ratio of quadratics gives the toe and the shoulder, and its square root stands for the display's transfer function.
#[inline(always)]
fn curve<S: Simd>(exposed: F<S>) -> F<S> {
    let x = exposed.max(0.0).min(1e4);
    (x * (x + 0.04) * 1.025 / (x * (x + 0.37) + 0.092)).min(1.0).sqrt()
}

/// Noise under one code value for sixteen places in a row. The same in every frame costs a video encoder least.
#[inline(always)]
fn dither<S: Simd>(s: S, first: usize) -> F<S> {
    unit_from_bits(scramble(ramp(s).to_int::<I<S>>().bitcast::<U<S>>() + first as u32)) * 0.99
}

/// The bytes of sixteen pixels in a row, the first of which is number `first_pixel` of the picture.
///
/// The spare byte is overwritten by the next sixteen pixels, or falls off the row.
#[inline(always)]
fn encode<S: Simd>(exposed: V3<S>, first_pixel: usize) -> [u8; 3 * LANES + 1] {
    let mixed = exposed * (1.0 - 3.0 * CROSSTALK) + (exposed.x + exposed.y + exposed.z) * CROSSTALK;
    let dither = dither(exposed.x.simd, first_pixel);
    let red: I<S> = (curve(mixed.x) * 255.0 + dither).to_int();
    let green: I<S> = (curve(mixed.y) * 255.0 + dither).to_int();
    let blue: I<S> = (curve(mixed.z) * 255.0 + dither).to_int();
    let packed = red | (green << 8) | (blue << 16);
    let mut bytes = [0; 3 * LANES + 1];
    for lane in 0..LANES {
        bytes[3 * lane..3 * lane + 4].copy_from_slice(&packed[lane].to_le_bytes());
    }
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mean_code(radiance: f32) -> f32 {
        let row = |row| vectorized!(|s| encode(V3::all(splat(s, radiance)), row * LANES));
        (0..256).flat_map(|index| row(index).into_iter().take(3 * LANES)).map(f32::from).sum::<f32>() / (256.0 * 48.0)
    }

    #[test]
    fn black_mid_grey_and_white_land_where_a_display_expects_them() {
        assert_eq!(mean_code(0.0), 0.0);
        assert!((mean_code(0.18) - 118.0).abs() < 1.0);
        assert_eq!(mean_code(1e9), 255.0);
    }

    #[test]
    fn dither_resolves_a_fifth_of_a_code_value() {
        let step = mean_code(0.1805) - mean_code(0.18);
        assert!((0.12..0.25).contains(&step), "{step}");
    }
}
