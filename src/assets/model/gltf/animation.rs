//! The animation of one node, with those of the nodes that it hangs from.

use std::collections::BTreeMap;
use std::path::Path;

use gltf::json::Index;
use nalgebra::Vector4;
use serde_json::Value as Json;

use super::buffers::Buffers;
use super::document::Document;
use super::nodes::{MAX_DEPTH, parent_from_node};
use super::{accessor, camera, whole};
use crate::assets::animation::{AnimatedNode, Animation, AnimationFormat, Channel, Interpolation, WantedNode};
use crate::assets::error::{Fault, fault, quoted};
use crate::assets::file::Inputs;

/// Each property that moves a node, with its value where the node gives none.
const PROPERTIES: [(&str, [f64; 4]); 3] =
    [("translation", [0.0; 4]), ("rotation", [0.0, 0.0, 0.0, 1.0]), ("scale", [1.0; 4])];

/// The sampler of each node's properties.
type Samplers<'a> = BTreeMap<usize, [Option<&'a Json>; 3]>;

pub fn read_animation(path: &Path, wanted: WantedNode, inputs: &mut Inputs) -> Result<Animation, Fault> {
    let (document, blob) = Document::read(path, inputs)?;
    // The document's warnings are about how it is drawn.
    inputs.warnings.clear();
    let buffers = Buffers::load(&document, blob, path.parent().unwrap_or(Path::new("")), inputs)?;
    let samplers = samplers(&document, inputs);
    let children = document.root.nodes.iter().enumerate();
    let parents =
        children.flat_map(|(parent, node)| node.children.iter().flatten().map(move |to| (to.value(), parent)));
    let parents = BTreeMap::from_iter(parents);
    let lineage = |node: usize| -> Vec<usize> {
        std::iter::successors(Some(node), |node| parents.get(node).copied()).take(MAX_DEPTH).collect()
    };
    let node = |&index: &usize| {
        let given = &document.json["nodes"][index];
        let Some(samplers) = samplers.get(&index) else { return Ok(AnimatedNode::Still(parent_from_node(given))) };
        let [translation, rotation, scale] = [0, 1, 2].map(|which| match (samplers[which], PROPERTIES[which]) {
            (Some(sampler), (name, _)) => channel(&buffers, sampler, if name == "rotation" { 4 } else { 3 }),
            (None, (name, rest)) => {
                Ok(Channel::constant(Vector4::from_fn(|part, _| given[name][part].as_f64().unwrap_or(rest[part]))))
            }
        });
        Ok(AnimatedNode::Keyed([translation?, rotation?, scale?]))
    };
    let (chosen, fov_deg) = match wanted {
        WantedNode::Named(name) => (choose(&document, name, true, &samplers, &lineage)?, None),
        WantedNode::Likely(name) => (choose(&document, name, false, &samplers, &lineage)?, None),
        WantedNode::Camera(name) => {
            let chosen = camera::choose(&document, name, inputs)?;
            (chosen, Some(camera::fov_deg(&document, &buffers, chosen)?))
        }
    };
    let nodes = lineage(chosen).iter().rev().map(node).collect::<Result<_, Fault>>()?;
    Ok(Animation { nodes, format: AnimationFormat::Gltf, counts_frames: false, fov_deg })
}

/// Exporters often give each object an animation of its own, so all are played together.
fn samplers<'a>(document: &'a Document, inputs: &mut Inputs) -> Samplers<'a> {
    let mut found = Samplers::new();
    for (pointer, sampler) in targets(document) {
        let Some((node, path)) = pointer.strip_prefix("/nodes/").and_then(|rest| rest.split_once('/')) else {
            continue;
        };
        let node = node.parse().ok().filter(|&node| node < document.root.nodes.len());
        let Some((node, which)) = node.zip(PROPERTIES.iter().position(|(name, _)| path == *name)) else { continue };
        match &mut found.entry(node).or_default()[which] {
            Some(_) => inputs.warn("several animations move one node, and only the first is played"),
            slot => *slot = Some(sampler),
        }
    }
    found
}

