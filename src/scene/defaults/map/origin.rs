//! Which map each file is on, and which place on it is the scene's origin.

use super::routes::RouteFile;
use super::terrain::Dem;
use super::warn;
use crate::assets::geo::{Crs, MapFrame, MapPoint};
use crate::assets::route::Coordinates;
use crate::math::Vec2;
use crate::scene::read::{Given, Problem};
use crate::scene::{Scene, Target};

/// From here on, 32-bit positions move in steps of 4 mm or more.
pub const COARSE_M: f64 = 32_768.0;
/// No scene coordinate is larger.
pub const MAX_SCENE_M: f64 = 1e6;
/// Things that are further apart than this are not in one shot.
const NEARBY_M: f64 = 50_000.0;
/// Points of a route that are tried against a height map.
const SAMPLES: usize = 500;

type CrsPoint = (Crs, MapPoint);

/// One origin for all that has a place on the Earth, and one for what is on a grid that we cannot place.
pub struct Frames {
    earth: Option<MapFrame>,
    grid: Option<MapFrame>,
}

impl Frames {
    pub fn of(&self, crs: Crs) -> Option<MapFrame> {
        if crs == Crs::Unknown { self.grid } else { self.earth }
    }
}

/// Also settles each route's `crs`, and takes the height map's place away if nothing else is near it.
pub fn choose(
    scene: &mut Scene,
    given: &Given,
    mut dem: Option<&mut Dem>,
    routes: &mut [RouteFile],
) -> Result<Frames, Problem> {
    let lon_lat = scene.origin.longitude_deg.zip(scene.origin.latitude_deg).map(|(x, y)| MapPoint::new(x, y));
    let xy = scene.origin.x.zip(scene.origin.y).map(|(x, y)| MapPoint::new(x, y));
    let in_degrees = routes.iter().find(|route| route.log.coordinates == Coordinates::Degrees);
    let on_earth = lon_lat.or(in_degrees.map(|route| route.log.fixes[0].point));
    if let (Some(dem), Some(on_earth), None) = (dem.as_deref_mut(), on_earth, lon_lat.and(xy)) {
        adopt_utm(scene, dem, on_earth);
    }
    let stays = fixtures(scene, routes);
    for route in routes.iter_mut() {
        route.crs = match route.log.coordinates {
            Coordinates::Degrees => Some(Crs::Geographic),
            Coordinates::Metres => grid_of_route(scene, route, dem.as_deref(), on_earth, &stays),
        };
    }

    let on_grid = xy.map(|xy| match dem.as_deref().and_then(|dem| best_grid(dem, &[xy])) {
        Some((crs, unit_m, _)) => (crs, xy * unit_m),
        None => (grid_of_dem(dem.as_deref()), xy),
    });
    let stated: Vec<CrsPoint> = lon_lat.map(|point| (Crs::Geographic, point)).into_iter().chain(on_grid).collect();
    let mut frame = |is_grid: bool| {
        let stated = stated.iter().copied().find(|(crs, _)| (*crs == Crs::Unknown) == is_grid);
        frame_of(scene, given, stated, is_grid, dem.as_deref_mut(), routes)
    };
    let frames = Frames { earth: frame(false)?, grid: frame(true)? };

    let mapped = routes.iter().find(|route| route.crs.is_some());
    if frames.earth.is_some() && frames.grid.is_some() && stated.len() < 2 {
        scene.warnings.push(
            "x and y on a grid that we cannot place do not line up with latitudes and longitudes; give one place in \
             both in [origin], or convert the files to UTM or degrees"
                .to_owned(),
        );
    }
    if let Some(dem) = dem.filter(|dem| dem.stretch.is_some() && (mapped.is_some() || !stated.is_empty())) {
        warn(scene, &dem.file.path, "`size` is not its own, so it is centred on the origin and has lost its place");
    }
    Ok(frames)
}

fn frame_of(
    scene: &mut Scene,
    given: &Given,
    stated: Option<CrsPoint>,
    is_grid: bool,
    dem: Option<&mut Dem>,
    routes: &[RouteFile],
) -> Result<Option<MapFrame>, Problem> {
    let is_kin = |crs: &Crs| (*crs == Crs::Unknown) == is_grid;
    let logged = || {
        let kin = routes.iter().filter_map(|route| Some((route.crs.filter(is_kin)?, route)));
        kin.flat_map(|(crs, route)| route.samples(SAMPLES).map(move |point| (crs, point)))
    };
    let about = |(crs, point): CrsPoint| MapFrame::about(crs, point);
    let Some((center, dem)) = dem.and_then(|dem| Some((dem.center().filter(|(crs, _)| is_kin(crs))?, dem))) else {
        return Ok(stated.or(logged().next()).map(about));
    };
    let on_map = || logged().find(|&(crs, point)| dem.covers(crs, point));
    let (crs, point) = stated.or_else(on_map).or(logged().next()).unwrap_or(center);
    let distance_m = about(center).scene_point(crs, point).map_or(f64::NAN, |offset| offset.norm());
    if distance_m <= dem.half_size_m().norm() + NEARBY_M {
        // A survey grid is kept, so that its cells need no resampling.
        let own = crs.convert(point, center.0).filter(|_| matches!(center.0, Crs::TransverseMercator(_)));
        return Ok(Some(about(own.map_or((crs, point), |point| (center.0, point)))));
    }
    let middle = super::place_of_origin(&about(center));
    if stated.is_some() {
        return Err(given
            .problem("origin", "this is far off the height map")
            .fix(format!("its middle is at {middle}")));
    }
    let warning =
        format!("the route misses this map, whose middle is at {middle}; it is centred on the route's start instead");
    warn(scene, &dem.file.path, &warning);
    dem.place = None;
    Ok(Some(about((crs, point))))
}

