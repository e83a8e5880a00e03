//! The outlines of puddles.

use crate::math::simd::*;
use crate::math::{Area, Random, Stream, Vec2};
use crate::render::common::pattern::Footprint;
use crate::render::visibility::plan::PlanView;
use crate::world::Puddle;

/// Where patches lie from the nearest water's edge.
pub struct Shore<S: Simd> {
    pub inside_m: F<S>,
    pub radius_m: F<S>,
    /// How much of `inside_m` one pixel spans.
    pub blur_m: F<S>,
}

pub fn area(puddle: &Puddle, plan: &PlanView) -> Area {
    plan.area(puddle.center, puddle.center, puddle.radius_m * 1.8 + 0.05)
}

#[inline(always)]
pub fn mark<S: Simd>(puddle: &Puddle, footprint: &Footprint<S>, shore: &mut Option<Shore<S>>) {
    let (x, y) = (footprint.center[0] - puddle.center.x, footprint.center[1] - puddle.center.y);
    let distance_m = (x * x + y * y).sqrt().max(1e-6);
    let (x, y) = (x / distance_m, y / distance_m);
    // Lobes: the second to the fifth harmonics of the bearing, as powers of x + iy.
    let place = u64::from(puddle.center.x.to_bits()) << 32 | u64::from(puddle.center.y.to_bits());
    let mut random = Random::new(0, Stream::Texture, place);
    let (mut power, mut outline) = ((x, y), splat(x.simd, 1.0));
    for size in [0.1, 0.075, 0.04, 0.03] {
        power = (power.0 * x - power.1 * y, power.0 * y + power.1 * x);
        let phase = Vec2::new(random.unit() - 0.5, random.unit() - 0.5);
        let phase = phase * (size / phase.norm_squared().sqrt().max(1e-6));
        outline += power.0 * phase.x + power.1 * phase.y;
    }
    let mut new = Shore {
        inside_m: outline * puddle.radius_m - distance_m,
        radius_m: splat(x.simd, puddle.radius_m),
        blur_m: footprint.extent(x, y).min(0.5 * puddle.radius_m + 1e-3),
    };
    if let Some(old) = shore {
        let kept = old.inside_m.simd_gt(new.inside_m);
        new.radius_m = kept.select(old.radius_m, new.radius_m);
        new.blur_m = kept.select(old.blur_m, new.blur_m);
        new.inside_m = old.inside_m.max(new.inside_m);
    }
    *shore = Some(new);
}
