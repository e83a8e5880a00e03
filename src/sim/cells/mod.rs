//! Dust and smoke that are held in cells, not particles: the voxel grid and the octree of Carr and Geyer's comparison.
//!
//! Wheels and sources of smoke put dust into a `Field`, whose `CellLattice`s spread it. Wakes and eddies play no part.

mod field;
mod lattice;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use field::Layout;
use field::{Field, Transport};
use lattice::{CellIndex, CellLattice};

use super::air::billow::Draws;
use super::particles::ParticleSystem;
use crate::math::{hash, parallel};
use crate::scene::Scene;
use crate::world::{LEAF_M, Medium, ParticleKind, Puff, Terrain, VOXEL_M};

/// Voxels double in size until a scene's dust should fill no more than this many, which bounds a frame's time.
const MAX_VOXELS: f32 = 1_000_000.0;
/// Smoke rises as fast as its buoyancy makes it in this time: about the mean speed of a plume of particles.
const RISING_S: f32 = 0.5;
/// Thinner cells are not active, in the paper's word: they are neither lit nor drawn.
const ACTIVE_DEPTH: f32 = 3e-4;
/// How far from its cell's middle the octree's dust may stand, in cells. Cards in rows would look like a quilt.
const JITTER: f32 = 0.35;

pub struct Cells {
    layout: Layout,
    terrain: Arc<Terrain>,
    /// The side of a voxel, or of a leaf of the octree.
    pub cell_m: f32,
    /// The dust's, and then one for each source of smoke.
    fields: Vec<Field>,
}

impl Cells {
    pub fn new(scene: &Scene, layout: Layout, particles: &ParticleSystem) -> Self {
        let (terrain, traffic) = (&particles.air.terrain, &particles.air.traffic);
        let (diffusivity_m2_s, wind) = (scene.render.diffusion_m2_s, scene.wind.clone());
        let dust = Transport { diffusivity_m2_s, rise_m_s: 0.0, lifetime_s: scene.dust.lifetime_s, wind };
        let smokes = Vec::from_iter(scene.smokes.iter().map(|smoke| Transport {
            diffusivity_m2_s: diffusivity_m2_s + smoke.diffusion_m2_s,
            rise_m_s: smoke.buoyancy_m_s2 * RISING_S,
            lifetime_s: smoke.lifetime_s,
            wind: dust.wind.clone(),
        }));

        let speed_m_s = |vehicle: usize| traffic[vehicle].vehicle.max_speed_m_s();
        let raising = (0..traffic.len()).map(speed_m_s).filter(|speed| *speed > 0.0 && scene.dust.particles > 0);
        let riding = scene.smokes.iter().map(|smoke| smoke.vehicle.map_or(0.0, speed_m_s));
        let plumes = Vec::from_iter(raising.map(|speed| (&dust, speed)).chain(smokes.iter().zip(riding)));
        let cell_m = if layout == Layout::Voxels { voxel_m(&plumes) } else { LEAF_M };

        let field = |transport| Field::new(transport, layout, cell_m, terrain.clone());
        let fields = [dust].into_iter().chain(smokes).map(field).collect();
        Self { layout, terrain: terrain.clone(), cell_m, fields }
    }

    /// A puff for each active cell, whose sigma is half the cell's side. `particles` only says what is given off.
    pub fn media_at(&self, time_s: f64, particles: &ParticleSystem) -> Vec<Medium> {
        let sources = particles.sources(ParticleKind::Dust).chain(particles.sources(ParticleKind::Smoke));
        parallel::map(self.fields.iter().zip(sources), |(field, sources)| {
            let levels = field.at(time_s, &|step| sources.parcels(step).flatten().collect());
            let puffs = levels.iter().flat_map(|level| level.cells(ACTIVE_DEPTH).map(|cell| self.puff(level, cell)));
            sources.medium(puffs.collect(), time_s)
        })
    }

    fn puff(&self, lattice: &CellLattice, (cell, extinction_m2): (CellIndex, f32)) -> Puff {
        let (mut position, reach_m) = (lattice.center(cell), JITTER * lattice.cell_m);
        if self.layout == Layout::Octree {
            let key = cell.into_iter().fold(0, |key, i| hash(key ^ i as u32));
            let top_m = position.z + reach_m;
            position += Draws::new(key, lattice.cell_m.to_bits()).in_ball() * reach_m;
            // On a slope the middle of a cell may be buried.
            position.z = position.z.max(self.terrain.height(position.xy())).min(top_m);
        }
        Puff { position, sigma_m: lattice.cell_m / 2.0, extinction_m2 }
    }
}

/// The one size of voxel for all these plumes, each with the greatest speed of its source.
fn voxel_m(plumes: &[(&Transport, f32)]) -> f32 {
    let volume_m3 = |&(transport, speed_m_s): &(&Transport, f32)| {
        let Transport { diffusivity_m2_s, rise_m_s, lifetime_s, ref wind } = *transport;
        // Six standard deviations across at its end, and a third as large in section on average.
        let width_m = 6.0 * (2.0 * diffusivity_m2_s * lifetime_s).sqrt() + 2.0 * VOXEL_M;
        ((speed_m_s + wind.speed_m_s.range().1 + rise_m_s.abs()) * lifetime_s + width_m) * width_m * width_m / 3.0
    };
    let volume_m3: f32 = plumes.iter().map(volume_m3).sum();
    let mut cell_m = plumes.iter().fold(VOXEL_M, |cell_m, (transport, _)| transport.stable_cell_m(cell_m));
    while volume_m3 > MAX_VOXELS * cell_m * cell_m * cell_m {
        cell_m *= 2.0;
    }
    cell_m
}
