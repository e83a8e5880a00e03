//! The camera, lights, bodies and ground of some frames, as one glTF scene.

mod body;
mod ground;
mod light;

use std::f32::consts::FRAC_PI_2;
use std::io;
use std::sync::Arc;

use serde_json::json;

use self::body::BodyKeys;
use self::ground::Action;
use self::light::LightKeys;
use crate::formats::glb::{GlbWriter, Keys, PoseKeys, Timing};
use crate::job::progress::{Event, Observer};
use crate::job::{Error, Shot};
use crate::math::{Pose, UnitQuaternion, Vec3};
use crate::render::NEAR_M;
use crate::sim::PosedScene;
use crate::world::Terrain;

/// Past the corners of the ground.
const FAR_M: f32 = 1e5;

/// All that the file takes from a frame.
fn poses(shot: &Shot, frame: u32) -> PosedScene {
    shot.simulation().poses(&shot.scene.exposure(frame))
}

/// An animation's time is scene time, so a cut that goes back in that needs a file of its own.
pub fn runs<'a>(shot: &'a Shot, frames: &'a [u32]) -> impl Iterator<Item = &'a [u32]> {
    frames.chunk_by(|&frame, &next| {
        let [now, next] = [frame, next].map(|frame| shot.scene.exposure(frame));
        now.cut == next.cut || next.time_s as f32 > now.time_s as f32
    })
}

/// Refuses frames whose times glTF cannot hold. A single frame has no animation, so any time will do.
pub fn check_times(shot: &Shot, frames: &[u32]) -> Result<(), Error> {
    for pair in runs(shot, frames).flat_map(|run| run.windows(2)) {
        let ([frame, next], [time_s, next_s]) =
            ([pair[0], pair[1]], [pair[0], pair[1]].map(|frame| shot.time_s(frame)));
        if time_s < 0.0 {
            return Err(Error::usage(format!(
                "frame {frame} is at {time_s:.3} s, and a glTF animation has no time before 0; \
                 choose later --frames, or raise film.start"
            )));
        } else if next_s as f32 <= time_s as f32 {
            return Err(Error::usage(format!(
                "at {time_s:.3} s, glTF's 32-bit times cannot tell frames {frame} and {next} apart; \
                 start earlier, or raise the cut's rate"
            )));
        }
    }
    Ok(())
}

/// The key frames of everything in the scene.
pub struct SceneKeys<'a> {
    shot: &'a Shot,
    frames: &'a [u32],
    times_s: Vec<f32>,
    camera: PoseKeys,
    yfov_rad: Keys<1>,
    sun: LightKeys,
    lamps: Vec<LightKeys>,
    bodies: Vec<BodyKeys>,
    /// Of the first frame.
    terrain: Arc<Terrain>,
    action: Action,
}

impl<'a> SceneKeys<'a> {
    pub fn of(shot: &'a Shot, frames: &'a [u32], observer: Observer) -> Self {
        let first = poses(shot, frames.first().copied().unwrap_or(1));
        let mut scene_keys = Self {
            shot,
            frames,
            times_s: Vec::new(),
            camera: PoseKeys::default(),
            yfov_rad: Keys::default(),
            sun: LightKeys::of_sun(),
            lamps: first.lamps.iter().map(LightKeys::of_lamp).collect(),
            bodies: first.bodies.iter().map(BodyKeys::new).collect(),
            terrain: first.terrain,
            action: Action::default(),
        };
        let mut ground_changes = false;
        for &frame in frames {
            let poses = poses(shot, frame);
            ground_changes |= !Arc::ptr_eq(&poses.terrain, &scene_keys.terrain);
            scene_keys.add(&poses);
            observer(Event::Frame(frame));
        }
        if ground_changes {
            observer(Event::Note("the dunes change in these frames, and scene.glb has the first frame's"));
        }
        scene_keys
    }

    fn add(&mut self, poses: &PosedScene) {
        self.times_s.push(poses.time_s as f32);
        let world_from_camera = poses.camera.world_from_camera.middle;
        self.camera.push(&facing_y(world_from_camera));
        self.yfov_rad.push([poses.camera.vertical_fov_deg.to_radians()]);
        self.sun.add_sun(poses.sun, &poses.sky);
        self.lamps.iter_mut().zip(&poses.lamps).for_each(|(keys, lamp)| keys.add_lamp(lamp));
        self.bodies.iter_mut().zip(&poses.bodies).for_each(|(keys, body)| keys.add(body));
        for pose in poses.bodies.iter().map(|body| body.world_from_body.middle).chain([world_from_camera]) {
            self.action.add(pose.translation.vector.xy());
        }
    }

    pub fn encode(self) -> io::Result<Vec<u8>> {
        let (scene, mut document, timing) = (&self.shot.scene, GlbWriter::default(), Timing::new(self.times_s));
        let [width, height] = scene.film.size;
        let camera = document.node("camera", None);
        document.pose(camera, &self.camera, &timing);
        let perspective = json!({ "aspectRatio": width as f64 / height as f64, "znear": NEAR_M, "zfar": FAR_M });
        document.camera(camera, perspective, &self.yfov_rad, &timing);
        self.sun.write("sun", &mut document, &timing);
        for (lamp, number) in self.lamps.iter().filter(|lamp| lamp.ever_shines).zip(1..) {
            lamp.write(&format!("lamp {number}"), &mut document, &timing);
        }
        for body in &self.bodies {
            body.write(&mut document, &timing)?;
        }
        let (node, ground) =
            (document.node("ground", None), ground::mesh(&self.terrain, &self.action, scene.terrain.color));
        document.mesh(node, &ground)?;
        // What glTF has no place for, and an importer needs to set up its timeline.
        let extras = json!({
            "size": scene.film.size,
            "fps": scene.film.fps.per_second(),
            "shutter": scene.film.shutter,
            "frames": self.frames,
            "times_s": timing.times_s,
        });
        document.encode(&scene.name, extras)
    }
}

/// From the frame of our cameras, which look along z with y down, to one that looks along y with z up.
fn facing_y(world_from_camera: Pose) -> Pose {
    world_from_camera * UnitQuaternion::from_axis_angle(&Vec3::x_axis(), FRAC_PI_2)
}
