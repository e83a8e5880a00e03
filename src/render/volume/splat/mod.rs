//! Draws lit Gaussian puffs at a cost that does not depend on their size.
//!
//! A sprite costs its area. Here each puff is an 8 x 8 splat at the level of a pyramid where it is about a cell wide,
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

use self::march::{March, SplatPyramid};
use self::near::NearField;
use self::project::Projector;
use self::scale::Scale;
use self::stack::Splat;
use super::layer::{Reach, VolumePainter};
use crate::math::simd::*;
use crate::render::camera::View;
use crate::render::common::bins::{Bins, counting_sort};
use crate::render::common::pool::Pool;
use crate::render::common::tile::Tile;
use crate::render::light::Lighting;
use crate::render::light::medium::PuffBatch;
use crate::world::{Medium, World};

#[derive(Default)]
pub struct SplatScratch(Pool<(SplatPyramid, Vec<Splat>)>);

pub struct Volume<'a> {
    view: &'a View,
    scratch: &'a SplatScratch,
    scale: Scale,
    splats: Bins<Splat>,
    near: NearField,
}

impl<'a> Volume<'a> {
    /// `media` are those that `lighting` was made for.
    pub fn new(
        world: &World,
        media: &[&Medium],
        view: &'a View,
        lighting: &Lighting,
        scratch: &'a SplatScratch,
    ) -> Self {
        let (batches, scale) = (PuffBatch::split(media), Scale::new(view));
        let projector = lighting.puff_shader(world, view).map(|shader| Projector { world, view, scale, shader });
        let project = |index: usize, sorter: &mut _| {
            projector.as_ref().map(|projector| projector.project(&batches[index], sorter))
        };
        let (splats, near) = Bins::build(batches.len(), Tile::covering(view).len(), project);
        let near: Vec<_> = near.into_iter().flatten().flatten().collect();
        Self { view, scratch, scale, splats, near: NearField::new(&near, view, scale) }
    }
}

impl VolumePainter for Volume<'_> {
    fn paint(&self, tile: Tile, reaches: &mut [Reach]) -> bool {
        let splats = self.splats.get(tile.index(self.view));
        if splats.clone().next().is_none() && self.near.slices().is_empty() {
            return false;
        }
        self.scratch.0.with(|(pyramid, sorted)| {
            let slices = self.scale.slice(scale::FARTHEST_M) as usize + 2;
            counting_sort(splats.map(|splat| (splat.first_slice() as usize, *splat)), slices, sorted);
            let mut march = March::new(pyramid, &self.near, self.scale, tile, reaches);
            vectorized!(|s| march.run(s, self.view, sorted))
        })
    }
}
