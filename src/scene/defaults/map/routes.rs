//! From each route's file to the points and times that its vehicles drive.

use super::origin::{Frames, MAX_SCENE_M};
use super::{pass_on, place_of_origin, unlikely, unreadable, warn};
use crate::assets::Inputs;
use crate::assets::geo::{Crs, MapPoint};
use crate::assets::route::{CleanLog, Clock, Coordinates, Log, clean, read_log};
use crate::scene::read::{Given, NamedFile, Problem, Route, Unhashed};
use crate::scene::{RouteSummary, Scene, Vehicle};

/// A `time` that begins this long after the shot has ended is a time of day.
const MIN_CLOCK_LEAD_S: f64 = 3600.0;

/// A file that has been read.
pub struct RouteFile {
    pub file: NamedFile,
    pub log: Log,
    /// The map that its points are on, unless they are in the scene's own coordinates.
    pub crs: Option<Crs>,
    /// The vehicles that drive it: at least one.
    vehicles: Vec<usize>,
}

impl RouteFile {
    /// Up to `count` of its points. They begin where the log has settled, since a receiver's first fixes may be stale.
    pub fn samples(&self, count: usize) -> impl Iterator<Item = MapPoint> {
        let fixes = &self.log.fixes;
        let settled = fixes[(fixes.len() / 4).min(10)].point;
        let reach = if self.log.coordinates == Coordinates::Degrees { 0.02 } else { 2000.0 };
        let is_dense =
            fixes.len() >= 12 && (fixes[(fixes.len() / 4).min(10) + 1].point - settled).norm() < reach / 50.0;
        let first = fixes.iter().position(|fix| !is_dense || (fix.point - settled).norm() < reach).unwrap_or(0);
        fixes[first..].iter().step_by(fixes.len().div_ceil(count)).map(|fix| fix.point)
    }

    fn span_s(&self) -> [f64; 2] {
        [self.log.fixes[0].time_s, self.log.fixes[self.log.fixes.len() - 1].time_s]
    }
}

fn table_of<'a>(given: &Given<'a>, vehicle: usize) -> Given<'a> {
    Given::new(&given.items("vehicle")[vehicle]).unwrap_or_default()
}

/// A file that several vehicles read alike is read once.
pub fn read(scene: &mut Scene, given: &Given, preferred: Coordinates) -> Result<Vec<RouteFile>, Problem> {
    let mut routes: Vec<RouteFile> = Vec::new();
    for index in 0..scene.vehicles.len() {
        let (vehicle, table) = (&scene.vehicles[index], table_of(given, index));
        let Some(file) = vehicle.path.file.0.clone() else {
            table.refuse_unused(&["path_columns", "path_noise"], "this is for a `path` that is a file")?;
            continue;
        };
        let is_alike =
            |other: &Vehicle| other.path_columns == vehicle.path_columns && other.path_noise_m == vehicle.path_noise_m;
        match routes.iter_mut().find(|route| route.file == file && is_alike(&scene.vehicles[route.vehicles[0]])) {
            Some(route) => route.vehicles.push(index),
            None => {
                let (mut inputs, columns) = (Inputs::default(), vehicle.path_columns.clone().unwrap_or_default());
                let log = read_log(&file.path, &columns, preferred, &mut inputs);
                let log = log.map_err(|error| unreadable(&table, "path", &error))?;
                pass_on(scene, &file.path, &inputs);
                routes.push(RouteFile { file, log, crs: None, vehicles: vec![index] });
            }
        }
    }
    Ok(routes)
}

