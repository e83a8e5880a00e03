//! Files that lie on the map: routes and height maps.

use std::sync::Arc;

use serde_json::{Value as Json, json};

use super::MapFile;
use crate::assets::route::{MAX_PATH_POINTS, Route, read_route};
use crate::assets::terrain::{GreyMap, read_height_map};
use crate::scene::read::{Context, Kind, List, Node, Point2, Problem};

pub struct PathPoints;

const POINTS: List<Point2> = List(Point2, MAX_PATH_POINTS);

impl Kind for PathPoints {
    type Value = Route;

    fn read(&self, node: &Node, context: &mut Context) -> Result<Route, Problem> {
        match node.list() {
            Some([first, ..]) if first.list().is_some() => {
                Ok(Route { points: POINTS.read(node, context)?, times_s: None })
            }
            Some(_) => Err(self.refuse(node)),
            None => {
                let path = context.locate(node, self)?;
                context.load(node, &path, read_route).map(|route| Arc::unwrap_or_clone(route.data))
            }
        }
    }

    fn words(&self) -> String {
        "`[[x, y], ...]` or a file".to_owned()
    }

    fn schema(&self) -> Json {
        json!({ "anyOf": [POINTS.schema(), { "type": "string" }] })
    }
}

pub const HEIGHT_MAP: MapFile<GreyMap> = MapFile { words: "a PNG or EXR file", reader: read_height_map };
