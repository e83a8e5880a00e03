//! A glTF file's container and JSON.

use std::path::Path;

use gltf::json::Root;
use serde_json::Value as Json;

use crate::assets::error::{Fault, fault, quoted};
use crate::assets::file::{Inputs, read_bytes};
use crate::assets::model::MAX_FILE_BYTES;
use crate::assets::text::decode;

/// The extensions that we read, or that change nothing that we draw.
const KNOWN_EXTENSIONS: [&str; 19] = [
    "EXT_mesh_gpu_instancing",
    "EXT_meshopt_compression",
    "EXT_texture_webp",
    "KHR_animation_pointer",
    "KHR_draco_mesh_compression",
    "KHR_materials_clearcoat",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_specular",
    "KHR_materials_transmission",
    "KHR_materials_variants",
    "KHR_mesh_quantization",
    "KHR_meshopt_compression",
    "KHR_node_visibility",
    "KHR_texture_transform",
    "KHR_xmp",
    "KHR_xmp_json_ld",
    "MSFT_lod",
];
/// The lists that the crate types. A fault in any other, such as an unknown kind of animation, must not stop the model.
const TYPED: [&str; 9] =
    ["asset", "accessors", "bufferViews", "buffers", "meshes", "nodes", "scene", "scenes", "skins"];

pub struct Document {
    pub root: Root,
    /// The whole of it, for materials, extensions, and transforms as doubles.
    pub json: Json,
}

impl Document {
    /// Gives a GLB's binary chunk too.
    pub fn read(path: &Path, inputs: &mut Inputs) -> Result<(Self, Vec<u8>), Fault> {
        let (text, blob) = split(&read_bytes(path, MAX_FILE_BYTES)?)?;
        inputs.record(text.as_bytes());
        inputs.record(&blob);
        let mut json: Json =
            serde_json::from_str(&text).map_err(|error| fault(format!("this is not glTF: {error}")))?;
        check_features(&json, inputs)?;
        make_strict(&mut json);
        let typed = TYPED.iter().filter_map(|&key| Some((key.to_owned(), json.get(key)?.clone()))).collect();
        // The text as it was saved gives the same fault with a line number.
        let placed = |error| serde_json::from_str::<Root>(&text).err().unwrap_or(error);
        let root = serde_json::from_str(&Json::Object(typed).to_string());
        Ok((
            Self { root: root.map_err(|error| fault(format!("this is not valid glTF: {}", placed(error))))?, json },
            blob,
        ))
    }
}

/// The JSON, and a GLB's binary chunk. Chunks of other kinds are skipped, as the specification asks.
fn split(bytes: &[u8]) -> Result<(String, Vec<u8>), Fault> {
    if !bytes.starts_with(b"glTF") {
        return Ok((decode(bytes).content, Vec::new()));
    }
    let cut_short = || fault("the file is cut short");
    let word = |bytes: &[u8], at: usize| Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize);
    if word(bytes, 4).ok_or_else(cut_short)? != 2 {
        return Err(other_version());
    }
    let mut rest = word(bytes, 8).and_then(|length| bytes.get(12..length)).ok_or_else(cut_short)?;
    let (mut text, mut blob) = (None, None);
    while let Some((header, after)) = rest.split_first_chunk::<8>() {
        let (chunk, after) = word(header, 0).and_then(|length| after.split_at_checked(length)).ok_or_else(cut_short)?;
        match &header[4..] {
            b"JSON" => text = text.or(Some(chunk)),
            b"BIN\0" => blob = blob.or(Some(chunk)),
            _ => {}
        }
        rest = after;
    }
    Ok((decode(text.ok_or_else(|| fault("there is no JSON chunk"))?).content, blob.unwrap_or_default().to_vec()))
}

fn other_version() -> Fault {
    fault("this is not glTF of version 2").fix("export it again as glTF 2.0")
}

fn check_features(json: &Json, inputs: &mut Inputs) -> Result<(), Fault> {
    if !json["asset"]["version"].as_str().is_some_and(|version| version.starts_with('2')) {
        return Err(other_version());
    }
    let list = |key: &str| json[key].as_array().map_or(&[][..], Vec::as_slice);
    let unknown = |key| list(key).iter().filter_map(Json::as_str).filter(|name| !KNOWN_EXTENSIONS.contains(name));
    if let Some(name) = unknown("extensionsRequired").find(|name| name.contains("compression")) {
        let cause = format!("its meshes are packed with {}, which cannot be read", quoted(name));
        return Err(fault(cause).fix("export it again with Draco, meshopt or no compression"));
    }
    for name in unknown("extensionsUsed").chain(unknown("extensionsRequired")) {
        inputs.warn(format!("the extension {} is not drawn", quoted(name)));
    }
    if !list("animations").is_empty() {
        inputs.warn("its animations are not played");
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
