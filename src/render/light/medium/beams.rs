//! The light of the sun and the lamps on its way through the dust.

use super::lamp_depth::LampDepth;
use super::sun_depth::SunDepth;
use crate::math::Rgb;
use crate::math::simd::*;
use crate::render::camera::View;
use crate::render::light::direct::DirectLight;
use crate::world::{PuffBlock, World};

pub struct Beams {
    pub sun: SunDepth,
    /// For each lamp, unless it meets no dust.
    pub lamps: Vec<Option<LampDepth>>,
    /// The fraction of the optical depth that takes light out of a beam and its forward peak.
    pub fraction: Rgb,
    /// How far from its centre a puff is sampled.
    pub(super) reach_sigmas: f32,
}

/// The fraction of a beam that reaches sixteen puffs.
#[derive(Clone, Copy)]
pub struct BeamLight<S: Simd> {
    pub direct: F<S>,
    pub with_peak: V3<S>,
    /// The optical depth of the forward peak alone.
    pub turns: F<S>,
}

impl Beams {
    #[inline(always)]
    pub(super) fn through<S: Simd>(&self, depth: F<S>, visibility: F<S>) -> BeamLight<S> {
        let depth = depth.min(30.0);
        BeamLight {
            direct: (-depth).exp() * visibility,
            with_peak: V3::scaled(self.fraction, -depth).exp() * visibility,
            turns: depth * (1.0 - self.fraction.y),
        }
    }
}

/// Everything around the dust that lights or shades it.
#[derive(Clone, Copy)]
pub struct Scenery<'a> {
    pub world: &'a World,
    pub view: &'a View,
    pub direct: DirectLight<'a>,
    pub beams: &'a Beams,
}

impl<'a> Scenery<'a> {
    pub fn new(world: &'a World, view: &'a View, direct: DirectLight<'a>, beams: &'a Beams) -> Self {
        Self { world, view, direct: DirectLight { beams: Some(beams), ..direct }, beams }
    }

    /// The sun's light on puffs, and the offset in metres from each centre to the middle of that light.
    #[inline(always)]
    pub fn sunlit<S: Simd>(&self, block: &PuffBlock, height_m: F<S>) -> (BeamLight<S>, V3<S>) {
        let s = height_m.simd;
        let (mut at, sigma_m) = (V3::load(s, &block.position), load(s, &block.sigma_m));
        // Only the part of a puff above the ground is seen, so that part's middle is what is lit.
        at.z += (sigma_m * 0.8 - height_m).max(0.0);
        self.sunlit_at(at, sigma_m, self.beams.reach_sigmas)
    }

    #[inline(never)]
    pub fn sunlit_at<S: Simd>(&self, at: V3<S>, sigma_m: F<S>, reach_sigmas: f32) -> (BeamLight<S>, V3<S>) {
        let s = sigma_m.simd;
        outlined!(s, {
            let DirectLight { terrain, bodies, .. } = self.direct;
            if reach_sigmas == 0.0 {
                return (self.beams.through(self.beams.sun.at(at), self.direct.sun_in_air(at, sigma_m)), V3::zero(s));
            }
            // The corners and the filter round each share the puff's variance.
            let radius_m = sigma_m * (1.0 - 0.7 * reach_sigmas * reach_sigmas).sqrt();
            let (mut open, mut lit, mut moment) = (splat(s, 0.0), splat(s, 0.0), V3::zero(s));
            for corner in self.beams.sun.corners() {
                let offset = V3::scaled(corner, sigma_m * reach_sigmas);
                // A puff lies on one side of a wall, so only its breadth counts there.
                let across = offset
                    - V3::scaled(self.direct.daylight.towards_sun, offset.along(self.direct.daylight.towards_sun));
                let visibility = bodies.sun_visibility(at + across, radius_m).max(1e-6);
                let light = (-self.beams.sun.at(at + offset).min(30.0)).exp() * visibility;
                (open, lit, moment) = (open + visibility, lit + light, moment + offset * light);
            }
            (self.beams.through(-(lit / open).ln(), open * 0.25 * terrain.sun_visibility(at)), moment * (1.0 / lit))
        })
    }
}
