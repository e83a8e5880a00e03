//! Small models, written out here.

use std::collections::BTreeMap;
use std::io::Cursor;
use std::sync::Arc;

use proptest::prelude::*;
use serde_json::{Value as Json, json};

use super::*;
use crate::assets::{as_people_save, damaged, seeded};
use crate::math::{Vec3, vec2, vec3};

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

#[test]
fn node_transforms_move_points_and_normals() {
    for (assembly, warnings) in [read_edited(|_| ()).unwrap(), read(&[("m.GLB", &glb())]).unwrap()] {
        assert!(
            (assembly.bounds.min - vec3(10.0, 0.0, -2.0)).norm() + (assembly.bounds.max - vec3(10.0, 3.0, 0.0)).norm()
                < 1e-5
        );
        assert!((assembly.parts[0].mesh.vertices[0].normal - Vec3::x()).norm() < 1e-5);
        let material = material(&assembly);
        assert_eq!((material.base_color, material.metallic, material.roughness), (vec3(0.5, 0.25, 1.0), 1.0, 0.5));
        assert_eq!(warnings, "");
    }
}

#[test]
fn whole_numbers_with_a_point_and_empty_scenes_are_valid_gltf() {
    let loose = read_edited(|json| {
        json["accessors"][0]["count"] = json!(3.0);
        json["scenes"] = json!([{ "nodes": [0.0] }, {}]);
    });
    assert_eq!(loose.unwrap().0.bounds, read_edited(|_| ()).unwrap().0.bounds);
}

/// Four white texels, with alphas of 0, 0.2, 0.6 and 1.
fn ramp() -> Vec<u8> {
    encoded(&image::RgbaImage::from_fn(4, 1, |x, _| [255, 255, 255, [0, 51, 153, 255][x as usize]].into()))
}

