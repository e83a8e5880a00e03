//! Repeating textures of four bytes, with levels of detail and anisotropic filtering.
//!
//! Bytes keep a whole pyramid in the cache, and let one load fetch the four corners of a bilinear sample.

mod field;

pub use self::field::NoiseField;
use crate::math::simd::*;
use crate::math::{Vec2, parallel};

/// Four numbers from -1 to 1 at each point of a square that repeats.
pub struct Pattern {
    /// A power of two.
    size: usize,
    /// Finest first. Each texel is followed by the one in the next row, and each row ends with a copy of its start.
    levels: Vec<Vec<u32>>,
}

/// The stretch of a plane that each of sixteen pixels covers.
#[derive(Clone, Copy)]
pub struct Footprint<S: Simd> {
    pub center: [F<S>; 2],
    /// The long axis, from end to end.
    pub axis: [F<S>; 2],
    pub width: F<S>,
}

impl<S: Simd> Footprint<S> {
    #[inline(always)]
    pub fn round(center: [F<S>; 2], width: F<S>) -> Self {
        Self { center, axis: [splat(width.simd, 0.0); 2], width }
    }

    /// The footprint in the coordinates that the dot products with `x` and `y` give.
    ///
    /// Kernels avoid nalgebra's `norm`: its root is an SSE instruction, which stalls for 100 cycles amid AVX ones.
    #[inline(always)]
    pub fn mapped(&self, x: Vec2, y: Vec2) -> Self {
        let ([cx, cy], [ax, ay]) = (self.center, self.axis);
        Self {
            center: [cx * x.x + cy * x.y, cx * y.x + cy * y.y],
            axis: [ax * x.x + ay * x.y, ax * y.x + ay * y.y],
            width: self.width * x.norm_squared().max(y.norm_squared()).sqrt(),
        }
    }

    /// The footprint in texels `texel_m` wide, with their x along the unit vector `x`.
    #[inline(always)]
    pub fn in_texels(&self, x: Vec2, texel_m: f32) -> Self {
        self.mapped(x / texel_m, Vec2::new(-x.y, x.x) / texel_m)
    }

    #[inline(always)]
    pub fn shifted(&self, x: F<S>, y: F<S>) -> Self {
        Self { center: [self.center[0] + x, self.center[1] + y], ..*self }
    }

    #[inline(always)]
    pub fn length(&self) -> F<S> {
        (self.axis[0] * self.axis[0] + self.axis[1] * self.axis[1]).sqrt()
    }

    /// How far it reaches along a unit vector.
    #[inline(always)]
    pub fn extent(&self, x: F<S>, y: F<S>) -> F<S> {
        (self.axis[0] * x + self.axis[1] * y).abs().max(self.width)
    }

    /// The size of the finest detail that `taps` samples along the axis resolve.
    #[inline(always)]
    pub fn grain(&self, taps: usize) -> F<S> {
        self.width.max(self.length() * (1.0 / taps as f32))
    }
}

/// Sums of more samples would overflow their sixteen bits.
const MAX_TAPS: usize = 8;

impl Pattern {
    pub fn from_fn(size: usize, texel: impl Fn(usize, usize) -> Texel + Sync) -> Self {
        let byte = |value: f32| (value * 127.0 + 128.5).clamp(1.0, 255.0) as u8;
        let mut bytes = parallel::grid(size, size, [0; 4], |x, y| texel(x, y).map(byte));
        let mut levels = vec![paired(&bytes, size)];
        for level in 1..=size.ilog2() {
            bytes = halved(&bytes, size >> (level - 1));
            levels.push(paired(&bytes, size >> level));
        }
        Self { size, levels }
    }

    #[inline]
    pub fn size(&self) -> f32 {
        self.size as f32
    }

    /// The mean over a footprint in texels, from at most `taps` samples on each of two levels.
    #[inline(never)]
    pub fn filtered<S: Simd>(&self, footprint: &Footprint<S>, taps: usize) -> [F<S>; 4] {
        let s = footprint.width.simd;
        outlined!(s, {
            let taps = taps.min(MAX_TAPS);
            self.blended(footprint, level_of_detail(footprint.grain(taps), self.levels.len()), taps)
        })
    }

    /// The mean along a footprint's axis, on the levels that the caller chooses.
    #[inline(never)]
    pub fn on_level<S: Simd>(&self, footprint: &Footprint<S>, level: F<S>, taps: usize) -> [F<S>; 4] {
        outlined!(level.simd, self.blended(footprint, level.min(self.levels.len() as f32 - 1.0), taps.min(MAX_TAPS)))
    }

