//! What sets one kind of particle apart: plain data, which the integrator and the puffs read.

use super::diffusion::Diffusion;
use super::grains::Grains;
use crate::math::{Rgb, ln, pow};
use crate::scene::{self, Keyed, WakeModel};
use crate::sim::air::billow::Entrainment;
use crate::world::{Medium, ParticleKind, Puffs};

pub struct Species {
    pub grains: Grains,
    pub drag: Drag,
    /// The upward acceleration of its air at birth.
    pub buoyancy_m_s2: f32,
    pub entrainment: Entrainment,
    /// The spacing of a grid at whose points it feels the air. Without one, it feels the air where it is.
    pub wind_cell_m: Option<f32>,
    pub contact: ContactRule,
    pub puff_size: PuffSize,
    pub optics: Optics,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Drag {
    /// Drag and gravity are integrated in every step.
    Inertial,
    /// They are integrated until the grains move with the air: Chen's three stages.
    Staged,
    /// It moves with the air from birth.
    Tracer,
}

/// What the ground and a vehicle's body do to a particle.
#[derive(Clone, Copy, PartialEq)]
pub enum ContactRule {
    /// They take its mass gradually.
    Deposit,
    /// They end it at once.
    Stop,
    /// It slides over the ground, and only the wake keeps it out of a body.
    Slide,
}

pub enum PuffSize {
    /// A puff is as wide as the gaps between its neighbours.
    Spacing {
        /// Sigma at birth, and what the wake's mixing adds, at the reference count of particles.
        newborn_m: f32,
        mixed_m: f32,
        /// A puff is widened to keep under this, or very thick dust would look like popcorn.
        max_optical_depth: f32,
    },
    Fixed {
        sigma_m: f32,
    },
    Diffusing(Diffusion),
}

pub enum Coloring {
    /// The single-scattering albedo.
    Albedo(Rgb),
    /// The colour that a thick, sunlit cloud is seen to have.
    Tint(Keyed<Rgb>),
}

pub struct Optics {
    pub coloring: Coloring,
    /// Multiplies the extinction of all that is in the air.
    pub opacity: Keyed<f32>,
    /// The Henyey-Greenstein g.
    pub anisotropy: f32,
    /// The area that a kilogram hides, where it does not follow from the grains' size.
    pub extinction_m2_per_kg: Option<f32>,
    /// How long a new puff takes to appear.
    pub fade_in_s: f32,
    pub texture: f32,
    pub kind: ParticleKind,
    /// About how many particles of the species are alive at once, if it has a texture.
    pub capacity: usize,
}

impl Species {
    /// Grains fine enough to stay up, after Chen, Fu and Wegman (1999).
    pub fn dust(dust: &scene::Dust, wake: WakeModel) -> Self {
        Self {
            grains: Grains::new(dust.grain_size_m, ln(dust.grain_spread), dust.density_kg_m3, 0.0),
            drag: Drag::Staged,
            buoyancy_m_s2: 0.0,
            entrainment: Entrainment::BEHIND_TIRES,
            wind_cell_m: None,
            contact: ContactRule::Deposit,
            puff_size: match wake {
                // Its eddies draw dust into sheets that start thinner than lobes do, and end further apart.
                WakeModel::Unsteady => PuffSize::Spacing { newborn_m: 0.01, mixed_m: 0.02, max_optical_depth: 4.0 },
                _ => PuffSize::Spacing { newborn_m: 0.02, mixed_m: 0.0, max_optical_depth: 1.5 },
            },
            optics: Optics {
                coloring: dust.tint.clone().map_or(Coloring::Albedo(dust.color), Coloring::Tint),
                opacity: dust.opacity.clone(),
                anisotropy: dust.anisotropy,
                extinction_m2_per_kg: None,
                fade_in_s: 0.02,
                texture: dust.texture,
                kind: ParticleKind::Dust,
                capacity: dust.particles,
            },
        }
    }

    /// Coarse grains that fly in a short arc and land.
    pub fn sand(density_kg_m3: f32, ground_albedo: Rgb) -> Self {
        /// The median diameter, and the standard deviation of the diameter's logarithm.
        const SIZE_M: f32 = 0.0015;
        const SPREAD: f32 = 0.6;
        /// The fraction of the extinction that is gathered into a few particles, which show as clods among the spray.
        const CLODS: f32 = 0.4;
        /// A grain this large is a little piece of the ground: its albedo is the ground's to this power.
        const PALENESS: f32 = 0.6;
        Self {
            grains: Grains::new(SIZE_M, SPREAD, density_kg_m3, CLODS),
            drag: Drag::Inertial,
            buoyancy_m_s2: 0.0,
            entrainment: Entrainment::BEHIND_TIRES,
            wind_cell_m: None,
            contact: ContactRule::Stop,
            // About a pixel, which the shutter draws out into a streak.
            puff_size: PuffSize::Fixed { sigma_m: 0.003 },
            optics: Optics {
                coloring: Coloring::Albedo(ground_albedo.map(|albedo| pow(albedo, PALENESS))),
                opacity: 1.0.into(),
                anisotropy: 0.0,
                extinction_m2_per_kg: None,
                fade_in_s: 0.02,
                texture: 0.0,
                kind: ParticleKind::Sand,
                capacity: 0,
            },
        }
    }

    /// Puffs that rise, diffuse and split in a gridded wind, after Tong, Chen and Wang (1999).
    pub fn smoke(smoke: &scene::Smoke, diffusion: Diffusion) -> Self {
        Self {
            // Typical of soot. Only exports show the size.
            grains: Grains::new(0.3e-6, 0.0, 1800.0, 0.0),
            drag: Drag::Tracer,
            buoyancy_m_s2: smoke.buoyancy_m_s2,
            entrainment: Entrainment::IN_A_PLUME,
            wind_cell_m: Some(diffusion.wind_cell_m),
            contact: ContactRule::Slide,
            puff_size: PuffSize::Diffusing(diffusion),
            optics: Optics {
                coloring: Coloring::Albedo(smoke.color),
                opacity: 1.0.into(),
                anisotropy: 0.45,
                // Measured values run from 4,000 for smouldering to 9,000 for flames.
                extinction_m2_per_kg: Some(6000.0),
                fade_in_s: 0.08,
                texture: smoke.texture,
                kind: ParticleKind::Smoke,
                capacity: smoke.puffs,
            },
        }
    }
}

impl Optics {
    pub fn medium(&self, puffs: Puffs, time_s: f64) -> Medium {
        let Self { anisotropy, texture, kind, capacity, .. } = *self;
        let albedo = match &self.coloring {
            Coloring::Albedo(albedo) => *albedo,
            Coloring::Tint(tint) => tint.at(time_s).map(|reflectance| albedo_for(reflectance, anisotropy)),
        };
        Medium { albedo, anisotropy, texture, kind, capacity, puffs }
    }
}

/// The single-scattering albedo at which a deep cloud reflects `reflectance` of the light on it.
///
/// Van de Hulst's similarity relation (1974) is `R = (1 - s)(1 - 0.139 s) / (1 + 1.17 s)`, with `s² = (1 - ω) / (1 - ω g)`.
fn albedo_for(reflectance: f32, anisotropy: f32) -> f32 {
    let reflectance = reflectance.clamp(0.0, 1.0);
    let b = 1.139 + 1.17 * reflectance;
    let s = ((b - (b * b - 0.556 * (1.0 - reflectance)).sqrt()) / 0.278).min(1.0);
    (1.0 - s * s) / (1.0 - anisotropy * s * s)
}
