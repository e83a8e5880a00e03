//! What sets one kind of particle apart: plain data, which the integrator and the puffs read.

use super::diffusion::Diffusion;
use super::grains::Grains;
use crate::math::{Rgb, ln};
use crate::scene::{self, Keyed, WakeModel};
use crate::sim::air::billow::Entrainment;
use crate::world::{Medium, ParticleKind, Primitive, Puffs};

pub struct Species {
    pub grains: Grains,
    pub drag: Drag,
    /// The upward acceleration of its air at birth.
    pub buoyancy_m_s2: f32,
    pub entrainment: Entrainment,
    pub billows: Billows,
    /// The spacing of a grid at whose points it feels the air. Without one, it feels the air where it is.
    pub wind_cell_m: Option<f32>,
    pub contact: ContactRule,
    pub puff_size: PuffSize,
    pub optics: SpeciesOptics,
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

/// The form of the swelling that is added to what the air does.
#[derive(Clone, Copy, PartialEq)]
pub enum Billows {
    /// Particles that were born together swell outwards together.
    Lobes,
    /// Columns of air rise. Solved eddies tear lobes apart, after which their swelling would only blur the dust.
    Updrafts,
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
        /// What the wake's mixing adds to sigma, at the reference count of particles.
        mixed_m: f32,
    },
    /// A parcel's grains scatter at a steady speed.
    Scattering {
        newborn_m: f32,
        speed_m_s: f32,
        /// It is widened to keep under this optical depth. A high one keeps ropes thin, but shows a lone parcel as a
        /// ball.
        max_depth: f32,
    },
    Diffusing(Diffusion),
}

pub enum Coloring {
    /// The single-scattering albedo.
    Albedo(Rgb),
    /// The colour that a thick, sunlit cloud is seen to have.
    Tint(Keyed<Rgb>),
}

pub struct SpeciesOptics {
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
    /// The age at which that texture has half faded into a veil.
    pub mixing_s: f32,
    /// How far puffs are drawn in banks once they are old, up to 1, by the time of their birth.
    pub banking: Keyed<f32>,
    pub kind: ParticleKind,
    pub primitive: Primitive,
}

impl Species {
    /// Grains fine enough to stay up, after Chen, Fu and Wegman (1999).
    pub fn dust(dust: &scene::Dust, wake: WakeModel) -> Self {
        Self {
            grains: Grains::new(dust.grain_size_m, ln(dust.grain_spread), dust.density_kg_m3, 0.0),
            drag: Drag::Staged,
            buoyancy_m_s2: 0.0,
            entrainment: Entrainment::BEHIND_TIRES,
            billows: if wake == WakeModel::Unsteady { Billows::Updrafts } else { Billows::Lobes },
            wind_cell_m: None,
            contact: ContactRule::Deposit,
            // Solved eddies spread particles further apart than lobes do.
            puff_size: PuffSize::Spacing { mixed_m: if wake == WakeModel::Unsteady { 0.035 } else { 0.0 } },
            optics: SpeciesOptics {
                coloring: dust.tint.clone().map_or(Coloring::Albedo(dust.color), Coloring::Tint),
                opacity: dust.opacity.clone(),
                anisotropy: dust.anisotropy,
                extinction_m2_per_kg: None,
                // Any longer would leave a gap behind a fast tyre.
                fade_in_s: 0.004,
                texture: dust.texture,
                mixing_s: 3.6,
                banking: dust.billow.clone(),
                kind: ParticleKind::Dust,
                primitive: Primitive::Gaussian,
            },
        }
    }

    /// Coarse grains that fly in an arc and land.
    pub fn sand(density_kg_m3: f32, ground_albedo: Rgb) -> Self {
        /// The median diameter, and the standard deviation of the diameter's logarithm: well-sorted coarse sand.
        const SIZE_M: f32 = 0.0009;
        const SPREAD: f32 = 0.2;
        /// A grain's albedo over the ground's, which loses light between its grains. Any paler, and a sheet would be
        /// lost in the dust.
        const BRIGHTER: f32 = 3.6;
        Self::thrown(
            Grains::new(SIZE_M, SPREAD, density_kg_m3, 0.0),
            Coloring::Albedo(ground_albedo.map(|ground| BRIGHTER * ground / (1.0 + (BRIGHTER - 1.0) * ground))),
            Primitive::Grains,
        )
    }

