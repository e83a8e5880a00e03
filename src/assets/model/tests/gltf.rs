//! glTF as exporters write it.

use base64::prelude::{BASE64_STANDARD, Engine};

use super::*;

const DRACO: &[u8] = include_bytes!("../../../../tests/inputs/draco.glb");

/// Adds a buffer of `bytes`, a view of it and an accessor, and gives the accessor's index.
fn append(json: &mut Json, bytes: &[u8], component: u32, shape: &str, count: usize) -> usize {
    let mut push = |list: &str, item: Json| {
        let list = json[list].as_array_mut().unwrap();
        list.push(item);
        list.len() - 1
    };
    let uri = format!("data:application/octet-stream;base64,{}", BASE64_STANDARD.encode(bytes));
    let buffer = push("buffers", json!({ "byteLength": bytes.len(), "uri": uri }));
    let view = push("bufferViews", json!({ "buffer": buffer, "byteLength": bytes.len() }));
    push("accessors", json!({ "bufferView": view, "componentType": component, "count": count, "type": shape }))
}

pub fn floats(json: &mut Json, shape: &str, count: usize, values: &[f32]) -> usize {
    append(json, bytemuck::cast_slice(values), 5126, shape, count)
}

/// The triangle's corners, with its nodes' transforms taken away before `edit`.
fn corners(edit: impl FnOnce(&mut Json)) -> Vec<Vec3> {
    let (assembly, _) = read_edited(|json| {
        json["nodes"] = json!([{ "mesh": 0 }]);
        edit(json);
    })
    .unwrap();
    assembly.parts.iter().flat_map(|part| &part.mesh.vertices).map(|vertex| vertex.position).collect()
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
    let packed = read_edited(|json| json["extensionsRequired"] = json!(["ACME_mesh_compression"]));
    assert!(packed.unwrap_err().contains("ACME_mesh_compression"));
}

#[test]
fn draco_gives_the_unpacked_model_to_within_its_quantisation() {
    let (packed, warnings) = read(&[("m.glb", DRACO)]).unwrap();
    let plain = read(&[("m.gltf", include_bytes!("../../../../tests/inputs/draco-unpacked.gltf"))]).unwrap().0;
    assert_eq!((packed.parts.len(), &warnings[..]), (plain.parts.len(), ""));
    for (packed, plain) in packed.parts.iter().zip(&plain.parts) {
        assert_eq!(packed.mesh.triangles.len(), plain.mesh.triangles.len());
        let is_near = |a: Vec3| plain.mesh.vertices.iter().any(|b| (a - b.position).norm() < 2e-3);
        assert!(packed.mesh.vertices.iter().all(|vertex| is_near(vertex.position)));
    }
}

fn pack_with_meshopt(json: &mut Json) {
    use optimesh::{indexcodec, vertexcodec};
    let mut vertices = vec![0; vertexcodec::encode_vertex_buffer_bound(3, 12)];
    // The exponential filter's form: a mantissa of 24 bits, times 2 to the power of the top byte.
    let numbers: [u32; 9] = [0, 0, 0, 0x0100_0003, 0, 0, 0, 0xff00_0005, 0];
    let length = vertexcodec::encode_vertex_buffer(&mut vertices, bytemuck::cast_slice(&numbers), 3, 12);
    let mut indices = vec![0; indexcodec::encode_index_buffer_bound(3, 3)];
    let index_length = indexcodec::encode_index_buffer(&mut indices, &[0, 1, 2]);
    for (bytes, component, shape, stride, mode, filter) in [
        (&vertices[..length], 5126, "VEC3", 12, "ATTRIBUTES", "EXPONENTIAL"),
        (&indices[..index_length], 5123, "SCALAR", 2, "TRIANGLES", "NONE"),
    ] {
        append(json, bytes, component, shape, 3);
        let view = json["bufferViews"].as_array_mut().unwrap().last_mut().unwrap();
        let packing = json!({ "buffer": view["buffer"], "byteLength": bytes.len(), "byteStride": stride, "count": 3, "mode": mode, "filter": filter });
        *view = json!({ "buffer": 0, "byteLength": 3 * stride, "extensions": { "EXT_meshopt_compression": packing } });
    }
    json["buffers"][0] = json!({ "byteLength": 76, "uri": "absent.bin", "extensions": { "EXT_meshopt_compression": { "fallback": true } } });
    json["meshes"][0]["primitives"][0] = json!({ "attributes": { "POSITION": 3 }, "indices": 4 });
}

#[test]
fn meshopt_is_unpacked_and_its_fallback_is_not_needed() {
    assert_eq!(corners(pack_with_meshopt), [Vec3::zeros(), vec3(6.0, 0.0, 0.0), vec3(0.0, 2.5, 0.0)]);
}

