//! glTF 2.0, as .gltf or .glb.
//!
//! The `gltf` crate types the JSON's geometry. Its accessors trust the file, so we follow each index ourselves.

mod accessor;
mod animation;
mod buffers;
mod camera;
mod document;
mod draco;
mod materials;
mod meshopt;
mod nodes;
mod pose;
mod primitive;

use std::path::Path;

use gltf::json::Index;

pub use self::animation::read_animation;
use self::buffers::Buffers;
use self::document::Document;
use self::materials::Materials;
use self::nodes::MeshInstance;
use self::pose::Skin;
use self::primitive::PrimitiveGeometry;
use super::Assembly;
use super::builder::{Builder, check_triangle_count};
use crate::assets::error::{Fault, fault};
use crate::assets::file::Inputs;

pub fn read(path: &Path, inputs: &mut Inputs) -> Result<Assembly, Fault> {
    let (document, blob) = Document::read(path, inputs)?;
    let buffers = Buffers::load(&document, blob, path.parent().unwrap_or(Path::new("")), inputs)?;
    let (placements, file_from_nodes) = nodes::place(&document)?;
    // Counted before anything is decoded, since a small file can promise a great deal.
    check_triangle_count(placements.iter().map(|at| at.promised_triangles(&document)).fold(0, usize::saturating_add))?;

    let (mut builder, mut materials) = (Builder::default(), Materials::new(&document.json, &buffers));
    for placement @ MeshInstance { node, mesh, names } in &placements {
        let instances = placement.instances(&buffers, &file_from_nodes[*node])?;
        let skin =
            document.root.nodes[*node].skin.map(|skin| Skin::new(skin, &buffers, &file_from_nodes)).transpose()?;
        for index in 0..document.root.meshes[*mesh].primitives.len() {
            let mut geometry = PrimitiveGeometry::read(&buffers, *mesh, index, inputs)?;
            materials.assign(&mut geometry, &mut builder, inputs)?;
            pose::morph(&mut geometry, &placement.morph_weights(&document))?;
            // The specification has a skinned mesh ignore its own node's transform.
            if let Some(skin) = &skin
                && skin.pose(&mut geometry)?
            {
                builder.add(names, &geometry.patch)?;
                continue;
            }
            for file_from_mesh in instances.iter().filter(|_| !geometry.patch.triangles.is_empty()) {
                builder.add(names, &pose::transformed(geometry.patch.clone(), file_from_mesh))?;
            }
        }
    }
    builder.finish(inputs)
}

fn item<'a, T>(items: &'a [T], index: Index<T>, what: &str) -> Result<&'a T, Fault> {
    items.get(index.value()).ok_or_else(|| fault(format!("{what} {index} is used, and there are only {}", items.len())))
}

/// An index or a count in plain JSON.
fn whole(json: &serde_json::Value) -> Option<usize> {
    json.as_u64().and_then(|number| number.try_into().ok())
}
