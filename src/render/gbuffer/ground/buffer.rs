//! The shaded ground of a whole frame, before the things that may travel with the camera have thrown their shadows.
//!
//! Blurring this, and not the finished picture, blurs the ground under a chase camera and leaves the vehicle's shadow
//! sharp.

use crate::math::simd::*;

/// Sixteen pixels of the G-buffer.
#[derive(Clone, Copy)]
pub struct GroundSample<S: Simd> {
    /// Multiplied by `presence`, as are `sun` and `gloss`.
    pub albedo: V3<S>,
    /// The fraction of the sun's irradiance that arrives.
    pub sun: F<S>,
    pub slope: [F<S>; 2],
    /// From 0 for dry ground to 1 for standing water.
    pub gloss: F<S>,
    /// The fraction of the pixel's light that comes from the ground, and not from haze or sky.
    pub presence: F<S>,
    /// The fraction of the pixel that is sky.
    pub open: F<S>,
}

const BLENDED: usize = 9;
const SUN: usize = 3;
const PRESENCE: usize = 7;
/// Depth and the two planes of `Seen::bleed` follow the others, and are never blended.
const DEPTH: usize = BLENDED;
const BLEED: usize = BLENDED + 1;
const PLANES: usize = BLENDED + 3;
/// About what shade gets of the sun's light.
const SHADE: f32 = 0.05;
/// Beyond this many samples each way, a streak is sampled more thinly.
const MAX_TAPS: f32 = 12.0;

impl<S: Simd> GroundSample<S> {
    #[inline(always)]
    pub fn sky(s: S) -> Self {
        Self { open: splat(s, 1.0), ..Self::of_planes([splat(s, 0.0); BLENDED]) }
    }

    #[inline(always)]
    fn planes(&self) -> [F<S>; BLENDED] {
        let Self { albedo, sun, slope, gloss, presence, open } = *self;
        [albedo.x, albedo.y, albedo.z, sun, slope[0], slope[1], gloss, presence, open]
    }

    #[inline(always)]
    fn of_planes([r, g, b, sun, x, y, gloss, presence, open]: [F<S>; BLENDED]) -> Self {
        Self { albedo: V3::new(r, g, b), sun, slope: [x, y], gloss, presence, open }
    }

    /// The same ground behind haze that lets `clearness` through.
    #[inline(always)]
    pub fn hazed(self, clearness: F<S>) -> Self {
        let (albedo, sun, gloss) = (self.albedo * clearness, self.sun * clearness, self.gloss * clearness);
        Self { albedo, sun, gloss, presence: self.presence * clearness, ..self }
    }

    #[inline(always)]
    pub fn lerp(&self, other: &Self, fraction: F<S>) -> Self {
        let (mut planes, other) = (self.planes(), other.planes());
        for plane in 0..BLENDED {
            planes[plane] = planes[plane].lerp(other[plane], fraction);
        }
        Self::of_planes(planes)
    }
}

#[derive(Default)]
pub struct GroundBuffer {
    /// A multiple of sixteen. It includes a margin of sixteen on each side, in which the edge pixels are repeated.
    width: usize,
    height: usize,
    /// Row by row, and within a row plane by plane.
    values: Vec<f32>,
}

/// Rows of a G-buffer that one thread fills.
pub struct Band<'a> {
    pub top: usize,
    pub height: usize,
    width: usize,
    values: &'a mut [f32],
}

impl Band<'_> {
    pub const HEIGHT: usize = 12;

    #[inline(always)]
    pub fn set<S: Simd>(&mut self, x: usize, y: usize, shaded: &GroundSample<S>, depth_m: F<S>, bleed: &[Lanes; 2]) {
        let (row, planes) = (&mut self.values[(y - self.top) * PLANES * self.width + LANES + x..], shaded.planes());
        for plane in 0..BLENDED {
            store(planes[plane], &mut row[plane * self.width..]);
        }
        store(depth_m, &mut row[DEPTH * self.width..]);
        for (plane, fractions) in (BLEED..).zip(bleed) {
            row[plane * self.width..][..LANES].copy_from_slice(fractions);
        }
    }

    pub fn fill_margins(&mut self) {
        for row in self.values.chunks_mut(self.width) {
            let end = row.len() - LANES;
            let (first, last) = (row[LANES], row[end - 1]);
            row[..LANES].fill(first);
            row[end..].fill(last);
        }
    }
}

