//! glTF 2.0, as .gltf or .glb.
//!
//! The `gltf` crate parses the container and the JSON. Its accessors trust the file, so we follow each index ourselves.

mod data;
mod materials;

use std::path::Path;

use gltf::json::mesh::{Mode, Primitive, Semantic};
use gltf::json::validation::Checked;
use gltf::json::{Index, Node, Root};
use nalgebra::{Matrix3, Matrix4, Quaternion};
use serde_json::Value as Json;

use self::data::Data;
use self::materials::Materials;
use super::builder::{Builder, Patch};
use super::{Assembly, MAX_FILE_BYTES};
use crate::assets::error::{Fault, excerpt, fault};
use crate::assets::file::{Inputs, read_bytes};
use crate::assets::text::decode;
use crate::math::{UnitQuaternion, Vec2, Vec3};

const MAX_DEPTH: usize = 256;
/// Those that we read, or that change nothing that we draw.
const KNOWN_EXTENSIONS: [&str; 9] = [
    "KHR_materials_clearcoat",
    "KHR_materials_emissive_strength",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_transmission",
    "KHR_mesh_quantization",
    "KHR_texture_transform",
    "KHR_materials_variants",
    "KHR_xmp",
    "KHR_xmp_json_ld",
];

pub fn read(path: &Path, inputs: &mut Inputs) -> Result<Assembly, Fault> {
    let bytes = read_bytes(path, MAX_FILE_BYTES)?;
    let (text, blob) = split(&bytes)?;
    inputs.record(text.as_bytes());
    inputs.record(&blob);
    let mut json: Json = serde_json::from_str(&text).map_err(|error| fault(format!("this is not glTF: {error}")))?;
    check_features(&json, inputs)?;
    make_strict(&mut json);
    // The text as it was saved is tried first, for the sake of its line numbers.
    let root = serde_json::from_str(&text).or_else(|error| serde_json::from_str(&json.to_string()).map_err(|_| error));
    let root: Root = root.map_err(|error| fault(format!("this is not valid glTF: {error}")))?;
    let data = Data::load(&root, blob, path.parent().unwrap_or(Path::new("")), inputs)?;
    assemble(&root, &data, Materials::new(&json, &data), inputs)
}

/// Walks the tree of nodes, depth first, and gathers their meshes in the file's frame.
fn assemble(root: &Root, data: &Data, mut materials: Materials, inputs: &mut Inputs) -> Result<Assembly, Fault> {
    let shortened = |name: &Option<String>| name.iter().flat_map(|name| name.chars().take(200)).collect::<String>();
    let mut builder = Builder::default();
    let mut seen = vec![false; root.nodes.len()];
    let mut stack: Vec<_> =
        top_nodes(root)?.into_iter().rev().map(|index| (index, Matrix4::identity(), Vec::new())).collect();
    while let Some((index, file_from_parent, mut names)) = stack.pop() {
        let node = item(&root.nodes, index, "node")?;
        if std::mem::replace(&mut seen[index.value()], true) || names.len() > MAX_DEPTH {
            return Err(fault(format!("node {index} is used twice, or lies deeper than {MAX_DEPTH}")));
        }
        let file_from_node = file_from_parent * parent_from_node(node);
        names.push(shortened(&node.name));
        stack.extend(node.children.iter().flatten().rev().map(|&child| (child, file_from_node, names.clone())));
        let Some(mesh) = node.mesh.map(|index| item(&root.meshes, index, "mesh")).transpose()? else { continue };
        names.push(shortened(&mesh.name));
        for primitive in &mesh.primitives {
            let look = materials.describe(primitive.material.map(|index| index.value()))?;
            let mut patch = read_patch(primitive, look.uv_set(), data, inputs)?;
            transform(&mut patch, &file_from_node);
            if let Some(material) = materials.convert(&look, &mut patch, inputs) {
                builder.add(&names, &patch, &material)?;
            }
        }
    }
    builder.finish()
}

/// The JSON, and a GLB's binary chunk.
fn split(bytes: &[u8]) -> Result<(String, Vec<u8>), Fault> {
    if !bytes.starts_with(b"glTF") {
        return Ok((decode(bytes).content, Vec::new()));
    }
    let length = bytes.get(8..).and_then(<[u8]>::first_chunk).map_or(0, |&word| u32::from_le_bytes(word) as usize);
    let bytes = bytes.get(..length).filter(|_| length >= 12).ok_or_else(|| fault("the file is cut short"))?;
    let glb = gltf::Glb::from_slice(bytes).map_err(|error| fault(format!("this is not valid GLB 2: {error}")))?;
    Ok((decode(&glb.json).content, glb.bin.unwrap_or_default().into_owned()))
}

fn check_features(json: &Json, inputs: &mut Inputs) -> Result<(), Fault> {
    if !json["asset"]["version"].as_str().is_some_and(|version| version.starts_with('2')) {
        return Err(fault("this is not glTF of version 2").fix("export it again as glTF 2.0"));
    }
    let list = |key: &str| json[key].as_array().map_or(&[][..], Vec::as_slice);
    let unknown = |key| list(key).iter().filter_map(Json::as_str).filter(|name| !KNOWN_EXTENSIONS.contains(name));
    if let Some(name) = unknown("extensionsRequired").find(|name| name.contains("compression")) {
        let cause = format!("its meshes are packed with {}, which cannot be read", excerpt(name));
        return Err(fault(cause).fix("export it again without compression"));
    }
    unknown("extensionsUsed").for_each(|name| inputs.warn(format!("the extension {} is not drawn", excerpt(name))));
    for (key, warning) in [("animations", "its animations are not played"), ("skins", "its skins are drawn unposed")] {
        if !list(key).is_empty() {
            inputs.warn(warning);
        }
    }
    Ok(())
}

