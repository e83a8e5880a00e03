//! Where the camera and the sun go when the scene does not say.

use crate::math::{Bounds, Vec2, Vec3, atan2, left_of, lerp, vec2, vec3};
use crate::scene::read::Given;
use crate::scene::{Camera, Cloud, Scene, Shape, Target, Terrain, Vehicle};
use crate::world::Edges;

/// From further off, the haze hides a landscape.
const MAX_OVERVIEW_M: f32 = 800.0;
/// The slope at which a landscape is looked down on. It leaves the horizon in the default view.
const OVERVIEW_PITCH: f32 = 0.2;
/// The distance, in diagonals of a box, from which all of it fits the default view with a margin.
const DIAGONALS_AWAY: f32 = 1.8;
/// The room that a smoke is given.
const PLUME_M: Vec3 = vec3(3.5, 3.5, 10.0);
/// A vehicle that is stubbier than this is chased as if it were this many heights long.
const MIN_LENGTH_PER_HEIGHT: f32 = 2.2;
/// No built-in vehicle is higher than this.
const MOUNT_HEIGHT_PER_LENGTH: f32 = 0.42;

pub fn frame_subject(scene: &mut Scene, camera: &mut Camera, given: &Given, start_s: f64) {
    if let Some(vehicle) = camera.mount.map(|index| &scene.vehicles[index]) {
        let roof_m = vehicle.overall_height_m().unwrap_or(MOUNT_HEIGHT_PER_LENGTH * vehicle.overall_length_m());
        given.or("position", &mut camera.position, vec3(0.0, 0.0, 1.15 * roof_m).into());
        return given.or("look_at", &mut camera.look_at, Target::Point(camera.position.map(|eye| eye + Vec3::x())));
    }
    let clouds = scene.clouds.iter().filter_map(Cloud::visible_bounds).reduce(Bounds::union);
    let things = smoke_or_prop(scene).into_iter().chain(clouds).reduce(Bounds::union);
    let origin = || (Vec3::z() * (1.5 + height_under(&scene.terrain, Vec2::zeros())), 20.0);
    let (subject, mut distance_m) =
        things.map_or_else(origin, |bounds| (bounds.center(), DIAGONALS_AWAY * bounds.size().norm().max(1.0)));
    let lift_m = if scene.terrain.shape == Shape::Dunes { scene.dunes.height_m } else { 0.0 };
    let ground_m = |at: Vec2| height_under(&scene.terrain, at);
    // With nothing on it, a height map is itself the subject, and is seen from above its own slopes.
    let bare = scene.terrain.height_field().filter(|_| things.is_none());
    let mut pitch = 0.0;
    if let Some(field) = bare.filter(|_| !given.has("look_at")) {
        distance_m = (0.4 * field.rows as f32 * field.cell_m).clamp(distance_m, MAX_OVERVIEW_M);
        pitch = OVERVIEW_PITCH;
    }
    let first_vehicle = (!scene.vehicles.is_empty()).then_some(0);
    let raised = subject + Vec3::z() * (0.6 * lift_m);
    let target = camera.follow.or(first_vehicle).map_or(Target::Point(raised.into()), Target::Vehicle);
    given.or("look_at", &mut camera.look_at, target);
    let is_framing = scene.vehicles.is_empty() && !given.has("look_at");
    if let Some(cloud) = scene.clouds.iter().find(|cloud| is_framing && !cloud.path(1).exists()) {
        let path = cloud.path(1);
        scene.warnings.push(format!("the camera would frame {}, which is missing; set its `look_at`", path.display()));
    }
    if given.has("position") {
        return;
    }
    if let Target::Vehicle(index) = camera.look_at {
        camera.follow.get_or_insert(index);
    }
    camera.position = match (camera.follow, &camera.look_at) {
        // Ahead and to one side, so that the plume stretches away behind the vehicle.
        (Some(index), _) => vec3(1.34, -1.0, 0.22) * chase_scale_m(&scene.vehicles[index]),
        (None, Target::Point(point)) => {
            let target = point.at(start_s).xy();
            let eye = target - Vec2::y() * distance_m;
            // High enough to see the ground at the target over all that lies between.
            let needed_m = |step: u8| {
                let fraction = f32::from(step) / 20.0;
                (ground_m(eye.lerp(&target, fraction)) - fraction * (ground_m(target) + 1.0)) / (1.0 - fraction)
            };
            let base_m = (0..17).map(needed_m).fold(ground_m(target) + pitch * distance_m, f32::max);
            eye.push(base_m + 1.7 + lift_m)
        }
        (None, Target::Vehicle(_)) => unreachable!("the camera follows the vehicle that it looks at"),
    }
    .into();
}