/// What each channel animates, as a pointer of `KHR_animation_pointer`, and its sampler.
pub(super) fn targets(document: &Document) -> impl Iterator<Item = (String, &Json)> {
    document.json["animations"].as_array().into_iter().flatten().flat_map(|animation| {
        animation["channels"].as_array().into_iter().flatten().filter_map(|channel| {
            let (target, sampler) = (&channel["target"], whole(&channel["sampler"]).unwrap_or(usize::MAX));
            let pointer = match target["path"].as_str()? {
                "pointer" => target["extensions"]["KHR_animation_pointer"]["pointer"].as_str()?.to_owned(),
                path => format!("/nodes/{}/{path}", whole(&target["node"])?),
            };
            Some((pointer, &animation["samplers"][sampler]))
        })
    })
}

fn choose(
    document: &Document,
    name: &str,
    is_required: bool,
    samplers: &Samplers,
    lineage: &impl Fn(usize) -> Vec<usize>,
) -> Result<usize, Fault> {
    let nodes = &document.root.nodes;
    let moves = |node: &usize| samplers.contains_key(node);
    let is_called = |&node: &usize| nodes[node].name.as_deref() == Some(name);
    if let Some(node) = (0..nodes.len()).filter(is_called).find(|&node| lineage(node).iter().any(moves)) {
        return Ok(node);
    }
    // A camera may hang from the node that is animated, as in Blender's exports.
    let is_camera = |node: usize| nodes.get(node).is_some_and(|node| node.camera.is_some());
    let films = |node: usize| {
        let children = nodes[node].children.as_deref().unwrap_or_default();
        is_camera(node) || matches!(children, [only] if nodes[node].mesh.is_none() && is_camera(only.value()))
    };
    let tops = samplers.keys().copied().filter(|&node| !films(node) && !lineage(node)[1..].iter().any(moves));
    let tops = Vec::from_iter(tops);
    let names = Vec::from_iter(tops.iter().take(8).map(|&node| quoted(nodes[node].name.as_deref().unwrap_or(""))));
    let choice = format!("set `motion_node` to one that moves: {}", names.join(", "));
    match (is_required, &tops[..]) {
        (_, []) => Err(fault("it has no animation that moves an object").fix("export it with its animation")),
        (true, _) => Err(fault(format!("no node called {} moves", quoted(name))).fix(choice)),
        (false, &[only]) => Ok(only),
        (false, _) => Err(fault("several of its nodes move").fix(choice)),
    }
}

/// A rotation alone has a `width` of four numbers.
pub(super) fn channel(buffers: &Buffers, sampler: &Json, width: usize) -> Result<Channel, Fault> {
    let [input, output] = ["input", "output"].map(|key| {
        let index = whole(&sampler[key]).and_then(|index| u32::try_from(index).ok());
        accessor::read(buffers, Index::new(index.ok_or_else(|| fault(format!("an animation's sampler has no {key}")))?))
    });
    let (times, output) = (input?.values, output?);
    let is_cubic = sampler["interpolation"] == "CUBICSPLINE";
    let per_key = if is_cubic { 3 } else { 1 };
    if times.is_empty() || output.len() != per_key * times.len() || output.width != width {
        return Err(fault("an animation's values do not match its times"));
    }
    if !times.is_sorted() || !times.iter().chain(&output.values).all(|number| number.abs() < 1e12) {
        return Err(fault("an animation's times fall, or it holds a value that is no number"));
    }
    let value = |index: usize| Vector4::from(output.get(index, 0.0));
    let interpolation = match sampler["interpolation"].as_str() {
        _ if is_cubic => {
            Interpolation::Cubic((0..times.len()).map(|key| [value(3 * key), value(3 * key + 2)]).collect())
        }
        Some("STEP") => Interpolation::Step,
        _ if width == 4 => Interpolation::Spherical,
        _ => Interpolation::Linear,
    };
    let values = (0..times.len()).map(|key| value(per_key * key + per_key / 2)).collect();
    Ok(Channel { times, values, interpolation })
}