    #[inline(always)]
    fn blended<S: Simd>(&self, footprint: &Footprint<S>, level: F<S>, taps: usize) -> [F<S>; 4] {
        let (line, length) = (self.line(footprint), footprint.length().reduce_max());
        let mut sum = [splat(level.simd, -128.0 / 127.0); 4];
        for index in level.reduce_min() as usize..=level.reduce_max().ceil() as usize {
            let weight = (1.0 - (level - index as f32).abs()).max(0.0);
            if weight.simd_gt(0.0).any_true() {
                let taps = ((length / (1 << index) as f32 + 0.6) as usize).clamp(1, taps);
                self.add_level(index, line, taps, weight, &mut sum);
            }
        }
        sum
    }

    /// The same mean from the finest level alone: what levels of detail save. It takes up to 64 samples.
    #[inline(never)]
    pub fn averaged<S: Simd>(&self, footprint: &Footprint<S>) -> [F<S>; 4] {
        let s = footprint.width.simd;
        outlined!(s, {
            let count = |texels: F<S>| (texels.reduce_max().ceil() as usize).clamp(1, MAX_TAPS);
            let (taps, lines) = (count(footprint.length()), count(footprint.width));
            let apart = footprint.width / footprint.length().max(1e-9);
            let mut sum = [splat(s, -128.0 / 127.0); 4];
            for line in 0..lines {
                let aside = apart * ((line as f32 + 0.5) / lines as f32 - 0.5);
                let line = self.line(&footprint.shifted(-footprint.axis[1] * aside, footprint.axis[0] * aside));
                self.add_level(0, line, taps, splat(s, 1.0 / lines as f32), &mut sum);
            }
            sum
        })
    }

    /// The centre and the axis in 256ths of a texel, within one repeat so that they fit integers.
    #[inline(always)]
    fn line<S: Simd>(&self, footprint: &Footprint<S>) -> [[F<S>; 2]; 2] {
        let size = self.size();
        let ([x, y], [along_x, along_y]) = (footprint.center, footprint.axis);
        [
            [
                (x * (1.0 / size)).floor_and_rest().1 * (256.0 * size),
                (y * (1.0 / size)).floor_and_rest().1 * (256.0 * size),
            ],
            [along_x.max(-8.0 * size).min(8.0 * size) * 256.0, along_y.max(-8.0 * size).min(8.0 * size) * 256.0],
        ]
    }

    #[inline(always)]
    fn add_level<S: Simd>(&self, index: usize, line: [[F<S>; 2]; 2], taps: usize, weight: F<S>, sum: &mut [F<S>; 4]) {
        const BYTES: u32 = 0x00ff_00ff;
        let (s, [center, axis]) = (weight.simd, line);
        let (table, size, scale) = (&self.levels[index][..], (self.size >> index) as i32, 1.0 / (1 << index) as f32);
        let (first, apart) = ((0.5 / taps as f32 - 0.5) * scale, scale / taps as f32);
        let mut x: I<S> = (center[0] * scale + axis[0] * first - 128.0).to_int();
        let mut y: I<S> = (center[1] * scale + axis[1] * first - 128.0).to_int();
        let step: [I<S>; 2] = [(axis[0] * apart).to_int(), (axis[1] * apart).to_int()];
        let (mut even, mut odd) = (U::splat(s, 0), U::splat(s, 0));
        for _ in 0..taps {
            let at = (((y >> 8) & (size - 1)) * (size + 1) + ((x >> 8) & (size - 1))) << 1;
            let corners = match uniform(at).and_then(|at| table.get(at..at + 4)) {
                Some(&[a, b, c, d]) => [
                    U::splat(s, a).bitcast(),
                    U::splat(s, b).bitcast(),
                    U::splat(s, c).bitcast(),
                    U::splat(s, d).bitcast(),
                ],
                _ => gather_fours(table, at),
            };
            let (u, v): (U<S>, U<S>) = ((x & 255).bitcast(), (y & 255).bitcast());
            let both = (u * v) >> 8;
            let weights = [both + 256 - u - v, v - both, u - both, both];
            // Two channels share each multiplication.
            let (mut low, mut high) = (U::splat(s, 0), U::splat(s, 0));
            for corner in 0..4 {
                let bytes: U<S> = corners[corner].bitcast();
                low += (bytes & BYTES) * weights[corner];
                high += ((bytes >> 8) & BYTES) * weights[corner];
            }
            even += (low >> 3) & 0x1fff_1fff;
            odd += (high >> 3) & 0x1fff_1fff;
            (x, y) = (x + step[0], y + step[1]);
        }
        let weight = weight * (1.0 / (32.0 * 127.0 * taps as f32));
        let channels = [even & 0xffff, odd & 0xffff, even >> 16, odd >> 16];
        for channel in 0..4 {
            sum[channel] += channels[channel].bitcast::<I<S>>().to_float::<F<S>>() * weight;
        }
    }
}

