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
mod share;
mod slabs;
mod stack;
#[cfg(test)]
mod tests;

use self::march::{March, SplatPyramid};
use self::near::NearField;
use self::project::Projector;
pub use self::scale::{FARTHEST_M, Scale};
pub use self::share::{ByPointFraction, Share};
pub use self::slabs::{Slab, Slabs};
use self::stack::Splat;
use super::layer::{Reach, VolumePainter};
use crate::math::simd::*;
use crate::render::camera::View;
use crate::render::common::bins::{Bins, counting_sort};
use crate::render::common::pool::Pool;
use crate::render::common::tile::Tile;
use crate::render::light::medium::PuffBatch;
use crate::world::{Medium, World};

#[derive(Default)]
pub struct SplatScratch(Pool<(SplatPyramid, Vec<Splat>)>);

pub struct Splatter<'a> {
    view: &'a View,
    scratch: &'a SplatScratch,
    scale: Scale,
    splats: Bins<Splat>,
    near: NearField,
}

impl<'a> Splatter<'a> {
    pub fn new(
        world: &World,
        media: &[&Medium],
        view: &'a View,
        scale: Scale,
        share: Share,
        scratch: &'a SplatScratch,
    ) -> Self {
        let (batches, projector) = (PuffBatch::split(media), Projector { world, view, scale, share });
        let project = |index: usize, sorter: &mut _| projector.project(&batches[index], sorter);
        let (splats, near) = Bins::build(batches.len(), Tile::covering(view).len(), project);
        let near: Vec<_> = near.into_iter().flatten().collect();
        Self { view, scratch, scale, splats, near: NearField::new(&near, view, scale) }
    }

    fn misses(&self, tile: Tile) -> bool {
        self.splats.get(tile.index(self.view)).next().is_none() && self.near.slices().is_empty()
    }

    /// Lends `work` a pyramid, and the tile's splats in order of their first slices.
    fn with_sorted<R>(&self, tile: Tile, work: impl FnOnce(&mut SplatPyramid, &[Splat]) -> R) -> R {
        self.scratch.0.with(|(pyramid, sorted)| {
            let splats = self.splats.get(tile.index(self.view));
            counting_sort(splats.map(|splat| (splat.first_slice() as usize, *splat)), self.scale.count(), sorted);
            work(pyramid, sorted)
        })
    }

    /// Lends `work` the tile's dust slab by slab, or `None` if it has none.
    pub fn with_slabs<R>(&self, tile: Tile, work: impl FnOnce(Option<&mut Slabs>) -> R) -> R {
        if self.misses(tile) {
            return work(None);
        }
        self.with_sorted(tile, |pyramid, splats| {
            work(Some(&mut Slabs::new(March::new(pyramid, &self.near, self.scale, tile, &mut []), splats)))
        })
    }
}

impl VolumePainter for Splatter<'_> {
    fn paint(&self, tile: Tile, reaches: &mut [Reach]) -> bool {
        !self.misses(tile)
            && self.with_sorted(tile, |pyramid, splats| {
                let mut march = March::new(pyramid, &self.near, self.scale, tile, reaches);
                vectorized!(|s| march.run(s, self.view, splats))
            })
    }
}
