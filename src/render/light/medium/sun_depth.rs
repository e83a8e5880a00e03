//! The dust's optical depth towards the sun, at any point.
//!
//! Each puff is added to a grid in the sun's frame whose cells are about its own size, and the grids' depths add.
//! They are anchored in the world, and only tiles that hold dust take memory, and only over the stretch that does.

use std::f32::consts::TAU;

use fearless_simd::f32x4;
use nalgebra::Matrix3;

use super::PuffBatch;
use super::survey::DustSurvey;
use crate::math::simd::*;
use crate::math::{Vec3, exp2, log2, parallel};
use crate::render::common::bins::{Bins, Sorter};
use crate::render::common::pool::{Lease, Pool};

/// A tile's sixteen nodes a side enclose this many cells, so neighbours share a row of nodes.
const CELLS: usize = LANES - 1;
/// A plane holds each row of nodes interleaved with the next, so that one load fetches a cell's four corners.
const PLANE: usize = CELLS * 2 * LANES;
/// Planes lie this many cells apart along the light.
const PLANE_CELLS: f32 = 2.0;
/// A puff's sigma is between this many cells and twice as many.
const MIN_SIGMA_CELLS: f32 = 0.65;
const REACH_SIGMAS: f32 = 3.0;
/// About 150 MB. Beyond it the shadows are made softer.
const MAX_PLANES: usize = 80_000;

/// Rows: two axes across the sun's light, and one along it.
pub fn sun_from_world(towards_sun: Vec3) -> Matrix3<f32> {
    let level = towards_sun.cross(&Vec3::z()).try_normalize(1e-6).unwrap_or(Vec3::x());
    Matrix3::from_columns(&[level, level.cross(&towards_sun), -towards_sun]).transpose()
}

pub struct SunDepth {
    sun_from_world: Matrix3<f32>,
    grids: Vec<SunGrid>,
    planes: Lease<Vec<f32>>,
}

struct SunGrid {
    cells_per_m: f32,
    first_tile: [f32; 2],
    columns: usize,
    rows: usize,
    /// The bin of its first row of tiles.
    first_bin: usize,
    /// For each tile: its first plane's place along the light, its last plane, and where its planes are stored.
    tiles: Vec<Texel>,
}

/// A puff in its grid's cells, counted from the first tile.
#[derive(Clone, Copy)]
struct Blot {
    across: [f32; 2],
    plane: f32,
    sigma: f32,
    peak_depth: f32,
}

impl Blot {
    /// The tiles along one axis that hold a node within its reach.
    #[inline(always)]
    fn tiles(&self, axis: usize, count: usize) -> std::ops::Range<usize> {
        let (center, reach) = (self.across[axis], REACH_SIGMAS * self.sigma);
        let [first, last] =
            [center - reach - 0.01, center + reach + 0.01].map(|x| (x * (1.0 / CELLS as f32)) as u32 as usize);
        first..count.min(last + 1)
    }
}

impl SunDepth {
    pub fn new(
        batches: &[PuffBatch],
        survey: &DustSurvey,
        sun_from_world: Matrix3<f32>,
        coarsening: f32,
        pool: &Pool<Vec<f32>>,
    ) -> Self {
        // Large puffs of smoke must not coarsen the shadows of the fresh dust beside them.
        let wanted_m = (survey.sigma_m / 5.0).min(0.082) * coarsening;
        let mut min_sigma_m = wanted_m.max(survey.sun_bounds.size().max() / 6000.0);
        loop {
            let mut depth = Self { sun_from_world, grids: grids(survey, min_sigma_m), planes: pool.lease() };
            let bins = depth.grids.iter().map(|grid| grid.rows).sum();
            let sort = |index: usize, sorter: &mut Sorter<Blot>| {
                vectorized!(|s| depth.sort(s, &batches[index], min_sigma_m, sorter))
            };
            let (blots, _) = Bins::build(batches.len(), bins, sort);
            let count = depth.lay_out(&blots);
            if count <= MAX_PLANES {
                depth.fill(&blots, count);
                return depth;
            }
            min_sigma_m *= 2.0;
        }
    }

