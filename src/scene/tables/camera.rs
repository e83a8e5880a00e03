//! `[camera]`: where it is, and its lens.

use crate::assets::animation::RotationOrder;
use crate::math::{Vec3, atan};
use crate::scene::read::*;
use crate::scene::{CameraTrack, Keyed};
use crate::world::Distortion;

pub const MAX_FOV_DEG: f32 = 170.0;

table! {
    /// The camera, level unless it is given a `roll`. Without a `position`, `mount` or `file` it chases the first vehicle from low on its right.
    Camera {
        /// Where it stands: in the world, or in the frame of the vehicle that it follows or is mounted on (x forward, y left).
        position: Keyed<Vec3> = derived("position", Keys(Point3), "framing the subject, or over the roof of its `mount`"),
        /// A point in the world or in the frame of its `mount`, or the name of a vehicle.
        look_at: Target = derived("look_at", AimKind, "forward if it is mounted, else the followed or first vehicle, else the subject"),
        /// The vertical field of view, before distortion.
        fov_deg: Keyed<f32> = key("fov", Keys(number(0.1, MAX_FOV_DEG as f64, "degrees")), "40"),
        /// In place of `fov`.
        focal_length_mm: Option<Keyed<f32>> = optional("focal_length", Keys(number(0.5, 5000.0, "mm")), "from `fov`"),
        /// The width of the picture on the sensor, or film back. Pixels are square.
        sensor_width_mm: f32 = key("sensor_width", number(0.5, 300.0, "mm"), "36"),
        /// Gives depth of field: the lower, the shallower.
        f_stop: Option<Keyed<f32>> = optional("f_stop", Keys(number(0.1, 1000.0, "")), "a pinhole"),
        /// What is sharp: a depth along the view axis, or the middle of a vehicle or prop. Key frames may mix the two.
        focus: Option<Keyed<Focus>> = optional("focus", Keys(FocusKind), "what it looks at; if it is mounted or tracked, the first other vehicle, else 10 m"),
        /// OpenCV's k1, k2, p1, p2 and k3. Those that are left off the end are 0.
        distortion: Option<Distortion> = derived("distortion", DistortionKind, "none"),
        /// The turn about the view axis. A positive one lowers the camera's right side.
        roll_deg: Keyed<f32> = key("roll", Keys(number(-1e5, 1e5, "degrees")), "0"),
        /// How far its aim wanders and trembles: 0.3 is a steady hand, and 1 a rough ride.
        shake_deg: Keyed<f32> = key("shake", Keys(number(0.0, 30.0, "degrees")), "0"),
        /// The vehicle that it travels with, smoothly and level.
        follow: Option<usize> = optional("follow", VehicleName, "none"),
        /// The vehicle that it is bolted to, and pitches and rolls with.
        mount: Option<usize> = optional("mount", VehicleName, "none"),
        /// A tracked or animated camera, obeyed exactly. `fov` or `focal_length` overrides its field of view.
        file: Option<Unhashed<NamedFile>> = optional("file", CAMERA_FILE, "none"),
        /// Which camera of a glTF `file`.
        node: Option<String> = optional("node", Name, "the first"),
        /// The order in which a .chan's angles are applied.
        rotation_order: RotationOrder = key("rotation_order", Choice(RotationOrder::NAMED), "'zxy'"),
        track: Option<CameraTrack> = unkeyed(),
    } then complete_camera
}

fn complete_camera(_: &mut Camera, given: &Given) -> Result<(), Problem> {
    given.at_most_one_of("fov", "focal_length")?;
    given.at_most_one_of("follow", "mount")?;
    ["position", "look_at", "follow", "mount"].iter().try_for_each(|key| given.at_most_one_of("file", key))?;
    if !given.has("file") {
        given.refuse_unused(&["node", "rotation_order"], "this is for a camera with a `file`")?;
    }
    Ok(())
}

impl Camera {
    /// The vertical field of view of a lens, on a film of this size.
    pub fn fov_deg_of(&self, focal_length_mm: f32, [width, height]: [usize; 2]) -> f32 {
        2.0 * atan(self.sensor_width_mm * height as f32 / (2.0 * width as f32 * focal_length_mm)).to_degrees()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Target {
    Point(Keyed<Vec3>),
    /// Its place in `Scene::vehicles`.
    Vehicle(usize),
}

impl Default for Target {
    fn default() -> Self {
        Self::Point(Keyed::default())
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Focus {
    Metres(f32),
    /// Its place among the vehicles and then the props.
    Body(usize),
}