    /// Pebbles, of which each particle is one.
    pub fn stones(density_kg_m3: f32, ground_albedo: Rgb) -> Self {
        const SIZE_M: f32 = 0.012;
        const SPREAD: f32 = 0.2;
        /// The fraction of the extinction that is gathered into a few large ones.
        const LUMPED: f32 = 0.45;
        Self::thrown(
            Grains::new(SIZE_M, SPREAD, density_kg_m3, LUMPED),
            Coloring::Albedo(ground_albedo * 0.8),
            Primitive::Stone,
        )
    }

    /// Lumps of wet soil, of which each particle is one.
    pub fn clods(ground_albedo: Rgb) -> Self {
        Self::thrown(Grains::new(0.015, 0.4, 1800.0, 0.5), Coloring::Albedo(ground_albedo * 0.42), Primitive::Stone)
    }

    /// Drops, from mist to a few millimetres across. They have taken up a little of the soil.
    pub fn water(ground_albedo: Rgb) -> Self {
        let muddy = Rgb::repeat(1.0).lerp(&(ground_albedo / ground_albedo.max().max(0.01)), 0.15);
        let grains = Grains::new(0.0035, 0.5, 1000.0, 0.0);
        let mut water = Self::thrown(grains, Coloring::Albedo(muddy), Primitive::Drops);
        // Most of the light that enters a drop leaves it nearly the way that it came.
        (water.optics.kind, water.optics.opacity) = (ParticleKind::Water, 0.16.into());
        Self { puff_size: PuffSize::Scattering { newborn_m: 0.006, speed_m_s: 0.025, max_depth: 3.0 }, ..water }
    }

    fn thrown(grains: Grains, coloring: Coloring, primitive: Primitive) -> Self {
        Self {
            grains,
            drag: Drag::Inertial,
            buoyancy_m_s2: 0.0,
            entrainment: Entrainment::BEHIND_TIRES,
            billows: Billows::Lobes,
            wind_cell_m: None,
            contact: ContactRule::Stop,
            puff_size: PuffSize::Scattering { newborn_m: 0.008, speed_m_s: 0.02, max_depth: 7.0 },
            optics: SpeciesOptics {
                coloring,
                // The other half of a large grain's extinction is light that it barely bends.
                opacity: 0.5.into(),
                anisotropy: 0.0,
                extinction_m2_per_kg: None,
                fade_in_s: 0.001,
                texture: 0.0,
                mixing_s: f32::INFINITY,
                banking: 0.0.into(),
                kind: ParticleKind::Sand,
                primitive,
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
            billows: Billows::Lobes,
            wind_cell_m: Some(diffusion.wind_cell_m),
            contact: ContactRule::Slide,
            puff_size: PuffSize::Diffusing(diffusion),
            optics: SpeciesOptics {
                coloring: Coloring::Albedo(smoke.color),
                opacity: 1.0.into(),
                anisotropy: 0.45,
                // Measured values run from 4,000 for smouldering to 9,000 for flames.
                extinction_m2_per_kg: Some(6000.0),
                fade_in_s: 0.08,
                texture: smoke.texture,
                // A plume is fed with new eddies as long as it rises.
                mixing_s: 0.6 * smoke.lifetime_s,
                banking: 0.0.into(),
                kind: ParticleKind::Smoke,
                primitive: Primitive::Gaussian,
            },
        }
    }
}

impl SpeciesOptics {
    pub fn medium(&self, puffs: Puffs, time_s: f64) -> Medium {
        let Self { anisotropy, texture, primitive, .. } = *self;
        let albedo = match &self.coloring {
            Coloring::Albedo(albedo) => *albedo,
            Coloring::Tint(tint) => tint.at(time_s).map(|reflectance| albedo_for(reflectance, anisotropy)),
        };
        Medium { albedo, anisotropy, texture, primitive, puffs }
    }
}

/// The single-scattering albedo at which a deep cloud reflects `reflectance` of the light on it.
///
/// Van de Hulst's similarity relation (1974) is `R = (1 - s)(1 - 0.139 s) / (1 + 1.17 s)`, with
/// `s² = (1 - ω) / (1 - ω g)`.
fn albedo_for(reflectance: f32, anisotropy: f32) -> f32 {
    let reflectance = reflectance.clamp(0.0, 1.0);
    let b = 1.139 + 1.17 * reflectance;
    let s = ((b - (b * b - 0.556 * (1.0 - reflectance)).sqrt()) / 0.278).min(1.0);
    (1.0 - s * s) / (1.0 - anisotropy * s * s)
}
