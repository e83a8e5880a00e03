//! Where the scene lies on a map, `[origin]`, and what was made of the files that lie there.

use std::fmt;

use serde::Serialize;

use super::{Terrain, Vehicle};
use crate::scene::read::*;

table! {
    /// The place on the map that is x = 0, y = 0. Without it, that is a logged route's start or the height map's middle.
    Origin {
        /// North of the equator, on WGS 84.
        latitude_deg: Option<f64> = optional("latitude", double(-89.0, 89.0, "degrees"), "from the files"),
        /// East of Greenwich.
        longitude_deg: Option<f64> = optional("longitude", double(-360.0, 360.0, "degrees"), "from the files"),
        /// The easting, in the grid of the height map and of routes from files.
        x: Option<f64> = optional("x", double(-1e8, 1e8, ""), "from the files"),
        /// The northing.
        y: Option<f64> = optional("y", double(-1e8, 1e8, ""), "from the files"),
    } then complete_origin
}

fn complete_origin(_: &mut Origin, given: &Given) -> Result<(), Problem> {
    for (key, partner) in [("latitude", "longitude"), ("longitude", "latitude"), ("x", "y"), ("y", "x")] {
        if given.has(key) && !given.has(partner) {
            return Err(given.problem(key, "this is half of a place").fix(format!("add `{partner}`")));
        }
    }
    Ok(())
}

/// A place in a file's own terms, as `[origin]` would take it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub enum MapPlace {
    Earth { latitude_deg: f64, longitude_deg: f64 },
    Grid { x_m: f64, y_m: f64 },
}

impl fmt::Display for MapPlace {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Earth { latitude_deg, longitude_deg } => {
                write!(f, "latitude {latitude_deg:.6}, longitude {longitude_deg:.6}")
            }
            Self::Grid { x_m, y_m } => write!(f, "x {x_m:.2}, y {y_m:.2}"),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct TerrainSummary {
    pub path: String,
    pub format: &'static str,
    /// Columns and rows in the file, and as drawn.
    pub file_cells: [usize; 2],
    pub cells: [usize; 2],
    pub cell_m: f32,
    /// Along x and y.
    pub size_m: [f32; 2],
    /// The lowest and the highest.
    pub height_range_m: [f32; 2],
    pub voids_filled: usize,
    pub epsg: Option<u16>,
    /// Where its middle lies in the scene.
    pub center_m: [f64; 2],
    /// Where the scene's origin lies on it, if it has a place.
    pub origin: Option<MapPlace>,
}

impl fmt::Display for TerrainSummary {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let ([width_m, depth_m], [columns, rows], [min_m, max_m]) = (self.size_m, self.cells, self.height_range_m);
        write!(f, "{}: {}, {width_m:.1} x {depth_m:.1} m, ", self.path, self.format)?;
        write!(f, "{columns} x {rows} cells of {:.2} m, heights {min_m:.1} to {max_m:.1} m", self.cell_m)?;
        if self.voids_filled > 0 {
            write!(f, ", voids filled: {}", self.voids_filled)?;
        }
        self.epsg.map_or(Ok(()), |code| write!(f, ", EPSG:{code}"))?;
        self.origin.map_or(Ok(()), |origin| write!(f, ", origin at {origin}"))
    }
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct RouteSummary {
    pub path: String,
    /// In the file.
    pub points: usize,
    pub length_m: f64,
    /// These three are `None` unless it is driven by its times. The speed is the greatest from one point to the next.
    pub start_s: Option<f64>,
    pub duration_s: Option<f64>,
    pub top_speed_m_s: Option<f64>,
    /// How often it goes into reverse.
    pub reverses: usize,
    /// The scatter that was smoothed out.
    pub noise_m: Option<f64>,
    /// How the columns were read, in words.
    pub read_as: String,
    /// Where the scene's origin lies on its map, if it is on one.
    pub origin: Option<MapPlace>,
}

impl fmt::Display for RouteSummary {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}: {} points, {:.1} m", self.path, self.points, self.length_m)?;
        if let Some((duration_s, top_m_s)) = self.duration_s.zip(self.top_speed_m_s) {
            write!(f, " in {duration_s:.1} s, top speed {top_m_s:.1} m/s ({:.0} km/h)", 3.6 * top_m_s)?;
        }
        if self.reverses > 0 {
            write!(f, ", spells in reverse: {}", self.reverses)?;
        }
        write!(f, "; {}", self.read_as)?;
        self.origin.map_or(Ok(()), |origin| write!(f, "; origin at {origin}"))
    }
}

impl Terrain {
    /// What was made of the height map, if there is one.
    pub fn summary(&self) -> Option<TerrainSummary> {
        self.file_summary.0.clone()
    }
}

impl Vehicle {
    /// What was made of its path, if that is from a file.
    pub fn route_summary(&self) -> Option<RouteSummary> {
        self.path_summary.0.clone()
    }
}
