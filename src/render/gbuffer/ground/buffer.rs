//! The ground's G-buffer: its material over the whole frame, before bodies and dust have thrown their shadows.
//!
//! Those may travel with the camera. So motion blur filters this, and not the shaded picture, which streaks the ground
//! under a chase camera and leaves the vehicle's shadow sharp.

use crate::math::simd::*;
use crate::render::gbuffer::{MaterialSample, SurfaceInteraction};
use crate::render::motion_blur::Streak;

/// Sixteen pixels of the G-buffer.
#[derive(Clone, Copy)]
pub struct GroundSample<S: Simd> {
    /// The albedo is multiplied by `presence`, as are `sun` and `gloss`.
    pub albedo: V3<S>,
    /// The fraction of the sun's irradiance that arrives.
    pub sun: F<S>,
    pub slope: [F<S>; 2],
    /// Gloss runs from 0 for dry ground to 1 for standing water.
    pub gloss: F<S>,
    /// The fraction of the pixel's light that comes from the ground, and not from haze or sky.
    pub presence: F<S>,
    /// The fraction of the pixel that is sky.
    pub open: F<S>,
}

/// The first surface at the centres of sixteen pixels, with its ruts, stones and shrubs.
#[derive(Clone, Copy)]
pub struct GroundCenter<S: Simd> {
    pub depth_m: F<S>,
    pub normal: V3<S>,
}

const BLENDED: usize = 9;
const SUN: usize = 3;
const PRESENCE: usize = 7;
/// Depth and the two planes of `TerrainHit::bleed` follow the others, and are never blended.
const DEPTH: usize = BLENDED;
const BLEED: usize = BLENDED + 1;
/// The four planes of a [`GroundCenter`] come last, and only if a pass needs them.
const CENTER: usize = BLENDED + 3;
/// About what shade gets of the sun's light.
const SHADE: f32 = 0.05;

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

    /// The surface at `point`, as if it filled the pixel. Water is a clear coat over a Lambertian base.
    #[inline(always)]
    pub fn interaction(&self, point: V3<S>, to_eye: V3<S>, pixel_m: F<S>) -> SurfaceInteraction<S> {
        let (s, per_presence) = (pixel_m.simd, 1.0 / self.presence.max(1e-6));
        let (zero, gloss) = (splat(s, 0.0), (self.gloss * per_presence).min(1.0));
        let normal = V3::new(-self.slope[0], -self.slope[1], splat(s, 1.0)).normalized();
        let material = MaterialSample {
            color: self.albedo * per_presence,
            metallic: zero,
            roughness: zero + 1.0,
            specular: zero,
            reflectance: V3::zero(s),
            coat: gloss.mask(gloss.simd_gt(0.002)),
            // Water's own 2 % would leave a sunlit puddle, seen from above, looking like a stain.
            coat_reflectance: gloss * gloss * 0.06 + 0.02,
            coat_alpha: (1.0 - gloss) * 0.5,
            coat_normal: normal,
            transmission: zero,
            tint: V3::zero(s),
            emission: V3::zero(s),
            occlusion: zero + 1.0,
        };
        // Without some variance, the far side of each clod would be a black dash under a grazing lamp.
        SurfaceInteraction {
            point,
            normal,
            smooth_normal: normal,
            to_eye,
            pixel_m,
            normal_variance: (1.0 - gloss) * 0.02,
            ambient_occlusion: zero + 1.0,
            material,
        }
    }

    /// Thirty-two pixels, with each of these twice.
    #[inline(always)]
    pub fn doubled(&self) -> [Self; 2] {
        let (mut first, mut second) = (self.planes(), self.planes());
        for plane in 0..BLENDED {
            (first[plane], second[plane]) = first[plane].interleave(second[plane]);
        }
        [Self::of_planes(first), Self::of_planes(second)]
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
    planes: usize,
    /// Row by row, and within a row plane by plane.
    values: Vec<f32>,
    /// For each band and each of its strips, whether it holds any water, sky or crest.
    mixed: Vec<bool>,
}

/// Rows of a G-buffer that one thread fills.
pub struct Band<'a> {
    pub top: usize,
    pub height: usize,
    width: usize,
    planes: usize,
    values: &'a mut [f32],
    mixed: &'a mut [bool],
}

