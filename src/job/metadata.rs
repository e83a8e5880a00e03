//! A frame's camera and vehicles as JSON, for compositing and training. docs/output.md gives the conventions.

use std::collections::BTreeMap;

use serde::Serialize;

use super::record::{numbered, to_json};
use crate::math::{Bounds, Pose, Vec3, place, vec3};
use crate::render::View;
use crate::scene::Scene;
use crate::world::{Body, BodyKind, Distortion, FIRST_BODY_ID, Picture, Quality, World};

const VERSION: u32 = 1;
const CONVENTIONS: &str = "metres; world z up; camera x right, y down, z forward; vehicle x forward, y left, z up; \
    matrices by rows, acting on columns; the centre of the top left pixel is (0.5, 0.5)";
/// No point is projected from nearer than this.
const NEAR_M: f32 = 1e-3;

type Matrix<const N: usize> = [[f32; N]; N];

#[derive(Serialize)]
struct FrameMetadata<'a> {
    version: u32,
    conventions: &'static str,
    frame: u32,
    time_s: f64,
    shutter_s: f32,
    exposure_stops: f32,
    /// Its place among the cuts, counted from 0, and the seconds of the scene in a second of film.
    cut: Option<usize>,
    rate: f32,
    camera: CameraMetadata<'a>,
    vehicles: Vec<Object<'a>>,
    props: Vec<Object<'a>>,
}

#[derive(Serialize)]
struct CameraMetadata<'a> {
    width: usize,
    height: usize,
    vertical_fov_deg: f32,
    intrinsics: Matrix<3>,
    world_from_camera: Matrix<4>,
    focal_length_mm: f32,
    sensor_width_mm: f32,
    f_stop: Option<f32>,
    focus_m: Option<f32>,
    /// OpenCV's k1, k2, p1, p2 and k3.
    distortion: [f32; 5],
    shake_deg: f32,
    mount: Option<&'a str>,
    /// Whether it comes from a file.
    tracked: bool,
}

#[derive(Serialize)]
struct Object<'a> {
    name: &'a str,
    id: usize,
    world_from_body: Matrix<4>,
    box_min: [f32; 3],
    box_max: [f32; 3],
    /// Left, top, right and bottom.
    box_in_picture: Option<[f32; 4]>,
    hidden_by_dust: Option<f32>,
    holdout: bool,
}

pub fn file_name(frame: u32) -> String {
    numbered("frame", frame, "json")
}

/// The fraction that dust hides of each body that has pixels in the picture, by the body's index.
pub fn visible_bodies(picture: &Picture) -> BTreeMap<usize, f32> {
    let bodies = picture.hidden_by_dust.iter().enumerate();
    bodies.filter_map(|(index, hidden)| Some((index, hidden.filter(|hidden| hidden.is_finite())?))).collect()
}

pub fn describe(scene: &Scene, frame: u32, world: &World, visible: &BTreeMap<usize, f32>) -> Vec<u8> {
    let ([width, height], exposure, optics) = (scene.film.size, scene.exposure(frame), world.camera.optics);
    let view = View::new(&world.camera, [width, height], Quality::Final);
    let (focal_px, center_px) = (view.focal_px, view.center_px());
    let world_from_camera = world.camera.world_from_camera.middle;
    let objects = |kind| {
        let bodies = world.bodies.iter().enumerate().filter(|(_, body)| body.kind == kind);
        let objects = bodies.map(|(index, Body { name, world_from_body, bounds, holdout, .. })| {
            let camera_from_body = world_from_camera.inv_mul(&world_from_body.middle);
            let hidden_by_dust = visible.get(&index).copied();
            // A box round the camera fills any view, even one that shows nothing of the body.
            let may_show = hidden_by_dust.is_some() || !holds_camera(bounds, &camera_from_body);
            Object {
                name,
                id: FIRST_BODY_ID + index,
                world_from_body: rows(&world_from_body.middle),
                box_min: bounds.min.into(),
                box_max: bounds.max.into(),
                box_in_picture: outline(bounds, &camera_from_body, &view, optics.distortion).filter(|_| may_show),
                hidden_by_dust,
                holdout: *holdout,
            }
        });
        objects.collect()
    };
    to_json(&FrameMetadata {
        version: VERSION,
        conventions: CONVENTIONS,
        frame,
        time_s: world.time_s,
        shutter_s: world.shutter_s,
        exposure_stops: world.exposure_stops,
        cut: exposure.cut,
        rate: (exposure.frame_s * scene.film.fps.per_second()) as f32,
        camera: CameraMetadata {
            width,
            height,
            vertical_fov_deg: world.camera.vertical_fov_deg,
            intrinsics: [[focal_px, 0.0, center_px.x], [0.0, focal_px, center_px.y], [0.0, 0.0, 1.0]],
            world_from_camera: rows(&world_from_camera),
            focal_length_mm: world.camera.focal_length_mm([width, height]),
            sensor_width_mm: optics.sensor_width_mm,
            f_stop: optics.aperture.map(|aperture| aperture.f_stop),
            focus_m: optics.aperture.map(|aperture| aperture.focus_m),
            distortion: optics.distortion.map_or([0.0; 5], |distortion| distortion.coefficients),
            shake_deg: exposure.camera.shake_deg.at(world.time_s),
            mount: exposure.camera.mount.map(|index| &scene.vehicles[index].name[..]),
            tracked: exposure.camera.track.is_some(),
        },
        vehicles: objects(BodyKind::Vehicle),
        props: objects(BodyKind::Prop),
    })
}

