//! Places on the Earth, in double precision, and the plane about one of them on which a scene is laid out.
//!
//! Every datum is taken to be WGS 84. The modern ones lie within about 2 m of it.

mod epsg;
mod mercator;
#[cfg(test)]
mod tests;
mod wkt;

pub use epsg::{crs_of_code, is_modern_datum, metres_per_unit};
pub use mercator::TransverseMercator;
pub use wkt::read_wkt;

/// Easting and northing in metres, or longitude and latitude in degrees.
pub type MapPoint = nalgebra::Vector2<f64>;

pub const FOOT_M: f64 = 0.3048;
pub const US_SURVEY_FOOT_M: f64 = 1200.0 / 3937.0;
/// One degree of latitude, to within 0.6 %: for estimates only.
pub const DEGREE_M: f64 = 111_132.0;
pub const EQUATORIAL_RADIUS_M: f64 = 6_378_137.0;

/// A coordinate reference system.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Crs {
    Geographic,
    TransverseMercator(TransverseMercator),
    WebMercator,
    /// A grid in metres whose place on the Earth is not known.
    Unknown,
}

impl Crs {
    /// The UTM zone in which a longitude and latitude lie.
    pub fn utm_at(lon_lat: MapPoint) -> Self {
        let zone = ((lon_lat.x + 180.0).rem_euclid(360.0) / 6.0) as u16 + 1;
        Self::TransverseMercator(TransverseMercator::utm(zone, lon_lat.y < 0.0))
    }

    pub fn lon_lat(self, point: MapPoint) -> Option<MapPoint> {
        match self {
            Self::Geographic => Some(point),
            Self::TransverseMercator(projection) => Some(projection.inverse(point)),
            Self::WebMercator => Some(mercator::web_inverse(point)),
            Self::Unknown => None,
        }
    }

    /// The same place in another system, unless just one of the two is unknown.
    pub fn convert(self, point: MapPoint, to: Self) -> Option<MapPoint> {
        match to {
            _ if to == self => Some(point),
            Self::Geographic => self.lon_lat(point),
            Self::TransverseMercator(projection) => Some(projection.forward(self.lon_lat(point)?)),
            Self::WebMercator => self.lon_lat(point).map(mercator::web_forward),
            Self::Unknown => None,
        }
    }
}

/// The scene's x and y: metres from an origin on a projection that is true to scale there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MapFrame {
    pub plane: Crs,
    pub origin: MapPoint,
}

impl MapFrame {
    /// A survey grid keeps its axes. Degrees and Web Mercator give way to a projection that is centred on `origin`.
    pub fn about(crs: Crs, origin: MapPoint) -> Self {
        match (crs, crs.lon_lat(origin)) {
            (Crs::Geographic | Crs::WebMercator, Some(lon_lat)) => Self {
                plane: Crs::TransverseMercator(TransverseMercator::new(lon_lat, 1.0, MapPoint::zeros())),
                origin: MapPoint::zeros(),
            },
            _ => Self { plane: crs, origin },
        }
    }

    pub fn scene_point(&self, crs: Crs, point: MapPoint) -> Option<MapPoint> {
        Some(crs.convert(point, self.plane)? - self.origin)
    }

    pub fn map_point(&self, crs: Crs, scene_point: MapPoint) -> Option<MapPoint> {
        self.plane.convert(scene_point + self.origin, crs)
    }
}

/// An angle in degrees, brought to between -180 and 180.
pub fn wrapped_deg(angle_deg: f64) -> f64 {
    angle_deg - 360.0 * (angle_deg / 360.0).round()
}
