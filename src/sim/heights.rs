//! The terrain's height under many points at once.

use crate::math::Vec2;
use crate::math::simd::*;
use crate::world::Terrain;

#[inline(never)]
pub fn heights(terrain: &Terrain, points: &[Vec2]) -> Vec<f32> {
    let mut heights = vec![0.0; points.len()];
    if terrain.relief().is_some() {
        vectorized!(s => for (points, heights) in points.chunks(LANES).zip(heights.chunks_mut(LANES)) {
            let (mut x, mut y) = ([0.0; LANES], [0.0; LANES]);
            for (lane, point) in points.iter().enumerate() {
                (x[lane], y[lane]) = (point.x, point.y);
            }
            let found: Lanes = *terrain.heights(load(s, &x), load(s, &y));
            heights.copy_from_slice(&found[..points.len()]);
        });
    }
    heights
}
