//! Takes one tile through its slices, from the eye outward.

use super::capture::{self, COARSEST_READ, SurfaceSlices};
use super::field::{CellRange, FieldSource, LevelField};
use super::near::NearField;
use super::scale::{LEVELS, Scale, THIN_LEVELS};
use super::stack::{Profiles, Splat, Stack};
use crate::math::simd::*;
use crate::render::camera::View;
use crate::render::common::tile::{MAX_LAYERS, Tile};
use crate::render::volume::layer::Reach;

/// A thread's scratch. The stacks are empty between tiles.
pub struct SplatPyramid {
    stacks: [Stack; LEVELS],
    slice: [LevelField; LEVELS],
    /// All the slices so far. Only the finest level that any of them used is kept up.
    dust: [LevelField; COARSEST_READ + 1],
    surfaces: [SurfaceSlices; MAX_LAYERS],
}

impl Default for SplatPyramid {
    fn default() -> Self {
        Self {
            stacks: std::array::from_fn(Stack::new),
            slice: std::array::from_fn(LevelField::new),
            dust: std::array::from_fn(LevelField::new),
            surfaces: Default::default(),
        }
    }
}

pub struct March<'a, 'b> {
    pyramid: &'a mut SplatPyramid,
    near: &'a NearField,
    reaches: &'a mut [Reach<'b>],
    pub scale: Scale,
    tile: Tile,
    /// The level of the pyramid's `dust`.
    level: usize,
    /// The slice to lay next, and the last one that held anything.
    next: i32,
    last: Option<i32>,
}

