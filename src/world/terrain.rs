//! The shape of the ground, out to the horizon.

use std::f32::consts::TAU;
use std::sync::Arc;

use super::{Edges, Grading, HeightField, HeightMap};
use crate::math::simd::*;
use crate::math::{Vec2, Vec3, parallel, vec3};

/// The plane z = 0, or a height field laid on it.
#[derive(Debug, Default, PartialEq)]
pub struct Terrain {
    relief: Option<Relief>,
}

#[derive(Debug, PartialEq)]
pub struct Relief {
    pub heights: HeightMap,
    pub lowest_m: f32,
    pub highest_m: f32,
    /// No slope is steeper than this.
    pub steepest: f32,
    /// The unit vector that the grid's x lies along.
    pub x_axis: Vec2,
    /// The point of the grid, in cells, at the world's origin.
    origin: Vec2,
    /// For a grid that ends: the grid point nearest to `origin`, and the rest of the way.
    base: Option<([i32; 2], Vec2)>,
    /// The height of the swell that a repeating grid rides on.
    swell_m: f32,
    /// Only an uneven plain has any.
    grading: Option<Grading>,
}

/// Shears that keep the copies of a tile from lining up, as (wavelength in tiles, greatest slope).
///
/// A shear of 0.2 changes a dune's slope by 2 %, so slip faces stay at the angle of repose.
const MEANDERS: [(f32, f32); 2] = [(2.63, 0.13), (6.91, 0.17)];
/// The wavelengths, in tiles, and the greatest slope of the swell that a dune field rides on.
const SWELL: ([f32; 2], f32) = ([5.3, 8.7], 0.012);
/// An uneven plain has hills in place of that swell. They set in between these distances from the origin, and have
/// about these wavelengths and at most this height.
const HILLS_FROM_M: (f32, f32) = (80.0, 850.0);
const HILL_LENGTHS_M: [f32; 2] = [1500.0, 470.0];
const MAX_HILLS_M: f32 = 25.0;

impl Terrain {
    pub fn flat() -> Self {
        Self::default()
    }

    /// A periodic field repeated to the horizon, with its +x along the unit vector `downwind`.
    pub fn tiled(field: &HeightField, downwind: Vec2) -> Self {
        let relief = Relief::new(Arc::new(field.clone()), Edges::Repeat, downwind, Vec2::zeros());
        let swell_m = SWELL.1 * SWELL.0[0] * field.columns as f32 * field.cell_m / TAU;
        let (lowest_m, highest_m) = (relief.lowest_m - swell_m, relief.highest_m + swell_m);
        Self { relief: Some(Relief { lowest_m, highest_m, swell_m, ..relief }) }
    }

    /// A periodic field about z = 0, levelled by `grading`, with far hills `hills_m` high.
    pub fn uneven(field: HeightField, grading: Grading, hills_m: f32) -> Self {
        // The grid lies askew, since most paths and views run along an axis.
        let mut relief = Relief::new(Arc::new(field), Edges::Repeat, Vec2::new(0.96, 0.28), Vec2::zeros());
        let hills_m = hills_m.min(MAX_HILLS_M);
        relief.steepest +=
            hills_m * TAU / HILL_LENGTHS_M[1] + 1.5 * relief.highest_m.max(-relief.lowest_m) / Grading::BANK_M;
        Self {
            relief: Some(Relief {
                grading: Some(grading),
                highest_m: relief.highest_m + hills_m,
                swell_m: hills_m,
                ..relief
            }),
        }
    }

    /// A field centred on the origin.
    #[cfg(test)]
    pub fn bounded(field: &HeightField) -> Self {
        Self::placed(Arc::new(field.clone()), [0.0; 2])
    }

    /// A field with its middle at `center_m`, whose edge heights carry on to the horizon.
    pub fn placed(field: Arc<HeightField>, center_m: [f64; 2]) -> Self {
        let (counts, cell_m) = ([field.columns, field.rows], f64::from(field.cell_m));
        let origin = [0, 1].map(|axis| (counts[axis] - 1) as f64 / 2.0 - center_m[axis] / cell_m);
        let base = [0, 1].map(|axis| origin[axis].clamp(0.0, (counts[axis] - 1) as f64) as i32);
        let rest = [0, 1].map(|axis| (origin[axis] - f64::from(base[axis])) as f32);
        let relief = Relief::new(field, Edges::Extend, Vec2::x(), origin.map(|cells| cells as f32).into());
        Self { relief: Some(Relief { base: Some((base, rest.into())), ..relief }) }
    }

    pub fn relief(&self) -> Option<&Relief> {
        self.relief.as_ref()
    }

    #[inline(always)]
    pub fn heights<S: Simd>(&self, x: F<S>, y: F<S>) -> F<S> {
        match &self.relief {
            None => splat(x.simd, 0.0),
            Some(relief @ Relief { base: Some((base, rest)), .. }) => {
                let per_m = 1.0 / relief.cell_m();
                relief.heights.sample_from(*base, x * per_m + rest.x, y * per_m + rest.y)
            }
            Some(relief) => {
                let spot = relief.locate(x, y);
                spot.lifted(relief.heights.sample(spot.column, spot.row))
            }
        }
    }

