//! Warnings of a route that can be driven, but is hardly what was meant.

use super::origin::COARSE_M;
use crate::assets::geo::MapPoint;
use crate::assets::route::Fix;
use crate::math::{Vec2, atan2, vec2};
use crate::scene::Scene;
use crate::scene::defaults::framing::{height_under, rough_pose};

/// 400 km/h.
const MAX_LIKELY_M_S: f64 = 111.0;
/// Slower than a Mars rover.
const MIN_LIKELY_M_S: f64 = 0.04;
/// No road is steeper or more tilted.
const MAX_LIKELY_SLOPE_DEG: f32 = 25.0;
/// Cells that are wider than this lose a road's cutting.
const MAX_ROAD_CELL_M: f32 = 5.0;

/// The greatest speed from one fix to the next, and the line of the second.
pub fn fastest(fixes: &[Fix]) -> (f64, usize) {
    let leg = |pair: &[Fix]| ((pair[1].point - pair[0].point).norm() / (pair[1].time_s - pair[0].time_s), pair[1].line);
    fixes.windows(2).map(leg).fold((0.0, 0), |top, leg| if leg.0 > top.0 { leg } else { top })
}

pub fn timing(scene: &Scene, fixes: &[Fix]) -> Vec<String> {
    let mut warnings = Vec::new();
    let ((top_m_s, line), [start_s, end_s]) = (fastest(fixes), scene.span_s());
    if top_m_s > MAX_LIKELY_M_S {
        warnings.push(format!("it reaches {top_m_s:.0} m/s on line {line}; check that row, and the units"));
    } else if top_m_s > 0.0 && top_m_s < MIN_LIKELY_M_S {
        warnings.push(format!(
            "it never exceeds {top_m_s:.1e} m/s; if its times are not seconds, name the unit, as in `time (ms)`"
        ));
    }
    let (first_s, last_s) = (fixes[0].time_s, fixes[fixes.len() - 1].time_s);
    let next_move = fixes.windows(2).find(|pair| pair[1].time_s > start_s && pair[0].point != pair[1].point);
    if first_s > end_s || last_s < start_s {
        warnings.push(format!(
            "its times run from {first_s} to {last_s} s, and miss the shot's {start_s} to {end_s:.2} s; set `film.start = {first_s}`"
        ));
    } else if let Some(pair) = next_move.filter(|pair| pair[0].time_s > end_s && end_s > start_s) {
        warnings.push(format!(
            "it stands still until {:.1} s, after the shot; `film.start` chooses the moment",
            pair[0].time_s
        ));
    }
    warnings
}

pub fn place(scene: &Scene, vehicle: usize) -> Option<String> {
    let vehicle = &scene.vehicles[vehicle];
    let ends: [MapPoint; 2] = scene.span_s().map(|time_s| rough_pose(vehicle, time_s).0.cast());
    if let Some(map) = &scene.terrain.file_summary.0 {
        let reach = MapPoint::from(map.size_m.map(|size_m| f64::from(size_m + map.cell_m) / 2.0));
        let is_on = |point: &MapPoint| (point - MapPoint::from(map.center_m)).abs() <= reach;
        if !ends.iter().any(is_on) {
            let crosses = vehicle.path.points.iter().any(|point| is_on(&point.cast()));
            let fault = if crosses { "during the shot it is off" } else { "it misses" };
            return Some(format!("{fault} the height map {}, whose edge heights carry on beneath it", map.path));
        }
    }
    let distance_km = ends[0].norm() / 1000.0;
    (ends[0].amax() > COARSE_M).then(|| {
        format!("during the shot it is {distance_km:.0} km from the origin, where positions are coarse; set an [origin] nearer")
    })
}

/// On a coarse map, a mountain road runs across the bare hillside.
pub fn slope(scene: &Scene, vehicle: usize) -> Option<String> {
    let cell_m = scene.terrain.height_field().map(|field| field.cell_m).filter(|&cell_m| cell_m > MAX_ROAD_CELL_M)?;
    let slope_at = |time_s: f64| {
        let at = rough_pose(&scene.vehicles[vehicle], time_s).0;
        let rise_m = |step: Vec2| height_under(&scene.terrain, at + step) - height_under(&scene.terrain, at - step);
        atan2(vec2(rise_m(Vec2::x()), rise_m(Vec2::y())).norm(), 2.0).to_degrees()
    };
    let [start_s, end_s] = scene.span_s();
    let slope_deg =
        (0..=8).map(|step| slope_at(start_s + (end_s - start_s) * f64::from(step) / 8.0)).fold(0.0, f32::max);
    (slope_deg > MAX_LIKELY_SLOPE_DEG).then(|| {
        format!(
            "during the shot the ground under it slopes by {slope_deg:.0} degrees, as cells of {cell_m:.0} m hold no road; \
             use a finer height map, or another `film.start`"
        )
    })
}
