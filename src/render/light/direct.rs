//! Light that comes straight from the sun and the lamps, past solid things and through the dust.

use super::lamps::{ShadowedLamp, arriving};
use super::medium::Beams;
use super::shadow::{BodyShadows, TerrainShadow};
use super::sky::Daylight;
use crate::math::simd::*;

#[derive(Clone, Copy)]
pub struct DirectLight<'a> {
    pub daylight: &'a Daylight,
    pub terrain: &'a TerrainShadow,
    pub bodies: &'a BodyShadows,
    pub lamps: &'a [ShadowedLamp],
    /// `None` in clear air.
    pub beams: Option<&'a Beams>,
}

/// Less irradiance than this is lost in any picture. Most things lie outside a lamp's beam.
const NEGLIGIBLE: f32 = 1e-6;

impl DirectLight<'_> {
    /// The fraction of the sun that the terrain and bodies leave to things in the air, `radius_m` across.
    #[inline(never)]
    pub fn sun_in_air<S: Simd>(&self, points: V3<S>, radius_m: F<S>) -> F<S> {
        outlined!(radius_m.simd, self.terrain.sun_visibility(points) * self.bodies.sun_visibility(points, radius_m))
    }

    /// The sun's cosine on the surface of the world's `body`-th body, and the fraction that solid things leave of it.
    #[inline(never)]
    pub fn sun_on_body<S: Simd>(&self, body: usize, points: V3<S>, normals: V3<S>, lift: V3<S>) -> [F<S>; 2] {
        outlined!(points.x.simd, {
            let (cosine, mut visibility) =
                (normals.along(self.daylight.towards_sun).saturate(), splat(points.x.simd, 0.0));
            if self.daylight.sun_irradiance.max() > 0.0 && cosine.simd_gt(0.0).any_true() {
                visibility = self.bodies.sun_visibility_on(body, points, lift);
                if visibility.simd_gt(0.0).any_true() {
                    visibility *= self.terrain.sun_visibility(points);
                }
            }
            [cosine, visibility]
        })
    }

    /// The fraction of the sun that comes through the dust, straight or barely turned.
    #[inline(always)]
    pub fn sun_transmittance<S: Simd>(&self, points: V3<S>) -> F<S> {
        match self.beams {
            Some(beams) => (beams.sun.at(points) * -beams.fraction.y).exp(),
            None => splat(points.x.simd, 1.0),
        }
    }

    /// The same for the ground, which gets only what comes straight. The dust's glow brings it the rest.
    #[inline(always)]
    pub fn sun_on_ground<S: Simd>(&self, points: V3<S>) -> F<S> {
        match self.beams {
            Some(beams) => (-beams.sun.at(points)).exp(),
            None => splat(points.x.simd, 1.0),
        }
    }

    /// The way to the `index`-th lamp, the irradiance that solid things leave of it, and the dust's optical depth.
    /// `None` if it lights none of the points. `lift` is a body's normals, or else zero.
    #[inline(never)]
    pub fn lamp<S: Simd>(
        &self,
        index: usize,
        points: V3<S>,
        lift: V3<S>,
        radius_m: F<S>,
    ) -> Option<(V3<S>, V3<S>, F<S>)> {
        outlined!(radius_m.simd, {
            let lamp = &self.lamps[index];
            let (towards, irradiance) = arriving(&lamp.lamp, points, radius_m);
            let reached = (irradiance.x + irradiance.y + irradiance.z).simd_gt(NEGLIGIBLE);
            if !reached.any_true() {
                return None;
            }
            let depth = match self.beams.and_then(|beams| beams.lamps.get(index)?.as_ref()) {
                Some(depth) => depth.at(&lamp.projection, points),
                None => splat(radius_m.simd, 0.0),
            };
            Some((towards, irradiance * lamp.visibility(points, lift, radius_m).mask(reached), depth))
        })
    }

    /// The way to a lamp, and its irradiance through the dust, straight or barely turned.
    #[inline(always)]
    pub fn lamp_beam<S: Simd>(
        &self,
        index: usize,
        points: V3<S>,
        lift: V3<S>,
        radius_m: F<S>,
    ) -> Option<(V3<S>, V3<S>)> {
        let (towards, irradiance, depth) = self.lamp(index, points, lift, radius_m)?;
        match self.beams {
            Some(beams) => Some((towards, irradiance * V3::scaled(beams.fraction, -depth).exp())),
            None => Some((towards, irradiance)),
        }
    }

    /// The irradiance of a surface on which the sun's cosine times the fraction of it that arrives is `sunlit`.
    #[inline(never)]
    pub fn irradiance<S: Simd>(
        &self,
        points: V3<S>,
        normals: V3<S>,
        lift: V3<S>,
        sunlit: F<S>,
        radius_m: F<S>,
    ) -> V3<S> {
        outlined!(sunlit.simd, {
            let mut sum = V3::scaled(self.daylight.sun_irradiance, sunlit);
            for index in 0..self.lamps.len() {
                if let Some((towards, irradiance)) = self.lamp_beam(index, points, lift, radius_m) {
                    sum += irradiance * towards.dot(normals).max(0.0);
                }
            }
            sum
        })
    }

    /// The irradiance of the surface of the world's `body`-th body.
    #[inline(always)]
    pub fn irradiance_on<S: Simd>(&self, body: usize, points: V3<S>, normals: V3<S>) -> V3<S> {
        let [cosine, visibility] = self.sun_on_body(body, points, normals, normals);
        self.irradiance(
            points,
            normals,
            normals,
            cosine * visibility * self.sun_transmittance(points),
            splat(cosine.simd, 0.0),
        )
    }
}
