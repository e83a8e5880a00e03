//! Draws lit Gaussian puffs at a cost that does not depend on their size.
//!
//! A sprite costs its area. Here each puff is an 8 x 8 stamp at the level of a pyramid where it is about a cell wide,
//! and the levels are summed once for each slice in depth. Optical depth adds in any order within a slice, so sorting
//! is by counting, and each pixel stops at its own surface, part way through a slice if need be.

mod capture;
mod field;
mod march;
mod near;
mod project;
mod scale;
mod stack;
#[cfg(test)]
mod tests;

use self::march::{March, Pyramid};
use self::near::NearField;
use self::project::Projector;
use self::scale::Scale;
use self::stack::Stamp;
use super::Batch;
use super::light::Shader;
use crate::math::simd::*;
use crate::render::bins::{Bins, counting_sort};
use crate::render::layer::Tile;
use crate::render::lighting::Lighting;
use crate::render::pool::Pool;
use crate::render::veil::{Painter, Reach};
use crate::render::view::View;
use crate::world::{Medium, World};

#[derive(Default)]
pub struct Memory(Pool<(Pyramid, Vec<Stamp>)>);

pub struct Volume<'a> {
    view: &'a View,
    memory: &'a Memory,
    scale: Scale,
    stamps: Bins<Stamp>,
    near: NearField,
}

impl<'a> Volume<'a> {
    /// `media` are those that `lighting` was made for.
    pub fn new(world: &World, media: &[&Medium], view: &'a View, lighting: &Lighting, memory: &'a Memory) -> Self {
        let (batches, scale) = (Batch::split(media), Scale::new(view));
        let projector = Shader::new(world, view, lighting).map(|shader| Projector { world, view, scale, shader });
        let project = |index: usize, sorter: &mut _| {
            projector.as_ref().map(|projector| projector.project(&batches[index], sorter))
        };
        let (stamps, near) = Bins::build(batches.len(), Tile::covering(view).len(), project);
        let near: Vec<_> = near.into_iter().flatten().flatten().collect();
        Self { view, memory, scale, stamps, near: NearField::new(&near, view, scale) }
    }
}

impl Painter for Volume<'_> {
    fn paint(&self, tile: Tile, reaches: &mut [Reach]) -> bool {
        let stamps = self.stamps.get(tile.index(self.view));
        if stamps.clone().next().is_none() && self.near.slices().is_empty() {
            return false;
        }
        self.memory.0.with(|(pyramid, sorted)| {
            let slices = self.scale.slice(scale::FARTHEST_M) as usize + 2;
            counting_sort(stamps.map(|stamp| (stamp.first_slice() as usize, *stamp)), slices, sorted);
            let mut march = March::new(pyramid, &self.near, self.scale, tile, reaches);
            vectorized!(|s| march.run(s, self.view, sorted))
        })
    }
}
