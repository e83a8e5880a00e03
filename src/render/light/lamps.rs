//! Point and spot lamps.

use crate::math::cos;
use crate::math::simd::*;
use crate::world::Lamp;

/// The unit direction to a lamp, and its irradiance on things `radius_m` across that face it.
#[inline(always)]
pub fn arriving<S: Simd>(lamp: &Lamp, points: V3<S>, radius_m: F<S>) -> (V3<S>, V3<S>) {
    // A lamp's glass is about this wide, which keeps the inverse square finite.
    const LENS_RADIUS_M: f32 = 0.08;
    let offset = -(points - lamp.position);
    let towards = offset.normalized();
    let mut fraction = 1.0 / (offset.dot(offset) + radius_m * radius_m + LENS_RADIUS_M * LENS_RADIUS_M);
    if let Some(spot) = lamp.spot {
        let fade = (-towards.along(spot.direction)).smoothstep(cos(spot.half_angle_deg.to_radians()), 1.0);
        fraction *= fade * fade;
    }
    (towards, V3::scaled(lamp.intensity, fraction))
}
