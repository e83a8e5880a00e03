//! The 26 directions of a cubic lattice, and the spherical harmonics up to degree 2.

use crate::math::simd::*;
use crate::math::{Vec3, vec3};

pub const COUNT: usize = 9;
/// The degree of each harmonic.
pub const DEGREES: [usize; COUNT] = [0, 1, 1, 1, 2, 2, 2, 2, 2];

/// A column's harmonics of radiance, which is taken along the way that it travels.
pub type AngularMoments = [Lanes; COUNT];

/// Scaled so that the mean of each one's square over the sphere is 1.
#[inline(always)]
pub fn harmonics<S: Simd>(V3 { x, y, z }: V3<S>) -> [F<S>; COUNT] {
    let [root_3, root_5, root_15] = [3.0, 5.0, 15.0].map(f32::sqrt);
    [
        splat(x.simd, 1.0),
        x * root_3,
        y * root_3,
        z * root_3,
        x * y * root_15,
        y * z * root_15,
        x * z * root_15,
        (z * z * 1.5 - 0.5) * root_5,
        (x * x - y * y) * (root_15 / 2.0),
    ]
}

pub fn harmonics_of(direction: Vec3) -> [f32; COUNT] {
    vectorized!(|s| harmonics(V3::splat(s, direction)).map(|lanes| lanes[0]))
}

/// The fractions of the sphere that all the directions through faces, through edges and through corners stand for.
pub const FRACTIONS_BY_KIND: [f32; 3] = [10.0 / 35.0, 16.0 / 35.0, 9.0 / 35.0];

/// A way for light to travel from a cell to a neighbour.
#[derive(Clone, Copy)]
pub struct Direction {
    pub step: [i32; 3],
    pub unit: Vec3,
    /// The direction's fraction of the sphere, by Lebedev's rule of degree 7.
    pub weight: f32,
    pub harmonics: [f32; COUNT],
}

impl Direction {
    fn new(step: [i32; 3]) -> Self {
        let unit = vec3(step[0] as f32, step[1] as f32, step[2] as f32).normalize();
        let weight = FRACTIONS_BY_KIND[kind_of(step)] / [6.0, 12.0, 8.0][kind_of(step)];
        Self { step, unit, weight, harmonics: harmonics_of(unit) }
    }

    /// Its weight in the irradiance of level ground. The nine that fall add up to one.
    #[inline(always)]
    pub fn falling_fraction(&self) -> f32 {
        const TOTAL: f32 = 0.229_599_7;
        self.weight * (-self.unit.z).max(0.0) * (1.0 / TOTAL)
    }
}

/// The horizontal steps that lead to a later column, when columns are in order of rows.
pub const AZIMUTHS: [[i32; 2]; 4] = [[1, 0], [-1, 1], [0, 1], [1, 1]];

/// The step of one of thirteen directions: falling, level and rising for each azimuth, and last the vertical.
pub const fn step_of(number: usize) -> [i32; 3] {
    if number == 12 { [0, 0, -1] } else { [AZIMUTHS[number / 3][0], AZIMUTHS[number / 3][1], number as i32 % 3 - 1] }
}

/// 0 through a face, 1 through an edge and 2 through a corner.
pub const fn kind_of([x, y, z]: [i32; 3]) -> usize {
    (x.abs() + y.abs() + z.abs() - 1) as usize
}

/// Which harmonics are not zero along a step: 60 % of them.
pub const fn harmonics_present([x, y, z]: [i32; 3]) -> [bool; COUNT] {
    [true, x != 0, y != 0, z != 0, x * y != 0, y * z != 0, x * z != 0, x * y * z == 0, x * x != y * y]
}

/// Those thirteen, and then their opposites.
pub fn directions() -> [[Direction; 13]; 2] {
    [1, -1].map(|sign| {
        std::array::from_fn(|number| match step_of(number) {
            [0, 0, z] => Direction::new([0, 0, z * sign]),
            [x, y, z] => Direction::new([x * sign, y * sign, z]),
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_harmonics_that_are_left_out_are_those_that_vanish() {
        for direction in directions().as_flattened() {
            assert_eq!(harmonics_present(direction.step), direction.harmonics.map(|value| value.abs() > 1e-5));
        }
    }

    #[test]
    fn the_harmonics_are_orthonormal_over_the_directions() {
        for (i, j) in (0..COUNT * COUNT).map(|pair| (pair / COUNT, pair % COUNT)) {
            let product: f32 =
                directions().as_flattened().iter().map(|d| d.weight * d.harmonics[i] * d.harmonics[j]).sum();
            assert!((product - f32::from(i == j)).abs() < 1e-5, "{i} {j}: {product}");
        }
    }
}
