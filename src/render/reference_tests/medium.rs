//! The puffs on a fine grid, through which paths are followed by delta tracking (Woodcock and others, 1965).

use std::f32::consts::TAU;

use crate::math::{Bounds, Random, Rgb, Vec3, exp, ln};
use crate::world::Medium;

const BRICK: usize = 6;

pub struct ReferenceMedium {
    bounds: Bounds,
    cell_m: f32,
    size: [usize; 3],
    extinction_per_m: Vec<f32>,
    /// For each brick of cells, the most in it and in the bricks round it.
    majorants: Vec<f32>,
    pub albedo: Rgb,
    pub anisotropy: f32,
}

impl ReferenceMedium {
    pub fn new(medium: &Medium) -> Self {
        let puffs = Vec::from_iter(medium.puffs.iter());
        let around = |puff: &crate::world::Puff| Bounds::around([puff.position]).grown(4.0 * puff.sigma_m);
        let bounds = puffs.iter().map(around).fold(Bounds::EMPTY, Bounds::union);
        let cell_m =
            (puffs.iter().map(|puff| puff.sigma_m).fold(f32::MAX, f32::min) / 2.0).max(bounds.size().max() / 400.0);
        let size = [0, 1, 2].map(|axis| (bounds.size()[axis] / cell_m) as usize + 1);
        let mut extinction_per_m = vec![0.0; size.iter().product()];
        for puff in &puffs {
            let profile = |axis: usize| {
                let cell = |at_m: f32| (((at_m - bounds.min[axis]) / cell_m) as usize).min(size[axis] - 1);
                let weight = |cell: usize| {
                    let sigmas = (bounds.min[axis] + (cell as f32 + 0.5) * cell_m - puff.position[axis]) / puff.sigma_m;
                    (cell, exp(-sigmas * sigmas / 2.0) / (TAU.sqrt() * puff.sigma_m))
                };
                Vec::from_iter((cell(around(puff).min[axis])..=cell(around(puff).max[axis])).map(weight))
            };
            let [xs, ys, zs] = [0, 1, 2].map(profile);
            for ((z, along_z), (y, along_y)) in zs.iter().flat_map(|z| ys.iter().map(move |y| (z, y))) {
                for (x, along_x) in &xs {
                    extinction_per_m[(z * size[1] + y) * size[0] + x] +=
                        puff.extinction_m2 * along_x * along_y * along_z;
                }
            }
        }
        let [columns, rows, layers] = size.map(|side| side / BRICK + 3);
        let mut majorants = vec![0.0_f32; columns * rows * layers];
        for (cell, &per_m) in extinction_per_m.iter().enumerate().filter(|(_, per_m)| **per_m > 0.0) {
            let [x, y, z] = [cell % size[0], cell / size[0] % size[1], cell / size[0] / size[1]].map(|at| at / BRICK);
            for near in 0..27 {
                let majorant = &mut majorants[((z + near / 9) * rows + y + near / 3 % 3) * columns + x + near % 3];
                *majorant = majorant.max(per_m);
            }
        }
        Self { bounds, cell_m, size, extinction_per_m, majorants, albedo: medium.albedo, anisotropy: medium.anisotropy }
    }

    /// The distance at which a unit ray is scattered or absorbed, if that is before `end_m`.
    pub fn collide(&self, origin: Vec3, direction: Vec3, end_m: f32, random: &mut Random) -> Option<f32> {
        let (enter_m, leave_m) = super::tracer::through(&self.bounds, origin, direction)?;
        // Counted from the box, as a step would be lost in the rounding of a long way to it.
        let (entry, mut distance_m) = (origin + direction * enter_m, 0.0);
        let cell = |distance_m: f32| {
            let at = (entry + direction * distance_m - self.bounds.min) / self.cell_m;
            [0, 1, 2].map(|axis| (at[axis] as usize).min(self.size[axis] - 1))
        };
        let ([columns, rows, _], brick_m) = (self.size.map(|side| side / BRICK + 3), BRICK as f32 * self.cell_m);
        loop {
            let [x, y, z] = cell(distance_m).map(|at| at / BRICK + 1);
            let majorant = self.majorants[(z * rows + y) * columns + x];
            let flight_m = if majorant > 0.0 { -ln(1.0 - random.unit()) / majorant } else { brick_m };
            distance_m += flight_m.min(brick_m);
            let [x, y, z] = cell(distance_m);
            if distance_m >= end_m.min(leave_m) - enter_m {
                return None;
            } else if flight_m < brick_m
                && random.unit() * majorant < self.extinction_per_m[(z * self.size[1] + y) * self.size[0] + x]
            {
                return Some(enter_m + distance_m);
            }
        }
    }
}
