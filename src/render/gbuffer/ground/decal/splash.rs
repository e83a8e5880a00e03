//! What a wheel's splash does to a puddle and to the ground beside it: rings, churned mud, and falling spray.

use std::f32::consts::TAU;

use crate::math::simd::*;
use crate::math::{Area, GRAVITY_M_S2, exp, smoothstep};
use crate::render::common::pattern::Footprint;
use crate::render::visibility::plan::PlanView;
use crate::world::Splash;

/// The radius of the hollow that a tyre leaves, from whose edge the rings start.
const HOLLOW_M: f32 = 0.3;
/// No ring is faster, since a puddle is shallow.
const FRONT_M_S: f32 = 1.1;
/// The slope of a splash's rings, a metre from it.
const STEEPNESS: f32 = 0.08;
/// Churned water spreads this fast, its foam bursts within the first time, and its mud sinks within the second.
const CHURN_M_S: f32 = 0.22;
const CALMING_S: (f32, f32) = (0.5, 5.0);
/// Spray falls between these ages.
const FALLING_S: (f32, f32) = (0.25, 2.0);

/// The sums over all splashes.
#[derive(Clone, Copy)]
pub struct Stir<S: Simd> {
    pub slope: [F<S>; 2],
    /// The variance of the slopes that a pixel does not resolve.
    pub variance: F<S>,
    pub foam: F<S>,
    pub mud: F<S>,
    /// How hard spray falls, and how much has fallen and not yet dried.
    pub rain: F<S>,
    pub spatter: F<S>,
}

fn reach_m(splash: &Splash) -> f32 {
    if splash.strength > 0.0 { 2.0 * HOLLOW_M + FRONT_M_S * splash.age_s } else { 0.0 }
}

pub fn area(splash: &Splash, plan: &PlanView) -> Area {
    let rings = plan.area(splash.center, splash.center, reach_m(splash));
    rings.union(plan.area(splash.landing, splash.landing, splash.scatter_m))
}

#[inline(never)]
pub fn mark<S: Simd>(splash: &Splash, footprint: &Footprint<S>, stir: &mut Option<Stir<S>>) {
    let (s, Splash { center, age_s, strength, landing, scatter_m, wetness }) = (footprint.width.simd, *splash);
    outlined!(s, {
        let (zero, [x, y]) = (splat(s, 0.0), footprint.center);
        let stir = stir.get_or_insert(Stir {
            slope: [zero; 2],
            variance: zero,
            foam: zero,
            mud: zero,
            rain: zero,
            spatter: zero,
        });
        let (u, v) = ((x - landing.x) * (1.0 / scatter_m), (y - landing.y) * (1.0 / scatter_m));
        let fallen = (1.0 - u * u - v * v).max(0.0);
        stir.spatter += fallen * fallen * wetness;
        stir.rain += fallen * (smoothstep(0.0, FALLING_S.0, age_s) * smoothstep(FALLING_S.1, FALLING_S.0, age_s));

        let (x, y) = (x - center.x, y - center.y);
        let radius_m = (x * x + y * y).sqrt().max(1e-4);
        if !radius_m.simd_lt(reach_m(splash)).any_true() {
            return;
        }
        let churned = (radius_m * (1.0 / (2.0 * HOLLOW_M + CHURN_M_S * age_s))).smoothstep(1.0, 0.2) * strength;
        stir.foam += churned * exp(-age_s / CALMING_S.0);
        stir.mud += churned * exp(-age_s / CALMING_S.1);
        // Cauchy and Poisson's rings have the phase g t² / 4 r: the long waves run ahead of the short.
        let (time_s, out_m) = (age_s + HOLLOW_M / FRONT_M_S, radius_m.max(0.05));
        let (turns, pace) =
            ((GRAVITY_M_S2 * time_s * time_s / (4.0 * TAU)) / out_m, out_m * (1.0 / (FRONT_M_S * time_s)));
        let steepness =
            pace.smoothstep(0.13, 0.3) * pace.smoothstep(1.0, 0.6) * (STEEPNESS * strength) / (out_m + 0.3).sqrt();
        let (x, y) = (x / radius_m, y / radius_m);
        let resolved = (footprint.extent(x, y) * turns / out_m).smoothstep(0.6, 0.2);
        let slope = (turns.sin_turns() * steepness) * resolved;
        stir.slope = [stir.slope[0] + slope * x, stir.slope[1] + slope * y];
        stir.variance += steepness * steepness * (1.0 - resolved) * 0.5;
    });
}