fn chase_scale_m(vehicle: &Vehicle) -> f32 {
    vehicle.overall_length_m().max(MIN_LENGTH_PER_HEIGHT * vehicle.overall_height_m().unwrap_or(0.0))
}

/// The height map's height, by itself: the tables that the simulation looks heights up in are large.
pub fn height_under(terrain: &Terrain, at: Vec2) -> f32 {
    let Some(field) = terrain.height_field() else { return 0.0 };
    let middle = vec2(field.columns as f32 - 1.0, field.rows as f32 - 1.0) / 2.0;
    let cell = (at - Vec2::from(terrain.center_m.map(|m| m as f32))) / field.cell_m + middle;
    let (corner, rest) = (cell.map(f32::floor), cell - cell.map(f32::floor));
    let height = |right, up| field.at(corner.x as isize + right, corner.y as isize + up, Edges::Extend);
    lerp(lerp(height(0, 0), height(1, 0), rest.x), lerp(height(0, 1), height(1, 1), rest.x), rest.y)
}

/// The box that the first smoke's plume fills, or else the first prop.
fn smoke_or_prop(scene: &Scene) -> Option<Bounds> {
    let smoke = scene.smokes.first().map(|smoke| (smoke.position.unwrap_or_default(), PLUME_M));
    let prop = || scene.props.first().map(|prop| (prop.position.at(scene.film.start_s), prop.overall_size_m()));
    let (base, size) = smoke.or_else(prop)?;
    let center = base.xy.push(base.z.unwrap_or_else(|| height_under(&scene.terrain, base.xy)) + size.z / 2.0);
    Some(Bounds { min: center - size / 2.0, max: center + size / 2.0 })
}

/// Roughly the level direction in which the camera looks at the film's `start`.
fn first_view(scene: &Scene) -> Vec2 {
    let (camera, time_s) = (&scene.camera, scene.film.start_s);
    let mut eye = camera.position.at(time_s).xy();
    let on = |index: usize, point: Vec2| {
        let (position, forward) = rough_pose(&scene.vehicles[index], time_s);
        position + forward * point.x + left_of(forward) * point.y
    };
    eye = camera.follow.or(camera.mount).map_or(eye, |index| on(index, eye));
    let target = match &camera.look_at {
        Target::Point(point) => camera.mount.map_or(point.at(time_s).xy(), |index| on(index, point.at(time_s).xy())),
        // A little later, since a fixed camera pans after it.
        Target::Vehicle(index) if camera.follow.or(camera.mount).is_none() => {
            rough_pose(&scene.vehicles[*index], time_s + 2.0).0
        }
        Target::Vehicle(index) => rough_pose(&scene.vehicles[*index], time_s).0,
    };
    (target - eye).try_normalize(1e-6).unwrap_or(Vec2::y())
}

/// Position and heading, along straight lines between the path's points.
pub fn rough_pose(vehicle: &Vehicle, time_s: f64) -> (Vec2, Vec2) {
    let points = &vehicle.path.points;
    let (first, mut left_m) = match &vehicle.path.times_s {
        Some(times_s) => (times_s.partition_point(|&t| t <= time_s).saturating_sub(1), 0.0),
        None => (0, vehicle.start_m + vehicle.speed_m_s.integral(0.0, time_s) as f32),
    };
    let mut forward = Vec2::x();
    for pair in points[first..].windows(2) {
        let step = pair[1] - pair[0];
        forward = step.try_normalize(1e-6).unwrap_or(forward);
        if left_m < step.norm() {
            return (pair[0] + forward * left_m, forward);
        }
        left_m -= step.norm();
    }
    (points[points.len() - 1] + forward * left_m, forward)
}

/// Beside the view on the side to which the dust trails: the plume glows, and light grazes the vehicle's flank.
///
/// It goes in steps, so that nudging the camera leaves the light alone.
pub fn flattering_azimuth_deg(scene: &Scene) -> f32 {
    let view = first_view(scene);
    let subject = if let Target::Vehicle(index) = scene.camera.look_at { index } else { 0 };
    let heading = scene.vehicles.get(subject).map(|vehicle| rough_pose(vehicle, scene.film.start_s).1);
    let drives_left = heading.is_some_and(|heading| view.perp(&heading) > 0.0);
    let wanted_deg = atan2(view.x, view.y).to_degrees() + if drives_left { 55.0 } else { -55.0 };
    (((wanted_deg - 30.0) / 45.0).round() * 45.0 + 30.0).rem_euclid(360.0)
}
