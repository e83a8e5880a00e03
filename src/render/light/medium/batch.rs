//! The puffs in runs for the threads. Their number and sizes follow from the data alone.

use std::ops::Range;

use crate::world::{Medium, PuffBlock};

/// A run of one medium's blocks, for one thread.
#[derive(Clone)]
pub struct PuffBatch<'a> {
    pub medium: &'a Medium,
    pub range: Range<usize>,
}

impl<'a> PuffBatch<'a> {
    pub fn split(media: &[&'a Medium]) -> Vec<Self> {
        let of_medium = |&medium: &&'a Medium| {
            let count = medium.puffs.blocks.len();
            let size = count.div_ceil(128).max(128);
            (0..count).step_by(size).map(move |first| Self { medium, range: first..count.min(first + size) })
        };
        media.iter().flat_map(of_medium).collect()
    }

    pub fn blocks(&self) -> &'a [PuffBlock] {
        &self.medium.puffs.blocks[self.range.clone()]
    }
}
