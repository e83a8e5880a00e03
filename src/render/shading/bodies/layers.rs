//! Sorts the bodies in each pixel into a front layer and a back one.
//!
//! With one layer, a windscreen and the vehicle seen through it would share a depth, and so the dust between them would
//! hide neither or both. A third body joins whichever neighbour is nearer to it in depth.

use crate::math::simd::*;
use crate::render::common::tile::{Layer, load_three, opacity, store_three};

/// Sixteen pixels of a [`Layer`].
#[derive(Clone, Copy)]
pub struct BodyPixels<S: Simd> {
    pub radiance: [V3<S>; 2],
    pub coverage: F<S>,
    pub tint: [F<S>; 2],
    pub glass: F<S>,
    pub holdout: F<S>,
    pub depth_m: F<S>,
}

impl<S: Simd> BodyPixels<S> {
    #[inline(always)]
    fn load(s: S, layer: &Layer, at: usize) -> Self {
        Self {
            radiance: [load_three(s, &layer.radiance[0], at), load_three(s, &layer.radiance[1], at)],
            coverage: load(s, &layer.coverage[at..]),
            tint: layer.tint(s, at),
            glass: load(s, &layer.glass[at..]),
            holdout: load(s, &layer.holdout[at..]),
            depth_m: load(s, &layer.depth_m[at..]),
        }
    }

    /// An empty pixel gets the depth `behind_m`.
    #[inline(always)]
    fn store(&self, behind_m: F<S>, layer: &mut Layer, at: usize) {
        store_three(self.radiance[0], &mut layer.radiance[0], at);
        store_three(self.radiance[1], &mut layer.radiance[1], at);
        store(self.coverage, &mut layer.coverage[at..]);
        store(self.tint[0], &mut layer.tint[0][at..]);
        store(self.tint[1], &mut layer.tint[1][at..]);
        store(self.glass, &mut layer.glass[at..]);
        store(self.holdout, &mut layer.holdout[at..]);
        store(self.coverage.simd_gt(0.0).select(self.depth_m, behind_m), &mut layer.depth_m[at..]);
    }

    #[inline(always)]
    pub fn faded(&self, by: F<S>) -> Self {
        let radiance = [self.radiance[0] * by, self.radiance[1] * by];
        let tint = [self.tint[0] * by, self.tint[1] * by];
        let (coverage, glass, holdout) = (self.coverage * by, self.glass * by, self.holdout * by);
        Self { radiance, coverage, tint, glass, holdout, depth_m: self.depth_m }
    }

    /// The depth to sort by, which puts empty pixels last.
    #[inline(always)]
    fn order_m(&self) -> F<S> {
        self.coverage.simd_gt(0.0).select(self.depth_m, splat(self.depth_m.simd, 1e18))
    }

    #[inline(always)]
    fn replaced(&self, mask: Mask<S>, other: &Self) -> Self {
        Self {
            radiance: [
                self.radiance[0].replaced(mask, other.radiance[0]),
                self.radiance[1].replaced(mask, other.radiance[1]),
            ],
            coverage: mask.select(other.coverage, self.coverage),
            tint: [mask.select(other.tint[0], self.tint[0]), mask.select(other.tint[1], self.tint[1])],
            glass: mask.select(other.glass, self.glass),
            holdout: mask.select(other.holdout, self.holdout),
            depth_m: mask.select(other.depth_m, self.depth_m),
        }
    }

    #[inline(always)]
    fn sorted(self, other: Self) -> (Self, Self) {
        let swap = other.order_m().simd_lt(self.order_m());
        (self.replaced(swap, &other), other.replaced(swap, &self))
    }

    /// Porter and Duff's over, at the mean depth of what shows.
    #[inline(always)]
    fn over(&self, back: &Self) -> Self {
        let passed = -opacity(self.coverage, self.tint) + 1.0;
        let hidden = opacity(back.coverage, back.tint) * passed;
        let added = hidden.y + ((hidden.x - hidden.y) + (hidden.z - hidden.y)) * (1.0 / 3.0);
        let coverage = self.coverage + added;
        Self {
            radiance: [self.radiance[0] + back.radiance[0] * passed, self.radiance[1] + back.radiance[1] * passed],
            coverage: coverage.min(1.0),
            tint: [self.tint[0] + (hidden.x - added), self.tint[1] + (hidden.z - added)],
            glass: self.glass + back.glass * (1.0 - self.coverage),
            holdout: self.holdout + added * (back.holdout / back.coverage.max(1e-30)),
            depth_m: (self.depth_m * self.coverage + back.depth_m * added) / coverage.max(1e-30),
        }
    }
}

/// The body layers of one tile, of which the first `used` hold anything.
#[derive(Default)]
pub struct BodyLayers {
    layers: [Layer; 2],
    used: usize,
}

impl BodyLayers {
    pub fn clear(&mut self) {
        self.used = 0;
    }

    /// The layers that hold anything, from the front.
    pub fn used(&self) -> &[Layer] {
        &self.layers[..self.used]
    }

    /// Adds `new` at `at`. The backdrop's depths fill the rows of the tile that are in use. What is wholly hidden
    /// is dropped, unless a lens may see round what hides it.
    #[inline(always)]
    pub fn insert<S: Simd>(&mut self, new: BodyPixels<S>, at: usize, backdrop_m: &[f32], has_aperture: bool) {
        let (s, behind_m) = (new.coverage.simd, load(new.coverage.simd, &backdrop_m[at..]));
        self.open(1, backdrop_m);
        if !load(s, &self.layers[0].coverage[at..]).simd_gt(0.0).any_true() {
            return new.store(behind_m, &mut self.layers[0], at);
        }
        let (mut front, mut back) = BodyPixels::load(s, &self.layers[0], at).sorted(new);
        if self.used == 2 {
            let last;
            (back, last) = back.sorted(BodyPixels::load(s, &self.layers[1], at));
            let forward = (back.order_m() / front.order_m()).simd_lt(last.order_m() / back.order_m())
                & last.coverage.simd_gt(0.0);
            (front, back) = (front.replaced(forward, &front.over(&back)), back.over(&last).replaced(forward, &last));
        }
        front.store(behind_m, &mut self.layers[0], at);
        let back = if has_aperture { back } else { back.faded(splat(s, 1.0).mask(front.coverage.simd_lt(1.0))) };
        if self.used == 2 || back.coverage.simd_gt(0.0).any_true() {
            self.open(2, backdrop_m);
            back.store(behind_m, &mut self.layers[1], at);
        }
    }

    /// Brings the `count`-th layer into use, empty, if it is not.
    #[inline]
    fn open(&mut self, count: usize, backdrop_m: &[f32]) {
        if self.used < count {
            let Layer { radiance, coverage, glass, holdout, tint, depth_m } = &mut self.layers[count - 1];
            radiance
                .iter_mut()
                .flatten()
                .chain([coverage, glass, holdout])
                .chain(tint)
                .for_each(|plane| plane[..backdrop_m.len()].fill(0.0));
            depth_m[..backdrop_m.len()].copy_from_slice(backdrop_m);
            self.used = count;
        }
    }
}
