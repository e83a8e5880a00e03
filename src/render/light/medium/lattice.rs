//! The coarse grid that carries scattered light: columns of sixteen cells that stand on the ground wherever dust is.
//!
//! It is anchored in the world, so light does not tremble as the dust's bounds move.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::PuffBatch;
use super::survey::DustSurvey;
use crate::math::simd::*;
use crate::math::{Vec2, Vec3, exp2, log2, parallel, smoothstep, vec2};
use crate::render::budget::VolumeBudget;
use crate::world::Terrain;

/// Cells are cubes up to this layer. Above it each is taller than the last, as high dust is thin.
const CUBIC_LAYERS: f32 = 11.0;
const GROWTH: f32 = 0.6;
/// How high that reaches, in cells.
const HEIGHT_CELLS: f32 = 34.0;

pub struct Lattice {
    pub cell_m: f32,
    /// Above the ground. It is zero unless all the dust floats high.
    pub base_m: f32,
    /// The node that has index 0, counted from the world's origin.
    pub first: [i32; 2],
    pub size: [usize; 2],
    /// The nodes that have a column, row by row.
    pub columns: Vec<[i32; 2]>,
    /// For each node, its place in `columns`, or -1.
    places: Vec<i32>,
    /// For each node, the places of the four columns around the square that it begins.
    squares: Vec<Texel>,
}

/// The eight cells around each of sixteen points.
pub struct CellNeighbours<S: Simd> {
    /// The lower cell in each of four columns.
    pub cells: [I<S>; 4],
    pub fractions: [F<S>; 4],
    pub upper_fraction: F<S>,
}

impl Lattice {
    /// Cell sizes are powers of two. Near a change of size there are two, to be blended with these weights.
    pub fn cell_sizes(survey: &DustSurvey, budget: &VolumeBudget) -> Vec<(f32, f32)> {
        // Half a metre for a plume the size of a tennis court, and growing slowly, as the columns grow with the area.
        let usual = (survey.footprint_m2 / 400.0).sqrt().sqrt();
        let [height_m, spread_m] = survey.height_m;
        let affordable = usual.max((survey.footprint_m2 / 2000.0).sqrt()).max(survey.length_m / 30.0);
        // Much finer cells than this are worse: a puff is deposited as a point, most of the dust must lie in the cubic
        // layers, and nearly all under the top.
        let useful = (survey.sigma_m * 2.0)
            .max((height_m + spread_m - base_m(survey)) * 1.6 / CUBIC_LAYERS)
            .max((height_m + 2.5 * spread_m - base_m(survey)) * 2.0 / HEIGHT_CELLS);
        let octaves = budget.lattice_octaves;
        let level = (log2(affordable) + octaves).max(log2(useful) + octaves.max(-0.4));
        let coarser = smoothstep(budget.lattice_blend_from, 1.0, level - level.floor());
        let sizes = [(exp2(level.floor()), 1.0 - coarser), (exp2(level.floor() + 1.0), coarser)];
        sizes.into_iter().filter(|&(_, weight)| weight > 0.0).collect()
    }

    pub fn new(batches: &[PuffBatch], survey: &DustSurvey, cell_m: f32) -> Self {
        // Strays beyond this use the nearest column.
        let reach_m = 5.0 * survey.length_m;
        let node = |at_m: f32| (at_m / cell_m).floor().clamp(-1e9, 1e9) as i32;
        let first = [0, 1].map(|axis| node(survey.bounds.min[axis].max(survey.center[axis] - reach_m)));
        let last = [0, 1].map(|axis| node(survey.bounds.max[axis].min(survey.center[axis] + reach_m)));
        let size = [0, 1].map(|axis| (last[axis] - first[axis]).clamp(0, 1000) as usize + 2);
        let (columns, places, squares) = Default::default();
        let mut lattice = Self { cell_m, base_m: base_m(survey), first, size, columns, places, squares };

        let (count, corners) = (size[0] * size[1], [0, 1, size[0], size[0] + 1]);
        let dusty: Vec<AtomicBool> = (0..count).map(|_| AtomicBool::new(false)).collect();
        parallel::each(batches, |batch| {
            vectorized!(|s| for block in batch.blocks() {
                let (square, _, _) = lattice.square(load(s, &block.position[0]), load(s, &block.position[1]));
                for lane in set_lanes(load(s, &block.extinction_m2).simd_gt(0.0)) {
                    // Writing only once keeps the threads from fighting over cache lines.
                    if !dusty[square[lane] as usize].load(Relaxed) {
                        dusty[square[lane] as usize].store(true, Relaxed);
                    }
                }
            });
        });
        for node in 0..count {
            let needed = corners.iter().any(|&corner| node >= corner && dusty[node - corner].load(Relaxed));
            lattice.places.push(if needed { lattice.columns.len() as i32 } else { -1 });
            lattice.columns.extend(needed.then_some([(node % size[0]) as i32, (node / size[0]) as i32]));
        }
        let place = |node| lattice.places.get(node).map_or(-1.0, |&place| place as f32);
        lattice.squares = (0..count).map(|node| corners.map(|corner| place(node + corner))).collect();
        lattice
    }