    pub fn height(&self, at: Vec2) -> f32 {
        if self.relief.is_none() {
            return 0.0;
        }
        vectorized!(|s| self.heights(splat(s, at.x), splat(s, at.y))[0])
    }

    /// [`Self::height`] of many points.
    #[inline(never)]
    pub fn heights_under(&self, points: &[Vec2]) -> Vec<f32> {
        let mut heights = vec![0.0; points.len()];
        if self.relief.is_some() {
            vectorized!(|s| for (points, heights) in points.chunks(LANES).zip(heights.chunks_mut(LANES)) {
                let (mut x, mut y) = ([0.0; LANES], [0.0; LANES]);
                for (lane, point) in points.iter().enumerate() {
                    (x[lane], y[lane]) = (point.x, point.y);
                }
                let found: Lanes = *self.heights(load(s, &x), load(s, &y));
                heights.copy_from_slice(&found[..points.len()]);
            });
        }
        heights
    }

    /// The unit normal of the ground, as a foot about `span_m` wide would feel it.
    pub fn normal(&self, at: Vec2, span_m: f32) -> Vec3 {
        let rise = |step: Vec2| self.height(at + step * (span_m / 2.0)) - self.height(at - step * (span_m / 2.0));
        vec3(-rise(Vec2::x()), -rise(Vec2::y()), span_m).normalize()
    }
}

/// Where points of the world fall on a relief's grid.
pub struct GridSpot<S: Simd> {
    pub column: F<S>,
    pub row: F<S>,
    /// The fraction of the grid's height that grading leaves, and what the swell adds to it.
    pub left: F<S>,
    pub swell_m: F<S>,
}

impl<S: Simd> GridSpot<S> {
    /// The height in the world of this height on the grid.
    #[inline(always)]
    pub fn lifted(&self, height_m: F<S>) -> F<S> {
        height_m * self.left + self.swell_m
    }
}

impl Relief {
    fn new(field: Arc<HeightField>, edges: Edges, x_axis: Vec2, origin: Vec2) -> Self {
        let of_row = |row: isize| {
            let slopes = (0..field.columns as isize).map(|column| field.slope(column, row, edges));
            let extremes = |[low, high]: [f32; 2], &height: &f32| [low.min(height), high.max(height)];
            let [lowest_m, highest_m] = field.row(row, edges).iter().fold([f32::MAX, f32::MIN], extremes);
            vec3(-lowest_m, highest_m, slopes.map(|[x, y]| x * x + y * y).fold(0.0, f32::max))
        };
        let rows = parallel::map(0..field.rows as isize, of_row);
        let max = rows.into_iter().fold(Vec3::repeat(f32::MIN), |max, row| max.sup(&row));
        let (lowest_m, highest_m, steepest) = (-max.x, max.y, max.z.sqrt());
        // Central differences halve a step, and the meanders and the swell add a little.
        let steepest = steepest * if edges == Edges::Repeat { 1.3 } else { 2.0 } + 2.0 * SWELL.1;
        let heights = HeightMap::new(field, edges);
        Self { heights, lowest_m, highest_m, steepest, x_axis, origin, base: None, swell_m: 0.0, grading: None }
    }

    #[inline]
    pub fn cell_m(&self) -> f32 {
        self.heights.field.cell_m
    }

    #[inline(always)]
    pub fn locate<S: Simd>(&self, x: F<S>, y: F<S>) -> GridSpot<S> {
        let axis = self.x_axis / self.cell_m();
        let (along, across) = (x * axis.x + y * axis.y + self.origin.x, y * axis.x - x * axis.y + self.origin.y);
        let mut spot = GridSpot { column: along, row: across, left: splat(x.simd, 1.0), swell_m: splat(x.simd, 0.0) };
        if self.heights.edges == Edges::Repeat {
            let tile = self.heights.field.columns as f32;
            for (tiles, slope) in MEANDERS {
                let wavelength = tiles * tile;
                // Cubed, so that the shear starts from nothing at the origin and the wind's bearing holds there.
                let (first, second) = ((across / wavelength).sin_turns(), (along / (1.37 * wavelength)).sin_turns());
                spot.column += first * first * first * (slope * wavelength / TAU);
                spot.row += second * second * second * (slope * 1.37 * wavelength / TAU);
            }
            let waves = (along / (SWELL.0[0] * tile)).sin_turns() * (across / (SWELL.0[1] * tile) + 0.1).sin_turns();
            spot.swell_m = waves * self.swell_m;
        }
        if let Some(grading) = &self.grading {
            spot.left = grading.left(x, y);
            let [long, short] = HILL_LENGTHS_M.map(|length_m| 1.0 / length_m);
            let ranges =
                ((x * 0.8 + y * 0.6) * long + 0.3).sin_turns() * ((y * 0.7 - x * 0.5) * long + 0.1).sin_turns();
            let knolls = ((x * 0.9 - y * 0.3) * short + ranges * 0.3).sin_turns() * ((y + x * 0.2) * short).sin_turns();
            let rise = (ranges * 0.35 + knolls * 0.15 + 0.5)
                * (x * x + y * y).sqrt().smoothstep(HILLS_FROM_M.0, HILLS_FROM_M.1);
            spot.swell_m = rise * rise * self.swell_m;
        }
        spot
    }
}
