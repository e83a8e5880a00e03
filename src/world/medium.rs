//! Dust, smoke and clouds: media made of Gaussian puffs.

use super::RestLayer;
use crate::math::simd::{LANES, Lanes};
use crate::math::{Rgb, Vec3};

#[derive(Clone)]
pub struct Medium {
    pub primitive: Primitive,
    /// The fraction of the light taken out of a ray that is scattered, not absorbed.
    pub albedo: Rgb,
    /// The Henyey-Greenstein asymmetry, g.
    pub anisotropy: f32,
    /// How strongly turbulence finer than its puffs shapes it: 0 draws exactly the Gaussians.
    pub texture: f32,
    pub puffs: Puffs,
}

impl Medium {
    /// Whether it has rest positions to look a texture up at. Without them its puffs are drawn plain.
    pub fn has_texture(&self) -> bool {
        !self.puffs.rest.is_empty()
    }
}

/// What a medium's puffs stand for. They cast their shadows as Gaussians.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Primitive {
    /// Grains far too fine to see.
    Gaussian,
    /// A loose parcel of grains that show one by one.
    Grains,
    /// A parcel of drops, which glint.
    Drops,
    /// Grains spread over a landscape, and so thinly that they shade nothing.
    Spindrift,
    /// One stone, whose outline has the puff's extinction for its area.
    Stone,
}

/// A Gaussian whose extinction coefficient integrates to `extinction_m2`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Puff {
    pub position: Vec3,
    pub sigma_m: f32,
    pub extinction_m2: f32,
}

/// Sixteen puffs. A lane without extinction is empty, but its numbers are still finite.
#[derive(Clone, Copy, Default)]
pub struct PuffBlock {
    pub position: [Lanes; 3],
    pub sigma_m: Lanes,
    pub extinction_m2: Lanes,
}

/// What a simulation knows about sixteen puffs beyond their shape.
#[derive(Clone, Copy, Default)]
pub struct PuffMotion {
    pub velocity: [Lanes; 3],
    /// That of the vehicle whose tyres raised them, as they left it, and else zero.
    pub source_velocity: Vec3,
    pub age_s: Lanes,
    /// Random bits that stay with a puff for life, and choose its texture.
    pub key: [u32; LANES],
}

#[derive(Clone, Default)]
pub struct Puffs {
    pub blocks: Vec<PuffBlock>,
    /// One for each block, or none at all for puffs that stand still.
    pub motion: Vec<PuffMotion>,
    /// Empty unless the medium has a texture.
    pub rest: Vec<RestLayer>,
}

impl PuffBlock {
    pub fn get(&self, lane: usize) -> Puff {
        let position = Vec3::from_fn(|axis, _| self.position[axis][lane]);
        Puff { position, sigma_m: self.sigma_m[lane], extinction_m2: self.extinction_m2[lane] }
    }

    pub fn set(&mut self, lane: usize, puff: Puff) {
        for axis in 0..3 {
            self.position[axis][lane] = puff.position[axis];
        }
        self.sigma_m[lane] = puff.sigma_m;
        self.extinction_m2[lane] = puff.extinction_m2;
    }

    /// Each puff that is there, with its lane.
    pub fn occupied(&self) -> impl Iterator<Item = (usize, Puff)> {
        (0..LANES).map(|lane| (lane, self.get(lane))).filter(|(_, puff)| puff.extinction_m2 > 0.0)
    }
}

#[cfg(test)]
impl Puffs {
    pub fn iter(&self) -> impl Iterator<Item = Puff> {
        self.blocks.iter().flat_map(|block| block.occupied().map(|(_, puff)| puff))
    }
}

impl FromIterator<Puff> for Puffs {
    fn from_iter<T: IntoIterator<Item = Puff>>(puffs: T) -> Self {
        let mut blocks: Vec<PuffBlock> = Vec::new();
        for (index, puff) in puffs.into_iter().enumerate() {
            if index % LANES == 0 {
                blocks.push(PuffBlock::default());
            }
            blocks[index / LANES].set(index % LANES, puff);
        }
        Self { blocks, ..Self::default() }
    }
}