/// Empty if there is no texture.
fn alphas(material: &Material) -> Vec<f32> {
    material.texture.iter().flat_map(|texture| &texture.pixels).map(|texel| texel[3]).collect()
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

fn plain(mode: &str, color: [f32; 4]) -> Json {
    json!({ "alphaMode": mode, "pbrMetallicRoughness": { "baseColorFactor": color } })
}

fn textured(mode: &str, alpha: f32) -> Json {
    let mut material = plain(mode, [1.0, 1.0, 1.0, alpha]);
    material["pbrMetallicRoughness"]["baseColorTexture"] = json!({ "index": 0 });
    material
}

fn with(mut material: Json, key: &str, value: Json) -> Json {
    material[key] = value;
    material
}

fn transmitting(material: Json) -> Json {
    with(material, "extensions", json!({ "KHR_materials_transmission": { "transmissionFactor": 1 } }))
}

#[test]
fn the_alpha_mode_says_what_a_gltf_texture_covers() {
    for (given, wanted) in [
        (textured("OPAQUE", 0.0), [1.0; 4]),
        (textured("MASK", 1.0), [0.0, 0.0, 1.0, 1.0]),
        (textured("MASK", 0.75), [0.0, 0.0, 0.0, 1.0]),
        (with(textured("MASK", 1.0), "alphaCutoff", json!(0.1)), [0.0, 1.0, 1.0, 1.0]),
        (textured("BLEND", 1.0), [0.0, 0.2, 0.6, 1.0]),
        (textured("BLEND", 0.5), [0.0, 0.1, 0.3, 0.5]),
        (transmitting(textured("OPAQUE", 1.0)), [0.25; 4]),
    ] {
        let (assembly, warnings) = gltf_with(std::slice::from_ref(&given), &ramp()).unwrap();
        assert_eq!(alphas(material(&assembly)), wanted, "{given}");
        assert_eq!((assembly.parts[0].mesh.triangles.len(), &warnings[..]), (1, ""));
    }
    for unseen in [textured("BLEND", 0.0), textured("MASK", 0.4)] {
        assert!(gltf_with(&[unseen], &ramp()).unwrap_err().contains("no triangles"));
    }
}

#[test]
fn map_d_and_d_say_what_an_obj_material_covers() {
    for (given, wanted) in [
        ("map_Kd t.png", &[1.0_f32; 4][..]),
        ("map_Kd t.png\nmap_d t.png", &[0.0, 0.0, 1.0, 1.0]),
        ("map_Kd t.png\nmap_d t.png\nd 0.5", &[0.0, 0.0, 0.5, 0.5]),
        ("map_Kd t.png\nd 0.5", &[0.5; 4]),
        ("d 0.75", &[0.75]),
        ("Tr 0.25", &[0.75]),
        ("d 0", &[0.25]),
        ("d 1\nTr 1", &[]),
        ("d nan", &[]),
        ("Tr none", &[]),
    ] {
        let (assembly, warnings) = obj_with(&[given], &ramp());
        assert_eq!((&alphas(material(&assembly))[..], &warnings[..]), (wanted, ""), "{given}");
    }
}

#[test]
fn glass_covers_a_share_and_mirrors_for_the_rest() {
    for (given, covered, color, coat) in [
        (plain("OPAQUE", [1.0, 1.0, 1.0, 0.5]), None, Vec3::repeat(1.0), 0.0),
        (plain("BLEND", [1.0, 1.0, 1.0, 0.5]), Some(0.5), Vec3::repeat(1.0), 1.6),
        (plain("BLEND", [1.0, 1.0, 1.0, 0.125]), Some(0.25), Vec3::repeat(0.5), 5.6),
        (transmitting(plain("OPAQUE", [1.0; 4])), Some(0.25), Vec3::zeros(), 6.4),
        (transmitting(plain("OPAQUE", [0.5, 0.5, 0.75, 1.0])), Some(0.5), vec3(0.0, 0.0, 0.25), 1.6),
    ] {
        let (assembly, warnings) = gltf_with(std::slice::from_ref(&given), &[]).unwrap();
        let glass = material(&assembly);
        assert_eq!((alphas(glass).pop(), glass.base_color, &warnings[..]), (covered, color, ""), "{given}");
        assert!((glass.clear_coat - coat).abs() < 1e-5, "{given}");
    }
}

/// The texels of each texture that is held in memory.
fn texels(assembly: &Assembly) -> Vec<usize> {
    let textures = assembly.materials.iter().filter_map(|material| material.texture.as_ref());
    let by_address: BTreeMap<_, _> = textures.map(|texture| (Arc::as_ptr(texture), texture.pixels.len())).collect();
    by_address.into_values().collect()
}

#[test]
fn materials_that_cover_alike_share_a_texture() {
    let glowing = with(textured("OPAQUE", 0.5), "emissiveFactor", json!([1, 0, 0]));
    let gltf = gltf_with(&[textured("OPAQUE", 1.0), glowing, textured("MASK", 1.0)], &ramp()).unwrap().0;
    assert_eq!((gltf.materials.len(), texels(&gltf)), (3, vec![4, 4]));
    let obj = obj_with(&["Kd 1 0 0\nd 0.5", "Kd 0 1 0\nTr 0.5"], &[]).0;
    assert_eq!((obj.materials.len(), texels(&obj)), (2, vec![1]));
}

#[test]
fn one_picture_used_in_five_ways_is_shrunk_to_fit_the_budget() {
    // Every other column is a green hole, which must leave the red as it is.
    let stripes = |x: u32, _| [[255, 0, 0, 255], [0, 255, 0, 0]][x as usize % 2].into();
    let picture = encoded(&image::RgbaImage::from_fn(2048, 2048, stripes));
    let opacities = [1.0, 0.875, 0.75, 0.625, 0.5];
    let gltf = gltf_with(&opacities.map(|alpha| textured("BLEND", alpha)), &picture).unwrap().0;
    let statements = opacities.map(|alpha| format!("map_Kd t.png\nmap_d t.png\nd {alpha}"));
    let obj = obj_with(&statements.each_ref().map(String::as_str), &picture).0;
    for assembly in [gltf, obj] {
        assert_eq!(texels(&assembly), [1024 * 1024; 5]);
        let [red, green, _, alpha] = material(&assembly).texture.as_ref().unwrap().pixels[0];
        assert!(red > 0.999 && green < 0.001 && alpha == 0.5);
    }
}

#[test]
fn a_mirrored_node_keeps_its_outside_out_with_or_without_normals() {
    for attributes in [json!({ "POSITION": 0, "NORMAL": 1 }), json!({ "POSITION": 0 })] {
        let mirror = |json: &mut Json| {
            json["nodes"][1]["scale"] = json!([-1, 1, 1]);
            json["meshes"][0]["primitives"][0]["attributes"] = attributes;
        };
        let mesh = &read_edited(mirror).unwrap().0.parts[0].mesh;
        assert!((face_normal(mesh) - Vec3::x()).norm() + (mesh.vertices[0].normal - Vec3::x()).norm() < 1e-5);
    }
}

#[test]
fn colour_maps_are_srgb_and_metal_maps_are_linear() {
    let (assembly, warnings) = read_edited(|json| {
        json["images"] = json!([{ "uri": "t.png" }]);
        json["textures"] = json!([{ "source": 0 }]);
        json["materials"][0]["pbrMetallicRoughness"] =
            json!({ "baseColorTexture": { "index": 0 }, "metallicRoughnessTexture": { "index": 0 } });
        json["materials"][0]["normalTexture"] = json!({ "index": 0 });
        json["extensionsUsed"] = json!(["KHR_materials_sheen"]);
    })
    .unwrap();
    let material = material(&assembly);
    let [red, green, _, alpha] = material.texture.as_ref().unwrap().pixels[0];
    assert!(red == 1.0 && (green - 0.21586).abs() < 1e-4 && alpha == 1.0);
    assert!(material.metallic == 0.0 && (material.roughness - 128.0 / 255.0).abs() < 1e-6);
    assert!(warnings.contains("normal maps are not drawn") && warnings.contains("KHR_materials_sheen"));
}

#[test]
fn an_unsound_gltf_file_is_told_why() {
    for (pointer, value, wanted) in [
        ("/asset/version", json!("1.0"), "version 2"),
        ("/nodes/0/children", json!([0]), "used twice"),
        ("/nodes/1/mesh", json!(3), "mesh 3 is used"),
        ("/accessors/0/count", json!(2), "uses vertex 2"),
        ("/accessors/0/count", json!(7), "runs past the end"),
        ("/accessors/0/count", json!(1u64 << 60), "limit"),
        ("/buffers/0/uri", json!("gone.bin"), "\"gone.bin\", which is missing"),
        ("/buffers/0/uri", json!("scheme://a.bin"), "not a local file"),
        ("/scenes/0/nodes", json!([]), "no triangles"),
    ] {
        let message = read_edited(|json| *json.pointer_mut(pointer).unwrap() = value).unwrap_err();
        assert!(message.contains(wanted), "{message}");
    }
    let packed = read_edited(|json| json["extensionsRequired"] = json!(["KHR_draco_mesh_compression"]));
    assert!(packed.unwrap_err().contains("KHR_draco_mesh_compression"));
}

const OBJ: &str = "mtllib my car.mtl\nv 0 0 0\nv 1 0 0\nv 1 1,5 0 # é\nv 0 1.5 0\nvt 0.25 0.25\nusemtl\tred paint\nf 1/1 2/1 \\\n 3/1 -1/1\n";
const MTL: &str = "newmtl red paint\n\tKd 0.5\nNs 30\nPm 1\nmap_Kd -s 1 1 1 C:\\art\\my map.png\nmap_Bump b.png\n";

#[test]
fn obj_and_mtl_are_read_however_they_were_saved() {
    for (obj, mtl) in as_people_save(OBJ).iter().zip(as_people_save(MTL)) {
        let (assembly, warnings) = read(&[("m.obj", obj), ("my car.mtl", &mtl), ("my map.png", &png([0; 4]))]).unwrap();
        let (mesh, material) = (&assembly.parts[0].mesh, material(&assembly));
        assert_eq!((mesh.triangles.len(), assembly.bounds.max), (2, vec3(1.0, 1.5, 0.0)));
        assert_eq!((mesh.vertices[0].normal, mesh.vertices[0].uv), (Vec3::z(), vec2(0.25, 0.75)));
        assert_eq!((material.base_color, material.metallic, material.roughness), (Vec3::repeat(0.5), 1.0, 0.5));
        assert!(material.texture.is_some() && warnings.contains("map_Bump"));
    }
    assert!(read(&[("m.obj", OBJ.as_bytes())]).unwrap().1.contains("is missing"));
    assert!(read(&[("m.obj", b"v 0 0 0\n\nf 1 2 3")]).unwrap_err().contains("line 3: the corner \"2\""));
}

#[test]
fn made_normals_round_a_gentle_bend_and_keep_a_sharp_one() {
    let roof = |drop: f32| {
        let obj = format!("v 0 0 0\nv 0 1 0\nv -1 0 -{drop}\nv 1 0 -{drop}\nf 1 2 3\nf 2 1 4\n");
        read(&[("m.obj", obj.as_bytes())]).unwrap().0.parts.remove(0).mesh
    };
    assert_eq!((roof(0.2).vertices.len(), roof(0.2).vertices[0].normal), (4, Vec3::z()));
    assert_eq!(roof(1.0).vertices.len(), 6);
    assert!((roof(1.0).vertices[0].normal - face_normal(&roof(1.0))).norm() < 1e-6);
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

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn a_damaged_gltf_file_gives_a_sound_mesh_or_an_error(
        json in damaged(triangle().0.to_string().into_bytes()),
        glb in damaged(glb()),
    ) {
        let models = [read(&[("m.gltf", &json), ("my data.bin", &triangle().1)]), read(&[("m.glb", &glb)])];
        prop_assert!(models.iter().flatten().all(|(assembly, _)| is_sound(assembly)));
    }

    #[test]
    fn a_damaged_obj_file_gives_a_sound_mesh_or_an_error(obj in damaged(OBJ.into()), mtl in damaged(MTL.into())) {
        prop_assert!(read(&[("m.obj", &obj), ("my car.mtl", &mtl)]).iter().all(|(assembly, _)| is_sound(assembly)));
    }
}