    #[inline(always)]
    fn sort<S: Simd>(&self, s: S, batch: &PuffBatch, min_sigma_m: f32, sorter: &mut Sorter<Blot>) {
        let finest = self.grids[0].cells_per_m;
        for block in batch.blocks() {
            let (sigma_m, extinction_m2) = (load(s, &block.sigma_m).max(min_sigma_m), load(s, &block.extinction_m2));
            let level = (((sigma_m * (finest / MIN_SIGMA_CELLS)).bitcast::<I<S>>() >> 23) - 127)
                .max(0)
                .min(self.grids.len() as i32 - 1);
            let cells_per_m = ((I::splat(s, 127) - level) << 23).bitcast::<F<S>>() * finest;
            let at = V3::load(s, &block.position).transformed(&self.sun_from_world) * cells_per_m;
            // Reading between nodes adds a variance of a sixth.
            let variance = (sigma_m * cells_per_m * sigma_m * cells_per_m - 1.0 / 6.0).max(0.25);
            let (sigma, peak_depth) =
                (variance.sqrt(), (extinction_m2 * cells_per_m * cells_per_m / (variance * TAU)).min(1e6));
            for lane in set_lanes(extinction_m2.simd_gt(0.0)) {
                let grid = &self.grids[level[lane] as usize];
                let blot = Blot {
                    across: [
                        at.x[lane] - grid.first_tile[0] * CELLS as f32,
                        at.y[lane] - grid.first_tile[1] * CELLS as f32,
                    ],
                    plane: at.z[lane] / PLANE_CELLS,
                    sigma: sigma[lane],
                    peak_depth: peak_depth[lane],
                };
                sorter.push(blot);
                blot.tiles(1, grid.rows).for_each(|row| sorter.place((grid.first_bin + row) as u32));
            }
        }
    }

    /// Gives each tile the planes that its blots need, and returns how many there are in all.
    fn lay_out(&mut self, blots: &Bins<Blot>) -> usize {
        parallel::each(&mut self.grids, |grid| {
            grid.tiles = vec![[f32::MAX, f32::MIN, 0.0, 0.0]; grid.columns * grid.rows];
            parallel::each(grid.tiles.chunks_mut(grid.columns).enumerate(), |(row, tiles)| {
                blots.get(grid.first_bin + row).for_each(|blot| {
                    for tile in tiles.get_mut(blot.tiles(0, grid.columns)).unwrap_or_default() {
                        (tile[0], tile[1]) = (tile[0].min(blot.plane), tile[1].max(blot.plane));
                    }
                });
            });
        });
        // Empty tiles read the first two planes, which stay clear.
        let mut count: usize = 2;
        self.grids.retain_mut(|grid| {
            let before = count;
            for tile in &mut grid.tiles {
                let (first, last) = (tile[0].floor() - 1.0, tile[1].floor() + 1.0);
                *tile = if tile[0] <= tile[1] { [first, (last - first).max(2.0), count as f32, 0.0] } else { [0.0; 4] };
                count = count.saturating_add(plane_count(tile));
            }
            count > before
        });
        count
    }

    fn fill(&mut self, blots: &Bins<Blot>, count: usize) {
        if self.planes.len() < count * PLANE {
            // With room for the dust to spread in the frames to come. The old planes go first.
            *self.planes = Vec::new();
            *self.planes = vec![0.0; (count + count / 8) * PLANE];
        }
        let mut rest = &mut self.planes[2 * PLANE..];
        let mut rows = Vec::new();
        for grid in &self.grids {
            for (row, tiles) in grid.tiles.chunks(grid.columns).enumerate() {
                let mut take = |tile| rest.split_off_mut(..plane_count(tile) * PLANE).expect("they were counted");
                let planes: Vec<_> = tiles.iter().map(|tile| (tile[0], take(tile))).collect();
                rows.push((grid.first_bin + row, row, planes));
            }
        }
        parallel::each(rows, |(bin, row, mut tiles)| {
            tiles.iter_mut().for_each(|(_, planes)| planes.fill(0.0));
            vectorized!(|s| {
                for blot in blots.get(bin) {
                    add_to_row(s, blot, row, &mut tiles);
                }
                for (_, planes) in &mut tiles {
                    sum_along_light(s, planes);
                }
            });
        });
    }

    #[inline(never)]
    pub fn at<S: Simd>(&self, points: V3<S>) -> F<S> {
        let s = points.x.simd;
        outlined!(s, {
            let (in_sun, mut depth) = (points.transformed(&self.sun_from_world), splat(s, 0.0));
            for grid in &self.grids {
                depth += grid.at(&self.planes, in_sun);
            }
            depth
        })
    }

    /// The corners of a tetrahedron that has a variance of one in every direction. The first two are far from the sun.
    #[inline(always)]
    pub fn corners(&self) -> [Vec3; 4] {
        [[1.0, 1.0, 1.0], [-1.0, -1.0, 1.0], [1.0, -1.0, -1.0], [-1.0, 1.0, -1.0]]
            .map(|corner| self.sun_from_world.tr_mul(&Vec3::from(corner)))
    }
}

fn plane_count(tile: &Texel) -> usize {
    if tile[1] > 0.0 { (tile[1] as u32 as usize) + 1 } else { 0 }
}

