//! Lit puffs on a sparse grid, kept as small bricks of cells. A puff that is wider than a cell is blurred to its width.

use nalgebra::Vector4;

use crate::math::parallel;
use crate::render::volume::styles::lit_puffs::LitPuff;

const SIDE: i32 = 4;
const CELLS: usize = (SIDE * SIDE * SIDE) as usize;
/// The fraction of its dust that a cell gives to each of its six neighbours in a pass. Above 1/6 it would be unstable.
const DIFFUSION: f32 = 1.0 / 7.0;
const MAX_PASSES: u32 = 24;
/// Dust that is strewn over more bricks than this gets larger cells, which bounds the memory.
const MAX_BRICKS: usize = 60_000;
/// A brick gains a neighbour once a cell on that face has this optical depth. Until then the face is a wall.
const SPILL: f32 = 2e-4;

const PUFFS_PER_TASK: usize = 8192;
const BRICKS_PER_TASK: usize = 32;

type BrickIndex = [i32; 3];
/// Colour times extinction, and extinction in m².
pub type Sum = Vector4<f32>;
type VoxelBrick = [Sum; CELLS];

pub struct VoxelGrid {
    pub cell_m: f32,
    /// Sorted.
    places: Vec<BrickIndex>,
    bricks: Vec<VoxelBrick>,
}

impl VoxelGrid {
    /// The widest puffs go in first, so that every pass spreads all that still need it.
    pub fn of(puffs: &[LitPuff], cell_m: f32) -> Self {
        let entries_of = |first: usize| {
            let mut entries: Vec<(BrickIndex, u32, u32)> = Vec::new();
            for (i, puff) in puffs.iter().enumerate().skip(first).take(PUFFS_PER_TASK) {
                let ((low, high), passes) = (footprint(puff, cell_m), passes(puff, cell_m));
                let straddles = |corner: &usize| {
                    (0..3).all(|a| corner >> a & 1 == 0 || low[a] & (SIDE - 1) == SIDE - 1 && high[a] > 0.0)
                };
                let places = (0..8).filter(straddles).map(|corner| neighbour(low, corner).map(|i| i.div_euclid(SIDE)));
                entries.extend(places.map(|place| (place, passes, i as u32)));
            }
            entries.sort();
            entries
        };
        // The second sort only merges sorted runs.
        let mut entries = parallel::map((0..puffs.len()).step_by(PUFFS_PER_TASK), entries_of).concat();
        entries.sort();
        let places: Vec<BrickIndex> = entries.chunk_by(|a, b| a.0 == b.0).map(|group| group[0].0).collect();
        if places.len() > MAX_BRICKS {
            return Self::of(puffs, 2.0 * cell_m);
        }
        let mut grid = Self { cell_m, bricks: vec![[Sum::zeros(); CELLS]; places.len()], places };
        for passes in (0..=entries.iter().map(|entry| entry.1).max().unwrap_or(0)).rev() {
            parallel::each(grid.places.iter().zip(&mut grid.bricks), |(&place, brick)| {
                let own = &entries[entries.partition_point(|entry| (entry.0, entry.1) < (place, passes))..];
                for entry in own.iter().take_while(|entry| (entry.0, entry.1) == (place, passes)) {
                    deposit(&puffs[entry.2 as usize], cell_m, place, brick);
                }
            });
            if passes > 0 {
                grid.grow();
                grid.spread();
            }
        }
        grid
    }

    /// The cells that hold more than `min_m2`.
    pub fn voxels(&self, min_m2: f32) -> Vec<(BrickIndex, Sum)> {
        let of_brick = |(place, brick): (&BrickIndex, &VoxelBrick)| {
            let (place, cells) = (*place, brick.iter().copied().enumerate().filter(|(_, sum)| sum.w > min_m2));
            cells.map(|(i, sum)| ([0, 1, 2].map(|a| place[a] * SIDE + within(i, a)), sum)).collect::<Vec<_>>()
        };
        parallel::map(self.places.iter().zip(&self.bricks), of_brick).concat()
    }

    fn find(&self, place: BrickIndex) -> Option<&VoxelBrick> {
        self.places.binary_search(&place).ok().map(|i| &self.bricks[i])
    }

    fn grow(&mut self) {
        let spills = |brick: &VoxelBrick, (axis, step): (usize, i32)| {
            let on_face = |i: &usize| !(0..SIDE).contains(&(within(*i, axis) + step));
            (0..CELLS).filter(on_face).any(|i| brick[i].w > SPILL * self.cell_m * self.cell_m)
        };
        let opens = |place, brick, face| self.find(beside(place, face)).is_none() && spills(brick, face);
        let wanted = parallel::tabulate(self.places.len(), BRICKS_PER_TASK, |i| {
            FACES.map(|face| opens(self.places[i], &self.bricks[i], face).then(|| beside(self.places[i], face)))
        });
        let mut places: Vec<BrickIndex> = wanted.into_iter().flatten().flatten().collect();
        if !places.is_empty() && self.places.len() < 4 * MAX_BRICKS {
            places.extend(&self.places);
            places.sort();
            places.dedup();
            self.bricks =
                places.iter().map(|&place| self.find(place).copied().unwrap_or([Sum::zeros(); CELLS])).collect();
            self.places = places;
        }
    }

