//! Where vertices fall in the picture.

use super::{MeshPart, Projection};
use crate::math::simd::*;
use crate::render::camera::NEAR_M;

/// The box that a vertex, or a triangle, sweeps during the exposure. For a rigid part's vertex it is a point.
#[derive(Clone, Copy)]
pub struct ScreenBox {
    pub low: [f32; 2],
    pub high: [f32; 2],
    /// The inverse depth at the nearest moment.
    pub inverse_depth: f32,
}

impl ScreenBox {
    /// A vertex that is ever behind the near plane.
    pub const BEHIND: Self = Self { low: [f32::MAX; 2], high: [f32::MIN; 2], inverse_depth: f32::MAX };

    #[inline(always)]
    pub fn union(self, other: Self) -> Self {
        let (min, max) = (|a: f32, b: f32| if a < b { a } else { b }, |a: f32, b: f32| if a > b { a } else { b });
        Self {
            low: [min(self.low[0], other.low[0]), min(self.low[1], other.low[1])],
            high: [max(self.high[0], other.high[0]), max(self.high[1], other.high[1])],
            inverse_depth: max(self.inverse_depth, other.inverse_depth),
        }
    }

    #[inline(always)]
    pub fn is_behind(&self) -> bool {
        self.inverse_depth == f32::MAX
    }

    /// Fills in the boxes of a part's vertices from the `first`.
    pub fn locate(part: &MeshPart, projection: &Projection, first: usize, boxes: &mut [Self]) {
        if part.is_rigid {
            for (vertex, screen_box) in (first..).zip(boxes) {
                let point = part.position(vertex, 0);
                let along = |row: &Texel| row[0] * point.x + row[1] * point.y + row[2] * point.z + row[3];
                let (x, y, z) = (along(&part.rows[0][0]), along(&part.rows[0][1]), along(&part.rows[0][2]));
                if !projection.perspective || z >= NEAR_M {
                    let (inverse_depth, shrink) = if projection.perspective { (1.0 / z, 1.0 / z) } else { (-z, 1.0) };
                    let scale = projection.scale * shrink;
                    let at = [x * scale + projection.center_px.x, y * scale + projection.center_px.y];
                    *screen_box = Self { low: at, high: at, inverse_depth };
                }
            }
        } else {
            vectorized!(|s| for (vertex, screen_box) in (first..).zip(boxes) {
                let point = part.seen(s, vertex);
                if !projection.perspective || point.z.simd_ge(NEAR_M).all_true() {
                    *screen_box = Self::around(point, Mask::splat(s, true), projection);
                }
            });
        }
    }

    /// The box around what the near plane leaves of a triangle.
    #[inline(never)]
    pub fn clipped(part: &MeshPart, corners: [u32; 3], projection: &Projection) -> Self {
        let mut screen_box = Self { inverse_depth: 0.0, ..Self::BEHIND };
        vectorized!(|s| for edge in 0..3 {
            let (from, to) = (part.seen(s, corners[edge] as usize), part.seen(s, corners[(edge + 1) % 3] as usize));
            let in_front = from.z.simd_ge(NEAR_M);
            let crosses = ((from.z - NEAR_M) * (to.z - NEAR_M)).simd_lt(0.0);
            if in_front.any_true() {
                screen_box = screen_box.union(Self::around(from, in_front, projection));
            }
            if crosses.any_true() {
                let crossing = V3 { z: splat(s, NEAR_M), ..from.lerp(to, (NEAR_M - from.z) / (to.z - from.z)) };
                screen_box = screen_box.union(Self::around(crossing, crosses, projection));
            }
        });
        screen_box
    }

    #[inline(always)]
    fn around<S: Simd>(points: V3<S>, wanted: Mask<S>, projection: &Projection) -> Self {
        let s = points.x.simd;
        let (inverse_depth, shrink) =
            if projection.perspective { (1.0 / points.z, 1.0 / points.z) } else { (-points.z, splat(s, 1.0)) };
        let scale = shrink * projection.scale;
        let (x, y) = (points.x * scale + projection.center_px.x, points.y * scale + projection.center_px.y);
        let (min, max) = (splat(s, f32::MIN), splat(s, f32::MAX));
        Self {
            low: [wanted.select(x, max).reduce_min(), wanted.select(y, max).reduce_min()],
            high: [wanted.select(x, min).reduce_max(), wanted.select(y, min).reduce_max()],
            inverse_depth: wanted.select(inverse_depth, min).reduce_max(),
        }
    }
}
