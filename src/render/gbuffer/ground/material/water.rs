//! Water on the ground: puddles, the waves and the foam on them, and what is only damp.

use super::{GroundMaterial, GroundPatch, Marks, SurfaceDetail};
use crate::math::simd::*;
use crate::render::common::pattern::Footprint;
use crate::render::gbuffer::ground::decal::Stir;

/// Each square of this size has one drop's ring at a time, which lasts this long.
const DROP_SQUARE_M: f32 = 0.33;
const DROP_S: f64 = 0.5;
/// The ring's waves between its centre and the edge of its square.
const DROP_WAVES: f32 = 4.0;

pub(super) struct Water<S: Simd> {
    /// The fraction of the patch under standing water, and how damp it is.
    pub cover: F<S>,
    pub damp: F<S>,
    pub slope: [F<S>; 2],
    /// 1 for a mirror, and less for waves that are too small to see.
    pub smoothness: F<S>,
    /// The fraction of the water that is foam, and how muddy the rest is, from 0 to 1.
    pub foam: F<S>,
    pub mud: F<S>,
}

impl GroundMaterial {
    #[inline(always)]
    pub(super) fn water<S: Simd>(
        &self,
        patch: &GroundPatch<S>,
        marks: &Marks<S>,
        detail: &SurfaceDetail<S>,
    ) -> Water<S> {
        let (uneven, zero) = (self.wetness * (1.0 - self.wetness), splat(detail.level.simd, 0.0));
        let soaked = (detail.level * -uneven + self.wetness).saturate();
        // A mark dries from the high spots first.
        let marked = (marks.wetness * 2.0 - (detail.level + 1.0) * 0.25 * (1.0 - marks.wetness)).saturate();
        let damp = soaked.max(marked * marks.wet_fraction);
        let mut water = Water { cover: zero, damp, slope: [zero; 2], smoothness: zero + 1.0, foam: zero, mud: zero };
        if let Some(shore) = &marks.shore {
            let mut ragged = detail.level * 0.012;
            if let Some(textures) = &self.textures {
                let [fine, _, _, broad] = textures.blotches(&patch.footprint, 0.014);
                ragged += (fine * 0.06 + broad * 0.17) * shore.radius_m.min(1.0);
            }
            let inside_m = shore.inside_m - ragged;
            let rim = (inside_m - ragged * 0.4) / (shore.radius_m.min(1.5) * 0.24 + shore.blur_m);
            water.cover = (inside_m / (shore.blur_m + shore.radius_m.min(1.0) * 0.07 + 1e-3) + 0.5).saturate();
            water.damp = damp.max(rim.smoothstep(-1.0, -0.35));
        }
        if let Some(stir) = &marks.stir {
            self.stir(stir, &patch.footprint, &mut water);
        }
        water
    }

    #[inline(never)]
    fn stir<S: Simd>(&self, stir: &Stir<S>, footprint: &Footprint<S>, water: &mut Water<S>) {
        let s = stir.rain.simd;
        outlined!(s, {
            let (mut drops, mut chop) = (splat(s, 0.0), [splat(s, 0.0); 4]);
            if let Some(textures) = &self.textures {
                drops = textures.blotches(footprint, 0.006)[0];
                // Two patterns that slide over each other boil.
                for way in [0.4, -0.3].into_iter().filter(|_| water.cover.simd_gt(0.0).any_true()) {
                    let slid_m = splat(s, (self.time_s % 1000.0) as f32 * way);
                    let noises = textures.blotches(&footprint.shifted(slid_m, slid_m * way), 0.011 + 0.005 * way);
                    chop = [chop[0] + noises[0], chop[1] + noises[1], chop[2] + noises[2], chop[3]];
                }
            }
            // Single drops show at the edge of the spatter, and as it dries.
            let wetted = stir.spatter / (stir.spatter + 0.6);
            let spotted =
                ((wetted * 1.6 - 0.6 - drops) * 5.0).saturate().lerp(wetted, footprint.grain(3).smoothstep(0.01, 0.06));
            water.damp = water.damp.max(spotted * wetted.smoothstep(0.0, 0.1) * 0.8);

            let (rain, churn) = (stir.rain.min(1.0), (stir.foam * 0.3 + stir.mud * 0.08 + stir.rain * 0.03).min(0.45));
            let resolved = footprint.grain(2).smoothstep(0.05, 0.012);
            let rings = self.drop_rings(footprint, rain);
            water.slope = [0, 1].map(
                #[inline(always)]
                |axis| stir.slope[axis] + chop[1 + axis] * churn + rings[axis] * resolved,
            );
            let variance = stir.variance + churn * churn * 0.02 + rain * (1.0 - resolved) * 0.004;
            water.smoothness = (1.0 - variance.sqrt() * 1.5).max(0.8);
            // Foam gathers in lace, along the lines where the water sinks.
            let froth = stir.foam / (stir.foam + 1.5);
            water.foam = ((froth * 0.5 - 0.03 - chop[0].abs() - drops * 0.5) * 4.0).saturate() * froth;
            water.mud = (stir.mud / (stir.mud + 2.0) * (chop[0] + 1.0)).saturate();
        });
    }

    /// The slope of the rings that drops make, where `rain` of the squares get one.
    #[inline(always)]
    fn drop_rings<S: Simd>(&self, footprint: &Footprint<S>, rain: F<S>) -> [F<S>; 2] {
        let mut slope = [splat(rain.simd, 0.0); 2];
        for layer in (0..3u32).filter(|_| rain.simd_gt(0.0).any_true()) {
            let (x, y) = (footprint.center[0] * (1.0 / DROP_SQUARE_M), footprint.center[1] * (1.0 / DROP_SQUARE_M));
            let (shift, skew) = (layer as f32 * 0.37, layer as f32 * 0.61);
            let ((column, u), (row, v)) = ((x + shift).floor_and_rest(), (y + skew).floor_and_rest());
            let bits = scramble(column.bitcast::<U<S>>() + (row.bitcast::<U<S>>() << 14) + (layer << 28));
            let (turn, age) = (unit_from_bits(bits) + (self.time_s / DROP_S % 1024.0) as f32).floor_and_rest();
            let bits = scramble(bits + turn.bitcast::<U<S>>());
            let (u, v) = (u - 0.35 - unit_from_bits(bits << 8) * 0.3, v - 0.35 - unit_from_bits(bits << 16) * 0.3);
            let radius = (u * u + v * v).sqrt().max(1e-4);
            let behind = (age - radius * (1.0 / 0.35)) * DROP_WAVES;
            let falls = ((rain - unit_from_bits(bits)) * 4.0).saturate();
            let steep =
                behind.sin_turns() * (behind - 1.0).abs().smoothstep(1.0, 0.0) * (1.0 - age) * falls * 0.4 / radius;
            slope = [slope[0] + steep * u, slope[1] + steep * v];
        }
        slope
    }
}
