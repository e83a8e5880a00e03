//! The tree of nodes: which meshes are shown, and where.

use std::collections::BTreeSet;

use gltf::json::mesh::{Mode, Primitive, Semantic};
use gltf::json::validation::Checked;
use gltf::json::{Index, Node, Root};
use serde_json::Value as Json;

use super::accessor::{self, Elements};
use super::buffers::Buffers;
use super::document::Document;
use super::{item, whole};
use crate::assets::animation::compose_trs;
use crate::assets::error::{Fault, fault};

pub type Transform = nalgebra::Matrix4<f64>;

pub const MAX_DEPTH: usize = 256;
const INSTANCE_ATTRIBUTES: [&str; 3] = ["TRANSLATION", "ROTATION", "SCALE"];

/// A node that shows a mesh. Both are known to exist.
pub struct MeshInstance {
    pub node: usize,
    pub mesh: usize,
    /// Those of its ancestors, its own, and its mesh's.
    pub names: Vec<String>,
}

/// The meshes of the default scene, depth first, and the transform from each node to the file's frame.
pub fn place(document: &Document) -> Result<(Vec<MeshInstance>, Vec<Transform>), Fault> {
    let Document { root, json } = document;
    let shortened = |name: &Option<String>| name.iter().flat_map(|name| name.chars().take(200)).collect::<String>();
    let shown = match root.scenes.is_empty() {
        true => orphans(root),
        false => item(&root.scenes, root.scene.unwrap_or(Index::new(0)), "scene")?.nodes.clone(),
    };
    // A skin's joints may lie outside the scene.
    let in_scene: BTreeSet<usize> = shown.iter().map(Index::value).collect();
    let hidden = orphans(root).into_iter().filter(|index| !in_scene.contains(&index.value()));
    let tops = shown.iter().map(|&index| (index, true)).chain(hidden.map(|index| (index, false)));
    let mut stack: Vec<_> =
        tops.rev().map(|(index, visible)| (index, visible, Transform::identity(), Vec::new())).collect();
    let (mut placements, mut file_from_nodes) = (Vec::new(), vec![None; root.nodes.len()]);
    while let Some((index, visible, file_from_parent, mut names)) = stack.pop() {
        let (node, given) = (item(&root.nodes, index, "node")?, &json["nodes"][index.value()]);
        if file_from_nodes[index.value()].is_some() && !visible {
            continue;
        }
        let file_from_node = file_from_parent * parent_from_node(given);
        if file_from_nodes[index.value()].replace(file_from_node).is_some() || names.len() > MAX_DEPTH {
            return Err(fault(format!("node {index} is used twice, or lies deeper than {MAX_DEPTH}")));
        }
        let visible = visible && given["extensions"]["KHR_node_visibility"]["visible"] != false;
        names.push(shortened(&node.name));
        stack
            .extend(node.children.iter().flatten().rev().map(|&child| (child, visible, file_from_node, names.clone())));
        if let Some(mesh) = node.mesh.filter(|_| visible) {
            names.push(shortened(&item(&root.meshes, mesh, "mesh")?.name));
            placements.push(MeshInstance { node: index.value(), mesh: mesh.value(), names });
        }
    }
    Ok((placements, file_from_nodes.into_iter().map(|found| found.unwrap_or_else(Transform::identity)).collect()))
}

fn orphans(root: &Root) -> Vec<Index<Node>> {
    let children = root.nodes.iter().flat_map(|node| node.children.iter().flatten());
    let children: BTreeSet<usize> = children.map(Index::value).collect();
    (0..root.nodes.len()).filter(|index| !children.contains(index)).map(|index| Index::new(index as u32)).collect()
}

pub fn parent_from_node(node: &Json) -> Transform {
    fn numbers<const N: usize>(json: &Json, default: f64) -> [f64; N] {
        std::array::from_fn(|index| json[index].as_f64().unwrap_or(default))
    }
    if node["matrix"].is_array() {
        return Transform::from_column_slice(&numbers::<16>(&node["matrix"], 0.0));
    }
    compose_trs(numbers(&node["translation"], 0.0), numbers(&node["rotation"], 0.0), numbers(&node["scale"], 1.0))
}

impl MeshInstance {
    /// The accessors of EXT_mesh_gpu_instancing.
    fn instancing(&self, document: &Document) -> [Option<usize>; 3] {
        let attributes = &document.json["nodes"][self.node]["extensions"]["EXT_mesh_gpu_instancing"]["attributes"];
        INSTANCE_ATTRIBUTES.map(|name| whole(&attributes[name]))
    }

    /// The triangles that its accessors' counts come to. Each instance counts as one at least.
    pub fn promised_triangles(&self, document: &Document) -> usize {
        let count = |index: usize| document.root.accessors.get(index).map_or(0, |accessor| accessor.count.0 as usize);
        let triangles = |primitive: &Primitive| {
            let corners = primitive.indices.or(primitive.attributes.get(&Checked::Valid(Semantic::Positions)).copied());
            let corners = corners.map_or(0, |index| count(index.value()));
            match primitive.mode {
                Checked::Valid(Mode::Triangles) => corners / 3,
                Checked::Valid(Mode::TriangleStrip | Mode::TriangleFan) => corners.saturating_sub(2),
                _ => 0,
            }
        };
        let each = document.root.meshes[self.mesh].primitives.iter().map(triangles).fold(0, usize::saturating_add);
        self.instancing(document).into_iter().flatten().map(count).max().unwrap_or(1).saturating_mul(each.max(1))
    }

    /// From the mesh to the file's frame, for each copy of it.
    pub fn instances(&self, buffers: &Buffers, file_from_node: &Transform) -> Result<Vec<Transform>, Fault> {
        let read =
            |index: Option<usize>| index.map(|index| accessor::read(buffers, Index::new(index as u32))).transpose();
        let [translations, rotations, scales] = self.instancing(buffers.document).map(read);
        let given = [translations?, rotations?, scales?];
        let count = given.iter().flatten().map(Elements::len).max().unwrap_or(1);
        let [translations, rotations, scales] = given.map(Option::unwrap_or_default);
        let instance =
            |i| file_from_node * compose_trs(translations.get(i, 0.0), rotations.get(i, 0.0), scales.get(i, 1.0));
        Ok((0..count).map(instance).collect())
    }

    /// The node's own, or else its mesh's.
    pub fn morph_weights(&self, document: &Document) -> Vec<f32> {
        let root = &document.root;
        root.nodes[self.node].weights.clone().or_else(|| root.meshes[self.mesh].weights.clone()).unwrap_or_default()
    }
}
