//! Smooth lattice noise.

use super::{cos, hash, lerp, sin};

fn fade(t: f32) -> f32 {
    t * t * t * (t * (t * 6.0 - 15.0) + 10.0)
}

/// Noise in `[-1, 1]` along a line, with one feature for each unit of `x`.
pub fn along_line(key: u32, x: f64) -> f32 {
    let cell = x.floor();
    let value = |i: i64| hash(hash(key).wrapping_add(i as u32)) as f32 / 2_147_483_648.0 - 1.0;
    lerp(value(cell as i64), value((cell as i64).wrapping_add(1)), fade((x - cell) as f32))
}

/// The same over a plane.
pub fn on_plane(key: u32, x: f32, y: f64) -> f32 {
    let (left, bottom) = (x.floor(), y.floor());
    let row = |j: i64| {
        let key = hash(key.wrapping_add((bottom as i64).wrapping_add(j) as u32));
        let value =
            |i: i32| hash(key.wrapping_add((left as i32).wrapping_add(i) as u32)) as i32 as f32 / 2_147_483_648.0;
        lerp(value(0), value(1), fade(x - left))
    };
    lerp(row(0), row(1), fade((y - bottom) as f32))
}

/// Perlin's gradient noise, about `[-1, 1]`, which repeats every `period` units.
pub fn tiling(key: u32, x: f32, y: f32, period: i32) -> f32 {
    let (left, bottom) = (x.floor(), y.floor());
    let (u, v) = (x - left, y - bottom);
    let corner = |i: i32, j: i32| {
        let cell = (left as i32 + i).rem_euclid(period) + (bottom as i32 + j).rem_euclid(period) * period;
        let angle = hash(hash(key).wrapping_add(cell as u32)) as f32 * (std::f32::consts::TAU / 4_294_967_296.0);
        cos(angle) * (u - i as f32) + sin(angle) * (v - j as f32)
    };
    let row = |j| lerp(corner(0, j), corner(1, j), fade(u));
    std::f32::consts::SQRT_2 * lerp(row(0), row(1), fade(v))
}

/// Octaves of [`tiling`] noise over the unit square: the first has `period` features, and each is `gain` of the last.
pub fn fractal(key: u32, x: f32, y: f32, period: i32, octaves: u32, gain: f32) -> f32 {
    let (mut sum, mut weight) = (0.0, 1.0);
    for octave in 0..octaves {
        let period = period << octave;
        sum += weight * tiling(hash(key).wrapping_add(octave), x * period as f32, y * period as f32, period);
        weight *= gain;
    }
    sum
}
