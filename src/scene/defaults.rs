//! Defaults that depend on other tables, chosen so that a short scene gives a good shot.

use super::read::{Given, Problem, Table};
use super::{BuiltIn, DuneForm, ModelSource, Scene, Shape, Smoke, Target, Vehicle};
use crate::formats::video::VideoQuality;
use crate::math::{Rgb, Vec2, Vec3, along_bearing, atan2, left_of, pow, vec3};
use crate::world::Quality;

pub fn complete(scene: &mut Scene, given: &Given) -> Result<(), Problem> {
    scene.terrain.complete(&given.table("terrain"), given.has("dunes"))?;
    given.table("dust").or("color", &mut scene.dust.color, dust_albedo(scene.terrain.color));
    route_vehicles(scene, given);
    given.table("dust").or("amount", &mut scene.dust.amount, dust_amount(&scene.vehicles).into());
    frame_subject(scene, &given.table("camera"));
    let azimuth_deg = flattering_azimuth_deg(scene);
    given.table("sun").or("azimuth", &mut scene.sun.azimuth_deg, azimuth_deg.into());
    if scene.render.quality == Quality::Draft {
        given.table("video").or("quality", &mut scene.video.quality, VideoQuality::Fast);
    }
    let exhausts = scene.vehicles.iter().enumerate().filter(|(_, vehicle)| vehicle.exhaust);
    scene.smokes.extend(exhausts.map(|(index, _)| diesel_smoke(index)));
    Ok(())
}

/// Soil is its grains seen after many scatterings, so one scattering is much paler, though of the same hue.
fn dust_albedo(ground: Rgb) -> Rgb {
    let brightest = ground.max().max(0.01);
    ground.map(|albedo| pow(brightest, 0.06) * (1.0 - 0.36 * pow(1.0 - albedo / brightest, 1.5)))
}

/// Vehicles without a path drive in a line. On dunes they keep along the crests, since each brink is a jump.
fn route_vehicles(scene: &mut Scene, given: &Given) {
    let (mut heading, mut back_m) = (Vec2::x(), 40.0);
    if scene.terrain.shape == Shape::Dunes {
        let across_wind_deg = if scene.dunes.form == DuneForm::Linear { 0.0 } else { 90.0 };
        heading = along_bearing(scene.wind.from_deg.at(0.0) + across_wind_deg);
    }
    for (vehicle, node) in scene.vehicles.iter_mut().zip(given.items("vehicle")) {
        let given = Given::new(node).unwrap_or_default();
        if !given.has("path") {
            vehicle.path.points = vec![heading * -back_m, heading * 1500.0];
            back_m += if given.has("start") { 0.0 } else { 4.0 * vehicle.overall_length_m() };
        }
    }
}

/// On the powdery ground that suits a pickup, a heavy vehicle would vanish in a solid wall.
fn dust_amount(vehicles: &[Vehicle]) -> f32 {
    let amount = |vehicle: &Vehicle| match vehicle.model {
        ModelSource::BuiltIn(BuiltIn::Tank) => 0.2,
        ModelSource::BuiltIn(BuiltIn::Truck) => 0.4,
        _ => 1.0,
    };
    vehicles.iter().map(amount).fold(1.0, f32::min)
}

fn diesel_smoke(vehicle: usize) -> Smoke {
    Smoke {
        vehicle: Some(vehicle),
        rate_kg_s: 0.0006.into(),
        color: Rgb::repeat(0.3),
        radius_m: 0.06,
        buoyancy_m_s2: 0.7,
        lifetime_s: 4.0,
        puffs: 2000,
        ..Smoke::defaults()
    }
}

fn frame_subject(scene: &mut Scene, given: &Given) {
    let (subject, distance_m) = still_subject(scene);
    let lift_m = match scene.terrain.shape {
        Shape::Flat => 0.0,
        Shape::Dunes => scene.dunes.height_m,
        Shape::Heightmap => {
            scene.terrain.height_field().map_or(0.0, |field| field.heights_m.into_iter().fold(f32::MIN, f32::max))
        }
    };
    let camera = &mut scene.camera;
    let first_vehicle = (!scene.vehicles.is_empty()).then_some(0);
    let raised = subject + Vec3::z() * (0.6 * lift_m);
    let target = camera.follow.or(first_vehicle).map_or(Target::Point(raised.into()), Target::Vehicle);
    given.or("look_at", &mut camera.look_at, target);
    if given.has("position") {
        return;
    }
    if let Target::Vehicle(index) = camera.look_at {
        camera.follow.get_or_insert(index);
    }
    camera.position = match (camera.follow, &camera.look_at) {
        // Ahead and to one side, so that the plume stretches away behind the vehicle.
        (Some(index), _) => vec3(1.34, -1.0, 0.22) * scene.vehicles[index].overall_length_m(),
        (None, Target::Point(point)) => (point.at(scene.film.start_s).xy() - Vec2::y() * distance_m).push(1.7 + lift_m),
        (None, Target::Vehicle(_)) => unreachable!("the camera follows the vehicle that it looks at"),
    }
    .into();
}

/// What to look at when nothing drives, and from how far.
fn still_subject(scene: &Scene) -> (Vec3, f32) {
    if let Some(smoke) = scene.smokes.first() {
        let source = smoke.position.unwrap_or_default();
        (source.xy.push(source.z.unwrap_or(0.0) + 5.0), 20.0)
    } else if let Some(prop) = scene.props.first() {
        let size = prop.overall_size_m();
        (prop.position.xy.push(prop.position.z.unwrap_or(0.0) + size.z / 2.0), 1.8 * size.norm().max(1.0))
    } else {
        (vec3(0.0, 0.0, 1.5), 20.0)
    }
}

/// Roughly the level direction in which the camera looks at frame 1.
fn first_view(scene: &Scene) -> Vec2 {
    let (camera, time_s) = (&scene.camera, scene.film.start_s);
    let mut eye = camera.position.at(time_s).xy();
    if let Some(index) = camera.follow {
        let (position, forward) = rough_pose(&scene.vehicles[index], time_s);
        eye = position + forward * eye.x + left_of(forward) * eye.y;
    }
    let target = match &camera.look_at {
        Target::Point(point) => point.at(time_s).xy(),
        // A little later, since a fixed camera pans after it.
        Target::Vehicle(index) if camera.follow.is_none() => rough_pose(&scene.vehicles[*index], time_s + 2.0).0,
        Target::Vehicle(index) => rough_pose(&scene.vehicles[*index], time_s).0,
    };
    (target - eye).try_normalize(1e-6).unwrap_or(Vec2::y())
}

/// Position and heading, along straight lines between the path's points.
fn rough_pose(vehicle: &Vehicle, time_s: f64) -> (Vec2, Vec2) {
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
fn flattering_azimuth_deg(scene: &Scene) -> f32 {
    let view = first_view(scene);
    let subject = if let Target::Vehicle(index) = scene.camera.look_at { index } else { 0 };
    let heading = scene.vehicles.get(subject).map(|vehicle| rough_pose(vehicle, scene.film.start_s).1);
    let drives_left = heading.is_some_and(|heading| view.perp(&heading) > 0.0);
    let wanted_deg = atan2(view.x, view.y).to_degrees() + if drives_left { 55.0 } else { -55.0 };
    (((wanted_deg - 30.0) / 45.0).round() * 45.0 + 30.0).rem_euclid(360.0)
}
