//! Solid things: `[[vehicle]]` and `[[prop]]`.

use super::{Location, RouteSummary};
use crate::assets::rig::{Axis, ModelAsset};
use crate::assets::route::ChosenColumns;
use crate::math::{Rgb, Vec2};
use crate::scene::read::*;
use crate::scene::{Asset, Keyed, Poses};
use crate::world::OpacityMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BuiltIn {
    Pickup,
    Truck,
    Tank,
    Rover,
}

pub const BUILT_IN: &[(&str, BuiltIn)] =
    &[("pickup", BuiltIn::Pickup), ("truck", BuiltIn::Truck), ("tank", BuiltIn::Tank), ("rover", BuiltIn::Rover)];

/// Where a shape comes from. `Vehicle::build` and `Prop::build` turn it into a `world::Model`.
#[derive(Clone, Debug)]
pub enum ModelSource {
    BuiltIn(BuiltIn),
    File(Asset<ModelAsset>),
}

table! {
    /// A vehicle that drives along a path.
    Vehicle {
        /// What cameras, lamps and smoke call it.
        name: String = derived("name", Name, "its model's name"),
        /// A built-in vehicle, or a glTF, GLB or OBJ file.
        model: ModelSource = key("model", ModelFile, "'pickup'"),
        /// Points that it drives smoothly through, or a CSV or GPX file. It drives straight on past the end, or laps a closed path.
        path: Route = derived("path", PathPoints, "straight along +x from x = -40, or along the crests of dunes; later vehicles queue behind"),
        /// The columns of a CSV path, where their headers do not tell. A `-` before a header reverses its sign.
        path_columns: Option<ChosenColumns> = optional("path_columns", PathColumns, "by their headers"),
        /// The standard deviation of a logged path's positions, which is smoothed out. With 0 every point is obeyed.
        path_noise_m: Option<f32> = optional("path_noise", number(0.0, 100.0, "m"), "measured from the file"),
        path_summary: Unhashed<Option<RouteSummary>> = unkeyed(),
        /// Negative in reverse. If given, it replaces the times of a path from a file.
        speed_m_s: Keyed<f32> = derived("speed", Keys(Speed(-150.0, 150.0)), "60 km/h; truck 50, tank 35, rover 5"),
        /// How far along the path it is at time 0.
        start_m: f32 = key("start", number(-1e6, 1e6, "m"), "0"),
        /// From the way that it travels to the way that it points, positive to the left. 0 keeps it on rails.
        drift_deg: Option<Keyed<f32>> = optional("drift", Keys(number(-1e5, 1e5, "degrees")), "from the bend, the speed and the grip"),
        /// Tread speed less road speed, over the road speed or 1 m/s if that is more: -1 is locked, and a launch is well above 1.
        wheelspin: Option<Keyed<f32>> = optional("wheelspin", Keys(number(-1.0, 100.0, "")), "from the acceleration and the grip"),
        /// Whole poses, obeyed exactly, in place of `path`, `speed`, `start` and `drift`.
        motion: Option<Unhashed<NamedFile>> = optional("motion", MOTION_FILE, "none"),
        /// The node of a glTF `motion` that it follows.
        motion_node: Option<String> = optional("motion_node", Name, "the one with its `name`, or else the only one that moves"),
        /// The axis of what `motion` moves that points forward.
        motion_forward: Option<Axis> = optional("motion_forward", Choice(Axis::NAMES), "`x` in a CSV file, else the one along which it travels"),
        poses: Option<Poses> = unkeyed(),
        /// Heavier vehicles raise more dust and sink deeper.
        mass_kg: f32 = derived("mass", number(0.1, 1e6, "kg"), "by its model and size"),
        /// Multiplies the dust and sand that it raises.
        dust: Keyed<f32> = key("dust", Keys(number(0.0, 1000.0, "")), "1"),
        /// Scales the whole model to this length.
        length_m: Option<f32> = optional("length", SIZE, "the model's own"),
        /// Stretches the body to this width.
        width_m: Option<f32> = optional("width", SIZE, "in proportion"),
        /// Stretches the body to this height.
        height_m: Option<f32> = optional("height", SIZE, "in proportion"),
        /// Scales the wheels to this radius.
        tire_radius_m: Option<f32> = optional("tire_radius", number(0.01, 10.0, "m"), "the model's own"),
        /// The paint of a built-in vehicle, or a tint on a file's body.
        color: Option<Rgb> = optional("color", COLOR, "the model's own"),
        /// Where the wheels of a model without named wheels touch the ground: x forward and y left of its middle.
        wheels: Option<Vec<Vec2>> = optional("wheels", List(Point2, 32), "found by their shape, or else four from its bounds"),
        /// The axis of the model file that points up.
        up: Option<Axis> = optional("up", Choice(Axis::NAMES), "`y`, or `z` if only that stands it on its wheels"),
        /// The axis of the model file that points forward.
        forward: Option<Axis> = optional("forward", Choice(Axis::NAMES), "along its longer side"),
        /// A PNG of one repeat of the left tread: white or opaque where it touches, with the front at the top.
        tread: Option<Asset<OpacityMap>> = optional("tread", TREAD_MAP, "the model's own pattern"),
        /// The same for the right wheels.
        tread_right: Option<Asset<OpacityMap>> = optional("tread_right", TREAD_MAP, "`tread`, mirrored"),
        /// The brightness of its headlights: 1 or `true` is an ordinary beam. Under a clear sky it is an eighth as bright by day, unless `sun.irradiance` is given.
        headlights: Keyed<f32> = key("headlights", Keys(Dimmer), "false"),
        /// Adds diesel smoke at its exhaust pipe. A `[[smoke]]` with a `vehicle` gives more control.
        exhaust: bool = key("exhaust", Flag, "false"),
        /// Stands in for a real vehicle in the plate: it raises dust, stirs the air and hides what is behind it, but is not drawn.
        holdout: bool = key("holdout", Flag, "false"),
    } then complete_vehicle
}

