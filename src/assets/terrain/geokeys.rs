//! Where a GeoTIFF lies, by OGC 19-008r4.

use std::collections::BTreeMap;
use std::path::Path;

use tiff::tags::Tag;

use super::Georeference;
use super::geotiff::Tiff;
use super::raster::read_sidecar;
use crate::assets::error::{Fault, fault};
use crate::assets::file::Inputs;
use crate::assets::geo::{self, Crs, EQUATORIAL_RADIUS_M, FOOT_M, MapPoint, TransverseMercator, US_SURVEY_FOOT_M};

const MODEL_TYPE: u16 = 1024;
const RASTER_TYPE: u16 = 1025;
const GEODETIC_CRS: u16 = 2048;
const ANGULAR_UNITS: u16 = 2054;
const SEMI_MAJOR_AXIS: u16 = 2057;
const PROJECTED_CRS: u16 = 3072;
const PROJECTION: u16 = 3074;
const PROJECTION_METHOD: u16 = 3075;
const LINEAR_UNITS: u16 = 3076;
const LINEAR_UNIT_SIZE: u16 = 3077;
const ORIGIN_LONGITUDE: u16 = 3080;
const ORIGIN_LATITUDE: u16 = 3081;
const FALSE_EASTING: u16 = 3082;
const FALSE_NORTHING: u16 = 3083;
const SCALE_AT_ORIGIN: u16 = 3092;
const VERTICAL_CRS: u16 = 4096;
const VERTICAL_UNITS: u16 = 4099;

const USER_DEFINED: u16 = 32767;
const MODEL_GEOGRAPHIC: u16 = 2;
const PIXEL_IS_POINT: u16 = 2;
const METHOD_TRANSVERSE_MERCATOR: u16 = 1;
const DEGREES: [u16; 2] = [9102, 9122];

pub struct GeoKeys {
    numbers: BTreeMap<u16, f64>,
    /// The names of the systems, in lower case.
    citations: String,
}

impl GeoKeys {
    pub fn read(tiff: &mut Tiff) -> Self {
        let directory = tiff.get_tag_u16_vec(Tag::GeoKeyDirectoryTag).unwrap_or_default();
        let doubles = tiff.get_tag_f64_vec(Tag::GeoDoubleParamsTag).unwrap_or_default();
        let numbers = directory.as_chunks().0.iter().skip(1).filter_map(|&[key, home, _, value]| match home {
            0 => Some((key, f64::from(value))),
            _ if home == Tag::GeoDoubleParamsTag.to_u16() => Some((key, *doubles.get(usize::from(value))?)),
            _ => None,
        });
        let citations = tiff.get_tag_ascii_string(Tag::GeoAsciiParamsTag).unwrap_or_default().to_lowercase();
        Self { numbers: numbers.collect(), citations }
    }

    fn number(&self, key: u16) -> Option<f64> {
        self.numbers.get(&key).copied()
    }

    fn code(&self, key: u16) -> Option<u16> {
        self.number(key).map(|code| code as u16).filter(|&code| code != 0 && code != USER_DEFINED)
    }

    pub fn vertical_unit_m(&self) -> Option<f64> {
        self.code(VERTICAL_UNITS).and_then(geo::metres_per_unit).or(match self.code(VERTICAL_CRS) {
            // NAVD88 and NGVD29 in feet, and then NAVD88 and the geoids in metres.
            Some(6360 | 5702) => Some(US_SURVEY_FOOT_M),
            Some(8228) => Some(FOOT_M),
            Some(5703 | 5773 | 3855) => Some(1.0),
            _ => None,
        })
    }

    pub fn georeference(
        &self,
        tiff: &mut Tiff,
        path: &Path,
        inputs: &mut Inputs,
    ) -> Result<Option<Georeference>, Fault> {
        let Some(axes) = self.axes(tiff, inputs).or_else(|| world_file(path)) else { return Ok(None) };
        let is_projected = [PROJECTED_CRS, PROJECTION, LINEAR_UNITS].iter().any(|key| self.numbers.contains_key(key));
        let model = self.code(MODEL_TYPE);
        if model == Some(MODEL_GEOGRAPHIC) || (model.is_none() && !is_projected && self.code(GEODETIC_CRS).is_some()) {
            if let Some(unit) = self.code(ANGULAR_UNITS).filter(|unit| !DEGREES.contains(unit)) {
                return Err(fault(format!("its angles are in unit EPSG:{unit}")).fix("save it in degrees"));
            }
            let code = self.code(GEODETIC_CRS);
            if let Some(code) = code.filter(|&code| !geo::is_modern_datum(code)) {
                inputs.warn(format!(
                    "its datum, EPSG:{code}, is taken for WGS 84, so a GPS track may lie 200 m or so off"
                ));
            }
            return Ok(Some(Georeference { code, ..Georeference::new(Crs::Geographic, 1.0, axes) }));
        }
        if !is_projected {
            return Ok(Some(Georeference::with_sidecar(path, axes, inputs)));
        }
        let (code, stated_unit_m) = (self.code(PROJECTED_CRS), self.linear_unit_m());
        let unit_m = stated_unit_m.unwrap_or(1.0);
        let crs = code.map(geo::crs_of_code).or_else(|| self.own_projection(unit_m)).unwrap_or(Crs::Unknown);
        if stated_unit_m.is_none() && crs == Crs::Unknown {
            inputs.warn("it states no unit for its map, so that was taken to be the metre");
        }
        Ok(Some(Georeference { code, ..Georeference::new(crs, unit_m, axes) }))
    }

