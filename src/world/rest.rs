//! Rest positions: where the air that carries a medium was a little earlier. Texture is looked up there, so it moves
//! with the air.
//!
//! Air stretches any texture into threads in time, so rest positions are reset and faded between (Neyret 2003). Each
//! level resets half as often as the last, and always half way between two resets of the next, so neighbours never fade
//! out together.

use crate::math::pow;
use crate::math::simd::Lanes;

pub const REST_LEVELS: usize = 8;

/// The rest positions of one level, as carried by a sample of a medium's particles.
#[derive(Clone)]
pub struct RestLayer {
    pub level: usize,
    /// How often the level has been reset, and how far it is towards the next reset, from 0 to 1.
    pub epoch: u32,
    pub phase: f32,
    /// In runs, as they were made side by side.
    pub blocks: Vec<Vec<RestBlock>>,
}

/// Sixteen particles.
#[derive(Clone, Copy)]
pub struct RestBlock {
    pub position: [Lanes; 3],
    /// The way that each has come from its rest position.
    pub displacement: [Lanes; 3],
    pub velocity: [Lanes; 3],
    pub sigma_m: Lanes,
    /// The fraction of its dust that is not yet mixed evenly into the air round it.
    pub unmixed: Lanes,
    /// The extinction that it stands for in this level.
    pub extinction_m2: Lanes,
}

impl RestLayer {
    /// The size of the smallest motions that the first level follows, and its growth from each level to the next.
    /// An eddy's size grows with its lifetime to the power 1.5 in Kolmogorov's law, and less in a wake, which weakens.
    pub const FIRST_CELL_M: f32 = 0.8;
    pub const CELL_RATIO: f32 = 1.6;

    pub fn cell_m(level: usize) -> f32 {
        Self::FIRST_CELL_M * pow(Self::CELL_RATIO, level as f32)
    }
}
