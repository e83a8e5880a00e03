//! The clear sky for one height of the sun, as a table over half the dome.

use std::f32::consts::{PI, TAU};

use super::atmosphere::{Atmosphere, Scattered};
use crate::math::simd::*;
use crate::math::{Rgb, Vec3, cos, parallel, vec3};
use crate::world::{Edges, Texture};

/// Columns follow the sine of half the bearing from the sun, and rows the square root of the height, so that both crowd
/// where the sky changes fastest.
const COLUMNS: usize = 96;
const ROWS: usize = 96;
/// Without the phase functions the sky is so smooth that these few rays give it.
const MARCHED: (usize, usize) = (5, 32);

pub struct SkyTable {
    radiance: Texture,
    /// Irradiance as a quadratic in the normal's sunward and upward parts `a` and `z`: 1, a, z, aa, az, zz.
    irradiance: [Rgb; 6],
}

/// With the sun towards +x.
fn direction(cosine_of_bearing: f32, z: f32) -> Vec3 {
    let level = (1.0 - z * z).max(0.0).sqrt();
    vec3(level * cosine_of_bearing, level * (1.0 - cosine_of_bearing * cosine_of_bearing).max(0.0).sqrt(), z)
}

impl SkyTable {
    pub fn new(haze: f32, sine_of_elevation: f32) -> Self {
        let atmosphere = Atmosphere::new(haze, sine_of_elevation);
        let at = |u: f32, v: f32| direction(1.0 - 2.0 * u * u, v * v);
        let fraction = |index: usize, count: usize| index as f32 / (count - 1) as f32;
        let marched: Vec<Scattered> = parallel::tabulate(MARCHED.0 * MARCHED.1, 10, |i| {
            atmosphere.scattered(at(fraction(i % MARCHED.0, MARCHED.0), fraction(i / MARCHED.0, MARCHED.1)))
        });
        let sun = direction(1.0, sine_of_elevation);
        let radiance = Texture::from_fn(COLUMNS, ROWS, Edges::Extend, |column, row| {
            let (u, v) = (fraction(column, COLUMNS), fraction(row, ROWS));
            let (x, y) = (u * (MARCHED.0 as f32 - 1.0001), v * (MARCHED.1 as f32 - 1.0001));
            let along_row = |row: usize| {
                let first = row * MARCHED.0 + x as usize;
                marched[first].lerp(&marched[first + 1], x.fract())
            };
            let scattered = along_row(y as usize).lerp(&along_row(y as usize + 1), y.fract());
            // A moonlit blue, far brighter than the real one: the film opens up much less at night than an eye does.
            (scattered.radiance(at(u, v).dot(&sun)) + vec3(0.0022, 0.0036, 0.0075)).push(0.0).into()
        });
        Self { irradiance: irradiance(&radiance), radiance }
    }

    #[inline(always)]
    pub fn radiance<S: Simd>(&self, cosine_of_bearing: F<S>, z: F<S>) -> V3<S> {
        let (u, v) = ((0.5 - cosine_of_bearing * 0.5).max(0.0).sqrt(), z.max(0.0).sqrt());
        V3::of_texel(self.radiance.sample(u * (COLUMNS - 1) as f32, v * (ROWS - 1) as f32))
    }

    #[inline(always)]
    pub fn irradiance<S: Simd>(&self, a: F<S>, z: F<S>) -> V3<S> {
        let [one, by_a, by_z, by_aa, by_az, by_zz] = self.irradiance;
        let sum = (V3::scaled(by_aa, a) + V3::scaled(by_az, z) + by_a) * a + (V3::scaled(by_zz, z) + by_z) * z + one;
        sum.at_least(0.0)
    }
}

/// Ramamoorthi and Hanrahan (2001): the clamped cosine is about 3/32 + c/2 + 15 c^2/32.
fn irradiance(radiance: &Texture) -> [Rgb; 6] {
    const BEARINGS: usize = 32;
    let mut sums = [Rgb::zeros(); 6];
    for (row, bearing) in (0..ROWS - 1).flat_map(|row| (0..BEARINGS).map(move |bearing| (row, bearing))) {
        let (v, cosine) = ((row as f32 + 0.5) / (ROWS - 1) as f32, cos(PI * (bearing as f32 + 0.5) / BEARINGS as f32));
        let column = ((0.5 - 0.5 * cosine).sqrt() * (COLUMNS - 1) as f32).round() as isize;
        let [low, high] = [0, 1].map(|up| Rgb::from_row_slice(&radiance.at(column, row as isize + up)[..3]));
        let light = (low + high) * (v * TAU / (BEARINGS * (ROWS - 1)) as f32);
        let [x, y, z] = direction(cosine, v * v).into();
        let k = 15.0 / 32.0;
        let terms =
            [3.0 / 32.0 + k * y * y, x / 2.0, z / 2.0, k * (x * x - y * y), 2.0 * k * x * z, k * (z * z - y * y)];
        sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += light * term);
    }
    sums
}
