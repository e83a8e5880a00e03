//! The tone map: from exposed radiance to the bytes of a display, by a filmic curve and dither.

use super::common::tile::{TILE, Tile, put_clipped};
use super::frame::composite::TileLayers;
use super::lens::Lens;
use super::plate::Planes;
use crate::math::parallel;
use crate::math::simd::*;

/// How much of the other two channels each takes on before the curve, so that bright colours fade to white.
const CROSSTALK: f32 = 0.004;

/// A plate, and the factor by which what is added hides, shades and lights it.
pub type Backing<'a> = Option<(&'a Planes, &'a Planes)>;

/// Three sRGB bytes for each pixel, row by row.
pub fn tone_map(lens: &Lens, backing: Backing) -> Vec<u8> {
    let width = lens.frame.width;
    let mut display = vec![0; 3 * width * lens.frame.height];
    parallel::each(display.chunks_mut(3 * width * lens.cell_px).enumerate(), |(index, rows)| {
        let band = lens.band(index);
        vectorized!(|s| for (row, y) in rows.chunks_mut(3 * width).zip(index * lens.cell_px..) {
            for x in (0..width).step_by(LANES) {
                let (exposed, at) = (band.exposed(s, x, y), y * width + x);
                let bytes = match backing {
                    None => encode(exposed, at),
                    Some(backing) => {
                        // The plate's own codes are rounded, so that they come back as they were.
                        let (codes, change) = over_plate(exposed, backing, at);
                        pack(codes, (dither(s, at) - 0.5) * (change * 510.0).saturate() + 0.5)
                    }
                };
                put_clipped(&bytes, &mut row[3 * x..]);
            }
        });
    });
    display
}

/// The same picture in sixteen bits, of which twelve vary: the rest would only be noise to compress.
pub fn tone_map_master(lens: &Lens, backing: Backing) -> Vec<u16> {
    let width = lens.frame.width;
    let mut master = vec![0; 3 * width * lens.frame.height];
    parallel::each(master.chunks_mut(3 * width * lens.cell_px).enumerate(), |(index, rows)| {
        let band = lens.band(index);
        vectorized!(|s| for (row, y) in rows.chunks_mut(3 * width).zip(index * lens.cell_px..) {
            for x in (0..width).step_by(LANES) {
                let exposed = band.exposed(s, x, y);
                let codes = match backing {
                    None => codes(exposed),
                    Some(backing) => over_plate(exposed, backing, y * width + x).0,
                };
                let steps = (codes * 4095.0 + 0.5).to_lanes();
                for (lane, pixel) in row[3 * x..].as_chunks_mut::<3>().0.iter_mut().take(LANES).enumerate() {
                    *pixel = steps.map(|steps| steps[lane] as u16).map(|step| step << 4 | step >> 8);
                }
            }
        });
    });
    master
}

/// The codes of what is added over a plate, and how far the furthest is from the plate's own.
///
/// The plate is taken back through the curve, to the light that would give its codes. So dust looks as it does in any
/// other frame, and the plate as it did.
#[inline(always)]
fn over_plate<S: Simd>(added: V3<S>, (plate, factors): (&Planes, &Planes), at: usize) -> (V3<S>, F<S>) {
    let (s, V3 { x, y, z }) = (added.x.simd, mixed(added));
    let (mut codes, mut change) = ([x, y, z], splat(s, 0.0));
    for (channel, code) in codes.iter_mut().enumerate() {
        let [mut linear, mut factor] = [[0.0; LANES]; 2];
        for (lanes, plane) in [(&mut linear, &plate[channel]), (&mut factor, &factors[channel])] {
            let count = LANES.min(plane.len() - at);
            lanes[..count].copy_from_slice(&plane[at..][..count]);
        }
        let linear = load(s, &linear).saturate();
        let own = linear.simd_le(0.0031308).select(linear * 12.92, linear.max(1e-4).pow(1.0 / 2.4) * 1.055 - 0.055);
        *code = curve(inverse_curve(own.min(1.0)) * load(s, &factor) + *code);
        change = change.max((*code - own).abs());
    }
    (V3::new(codes[0], codes[1], codes[2]), change)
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
/// A ratio of quadratics gives the toe and the shoulder, and its square root stands for the display's transfer
/// function.
#[inline(always)]
fn curve<S: Simd>(exposed: F<S>) -> F<S> {
    let x = exposed.max(0.0).min(1e4);
    (x * (x + 0.04) * 1.025 / (x * (x + 0.37) + 0.092)).min(1.0).sqrt()
}

/// The positive root of the quadratic that [`curve`] gives for a code.
#[inline(always)]
fn inverse_curve<S: Simd>(code: F<S>) -> F<S> {
    let y = code * code;
    let (a, b, c) = (1.025 - y, 0.041 - y * 0.37, y * 0.092);
    c * 2.0 / (b + (b * b + a * c * 4.0).sqrt())
}

#[inline(always)]
fn mixed<S: Simd>(exposed: V3<S>) -> V3<S> {
    exposed * (1.0 - 3.0 * CROSSTALK) + (exposed.x + exposed.y + exposed.z) * CROSSTALK
}

#[inline(always)]
fn codes<S: Simd>(exposed: V3<S>) -> V3<S> {
    let V3 { x, y, z } = mixed(exposed);
    V3::new(curve(x), curve(y), curve(z))
}

/// Noise under one code value for sixteen places in a row. The same in every frame costs a video encoder least.
#[inline(always)]
fn dither<S: Simd>(s: S, first: usize) -> F<S> {
    unit_from_bits(scramble(ramp(s).to_int::<I<S>>().bitcast::<U<S>>() + first as u32)) * 0.99
}

/// The bytes of sixteen pixels in a row, the first of which is number `first_pixel` of the picture.
#[inline(always)]
fn encode<S: Simd>(exposed: V3<S>, first_pixel: usize) -> [u8; 3 * LANES + 1] {
    pack(codes(exposed), dither(exposed.x.simd, first_pixel))
}

/// The spare byte is overwritten by the next sixteen pixels, or falls off the row.
#[inline(always)]
fn pack<S: Simd>(codes: V3<S>, dither: F<S>) -> [u8; 3 * LANES + 1] {
    let red: I<S> = (codes.x * 255.0 + dither).to_int();
    let green: I<S> = (codes.y * 255.0 + dither).to_int();
    let blue: I<S> = (codes.z * 255.0 + dither).to_int();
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
