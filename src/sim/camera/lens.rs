//! The lens in one frame: its field of view, and what it is focused on.

use crate::math::{Pose, Vec3, place};
use crate::scene::{Exposure, Focus};
use crate::world::{Aperture, Body, BodyKind, Camera, Motion, Optics};

/// For a camera that has nothing to look at.
const DEFAULT_FOCUS_M: f32 = 10.0;
/// No lens here focuses nearer than at life size, which is at this many focal lengths.
const MIN_FOCUS_LENGTHS: f32 = 2.0;

/// `aim` is the point that the camera was told to look at, if it was.
pub fn fitted(exposure: &Exposure, size: [usize; 2], motion: Motion, aim: Option<Vec3>, bodies: &[Body]) -> Camera {
    let (given, time_s) = (exposure.camera, exposure.time_s);
    let mut camera = Camera::pinhole(motion, exposure.fov_deg(size));
    camera.optics = Optics { sensor_width_mm: given.sensor_width_mm, distortion: given.distortion, ..camera.optics };
    let focal_length_m = camera.focal_length_mm(size) / 1000.0;
    camera.optics.aperture = given.f_stop.as_ref().map(|f_stop| {
        let focus_m = focus_m(exposure, &motion.middle, aim, bodies).max(MIN_FOCUS_LENGTHS * focal_length_m);
        Aperture { f_stop: f_stop.at(time_s), focal_length_m, focus_m }
    });
    camera
}

fn focus_m(exposure: &Exposure, world_from_camera: &Pose, aim: Option<Vec3>, bodies: &[Body]) -> f32 {
    // Of a subject beside or behind the camera, half its distance stands in, so that the focus never runs to nothing.
    let depth_m = |point: Vec3| {
        let seen = place(&world_from_camera.inverse(), point);
        seen.z.max(0.5 * seen.norm())
    };
    let middle = |body: &Body| place(&body.world_from_body.middle, body.bounds.center());
    let Some(focus) = &exposure.camera.focus else {
        let mut others = bodies.iter().enumerate().filter(|(index, _)| exposure.camera.mount != Some(*index));
        let subject = others.find(|(_, body)| body.kind == BodyKind::Vehicle).map(|(_, body)| middle(body));
        return aim.or(subject).map_or(DEFAULT_FOCUS_M, depth_m);
    };
    let metres = |focus: &Focus| match *focus {
        Focus::Metres(metres) => metres,
        Focus::Body(index) => depth_m(middle(&bodies[index])),
    };
    focus.map(metres).at(exposure.time_s)
}
