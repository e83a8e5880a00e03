//! The outlines of puddles.

use crate::math::simd::*;
use crate::math::{Area, Random, Stream, Vec2};
use crate::render::common::pattern::Footprint;
use crate::render::visibility::plan::PlanView;
use crate::world::Puddle;

/// Where patches lie from the nearest water's edge.
pub struct Shore<S: Simd> {
    pub inside_m: F<S>,
    /// See [`size_m`].
    pub size_m: F<S>,
    /// How much of `inside_m` one pixel spans.
    pub blur_m: F<S>,
}

/// What its bays, shallows and damp margin scale with. A lake's are those of a large puddle.
fn size_m(puddle: &Puddle) -> f32 {
    puddle.radius_m.min(4.0)
}

pub fn area(puddle: &Puddle, plan: &PlanView) -> Area {
    plan.area(puddle.center, puddle.center, puddle.radius_m * 1.5 + size_m(puddle) * 1.2 + 0.05)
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
        size_m: splat(x.simd, size_m(puddle)),
        blur_m: footprint.extent(x, y).min(0.5 * puddle.radius_m + 1e-3),
    };
    if let Some(old) = shore {
        // Each by its own size, or a small puddle would cut a dry patch into a large one's margin.
        let kept = (old.inside_m * new.size_m).simd_gt(new.inside_m * old.size_m);
        new.size_m = kept.select(old.size_m, new.size_m);
        new.blur_m = kept.select(old.blur_m, new.blur_m);
        new.inside_m = kept.select(old.inside_m, new.inside_m);
    }
    *shore = Some(new);
}
