//! What each pixel sees of the bare terrain: its depth, and where silhouettes cross it.
//!
//! A column of pixels sees one cut through the land. We walk each cut away from the eye and fill the column upwards, so
//! nothing outside the view is visited, and slopes that face away or lie hidden are leapt over. Steps grow with
//! distance and shrink until the chord is within a fraction of a pixel. There is no mesh to crack or pop.
//! Columns must be upright, so a rolled camera looks through [`View::unrolled`].

use std::sync::Arc;

use crate::math::simd::*;
use crate::math::{Vec2, Vec3, left_of, parallel};
use crate::render::camera::View;
use crate::render::common::cache::{Cached, Same};
use crate::render::common::pool::{Lease, Pool};
use crate::render::common::tile::SKY_DEPTH_M;
use crate::world::{HeightMap, Relief, Terrain};

/// Sixteen pixels of a row.
#[derive(Clone, Copy)]
pub struct TerrainHit {
    pub depth_m: Lanes,
    /// The fractions of the pixel that belong with the one above it and the one below. Far off, crests pass on both
    /// sides.
    pub bleed: [Lanes; 2],
}

const SKY: TerrainHit = TerrainHit { depth_m: [SKY_DEPTH_M; LANES], bleed: [[0.0; LANES]; 2] };
/// The limits of the distance to which relief is followed.
const FAR_M: (f32, f32) = (100.0, 30e3);
/// The width of a crest's edge. At one pixel, a slanting crest looks like a rope.
const EDGE_PX: f32 = 1.6;
/// Nearer than this, depth is that of the finest level at any size of picture.
const EXACT_M: f32 = 30.0;
/// A camera at or under the ground sees it from this height.
const LOWEST_EYE_M: f32 = 0.01;

#[derive(Default)]
pub struct TerrainCache {
    /// The terrain's levels of detail.
    coarser: Cached<Same<Terrain>, Vec<HeightMap>>,
    blocks: Pool<Vec<TerrainHit>>,
}

pub struct TerrainHits {
    height: usize,
    /// Strips of sixteen columns, each from the top down.
    blocks: Lease<Vec<TerrainHit>>,
}

pub fn above_ground(view: &View, terrain: &Terrain) -> View {
    let lowest_m = terrain.height(view.eye.xy()) + LOWEST_EYE_M;
    View { eye: view.eye.xy().push(view.eye.z.max(lowest_m)), ..*view }
}

/// The level unit vector to the camera's right.
pub fn rightward(view: &View) -> Vec2 {
    view.world_from_camera.column(0).xy().try_normalize(1e-6).unwrap_or(Vec2::x())
}

impl TerrainHits {
    pub fn trace(terrain: &Arc<Terrain>, view: &View, cache: &TerrainCache) -> Self {
        let coarser = || terrain.relief().map_or(Vec::new(), |relief| relief.heights.coarser_levels());
        let coarser = cache.coarser.get(Same(Arc::clone(terrain)), coarser);
        let mut blocks = cache.blocks.lease();
        blocks.resize(view.width.div_ceil(LANES) * view.height, SKY);
        parallel::each(blocks.chunks_mut(view.height).enumerate(), |(strip, rows)| {
            vectorized!(|s| {
                let x_px = ramp(s) + ((strip * LANES) as f32 + 0.5);
                match terrain.relief() {
                    None => fill_flat(view, x_px, rows),
                    Some(relief) => Cut::new(view, x_px).walk(relief, &coarser, rows),
                }
            });
        });
        Self { height: view.height, blocks }
    }

    /// How much nearer the ground is one row down, or at an edge, how much further it is one row up.
    #[inline(always)]
    pub fn spans_m<S: Simd>(&self, s: S, x: usize, y: usize) -> F<S> {
        let ([above, below], own) = (self.above_and_below(x, y), load(s, &self.at(x, y).depth_m));
        (own - load(s, &below.depth_m)).min((load(s, &above.depth_m) - own) * 1.5).max(0.0)
    }

    #[inline]
    pub fn above_and_below(&self, x: usize, y: usize) -> [&TerrainHit; 2] {
        [self.at(x, y.saturating_sub(1)), self.at(x, (y + 1).min(self.height - 1))]
    }

    /// `x` is a multiple of sixteen.
    #[inline]
    pub fn at(&self, x: usize, y: usize) -> &TerrainHit {
        &self.blocks[x / LANES * self.height + y]
    }
}

#[inline(always)]
fn fill_flat<S: Simd>(view: &View, x_px: F<S>, rows: &mut [TerrainHit]) {
    let s = x_px.simd;
    let px_per_rise = view.focal_px / view.world_from_camera.m32.abs().max(1e-6);
    for (y, seen) in rows.iter_mut().enumerate() {
        let rise = view.world_rays(x_px, splat(s, y as f32 + 0.5)).z;
        let (hit, covered) = (rise.simd_lt(0.0), (0.5 - rise * px_per_rise).saturate());
        let depth_m = (view.eye.z / (-rise).max(1e-12)).min(SKY_DEPTH_M / 100.0);
        let bleed = [*(1.0 - covered).mask(hit), *covered.mask(!hit)];
        *seen = TerrainHit { depth_m: *hit.select(depth_m, splat(s, SKY_DEPTH_M)), bleed };
    }
}

