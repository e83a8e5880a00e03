//! A sky map as it is seen: at every scale, and in any direction.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4, PI, TAU};
use std::sync::Arc;

use crate::math::parallel;
use crate::math::simd::*;
use crate::world::SkyMap;

/// Each level is half as fine as the last, and covers the same half of the sphere.
pub struct Panorama(Vec<Arc<SkyMap>>);

impl Panorama {
    pub fn new(map: &Arc<SkyMap>) -> Self {
        let next = |last: &Arc<SkyMap>| (last.rows > 1).then(|| Arc::new(halved(last)));
        Self(std::iter::successors(Some(map.clone()), next).collect())
    }

    pub fn map(&self) -> &SkyMap {
        &self.0[0]
    }

    /// The map's texels over about `width_rad` round `directions`, in its own frame. Below the horizon they are the
    /// horizon's.
    #[inline(never)]
    pub fn sample<S: Simd>(&self, directions: V3<S>, width_rad: F<S>) -> [F<S>; 4] {
        outlined!(width_rad.simd, {
            let V3 { x, y, z } = directions;
            let across = 0.5 - atan2(y, x) * (1.0 / TAU);
            let down = atan2((x * x + y * y).sqrt(), z.max(0.0)) * (1.0 / FRAC_PI_2);
            // The filter is nearly two texels wide.
            let level = (width_rad * (0.6 * self.map().rows as f32 / FRAC_PI_2)).log2();
            let (level, mut sum) = (level.max(0.0).min((self.0.len() - 1) as f32), [splat(x.simd, 0.0); 4]);
            for (index, map) in self.0.iter().enumerate() {
                let weight = (1.0 - (level - index as f32).abs()).max(0.0);
                if weight.simd_gt(0.0).any_true() {
                    for (sum, value) in sum.iter_mut().zip(filtered(map, across, down)) {
                        *sum += value * weight;
                    }
                }
            }
            sum
        })
    }
}

/// A quadratic B-spline, at a point of the unit square. Bilinear texels would show as diamonds, so large are they seen.
#[inline(always)]
fn filtered<S: Simd>(map: &SkyMap, across: F<S>, down: F<S>) -> [F<S>; 4] {
    let (columns, rows) = (map.columns as i32, map.rows as i32);
    let ((column, x), (row, y)) = ((across * columns as f32).floor_and_rest(), (down * rows as f32).floor_and_rest());
    let (x, y) = (spline(x), spline(y));
    let (mut indices, mut weights) = ([column; 9], [across; 9]);
    for tap in 0..9 {
        let (column, row) = (column + (tap as i32 % 3 - 1), (row + (tap as i32 / 3 - 1)).max(0).min(rows - 1));
        let column = column.simd_lt(0).select(column + columns, column);
        indices[tap] = row * columns + column.simd_ge(columns).select(column - columns, column);
        weights[tap] = x[tap % 3] * y[tap / 3];
    }
    blend(&map.texels, indices, weights)
}

/// The weights of a texel's two neighbours and its own, for a point this far across it.
#[inline(always)]
fn spline<S: Simd>(t: F<S>) -> [F<S>; 3] {
    [(1.0 - t) * (1.0 - t) * 0.5, t * (1.0 - t) + 0.5, t * t * 0.5]
}

/// Within 1e-6. The tangent is brought under that of 22.5 degrees, where Gregory's series converges fast.
#[inline(always)]
fn atan2<S: Simd>(y: F<S>, x: F<S>) -> F<S> {
    let (low, high) = (x.abs().min(y.abs()), x.abs().max(y.abs()).max(1e-20));
    let is_steep = low.simd_gt(high * 0.414_213_6);
    let t = is_steep.select(low - high, low) / is_steep.select(low + high, high);
    let mut series = splat(t.simd, 0.0);
    for term in [13.0, -11.0, 9.0, -7.0, 5.0, -3.0, 1.0] {
        series = series * (t * t) + 1.0 / term;
    }
    let angle = is_steep.select(t * series + FRAC_PI_4, t * series);
    let angle = y.abs().simd_gt(x.abs()).select(FRAC_PI_2 - angle, angle);
    x.simd_lt(0.0).select(PI - angle, angle).copysign(y)
}

/// Each texel is the mean over its solid angle, so no light is lost where a side is odd.
fn halved(map: &SkyMap) -> SkyMap {
    let (columns, rows) = (map.columns / 2, map.rows / 2);
    let solid_angles_sr = Vec::from_iter((0..map.rows).map(|row| map.solid_angle_sr(row)));
    // The fine texels under a coarse one, and how much of each.
    let overlaps = |at: usize, coarse: usize, fine: usize| {
        let (from, to) = (at * fine, (at + 1) * fine);
        (from / coarse..to.div_ceil(coarse)).map(move |i| (i, (to.min((i + 1) * coarse) - from.max(i * coarse)) as f32))
    };
    let texels = parallel::grid(columns, rows, [0.0; 4], |column, row| {
        let (mut sum, mut weights) = ([0.0; 4], 0.0);
        for (y, height) in overlaps(row, rows, map.rows) {
            for (x, width) in overlaps(column, columns, map.columns) {
                let (texel, weight) = (map.texels[y * map.columns + x], width * height * solid_angles_sr[y]);
                (sum, weights) = (std::array::from_fn(|i| sum[i] + texel[i] * weight), weights + weight);
            }
        }
        sum.map(|sum| sum / weights)
    });
    SkyMap { columns, rows, texels, sun: map.sun }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::{self, cos, sin};

    #[test]
    fn the_arc_tangent_is_libm_s_all_round() {
        for angle in (-314..314).map(|step| step as f32 * 0.01) {
            let (y, x) = (0.3 * sin(angle), 0.3 * cos(angle));
            assert!((vectorized!(|s| atan2(splat(s, y), splat(s, x))[0]) - math::atan2(y, x)).abs() < 1e-6, "{angle}");
        }
    }
}
