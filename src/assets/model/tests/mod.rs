//! Small models, written out here.

mod coverage;
mod gltf;
mod maps;
mod obj;

use std::io::Cursor;

use proptest::prelude::*;
use serde_json::{Value as Json, json};

use super::{Assembly, Inputs, Material, Mesh, read_assembly};
use crate::assets::{as_people_save, damaged, seeded};
use crate::math::{Vec3, vec2, vec3};
use crate::world::{Filter, MapKind, VertexColor, Wrap};

/// Reads the first of `files`. Gives the warnings too, as one text.
fn read(files: &[(&str, &[u8])]) -> Result<(Assembly, String), String> {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    let mut inputs = Inputs::default();
    let assembly = read_assembly(&folder.path().join(files[0].0), &mut inputs).map_err(|error| error.to_string())?;
    Ok((assembly, inputs.warnings.join("\n")))
}

fn encoded(picture: &image::RgbaImage) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    picture.write_to(&mut bytes, image::ImageFormat::Png).unwrap();
    bytes.into_inner()
}

fn png(color: [u8; 4]) -> Vec<u8> {
    encoded(&image::RgbaImage::from_pixel(2, 2, color.into()))
}

fn material(assembly: &Assembly) -> &Material {
    &assembly.materials[usize::from(assembly.parts[0].mesh.triangle_materials[0])]
}

/// The first texel of one of a material's maps.
fn texel(material: &Material, kind: MapKind) -> [f32; 4] {
    material.map(kind).unwrap().image.pixels[0]
}

fn assert_near(found: Vec3, wanted: Vec3) {
    assert!((found - wanted).norm() < 1e-4, "{found:?} is not {wanted:?}");
}

fn face_normal(mesh: &Mesh) -> Vec3 {
    let [a, b, c] = mesh.triangles[0].map(|corner| mesh.vertices[corner as usize].position);
    (b - a).cross(&(c - a)).normalize()
}

/// One triangle in the plane z = 0, facing +z, hung from a node that is moved, turned and stretched.
fn triangle() -> (Json, Vec<u8>) {
    let numbers = [0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 1, 0, 0, 1].map(|number| number as f32);
    let buffer = numbers.iter().flat_map(|number| number.to_le_bytes()).chain([0, 1, 2, 0]).collect();
    let half = std::f32::consts::FRAC_1_SQRT_2;
    let json = json!({
        "asset": { "version": "2.0" },
        "scenes": [{ "nodes": [0] }],
        "nodes": [
            { "translation": [10, 0, 0], "rotation": [0, half, 0, half], "children": [1] },
            { "scale": [2, 3, 1], "mesh": 0 },
        ],
        "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0, "NORMAL": 1 }, "indices": 2, "material": 0 }] }],
        "materials": [{ "pbrMetallicRoughness": { "baseColorFactor": [0.5, 0.25, 1, 1], "roughnessFactor": 0.5 } }],
        "accessors": [
            { "bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3" },
            { "bufferView": 0, "byteOffset": 36, "componentType": 5126, "count": 3, "type": "VEC3" },
            { "bufferView": 1, "componentType": 5121, "count": 3, "type": "SCALAR" },
        ],
        "bufferViews": [{ "buffer": 0, "byteLength": 72 }, { "buffer": 0, "byteOffset": 72, "byteLength": 3 }],
        "buffers": [{ "byteLength": 76, "uri": "my%20data.bin" }],
    });
    (json, buffer)
}

fn read_edited(edit: impl FnOnce(&mut Json)) -> Result<(Assembly, String), String> {
    let (mut json, buffer) = triangle();
    edit(&mut json);
    read(&[("m.gltf", json.to_string().as_bytes()), ("my data.bin", &buffer), ("t.png", &png([255, 128, 0, 9]))])
}

fn glb() -> Vec<u8> {
    let (mut json, buffer) = triangle();
    json["buffers"][0] = json!({ "byteLength": 76 });
    let header = ::gltf::binary::Header { magic: *b"glTF", version: 2, length: 0 };
    ::gltf::Glb { header, json: json.to_string().into_bytes().into(), bin: Some(buffer.into()) }.to_vec().unwrap()
}

fn is_sound(assembly: &Assembly) -> bool {
    assembly.parts.iter().map(|part| &part.mesh).all(|mesh| {
        mesh.vertices
            .iter()
            .all(|vertex| vertex.position.norm().is_finite() && (vertex.normal.norm() - 1.0).abs() < 1e-3)
            && mesh.triangles.iter().flatten().all(|&corner| (corner as usize) < mesh.vertices.len())
            && mesh.triangle_materials.iter().all(|&index| usize::from(index) < assembly.materials.len())
    })
}

/// A triangle for each of `materials`, with `picture` as texture 0.
fn gltf_with(materials: &[Json], picture: &[u8]) -> Result<(Assembly, String), String> {
    let (mut json, buffer) = triangle();
    let primitive = |index| json!({ "attributes": { "POSITION": 0 }, "material": index });
    json["meshes"][0]["primitives"] = (0..materials.len()).map(primitive).collect();
    json["materials"] = json!(materials);
    json["images"] = json!([{ "uri": "t.png" }]);
    json["textures"] = json!([{ "source": 0 }]);
    read(&[("m.gltf", json.to_string().as_bytes()), ("my data.bin", &buffer), ("t.png", picture)])
}

/// A triangle for each of `materials`, with `picture` as t.png.
fn obj_with(materials: &[&str], picture: &[u8]) -> (Assembly, String) {
    let (mut obj, mut mtl) = (String::from("mtllib m.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\n"), String::new());
    for (index, statements) in materials.iter().enumerate() {
        obj += &format!("usemtl m{index}\nf 1 2 3\n");
        mtl += &format!("newmtl m{index}\n{statements}\n");
    }
    read(&[("m.obj", obj.as_bytes()), ("m.mtl", mtl.as_bytes()), ("t.png", picture)]).unwrap()
}