/// The planes that sixteen columns see. A point on one is given by how far it is ahead of the eye and above it.
struct Cut<'a, S: Simd> {
    view: &'a View,
    /// The world's offsets for one metre ahead and one metre up.
    ahead: V3<S>,
    up: V3<S>,
    /// Their parts down the picture and along the view axis.
    down: [F<S>; 2],
    depth: [F<S>; 2],
}

impl<'a, S: Simd> Cut<'a, S> {
    #[inline(always)]
    fn new(view: &'a View, x_px: F<S>) -> Self {
        let [x, y, z] = [0, 1, 2].map(|axis| -> Vec3 { view.world_from_camera.column(axis).into() });
        let right = rightward(view);
        let (right, forward) = (right.push(0.0), left_of(right).push(0.0));
        let normal = V3::scaled(-z, view.rays(x_px, x_px).x) + x;
        let sideways = -1.0 / normal.along(right).max(1e-3);
        let ahead = V3::scaled(right, normal.along(forward) * sideways) + forward;
        let up = V3::scaled(right, normal.z * sideways) + Vec3::z();
        Self { view, ahead, up, down: [ahead.along(y), up.along(y)], depth: [ahead.along(z), up.along(z)] }
    }

    /// The land's height over the eye. A tilted cut's place depends on that height, hence the `guess`.
    #[inline(always)]
    fn rise(
        &self,
        relief: &Relief,
        (grid, scale): (&HeightMap, f32),
        ahead_m: F<S>,
        guess: F<S>,
        rounds: usize,
    ) -> F<S> {
        let mut rise_m = guess;
        for _ in 0..rounds {
            let at = self.ahead * ahead_m + self.up * rise_m + self.view.eye;
            let spot = relief.locate(at.x, at.y);
            rise_m = spot.lifted(grid.sample(spot.column * scale, spot.row * scale)) - self.view.eye.z;
        }
        rise_m
    }

    #[inline(always)]
    fn walk(&self, relief: &Relief, coarser: &[HeightMap], rows: &mut [TerrainHit]) {
        let (s, view) = (self.up.x.simd, self.view);
        let (per_px, middle_px) = (1.0 / view.focal_px, view.height as f32 / 2.0);
        let (lowest_m, highest_m) = (relief.lowest_m - view.eye.z, relief.highest_m - view.eye.z);
        let steepest = self.ahead.length() * relief.steepest;
        let tilt = (self.up.x.abs() + self.up.y.abs()).reduce_max() * relief.steepest.min(1.0);
        let rounds = 1 + ((tilt * 6.0) as usize).min(5);
        // Half a pixel, or a whole one in a draft, but never more than 8 mm at 20 m.
        let detail = per_px * view.budget.ground.outline_tolerance;
        let tolerances = [splat(s, (0.5 * detail).min(4e-4)), splat(s, 0.5 * detail)];
        // Land is taken to be level from where all its relief spans one pixel.
        let far_m = ((highest_m - lowest_m) / detail).clamp(FAR_M.0, FAR_M.1) - 20.0 * lowest_m.min(0.0);

        // `top` is the slope, down the picture, of the highest line of sight that has met land.
        let mut top = splat(s, middle_px * per_px);
        let (by_ahead, by_up) = (self.down[0] - self.depth[0] * top, self.down[1] - self.depth[1] * top);
        // A camera that looks straight down sees land behind it too.
        let mut ahead_m = (by_up * lowest_m / (-by_ahead).max(1e-3) * 1.01).min(0.0).max(-far_m);
        let (mut rise_m, mut slope) = (splat(s, lowest_m), splat(s, 0.0));
        let (mut step_m, mut visible, mut walking) = (splat(s, 0.0), Mask::splat(s, false), Mask::splat(s, true));
        let mut columns = ColumnFill { rows, unfilled: [view.height; LANES], per_px, middle_px };
        columns.rows.fill(SKY);
        let mut level = 0;
        while walking.any_true() {
            // A level takes over once its cells are two pixels wide, when it moves crests by a third of one.
            let nearest_m = walking.select(ahead_m, splat(s, far_m)).reduce_min();
            if level < coarser.len() && nearest_m > (relief.cell_m() * (1 << level) as f32 / detail).max(EXACT_M) {
                level += 1;
            }
            let grid = (if level == 0 { &relief.heights } else { &coarser[level - 1] }, 1.0 / (1 << level) as f32);
            let (next_m, guess) = (ahead_m + step_m, (rise_m + slope * step_m).max(lowest_m).min(highest_m));
            let found_m = self.rise(relief, grid, next_m, guess, rounds);
            let (down_m, depth_m) = self.in_camera(next_m, found_m);
            let range_m = next_m.abs().max(found_m.abs()).max(0.2);
            let tolerance = range_m.simd_lt(EXACT_M).select(tolerances[0], tolerances[1]);
            let shortest_m = range_m * tolerance.max(2e-5);
            let shows = down_m.simd_lt(top * depth_m) & depth_m.simd_gt(1e-4);
            let strays = (found_m - guess).abs().simd_gt(range_m * tolerance);
            let again = (shows | visible) & strays & step_m.simd_gt(shortest_m * 1.01);
            let (taken, was) = (walking & !again, self.in_camera(ahead_m, rise_m));

            columns.mark_crests(taken & visible & !shows, top);
            top = (taken & shows).select(down_m / depth_m, top);
            columns.fill(taken & shows, top, was, (down_m, depth_m));
            slope = taken.select(((found_m - rise_m) / step_m.max(1e-9)).min(steepest).max(-steepest), slope);
            (ahead_m, rise_m) = (taken.select(next_m, ahead_m), taken.select(found_m, rise_m));
            visible = (taken & shows) | (!taken & visible);

            let (by_ahead, by_up) = (self.down[0] - self.depth[0] * top, self.down[1] - self.depth[1] * top);
            let leap_m = (by_ahead * ahead_m + by_up * rise_m) / (by_up.abs() * steepest - by_ahead).max(1e-3);
            // Hidden steps are shorter: nothing would tell that one had passed over the tip of a crest.
            let longest_m = (range_m * (16.0 * detail).min(0.04)).max(relief.cell_m().min(4.0));
            let hidden_m = range_m * (4.0 * detail).min(0.016);
            // Nor may one pass over a whole far dune, and show the shadow behind it as a speck.
            let longest_m = visible.select(longest_m.min(hidden_m.max(highest_m - lowest_m)), hidden_m);
            let onward_m = (step_m * 1.5).min(longest_m).max(leap_m);
            step_m = again.select(step_m * 0.4, onward_m).max(shortest_m);
            let over_all = by_ahead.simd_ge(0.0) & (by_ahead * ahead_m + by_up * highest_m).simd_gt(0.0) & !visible;
            walking &= !over_all & top.simd_gt(splat(s, -middle_px * per_px)) & ahead_m.simd_lt(far_m);
        }

        let horizon = self.down[0] / self.depth[0].max(1e-6);
        let rest = ahead_m.simd_ge(far_m) & horizon.simd_lt(top);
        let beyond = self.in_camera(splat(s, SKY_DEPTH_M / 100.0), rise_m);
        columns.fill(rest, horizon, self.in_camera(ahead_m, rise_m), beyond);
        columns.mark_crests(ahead_m.simd_ge(far_m), horizon.min(top));
    }