/// A grid that does not say what it is, but has a known place on it if it is UTM, is UTM.
fn adopt_utm(scene: &mut Scene, dem: &mut Dem, lon_lat: MapPoint) {
    let utm = Crs::utm_at(lon_lat);
    let is_covered = Crs::Geographic.convert(lon_lat, utm).is_some_and(|point| dem.covers(Crs::Unknown, point));
    if let Some(place) = dem.place.as_mut().filter(|place| place.crs == Crs::Unknown && is_covered) {
        place.crs = utm;
        warn(scene, &dem.file.path, "its grid was taken to be UTM on WGS 84, which puts the route on it");
    }
}

fn grid_of_dem(dem: Option<&Dem>) -> Crs {
    dem.and_then(|dem| dem.place).map(|place| place.crs).filter(|&crs| crs != Crs::Geographic).unwrap_or(Crs::Unknown)
}

/// The grid and the unit that put the most of these points on the height map, and how many that is.
fn best_grid(dem: &Dem, points: &[MapPoint]) -> Option<(Crs, f64, usize)> {
    let (place, (crs, center)) = dem.place.zip(dem.center())?;
    let own = [(crs, 1.0), (crs, place.unit_m)].into_iter().filter(|_| crs != Crs::Geographic);
    let candidates = crs.lon_lat(center).map(|lon_lat| (Crs::utm_at(lon_lat), 1.0)).into_iter().chain(own);
    let count =
        |(crs, unit_m): (Crs, f64)| (crs, unit_m, points.iter().filter(|&at| dem.covers(crs, at * unit_m)).count());
    candidates.map(count).filter(|&(.., count)| count > 0).max_by_key(|&(.., count)| count)
}

/// The map that a file's x and y are on, or `None` if they are the scene's own.
fn grid_of_route(
    scene: &mut Scene,
    route: &mut RouteFile,
    dem: Option<&Dem>,
    on_earth: Option<MapPoint>,
    stays: &[MapPoint],
) -> Option<Crs> {
    let points: Vec<MapPoint> = route.samples(SAMPLES).collect();
    let (start, is_stated) = (points[0], scene.origin.x.is_some());
    let if_centred = dem.map_or(0, |dem| points.iter().filter(|point| point.abs() <= dem.half_size_m()).count());
    if let Some((crs, unit_m, count)) = dem.and_then(|dem| best_grid(dem, &points)) {
        if is_stated || count > if_centred {
            route.log.fixes.iter_mut().for_each(|fix| fix.point *= unit_m);
            return Some(crs);
        }
        if count == if_centred {
            let warning =
                "x and y were counted from the middle of the height map; if they are on its grid, set an [origin]";
            warn(scene, &route.file.path, warning);
        }
    }
    let is_far = if_centred == 0 && points.iter().all(|point| point.amax() > COARSE_M);
    let has_company = !scene.clouds.is_empty() || stays.iter().any(|point| (point - start).norm() < point.norm());
    if !is_stated && !(is_far && (start.amax() > MAX_SCENE_M || !has_company)) {
        return None;
    }
    let as_utm = |lon_lat: MapPoint| {
        let utm = Crs::utm_at(lon_lat);
        Crs::Geographic.convert(lon_lat, utm).filter(|point| (point - start).norm() < NEARBY_M).map(|_| utm)
    };
    let is_unplaced = grid_of_dem(dem) == Crs::Unknown && !is_stated;
    if let Some(utm) = on_earth.and_then(as_utm).filter(|_| is_unplaced) {
        warn(
            scene,
            &route.file.path,
            "x and y were taken to be UTM, which puts them near the scene's latitude and longitude",
        );
        return Some(utm);
    }
    if is_unplaced {
        warn(
            scene,
            &route.file.path,
            "x and y are map coordinates, so the scene's origin was moved to them; [origin] chooses it",
        );
    }
    Some(grid_of_dem(dem))
}

/// Where the things are that the scene places in its own coordinates. A far route among them must stay among them.
fn fixtures(scene: &Scene, routes: &[RouteFile]) -> Vec<MapPoint> {
    let mut points: Vec<Vec2> = vec![scene.camera.position.at(0.0).xy()];
    if let Target::Point(point) = &scene.camera.look_at {
        points.push(point.at(0.0).xy());
    }
    points.extend(scene.props.iter().flat_map(|prop| prop.position.keys()).map(|key| key.value.xy));
    points.extend(scene.puddles.iter().map(|puddle| puddle.position));
    points.extend(scene.smokes.iter().filter_map(|smoke| Some(smoke.position?.xy)));
    points.extend(scene.lamps.iter().map(|lamp| lamp.position.at(0.0).xy()));
    points.extend(scene.vehicles.iter().filter_map(|vehicle| vehicle.path.points.first()));
    let in_metres = routes.iter().filter(|route| route.log.coordinates == Coordinates::Metres);
    let near = in_metres.filter_map(|route| route.samples(SAMPLES).find(|point| point.amax() <= COARSE_M));
    points.iter().map(|point| point.cast()).chain(near).collect()
}
