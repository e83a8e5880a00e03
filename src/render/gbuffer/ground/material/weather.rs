//! What the air lays over the ground: settled dust, and streamers of blown sand.

use super::{GroundPatch, GroundSample, Marks, Textures};
use crate::math::simd::*;
use crate::math::{Rgb, Vec2, Vec3, luminance};
use crate::world::{Deposit, Saltation};

/// Fines are paler than the soil that they came from, and greyer.
const PALER: f32 = 1.55;
const GREYER: f32 = 0.2;
/// A streamer's texels along the wind and across it, and those of the gusts that gather streamers.
const STREAMER_M: (f32, f32) = (0.1, 0.028);
const GUST_M: (f32, f32) = (0.9, 0.4);
/// The layer of hopping sand is not seen more nearly edge on than this, since ripples and swells break it up.
const MIN_SINE: f32 = 0.07;
/// The rest of the hopping sand hides in the ripples' troughs, or is drawn as grains.
const SHOWN: f32 = 0.65;

/// The colour of ground on which `deposit` lies. Tyres wear it off.
#[inline(always)]
pub fn dusted<S: Simd>(deposit: &Deposit, patch: &GroundPatch<S>, marks: &Marks<S>, soil: Rgb, albedo: V3<S>) -> V3<S> {
    let field = &deposit.optical_depths.field;
    let ([x, y], per_m, half) = (patch.footprint.center, 1.0 / field.cell_m, field.columns as f32 / 2.0);
    let (column, row) = ((x - deposit.corner.x) * per_m, (y - deposit.corner.y) * per_m);
    if !(column - half).abs().max((row - half).abs()).simd_lt(half).any_true() {
        return albedo;
    }
    let depth =
        deposit.optical_depths.sample(column, row) * (1.0 - marks.disturbed * 0.4) * (1.0 - marks.pressed * 0.8);
    let fines = (soil.lerp(&Rgb::repeat(luminance(soil)), GREYER) * PALER).inf(&Rgb::repeat(0.9));
    albedo.lerp(V3::splat(depth.simd, fines), depth / (depth + 1.0))
}

/// Lays the sand that snakes over a patch on its sample. The grains are lit like those in the air.
#[inline(never)]
pub(super) fn blow<S: Simd>(
    sand: &Saltation,
    textures: &Textures,
    patch: &GroundPatch<S>,
    (sun, soil): (Vec3, Rgb),
    ground: &mut GroundSample<S>,
) {
    let (s, wind) = (patch.height_m.simd, sand.downwind);
    outlined!(s, {
        let footprint = patch.footprint.in_texels(wind, 1.0);
        let (along_m, across_m) = (footprint.center[0], footprint.center[1]);
        let scaled = |(along_m, across_m): (f32, f32)| (Vec2::x() / along_m, Vec2::y() / across_m);
        // Gusts outrun the sand, and the bends of a streamer lag it, so that it slithers.
        let (x, y) = scaled(GUST_M);
        let [gust, sway, bend, _] = textures
            .blotches
            .filtered(&footprint.shifted(splat(s, -1.6 * sand.travel_m), across_m * 0.0).mapped(x, y), 2);
        let snaking =
            ((along_m - 0.45 * sand.travel_m) * 0.27 + across_m * 0.21 + bend * 1.5).sin_turns() * 0.12 + sway * 0.9;
        let (x, y) = scaled(STREAMER_M);
        let [wisp, streamer, _, _] = textures
            .blotches
            .filtered(&footprint.shifted(splat(s, -sand.travel_m), snaking).mapped(x, y), textures.taps);
        let gathered = (gust * 2.4 + streamer * 3.6 + wisp * 1.2 - 0.9).exp();
        // None hops in a lee.
        let swept = (patch.slope[0] * wind.x + patch.slope[1] * wind.y).smoothstep(-0.25, -0.03);
        let depth = gathered * swept * sand.optical_depth / (-patch.clearance(patch.direction)).max(MIN_SINE);
        let cover = (1.0 - (depth * -SHOWN).exp()) * 0.9;
        let (cosine, lit) = (
            patch.direction.along(sun),
            patch.sun_visibility * patch.clearance(V3::splat(s, sun)).smoothstep(-0.05, 0.03),
        );
        let grains = GroundSample {
            albedo: V3::splat(s, soil.map(|soil| 2.0 * soil / (1.0 + soil))),
            sun: ((cosine * cosine * 0.2 + cosine * 0.06 + 0.2) * lit).max(ground.sun),
            slope: patch.slope,
            ..*ground
        };
        *ground = ground.lerp(&grains, cover);
    });
}