/// glTF allows `3.0` for an integer and a scene without `nodes`, and the crate does not.
fn make_strict(json: &mut Json) {
    match json {
        Json::Array(items) => items.iter_mut().for_each(make_strict),
        Json::Object(members) => {
            let scenes = members.get_mut("scenes").and_then(Json::as_array_mut).into_iter().flatten();
            for scene in scenes.filter_map(Json::as_object_mut) {
                scene.entry("nodes").or_insert(Json::Array(Vec::new()));
            }
            members.values_mut().for_each(make_strict);
        }
        _ => {
            if let Some(whole) = json.as_f64().filter(|number| number.fract() == 0.0 && number.abs() < 1e15) {
                *json = (whole as i64).into();
            }
        }
    }
}

fn item<'a, T>(items: &'a [T], index: Index<T>, what: &str) -> Result<&'a T, Fault> {
    items.get(index.value()).ok_or_else(|| fault(format!("{what} {index} is used, and there are only {}", items.len())))
}

/// Those of the default scene, or with no scene all that have no parent.
fn top_nodes(root: &Root) -> Result<Vec<Index<Node>>, Fault> {
    if !root.scenes.is_empty() {
        return Ok(item(&root.scenes, root.scene.unwrap_or(Index::new(0)), "scene")?.nodes.clone());
    }
    let children = root.nodes.iter().flat_map(|node| node.children.iter().flatten());
    let children: std::collections::BTreeSet<usize> = children.map(Index::value).collect();
    Ok((0..root.nodes.len()).filter(|index| !children.contains(index)).map(|index| Index::new(index as u32)).collect())
}

fn parent_from_node(node: &Node) -> Matrix4<f32> {
    if let Some(columns) = node.matrix {
        return Matrix4::from_column_slice(&columns);
    }
    let turn = node.rotation.and_then(|turn| UnitQuaternion::try_new(Quaternion::from(turn.0), 1e-9));
    Matrix4::new_translation(&node.translation.unwrap_or_default().into())
        * turn.unwrap_or_default().to_homogeneous()
        * Matrix4::new_nonuniform_scaling(&node.scale.unwrap_or([1.0; 3]).into())
}

fn transform(patch: &mut Patch, file_from_node: &Matrix4<f32>) {
    let [x, y, z, origin] = [0, 1, 2, 3].map(|column| file_from_node.column(column).xyz());
    let linear = Matrix3::from_columns(&[x, y, z]);
    patch.positions.iter_mut().for_each(|position| *position = linear * *position + origin);
    // Normals go by the cofactors, which a mirror turns inside out.
    let mirror = x.cross(&y).dot(&z).signum();
    let cofactors = Matrix3::from_columns(&[y.cross(&z), z.cross(&x), x.cross(&y)]);
    let cofactors = cofactors * (mirror / cofactors.amax());
    patch.normals.iter_mut().for_each(|normal| *normal = cofactors * *normal);
    if mirror < 0.0 {
        patch.triangles.iter_mut().for_each(|corners| corners.swap(1, 2));
    }
}

fn read_patch(primitive: &Primitive, uv_set: u32, data: &Data, inputs: &mut Inputs) -> Result<Patch, Fault> {
    let attribute = |semantic| match primitive.attributes.get(&Checked::Valid(semantic)) {
        Some(&accessor) => data.accessor(accessor),
        None => Ok(Vec::new()),
    };
    let vectors = |semantic| {
        Ok::<Vec<Vec3>, Fault>(attribute(semantic)?.iter().map(|v| Vec3::from_fn(|i, _| v[i] as f32)).collect())
    };
    let positions = vectors(Semantic::Positions)?;
    let indices: Vec<u32> = match primitive.indices.filter(|_| !positions.is_empty()) {
        Some(accessor) => data.accessor(accessor)?.iter().map(|index| index[0] as u32).collect(),
        None => (0..positions.len() as u32).collect(),
    };
    let triangles = match primitive.mode {
        Checked::Valid(Mode::Triangles) => indices.as_chunks().0.to_vec(),
        Checked::Valid(Mode::TriangleStrip) => {
            indices.windows(3).enumerate().map(|(i, at)| [at[0], at[1 + i % 2], at[2 - i % 2]]).collect()
        }
        Checked::Valid(Mode::TriangleFan) => indices.windows(3).map(|at| [at[1], at[2], indices[0]]).collect(),
        _ => {
            inputs.warn("points and lines are not drawn");
            Vec::new()
        }
    };
    if primitive.targets.is_some() {
        inputs.warn("its morph targets are not applied");
    }
    Ok(Patch {
        positions,
        normals: vectors(Semantic::Normals)?,
        uvs: vectors(Semantic::TexCoords(uv_set))?.iter().map(Vec3::xy).collect::<Vec<Vec2>>(),
        colors: vectors(Semantic::Colors(0))?,
        triangles,
        transparency: 0.0,
    })
}