    pub fn position(&self, [x, y]: [i32; 2]) -> Vec2 {
        vec2((self.first[0] + x) as f32, (self.first[1] + y) as f32) * self.cell_m
    }

    /// Where a column stands on the ground.
    pub fn foot(&self, column: usize, terrain: &Terrain) -> Vec3 {
        let at = self.position(self.columns[column]);
        at.push(terrain.height(at))
    }

    /// The nearest column behind `node` when coming by `step`, and how many steps away it is.
    pub fn upstream(&self, node: [i32; 2], step: [i32; 2]) -> Option<(usize, usize)> {
        let place = |gap: i32| {
            let [x, y] = [0, 1].map(|axis| (node[axis] - step[axis] * gap) as usize);
            (x < self.size[0] && y < self.size[1]).then(|| (self.places[y * self.size[0] + x], gap as usize))
        };
        (1..).map_while(place).find_map(|(place, gap)| Some((usize::try_from(place).ok()?, gap)))
    }

    /// The height above the ground of each layer's middle, and its thickness.
    #[inline(always)]
    pub fn layers_m<S: Simd>(&self, s: S) -> (F<S>, F<S>) {
        let layer = ramp(s) + 0.5;
        let stretch = ((layer - CUBIC_LAYERS).max(0.0) * GROWTH).exp();
        (
            (layer.min(CUBIC_LAYERS) + (stretch - 1.0) * (1.0 / GROWTH)) * self.cell_m + self.base_m,
            stretch * self.cell_m,
        )
    }

    #[inline(always)]
    fn square<S: Simd>(&self, x: F<S>, y: F<S>) -> (I<S>, F<S>, F<S>) {
        let (column, u) =
            (x * (1.0 / self.cell_m) - self.first[0] as f32).max(0.0).min(self.size[0] as f32 - 1.001).whole_and_rest();
        let (row, v) =
            (y * (1.0 / self.cell_m) - self.first[1] as f32).max(0.0).min(self.size[1] as f32 - 1.001).whole_and_rest();
        (row * self.size[0] as i32 + column, u, v)
    }

    /// The number of layers under a height.
    #[inline(always)]
    pub fn layer<S: Simd>(&self, height_m: F<S>) -> F<S> {
        let cells = (height_m - self.base_m) * (1.0 / self.cell_m);
        if !cells.simd_gt(CUBIC_LAYERS).any_true() {
            return cells;
        }
        cells.min(CUBIC_LAYERS) + ((cells - CUBIC_LAYERS).max(0.0) * GROWTH + 1.0).ln() * (1.0 / GROWTH)
    }

    /// The index of the node that is nearest to each point, row by row.
    #[inline(always)]
    pub fn nearest_node<S: Simd>(&self, x: F<S>, y: F<S>) -> I<S> {
        let column = (x * (1.0 / self.cell_m) - (self.first[0] as f32 - 0.5)).max(0.0).min(self.size[0] as f32 - 1.0);
        let row = (y * (1.0 / self.cell_m) - (self.first[1] as f32 - 0.5)).max(0.0).min(self.size[1] as f32 - 1.0);
        row.to_int::<I<S>>() * self.size[0] as i32 + column.to_int::<I<S>>()
    }

    /// The eight cells round each point, and their trilinear weights.
    #[inline(always)]
    pub fn corners<S: Simd>(&self, x: F<S>, y: F<S>, height_m: F<S>) -> ([I<S>; 8], [F<S>; 8]) {
        let around = self.around(x, y, height_m);
        let (mut cells, mut fractions) = ([around.cells[0]; 8], [x; 8]);
        for corner in 0..4 {
            let upper = around.fractions[corner] * around.upper_fraction;
            (cells[2 * corner], fractions[2 * corner]) = (around.cells[corner], around.fractions[corner] - upper);
            (cells[2 * corner + 1], fractions[2 * corner + 1]) = (around.cells[corner] + 1, upper);
        }
        (cells, fractions)
    }

    /// Where there is no column, which is never so for a puff's centre, the fraction is zero.
    #[inline(always)]
    pub fn around<S: Simd>(&self, x: F<S>, y: F<S>, height_m: F<S>) -> CellNeighbours<S> {
        let (square, u, v) = self.square(x, y);
        let (layer, upper_fraction) = (self.layer(height_m) - 0.5).max(0.0).min(LANES as f32 - 1.001).whole_and_rest();
        let fractions = [(1.0 - u) * (1.0 - v), u * (1.0 - v), (1.0 - u) * v, u * v];
        let mut around = CellNeighbours { cells: [layer; 4], fractions, upper_fraction };
        for (corner, place) in gather(&self.squares, square).into_iter().enumerate() {
            around.cells[corner] += place.max(0.0).to_int::<I<S>>() << 4;
            around.fractions[corner] = fractions[corner].mask(place.simd_ge(0.0));
        }
        around
    }
}

fn base_m(survey: &DustSurvey) -> f32 {
    (survey.height_m[0] - 3.0 * survey.height_m[1]).max(0.0)
}
