//! From a raster on any grid to a height field of square cells along the scene's axes.

use super::{Georeference, HeightRaster};
use crate::assets::geo::{MapFrame, MapPoint};
use crate::math::parallel;
use crate::world::HeightField;

/// A map may grow by this factor, up to this many cells, to keep the detail of its finer direction.
const MAX_GROWTH: f64 = 16.0;
const SPARE_CELLS: f64 = 4e6;
/// Projections are worked out at every so many cells of a row. Over 30 m cells they bend by 5 mm in between.
const SPAN: usize = 16;
/// The corners, and points along the edges, which a projection bends.
const OUTLINE_STEPS: usize = 8;

impl HeightRaster {
    /// The heights as they are, in cells of this size.
    pub fn into_field(mut self, cell_m: f32) -> HeightField {
        // A picture's top row is its northern edge.
        self.values.reverse();
        self.values.chunks_mut(self.columns).for_each(<[f32]>::reverse);
        HeightField { columns: self.columns, rows: self.rows, cell_m, heights_m: self.values }
    }

    /// Catmull-Rom interpolation, with the edges carried on outward.
    fn sample(&self, at: MapPoint) -> f32 {
        let taps = |x: f64, count: usize| {
            let x = x.max(0.0).min((count - 1) as f64);
            let (index, t) = (x as usize, (x - (x as usize) as f64) as f32);
            ([index.saturating_sub(1), index, (index + 1).min(count - 1), (index + 2).min(count - 1)], t)
        };
        let ((columns, u), (rows, v)) = (taps(at.x, self.columns), taps(at.y, self.rows));
        let along = |row: usize| catmull_rom(columns.map(|column| self.values[row * self.columns + column]), u);
        catmull_rom(rows.map(along), v)
    }
}

/// Between `b` and `c`, and never beyond them: a cliff must not ring.
fn catmull_rom([a, b, c, d]: [f32; 4], t: f32) -> f32 {
    let (before, step, after) = (b - a, c - b, d - c);
    let bend = (1.0 - t) * (before - step) + t * (step - after);
    (b + t * (step + 0.5 * (1.0 - t) * bend)).max(b.min(c)).min(b.max(c))
}

/// The field, and where its middle lies in the scene. It is `None` if `frame` cannot hold the raster.
pub fn square_cells(raster: HeightRaster, place: &Georeference, frame: &MapFrame) -> Option<(HeightField, MapPoint)> {
    let in_scene = |point| frame.scene_point(place.crs, point);
    let cell = place.across.x;
    // Writers round the two steps apart. This much moves the last row by under a hundredth of a cell.
    let is_square = (place.down.y + cell).abs() + place.across.y.abs() + place.down.x.abs() < 1e-6 * cell;
    if place.crs == frame.plane && is_square {
        let center = in_scene(place.center(raster.columns, raster.rows))?;
        return Some((raster.into_field(cell as f32), center));
    }

    let last = MapPoint::new((raster.columns - 1) as f64, (raster.rows - 1) as f64);
    let (mut min, mut max) = (MapPoint::repeat(f64::MAX), MapPoint::repeat(f64::MIN));
    for fraction in (0..=OUTLINE_STEPS).map(|step| step as f64 / OUTLINE_STEPS as f64) {
        for [u, v] in [[fraction, 0.0], [fraction, 1.0], [0.0, fraction], [1.0, fraction]] {
            let point = in_scene(place.point_at(u * last.x, v * last.y)).filter(|point| point.norm() < 1e7)?;
            (min, max) = (min.inf(&point), max.sup(&point));
        }
    }
    let (extent, [across_m, down_m]) = (max - min, place.spacing_m(raster.columns, raster.rows));
    let count = raster.values.len() as f64;
    let budget = (MAX_GROWTH * count).min(SPARE_CELLS).max(count);
    let cell_m =
        across_m.min(down_m).max((extent.x * extent.y / budget).sqrt()).max(2.0 * extent.max() / budget) as f32;
    let [columns, rows] =
        [extent.x, extent.y].map(|extent_m| (extent_m / f64::from(cell_m)).round().max(1.0) as usize + 1);
    let center = (min + max) / 2.0;

    let mut heights_m = vec![0.0; columns * rows];
    parallel::each(heights_m.chunks_mut(columns).enumerate(), |(row, heights_m)| {
        let source = |column: usize| {
            let cells = MapPoint::new(column as f64 - (columns - 1) as f64 / 2.0, row as f64 - (rows - 1) as f64 / 2.0);
            frame.map_point(place.crs, center + cells * f64::from(cell_m)).map_or(last, |point| place.cell_at(point))
        };
        let mut from = source(0);
        for (span, heights_m) in heights_m.chunks_mut(SPAN).enumerate() {
            let to = source((span + 1) * SPAN);
            for (i, height_m) in heights_m.iter_mut().enumerate() {
                *height_m = raster.sample(from + (to - from) * (i as f64 / SPAN as f64));
            }
            from = to;
        }
    });
    Some((HeightField { columns, rows, cell_m, heights_m }, center))
}
