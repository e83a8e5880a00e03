//! Rays against the terrain.
//!
//! No slope is steeper than `steepest`, so a ray's height over the land falls by at most
//! `steepest |direction.xy| - direction.z` for each unit of distance. Its height over that rate is a safe step, as in
//! Hart's sphere tracing (1996).

use super::Rays;
use crate::math::simd::*;
use crate::world::Terrain;

/// Steps are no shorter than the range over this, which bounds the work of a ray that skims the land.
const MAX_STEPS: f32 = 48.0;
const REFINEMENTS: usize = 3;

/// Which rays reach the land between the two distances of `range`, and where. One that starts under it stops there.
#[inline(never)]
pub fn intersect<S: Simd>(terrain: &Terrain, rays: &Rays<S>, [start, end]: [F<S>; 2]) -> (Mask<S>, F<S>) {
    outlined!(start.simd, {
        let (way, steepest) = (rays.direction, terrain.relief().map_or(0.0, |relief| relief.steepest));
        let per_fall = 1.0 / ((way.x * way.x + way.y * way.y).sqrt() * steepest - way.z).max(1e-12);
        let min_step = ((end - start) * (1.0 / MAX_STEPS)).max(start * 1e-6).max(1e-9);
        // Distances with their heights: the last one over the land, and the next.
        let mut over = (start, height_over(terrain, rays, start));
        let mut next = over;
        loop {
            let going = next.1.simd_gt(0.0) & next.0.simd_lt(end);
            if !going.any_true() {
                break;
            }
            over = (going.select(next.0, over.0), going.select(next.1, over.1));
            next.0 = going.select((next.0 + (next.1 * per_fall).max(min_step)).min(end), next.0);
            next.1 = height_over(terrain, rays, next.0);
        }
        let (hit, mut distance) = (next.1.simd_le(0.0) & start.simd_le(end), next.0);
        // Regula falsi.
        for _ in 0..REFINEMENTS {
            distance = over.0.lerp(next.0, (over.1 / (over.1 - next.1).max(1e-12)).saturate());
            let height_m = height_over(terrain, rays, distance);
            let above = height_m.simd_gt(0.0);
            over = (above.select(distance, over.0), above.select(height_m, over.1));
            next = (above.select(next.0, distance), above.select(next.1, height_m));
        }
        (hit, distance)
    })
}

/// How fast a cone's steps grow.
#[derive(Clone, Copy)]
pub enum Strides {
    /// Some sixteen reach the horizon.
    Short,
    /// Eight do, for one of many that are added up.
    Long,
}

/// The fraction of each `wanted` cone that the land fills, and about how far away. A cone's axis is a unit ray, and it
/// spreads by `spread_rad` to each side.
#[inline(never)]
pub fn cone<S: Simd>(
    terrain: &Terrain,
    rays: &Rays<S>,
    spread_rad: F<S>,
    strides: Strides,
    wanted: Mask<S>,
) -> (F<S>, F<S>) {
    const REACH_M: f32 = 600.0;
    let growth = match strides {
        Strides::Short => 1.55,
        Strides::Long => 2.4,
    };
    outlined!(spread_rad.simd, {
        let (s, spread_rad, fall) = (spread_rad.simd, spread_rad.max(1e-4), -rays.direction.z);
        let start_m = height_over(terrain, rays, splat(s, 0.0));
        let mut coverage = (fall / (spread_rad * 2.0) + 0.5).saturate();
        let mut distance_m = (start_m.max(0.0) / fall.max(spread_rad * 0.5)).min(1e4);
        let Some(relief) = terrain.relief() else { return (coverage, distance_m) };
        // A ray that starts under the land is lifted to it.
        let lift_m = (0.02 - start_m).max(0.0);
        let (mut before, mut at_m) = ((0.0, start_m + lift_m), 0.4);
        let (mut filled, mut landed, mut going) = (splat(s, 0.0), fall.simd_gt(2.0), wanted);
        // No slope reaches a cone that rises more steeply.
        going &= (-fall - spread_rad).simd_lt(relief.steepest * (1.0 - fall * fall).max(0.0).sqrt());
        distance_m = splat(s, REACH_M);
        while at_m < REACH_M && going.any_true() {
            let height_m = height_over(terrain, rays, splat(s, at_m).mask(going)) + lift_m;
            let here = (0.5 - height_m / (spread_rad * (2.0 * at_m))).saturate().mask(going);
            let crossing = (before.1 / (before.1 - height_m).max(1e-9)).saturate() * (at_m - before.0) + before.0;
            let under = going & height_m.simd_le(0.0);
            distance_m = (!landed & here.simd_gt(filled)).select(under.select(crossing, splat(s, at_m)), distance_m);
            (filled, landed) = (filled.max(here), landed | under);
            let clear =
                (rays.origin.z - (fall + spread_rad) * at_m).simd_gt(relief.highest_m) & fall.simd_lt(-spread_rad);
            going = going & filled.simd_lt(1.0) & !clear;
            (before, at_m) = ((at_m, height_m), at_m * growth + 0.2);
        }
        coverage = coverage.max(filled);
        (coverage, distance_m)
    })
}

#[inline(always)]
fn height_over<S: Simd>(terrain: &Terrain, rays: &Rays<S>, distance: F<S>) -> F<S> {
    let at = rays.at(distance);
    at.z - terrain.heights(at.x, at.y)
}
