//! Files that lie on the map: routes, poses and height maps.
//!
//! How each is read depends on other keys and on the rest, so they are only found here. `defaults` reads them.

use std::fmt;
use std::path::PathBuf;

use serde_json::{Value as Json, json};

use crate::assets::route::{ChosenColumns, MAX_PATH_POINTS, Quantity};
use crate::math::Vec2;
use crate::scene::read::lists::list_schema;
use crate::scene::read::{Given, Kind, List, Name, Node, Point2, Problem, ReadContext};

/// A value that the frames do not depend on, which is kept out of the `Debug` form and so of the fingerprint.
#[derive(Clone, Default)]
pub struct Unhashed<T>(pub T);

impl<T> fmt::Debug for Unhashed<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("_")
    }
}

#[derive(Clone, PartialEq)]
pub struct NamedFile {
    /// As the scene has it.
    pub name: String,
    pub path: PathBuf,
}

impl NamedFile {
    fn find(node: &Node, context: &ReadContext, kind: &impl Kind) -> Result<Self, Problem> {
        Ok(Self { path: context.locate(node, kind)?, name: node.text().unwrap_or_default().to_owned() })
    }
}

/// The points that a vehicle drives through.
#[derive(Clone, Debug, Default)]
pub struct Route {
    /// At least one. Neighbours differ unless there are times, where a repeat is a stop.
    pub points: Vec<Vec2>,
    /// When it reaches each point, rising strictly.
    pub times_s: Option<Vec<f64>>,
    /// With times: the points at which it changes between forward and reverse. It sets out forward, unless one is 0.
    pub reversals: Vec<usize>,
    /// With times: where its nose points at each, anticlockwise from +x and never wrapped.
    pub headings_rad: Option<Vec<f32>>,
    pub file: Unhashed<Option<NamedFile>>,
}

pub struct PathPoints;

const POINTS: List<Point2> = List(Point2, MAX_PATH_POINTS);

impl Kind for PathPoints {
    type Value = Route;

    fn read(&self, node: &Node, context: &mut ReadContext) -> Result<Route, Problem> {
        match node.list() {
            Some([first, ..]) if first.list().is_some() => {
                Ok(Route { points: POINTS.read(node, context)?, ..Route::default() })
            }
            Some(_) => Err(self.refuse(node)),
            None => Ok(Route { file: Unhashed(Some(NamedFile::find(node, context, self)?)), ..Route::default() }),
        }
    }

    fn words(&self) -> String {
        "`[[x, y], ...]` or a file".to_owned()
    }

    fn schema(&self) -> Json {
        json!({ "anyOf": [list_schema(Point2.schema(), 1, MAX_PATH_POINTS), { "type": "string" }] })
    }
}

pub struct PathColumns;

const CHOOSABLE: [Quantity; 6] =
    [Quantity::X, Quantity::Y, Quantity::Latitude, Quantity::Longitude, Quantity::Time, Quantity::Heading];

impl Kind for PathColumns {
    type Value = ChosenColumns;

    fn read(&self, node: &Node, context: &mut ReadContext) -> Result<ChosenColumns, Problem> {
        let given = Given::new(node).map_err(|_| self.refuse(node))?;
        given.refuse_unknown(&CHOOSABLE.map(|quantity| Some(quantity.name())))?;
        for metres in ["x", "y"] {
            ["latitude", "longitude"].iter().try_for_each(|degrees| given.at_most_one_of(metres, degrees))?;
        }
        let chosen = CHOOSABLE.into_iter().filter_map(|quantity| Some((quantity, given.get(quantity.name())?)));
        let chosen = chosen.map(|(quantity, node)| Ok((quantity, Name.read(node, context)?)));
        chosen.collect::<Result<_, _>>().map(ChosenColumns)
    }

    fn words(&self) -> String {
        "a table of headers for any of `x`, `y`, `latitude`, `longitude`, `t` and `heading`".to_owned()
    }

    fn schema(&self) -> Json {
        let properties = CHOOSABLE.map(|quantity| (quantity.name().to_owned(), Name.schema()));
        json!({ "type": "object", "properties": Json::from_iter(properties), "additionalProperties": false })
    }
}

pub const HEIGHT_MAP_FILE: FileName = FileName("a GeoTIFF, ESRI ASCII, HGT, raw, PNG or EXR file");
pub const MOTION_FILE: FileName = FileName("a CSV, .chan, glTF or GLB file");
pub const CAMERA_FILE: FileName = FileName("a .chan, glTF or GLB file");

/// A file of the kinds that these words name.
pub struct FileName(&'static str);

impl Kind for FileName {
    type Value = Unhashed<NamedFile>;

    fn read(&self, node: &Node, context: &mut ReadContext) -> Result<Self::Value, Problem> {
        NamedFile::find(node, context, self).map(Unhashed)
    }

    fn words(&self) -> String {
        self.0.to_owned()
    }

    fn schema(&self) -> Json {
        json!({ "type": "string" })
    }
}