#[test]
fn each_instance_is_moved_and_scaled_within_its_node() {
    let found = corners(|json| {
        let moves = floats(json, "VEC3", 2, &[0.0, 0.0, 0.0, 5.0, 0.0, 0.0]);
        let scales = floats(json, "VEC3", 2, &[1.0, 1.0, 1.0, 3.0, 3.0, 3.0]);
        json["nodes"][0]["scale"] = json!([2, 2, 2]);
        json["nodes"][0]["extensions"] =
            json!({ "EXT_mesh_gpu_instancing": { "attributes": { "TRANSLATION": moves, "SCALE": scales } } });
    });
    assert_eq!((found.len(), found[1], found[4]), (6, vec3(2.0, 0.0, 0.0), vec3(16.0, 0.0, 0.0)));
}

fn add_skin_and_morph(json: &mut Json) {
    let joints = append(json, &[0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0], 5121, "VEC4", 3);
    let weights = floats(json, "VEC4", 3, &[1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.5, 0.5, 0.0, 0.0]);
    let bound = [0.0, -1.0].map(|z| nalgebra::Matrix4::new_translation(&vec3(0.0, 0.0, z)));
    let bound = floats(json, "MAT4", 2, &Vec::from_iter(bound.iter().flatten().copied()));
    let target = floats(json, "VEC3", 3, &[0.0, 0.0, 0.0, 4.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
    let primitive = &mut json["meshes"][0]["primitives"][0];
    (primitive["attributes"]["JOINTS_0"], primitive["attributes"]["WEIGHTS_0"]) = (json!(joints), json!(weights));
    primitive["targets"] = json!([{ "POSITION": target }]);
    json["meshes"][0]["weights"] = json!([0.25]);
    json["nodes"] =
        json!([{ "mesh": 0, "skin": 0, "scale": [9, 9, 9] }, { "children": [2] }, { "translation": [0, 0, 3] }]);
    json["skins"] = json!([{ "joints": [1, 2], "inverseBindMatrices": bound }]);
}

#[test]
fn morph_targets_and_then_joints_pose_a_mesh_and_its_own_node_does_not() {
    assert_eq!(corners(add_skin_and_morph), [Vec3::zeros(), vec3(2.0, 0.0, 2.0), vec3(0.0, 1.0, 1.0)]);
}

#[test]
fn a_node_on_a_national_grid_loses_no_precision() {
    let found = corners(|json| {
        json["nodes"][0] = json!({ "mesh": 0, "translation": [5e5, 0, 5_400_000.3], "scale": [0.01, 0.01, 1] })
    });
    assert_near(found[1] - found[0], vec3(0.01, 0.0, 0.0));
}

#[test]
fn unknown_chunks_and_animations_are_passed_over_and_unknown_extensions_named() {
    let mut file = glb();
    let after_json = 20 + u32::from_le_bytes(*file[12..].first_chunk().unwrap()) as usize;
    file.splice(after_json..after_json, *b"\x04\0\0\0ACMEdata");
    let length = file.len() as u32;
    file[8..12].copy_from_slice(&length.to_le_bytes());
    assert_eq!(read(&[("m.glb", &file)]).unwrap().0.parts.len(), 1);
    let (_, warnings) = read_edited(|json| {
        json["animations"] = json!([{ "channels": [{ "sampler": 0, "target": { "path": "pointer" } }] }]);
        json["extensionsUsed"] = json!(["KHR_materials_sheen"]);
    })
    .unwrap();
    assert!(warnings.contains("KHR_materials_sheen") && warnings.contains("animations"));
}

#[test]
fn each_map_has_its_own_colour_space_coordinates_and_sampler() {
    let (assembly, _) = read_edited(|json| {
        let (first, third) = (floats(json, "VEC2", 3, &[0.25; 6]), floats(json, "VEC2", 3, &[0.5; 6]));
        let colors = append(json, &[255, 0, 0, 255, 0, 255, 0, 255, 0, 0, 255, 255], 5121, "VEC4", 3);
        json["accessors"][colors]["normalized"] = json!(true);
        json["meshes"][0]["primitives"][0]["attributes"] = json!({ "POSITION": 0, "TEXCOORD_0": first, "TEXCOORD_2": third, "COLOR_0": colors });
        json["images"] = json!([{ "uri": "T.PNG" }]);
        json["samplers"] = json!([{ "wrapS": 33071, "wrapT": 33648, "magFilter": 9728 }]);
        json["textures"] = json!([{ "source": 0 }, { "sampler": 0, "extensions": { "EXT_texture_webp": { "source": 0 } } }]);
        let transform = json!({ "KHR_texture_transform": { "scale": [2, 4], "offset": [1, 0], "rotation": std::f32::consts::FRAC_PI_2 } });
        json["materials"][0] = json!({
            "pbrMetallicRoughness": { "baseColorTexture": { "index": 0 }, "metallicRoughnessTexture": { "index": 1, "texCoord": 2 } },
            "emissiveTexture": { "index": 0, "extensions": transform },
            "emissiveFactor": [1, 1, 1],
        });
    })
    .unwrap();
    let (material, vertex) = (material(&assembly), &assembly.parts[0].mesh.vertices[1]);
    assert!(
        (texel(material, MapKind::BaseColor)[1] - 0.21586).abs() < 1e-4
            && texel(material, MapKind::Emission) == texel(material, MapKind::BaseColor)
    );
    assert_eq!(texel(material, MapKind::MetallicRoughness), [1.0, 128.0 / 255.0, 0.0, 1.0]);
    let mappings = [MapKind::BaseColor, MapKind::MetallicRoughness, MapKind::Emission]
        .map(|kind| material.map(kind).unwrap().mapping);
    for (mapping, wanted) in mappings.iter().zip([vec2(0.25, 0.25), vec2(0.5, 0.5), vec2(2.0, -0.5)]) {
        assert_near(mapping.locate(vertex).push(0.0), wanted.push(0.0));
    }
    assert_eq!((mappings[1].wrap, mappings[1].magnify), ([Wrap::Clamp, Wrap::Mirror], Filter::Nearest));
    assert_eq!((vertex.color, material.double_sided), (VertexColor::new(Vec3::y()), false));
}

#[test]
fn specular_and_glossiness_become_metal_and_roughness_as_factors_or_maps() {
    let older = |fields: Json| [json!({ "extensions": { "KHR_materials_pbrSpecularGlossiness": fields } })];
    for (diffuse, specular, color, metallic) in [
        ([0.0, 0.0, 0.0, 1.0], [1.0, 0.77, 0.34], vec3(1.0, 0.77, 0.34), 1.0),
        ([0.5, 0.2, 0.1, 1.0], [0.04; 3], vec3(0.5, 0.2, 0.1), 0.0),
    ] {
        let mut fields = json!({ "diffuseFactor": diffuse, "specularFactor": specular, "glossinessFactor": 0.75 });
        let plain = gltf_with(&older(fields.clone()), &[]).unwrap().0.materials.remove(0);
        assert_near(plain.base_color, color);
        assert_near(vec3(plain.metallic, plain.roughness, 0.0), vec3(metallic, 0.25, 0.0));
        fields["specularGlossinessTexture"] = json!({ "index": 0 });
        let mapped = gltf_with(&older(fields), &png([255, 255, 255, 51])).unwrap().0.materials.remove(0);
        assert_near(Vec3::from_row_slice(&texel(&mapped, MapKind::BaseColor)[..3]), color);
        assert_near(Vec3::from_row_slice(&texel(&mapped, MapKind::MetallicRoughness)[..3]), vec3(1.0, 0.85, metallic));
    }
}

#[test]
fn promises_beyond_the_limits_are_refused_before_anything_is_decoded() {
    let unbacked = |count: usize| json!({ "componentType": 5126, "count": count, "type": "VEC3" });
    let instanced = read_edited(|json| {
        json["accessors"][1] = unbacked(20_000_000);
        json["nodes"][1]["extensions"] = json!({ "EXT_mesh_gpu_instancing": { "attributes": { "SCALE": 1 } } });
    });
    assert!(instanced.unwrap_err().contains("more triangles than the limit"));
    assert!(read_edited(|json| json["accessors"][0] = unbacked(20_000_000)).unwrap_err().contains("has no data"));
    let swollen = read_edited(|json| {
        pack_with_meshopt(json);
        json["bufferViews"][2]["byteLength"] = json!(1_u64 << 40);
    });
    assert!(swollen.unwrap_err().contains("limit"));
}

fn edited(edit: fn(&mut Json)) -> Vec<u8> {
    let (mut json, _) = triangle();
    edit(&mut json);
    json.to_string().into_bytes()
}

/// A GLB with bytes of its binary chunk changed, which leaves its lengths sound.
fn scrambled(file: &'static [u8]) -> impl Strategy<Value = Vec<u8>> {
    let start = 28 + u32::from_le_bytes(*file[12..].first_chunk().unwrap()) as usize;
    prop::collection::vec((start..file.len(), any::<u8>()), 1..4).prop_map(|edits| {
        let mut file = file.to_vec();
        edits.into_iter().for_each(|(at, byte)| file[at] = byte);
        file
    })
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn fuzz_a_damaged_gltf_file_gives_a_sound_mesh_or_an_error(
        json in prop::sample::select(vec![(|_| ()) as fn(&mut Json), pack_with_meshopt, add_skin_and_morph])
            .prop_flat_map(|edit| damaged(edited(edit))),
        glb in damaged(glb()),
        draco in scrambled(DRACO),
    ) {
        let text = read(&[("m.gltf", &json), ("my data.bin", &triangle().1)]);
        let models = [text, read(&[("m.glb", &glb)]), read(&[("m.glb", &draco)])];
        prop_assert!(models.iter().flatten().all(|(assembly, _)| is_sound(assembly)));
    }
}
