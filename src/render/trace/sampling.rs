//! Fixed patterns of rays. Nothing is random, so nothing changes from frame to frame but the scene.

use crate::math::Vec3;
use crate::math::simd::*;

/// Sixteen of `count` points of a Fibonacci lattice in the unit square, from the `first`, in order of the first
/// coordinate. The four classes together make up a lattice of four times as many.
#[inline(always)]
pub fn spiral<S: Simd>(s: S, first: usize, count: usize, class: u8) -> [F<S>; 2] {
    let index = (ramp(s) + first as f32) * 4.0 + (f32::from(class) + 0.5);
    [index * (0.25 / count as f32), (index * 0.618_034).floor_and_rest().1]
}

/// Unit vectors at `turns` round `normal` from `tangent`, with the square of their sine. If both are evenly spread,
/// their density goes as the cosine.
#[inline(always)]
pub fn cosine_directions<S: Simd>([turns, sine_squared]: [F<S>; 2], tangent: Vec3, normal: Vec3) -> V3<S> {
    let sine = sine_squared.sqrt();
    V3::scaled(tangent, turns.cos_turns() * sine)
        + V3::scaled(normal.cross(&tangent), turns.sin_turns() * sine)
        + V3::scaled(normal, (1.0 - sine_squared).sqrt())
}
