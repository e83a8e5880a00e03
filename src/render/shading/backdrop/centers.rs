//! The ground's part of the depth, id and normal passes, from its G-buffer.

use super::Reprojection;
use crate::math::simd::*;
use crate::render::common::tile::{Centers, SKY_DEPTH_M, TILE, Tile, store_three};
use crate::render::gbuffer::ground::VisibleGround;
use crate::render::trace::{Rays, height_field};
use crate::world::{GROUND_ID, Terrain};

/// For a G-buffer of the frame's own view.
pub fn copy(ground: &VisibleGround, tile: Tile, centers: &mut Centers) {
    vectorized!(|s| for (column, row) in tile.blocks() {
        let [depth_m, x, y, z] = ground.buffer.centers(tile.left + column, tile.top + row);
        set(load(s, depth_m), V3::new(load(s, x), load(s, y), load(s, z)), centers, row * TILE + column);
    });
}

/// For a G-buffer of another view. Stones, shrubs and ruts come from its nearest pixel. Bare terrain is traced along
/// the frame's own ray, between the depths of the four pixels round it.
pub fn resample(ground: &VisibleGround, terrain: &Terrain, views: &Reprojection, tile: Tile, centers: &mut Centers) {
    let view = views.offscreen;
    let bare_m = |x: usize, y: usize| ground.hits.at(x, y).depth_m[x % LANES];
    vectorized!(|s| for (column, row) in tile.blocks() {
        let [(left, u), (top, v)] = views.locate(s, tile.left + column, tile.top + row);
        let ([mut nearest_m, mut farthest_m], mut found, mut bare) = ([[0.0; LANES]; 2], [[0.0; LANES]; 4], 0);
        for lane in 0..LANES {
            let both = |first: i32, count: usize| [first as usize, (first as usize + 1).min(count - 1)];
            let (xs, ys) = (both(left[lane], view.width), both(top[lane], view.height));
            let round = [bare_m(xs[0], ys[0]), bare_m(xs[1], ys[0]), bare_m(xs[0], ys[1]), bare_m(xs[1], ys[1])];
            (nearest_m[lane], farthest_m[lane]) =
                round.iter().fold((f32::MAX, 0.0), |(min, max), &m| (m.min(min), m.max(max)));
            let (x, y) = (xs[usize::from(u[lane] > 0.5)], ys[usize::from(v[lane] > 0.5)]);
            // The sky has no normal to lend to a ray that just meets the land.
            let lends = if ground.buffer.centers(x, y)[0][0] < SKY_DEPTH_M { y } else { ys[1] };
            found.iter_mut().zip(ground.buffer.centers(x, lends)).for_each(|(found, plane)| found[lane] = plane[0]);
            found[0][lane] = ground.buffer.centers(x, y)[0][0];
            bare |= u64::from(found[0][lane] == bare_m(x, y) && nearest_m[lane] < SKY_DEPTH_M) << lane;
        }
        let (mut depth_m, mut wanted) = (load(s, &found[0]), Mask::from_bitmask(s, bare));
        let rays = Rays {
            origin: V3::splat(s, view.eye),
            direction: views.frame.pixel_rays(s, tile.left + column, tile.top + row),
        };
        // At a crest the near side is searched first, with steps short enough not to leap it.
        let (start_m, end_m) = (load(s, &nearest_m) * 0.98, load(s, &farthest_m).min(SKY_DEPTH_M / 100.0) * 1.02);
        let middle_m = end_m.min(start_m * 1.3);
        for [start_m, end_m] in [[start_m, middle_m], [middle_m, end_m]] {
            if wanted.any_true() {
                let (hit, hit_m) = height_field::intersect(terrain, &rays, [start_m, end_m.mask(wanted)]);
                (depth_m, wanted) = ((hit & wanted).select(hit_m, depth_m), wanted & !hit);
            }
        }
        depth_m = wanted.select(load(s, &farthest_m), depth_m);
        let normal = V3::new(load(s, &found[1]), load(s, &found[2]), load(s, &found[3]));
        let upward = V3 { z: splat(s, 1.0), ..V3::zero(s) };
        set(depth_m, normal.replaced(normal.dot(normal).simd_eq(0.0), upward), centers, row * TILE + column);
    });
}

#[inline(always)]
fn set<S: Simd>(depth_m: F<S>, normal: V3<S>, centers: &mut Centers, at: usize) {
    let (s, hit) = (depth_m.simd, depth_m.simd_lt(SKY_DEPTH_M));
    store(splat(s, GROUND_ID as f32).mask(hit), &mut centers.id[at..]);
    store(depth_m, &mut centers.depth_m[at..]);
    store_three(normal.replaced(!hit, V3::zero(s)), &mut centers.normal, at);
}
