//! The light that comes back along any ray, once the surfaces are lit.

use std::f32::consts::FRAC_1_PI;

use super::IndirectLight;
use crate::math::simd::*;
use crate::render::camera::View;
use crate::render::light::medium::{FinalGather, Incoming, Steps};
use crate::render::trace::height_field::{self, Strides};
use crate::render::trace::{ENDLESS_M, Rays, Tracer};

/// What sixteen rays meet if they meet no body first.
pub struct Beyond<S: Simd> {
    /// The ground's or the sky's, and zero at a body.
    pub radiance: V3<S>,
    pub ground: Mask<S>,
    /// Where they meet the ground.
    pub points: V3<S>,
}

impl IndirectLight<'_> {
    /// For unit rays that meet bodies at `distance_m`, which is cut short where the ground comes first.
    #[inline(always)]
    pub(super) fn beyond<S: Simd>(&self, rays: &Rays<S>, distance_m: &mut F<S>) -> Beyond<S> {
        let (s, surroundings, zero) = (distance_m.simd, &self.surroundings, splat(distance_m.simd, 0.0));
        let (mut radiance, mut ground, mut points) = (V3::zero(s), Mask::splat(s, false), rays.origin);
        let open = distance_m.simd_ge(ENDLESS_M);
        if open.any_true() {
            let (land, land_m) =
                height_field::cone(surroundings.terrain, rays, zero, Strides::Long, Mask::splat(s, true));
            ground = land.simd_gt(0.5) & land_m.simd_lt(*distance_m);
            radiance = radiance.replaced(open, surroundings.direct.daylight.radiance(rays.direction));
            *distance_m = ground.select(land_m, *distance_m);
        }
        if ground.any_true() {
            points = rays.at(distance_m.mask(ground));
            points.z = surroundings.terrain.heights(points.x, points.y);
            // A ray stands for a cone, over which shadows are filtered.
            let filter_m = [(*distance_m * 0.08).min(2.0).mask(ground), splat(s, 0.5)];
            radiance = radiance.replaced(ground, surroundings.ground_radiance(points, filter_m, &self.contact(points)));
        }
        Beyond { radiance, ground, points }
    }

    pub fn final_gather(&self, view: &View, tracer: &Tracer) -> Option<FinalGather> {
        FinalGather::new(self.surroundings.dust, self.surroundings.terrain, view, &LitScene { light: self, tracer })
    }
}

struct LitScene<'a, 'frame> {
    light: &'a IndirectLight<'a>,
    tracer: &'a Tracer<'frame>,
}

impl Incoming for LitScene<'_, '_> {
    #[inline(never)]
    fn along<S: Simd>(&self, rays: &Rays<S>) -> (V3<S>, Mask<S>) {
        let (s, IndirectLight { surroundings, receivers, exitance, .. }) = (rays.origin.x.simd, self.light);
        outlined!(s, {
            let (mut distance_m, mut from_bodies, mut inside) = (splat(s, ENDLESS_M), [[0.0; LANES]; 3], 0);
            // With no probes, all the bodies are too small to matter.
            let hits = if exitance.is_empty() { [None; LANES] } else { self.tracer.intersect(rays, &mut distance_m) };
            let Beyond { radiance, ground, .. } = self.light.beyond(rays, &mut distance_m);
            for lane in set_lanes(distance_m.simd_lt(ENDLESS_M) & !ground) {
                match hits[lane].as_ref().and_then(|hit| receivers.finest_probe(hit)) {
                    Some(probe) => (0..3).for_each(|color| from_bodies[color][lane] = exitance[probe as usize][color]),
                    None => inside |= 1 << lane,
                }
            }
            let dust = surroundings.cross(rays, [splat(s, 0.0), distance_m], Steps::Coarse);
            (dust.over(radiance + V3::load(s, &from_bodies) * FRAC_1_PI), Mask::from_bitmask(s, inside))
        })
    }
}