    fn spread(&mut self) {
        let spread = |i: usize| {
            let (place, brick, mut next) = (self.places[i], &self.bricks[i], self.bricks[i]);
            for (axis, step) in FACES {
                let (beyond, stride) = (self.find(beside(place, (axis, step))), step * SIDE.pow(axis as u32));
                for (i, next) in next.iter_mut().enumerate() {
                    let other = match (0..SIDE).contains(&(within(i, axis) + step)) {
                        true => brick[(i as i32 + stride) as usize],
                        false => beyond.map_or(brick[i], |beyond| beyond[(i as i32 + stride * (1 - SIDE)) as usize]),
                    };
                    *next += (other - brick[i]) * DIFFUSION;
                }
            }
            next
        };
        self.bricks = parallel::tabulate(self.places.len(), BRICKS_PER_TASK, spread);
    }
}

/// An axis, and a step along it.
const FACES: [(usize, i32); 6] = [(0, -1), (0, 1), (1, -1), (1, 1), (2, -1), (2, 1)];

fn beside(mut place: BrickIndex, (axis, step): (usize, i32)) -> BrickIndex {
    place[axis] += step;
    place
}

/// Where a brick's cell lies along an axis.
fn within(cell: usize, axis: usize) -> i32 {
    cell as i32 >> (SIDE.ilog2() * axis as u32) & (SIDE - 1)
}

fn neighbour(low: BrickIndex, corner: usize) -> BrickIndex {
    [0, 1, 2].map(|axis| low[axis] + (corner >> axis & 1) as i32)
}

/// The lowest of the eight cells round a puff, and the weight of the higher along each axis.
fn footprint(puff: &LitPuff, cell_m: f32) -> (BrickIndex, [f32; 3]) {
    let at = [0, 1, 2].map(|axis| (puff.position[axis] / cell_m - 0.5).clamp(-1e9, 1e9));
    (at.map(|x| x.floor() as i32), at.map(|x| x - x.floor()))
}

/// A pass adds `2 DIFFUSION` square cells to the variance, and sharing a puff among eight cells has added a sixth of
/// one.
fn passes(puff: &LitPuff, cell_m: f32) -> u32 {
    let variance = puff.sigma_m * puff.sigma_m / (cell_m * cell_m);
    (((variance - 1.0 / 6.0) / (2.0 * DIFFUSION) + 0.5) as u32).min(MAX_PASSES)
}

fn deposit(puff: &LitPuff, cell_m: f32, place: BrickIndex, brick: &mut VoxelBrick) {
    let ((low, high), sum) = (footprint(puff, cell_m), puff.color.push(1.0) * puff.extinction_m2);
    for (corner, cell) in (0..8).map(|corner| (corner, neighbour(low, corner))) {
        if cell.map(|i| i.div_euclid(SIDE)) == place {
            let weights = [0, 1, 2].map(|axis| if corner >> axis & 1 == 1 { high[axis] } else { 1.0 - high[axis] });
            let [x, y, z] = cell.map(|i| i.rem_euclid(SIDE));
            brick[(x + SIDE * (y + SIDE * z)) as usize] += sum * (weights[0] * weights[1] * weights[2]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::{Vec3, vec3};

    #[test]
    fn the_puff_of_a_simulated_voxel_fills_just_that_voxel() {
        for (cell, cell_m) in [([3, -1, 0], 0.5), ([-4001, 7, 19], 2.0)] {
            let position = Vec3::from(cell.map(|i| i as f32 + 0.5)) * cell_m;
            let puff = LitPuff { position, sigma_m: cell_m / 2.0, extinction_m2: 3.0, ..Default::default() };
            assert_eq!(VoxelGrid::of(&[puff], cell_m).voxels(0.0), [(cell, Sum::w() * 3.0)]);
        }
    }

    #[test]
    fn spreading_keeps_the_mass_and_the_centre_and_reaches_the_puff_s_variance() {
        for sigma_m in [0.1, 0.3, 0.6] {
            let puff = LitPuff { position: vec3(-0.03, 7.9, 1.01), sigma_m, extinction_m2: 40.0, ..Default::default() };
            let voxels = VoxelGrid::of(&[puff], 0.25).voxels(0.0);
            let offset = |cell: &BrickIndex| Vec3::from(cell.map(|i| i as f32 + 0.5)) * 0.25 - puff.position;
            let mean = |of: &dyn Fn(Vec3) -> Vec3| {
                voxels.iter().map(|(cell, sum)| of(offset(cell)) * sum.w).sum::<Vec3>() / 40.0
            };
            assert!((mean(&|_| Vec3::x()).x - 1.0).abs() < 1e-5);
            assert!(mean(&|offset| offset).norm() < 1e-3);
            let variances = mean(&|offset| offset.component_mul(&offset));
            assert!(variances.iter().all(|variance| (variance - sigma_m * sigma_m).abs() < 0.016), "{variances}");
        }
    }
}
