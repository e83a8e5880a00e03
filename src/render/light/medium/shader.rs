//! The radiance that each puff sends to the eye.

use std::f32::consts::PI;

use super::beams::{BeamLight, Scenery};
use super::diffuse::TRAPPED_GAIN;
use super::phase::{after_peak, henyey_greenstein};
use super::{DustLight, FinalGather, Lit};
use crate::math::simd::*;
use crate::render::camera::View;
use crate::render::light::direct::DirectLight;
use crate::world::{Medium, PuffBlock, World};

#[derive(Clone, Copy)]
pub struct PuffShader<'a> {
    scenery: Scenery<'a>,
    lit: &'a Lit,
    gathered: Option<&'a FinalGather>,
}

/// What sixteen puffs send to the eye.
pub struct PuffLight<S: Simd> {
    /// The mean over each.
    pub radiance: V3<S>,
    /// The part of that which comes from the sun's beam, and the way in metres from each centre to that part's.
    pub from_sun: V3<S>,
    pub lit_side: V3<S>,
}

/// Sixteen places in the dust.
#[derive(Clone, Copy)]
pub struct DustPoints<S: Simd> {
    pub position: V3<S>,
    /// The radius over which their light is a mean.
    pub sigma_m: F<S>,
    pub height_m: F<S>,
    /// Unit vectors from the eye.
    pub ray: V3<S>,
}

/// The radiance that white dust scatters to the eye, by its source.
pub struct InScatter<S: Simd> {
    /// The sun's beam, and the sunlight that thick dust holds close to where it fell.
    pub beam: V3<S>,
    pub trapped: V3<S>,
    /// The sky, the ground, other dust and lamps.
    pub diffuse: V3<S>,
}

impl<'a> PuffShader<'a> {
    /// `None` if there is no dust.
    pub fn new(world: &'a World, view: &'a View, direct: DirectLight<'a>, dust: &'a DustLight) -> Option<Self> {
        dust.0.as_ref().map(|lit| Self { scenery: Scenery::new(world, view, direct, &lit.beams), lit, gathered: None })
    }

    pub fn with(self, gathered: Option<&'a FinalGather>) -> Self {
        Self { gathered, ..self }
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
        let (s, daylight) = (height_m.simd, self.scenery.direct.daylight);
        let (position, sigma_m) = (V3::load(s, &block.position), load(s, &block.sigma_m));
        let (at, (sunlit, lit_side)) =
            (DustPoints { position, sigma_m, height_m, ray }, self.scenery.sunlit(block, height_m));
        let light = self.scatter(&at, &sunlit, splat(s, medium.anisotropy), V3::splat(s, medium.albedo));
        let from_sun = light.beam * medium.albedo * daylight.clearness(range_m);
        let radiance = daylight.hazed((light.beam + light.trapped + light.diffuse) * medium.albedo, ray, range_m);
        PuffLight { radiance, from_sun, lit_side }
    }

    /// What dust of this anisotropy and albedo scatters at single points, before its albedo and the haze.
    #[inline(always)]
    pub fn shade_points<S: Simd>(&self, at: &DustPoints<S>, anisotropy: F<S>, albedo: V3<S>) -> InScatter<S> {
        let sunlit = self.scenery.sunlit_at(at.position, at.sigma_m, 0.0).0;
        self.scatter(at, &sunlit, anisotropy, albedo)
    }

    #[inline(always)]
    fn scatter<S: Simd>(&self, at: &DustPoints<S>, sunlit: &BeamLight<S>, g: F<S>, albedo: V3<S>) -> InScatter<S> {
        let (DustPoints { position, sigma_m, height_m, ray }, daylight) = (*at, self.scenery.direct.daylight);
        let beam = scattered(sunlit, g, ray.along(daylight.towards_sun)) * daylight.sun_irradiance;

        let [red, green, blue, trapped] = self.lit.diffuse(self.gathered, position.x, position.y, height_m);
        let trapped = sunlit.with_peak * albedo * (daylight.sun_irradiance * (TRAPPED_GAIN / (4.0 * PI))) * trapped;
        // The lattice's light may be less than none, as it has given up what is trapped.
        let mut diffuse = (V3::new(red, green, blue) + trapped + beam).at_least(0.0) - trapped - beam;

        for lamp in 0..self.scenery.direct.lamps.len() {
            if let Some((towards, irradiance, depth)) =
                self.scenery.direct.lamp(lamp, position, V3::zero(g.simd), sigma_m)
            {
                diffuse +=
                    irradiance * scattered(&self.lit.beams.through(depth, splat(g.simd, 1.0)), g, ray.dot(towards));
            }
        }
        InScatter { beam, trapped, diffuse }
    }
}

/// The radiance that white dust sends from a beam of unit irradiance, through an angle with this cosine.
#[inline(always)]
fn scattered<S: Simd>(&BeamLight { direct, with_peak, turns }: &BeamLight<S>, g: F<S>, cosine: F<S>) -> V3<S> {
    ((with_peak - direct) * after_peak(g, turns, cosine) + direct * henyey_greenstein(g, cosine)).at_least(0.0)
}
