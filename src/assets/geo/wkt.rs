//! A coordinate system in well-known text (OGC 01-009, and ESRI's dialect of it), as in a `.prj` file.

use super::{Crs, EQUATORIAL_RADIUS_M, MapPoint, TransverseMercator};

/// The system and the metres in its unit, unless this is not well-known text.
pub fn read_wkt(text: &str) -> Option<(Crs, f64)> {
    let text: String = text.to_lowercase().chars().filter(|letter| !letter.is_whitespace() && *letter != '_').collect();
    if text.starts_with("geogcs[") {
        return Some((Crs::Geographic, 1.0));
    }
    // A vertical system may follow, with a unit of its own.
    let text = text.split_once("projcs[")?.1.split("vertcs[").next()?;
    let number = |rest: &str| rest.split([',', ']']).nth(1)?.parse::<f64>().ok().filter(|value| value.is_finite());
    let parameter = |name: &str| number(text.split_once(&format!("[\"{name}\""))?.1);
    let unit_m = number(text.rsplit_once("unit[")?.1).filter(|unit_m| *unit_m > 0.0)?;
    let transverse_mercator = || {
        let radius_m = number(text.split_once("spheroid[")?.1)?;
        let origin = MapPoint::new(parameter("centralmeridian")?, parameter("latitudeoforigin")?);
        let false_origin = MapPoint::new(parameter("falseeasting")?, parameter("falsenorthing")?) * unit_m;
        let projection = TransverseMercator::new(origin, parameter("scalefactor")?, false_origin);
        // Another ellipsoid means an old datum.
        (text.contains("[\"transversemercator\"") && radius_m == EQUATORIAL_RADIUS_M).then_some(projection)
    };
    if text.contains("mercatorauxiliarysphere") || text.contains("pseudo-mercator") {
        return Some((Crs::WebMercator, unit_m));
    }
    Some((transverse_mercator().map_or(Crs::Unknown, Crs::TransverseMercator), unit_m))
}
