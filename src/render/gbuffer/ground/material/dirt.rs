//! Desert dirt: pale silt, spreads of gravel, and a worn road.

use std::sync::Arc;

use super::{BLOTCH_AXIS, GroundPatch, Marks, SurfaceDetail, Textures, meandering};
use crate::math::simd::*;
use crate::render::common::pattern::{Footprint, Pattern};
use crate::render::gbuffer::ground::decal::OnRoad;

/// Where the wind has left gravel and stones, and where it has laid silt over them.
pub struct Drifts(pub(super) Arc<Pattern>);

impl Drifts {
    /// From 0 on bare silt to 1 in the thick of a drift.
    #[inline(never)]
    pub fn stoniness<S: Simd>(&self, x: F<S>, y: F<S>) -> F<S> {
        outlined!(x.simd, {
            let [close, near, wide] = patches(&self.0, &Footprint::round([x, y], splat(x.simd, 0.01)), 1);
            stoniness(close, near, wide)
        })
    }
}

/// Four noises each with features of about half a metre, of a few metres and of some tens.
#[inline(always)]
fn patches<S: Simd>(blotches: &Pattern, footprint: &Footprint<S>, taps: usize) -> [[F<S>; 4]; 3] {
    let close = meandering(footprint, 31.0).in_texels(BLOTCH_AXIS.yx(), 0.02);
    let near = meandering(footprint, 130.0).in_texels(BLOTCH_AXIS, 0.17);
    let wide = footprint.in_texels(BLOTCH_AXIS, 2.9);
    [blotches.filtered(&close, taps), blotches.filtered(&near, taps), blotches.filtered(&wide, taps)]
}

#[inline(always)]
fn stoniness<S: Simd>(close: [F<S>; 4], near: [F<S>; 4], wide: [F<S>; 4]) -> F<S> {
    (close[2] * 0.7 + near[0] + wide[0] * 0.2).smoothstep(-0.45, 0.35)
}

#[inline(always)]
pub(super) fn detail<S: Simd>(textures: &Textures, patch: &GroundPatch<S>, marks: &Marks<S>) -> SurfaceDetail<S> {
    let (s, taps) = (patch.height_m.simd, textures.taps);
    let mut detail = SurfaceDetail::even(s, 0.3);
    let [close, near, wide] = patches(&textures.blotches, &patch.footprint, taps);
    let mut stony = stoniness(close, near, wide);
    detail.tone = 1.12 + close[0] * 0.1 + near[1] * 0.2 + wide[1] * 0.2 - stony * 0.26;
    detail.grey = near[2] * 0.15 + wide[2] * 0.3 + stony * 0.08 - 0.1;
    detail.slope =
        [close[3] * 0.16 + near[3] * 0.18 + wide[3] * 0.03, close[1] * 0.16 + near[2] * 0.18 - wide[2] * 0.03];
    detail.level = near[0] * 2.0;
    let mut lumpy = stony * 0.3 + 0.6;
    if let Some(road) = &marks.road {
        let (worn, gravel) = wear(textures, &patch.footprint, road, near[1], &mut detail);
        (stony, lumpy) = (stony.lerp(gravel, worn), lumpy.lerp(gravel * 0.3 + 0.25, worn));
    }
    let loose = 1.0 - marks.pressed * 0.55;
    // Close up, the clods would be blurred blots.
    lumpy *= patch.footprint.width.smoothstep(0.001, 0.012) * 0.75 + 0.25;
    let bent = meandering(&patch.footprint, 9.0);
    let clods = detail.add(&textures.coarse, &meandering(&patch.footprint, 70.0), 0.031, taps, lumpy * loose);
    // So would the gravel, which hands over to a finer copy of itself.
    let magnified = patch.footprint.width.smoothstep(0.005, 0.0015);
    let stones = detail.add(&textures.fine, &bent, 0.0056, taps, stony * loose * (1.0 - magnified * 0.75));
    let grit = detail.add(&textures.fine, &bent, 0.0019, taps, loose * 0.55)
        + detail.add(&textures.fine, &bent, 0.0007, taps, loose * magnified * 0.6);
    // Stones are greyer than the soil, be they lighter or darker.
    detail.grey += (stones.abs() + clods.abs() + grit.abs() * 0.5).min(0.5) * 0.8;
    detail.roughness = (stony * 0.2 + 0.15) * loose + 0.05;
    detail.tone *= 1.0 - marks.tread * 0.26 + marks.pressed * 0.08;
    detail
}