pub fn place(scene: &mut Scene, given: &Given, routes: Vec<RouteFile>, frames: &Frames) -> Result<(), Problem> {
    let first_dated_s = routes.iter().find(|route| route.log.clock == Clock::Dated).map(RouteFile::span_s);
    for route in routes {
        let zero_s = time_zero_s(scene, &route, first_dated_s);
        let RouteFile { file, mut log, crs, vehicles } = route;
        let frame = crs.and_then(|crs| frames.of(crs));
        for fix in &mut log.fixes {
            let point = crs.zip(frame).and_then(|(crs, frame)| frame.scene_point(crs, fix.point)).unwrap_or(fix.point);
            // The far side of the Earth may project to no number, and is refused below unless it is a lone jump.
            fix.point = point.map(|x| if x.abs() < 1e9 { x } else { 1e9 });
            fix.time_s -= zero_s;
        }
        let (points, read_as, is_timed) = (log.fixes.len(), log.reading.clone(), log.clock != Clock::Untimed);
        let mut inputs = Inputs::default();
        let log = clean(log, scene.vehicles[vehicles[0]].path_noise_m.map(f64::from), &mut inputs);
        pass_on(scene, &file.path, &inputs);
        if let Some(fix) = log.fixes.iter().find(|fix| fix.point.amax() > MAX_SCENE_M) {
            let cause =
                format!("{}, line {}: this point is over 1000 km from the origin", file.path.display(), fix.line);
            let fix = "keep all routes in one region and one kind of coordinates, with [origin] near them";
            return Err(table_of(given, vehicles[0]).problem("path", cause).fix(fix));
        }
        for index in vehicles {
            let is_timed = is_timed && log.fixes.len() > 1 && !table_of(given, index).has("speed");
            let (first_s, last_s) = (log.fixes[0].time_s, log.fixes[log.fixes.len() - 1].time_s);
            let summary = RouteSummary {
                path: file.name.clone(),
                points,
                length_m: log.fixes.windows(2).map(|pair| (pair[1].point - pair[0].point).norm()).sum(),
                start_s: is_timed.then_some(first_s),
                duration_s: is_timed.then_some(last_s - first_s),
                top_speed_m_s: is_timed.then(|| unlikely::fastest(&log.fixes).0),
                reverses: if is_timed { log.reversals.len().div_ceil(2) } else { 0 },
                noise_m: log.noise_m,
                read_as: read_as.clone(),
                origin: frame.as_ref().map(place_of_origin),
            };
            scene.vehicles[index].path = Route { file: Unhashed(Some(file.clone())), ..route_of(&log, is_timed) };
            scene.vehicles[index].path_summary = Unhashed(Some(summary));
            let timing = if is_timed { unlikely::timing(scene, &log.fixes) } else { Vec::new() };
            for warning in timing.into_iter().chain(unlikely::place(scene, index)).chain(unlikely::slope(scene, index))
            {
                warn(scene, &file.path, &warning);
            }
        }
    }
    Ok(())
}

/// The logged time that is scene time 0.
fn time_zero_s(scene: &mut Scene, route: &RouteFile, first_dated_s: Option<[f64; 2]>) -> f64 {
    let [start_s, end_s] = route.span_s();
    // No default may depend on a cut.
    let shot_end_s = if scene.cuts.is_empty() { scene.span_s()[1] } else { 0.0 };
    match (route.log.clock, first_dated_s) {
        (Clock::SceneOrLogger, _) if start_s > shot_end_s + MIN_CLOCK_LEAD_S => {
            let warning =
                format!("its times begin at {start_s} s, long after the shot, so they are counted from its first row");
            warn(scene, &route.file.path, &warning);
            start_s
        }
        (Clock::Untimed | Clock::Scene | Clock::SceneOrLogger, _) => 0.0,
        (Clock::Dated, Some([from_s, to_s])) if start_s != from_s && start_s < to_s && from_s < end_s => {
            let warning =
                format!("it was logged along with an earlier vehicle's, so it begins at {:.2} s", start_s - from_s);
            warn(scene, &route.file.path, &warning);
            from_s
        }
        (Clock::Logger | Clock::Dated, _) => start_s,
    }
}

fn route_of(log: &CleanLog, is_timed: bool) -> Route {
    let mut route = Route { points: log.fixes.iter().map(|fix| fix.point.cast()).collect(), ..Route::default() };
    if is_timed {
        route.times_s = Some(log.fixes.iter().map(|fix| fix.time_s).collect());
        route.reversals = log.reversals.clone();
        route.headings_rad = log.headings_rad.as_ref().map(|all| all.iter().map(|&angle| angle as f32).collect());
    } else {
        route.points.dedup();
    }
    route
}
