//! Old asphalt: bleached aggregate, stains and cracks.

use super::{GroundPatch, SurfaceDetail, Textures, meandering};
use crate::math::simd::*;

/// The size of the slabs that cracks divide it into.
const SLAB_M: f32 = 2.3;

#[inline(always)]
pub(super) fn detail<S: Simd>(textures: &Textures, patch: &GroundPatch<S>) -> SurfaceDetail<S> {
    let (s, footprint) = (patch.height_m.simd, &patch.footprint);
    let mut detail = SurfaceDetail::even(s, 0.2);
    let wide = textures.blotches(footprint, 0.83);
    let near = textures.blotches(&meandering(footprint, 37.0), 0.043);
    let dusty = (wide[2] + near[0] * 0.35).smoothstep(0.0, 0.9);
    let stained = (near[2] + wide[1] * 0.5).smoothstep(0.55, 1.0);
    detail.tone = (0.97 + near[0] * 0.1 + wide[0] * 0.2 + dusty * 0.25) * (1.0 - stained * 0.3);
    detail.warmth = dusty * 0.16;
    let bent = meandering(footprint, 3.1);
    let stones = detail.add(&textures.fine, &bent, 0.0031, textures.taps, 0.72 - dusty * 0.2);
    let pits = detail.add(&textures.coarse, &bent, 0.011, textures.taps, splat(s, 0.22));
    detail.level = stones * 3.5 + pits * 10.0 + near[1] * 1.5;

    let (width_m, blur_m) = ((wide[3] + near[1] * 0.5 + 0.1).max(0.0).min(0.5) * 0.024, footprint.grain(2));
    let strength = width_m / (width_m + blur_m) * blur_m.smoothstep(0.25, 0.1);
    if strength.simd_gt(0.0).any_true() {
        let [x, y] = footprint.center;
        let crooked = [x + near[1] * 0.13 + near[3] * 0.22, y + near[0] * 0.1 + near[2] * 0.22];
        let from_crack_m = from_cell_edge(crooked[0] * (1.0 / SLAB_M), crooked[1] * (1.0 / SLAB_M)) * SLAB_M;
        let crack = (1.0 - (from_crack_m + stones * 0.008) / (width_m + blur_m)).saturate() * strength;
        detail.tone *= (1.0 - crack * 0.85) * (1.0 - from_crack_m.smoothstep(0.12, 0.0) * strength * 0.12);
        detail.level -= crack * 2.0;
    }
    detail
}

/// About the distance to the nearest edge between Voronoi cells, whose centres are scattered one to a unit square.
#[inline(always)]
fn from_cell_edge<S: Simd>(x: F<S>, y: F<S>) -> F<S> {
    let ((column, u), (row, v)) = (x.floor_and_rest(), y.floor_and_rest());
    let (mut nearest, mut second) = (splat(x.simd, 9.0), splat(x.simd, 9.0));
    for cell in 0..9 {
        let (i, j) = (cell % 3 - 1, cell / 3 - 1);
        let bits = scramble((column + i).bitcast::<U<S>>() + ((row + j).bitcast::<U<S>>() << 16));
        let (dx, dy) = (unit_from_bits(bits) - u + i as f32, unit_from_bits(bits << 16) - v + j as f32);
        let squared = dx * dx + dy * dy;
        second = second.min(nearest.max(squared));
        nearest = nearest.min(squared);
    }
    (second.sqrt() - nearest.sqrt()) * 0.6
}
