//! What a ray that meets no body sees: the sky, the ground, and the dust before them.

use std::f32::consts::{FRAC_1_PI, FRAC_PI_2};

use super::land::LandLight;
use crate::math::simd::*;
use crate::render::common::pattern::Footprint;
use crate::render::light::direct::DirectLight;
use crate::render::light::medium::{Crossing, DustLight, Steps};
use crate::render::trace::Rays;
use crate::world::Terrain;

#[derive(Clone, Copy)]
pub struct Surroundings<'a> {
    pub terrain: &'a Terrain,
    pub direct: DirectLight<'a>,
    pub land: &'a LandLight,
    pub dust: &'a DustLight,
}

/// What the bodies do to the ambient light on the ground.
#[derive(Clone, Copy)]
pub struct Contact<S: Simd> {
    /// The fraction that they leave, and the irradiance that they add.
    pub visibility: F<S>,
    pub bounce: V3<S>,
}

impl<S: Simd> Contact<S> {
    #[inline(always)]
    pub fn on(&self, ambient: V3<S>) -> V3<S> {
        ambient * self.visibility + self.bounce
    }
}

impl Surroundings<'_> {
    #[inline(always)]
    pub fn cross<S: Simd>(&self, rays: &Rays<S>, range_m: [F<S>; 2], steps: Steps) -> Crossing<S> {
        self.dust.cross(self.terrain, rays, range_m, steps)
    }

    /// The irradiance from the sky and from level ground, with nothing in the way and no shadow on it.
    #[inline(always)]
    pub fn open_irradiance<S: Simd>(&self, normals: V3<S>) -> V3<S> {
        let ground = self.land.level_radiance(splat(normals.x.simd, 1.0));
        self.direct.daylight.irradiance(normals) + ground * ((1.0 - normals.z) * FRAC_PI_2)
    }

    /// The same surroundings along unit `directions`, blurred by about `blur_rad`.
    #[inline(always)]
    pub fn open_radiance<S: Simd>(&self, directions: V3<S>, blur_rad: F<S>) -> V3<S> {
        let land = (0.5 - directions.z / (blur_rad * 2.0 + 0.02)).saturate();
        self.direct.daylight.radiance(directions).lerp(self.land.level_radiance(splat(land.simd, 1.0)), land)
    }

    /// The radiance of the ground's mean colour at `points`, over a radius for shadows and a width for slopes.
    #[inline(never)]
    pub fn ground_radiance<S: Simd>(
        &self,
        points: V3<S>,
        [radius_m, width_m]: [F<S>; 2],
        contact: &Contact<S>,
    ) -> V3<S> {
        let (s, DirectLight { daylight, terrain, bodies, .. }) = (radius_m.simd, self.direct);
        outlined!(s, {
            let ([x, y], mut sunlit) = terrain.on_ground(&Footprint::round([points.x, points.y], width_m));
            let normals = V3::new(-x, -y, splat(s, 1.0)).normalized();
            sunlit *= normals.along(daylight.towards_sun).max(0.0) * bodies.sun_visibility(points, radius_m);
            if sunlit.simd_gt(0.0).any_true() {
                sunlit *= self.direct.sun_on_ground(points);
            }
            let ambient = self.land.irradiance(daylight, normals, self.land.around(points, width_m), splat(s, 1.0));
            let direct = self.direct.irradiance(points, normals, V3::zero(s), sunlit, radius_m);
            (direct + contact.on(self.dust.ambient(points, ambient))) * (self.land.albedo() * FRAC_1_PI)
        })
    }
}