impl Band<'_> {
    pub const HEIGHT: usize = 12;

    #[inline(always)]
    pub fn set<S: Simd>(&mut self, x: usize, y: usize, shaded: &GroundSample<S>, depth_m: F<S>, bleed: &[Lanes; 2]) {
        let (row, planes) =
            (&mut self.values[(y - self.top) * self.planes * self.width + LANES + x..], shaded.planes());
        for plane in 0..BLENDED {
            store(planes[plane], &mut row[plane * self.width..]);
        }
        let (s, rest) = (depth_m.simd, shaded.gloss + shaded.open);
        self.mixed[x / LANES] |= !(rest + load(s, &bleed[0]) + load(s, &bleed[1])).simd_eq(0.0).all_true();
        store(depth_m, &mut row[DEPTH * self.width..]);
        for (plane, fractions) in (BLEED..).zip(bleed) {
            row[plane * self.width..][..LANES].copy_from_slice(fractions);
        }
    }

    #[inline(always)]
    pub fn set_center<S: Simd>(&mut self, x: usize, y: usize, GroundCenter { depth_m, normal }: GroundCenter<S>) {
        let row = &mut self.values[((y - self.top) * self.planes + CENTER) * self.width + LANES + x..];
        for (plane, values) in [depth_m, normal.x, normal.y, normal.z].into_iter().enumerate() {
            store(values, &mut row[plane * self.width..]);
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
    pub fn bands(&mut self, width: usize, height: usize, centers: bool) -> impl Iterator<Item = Band<'_>> {
        let width = width.next_multiple_of(LANES) + 2 * LANES;
        let planes = if centers { CENTER + 4 } else { CENTER };
        if (width, height, planes) != (self.width, self.height, self.planes) {
            *self = Self { width, height, planes, values: vec![0.0; planes * width * height], mixed: Vec::new() };
        }
        self.mixed.clear();
        self.mixed.resize(height.div_ceil(Band::HEIGHT) * width / LANES, false);
        let bands = self.values.chunks_mut(Band::HEIGHT * planes * width).zip(self.mixed.chunks_mut(width / LANES));
        bands.enumerate().map(move |(index, (values, mixed))| Band {
            top: index * Band::HEIGHT,
            height: values.len() / (planes * width),
            width,
            planes,
            values,
            mixed,
        })
    }

    #[inline]
    pub fn depths_m(&self, y: usize) -> &[f32] {
        &self.values[(y * self.planes + DEPTH) * self.width..][LANES..self.width - LANES]
    }

    /// Asks for about what [`Self::exposed`] will read for sixteen pixels. A tile's rows are too short for the
    /// processor to learn their order.
    #[inline(always)]
    pub fn prefetch<S: Simd>(&self, s: S, x: usize, y: usize) {
        let row = self.at((x + LANES) as isize, y as isize);
        for plane in [0, 1, 2, SUN, 4, 5, PRESENCE, DEPTH] {
            prefetch(s, &row[plane * self.width..][..LANES]);
        }
    }

    /// The depth and the normal's three parts at pixels' centres, from a pixel to the end of its row.
    #[inline]
    pub fn centers(&self, x: usize, y: usize) -> [&[f32]; 4] {
        let row = &self.values[(y * self.planes + CENTER) * self.width + LANES + x..];
        [row, &row[self.width..], &row[2 * self.width..], &row[3 * self.width..]]
    }

    /// All planes, from the pixel on. `x` counts the margin, and places off the buffer are moved onto it.
    #[inline(always)]
    fn at(&self, x: isize, y: isize) -> &[f32] {
        let (x, y) = (x.clamp(0, (self.width - LANES) as isize), y.clamp(0, self.height as isize - 1));
        &self.values[y as usize * self.planes * self.width + x as usize..]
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

    /// [`Self::exposed`] at half the cost, if the streak stays on dry ground within the picture, and crosses no crest.
    #[inline(always)]
    fn exposed_dry<S: Simd>(&self, s: S, x: usize, y: usize, streak: &Streak<S>) -> Option<GroundSample<S>> {
        let ([right, down], count) = streak.sparse_offsets();
        let [across, along] = [right[count - 1].unsigned_abs() as usize, down[count - 1].unsigned_abs() as usize];
        let (left, top, last_x, bottom) = (x.checked_sub(across)?, y.checked_sub(along)?, x + across, y + along);
        if last_x + 3 * LANES > self.width || bottom >= self.height {
            return None;
        }
        for band in top / Band::HEIGHT..bottom / Band::HEIGHT + 1 {
            if self.mixed[band * (self.width / LANES)..][left / LANES..last_x.div_ceil(LANES) + 1].contains(&true) {
                return None;
            }
        }
        let (row, zero) = (self.planes * self.width, splat(s, 0.0));
        let (middle, offsets): (_, [i32; LANES]) = (y * row + LANES + x, *(down * row as i32 + right));
        let mut sums = [zero; BLENDED];
        // A few planes at a time, so that their sums stay in registers.
        for planes in [[0, 1, 2, SUN], [4, 5, PRESENCE, PRESENCE]] {
            let mut own = [zero; 4];
            for (sum, plane) in own.iter_mut().zip(planes) {
                *sum = load(s, &self.values[middle + plane * self.width..]) * streak.weights(0.0);
            }
            let mut steps = 0.0;
            for &offset in &offsets[1..count] {
                steps += 1.0;
                let weight = streak.weights(steps);
                let before = &self.values[middle.wrapping_add_signed(-offset as isize)..];
                let after = &self.values[middle.wrapping_add_signed(offset as isize)..];
                for (sum, plane) in own.iter_mut().zip(planes) {
                    *sum += (load(s, &before[plane * self.width..]) + load(s, &after[plane * self.width..])) * weight;
                }
            }
            for (sum, plane) in own.into_iter().zip(planes) {
                sums[plane] = sum;
            }
        }
        Some(GroundSample::of_planes(sums))
    }

    /// Sixteen pixels, anti-aliased and blurred along `streak`, whose taps are sparse.
    #[inline(always)]
    pub fn exposed<S: Simd>(&self, s: S, x: usize, y: usize, streak: &Streak<S>) -> GroundSample<S> {
        match self.exposed_dry(s, x, y, streak) {
            Some(sample) => sample,
            None => self.exposed_anywhere(s, x, y, streak),
        }
    }

    #[inline(always)]
    fn exposed_anywhere<S: Simd>(&self, s: S, x: usize, y: usize, streak: &Streak<S>) -> GroundSample<S> {
        let (x, y, mut sum) = ((x + LANES) as isize, y as isize, [splat(s, 0.0); BLENDED]);
        let (last_x, mut lost) = ((self.width - 2 * LANES) as isize, splat(s, 0.0));
        streak.for_each_tap(
            #[inline(always)]
            |right, down, mut weight| {
                let (x, y) = (x + right as isize, y + down as isize);
                // Taps beyond the picture are left out. Its edge, repeated for them, would be drawn out into a comb.
                if !(LANES as isize..=last_x).contains(&x) || !(0..self.height as isize).contains(&y) {
                    let (column, is_row) = (ramp(s) + x as f32, (0..self.height as isize).contains(&y));
                    let inside = column.simd_ge(LANES as f32) & column.simd_lt((last_x as usize + LANES) as f32);
                    let kept = weight.mask(inside) * f32::from(is_row);
                    (lost, weight) = (lost + weight - kept, kept);
                }
                self.add(x, y, weight, &mut sum);
            },
        );
        if lost.simd_gt(0.0).any_true() {
            let per_kept = 1.0 / (1.0 - lost);
            for plane in &mut sum {
                *plane *= per_kept;
            }
        }
        GroundSample::of_planes(sum)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::render::motion_blur::Taps;

    #[test]
    fn dry_ground_is_blurred_as_any_other_and_water_within_a_streak_s_reach_is_not_missed() {
        let (mut buffer, mut quick) = (GroundBuffer::default(), 0);
        vectorized!(|s| {
            for mut band in buffer.bands(160, 96, false) {
                for (x, y) in (band.top..band.top + band.height).flat_map(|y| (0..10).map(move |x| (LANES * x, y))) {
                    let (value, zero) = ((ramp(s) * 0.37 + (x * y) as f32 * 0.11).sin_turns(), splat(s, 0.0));
                    let gloss = zero + f32::from((x, y) == (80, 48));
                    let sample = GroundSample { gloss, open: zero, ..GroundSample::of_planes([value; BLENDED]) };
                    band.set(x, y, &sample, value, &[*zero; 2]);
                }
            }
            for ([across, down], block) in [[0.0, 0.0], [9.0, -3.0], [-20.0, 50.0]]
                .into_iter()
                .flat_map(|way| (0..960).map(move |block| (way, block)))
            {
                let (x, y) = (block % 10 * LANES, block / 10);
                let streak = Streak::new([splat(s, across), splat(s, down)], Taps::Sparse);
                if let Some(found) = buffer.exposed_dry(s, x, y, &streak) {
                    quick += 1;
                    for (found, wanted) in
                        found.planes().into_iter().zip(buffer.exposed_anywhere(s, x, y, &streak).planes())
                    {
                        assert!((found - wanted).abs().reduce_max() < 1e-5, "{across} {down} at {x}, {y}");
                    }
                }
            }
        });
        assert!(quick > 1500, "{quick}");
    }
}
