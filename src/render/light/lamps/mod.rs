//! Point and spot lamps, and the shadows that bodies and the terrain cast from them.

mod horizon;
mod projection;
mod shadow_map;
#[cfg(test)]
mod tests;

use self::horizon::LampHorizon;
pub use self::projection::LampProjection;
use self::shadow_map::LampShadowMap;
use crate::math::simd::*;
use crate::math::{cos, parallel};
use crate::render::camera::View;
use crate::render::trace::Tracer;
use crate::world::{Lamp, World};

pub struct ShadowedLamp {
    pub lamp: Lamp,
    pub projection: LampProjection,
    bodies: Option<LampShadowMap>,
    terrain: Option<LampHorizon>,
}

impl ShadowedLamp {
    pub fn all(world: &World, view: &View, tracer: &Tracer) -> Vec<Self> {
        /// More lamps than this share the texels that these would have.
        const FULL_MAPS: f32 = 8.0;
        let texels = view.budget.light.lamp_texels * (FULL_MAPS / world.lamps.len() as f32).min(1.0).sqrt();
        parallel::map(&world.lamps, |&lamp| {
            let projection = LampProjection::new(&lamp);
            let bodies = (!world.bodies.is_empty()).then(|| LampShadowMap::new(&projection, texels, tracer)).flatten();
            Self { lamp, projection, bodies, terrain: LampHorizon::new(lamp.position, &world.ground.terrain) }
        })
    }

    /// The fraction of the lamp that solid things leave to things `radius_m` across. On a body, `normals` are its own,
    /// and elsewhere they are zero.
    #[inline(always)]
    pub fn visibility<S: Simd>(&self, points: V3<S>, normals: V3<S>, radius_m: F<S>) -> F<S> {
        let mut visibility = splat(radius_m.simd, 1.0);
        if let Some(map) = &self.bodies {
            visibility = map.visibility(&self.projection, points, normals, radius_m);
        }
        if let Some(horizon) = &self.terrain {
            visibility *= horizon.visibility(points);
        }
        visibility
    }
}

/// The unit direction to a lamp, and its irradiance on things `radius_m` across that face it, if nothing is in the way.
#[inline(always)]
pub fn arriving<S: Simd>(lamp: &Lamp, points: V3<S>, radius_m: F<S>) -> (V3<S>, V3<S>) {
    // A lamp's glass is about this wide, which keeps the inverse square finite.
    const LENS_RADIUS_M: f32 = 0.08;
    let offset = -(points - lamp.position);
    let towards = offset.normalized();
    let mut fraction = 1.0 / (offset.dot(offset) + radius_m * radius_m + LENS_RADIUS_M * LENS_RADIUS_M);
    if let Some(spot) = lamp.spot {
        // A large thing sees the beam blurred: wider, and fainter by as much.
        let own = (1.0 - cos(spot.half_angle_deg.to_radians())).max(1e-7);
        let per_width = 1.0 / (radius_m * radius_m * fraction * 2.0 + own);
        let fade = ((1.0 + towards.along(spot.direction)) * per_width).smoothstep(1.0, 0.0);
        fraction *= fade * fade * per_width * own;
    }
    (towards, V3::scaled(lamp.intensity, fraction))
}