fn complete_vehicle(vehicle: &mut Vehicle, given: &Given) -> Result<(), Problem> {
    check_axes(vehicle.up.unwrap_or(Axis::Y), vehicle.forward, given)?;
    ["path", "speed", "start", "drift"].iter().try_for_each(|key| given.at_most_one_of("motion", key))?;
    if !given.has("motion") {
        given.refuse_unused(&["motion_node", "motion_forward"], "this is for a vehicle with a `motion`")?;
    }
    let (speed_km_h, mass_kg, length_m) = match vehicle.model {
        ModelSource::BuiltIn(BuiltIn::Pickup) | ModelSource::File(_) => (60.0, 2200.0, BuiltIn::Pickup.length_m()),
        ModelSource::BuiltIn(BuiltIn::Truck) => (50.0, 11_000.0, BuiltIn::Truck.length_m()),
        ModelSource::BuiltIn(BuiltIn::Tank) => (35.0, 45_000.0, BuiltIn::Tank.length_m()),
        ModelSource::BuiltIn(BuiltIn::Rover) => (5.0, 90.0, BuiltIn::Rover.length_m()),
    };
    given.or("speed", &mut vehicle.speed_m_s, (speed_km_h / 3.6).into());
    let scale = vehicle.overall_length_m() / length_m;
    given.or("mass", &mut vehicle.mass_kg, (mass_kg * scale * scale * scale).clamp(0.1, 1e6));
    vehicle.path.points.dedup();
    Ok(())
}

impl BuiltIn {
    /// Near enough to frame a shot by.
    pub(in crate::scene) fn length_m(self) -> f32 {
        match self {
            Self::Pickup => 5.3,
            Self::Truck | Self::Tank => 7.6,
            Self::Rover => 1.3,
        }
    }
}

table! {
    /// A model that stands, or is moved by key frames. It raises no dust and leaves no tracks.
    Prop {
        /// What the JSON beside each frame calls it.
        name: String = derived("name", Name, "its model's name"),
        /// A glTF, GLB or OBJ file, or a built-in vehicle.
        model: ModelSource = required("model", ModelFile),
        /// Where the middle of its base is.
        position: Keyed<Location> = key("position", Keys(GroundPoint), "[0, 0]"),
        /// The bearing that it faces.
        heading_deg: Keyed<f32> = key("heading", Keys(BEARING), "90"),
        /// Scales the whole model to this length, from back to front.
        length_m: Option<f32> = optional("length", SIZE, "the model's own"),
        /// Scales the whole model to this height. Give this or `length`.
        height_m: Option<f32> = optional("height", SIZE, "the model's own"),
        /// The paint of a built-in vehicle, or a tint on a file.
        color: Option<Rgb> = optional("color", COLOR, "the model's own"),
        /// The axis of the model file that points up.
        up: Axis = key("up", Choice(Axis::NAMES), "'y'"),
        /// The axis of the model file that points forward.
        forward: Option<Axis> = optional("forward", Choice(Axis::NAMES), "`z`, or `-y` if z is up"),
        /// Stands in for a real thing in the plate: dust goes round it and is hidden by it, but it is not drawn.
        holdout: bool = key("holdout", Flag, "false"),
    } then complete_prop
}

fn complete_prop(prop: &mut Prop, given: &Given) -> Result<(), Problem> {
    given.at_most_one_of("length", "height")?;
    if prop.position.keys().windows(2).any(|pair| pair[0].value.z.is_some() != pair[1].value.z.is_some()) {
        let fix = "give every key frame as `[x, y]`, on the ground, or every one as `[x, y, z]`";
        return Err(given.problem("position", "only some of these key frames have a height").fix(fix));
    }
    check_axes(prop.up, prop.forward, given)
}

fn check_axes(up: Axis, forward: Option<Axis>, given: &Given) -> Result<(), Problem> {
    if forward.is_some_and(|forward| !forward.is_across(up)) {
        return Err(given.problem("forward", "this axis is the one that points up").fix("change `forward` or `up`"));
    }
    Ok(())
}