impl<'a, 'b> March<'a, 'b> {
    pub fn new(
        pyramid: &'a mut SplatPyramid,
        near: &'a NearField,
        scale: Scale,
        tile: Tile,
        reaches: &'a mut [Reach<'b>],
    ) -> Self {
        pyramid.dust[COARSEST_READ].clear();
        Self { pyramid, near, reaches, scale, tile, level: COARSEST_READ, next: 0, last: None }
    }

    /// Fills the volume layers from `splats`, which are in order of their first slices. False if nothing was in view.
    #[inline(always)]
    pub fn run<S: Simd>(&mut self, s: S, view: &View, splats: &[Splat]) -> bool {
        let mut farthest = 0;
        for (surface, reach) in self.pyramid.surfaces.iter_mut().zip(self.reaches.iter_mut()) {
            farthest = farthest.max(surface.begin(s, view, &self.scale, self.tile, reach));
        }
        self.lay(s, &splats[..splats.partition_point(|splat| splat.first_slice() <= farthest)], farthest + 1);
        self.abandon();
        self.capture(s, i32::MAX);
        for reach in self.reaches.iter_mut().filter(|_| self.last.is_some()) {
            capture::finish(s, self.tile, reach.volume);
        }
        self.last.is_some()
    }

    /// Starts from clear air, and gives all up to slice `end` with its level, which is `level` or finer.
    #[inline(always)]
    pub fn slab<S: Simd>(&mut self, s: S, splats: &[Splat], end: i32, level: usize) -> Option<(&LevelField, usize)> {
        if self.last.take().is_some() {
            self.level = COARSEST_READ;
            self.pyramid.dust[COARSEST_READ].clear();
        }
        self.lay(s, splats, end);
        self.last?;
        refine(s, &mut self.pyramid.dust, &mut self.level, level);
        Some((&self.pyramid.dust[self.level], self.level))
    }

    /// The next slice that holds anything of what was added so far.
    pub fn pending(&self) -> Option<i32> {
        let near = self.near.slices();
        let is_laying = !self.pyramid.stacks.iter().all(Stack::is_empty);
        if is_laying { Some(self.next) } else { (self.next < near.end).then(|| near.start.max(self.next)) }
    }

    /// Leaves the stacks empty for the next tile.
    pub fn abandon(&mut self) {
        self.pyramid.stacks.iter_mut().for_each(Stack::clear);
    }

    /// Adds `splats`, and lays every slice before `end`.
    #[inline(never)]
    fn lay<S: Simd>(&mut self, s: S, splats: &[Splat], end: i32) {
        outlined!(s, {
            for group in splats.chunks(LANES) {
                let profiles = Profiles::new(s, group);
                for (lane, splat) in group.iter().enumerate() {
                    if self.next < splat.first_slice() {
                        self.advance(s, splat.first_slice());
                    }
                    self.pyramid.stacks[splat.level()].add(s, self.tile, splat, &profiles, lane % LANES);
                }
            }
            self.advance(s, end);
        });
    }

    /// Lays every slice before `end`.
    #[inline(never)]
    fn advance<S: Simd>(&mut self, s: S, end: i32) {
        let near = self.near.slices();
        while self.next < end {
            if near.contains(&self.next) || !self.pyramid.stacks.iter().all(Stack::is_empty) {
                self.lay_slice(s);
                self.next += 1;
            } else {
                self.next = if self.next < near.start { near.start.min(end) } else { end };
            }
        }
    }

    fn capture<S: Simd>(&mut self, s: S, next: i32) {
        let Some(last) = self.last else { return };
        for (surface, reach) in self.pyramid.surfaces.iter().zip(self.reaches.iter_mut()) {
            surface.capture(s, &self.pyramid.dust[self.level], self.level, [last, next], reach.volume);
        }
    }

    fn stride(&self, level: usize) -> i32 {
        if level < THIN_LEVELS { 1 } else { self.scale.strides[level] }
    }

    fn lay_slice<S: Simd>(&mut self, s: S) {
        let strides: [i32; LEVELS] = std::array::from_fn(|level| self.stride(level));
        self.capture(s, self.next);
        self.last = Some(self.next);
        let SplatPyramid { stacks, slice, dust, .. } = &mut *self.pyramid;

        let mut layers = [LevelSources::default(); LEVELS];
        for (level, layer) in layers.iter_mut().enumerate().take(self.scale.top + 1) {
            let (stride, plane) = (strides[level] as f32, self.next / strides[level]);
            let beyond = (self.next % strides[level]) as f32 / stride;
            for (plane, fraction) in
                [(plane, 1.0 - beyond), (plane + 1, beyond)].into_iter().filter(|(_, fraction)| *fraction > 0.0)
            {
                if let Some((source, patch)) = stacks[level].source(plane, fraction / stride) {
                    layer.push(source, patch);
                }
                if level == self.scale.top
                    && let Some(source) = self.near.source(self.tile, plane, fraction / stride)
                {
                    layer.push(source, CellRange::whole(level));
                }
            }
        }

        let used = |layer: &LevelSources| layer.count > 0;
        if let (Some(finest), Some(coarsest)) = (layers.iter().position(used), layers.iter().rposition(used)) {
            refine(s, dust, &mut self.level, finest);
            let levels = self.level..=coarsest;
            let touched =
                layers[levels].iter().rev().fold(CellRange::EMPTY, |coarser, layer| coarser.finer().union(layer.patch));
            let mut patches = [touched.aligned(self.level); LEVELS];
            for level in self.level..coarsest {
                patches[level + 1] = patches[level].coarser().aligned(level + 1);
            }
            for level in (self.level..=coarsest).rev() {
                let (finer, coarser) = slice.split_at_mut(level + 1);
                let (coarser, sources) = (coarser.first().filter(|_| level < coarsest), layers[level].sources());
                if level > self.level {
                    finer[level].fill(s, patches[level], coarser, sources);
                } else {
                    dust[level].lay_behind(s, patches[level], coarser, sources);
                }
            }
        }
        for (stack, stride) in stacks.iter_mut().zip(strides) {
            if (self.next + 1) % stride == 0 {
                stack.retire(self.next / stride);
            }
        }
    }
}

/// Upsamples `dust` from `level` until that is `finest` or finer.
fn refine<S: Simd>(s: S, dust: &mut [LevelField], level: &mut usize, finest: usize) {
    while *level > finest {
        let (finer, coarser) = dust.split_at_mut(*level);
        *level -= 1;
        finer[*level].fill(s, CellRange::whole(*level), Some(&coarser[0]), &[]);
    }
}

/// What one level adds to a slice: the planes on either side of it, from the stack and from the near field.
#[derive(Clone, Copy)]
struct LevelSources<'a> {
    sources: [FieldSource<'a>; 4],
    count: usize,
    patch: CellRange,
}

impl Default for LevelSources<'_> {
    fn default() -> Self {
        Self { sources: Default::default(), count: 0, patch: CellRange::EMPTY }
    }
}

impl<'a> LevelSources<'a> {
    fn push(&mut self, source: FieldSource<'a>, patch: CellRange) {
        self.sources[self.count] = source;
        self.count += 1;
        self.patch = self.patch.union(patch);
    }

    fn sources(&self) -> &[FieldSource<'a>] {
        &self.sources[..self.count]
    }
}
