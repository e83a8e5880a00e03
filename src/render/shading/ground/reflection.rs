//! How the ground answers sun, sky and lamps: diffusely, and as a film of water where it is wet.

use std::f32::consts::{FRAC_1_PI, PI};

use super::resolve::Finish;
use crate::math::simd::*;
use crate::render::gbuffer::ground::buffer::GroundSample;
use crate::render::light::Lighting;
use crate::render::light::lamps;

/// What the things over the ground do to its light.
pub struct Reaching<S: Simd> {
    /// The fraction of the sun that is left.
    pub sun: F<S>,
    /// To be added to the irradiance from the sky.
    pub ambient: V3<S>,
}

impl Finish<'_> {
    /// The light that leaves the ground for the eye.
    #[inline(always)]
    pub(super) fn reflected<S: Simd>(
        &self,
        shaded: &GroundSample<S>,
        points: V3<S>,
        sight: V3<S>,
        pixel_m: F<S>,
        reaching: &Reaching<S>,
    ) -> V3<S> {
        let (s, Lighting { daylight, bodies, .. }) = (pixel_m.simd, self.lighting);
        let normal = V3::new(-shaded.slope[0], -shaded.slope[1], splat(s, 1.0)).normalized();
        let per_presence = 1.0 / shaded.presence.max(1e-6);
        let sun = shaded.sun * per_presence * reaching.sun;
        let (sun, ambient_occlusion) = (V3::scaled(daylight.sun_irradiance, sun), bodies.sky_visibility(points));
        let mut irradiance = sun + (self.sky_and_land(normal) + reaching.ambient) * ambient_occlusion;
        let gloss = shaded.gloss * per_presence;
        let (wet, mut mirrored) = (gloss.simd_gt(0.01).any_true(), V3::zero(s));
        if wet {
            mirrored = sun * highlight(normal, sight, V3::splat(s, daylight.towards_sun), gloss);
        }
        for lamp in &self.world.lamps {
            let (towards, arriving) = lamps::arriving(lamp, points, pixel_m);
            // A soft clamp: under a grazing lamp, the far side of each clod would be a black dash.
            let cosine = towards.dot(normal);
            let arriving = arriving * ((cosine + (cosine * cosine + 0.02 * (1.0 - cosine)).sqrt()) * 0.5);
            irradiance += arriving;
            if wet {
                mirrored += arriving * highlight(normal, sight, towards, gloss);
            }
        }
        let diffuse = shaded.albedo * irradiance * FRAC_1_PI;
        if !wet {
            return diffuse;
        }
        let facing = (-sight.dot(normal)).max(0.0);
        let mut upward = sight + normal * (facing * 2.0);
        // A rough film mirrors higher sky than a level one, and never the horizon at full strength.
        upward.z = upward.z.max(0.0) + (1.0 - gloss) * 0.3;
        let upward = upward.normalized();
        let sky = self.dome.mirrored(upward, daylight.radiance(upward), 1.0 - gloss)
            * (ambient_occlusion * self.past_reflections(points, upward));
        let fraction = fresnel(facing.max((1.0 - gloss) * 0.4)) * gloss * gloss;
        diffuse * (1.0 - fraction) + (sky * fraction + mirrored) * shaded.presence
    }

    /// The fraction of the mirrored sky that bodies leave. Each shows as a soft, dark ellipsoid, as in ruffled water.
    #[inline(always)]
    fn past_reflections<S: Simd>(&self, points: V3<S>, upward: V3<S>) -> F<S> {
        let mut fraction = splat(points.x.simd, 1.0);
        for body in &self.world.bodies {
            let (pose, per_m) = (&body.world_from_body.middle, body.bounds.size().map(|size_m| 2.0 / size_m.max(1e-3)));
            let body_from_world = pose.rotation.to_rotation_matrix().into_inner().transpose();
            let start =
                ((points - pose.translation.vector).transformed(&body_from_world) - body.bounds.center()) * per_m;
            let way = (upward.transformed(&body_from_world) * per_m).normalized();
            let nearest = start + way * (-start.dot(way)).max(0.0);
            fraction *= 1.0 - nearest.length().smoothstep(1.2, 0.8) * 0.85;
        }
        fraction
    }

    /// Irradiance from the sky, and from the sunlit land that stands over a slope's horizon.
    #[inline(always)]
    fn sky_and_land<S: Simd>(&self, normal: V3<S>) -> V3<S> {
        let (daylight, ground) = (&self.lighting.daylight, &self.world.ground);
        let sky = daylight.irradiance(normal);
        if ground.terrain.relief().is_none() {
            return sky;
        }
        // A slope among dunes sees about twice the land that it would on a plain, and that land faces it.
        let (land, sun) = ((1.0 - normal.z) * 0.55 + 0.2, daylight.towards_sun);
        let lit = (sun.z - (normal.x * sun.x + normal.y * sun.y) * 0.4).max(0.0);
        sky * 0.92 + (V3::scaled(daylight.sun_irradiance, lit) + sky) * ground.color * land
    }
}

/// Schlick's form. Water's own 2 % would leave a sunlit puddle seen from above looking like a stain.
#[inline(always)]
fn fresnel<S: Simd>(cosine: F<S>) -> F<S> {
    let (grazing, head_on) = (1.0 - cosine, 0.08);
    head_on + grazing * grazing * grazing * (1.0 - head_on)
}

/// The radiance of a light's image in a film of water, for a unit of irradiance on the ground: a GGX lobe.
#[inline(always)]
fn highlight<S: Simd>(normal: V3<S>, sight: V3<S>, towards: V3<S>, gloss: F<S>) -> F<S> {
    let half = (towards - sight).normalized();
    let (cosine, roughness) = (half.dot(normal), (1.0 - gloss) * 0.5 + 0.005);
    let spread = cosine * cosine * (roughness * roughness - 1.0) + 1.0;
    let grazing = (1.0 - half.dot(towards)).max(0.0);
    let water = 0.02 + grazing * grazing * grazing * grazing * grazing;
    let cosines = (towards.dot(normal).max(0.0) + roughness * 0.5) * ((-sight.dot(normal)).max(0.0) + roughness * 0.5);
    water * gloss * roughness * roughness / (spread * spread * cosines * (4.0 * PI)).max(1e-12)
}
