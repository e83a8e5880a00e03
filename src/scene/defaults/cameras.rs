//! Completes each camera: reads its file, places it, and holds its lens against the film.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::framing::frame_subject;
use super::{MAX_DISTANCE_M, pass_on, unreadable, warn};
use crate::assets::Inputs;
use crate::assets::animation::{Animation, AnimationFormat, WantedNode};
use crate::math::{Vec3, place, tan};
use crate::scene::read::{Given, Problem};
use crate::scene::{Asset, Camera, CameraTrack, MAX_FOV_DEG, Scene, Target};

pub fn complete(scene: &mut Scene, given: &Given) -> Result<(), Problem> {
    let mut camera = scene.camera.clone();
    complete_one(scene, &mut camera, &given.table("camera"), scene.film.start_s)?;
    scene.camera = camera;
    if scene.cuts.is_empty() {
        return check_coverage(scene, &given.table("camera"), scene.numbers());
    }
    for (index, node) in given.items("cut").iter().enumerate() {
        let mut table = given.table("camera");
        if let Some(mut camera) = scene.cuts[index].camera.take() {
            table = Given::new(node)?.table("camera");
            complete_one(scene, &mut camera, &table, scene.cuts[index].start_s)?;
            scene.cuts[index].camera = Some(camera);
        }
        check_coverage(scene, &table, scene.cuts[index].numbers())?;
    }
    Ok(())
}

fn complete_one(scene: &mut Scene, camera: &mut Camera, given: &Given, start_s: f64) -> Result<(), Problem> {
    match camera.file.is_some() {
        true => read_track(scene, camera, given, start_s)?,
        false => frame_subject(scene, camera, given, start_s),
    }
    let widest_deg = camera.focal_length_mm.as_ref().map(|mm| camera.fov_deg_of(mm.range().0, scene.film.size));
    if let Some(fov_deg) = widest_deg.filter(|&fov_deg| fov_deg > MAX_FOV_DEG) {
        let cause = format!("this gives a field of view of {fov_deg:.0} degrees, and the limit is {MAX_FOV_DEG}");
        return Err(given.problem("focal_length", cause).fix("both it and `sensor_width` are in millimetres"));
    }
    let mut note =
        |text: &str| scene.warnings.extend((!scene.warnings.iter().any(|old| old == text)).then(|| text.into()));
    if camera.focus.is_some() && camera.f_stop.is_none() {
        note("a camera has a `focus` but no `f_stop`, so all is sharp");
    }
    let tracked_deg =
        camera.track.as_ref().filter(|track| track.zooms).and_then(|track| track.animation.fov_deg(f64::MIN));
    let ([width, height], fov_deg) = (scene.film.size, widest_deg.or(tracked_deg).unwrap_or(camera.fov_deg.range().1));
    let corner = tan(fov_deg.to_radians() / 2.0) * libm::hypotf(width as f32, height as f32) / height as f32;
    if let Some(exact) =
        camera.distortion.map(|distortion| distortion.exact_radius() / corner).filter(|&exact| exact < 1.0)
    {
        note(&format!(
            "a camera's `distortion` turns back {:.0} % of the way to the corners, so from there it is continued in a straight line",
            100.0 * exact
        ));
    }
    Ok(())
}

fn read_track(scene: &mut Scene, camera: &mut Camera, given: &Given, start_s: f64) -> Result<(), Problem> {
    let (Some(file), mut inputs) = (camera.file.clone().map(|file| file.0), Inputs::default()) else { return Ok(()) };
    let wanted = WantedNode::Camera(camera.node.as_deref());
    let animation = Animation::read(&file.path, wanted, camera.rotation_order, &mut inputs);
    let animation = animation.map_err(|error| unreadable(given, "file", &error))?;
    match animation.format {
        AnimationFormat::Gltf => given.refuse_unused(&["rotation_order"], "only a .chan has a rotation order")?,
        _ => given.refuse_unused(&["node"], "only a glTF file has nodes")?,
    }
    pass_on(scene, &file.path, &inputs);
    let zooms = !given.has("fov") && !given.has("focal_length");
    if zooms && animation.fov_deg(0.0).is_none() {
        warn(
            scene,
            &file.path,
            "it has no field of view, so that is 40 degrees; set `focal_length` and `sensor_width`",
        );
    }
    let start = if animation.counts_frames { scene.film.first_frame as f64 } else { start_s };
    let animation = Asset { data: Arc::new(animation), name: file.name.as_str().into(), digest: inputs.digest() };
    let track = CameraTrack { animation, zooms };
    // The default sun goes by where the camera starts.
    let pose = track.pose(start);
    camera.position = pose.translation.vector.into();
    camera.look_at = Target::Point(place(&pose, Vec3::z() * 10.0).into());
    camera.track = Some(track);
    Ok(())
}

/// A camera that stands still for want of keys must not go unnoticed.
fn check_coverage(scene: &mut Scene, given: &Given, frames: RangeInclusive<u32>) -> Result<(), Problem> {
    let ends = [*frames.start(), *frames.end()].map(|frame| scene.exposure(frame));
    let (Some(track), Some(file)) = (&ends[0].camera.track, &ends[0].camera.file) else { return Ok(()) };
    let path = file.0.path.clone();
    let is_near = |frame| {
        let position = track.pose(track.clock(&scene.exposure(frame)).0).translation.vector;
        position.iter().all(|metres| metres.abs() <= MAX_DISTANCE_M)
    };
    if !frames.into_iter().all(is_near) {
        let cause = format!("{}: the camera goes over 1000 km from the origin", path.display());
        return Err(given.problem("file", cause).fix("export it in metres, near the origin"));
    }
    let ([(from, frame), (to, _)], [first, last]) = (ends.map(|end| track.clock(&end)), track.animation.span());
    if first == last || (first <= from + 1e-3 * frame && to <= last + 1e-3 * frame) {
        return Ok(());
    }
    let (spans, fix) = match track.animation.counts_frames {
        true => (
            format!("its frames are {first} to {last}, and those that it is to film {from} to {to}"),
            format!("to begin with its first, set `film.first_frame = {first}`"),
        ),
        false => (
            format!("its keys run from {first:.3} to {last:.3} s, and it is to film {from:.3} to {to:.3} s"),
            format!("its time is the scene's; to begin with its first key, set `start = {first:.6}`"),
        ),
    };
    warn(scene, &path, &format!("{spans}, so it stands still outside them; {fix}"));
    Ok(())
}
