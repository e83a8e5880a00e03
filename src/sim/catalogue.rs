//! The models of a scene's vehicles and props. Each shape is made once, and its copies share their meshes, and so the
//! tables that the renderer keeps for each mesh.

use std::collections::BTreeMap;

use crate::assets::built_in::{pickup, rover, tank, truck};
use crate::math::{Rgb, parallel};
use crate::scene::{BuiltIn, ModelSource, Prop, Scene, Vehicle};
use crate::world::Model;

/// The models, in the scene's order.
pub struct Catalogue {
    pub vehicles: Vec<Model>,
    pub props: Vec<Model>,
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
        let made = parallel::map(&orders, |&(kind, paint)| make(kind, paint));
        let built_in = |kind, paint| {
            let place = orders.iter().position(|&order| order == (kind, paint));
            place.map_or_else(|| make(kind, paint), |place| made[place].clone())
        };
        Self {
            vehicles: shared(&scene.vehicles, Vehicle::shape_key, |vehicle| vehicle.build(built_in)),
            props: shared(&scene.props, Prop::shape_key, |prop| prop.build(built_in)),
        }
    }
}

/// The model of each of `bodies`, built once for each key.
fn shared<T: Sync>(bodies: &[T], key: fn(&T) -> String, build: impl Fn(&T) -> Model + Sync) -> Vec<Model> {
    let distinct: BTreeMap<String, &T> = bodies.iter().map(|body| (key(body), body)).collect();
    let models = BTreeMap::from_iter(parallel::map(distinct, |(key, body)| (key, build(body))));
    bodies.iter().map(|body| models[&key(body)].clone()).collect()
}

fn make(kind: BuiltIn, paint: Option<Rgb>) -> Model {
    match kind {
        BuiltIn::Pickup => pickup(paint),
        BuiltIn::Truck => truck(paint),
        BuiltIn::Tank => tank(paint),
        BuiltIn::Rover => rover(paint),
    }
}