/// Which of `count` levels suits detail of this many texels. It rests on whole levels, where one look-up will do.
#[inline(always)]
pub fn level_of_detail<S: Simd>(texels: F<S>, count: usize) -> F<S> {
    // A float's bits are its logarithm within 0.09.
    let level = texels.bitcast::<I<S>>().to_float::<F<S>>() * (1.0 / 8_388_608.0) - 127.2;
    let level = level.max(0.0).min(count as f32 - 1.0);
    let whole = level.to_int::<I<S>>().to_float::<F<S>>();
    whole + ((level - whole) * 1.6 - 0.3).saturate()
}

fn paired(bytes: &[[u8; 4]], size: usize) -> Vec<u32> {
    let mut pairs = vec![0; 2 * size * (size + 1)];
    for (y, row) in pairs.chunks_mut(2 * (size + 1)).enumerate() {
        for (x, pair) in row.chunks_mut(2).enumerate() {
            pair[0] = u32::from_le_bytes(bytes[y * size + (x & (size - 1))]);
            pair[1] = u32::from_le_bytes(bytes[((y + 1) & (size - 1)) * size + (x & (size - 1))]);
        }
    }
    pairs
}

/// The weights are 1, 3, 3, 1 each way: a box would let ripples beat against the coarser grid.
fn halved(bytes: &[[u8; 4]], size: usize) -> Vec<[u8; 4]> {
    let around = |i: usize| [size - 1, 0, 1, 2].map(|offset| (2 * i + offset) & (size - 1));
    let mut coarse = Vec::with_capacity(size * size / 4);
    for y in 0..size / 2 {
        let [a, b, c, d] = around(y).map(|y| bytes[y * size..][..size].as_flattened());
        let sums: Vec<u16> = (0..4 * size)
            .map(|i| u16::from(a[i]) + 3 * (u16::from(b[i]) + u16::from(c[i])) + u16::from(d[i]))
            .collect();
        coarse.extend((0..size / 2).map(around).map(|[a, b, c, d]| {
            std::array::from_fn(|i| {
                ((sums[4 * a + i] + 3 * (sums[4 * b + i] + sums[4 * c + i]) + sums[4 * d + i] + 32) >> 6) as u8
            })
        }));
    }
    coarse
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use super::*;
    use crate::math::sin;

    /// Waves 16 texels long along x, along y, and two constants.
    fn waves() -> Pattern {
        let wave = |i: usize| sin((i as f32 + 0.5) * TAU / 16.0);
        Pattern::from_fn(64, |x, y| [wave(x), wave(y), 0.5, -1.0])
    }

    fn sample(center: [f32; 2], axis: [f32; 2], width: f32) -> [Texel; 2] {
        let pattern = waves();
        vectorized!(|s| {
            let pair = |[x, y]: [f32; 2]| [splat(s, x), splat(s, y)];
            let footprint = Footprint { center: pair(center), axis: pair(axis), width: splat(s, width) };
            [pattern.filtered(&footprint, 8).map(|lanes| lanes[0]), pattern.averaged(&footprint).map(|lanes| lanes[0])]
        })
    }

    fn assert_near(found: Texel, expected: Texel, tolerance: f32) {
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < tolerance), "{found:?} for {expected:?}");
    }

    #[test]
    fn a_small_footprint_reads_the_pattern_wherever_it_repeats() {
        for [x, y] in [[3.3, 9.1], [-0.2, 63.9], [-700.6, 1000.25]] {
            assert_near(sample([x, y], [0.0; 2], 0.1)[0], [sin(x * TAU / 16.0), sin(y * TAU / 16.0), 0.5, -1.0], 0.03);
        }
    }

    #[test]
    fn a_long_footprint_averages_along_its_axis_only() {
        for found in sample([4.0, 4.0], [0.0, 16.0], 1.0) {
            // Texels two wide keep 0.87 of the crest across the axis.
            assert_near(found, [0.93, 0.0, 0.5, -1.0], 0.07);
        }
    }

    #[test]
    fn a_wide_footprint_gives_the_mean() {
        assert_near(sample([4.0, 4.0], [0.0; 2], 1e6)[0], [0.0, 0.0, 0.5, -1.0], 0.02);
    }
}
