//! The built-in models that a scene asks for, each made once.

use crate::assets::built_in::{pickup, rover, tank, truck};
use crate::math::{Rgb, parallel};
use crate::scene::{BuiltIn, ModelSource, Scene};
use crate::world::Model;

pub struct Catalogue {
    orders: Vec<(BuiltIn, Option<Rgb>)>,
    /// One for each order.
    models: Vec<Model>,
}

impl Catalogue {
    pub fn of(scene: &Scene) -> Self {
        let vehicles = scene.vehicles.iter().map(|vehicle| (&vehicle.model, vehicle.color));
        let mut orders = Vec::new();
        for (source, paint) in vehicles.chain(scene.props.iter().map(|prop| (&prop.model, prop.color))) {
            match *source {
                ModelSource::BuiltIn(kind) if !orders.contains(&(kind, paint)) => orders.push((kind, paint)),
                _ => {}
            }
        }
        Self { models: parallel::map(&orders, |&(kind, paint)| make(kind, paint)), orders }
    }

    /// Copies share their meshes, and so the tables that the renderer keeps for each mesh.
    pub fn model(&self, kind: BuiltIn, paint: Option<Rgb>) -> Model {
        let place = self.orders.iter().position(|&order| order == (kind, paint));
        place.map_or_else(|| make(kind, paint), |place| self.models[place].clone())
    }
}

fn make(kind: BuiltIn, paint: Option<Rgb>) -> Model {
    match kind {
        BuiltIn::Pickup => pickup(paint),
        BuiltIn::Truck => truck(paint),
        BuiltIn::Tank => tank(paint),
        BuiltIn::Rover => rover(paint),
    }
}
