//! sRGB bytes to the planes that encoders take, as BT.709 limited range, in whole numbers.
//!
//! FFmpeg's own scaler converts as BT.601 unless told otherwise through an unsafe call.

use crate::math::simd::vectorized;

/// Rows of `stride` bytes, which may be longer than the picture is wide.
pub struct YuvPlane<'a> {
    pub stride: usize,
    pub bytes: &'a mut [u8],
}

/// The weights of red, green and blue in Y', Cb and Cr, and the offset, in 65536ths of an 8-bit step.
///
/// Luma weighs them 0.2126, 0.7152 and 0.0722. Each chroma row sums to zero, so that grey stays grey.
const MATRIX: [[i32; 4]; 3] =
    [[11966, 40254, 4064, 16 << 16], [-6596, -22188, 28784, 128 << 16], [28784, -26145, -2639, 128 << 16]];

/// One component of the mean of `COUNT` pixels, a power of two, with `BITS` bits.
#[inline(always)]
fn component<const COUNT: usize, const BITS: u32>(weights: [i32; 4], pixels: [[u8; 3]; COUNT]) -> i32 {
    let shift = 24 - BITS + COUNT.ilog2();
    let mut value = weights[3] * COUNT as i32 + (1 << (shift - 1));
    for channel in 0..3 {
        value += weights[channel] * pixels.iter().map(|pixel| i32::from(pixel[channel])).sum::<i32>();
    }
    value >> shift
}

/// Plane `index` of 8-bit 4:2:0, with chroma at the centre of each four pixels.
pub fn fill_420(rgb: &[u8], width: usize, index: usize, plane: YuvPlane) {
    let (pixels, weights) = (rgb.as_chunks::<3>().0, MATRIX[index]);
    let rows = plane.bytes.chunks_mut(plane.stride);
    if index == 0 {
        return vectorized!(|_s| for (row, out) in pixels.chunks(width).zip(rows) {
            for (&pixel, out) in row.iter().zip(out) {
                *out = component::<1, 8>(weights, [pixel]) as u8;
            }
        });
    }
    vectorized!(|_s| for (pair, out) in pixels.chunks(2 * width).zip(rows) {
        let (upper, lower) = (&pair[..width], &pair[pair.len() - width..]);
        for ((a, b), out) in upper.as_chunks::<2>().0.iter().zip(lower.as_chunks::<2>().0).zip(&mut *out) {
            *out = component::<4, 8>(weights, [a[0], a[1], b[0], b[1]]) as u8;
        }
        if width % 2 == 1 {
            out[width / 2] = component::<2, 8>(weights, [upper[width - 1], lower[width - 1]]) as u8;
        }
    });
}

/// Plane `index` of little-endian 10-bit 4:2:2. Chroma lies on even pixels, as ProRes has no tag to say otherwise.
pub fn fill_422_ten_bits(rgb: &[u8], width: usize, index: usize, plane: YuvPlane) {
    fill_422(rgb, width, index, plane, |taps| component::<4, 10>(MATRIX[index], taps) as u16);
}

/// The same from sixteen bits, in which one 8-bit step is 257.
pub fn fill_422_from_master(rgb: &[u16], width: usize, index: usize, plane: YuvPlane) {
    const STEP: i64 = (4 * 257) << 14;
    let weights = MATRIX[index].map(i64::from);
    fill_422(rgb, width, index, plane, |taps| {
        let weighted = |channel: usize| weights[channel] * taps.iter().map(|tap| i64::from(tap[channel])).sum::<i64>();
        (((0..3).map(weighted).sum::<i64>() + weights[3] * 4 * 257 + STEP / 2) / STEP) as u16
    });
}

fn fill_422<T: Copy>(rgb: &[T], width: usize, index: usize, plane: YuvPlane, code: impl Fn([[T; 3]; 4]) -> u16) {
    let reach = usize::from(index > 0);
    for (row, out) in rgb.as_chunks::<3>().0.chunks(width).zip(plane.bytes.chunks_mut(plane.stride)) {
        for (x, out) in (0..width).step_by(1 + reach).zip(out.as_chunks_mut::<2>().0) {
            *out = code([row[x.saturating_sub(reach)], row[x], row[x], row[(x + reach).min(width - 1)]]).to_le_bytes();
        }
    }
}

/// The same bytes in the order that FFV1 takes them.
pub fn fill_bgr0(rgb: &[u8], width: usize, plane: YuvPlane) {
    for (row, out) in rgb.as_chunks::<3>().0.chunks(width).zip(plane.bytes.chunks_mut(plane.stride)) {
        for (&[red, green, blue], out) in row.iter().zip(out.as_chunks_mut::<4>().0) {
            *out = [blue, green, red, 0];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Full-strength colour bars at ten bits, by the equations of BT.709.
    const BARS: [([u8; 3], [i32; 3]); 6] = [
        ([255, 255, 255], [940, 512, 512]),
        ([0, 0, 0], [64, 512, 512]),
        ([255, 0, 0], [250, 409, 960]),
        ([0, 255, 0], [691, 167, 105]),
        ([0, 0, 255], [127, 960, 471]),
        ([255, 255, 0], [877, 64, 553]),
    ];

    #[test]
    fn saturated_colours_have_their_bt709_codes_at_odd_sizes_with_padded_rows() {
        for (color, codes) in BARS {
            let rgb = color.repeat(3 * 3);
            for (index, code) in codes.into_iter().enumerate() {
                let last = if index == 0 { 2 } else { 1 };
                let mut bytes = [0; 8 * 3];
                fill_420(&rgb, 3, index, YuvPlane { stride: 8, bytes: &mut bytes });
                for value in [bytes[0], bytes[8 * last + last]] {
                    assert!((4 * i32::from(value) - code).abs() <= 2, "{color:?}, plane {index}: {value}");
                }
                fill_422_ten_bits(&rgb, 3, index, YuvPlane { stride: 8, bytes: &mut bytes });
                assert_eq!(bytes[16 + 2 * last..][..2], (code as u16).to_le_bytes(), "{color:?}, plane {index}");
                let (master, mut same) = (Vec::from_iter(rgb.iter().map(|&code| 257 * u16::from(code))), bytes);
                fill_422_from_master(&master, 3, index, YuvPlane { stride: 8, bytes: &mut same });
                assert_eq!(same, bytes);
            }
        }
    }
}
