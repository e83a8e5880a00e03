//! Water on the ground: puddles, the waves and the foam on them, and what is only damp.

use super::{GroundMaterial, GroundPatch, Marks, SurfaceDetail, Textures};
use crate::math::simd::*;
use crate::math::smoothstep;
use crate::render::common::pattern::Footprint;
use crate::render::gbuffer::ground::decal::{Shore, Stir};
use crate::world::Surface;

/// Each square of this size has one drop's ring at a time, which lasts this long.
const DROP_SQUARE_M: f32 = 0.33;
const DROP_S: f64 = 0.5;
/// The ring's waves between its centre and the edge of its square.
const DROP_WAVES: f32 = 4.0;

/// How far a shore follows the lie of the land, and water runs up a wheel's rut, over the puddle's size.
const BAYS: f32 = 0.15;
const UP_RUTS: f32 = 0.12;
/// The widths of the damp margin and of the shallows, likewise.
const MARGIN: f32 = 0.36;
const SHALLOWS: f32 = 0.22;
/// How muddy still water is beyond the shallows, where it lies on soil.
const SILT: f32 = 0.8;
/// A wind that grows between these speeds ruffles ever more of the water, to this slope.
const RUFFLING_M_S: (f32, f32) = (0.0, 7.0);
const RUFFLED: f32 = 0.16;

pub(super) struct Water<S: Simd> {
    /// The fraction of the patch under standing water, and how damp it is.
    pub cover: F<S>,
    pub damp: F<S>,
    /// How near it is to being under water, which makes it shine.
    pub slick: F<S>,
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
        let mut water =
            Water { cover: zero, damp, slick: zero, slope: [zero; 2], smoothness: zero + 1.0, foam: zero, mud: zero };
        if let Some(shore) = &marks.shore {
            self.puddle(shore, &patch.footprint, detail.level * BAYS - marks.pressed * UP_RUTS, &mut water);
        }
        if let Some(stir) = &marks.stir {
            self.stir(stir, &patch.footprint, &mut water);
        }
        water
    }

    /// `raised` is how far the lie of the ground moves the shore in, over the puddle's size.
    #[inline(never)]
    fn puddle<S: Simd>(&self, shore: &Shore<S>, footprint: &Footprint<S>, raised: F<S>, water: &mut Water<S>) {
        outlined!(raised.simd, {
            let (size_m, mut soak) = (shore.size_m, splat(raised.simd, 0.0));
            let mut inside_m = shore.inside_m - raised * size_m;
            if let Some(textures) = &self.textures {
                let ([fine, _, _, broad], [shoals, seeping, ..]) =
                    (textures.blotches(footprint, 0.014), textures.blotches(footprint, 0.05));
                inside_m -= (fine * 0.1 + broad * 0.17) * size_m.min(1.0) + shoals * size_m * 0.17;
                soak = seeping * 0.7 + fine * 0.35;
            }
            let outside = inside_m / (size_m * -MARGIN - shore.blur_m) + soak;
            water.cover = (inside_m / (shore.blur_m + size_m.min(1.0) * 0.07 + 1e-3) + 0.5).saturate();
            water.damp = water
                .damp
                .max(outside.smoothstep(1.0, 0.75) * 0.35 + outside.smoothstep(0.9, 0.1) * 0.65)
                .max(water.cover);
            water.slick = outside.smoothstep(0.4, -0.1);
            if matches!(self.surface, Surface::Dirt | Surface::Sand) {
                water.mud = (inside_m / (size_m * SHALLOWS)).smoothstep(0.0, 1.0) * (soak * 0.3 + SILT).min(1.0);
            }
            if let Some(textures) = self.textures.as_ref().filter(|_| water.cover.simd_gt(0.0).any_true()) {
                self.ruffle(textures, footprint, inside_m.smoothstep(0.05, 0.7), water);
            }
        });
    }

    /// Cat's paws: patches of wavelets that run over `open` water with the wind.
    #[inline(always)]
    fn ruffle<S: Simd>(&self, textures: &Textures, footprint: &Footprint<S>, open: F<S>, water: &mut Water<S>) {
        let (s, speed_m_s) = (open.simd, self.wind.norm_squared().sqrt());
        let (strength, time_s) = (smoothstep(RUFFLING_M_S.0, RUFFLING_M_S.1, speed_m_s), (self.time_s % 1000.0) as f32);
        if strength == 0.0 {
            return;
        }
        // They keep one way and pace, since a wind that changes would slide them by all the time that has passed.
        let moved = |m_s: f32| footprint.shifted(splat(s, time_s * m_s), splat(s, time_s * m_s * 0.4));
        let gust = (textures.blotches(&moved(0.6), 0.11)[2] + strength - 0.1).smoothstep(0.0, 0.45);
        let steepness = (gust + 0.12) * open * (strength.sqrt() * RUFFLED);
        let ([_, a, b, _], [c, d, ..]) =
            (textures.blotches(&moved(0.25), 0.009), textures.blotches(&moved(-0.1), 0.013));
        water.slope = [(a + c) * steepness, (b + d) * steepness];
        water.smoothness = 1.0 - steepness * footprint.length().smoothstep(0.01, 0.2) * 0.5;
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
                |axis| water.slope[axis] + stir.slope[axis] + chop[1 + axis] * churn + rings[axis] * resolved,
            );
            let variance = stir.variance + churn * churn * 0.02 + rain * (1.0 - resolved) * 0.004;
            water.smoothness = (water.smoothness - variance.sqrt() * 1.5).max(0.8);
            // Foam gathers in lace, along the lines where the water sinks.
            let froth = stir.foam / (stir.foam + 1.5);
            water.foam = ((froth * 0.5 - 0.03 - chop[0].abs() - drops * 0.5) * 4.0).saturate() * froth;
            water.mud = water.mud.lerp(1.0, (stir.mud / (stir.mud + 2.0) * (chop[0] + 1.0)).saturate());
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
