//! Light in the dust, in three parts of falling sharpness.
//!
//! The beams of the sun and the lamps are shadowed puff by puff. Light that is scattered sharply forward stays with its
//! beam. The rest, with the sky's, the ground's and the bodies', is smooth enough for a coarse lattice.

mod batch;
mod beams;
mod boundary;
mod contents;
mod density;
mod diffuse;
mod final_gather;
mod forward;
mod glow;
mod harmonics;
mod lamp_depth;
mod lamplight;
mod lattice;
mod march;
mod phase;
mod sample;
mod shader;
mod solids;
mod sun_depth;
mod survey;
mod sweep;
#[cfg(test)]
mod tests;

pub use self::batch::PuffBatch;
pub use self::beams::Beams;
use self::beams::Scenery;
use self::contents::{gather_contents, lit_blocks};
use self::density::Density;
use self::diffuse::{Diffuse, DiffuseScratch};
pub use self::final_gather::{FinalGather, Incoming};
use self::lamp_depth::LampDepth;
use self::lattice::Lattice;
pub use self::march::{Crossing, Steps};
pub use self::phase::attenuation;
pub use self::shader::{DustPoints, InScatter, PuffLight, PuffShader};
use self::sun_depth::SunDepth;
use self::survey::DustSurvey;
use super::direct::DirectLight;
use super::surfels::SurfelCache;
use crate::math::simd::*;
use crate::math::{parallel, smoothstep};
use crate::render::camera::View;
use crate::render::common::pool::Pool;
use crate::render::trace::Rays;
use crate::world::{Medium, Terrain, World};

#[derive(Default)]
pub struct DustLightScratch {
    sun: Pool<Vec<f32>>,
    diffuse: DiffuseScratch,
}

/// Holds nothing in a frame without dust.
#[derive(Default)]
pub struct DustLight(Option<Lit>);

struct Lit {
    beams: Beams,
    /// One for each size of lattice.
    diffuse: Vec<Diffuse>,
}

/// The light of a frame without dust.
pub static CLEAR_AIR: DustLight = DustLight(None);

impl DustLight {
    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    /// `direct` is the light in clear air.
    pub fn new(
        world: &World,
        media: &[&Medium],
        view: &View,
        direct: DirectLight,
        surfels: &SurfelCache,
        scratch: &DustLightScratch,
    ) -> Self {
        let (budget, terrain) = (&view.budget.volume, &world.ground.terrain);
        let sample: Vec<_> = media.iter().map(|medium| sample::sample(medium, budget.shadow_puffs)).collect();
        let (all, sample) =
            (PuffBatch::split(media), PuffBatch::split(&sample.iter().map(AsRef::as_ref).collect::<Vec<_>>()));
        let sun_from_world = sun_depth::sun_from_world(direct.daylight.towards_sun);
        let Some(survey) = DustSurvey::new(&sample, terrain, &sun_from_world) else { return Self(None) };
        let mut beams = Beams {
            sun: SunDepth::new(&sample, &survey, sun_from_world, budget.coarsening, &scratch.sun),
            lamps: Vec::new(),
            fraction: survey.forward_fraction.map(|fraction| 1.0 - fraction),
            // In their hundreds of thousands, puffs are too small for the light to change across one.
            reach_sigmas: if budget.lit_rims { smoothstep(150_000.0, 60_000.0, survey.count) } else { 0.0 },
        };
        let lit = lit_blocks(&sample, &Scenery::new(world, view, direct, &beams));
        let filled = parallel::map(Lattice::cell_sizes(&survey, budget), |(cell_m, weight)| {
            let lattice = Lattice::new(&all, &survey, cell_m);
            let contents = gather_contents(&lattice, &lit);
            (Density::new(lattice, weight, &contents, terrain), contents)
        });
        drop(lit);
        let densities = Vec::from_iter(filled.iter().map(|(density, _)| density));
        let side = view.budget.light.lamp_depth_texels;
        beams.lamps = parallel::map(direct.lamps, |lamp| LampDepth::new(&lamp.projection, side, &densities, terrain));
        let scenery = Scenery::new(world, view, direct, &beams);
        let diffuse = parallel::map(filled, |(density, contents)| {
            Diffuse::new(density, &contents, &scenery, surfels, &scratch.diffuse)
        });
        Self(Some(Lit { beams, diffuse }))
    }

    /// The width of the lattice's cells, or zero.
    pub fn cell_m(&self) -> f32 {
        self.0
            .iter()
            .flat_map(|lit| &lit.diffuse)
            .map(|diffuse| diffuse.density.lattice.cell_m * diffuse.density.weight)
            .sum()
    }

    pub fn beams(&self) -> Option<&Beams> {
        self.0.as_ref().map(|lit| &lit.beams)
    }

    /// The irradiance from all but the beams on open ground that would get `clear` without the dust.
    #[inline(always)]
    pub fn ambient<S: Simd>(&self, points: V3<S>, clear: V3<S>) -> V3<S> {
        match &self.0 {
            Some(lit) => lit.ambient(points, clear),
            None => clear,
        }
    }

    /// What the dust does to the light that comes back along unit rays, between the two distances of `range_m`.
    #[inline(always)]
    pub fn cross<S: Simd>(&self, terrain: &Terrain, rays: &Rays<S>, range_m: [F<S>; 2], steps: Steps) -> Crossing<S> {
        let mut sum = Crossing::clear(range_m[0].simd);
        for diffuse in self.0.iter().flat_map(|lit| &lit.diffuse) {
            if let Some(Crossing { in_scatter, peak, transmittance }) =
                march::march(diffuse, terrain, rays, range_m, steps)
            {
                sum.in_scatter += in_scatter * diffuse.density.weight;
                sum.peak += peak * diffuse.density.weight;
                sum.transmittance -= (1.0 - transmittance) * diffuse.density.weight;
            }
        }
        sum
    }
}

impl Lit {
    #[inline(never)]
    fn ambient<S: Simd>(&self, points: V3<S>, clear: V3<S>) -> V3<S> {
        outlined!(points.x.simd, {
            let mut sum = clear;
            for diffuse in &self.diffuse {
                sum += diffuse.glow.at(points.x, points.y) * diffuse.density.weight;
            }
            // The map is for open, level ground, and would take more from a sheltered surface than it has.
            let min = clear * 0.2;
            V3::new(sum.x.max(min.x), sum.y.max(min.y), sum.z.max(min.z))
        })
    }

    /// [`Diffuse::at`], blended between the lattices.
    #[inline(always)]
    fn diffuse<S: Simd>(&self, gathered: Option<&FinalGather>, x: F<S>, y: F<S>, height_m: F<S>) -> [F<S>; 4] {
        let mut sums = [splat(x.simd, 0.0); 4];
        for (index, diffuse) in self.diffuse.iter().enumerate() {
            let light = gathered.map_or(&diffuse.cells, |gathered| &gathered.0[index]);
            for (sum, part) in sums.iter_mut().zip(diffuse.at(light, x, y, height_m)) {
                *sum += part * diffuse.density.weight;
            }
        }
        sums
    }
}