/// Paints a road on `detail`, and gives the fraction of the patch that is road and how much gravel lies on it.
#[inline(always)]
fn wear<S: Simd>(
    textures: &Textures,
    footprint: &Footprint<S>,
    road: &OnRoad<S>,
    ragged: F<S>,
    detail: &mut SurfaceDetail<S>,
) -> (F<S>, F<S>) {
    /// Half the track of a pickup.
    const LANE_M: f32 = 0.82;
    let ([x, y], [long_x, long_y]) = (road.leftward, footprint.axis);
    let blur_m = footprint.extent(x, y);
    let streaks = Footprint {
        center: [road.along_m * (1.0 / 0.9), road.across_m * (1.0 / 0.035)],
        axis: [(long_x * y - long_y * x) * (1.0 / 0.9), (long_x * x + long_y * y) * (1.0 / 0.035)],
        width: footprint.width * (0.5 / 0.035),
    };
    let [streak, groove, drift, _] = textures.blotches.filtered(&streaks, textures.taps);
    let wander_m = (road.along_m * 0.023).sin_turns() * 0.1 + (road.along_m * 0.071).sin_turns() * 0.05;
    let side_m = (road.across_m + wander_m).abs();
    let (lane, lane_slope) = ridge(side_m - (road.half_width_m * 0.5).min(LANE_M), 0.5, blur_m);
    let outside_m = side_m - road.half_width_m + ragged * 0.55 + drift * 0.2;
    let (berm, berm_slope) = ridge(outside_m, 0.45, blur_m);
    let worn = (outside_m / (blur_m + 0.5)).smoothstep(0.6, -0.6) * road.presence;

    let tone = 1.2 + lane * 0.17 + streak * 0.22 + ragged * 0.08;
    detail.tone = detail.tone.lerp(tone, worn) * (1.0 - berm * road.presence * 0.07);
    detail.grey = detail.grey.lerp(drift * 0.1 + 0.02, worn);
    detail.level -= lane * worn;
    // The crown falls by 4 % at the edge. Lanes are 15 mm deep, the grader has left a ditch 30 mm deep inside a berm
    // 55 mm high, and wheels have beaten a washboard into the lanes.
    let (crown_slope, ditch_slope) =
        (side_m / road.half_width_m.max(0.1) * worn * -0.04, ridge(outside_m + 0.5, 0.4, blur_m).1);
    let outward = (berm_slope * (ragged * 0.09 + 0.055) - ditch_slope * 0.03 - lane_slope * 0.015 + crown_slope)
        * splat(x.simd, 1.0).copysign(road.across_m + wander_m);
    let across = outward * road.presence + groove * worn * 0.12;
    let washboard = (road.along_m * (1.0 / 0.62) + drift * 0.9 + ragged * 0.5).sin_turns();
    let along =
        washboard * lane * worn * (ragged + 0.25).max(0.0) * footprint.extent(y, -x).smoothstep(0.4, 0.1) * 0.14;
    detail.slope[0] = detail.slope[0] * (1.0 - worn * 0.6) + across * x + along * y;
    detail.slope[1] = detail.slope[1] * (1.0 - worn * 0.6) + across * y - along * x;
    (worn.max(berm * road.presence), (0.5 - lane * 0.55 + berm * 0.8 - streak * 0.7).max(0.1).min(1.0))
}

/// A smooth hump of height 1 that ends `reach_m` either side of 0, and its slope, spread out by `blur_m`.
#[inline(always)]
fn ridge<S: Simd>(offset_m: F<S>, reach_m: f32, blur_m: F<S>) -> (F<S>, F<S>) {
    let per_m = 1.0 / (blur_m * blur_m + reach_m * reach_m).sqrt();
    let (t, height) = (offset_m * per_m, per_m * reach_m);
    let bell = (1.0 - t * t).max(0.0);
    (bell * bell * height, t * bell * height * per_m * -4.0)
}
