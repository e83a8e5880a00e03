//! The codes of the EPSG register that we can honour.

use super::{Crs, FOOT_M, MapPoint, TransverseMercator, US_SURVEY_FOOT_M};

/// A projected system, or a projection alone. All of the known ones are in metres.
pub fn crs_of_code(code: u16) -> Crs {
    let (north, south) = (|zone| TransverseMercator::utm(zone, false), |zone| TransverseMercator::utm(zone, true));
    Crs::TransverseMercator(match code {
        3857 | 3785 => return Crs::WebMercator,
        // UTM: alone, and on WGS 84, NAD83 and ETRS89.
        16001..=16060 | 32601..=32660 | 26901..=26923 | 25828..=25838 => north(code % 100),
        // The same in the south, with GDA94 and GDA2020.
        16101..=16160 | 32701..=32760 | 28348..=28358 | 7846..=7859 => south(code % 100),
        // NAD83(2011).
        6330..=6348 => north(code - 6329),
        // SIRGAS 2000.
        31965..=31976 => north(code - 31954),
        31977..=31985 => south(code - 31960),
        // The national grids of Sweden, Finland and New Zealand.
        3006 => north(33),
        3067 => north(35),
        2193 => TransverseMercator::new(MapPoint::new(173.0, 0.0), 0.9996, MapPoint::new(1_600_000.0, 10_000_000.0)),
        _ => return Crs::Unknown,
    })
}

/// Whether a geographic system lies within about 2 m of WGS 84. Older ones are up to some hundreds of metres away.
pub fn is_modern_datum(code: u16) -> bool {
    matches!(
        code,
        4326 | 4979 | 4269 | 6318 | 4617 | 4258 | 4619 | 4171 | 4283 | 7844 | 4167 | 4674 | 4612 | 6668 | 4490
    )
}

pub fn metres_per_unit(code: u16) -> Option<f64> {
    match code {
        9001 => Some(1.0),
        9002 => Some(FOOT_M),
        9003 => Some(US_SURVEY_FOOT_M),
        9036 => Some(1000.0),
        1033 => Some(0.01),
        1025 => Some(0.001),
        _ => None,
    }
}
