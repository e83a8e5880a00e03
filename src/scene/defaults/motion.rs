//! Reads each vehicle's `motion`, finds which way it faces, and lays a route under it.
//!
//! That route serves all that needs only the way on the map: the road, the wake, the odometers and the framing.

use std::sync::Arc;

use super::{MAX_DISTANCE_M, pass_on, unreadable, warn};
use crate::assets::Inputs;
use crate::assets::animation::{Animation, AnimationFormat, RotationOrder, WantedNode};
use crate::assets::rig::{Axis, Orientation};
use crate::math::{Vec2, Vec3};
use crate::scene::read::{Given, Problem, Route};
use crate::scene::{Asset, Poses, Scene};

const POINTS_PER_S: f64 = 24.0;
const MAX_POINTS: f64 = 200_000.0;
/// A shorter step is a standstill.
const STILL_M: f32 = 0.002;

pub fn read(scene: &mut Scene, given: &Given) -> Result<(), Problem> {
    for (index, node) in given.items("vehicle").iter().enumerate() {
        let (vehicle, table) = (&scene.vehicles[index], Given::new(node)?);
        let Some(file) = vehicle.motion.clone().map(|file| file.0) else { continue };
        let wanted = vehicle.motion_node.as_deref().map_or(WantedNode::Likely(&vehicle.name), WantedNode::Named);
        let mut inputs = Inputs::default();
        let animation = Animation::read(&file.path, wanted, RotationOrder::ZXY, &mut inputs);
        let animation = animation.map_err(|error| unreadable(&table, "motion", &error))?;
        if animation.format != AnimationFormat::Gltf {
            table.refuse_unused(&["motion_node"], "only a glTF file has nodes")?;
        }
        let frame_s = 1.0 / scene.film.fps.per_second();
        let zero_s = scene.film.start_s - scene.film.fps.seconds(scene.film.first_frame as f64);
        let (zero_s, unit_s) = if animation.counts_frames { (zero_s, frame_s) } else { (0.0, 1.0) };
        let animation = Asset { data: Arc::new(animation), name: file.name.as_str().into(), digest: inputs.digest() };
        let mut poses = Poses { animation, orientation: Orientation::new(Some(Axis::X), Axis::Z), zero_s, unit_s };
        let times_s = times_s(&poses);
        if !times_s.iter().all(|&time_s| poses.frame(time_s).0.iter().all(|metres| metres.abs() <= MAX_DISTANCE_M)) {
            let cause = format!("{}: it goes over 1000 km from the origin", file.path.display());
            return Err(table.problem("motion", cause).fix("export it in metres, near the origin"));
        }
        poses.orientation = orientation(&poses, &times_s, vehicle.motion_forward);
        if !poses.orientation.forward.is_across(poses.orientation.up) {
            return Err(table.problem("motion_forward", "this axis is the one that points up").fix("choose another"));
        }
        pass_on(scene, &file.path, &inputs);
        let ([first_s, last_s], [start_s, end_s]) = (poses.span_s(), scene.span_s());
        if first_s < last_s && (last_s <= start_s || first_s > end_s) {
            let warning = format!("it moves from {first_s:.2} to {last_s:.2} s, outside the shot, so it stands still");
            warn(scene, &file.path, &warning);
        }
        scene.vehicles[index].path = route(&poses, times_s);
        scene.vehicles[index].poses = Some(poses);
    }
    Ok(())
}

fn times_s(poses: &Poses) -> Vec<f64> {
    let [first_s, last_s] = poses.span_s();
    let steps = ((last_s - first_s) * POINTS_PER_S).round().clamp(1.0, MAX_POINTS);
    (0..=steps as usize).map(|step| first_s + (last_s - first_s).max(1e-3) * step as f64 / steps).collect()
}

/// A CSV file's angles are the vehicle's own. Elsewhere up is the axis that points up most, and forward the one along
/// which it travels furthest.
fn orientation(poses: &Poses, times_s: &[f64], forward: Option<Axis>) -> Orientation {
    let usual = match poses.animation.format {
        AnimationFormat::Csv => return Orientation::new(forward.or(Some(Axis::X)), Axis::Z),
        AnimationFormat::Chan => Axis::MinusZ,
        AnimationFormat::Gltf => Axis::Z,
    };
    let (mut upward, mut travelled_m) = (Vec3::y() * 1e-3, usual.vector() * 0.5);
    for pair in times_s.windows(2) {
        let ((from, mut axes), (to, _)) = (poses.frame(pair[0]), poses.frame(pair[1]));
        axes.column_iter_mut().for_each(|mut axis| axis /= axis.norm().max(1e-20));
        upward += axes.tr_mul(&Vec3::z());
        travelled_m += axes.tr_mul(&(to - from));
    }
    let nearest = |to: Vec3, is_allowed: &dyn Fn(Axis) -> bool| {
        let axes = Axis::NAMES.iter().map(|&(_, axis)| axis).filter(|&axis| is_allowed(axis));
        axes.max_by(|a, b| a.vector().dot(&to).total_cmp(&b.vector().dot(&to))).unwrap_or(usual)
    };
    let up = nearest(upward, &|_| true);
    Orientation { forward: forward.unwrap_or_else(|| nearest(travelled_m, &|axis| axis.is_across(up))), up }
}

/// It waits at both ends, and changes gear wherever it turns straight back.
fn route(poses: &Poses, times_s: Vec<f64>) -> Route {
    let times_s = [&[times_s[0] - 1.0], &times_s[..], &[times_s[times_s.len() - 1] + 1.0]].concat();
    let (mut points, mut reversals, mut last_step) = (Vec::<Vec2>::new(), Vec::new(), None);
    for &time_s in &times_s {
        let pose = poses.world_from_body(time_s);
        let (point, last) = (pose.translation.vector.xy(), points.last().copied());
        let Some(step) = last.map(|last| point - last).filter(|step| step.norm() > STILL_M) else {
            points.push(last.unwrap_or(point));
            continue;
        };
        match last_step.replace(step) {
            None if step.dot(&(pose.rotation * Vec3::x()).xy()) < 0.0 => reversals.push(0),
            Some(before) if step.dot(&before) < 0.0 => reversals.push(points.len() - 1),
            _ => {}
        }
        points.push(point);
    }
    Route { points, times_s: Some(times_s), reversals, ..Route::default() }
}