/// Grids from the finest to the one that the largest puff needs, still without tiles.
fn grids(survey: &DustSurvey, min_sigma_m: f32) -> Vec<SunGrid> {
    let level = |sigma_m: f32| log2(sigma_m / MIN_SIGMA_CELLS).floor() as i32;
    let mut first_bin = 0;
    let grid = |level: i32| {
        let cells_per_m = exp2(-level as f32);
        let tile = |at_m: f32, cells: f32| ((at_m * cells_per_m + cells) / CELLS as f32).floor();
        let reach = 2.0 * MIN_SIGMA_CELLS * REACH_SIGMAS + 1.0;
        let first_tile = [0, 1].map(|axis| tile(survey.sun_bounds.min[axis], -reach));
        let [columns, rows] =
            [0, 1].map(|axis| (tile(survey.sun_bounds.max[axis], reach) - first_tile[axis]) as usize + 1);
        first_bin += rows;
        SunGrid { cells_per_m, first_tile, columns, rows, first_bin: first_bin - rows, tiles: Vec::new() }
    };
    (level(min_sigma_m)..=level(min_sigma_m.max(survey.largest_sigma_m))).map(grid).collect()
}

/// Until they are summed, planes hold their sixteen rows of nodes one after another.
#[inline(always)]
fn add_to_row<S: Simd>(s: S, blot: &Blot, row: usize, tiles: &mut [(f32, &mut [f32])]) {
    let (per_cell, reach) = (1.0 / blot.sigma, REACH_SIGMAS * blot.sigma);
    let y = blot.across[1] - (row * CELLS) as f32;
    let down = profile((ramp(s) - y) * per_cell) * blot.peak_depth;
    let rows = (y - reach + 1.0) as u32 as usize..((y + reach + 1.0) as u32 as usize).min(LANES);
    for column in blot.tiles(0, tiles.len()) {
        let (first_plane, planes) = &mut tiles[column];
        let across = profile((ramp(s) - (blot.across[0] - (column * CELLS) as f32)) * per_cell);
        let place = blot.plane - *first_plane;
        let plane = (place as u32 as usize).min(planes.len() / PLANE - 2);
        let beyond = across * (place - plane as f32);
        let (planes, before) = (&mut planes[plane * PLANE..][..2 * PLANE], across - beyond);
        for row in rows.clone() {
            accumulate(before * down[row], &mut planes[row * LANES..]);
            accumulate(beyond * down[row], &mut planes[PLANE + row * LANES..]);
        }
    }
}

#[inline(always)]
fn profile<S: Simd>(sigmas: F<S>) -> F<S> {
    (sigmas * sigmas * -0.5).exp().mask(sigmas.abs().simd_lt(REACH_SIGMAS))
}

#[inline(always)]
fn sum_along_light<S: Simd>(s: S, planes: &mut [f32]) {
    let mut sums = [splat(s, 0.0); LANES];
    for plane in planes.as_chunks_mut::<PLANE>().0 {
        for (row, sum) in sums.iter_mut().enumerate() {
            *sum += load(s, &plane[row * LANES..]);
        }
        for row in 0..CELLS {
            let (left, right) = sums[row].interleave(sums[row + 1]);
            store(left, &mut plane[2 * row * LANES..]);
            store(right, &mut plane[(2 * row + 1) * LANES..]);
        }
    }
}

impl SunGrid {
    #[inline(always)]
    fn at<S: Simd>(&self, planes: &[f32], in_sun: V3<S>) -> F<S> {
        let (s, tiles_per_m) = (in_sun.x.simd, self.cells_per_m / CELLS as f32);
        let (x, y) = (in_sun.x * tiles_per_m - self.first_tile[0], in_sun.y * tiles_per_m - self.first_tile[1]);
        let inside = x.simd_ge(0.0) & x.simd_lt(self.columns as f32) & y.simd_ge(0.0) & y.simd_lt(self.rows as f32);
        if !inside.any_true() {
            return splat(s, 0.0);
        }
        let ((column, x), (row, y)) = (x.mask(inside).whole_and_rest(), y.mask(inside).whole_and_rest());
        let [first, last, stored, _] = gather(&self.tiles, row * self.columns as i32 + column);
        // A plane's sum takes in its own dust, so it holds half a plane further on.
        let place = in_sun.z * (self.cells_per_m / PLANE_CELLS) - first - 0.5;
        let shaded = inside & last.simd_gt(0.0) & place.simd_gt(0.0);
        if !shaded.any_true() {
            return splat(s, 0.0);
        }
        let (plane, beyond) = place.min(last - 0.01).mask(shaded).whole_and_rest();
        let ((column, x), (row, y)) =
            ((x * (CELLS as f32 - 1e-4)).whole_and_rest(), (y * (CELLS as f32 - 1e-4)).whole_and_rest());
        let index = (stored.mask(shaded).to_int::<I<S>>() + plane) * PLANE as i32 + (row << 5) + (column << 1);
        let mut corners = [0.0; 4 * LANES];
        for lane in 0..LANES {
            let nodes = &planes[index[lane] as u32 as usize..][..PLANE + 4];
            let (near, far) = (f32x4::from_slice(s, &nodes[..4]), f32x4::from_slice(s, &nodes[PLANE..]));
            (near + (far - near) * beyond[lane]).store_slice(&mut corners[4 * lane..4 * lane + 4]);
        }
        let [origin, down, across, both] = transposed(s, &corners);
        origin.lerp(down, y).lerp(across.lerp(both, y), x)
    }
}
