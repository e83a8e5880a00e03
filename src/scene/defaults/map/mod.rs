//! Reads the height map and the routes, and lays them out about one origin.
//!
//! Coordinates stay in double precision until that origin is subtracted.

mod origin;
mod routes;
mod terrain;
mod unlikely;

use super::{pass_on, unreadable, warn};
use crate::assets::geo::{Crs, MapFrame};
use crate::assets::route::Coordinates;
use crate::scene::read::{Given, Problem};
use crate::scene::{MapPlace, Scene};

pub fn lay_out(scene: &mut Scene, given: &Given) -> Result<(), Problem> {
    let mut map = terrain::read(scene, &given.table("terrain"))?;
    let is_on_earth = map.as_ref().and_then(|map| map.place).is_some_and(|place| place.crs != Crs::Unknown);
    let wants_degrees = is_on_earth || scene.origin.latitude_deg.is_some();
    let mut logs = routes::read(scene, given, if wants_degrees { Coordinates::Degrees } else { Coordinates::Metres })?;
    let frames = origin::choose(scene, given, map.as_mut(), &mut logs)?;
    if let Some(map) = map {
        terrain::place(scene, &given.table("terrain"), map, &frames)?;
    }
    routes::place(scene, given, logs, &frames)
}

fn place_of_origin(frame: &MapFrame) -> MapPlace {
    match frame.plane.lon_lat(frame.origin) {
        Some(lon_lat) => MapPlace::Earth { latitude_deg: lon_lat.y, longitude_deg: lon_lat.x },
        None => MapPlace::Grid { x_m: frame.origin.x, y_m: frame.origin.y },
    }
}