    fn linear_unit_m(&self) -> Option<f64> {
        // Version 1.1 leaves the unit to the code, but the register's names for systems in feet end in these.
        let name = self.citations.split(['+', '|']).next().unwrap_or_default();
        let by_name = [("(ftus)", US_SURVEY_FOOT_M), ("(ft)", FOOT_M)].into_iter().find(|(end, _)| name.contains(end));
        let by_code = self.code(LINEAR_UNITS).and_then(geo::metres_per_unit);
        by_code.or(self.number(LINEAR_UNIT_SIZE)).or(by_name.map(|(_, unit_m)| unit_m))
    }

    /// A projection that the file spells out, if it is on a modern datum.
    fn own_projection(&self, unit_m: f64) -> Option<Crs> {
        if ["pseudo-mercator", "mercator_auxiliary_sphere"].iter().any(|name| self.citations.contains(name)) {
            return Some(Crs::WebMercator);
        }
        let has_modern_ellipsoid = self.number(SEMI_MAJOR_AXIS) == Some(EQUATORIAL_RADIUS_M);
        if !has_modern_ellipsoid && !self.code(GEODETIC_CRS).is_some_and(geo::is_modern_datum) {
            return None;
        }
        if self.code(PROJECTION_METHOD) != Some(METHOD_TRANSVERSE_MERCATOR) {
            return self.code(PROJECTION).map(geo::crs_of_code);
        }
        let point = |x, y| Some(MapPoint::new(self.number(x)?, self.number(y)?));
        let (origin, false_origin) = (point(ORIGIN_LONGITUDE, ORIGIN_LATITUDE)?, point(FALSE_EASTING, FALSE_NORTHING)?);
        let projection = TransverseMercator::new(origin, self.number(SCALE_AT_ORIGIN)?, false_origin * unit_m);
        Some(Crs::TransverseMercator(projection))
    }

    /// The centre of the first cell, and the steps to the next column and row.
    fn axes(&self, tiff: &mut Tiff, inputs: &mut Inputs) -> Option<[MapPoint; 3]> {
        let [matrix, scale, tie] = [Tag::ModelTransformationTag, Tag::ModelPixelScaleTag, Tag::ModelTiepointTag]
            .map(|tag| tiff.get_tag_f64_vec(tag).unwrap_or_default());
        let [start, across, down] = match (&matrix[..], &scale[..], &tie[..]) {
            (_, &[dx, dy, ..], &[column, row, _, x, y, ..]) => [[x - column * dx, y + row * dy], [dx, 0.0], [0.0, -dy]],
            (&[a, b, _, x, c, d, _, y, ..], ..) => [[x, y], [a, c], [b, d]],
            (_, &[dx, dy, ..], _) => [[0.0, 0.0], [dx, 0.0], [0.0, -dy]],
            (.., [_, ..]) => {
                inputs
                    .warn("it is placed by control points, which are not read; warp it to a grid, or give its `size`");
                return None;
            }
            _ => return None,
        }
        .map(MapPoint::from);
        let inset = if self.code(RASTER_TYPE) == Some(PIXEL_IS_POINT) { 0.0 } else { 0.5 };
        Some([start + (across + down) * inset, across, down])
    }
}

/// ESRI's `.tfw`: the step across, the step down, and the centre of the first cell.
fn world_file(path: &Path) -> Option<[MapPoint; 3]> {
    let text = read_sidecar(path, "tfw")?.replace(',', ".");
    let numbers: Vec<f64> = text.split_whitespace().map_while(|word| word.parse().ok()).collect();
    let &[across, down, first] = numbers.as_chunks::<2>().0 else { return None };
    Some([first, across, down].map(MapPoint::from))
}
