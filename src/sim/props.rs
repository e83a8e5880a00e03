//! Models that stand, or that key frames move.

use std::collections::HashMap;
use std::f32::consts::FRAC_PI_2;
use std::sync::Arc;

use super::air::{Obstacle, ObstacleShape, Props};
use crate::math::{Bounds, Pose, UnitQuaternion, Vec3, place, vec3};
use crate::scene::{Location, Prop};
use crate::world::{Body, BodyKind, DustFilm, Mesh, Model, Motion, Piece, Terrain};

/// What the air meets of each prop. Those that share a mesh share its flow.
pub fn obstacles(props: &[Prop], models: &[Model], terrain: &Arc<Terrain>) -> Props {
    let (mut shapes, mut all) = (HashMap::new(), Props::default());
    for (prop, model) in props.iter().zip(models) {
        let shape = shapes.entry(Arc::as_ptr(&model.body)).or_insert_with(|| ObstacleShape::new(model)).clone();
        let (is_keyed, scale) = (is_keyed(prop), prop.scale(model.bounds.size()));
        let (prop, model, terrain) = (prop.clone(), model.clone(), terrain.clone());
        let at =
            move |time_s| Obstacle::new(shape.clone(), &world_from_prop(&prop, &model, &terrain, time_s), scale, 1.0);
        if is_keyed { all.moving.push(Box::new(at)) } else { all.standing.push(at(0.0)) }
    }
    all
}

fn is_keyed(prop: &Prop) -> bool {
    prop.position.keys().len() > 1 || prop.heading_deg.keys().len() > 1
}

/// It has no dust on it yet.
pub fn body(prop: &Prop, model: &Model, terrain: &Terrain, time_s: f64, shutter_s: f32) -> Body {
    let scale = prop.scale(model.bounds.size());
    // A jump between key frames is not blurred.
    let (position, heading_deg) = (prop.position.take_at(time_s), prop.heading_deg.take_at(time_s));
    let pose = |time_s| placed(prop, model, terrain, position.continued(time_s), heading_deg.continued(time_s));
    let motion = if is_keyed(prop) { Motion::sample(time_s, shutter_s, pose) } else { Motion::still(pose(time_s)) };
    let piece = |mesh: &Arc<Mesh>, at: Vec3| {
        let [open, middle, close] = [motion.open, motion.middle, motion.close]
            .map(|pose| Pose::from_parts(place(&pose, at * scale).into(), pose.rotation));
        Piece::rigid(mesh.clone(), scale, Motion { open, middle, close })
    };
    let wheels = model.wheels.iter().filter_map(|wheel| Some(piece(wheel.mesh.as_ref()?, wheel.center)));
    let axles = model.axles.iter().map(|axle| piece(&axle.mesh, axle.middle(&model.wheels)));
    Body {
        name: prop.name.clone(),
        kind: BodyKind::Prop,
        world_from_body: motion,
        bounds: Bounds { min: model.bounds.min * scale, max: model.bounds.max * scale },
        pieces: std::iter::once(piece(&model.body, Vec3::zeros())).chain(wheels).chain(axles).collect(),
        film: DustFilm::default(),
        soakings: Vec::new(),
        holdout: prop.holdout,
    }
}

fn world_from_prop(prop: &Prop, model: &Model, terrain: &Terrain, time_s: f64) -> Pose {
    placed(prop, model, terrain, prop.position.at(time_s), prop.heading_deg.at(time_s))
}

/// On a slope, a thing with wheels leans with the ground. Any other stays upright and is sunk until no corner hangs.
fn placed(prop: &Prop, model: &Model, terrain: &Terrain, position: Location, heading_deg: f32) -> Pose {
    let (at, size) = (position.xy, model.bounds.size() * prop.scale(model.bounds.size()));
    let mut rotation = UnitQuaternion::from_axis_angle(&Vec3::z_axis(), FRAC_PI_2 - heading_deg.to_radians());
    if let Some(z) = position.z {
        return Pose::from_parts(at.push(z).into(), rotation);
    }
    if model.wheels.iter().any(|wheel| wheel.mesh.is_some()) {
        let normal = terrain.normal(at, (size.x + size.y) / 3.0);
        rotation = UnitQuaternion::rotation_between(&Vec3::z(), &normal).unwrap_or_default() * rotation;
    }
    let corners = [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)];
    let feet = corners.map(|(x, y)| rotation * vec3(0.35 * x * size.x, 0.4 * y * size.y, 0.0));
    let z = feet.iter().map(|foot| terrain.height(at + foot.xy()) - foot.z).fold(f32::MAX, f32::min);
    Pose::from_parts(at.push(z).into(), rotation)
}