    /// How far a point lies down the picture and along the view axis, in metres.
    #[inline(always)]
    fn in_camera(&self, ahead_m: F<S>, rise_m: F<S>) -> (F<S>, F<S>) {
        (self.down[0] * ahead_m + self.down[1] * rise_m, self.depth[0] * ahead_m + self.depth[1] * rise_m)
    }
}

struct ColumnFill<'a> {
    rows: &'a mut [TerrainHit],
    /// For each column, how many rows at the top have no land yet.
    unfilled: [usize; LANES],
    per_px: f32,
    middle_px: f32,
}

impl ColumnFill<'_> {
    /// Fills up to the line of sight `top` with the chord between two points.
    #[inline(always)]
    fn fill<S: Simd>(&mut self, lanes: Mask<S>, top: F<S>, from: (F<S>, F<S>), to: (F<S>, F<S>)) {
        let first: I<S> = (top * (1.0 / self.per_px) + (self.middle_px + 0.5)).max(0.0).min(1e6).to_int();
        let (down_m, deeper_m) = (to.0 - from.0, to.1 - from.1);
        for lane in set_lanes(lanes) {
            let first = (first[lane] as usize).min(self.unfilled[lane]);
            for y in first..self.unfilled[lane] {
                let sight = (y as f32 + 0.5 - self.middle_px) * self.per_px;
                let fraction =
                    (from.0[lane] - sight * from.1[lane]) / (sight * deeper_m[lane] - down_m[lane]).max(1e-12);
                self.rows[y].depth_m[lane] = (from.1[lane] + deeper_m[lane] * fraction.clamp(0.0, 1.0)).max(1e-4);
            }
            self.unfilled[lane] = first;
        }
    }

    #[inline(always)]
    fn mark_crests<S: Simd>(&mut self, lanes: Mask<S>, top: F<S>) {
        for lane in set_lanes(lanes) {
            // The first row whose centre lies under the crest, and by how much.
            let y_px = (top[lane] / self.per_px + self.middle_px + 0.5).max(0.0);
            let (row, under_px) = (y_px as usize, 1.0 - (y_px - (y_px as usize) as f32));
            for (row, gap_px, side) in [(row, under_px, 0), (row.wrapping_sub(1), 1.0 - under_px, 1)] {
                if let Some(seen) = self.rows.get_mut(row).filter(|_| y_px > 0.0) {
                    seen.bleed[side][lane] = (0.5 - gap_px / EDGE_PX).max(0.0);
                }
            }
        }
    }
}