impl GroundBuffer {
    /// Every block of every band must then be set.
    pub fn bands(&mut self, width: usize, height: usize) -> impl Iterator<Item = Band<'_>> {
        let width = width.next_multiple_of(LANES) + 2 * LANES;
        if (width, height) != (self.width, self.height) {
            *self = Self { width, height, values: vec![0.0; PLANES * width * height] };
        }
        self.values.chunks_mut(Band::HEIGHT * PLANES * width).enumerate().map(move |(index, values)| Band {
            top: index * Band::HEIGHT,
            height: values.len() / (PLANES * width),
            width,
            values,
        })
    }

    #[inline]
    pub fn depths_m(&self, y: usize) -> &[f32] {
        &self.values[(y * PLANES + DEPTH) * self.width..][LANES..self.width - LANES]
    }

    /// All planes, from the pixel on. `x` counts the margin, and places off the gbuffer are moved onto it.
    #[inline(always)]
    fn at(&self, x: isize, y: isize) -> &[f32] {
        let (x, y) = (x.clamp(0, (self.width - LANES) as isize), y.clamp(0, self.height as isize - 1));
        &self.values[y as usize * PLANES * self.width + x as usize..]
    }

    /// Adds sixteen pixels, each mixed with its neighbours across crests.
    #[inline(always)]
    fn add<S: Simd>(&self, x: isize, y: isize, mut weight: F<S>, sum: &mut [F<S>; BLENDED]) {
        let (s, own) = (weight.simd, self.at(x, y));
        let (up, down) = (load(s, &own[BLEED * self.width..]), load(s, &own[(BLEED + 1) * self.width..]));
        if (up + down).simd_gt(0.0).any_true() {
            self.add_row(self.at(x, y - 1), up * weight, sum);
            self.add_row(self.at(x, y + 1), down * weight, sum);
            weight *= 1.0 - up - down;
        }
        self.add_row(own, weight, sum);
    }

    #[inline(always)]
    fn add_row<S: Simd>(&self, row: &[f32], weight: F<S>, sum: &mut [F<S>; BLENDED]) {
        for plane in 0..BLENDED {
            sum[plane] += load(weight.simd, &row[plane * self.width..]) * weight;
        }
    }

    /// The fractions of a pixel's light that come from the one above it and the one below, where other shadows fall.
    #[inline(always)]
    pub fn fractions_across<S: Simd>(&self, x: usize, y: usize, [up, down]: [F<S>; 2]) -> [F<S>; 2] {
        let (s, mut light) = (up.simd, [up, 1.0 - up - down, down]);
        for (light, y) in light.iter_mut().zip(y as isize - 1..) {
            let row = self.at((x + LANES) as isize, y);
            *light *= load(s, &row[SUN * self.width..]) + load(s, &row[PRESENCE * self.width..]) * SHADE;
        }
        let total = (light[0] + light[1] + light[2]).max(1e-12);
        [light[0] / total, light[2] / total]
    }

    /// Sixteen pixels, anti-aliased and blurred along `streak_px`.
    ///
    /// All share the direction of the longest streak, so that every sample is a plain load.
    #[inline(always)]
    pub fn exposed<S: Simd>(&self, s: S, x: usize, y: usize, streak_px: Option<[F<S>; 2]>) -> GroundSample<S> {
        let (x, y) = ((x + LANES) as isize, y as isize);
        let (mut sum, mut own) = ([splat(s, 0.0); BLENDED], splat(s, 1.0));
        if let Some([across, down]) = streak_px {
            let lengths = across.abs().max(down.abs());
            let longest = lengths.reduce_max();
            if let Some(lane) = set_lanes(lengths.simd_eq(longest)).next().filter(|_| longest > 1.0) {
                let apart = (longest / (2.0 * MAX_TAPS)).ceil();
                let step = [across[lane], down[lane]].map(|part| part * apart / longest);
                let reach = (lengths * (0.5 / apart)).max(0.5);
                own = 0.5 / reach;
                for tap in 1..(longest * 0.5 / apart + 1.5) as usize {
                    let weight = (reach + (0.5 - tap as f32)).saturate() * own;
                    let [dx, dy] = step.map(|step| (step * tap as f32 + 0.5f32.copysign(step)) as isize);
                    self.add(x + dx, y + dy, weight, &mut sum);
                    self.add(x - dx, y - dy, weight, &mut sum);
                }
            }
        }
        self.add(x, y, own, &mut sum);
        GroundSample::of_planes(sum)
    }
}
