//! What the outlines of far land share: noise round the horizon, and the bearing to look it up at.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4, PI, TAU};

use crate::math::lerp;
use crate::math::noise::along_line;
use crate::math::simd::*;

pub const BEARINGS: usize = 4096;

/// Noise that closes round the horizon, with `count` features.
pub fn around(key: u32, bearing: usize, count: u32) -> f32 {
    let x = f64::from(bearing as f32 / BEARINGS as f32 * count as f32);
    lerp(along_line(key, x), along_line(key, x - f64::from(count)), (x as f32 - (count - 1) as f32).max(0.0))
}

/// Clockwise from +y, within 0.0003 of a turn.
#[inline(always)]
pub fn bearing_turns<S: Simd>(x: F<S>, y: F<S>) -> F<S> {
    let ratio = x.abs().min(y.abs()) / x.abs().max(y.abs()).max(1e-9);
    let angle = ratio * (FRAC_PI_4 + (1.0 - ratio) * (0.2447 + ratio * 0.0663));
    let angle = x.abs().simd_gt(y.abs()).select(FRAC_PI_2 - angle, angle);
    y.simd_lt(0.0).select(PI - angle, angle).copysign(x) * (1.0 / TAU)
}
