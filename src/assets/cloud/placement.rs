//! Moving, turning and scaling a cloud.

use nalgebra::Matrix3;

use super::{RANGES, check_puff};
use crate::assets::error::Fault;
use crate::math::simd::LANES;
use crate::math::{Vec3, parallel};
use crate::world::PuffBlock;

const BLOCKS_PER_TASK: usize = 4096;

/// Takes a point p of the file to `position + scale * rotation * (p - origin)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Placement {
    /// Subtracted while the file's numbers are still doubles, so that survey coordinates lose nothing.
    pub origin: [f64; 3],
    pub rotation: Matrix3<f32>,
    pub scale: f32,
    pub position: Vec3,
}

impl Default for Placement {
    fn default() -> Self {
        Self { origin: [0.0; 3], rotation: Matrix3::identity(), scale: 1.0, position: Vec3::zeros() }
    }
}

impl Placement {
    pub fn place(&self, point: [f64; 3]) -> Vec3 {
        self.moved(Vec3::from_fn(|axis, _| (point[axis] - self.origin[axis]) as f32))
    }

    fn moved(&self, from_origin: Vec3) -> Vec3 {
        self.rotation * from_origin * self.scale + self.position
    }

    /// The rest of it, for puffs that are already measured from `origin`.
    ///
    /// Sigma and extinction scale too if they are `from_file`, so that the cloud keeps its optical depth.
    pub(super) fn apply(&self, blocks: &mut [PuffBlock], from_file: [bool; 2]) -> Result<(), Fault> {
        if *self == (Self { origin: self.origin, ..Self::default() }) {
            return Ok(());
        }
        let [length, area] = [(from_file[0], self.scale), (from_file[1], self.scale * self.scale)]
            .map(|(scales, factor)| if scales { factor } else { 1.0 });
        let tasks = parallel::map(blocks.chunks_mut(BLOCKS_PER_TASK).enumerate(), |(task, blocks)| {
            for (index, block) in (task * BLOCKS_PER_TASK..).zip(blocks) {
                for (lane, mut puff) in block.clone().occupied() {
                    puff.position = self.moved(puff.position);
                    (puff.sigma_m, puff.extinction_m2) =
                        ((puff.sigma_m * length).max(RANGES[3].0), puff.extinction_m2 * area);
                    let at = puff.position;
                    check_puff([at.x, at.y, at.z, puff.sigma_m, puff.extinction_m2], index * LANES + lane)
                        .map_err(|fault| fault.fix("that is after `scale` and `position`; make them smaller"))?;
                    block.set(lane, puff);
                }
            }
            Ok(())
        });
        tasks.into_iter().collect()
    }
}
