//! The radiance that each puff sends to the eye.

use std::f32::consts::PI;

use super::diffuse::TRAPPED_GAIN;
use super::phase::{after_peak, henyey_greenstein};
use super::{DustLight, Lit, Scenery, Sunlit};
use crate::math::simd::*;
use crate::render::camera::View;
use crate::render::light::lamps;
use crate::render::light::shadow::{BodyShadows, TerrainShadow};
use crate::render::light::sky::Daylight;
use crate::world::{Lamp, Medium, PuffBlock, World};

pub struct PuffShader<'a> {
    scenery: Scenery<'a>,
    lit: &'a Lit,
}

/// What sixteen puffs send to the eye.
pub struct PuffLight<S: Simd> {
    /// The mean over each.
    pub radiance: V3<S>,
    /// The part of that which comes from the sun's beam, and the way in metres from each centre to that part's.
    pub from_sun: V3<S>,
    pub lit_side: V3<S>,
}

impl<'a> PuffShader<'a> {
    /// `None` if there is no dust.
    pub fn new(
        world: &'a World,
        view: &'a View,
        daylight: &'a Daylight,
        terrain: &'a TerrainShadow,
        bodies: &'a BodyShadows,
        dust: &'a DustLight,
    ) -> Option<Self> {
        dust.0
            .as_ref()
            .map(|lit| Self { scenery: Scenery { world, view, daylight, terrain, bodies, beam: &lit.beam }, lit })
    }

    /// For puffs that lie `height_m` above the ground, and `range_m` from the eye along the unit vectors `ray`.
    #[inline(always)]
    pub fn shade<S: Simd>(
        &self,
        medium: &Medium,
        block: &PuffBlock,
        height_m: F<S>,
        ray: V3<S>,
        range_m: F<S>,
    ) -> PuffLight<S> {
        let (s, daylight, g) = (height_m.simd, self.scenery.daylight, medium.anisotropy);
        let (position, cosine) = (V3::load(s, &block.position), ray.along(daylight.towards_sun));
        let Sunlit { direct, with_peak, turns, lit_side } = self.scenery.sunlit(block, height_m);
        let sun = (with_peak - direct) * after_peak(g, turns, cosine) + direct * henyey_greenstein(g, cosine);

        let [red, green, blue, trapped] = self.lit.diffuse(position.x, position.y, height_m);
        let trapped_gain = daylight.sun_irradiance.component_mul(&medium.albedo) * (TRAPPED_GAIN / (4.0 * PI));
        let light = V3::new(red, green, blue) + with_peak * trapped_gain * trapped + sun * daylight.sun_irradiance;
        let mut light = V3::new(light.x.max(0.0), light.y.max(0.0), light.z.max(0.0));

        for lamp in &self.scenery.world.lamps {
            let (towards, irradiance) = lamps::arriving(lamp, position, load(s, &block.sigma_m));
            // Less is lost in any picture, and most dust is outside a beam.
            if (irradiance.x + irradiance.y + irradiance.z).simd_gt(1e-6).any_true() {
                let depth = self.depth_to(lamp, position);
                light += irradiance * lamp_scattering(g, ray.dot(towards), depth);
            }
        }
        let from_sun = sun * daylight.sun_irradiance * medium.albedo * daylight.clearness(range_m);
        PuffLight { radiance: daylight.hazed(light * medium.albedo, ray, range_m), from_sun, lit_side }
    }

    /// The optical depth for transport from `points` to a lamp, by the midpoint rule.
    #[inline(always)]
    fn depth_to<S: Simd>(&self, lamp: &Lamp, points: V3<S>) -> F<S> {
        const STEPS: usize = 3;
        let (offset, mut sum) = (-(points - lamp.position), splat(points.x.simd, 0.0));
        for step in 0..STEPS {
            let at = points + offset * ((step as f32 + 0.5) / STEPS as f32);
            let height_m = at.z - self.scenery.world.ground.terrain.heights(at.x, at.y);
            for (diffuse, weight) in &self.lit.diffuse {
                sum += diffuse.transport_per_m(at.x, at.y, height_m) * *weight;
            }
        }
        sum * offset.length() * (1.0 / STEPS as f32)
    }
}

/// The lattice carries no lamplight, so what the beam has lost returns as an even glow that fades more slowly.
#[inline(always)]
fn lamp_scattering<S: Simd>(g: f32, cosine: F<S>, depth: F<S>) -> F<S> {
    let (beam, glow) = ((depth * -1.5).exp(), (depth * -0.6).exp());
    beam * henyey_greenstein(g, cosine) + (glow - beam) * henyey_greenstein(g * 0.4, cosine)
}
