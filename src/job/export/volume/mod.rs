//! A frame's puffs as voxels.
//!
//! A wide puff would cover millions of voxels, so each is splatted on the level of a pyramid where it is a few voxels
//! wide, and each level is then subdivided into the next. Both steps keep the sum, the centroid and the variance.
//! Every leaf adds its own puffs in their order, so threads change nothing.

mod plan;
mod pyramid;
mod splat;

use self::plan::{LeafPlan, Unfit};
use self::pyramid::VoxelLevel;
use crate::formats::vdb::{self, Leaf, Packer};
use crate::job::machine::{ASSUMED_AVAILABLE_BYTES, available_bytes};
use crate::job::progress::{Event, Observer};
use crate::job::{Error, Shot};
use crate::math::{Vec3, parallel};
use crate::world::Puff;

/// It is the same for every frame, since renderers that blend frames expect that.
pub const DEFAULT_CELL_M: f32 = 0.25;
const MAX_CELL_M: f32 = 1e6;
/// A leaf's voxels, and its share of the coarser level and of the file.
const BYTES_PER_LEAF: u64 = 16_000;
/// Most voxels hold only the puffs' far tails. The faintest are left out, up to this fraction of the extinction and
/// this density, and the others make up for them.
const MAX_DROPPED: f64 = 1e-3;
const MAX_DROPPED_PER_M: f64 = 1e-4;
/// Values are rounded, which lets zip halve the file: densities by these last bits, and velocities to this step.
const ROUNDED_BITS: u32 = 8;
const VELOCITY_STEP_M_S: f32 = 1.0 / 64.0;
const LEAVES_PER_TASK: usize = 64;

/// One frame's puffs, which are known to fit in memory as voxels.
pub struct Volume {
    cell_m: f64,
    plan: LeafPlan,
}

impl Volume {
    pub fn of(shot: &Shot, frame: u32, cell_m: f32, observer: Observer) -> Result<Self, Error> {
        let puffs = puffs(shot, frame, observer)?;
        let free_bytes = available_bytes().unwrap_or(ASSUMED_AVAILABLE_BYTES);
        let plan = |cell_m: f32| LeafPlan::new(&puffs, as_written(cell_m), free_bytes / BYTES_PER_LEAF);
        let cause = match plan(cell_m) {
            Ok(plan) => return Ok(Self { cell_m: as_written(cell_m), plan }),
            Err(Unfit::Memory) => {
                format!("needs more than the {:.1} GB of memory that is free", free_bytes as f64 / 1e9)
            }
            Err(Unfit::Indices) => "reaches further from the origin than OpenVDB can count voxels".into(),
        };
        let larger = std::iter::successors(Some(2.0 * cell_m), |cell_m| Some(2.0 * cell_m));
        let fitting = larger.take_while(|&cell_m| cell_m <= MAX_CELL_M).find(|&cell_m| plan(cell_m).is_ok());
        let advice = fitting.map_or("no --cell would fit".into(), |cell_m| format!("--cell {cell_m} would fit"));
        Err(Error::usage(format!("with voxels of {cell_m} m, the volume of frame {frame} {cause}; {advice}")))
    }

    pub fn encode(self) -> Vec<u8> {
        let voxel_m3 = self.cell_m * self.cell_m * self.cell_m;
        let mut leaves = pyramid::fill(self.plan);
        let (faintest_m2, gain) = cut_off(&leaves, MAX_DROPPED_PER_M * voxel_m3);
        // Tasks own their leaves, so that these are freed as the file grows.
        let tasks = std::iter::from_fn(|| {
            Some(leaves.split_off(leaves.len().saturating_sub(LEAVES_PER_TASK))).filter(|task| !task.is_empty())
        });
        let packed = parallel::map(tasks, |task| pack(task, faintest_m2, gain / voxel_m3));
        vdb::encode(self.cell_m, packed.into_iter().flatten().collect())
    }
}

/// 0.1 and not 0.10000000149, which other tools would show.
fn as_written(length_m: f32) -> f64 {
    length_m.to_string().parse().unwrap_or(length_m.into())
}

/// With their velocities. Those of clouds stand still.
fn puffs(shot: &Shot, frame: u32, observer: Observer) -> Result<Vec<(Puff, Vec3)>, Error> {
    let particles = shot.simulation().particles_at(shot.time_s(frame));
    let mut puffs = Vec::from_iter(particles.into_iter().map(|particle| (particle.puff, particle.velocity)));
    for cloud in &shot.scene.clouds {
        let (medium, skipped) = cloud.read(shot.scene.ordinal(frame))?;
        if let Some(note) = cloud.note_skipped(shot.scene.ordinal(frame), skipped) {
            observer(Event::Note(&note));
        }
        let own = medium.puffs.blocks.iter().flat_map(|block| block.occupied());
        puffs.extend(own.map(|(_, puff)| (puff, Vec3::zeros())));
    }
    puffs.retain(|(puff, _)| puff.extinction_m2 > 0.0);
    Ok(puffs)
}

/// The least extinction of a voxel that is kept, and the factor that then restores the sum.
fn cut_off(leaves: &[([i32; 3], Box<VoxelLevel>)], max_m2: f64) -> (f32, f64) {
    // A positive float's leading bits number bins that are a quarter of an octave wide.
    const SHIFT: u32 = 21;
    const BINS: usize = 1 << (31 - SHIFT);
    let histograms = parallel::map(leaves.chunks(16 * LEAVES_PER_TASK), |leaves| {
        let mut sums_m2 = vec![0.0; BINS];
        for &[extinction_m2, ..] in leaves.iter().flat_map(|(_, voxels)| voxels.iter()) {
            sums_m2[(extinction_m2.to_bits() >> SHIFT) as usize % BINS] += f64::from(extinction_m2);
        }
        sums_m2
    });
    let sums_m2 = Vec::from_iter((0..BINS).map(|bin| histograms.iter().map(|sums| sums[bin]).sum::<f64>()));
    let (total_m2, edge_m2) = (sums_m2.iter().sum::<f64>(), |bin: usize| f32::from_bits((bin as u32) << SHIFT));
    let (mut bin, mut dropped_m2) = (0, 0.0);
    while f64::from(edge_m2(bin + 1)) <= max_m2 && dropped_m2 + sums_m2[bin] <= MAX_DROPPED * total_m2 {
        (bin, dropped_m2) = (bin + 1, dropped_m2 + sums_m2[bin]);
    }
    (edge_m2(bin).max(f32::MIN_POSITIVE), if dropped_m2 > 0.0 { total_m2 / (total_m2 - dropped_m2) } else { 1.0 })
}

fn pack(leaves: Vec<([i32; 3], Box<VoxelLevel>)>, faintest_m2: f32, per_m3: f64) -> Vec<Leaf> {
    let mut packer = Packer::new();
    let voxel = |[extinction_m2, flux @ ..]: [f32; 4]| {
        (extinction_m2 >= faintest_m2).then(|| {
            let density = (f64::from(extinction_m2) * per_m3).min(1e38) as f32;
            let density =
                f32::from_bits((density.to_bits() + (1 << (ROUNDED_BITS - 1))) >> ROUNDED_BITS << ROUNDED_BITS);
            let steps = flux.map(|flux| flux / extinction_m2 / VELOCITY_STEP_M_S);
            (density, steps.map(|steps| (steps + 0.5f32.copysign(steps)) as i32 as f32 * VELOCITY_STEP_M_S))
        })
    };
    leaves.into_iter().filter_map(|(origin, voxels)| packer.leaf(origin, |place| voxel(voxels[place]))).collect()
}
