//! Sand and stones: things in the air that show one by one, with hard edges.

mod mirror;
mod parcels;
mod project;
mod spray;
mod stone;
#[cfg(test)]
mod tests;

use self::project::GrainProjector;
use self::spray::SeenParcel;
use self::stone::Stone;
use super::canvas::Canvas;
use super::splat::Scale;
use crate::math::simd::*;
use crate::render::camera::View;
use crate::render::common::bins::{Bins, counting_sort};
use crate::render::common::tile::Tile;
use crate::render::light::Lighting;
use crate::render::light::medium::{PuffBatch, PuffShader};
use crate::render::motion_blur::Shutter;
use crate::world::{Medium, World};

/// The grains and stones of one frame, by tile.
pub struct SeenGrains {
    scale: Scale,
    sprays: Bins<SeenParcel>,
    /// From near to far.
    stones: Vec<Stone>,
}

/// Those of one tile that are still to be drawn, from near to far.
pub struct TileGrains<'a> {
    sprays: &'a [SeenParcel],
    stones: Vec<&'a Stone>,
}

#[derive(Default)]
pub struct GrainScratch(Vec<SeenParcel>);

impl SeenGrains {
    /// They are ordered by the slices of `scale`. What looks too large for grains is given back as plain puffs, a
    /// medium for each batch.
    pub fn new(
        world: &World,
        media: &[&Medium],
        view: &View,
        lighting: &Lighting,
        shader: Option<&PuffShader>,
        scale: Scale,
    ) -> (Self, Vec<Medium>) {
        let projector = GrainProjector { world, view, lighting, shader, shutter: Shutter::new(view), scale };
        let batches = PuffBatch::split(media);
        let project = |index: usize, sorter: &mut _| vectorized!(|s| projector.project(s, &batches[index], sorter));
        let (sprays, rest) = Bins::build(batches.len(), Tile::covering(view).len(), project);
        let (stones, veils): (Vec<_>, Vec<_>) = rest.into_iter().unzip();
        let mut stones = Vec::from_iter(stones.into_iter().flatten());
        stones.sort_by(|a, b| a.range_m.total_cmp(&b.range_m));
        (Self { scale, sprays, stones }, veils)
    }

    pub fn of_tile<'a>(&'a self, tile: Tile, view: &View, scratch: &'a mut GrainScratch) -> TileGrains<'a> {
        let sprays = self.sprays.get(tile.index(view)).map(|spray| (spray.slice as usize, *spray));
        counting_sort(sprays, self.scale.count(), &mut scratch.0);
        TileGrains { sprays: &scratch.0, stones: self.stones.iter().rev().filter(|stone| stone.meets(tile)).collect() }
    }
}

impl TileGrains<'_> {
    /// The range of the next one.
    pub fn next_range_m(&self) -> Option<f32> {
        let stone = self.stones.last().map(|stone| stone.range_m);
        self.sprays.first().map(|spray| spray.range_m).into_iter().chain(stone).reduce(f32::min)
    }

    /// Lays those that are short of `range_m` behind what is on the canvas.
    #[inline(never)]
    pub fn draw_until<S: Simd>(&mut self, s: S, range_m: f32, canvas: &mut Canvas) {
        while let Some(stone) = self.stones.pop_if(|stone| stone.range_m < range_m) {
            outlined!(s, stone.draw(s, canvas));
        }
        while let Some((spray, rest)) = self.sprays.split_first().filter(|(spray, _)| spray.range_m < range_m) {
            outlined!(s, spray.draw(s, canvas));
            self.sprays = rest;
        }
    }
}
