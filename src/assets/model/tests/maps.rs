//! Normal and occlusion maps, and the extensions to glTF's material.

use std::sync::Arc;

use super::*;
use crate::world::Tangent;

#[test]
fn each_extension_gives_its_factors_and_maps_with_no_note() {
    let map = json!({ "index": 0 });
    let given = json!({
        "pbrMetallicRoughness": { "metallicRoughnessTexture": map },
        "normalTexture": { "index": 0, "scale": 2 },
        "occlusionTexture": { "index": 0, "strength": 0.5 },
        "extensions": {
            "KHR_materials_ior": { "ior": 3 },
            "KHR_materials_specular": {
                "specularFactor": 0.75, "specularTexture": map,
                "specularColorFactor": [1, 2, 0], "specularColorTexture": map,
            },
            "KHR_materials_clearcoat": {
                "clearcoatFactor": 0.25, "clearcoatTexture": map,
                "clearcoatRoughnessFactor": 0.125, "clearcoatRoughnessTexture": map,
                "clearcoatNormalTexture": { "index": 0, "scale": 3 },
            },
        },
    });
    let (assembly, warnings) = gltf_with(&[given], &png([255, 51, 204, 102])).unwrap();
    let m = material(&assembly);
    assert_eq!([m.normal_scale, m.occlusion_strength, m.specular], [2.0, 0.5, 0.75]);
    assert_eq!([m.clear_coat, m.clear_coat_roughness, m.clear_coat_normal_scale], [0.25, 0.125, 3.0]);
    assert_eq!((m.reflectance, &warnings[..]), (vec3(0.25, 0.5, 0.0), ""));
    for kind in [MapKind::Normal, MapKind::ClearCoatNormal] {
        assert_near(Vec3::from_row_slice(&texel(m, kind)[..3]), vec3(1.0, -0.6, 0.6).normalize());
    }
    assert_eq!((texel(m, MapKind::Occlusion), texel(m, MapKind::Specular)[0]), ([1.0, 0.2, 0.8, 1.0], 0.4));
    assert_near(Vec3::from_row_slice(&texel(m, MapKind::Reflectance)[..3]), vec3(1.0, 0.0331, 0.6038));
    for kind in [MapKind::Occlusion, MapKind::ClearCoat, MapKind::ClearCoatRoughness] {
        assert!(Arc::ptr_eq(&m.map(kind).unwrap().image, &m.map(MapKind::MetallicRoughness).unwrap().image));
    }
}

#[test]
fn tangents_turn_with_their_node_and_a_mirror_changes_their_handedness() {
    // The triangle's parent turns x to -z.
    for (scale, direction, handedness) in [(2, vec3(0.0, 3.0, -2.0), 1.0), (-2, vec3(0.0, 3.0, 2.0), -1.0)] {
        let (assembly, _) = read_edited(|json| {
            let tangents = super::gltf::floats(json, "VEC4", 3, &[1.0, 1.0, 0.0, 1.0].repeat(3));
            json["meshes"][0]["primitives"][0]["attributes"]["TANGENT"] = json!(tangents);
            json["nodes"][1]["scale"][0] = json!(scale);
            json["images"] = json!([{ "uri": "t.png" }]);
            json["textures"] = json!([{ "source": 0 }]);
            json["materials"][0]["normalTexture"] = json!({ "index": 0 });
        })
        .unwrap();
        let [x, y, z, found] = assembly.parts[0].mesh.vertices[0].tangent.unpacked();
        assert_near(vec3(x, y, z), direction.normalize());
        assert_eq!(found, handedness);
    }
    assert_eq!(Tangent::new(Vec3::repeat(f32::NAN), 1.0), Tangent::NONE);
}
