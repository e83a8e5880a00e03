//! Latitudes and longitudes as loggers write them.

use super::{Coordinates, Fix, Log, counted, extent, median};
use crate::assets::error::{Fault, fault};
use crate::assets::file::Inputs;
use crate::assets::geo::{DEGREE_M, MapPoint};

type Decoder = fn(f64) -> f64;

/// An angle with a hemisphere or a degree sign: `45.3N`, `S 45° 18.5'`, `45°18'30"N`, or NMEA's `4518.500N`.
pub fn parse(cell: &str) -> Option<f64> {
    let is_hemisphere = |letter: char| "NSEWnsew".contains(letter);
    let bare = cell.trim_matches(is_hemisphere).trim();
    if cell.len() > 40 || (bare.len() == cell.len() && !cell.contains(['°', 'º'])) {
        return None;
    }
    let parts = bare.trim_start_matches(['-', '−', '+']).split(|letter| " °º'′’\"″”".contains(letter));
    let parts = parts.filter(|part| !part.is_empty()).map(|part| part.replace(',', ".").parse::<f64>().ok());
    let size = match parts.collect::<Option<Vec<f64>>>()?[..] {
        [degrees] => degrees,
        [degrees, minutes] => degrees + minutes / 60.0,
        [degrees, minutes, seconds] => degrees + minutes / 60.0 + seconds / 3600.0,
        _ => return None,
    };
    let is_negative = cell.contains(['S', 'W', 's', 'w']) || bare.starts_with(['-', '−']);
    Some(if is_negative { -size } else { size }).filter(|angle| angle.is_finite())
}

/// Brings whole-number and NMEA encodings to degrees, and refuses what is off the Earth.
pub fn decode(fixes: &mut [Fix], is_fit_file: bool, inputs: &mut Inputs) -> Result<(), Fault> {
    let is_on_earth = |fix: &Fix| fix.point.x.abs() <= 360.0 && fix.point.y.abs() <= 90.0;
    if 2 * fixes.iter().filter(|fix| is_on_earth(fix) && fix.point != MapPoint::zeros()).count() < fixes.len() {
        let values = || fixes.iter().flat_map(|fix| [fix.point.x.abs(), fix.point.y.abs()]);
        let (is_whole, max) = (values().all(|value| value.fract() == 0.0), values().fold(0.0, f64::max));
        let decoding: Option<(&str, Decoder)> = match max {
            1e7.. if is_whole && is_fit_file => Some(("semicircles", |value| value * (180.0 / 2_147_483_648.0))),
            1.8e8.. if is_whole => Some(("ten-millionths of a degree", |value| value / 1e7)),
            360.0..18_000.0 if values().all(|value| value % 100.0 < 60.0) => {
                Some(("NMEA's degrees and minutes", |value| (value / 100.0).trunc() + value % 100.0 / 60.0))
            }
            _ => None,
        };
        if let Some((name, decode)) = decoding {
            inputs.warn(format!("its latitudes and longitudes are too large for degrees, and were read as {name}"));
            fixes.iter_mut().for_each(|fix| fix.point = fix.point.map(decode));
        }
    }
    match fixes.iter().find(|fix| !is_on_earth(fix)) {
        Some(Fix { line, point, .. }) => {
            Err(fault(format!("latitude {:?} and longitude {:?} are not on the Earth", point.y, point.x))
                .on_line(*line)
                .fix("check that the two are not swapped, or name the unit, as in `lat (e7)` or `lat (semicircles)`"))
        }
        None => Ok(()),
    }
}

/// Whether x and y are too close together for metres, and would make a fair drive as degrees.
pub fn are_disguised(fixes: &[Fix], is_timed: bool) -> bool {
    let point = fixes[0].point.abs();
    let size = extent(fixes.iter().map(|fix| fix.point).filter(|point| *point != MapPoint::zeros()));
    let moves =
        || fixes.windows(2).map(|pair| ((pair[1].point - pair[0].point).norm(), pair[1].time_s - pair[0].time_s));
    let step = median(moves().map(|(step, _)| step).filter(|&step| step > 0.0));
    let (length, duration_s) = moves().fold((0.0, 0.0), |(length, sum_s), (_, step_s)| (length + step, sum_s + step_s));
    // No ground vehicle averages 150 m/s, so a faster one is a small thing that moves in metres.
    let is_drivable = if is_timed { length * DEGREE_M < 150.0 * duration_s.abs() } else { step < 0.01 && size < 0.5 };
    point.max() <= 180.0 && point.min() <= 90.0 && point.max() > 2.0 * size && size > 0.0 && size < 5.0 && is_drivable
}

/// A receiver without a fix reports 0, 0.
pub fn drop_lost_fixes(log: &mut Log, inputs: &mut Inputs) {
    let count = log.fixes.len();
    // A made-up track may really start there.
    let is_elsewhere = median(log.fixes.iter().map(|fix| fix.point.norm()).filter(|&angle| angle > 0.0)) > 0.5;
    if log.coordinates == Coordinates::Degrees && is_elsewhere {
        log.fixes.retain(|fix| fix.point != MapPoint::zeros());
    }
    if log.fixes.len() < count {
        inputs
            .warn(format!("left out {} at latitude and longitude 0", counted(count - log.fixes.len(), "fix", "fixes")));
    }
}
