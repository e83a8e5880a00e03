//! A grid of heights as a file holds it, and its place on a map.

use std::path::Path;

use crate::assets::error::{Fault, fault};
use crate::assets::file::{Inputs, read_bytes};
use crate::assets::geo::{Crs, DEGREE_M, MapFrame, MapPoint, read_wkt, wrapped_deg};
use crate::assets::text::decode;

/// No land is higher, so 16-bit levels that stay below this may be metres.
pub const MAX_LAND_M: f32 = 9000.0;
/// Over a wider map, no plane stands for the Earth.
const MAX_EXTENT_M: f64 = 2e6;
const MAX_SIDECAR_BYTES: u64 = 1 << 20;

/// One number for each cell, row by row from the top. Once read, it has no voids and at least 2 cells each way.
#[derive(Clone, Debug, PartialEq)]
pub struct HeightRaster {
    pub format: &'static str,
    pub columns: usize,
    pub rows: usize,
    pub values: Vec<f32>,
    pub samples: SampleKind,
    /// The spacing, where the file states that but no place.
    pub cell_m: Option<f32>,
    pub georeference: Option<Georeference>,
    /// How many cells were filled in.
    pub voids: usize,
}

/// What a raster's values are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SampleKind {
    /// From 0 (black) to 1 (white), with the heights of those two if the file states them.
    Levels(Option<[f32; 2]>),
    Metres,
    /// Metres that were packed into colours.
    Packed,
}

impl HeightRaster {
    pub(super) fn new(
        format: &'static str,
        [columns, rows]: [usize; 2],
        values: Vec<f32>,
        samples: SampleKind,
    ) -> Self {
        Self { format, columns, rows, values, samples, cell_m: None, georeference: None, voids: 0 }
    }
}

/// An affine map from columns and rows to a coordinate system, in metres or degrees.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Georeference {
    pub crs: Crs,
    /// The system's EPSG code, where the file gives one.
    pub code: Option<u16>,
    /// Metres in the unit that the file's own coordinates had.
    pub unit_m: f64,
    /// The centre of the first cell, and the steps to the next column and the next row.
    pub first: MapPoint,
    pub across: MapPoint,
    pub down: MapPoint,
}

impl Georeference {
    pub(super) fn new(crs: Crs, unit_m: f64, [first, across, down]: [MapPoint; 3]) -> Self {
        Self { crs, code: None, unit_m, first: first * unit_m, across: across * unit_m, down: down * unit_m }
    }

    pub(super) fn north_up(crs: Crs, first: MapPoint, cell: f64) -> Self {
        Self::new(crs, 1.0, [first, MapPoint::x() * cell, MapPoint::y() * -cell])
    }

    /// For a file that names no system: that of the `.prj` beside it, else degrees if the numbers look so, else metres.
    pub(super) fn with_sidecar(path: &Path, axes: [MapPoint; 3], inputs: &mut Inputs) -> Self {
        let prj = read_sidecar(path, "prj");
        if let Some((crs, unit_m)) = prj.as_deref().and_then(read_wkt) {
            if crs != Crs::Geographic && unit_m != 1.0 {
                inputs.warn("its .prj is not in metres; if its heights are feet, set `height_range = [0, 0.3048]`");
            }
            return Self::new(crs, unit_m, axes);
        }
        let [first, across, _] = axes;
        // Nobody maps ground in cells of under 2 cm so near to zero, but 0.02 degrees is a coarse elevation model.
        let is_degrees = across.norm() < 0.02 && first.x.abs() <= 360.0 && first.y.abs() <= 90.0;
        if is_degrees {
            inputs.warn("it names no coordinate system, and its cells are so small that they were read as degrees");
        } else if prj.is_some() {
            inputs.warn("its .prj is not well-known text that we read, so its coordinates were read as metres");
        }
        Self::new(if is_degrees { Crs::Geographic } else { Crs::Unknown }, 1.0, axes)
    }

    pub fn point_at(&self, column: f64, row: f64) -> MapPoint {
        self.first + self.across * column + self.down * row
    }

    pub fn center(&self, columns: usize, rows: usize) -> MapPoint {
        self.point_at((columns - 1) as f64 / 2.0, (rows - 1) as f64 / 2.0)
    }

    /// The column and row of a point.
    pub fn cell_at(&self, point: MapPoint) -> MapPoint {
        let mut offset = point - self.first;
        if self.crs == Crs::Geographic {
            offset.x = wrapped_deg(offset.x);
        }
        MapPoint::new(offset.perp(&self.down), self.across.perp(&offset)) / self.across.perp(&self.down)
    }

    /// The distances on the ground from the middle cell to the next column and the next row.
    pub fn spacing_m(&self, columns: usize, rows: usize) -> [f64; 2] {
        let center = self.center(columns, rows);
        let frame = MapFrame::about(self.crs, center);
        [self.across, self.down].map(|step| frame.scene_point(self.crs, center + step).unwrap_or(step).norm())
    }

    pub(super) fn check(&self, columns: usize, rows: usize) -> Result<(), Fault> {
        let is_degrees = self.crs == Crs::Geographic;
        let extent = (self.across.norm() * columns as f64).max(self.down.norm() * rows as f64);
        if extent * if is_degrees { DEGREE_M } else { 1.0 } > MAX_EXTENT_M {
            return Err(fault("the map is wider than the limit of 2000 km").fix("crop it to the place of the shot"));
        }
        let center = self.center(columns, rows);
        let is_on_earth = center.norm() < 1e9 && self.crs.lon_lat(center).is_none_or(|at| at.y.abs() < 89.0);
        let has_area = self.across.perp(&self.down).abs() > 0.1 * self.across.norm() * self.down.norm();
        if is_on_earth && has_area && self.spacing_m(columns, rows).iter().all(|step_m| (1e-4..1e6).contains(step_m)) {
            return Ok(());
        }
        let [first, across, down] = [self.first, self.across, self.down];
        let (x, y, width, height) = (first.x, first.y, across.norm(), down.norm());
        Err(fault(format!("its georeferencing makes no sense: cells of {width:?} by {height:?} from ({x:?}, {y:?})")))
    }
}

/// The text of the file that has the same name but for its extension.
pub(super) fn read_sidecar(path: &Path, extension: &str) -> Option<String> {
    let paths = [extension.to_owned(), extension.to_uppercase()].map(|extension| path.with_extension(extension));
    let path = paths.iter().find(|path| path.is_file())?;
    read_bytes(path, MAX_SIDECAR_BYTES).ok().map(|bytes| decode(&bytes).content)
}
