//! A file's cameras: which one is meant, and its field of view.

use nalgebra::Vector4;

use super::animation::{channel, targets};
use super::buffers::Buffers;
use super::document::Document;
use super::whole;
use crate::assets::animation::{Channel, FOV_DEG, Interpolation};
use crate::assets::error::{Fault, fault, quoted};
use crate::assets::file::Inputs;

/// The node of the camera that has this name, or whose node or parent has. Without a name, the first.
pub fn choose(document: &Document, wanted: Option<&str>, inputs: &mut Inputs) -> Result<usize, Fault> {
    let nodes = document.json["nodes"].as_array().map_or(&[][..], Vec::as_slice);
    let names = |node: usize| {
        let is_parent = |other: &&serde_json::Value| {
            other["children"].as_array().is_some_and(|children| children.iter().any(|child| whole(child) == Some(node)))
        };
        let camera = &document.json["cameras"][whole(&nodes[node]["camera"]).unwrap_or(usize::MAX)];
        let named = [Some(&nodes[node]), Some(camera), nodes.iter().find(is_parent)];
        named.into_iter().filter_map(|thing| thing?["name"].as_str())
    };
    let cameras = Vec::from_iter((0..nodes.len()).filter(|&node| whole(&nodes[node]["camera"]).is_some()).take(256));
    let listed = Vec::from_iter(cameras.iter().take(8).map(|&node| quoted(names(node).next().unwrap_or(""))));
    let listed = listed.join(", ");
    let Some(&first) = cameras.first() else {
        return Err(
            fault("it has no camera").fix("export it again with its cameras, which Blender leaves out by default")
        );
    };
    let Some(wanted) = wanted else {
        if cameras.len() > 1 {
            inputs.warn(format!("of its cameras, {listed}, the first is used; `node` chooses another"));
        }
        return Ok(first);
    };
    let found = cameras.into_iter().find(|&node| names(node).any(|name| name == wanted));
    found.ok_or_else(|| fault(format!("no camera is called {}", quoted(wanted))).fix(format!("it has {listed}")))
}

/// The vertical field of view of the camera on `node`. A zoom is animated through `KHR_animation_pointer`.
pub fn fov_deg(document: &Document, buffers: &Buffers, node: usize) -> Result<Channel, Fault> {
    let index = whole(&document.json["nodes"][node]["camera"]).unwrap_or(usize::MAX);
    let Some(fov_rad) = document.json["cameras"][index]["perspective"]["yfov"].as_f64() else {
        return Err(fault("its camera has no field of view").fix("use a perspective camera, not an orthographic one"));
    };
    let pointer = format!("/cameras/{index}/perspective/yfov");
    let mut fov = match targets(document).find(|(target, _)| *target == pointer) {
        Some((_, sampler)) => channel(buffers, sampler, 1)?,
        None => Channel::constant(Vector4::repeat(fov_rad)),
    };
    let slopes =
        if let Interpolation::Cubic(slopes) = &mut fov.interpolation { slopes.as_flattened_mut() } else { &mut [] };
    fov.values.iter_mut().chain(slopes).for_each(|value| *value = value.map(f64::to_degrees));
    match fov.values.iter().find(|value| !FOV_DEG.contains(&value.x)) {
        Some(value) => Err(fault(format!("its camera's field of view is {:.2} degrees, outside 0.1 to 170", value.x))),
        None => Ok(fov),
    }
}