fn rows(pose: &Pose) -> Matrix<4> {
    pose.to_homogeneous().transpose().into()
}

fn holds_camera(bounds: &Bounds, camera_from_body: &Pose) -> bool {
    let (eye, Bounds { min, max }) = (camera_from_body.inverse().translation.vector, bounds.grown(NEAR_M));
    min <= eye && eye <= max
}

/// The corners of what the view frustum leaves of a box's faces, by Sutherland-Hodgman clipping.
fn in_frustum(corners: &[Vec3; 8], view: &View) -> Vec<Vec3> {
    const FACES: [[usize; 4]; 6] = [[0, 1, 3, 2], [4, 5, 7, 6], [0, 1, 5, 4], [2, 3, 7, 6], [0, 2, 6, 4], [1, 3, 7, 5]];
    let half = view.center_px();
    let sides = [-view.focal_px, view.focal_px].map(|f| [vec3(f, 0.0, half.x), vec3(0.0, f, half.y)]);
    let clip = |polygon: Vec<Vec3>, normal: &Vec3| {
        let mut kept = Vec::new();
        for (from, to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
            let (a, b) = (normal.dot(from), normal.dot(to));
            kept.extend((a >= 0.0).then_some(*from));
            kept.extend(((a >= 0.0) != (b >= 0.0)).then(|| from.lerp(to, a / (a - b))));
        }
        kept
    };
    FACES.iter().flat_map(|face| sides.as_flattened().iter().fold(face.map(|i| corners[i]).to_vec(), clip)).collect()
}

/// The rectangle round a box, cut to the picture. `None` if no part of the box is in view.
fn outline(bounds: &Bounds, camera_from_body: &Pose, view: &View, distortion: Option<Distortion>) -> Option<[f32; 4]> {
    /// Distortion bends the box's edges, so they are followed in this many steps.
    const STEPS: u8 = 16;
    let corners = bounds.corners().map(|corner| place(camera_from_body, corner));
    let seen = in_frustum(&corners, &distortion.map_or(*view, |distortion| view.overscanned(&distortion)));
    // Near the camera's plane a corner's image runs off to infinity, so there only the part in view counts.
    let points = if !seen.is_empty() && corners.iter().all(|corner| corner.z >= NEAR_M) { &corners[..] } else { &seen };
    // Scaled out to a metre, since the camera projects nothing from nearer than it draws.
    let mut points = Vec::from_iter(points.iter().map(|point| point.xy() / point.z.max(NEAR_M)));
    if let Some(distortion) = distortion {
        let pairs = points.iter().flat_map(|from| points.iter().map(move |to| (from, to)));
        let between =
            pairs.flat_map(|(from, to)| (0..STEPS).map(|step| from.lerp(to, f32::from(step) / f32::from(STEPS))));
        points = between.map(|point| distortion.distorted(point)).collect();
    }
    let projected = points.iter().map(|point| view.project(point.push(1.0)).push(0.0));
    let Bounds { min, max } = Bounds::around(projected);
    let cut = |point: Vec3, axis: usize| point[axis].clamp(0.0, 2.0 * view.center_px()[axis]);
    let [left, top, right, bottom] = [cut(min, 0), cut(min, 1), cut(max, 0), cut(max, 1)];
    (left < right && top < bottom).then_some([left, top, right, bottom])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::world::{Camera, Motion};

    fn view(focal_px: f32) -> View {
        let camera = Camera::pinhole(Motion::still(Pose::identity()), 90.0);
        View { focal_px, ..View::new(&camera, [400, 200], Quality::Final) }
    }

    #[test]
    fn a_box_is_outlined_ahead_across_and_behind_the_camera() {
        let cube = Bounds { min: vec3(-1.0, -1.0, -1.0), max: vec3(1.0, 1.0, 1.0) };
        let at = |x, z| outline(&cube, &Pose::translation(x, 0.0, z), &view(100.0), None);
        assert_eq!(at(0.0, 11.0), Some([190.0, 90.0, 210.0, 110.0]));
        assert_eq!(at(2.0, 0.0), Some([300.0, 0.0, 400.0, 200.0]));
        assert_eq!(at(0.0, -5.0), None);
        assert_eq!(at(100.0, 11.0), None);
    }

    #[test]
    fn a_box_that_wraps_round_a_corner_of_the_view_is_out_of_it() {
        let roof = Bounds { min: vec3(-4.0, 0.2, -4.0), max: vec3(4.0, 2.0, 0.1) };
        let rolled = Pose::rotation(Vec3::z() * 0.7);
        assert_eq!(outline(&roof, &rolled, &view(400.0), None), None);
    }
}
