//! Holes and glass.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::*;

/// Four white texels, with alphas of 0, 0.2, 0.6 and 1.
fn ramp() -> Vec<u8> {
    encoded(&image::RgbaImage::from_fn(4, 1, |x, _| [255, 255, 255, [0, 51, 153, 255][x as usize]].into()))
}

/// Empty if there is no texture.
fn alphas(material: &Material) -> Vec<f32> {
    material.base_color_map.iter().flat_map(|map| &map.image.pixels).map(|texel| texel[3]).collect()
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
        (textured("BLEND", 0.5), [0.0, 0.2, 0.6, 1.0]),
        (transmitting(textured("OPAQUE", 1.0)), [1.0; 4]),
    ] {
        let (assembly, warnings) = gltf_with(std::slice::from_ref(&given), &ramp()).unwrap();
        assert_eq!(alphas(material(&assembly)), wanted, "{given}");
        assert_eq!((assembly.parts[0].mesh.triangles.len(), &warnings[..]), (1, ""));
    }
    for unseen in [textured("BLEND", 0.0), textured("MASK", 0.4)] {
        assert!(gltf_with(&[unseen], &ramp()).unwrap_err().contains("no triangles"));
    }
}

/// What the first material stops of the light, at the middle of each of four texels.
fn opacities(assembly: &Assembly) -> [f32; 4] {
    [0.125, 0.375, 0.625, 0.875].map(|u| material(assembly).opacity_at([vec2(u, 0.5); 2]))
}

#[test]
fn map_d_and_d_say_what_an_obj_material_stops() {
    for (given, wanted) in [
        ("map_Kd t.png", [1.0; 4]),
        ("map_Kd t.png\nmap_d t.png", [0.0, 0.0, 1.0, 1.0]),
        ("map_Kd t.png\nmap_d t.png\nd 0.5", [0.0, 0.0, 0.5, 0.5]),
        ("map_Kd t.png\nd 0.5", [0.5; 4]),
        ("d 0.75", [0.75; 4]),
        ("Tr 0.25", [0.75; 4]),
        ("d 0", [0.0; 4]),
        ("d 1\nTr 1", [1.0; 4]),
        ("d nan", [1.0; 4]),
        ("Tr none", [1.0; 4]),
    ] {
        let (assembly, warnings) = obj_with(&[given], &ramp());
        assert_eq!((opacities(&assembly), &warnings[..]), (wanted, ""), "{given}");
    }
}

#[test]
fn a_blend_factor_makes_clear_glass_and_transmission_tinted_glass_but_not_of_metal() {
    let dielectric = |mut material: Json| {
        material["pbrMetallicRoughness"]["metallicFactor"] = json!(0);
        material
    };
    for (given, wanted) in [
        (plain("OPAQUE", [1.0, 1.0, 1.0, 0.5]), [1.0; 4]),
        (plain("BLEND", [0.0, 0.0, 1.0, 0.125]), [0.125; 4]),
        (textured("BLEND", 0.5), [0.0, 0.1, 0.3, 0.5]),
        (transmitting(plain("OPAQUE", [1.0; 4])), [1.0; 4]),
        (dielectric(transmitting(plain("OPAQUE", [1.0; 4]))), [0.0; 4]),
        (dielectric(transmitting(plain("OPAQUE", [0.25, 0.5, 0.75, 1.0]))), [0.5; 4]),
        (dielectric(transmitting(plain("BLEND", [0.25, 0.5, 0.75, 0.5]))), [0.25; 4]),
    ] {
        let (assembly, warnings) = gltf_with(std::slice::from_ref(&given), &ramp()).unwrap();
        assert_eq!((opacities(&assembly), &warnings[..]), (wanted, ""), "{given}");
    }
}

/// The texels of each texture that is held in memory.
fn texels(assembly: &Assembly) -> Vec<usize> {
    let textures = assembly.materials.iter().filter_map(|material| Some(&material.base_color_map.as_ref()?.image));
    let by_address: BTreeMap<_, _> = textures.map(|texture| (Arc::as_ptr(texture), texture.pixels.len())).collect();
    by_address.into_values().collect()
}

#[test]
fn materials_that_cover_alike_share_a_texture() {
    let glowing = with(textured("OPAQUE", 0.5), "emissiveFactor", json!([1, 0, 0]));
    let gltf = gltf_with(&[textured("OPAQUE", 1.0), glowing, textured("MASK", 1.0)], &ramp()).unwrap().0;
    assert_eq!((gltf.materials.len(), texels(&gltf)), (3, vec![4, 4]));
    let obj = obj_with(&["map_Kd t.png\nd 0.5", "map_Kd t.png\nTr 0.25"], &ramp()).0;
    assert_eq!((obj.materials.len(), texels(&obj)), (2, vec![4]));
}

#[test]
fn one_picture_used_in_five_ways_is_shrunk_to_fit_the_budget() {
    // Every other column is a green hole, which must leave the red as it is.
    let stripes = |x: u32, _| [[255, 0, 0, 255], [0, 255, 0, 0]][x as usize % 2].into();
    let picture = encoded(&image::RgbaImage::from_fn(2048, 2048, stripes));
    let masks = [1.0, 0.875, 0.75, 0.625, 0.5].map(|alpha| textured("MASK", alpha));
    let assembly = gltf_with(&masks, &picture).unwrap().0;
    assert_eq!(texels(&assembly), [1024 * 1024; 5]);
    let [red, green, _, alpha] = texel(material(&assembly), MapKind::BaseColor);
    assert!(red > 0.999 && green < 0.001 && alpha == 0.5);
}

#[test]
fn tr_is_opacity_where_most_materials_would_else_be_clear() {
    let clear = |assembly: &Assembly| Vec::from_iter(assembly.materials.iter().map(|material| material.transparency));
    let (scan, warnings) = obj_with(&["Tr 1", "Tr 1\nKd 1 0 0", "Tr 0.75"], &[]);
    assert_eq!(clear(&scan), [0.0, 0.0, 0.25]);
    assert!(warnings.contains("`Tr 1`"));
    let (car, warnings) = obj_with(&["Tr 0", "Tr 1"], &[]);
    assert_eq!((clear(&car), &warnings[..]), (vec![0.0, 1.0], ""));
}

#[test]
fn map_d_may_be_a_grey_picture_of_its_own() {
    assert_eq!(alphas(material(&obj_with(&["map_d t.png"], &png([51, 51, 51, 255])).0)), [0.2; 4]);
    assert_eq!(alphas(material(&obj_with(&["map_d t.png"], &ramp()).0)), [0.0, 0.2, 0.6, 1.0]);
}

#[test]
fn a_transmission_map_says_which_triangles_are_glass() {
    let mut glass = transmitting(plain("OPAQUE", [1.0; 4]));
    glass["extensions"]["KHR_materials_transmission"]["transmissionTexture"] = json!({ "index": 0 });
    glass["pbrMetallicRoughness"]["metallicFactor"] = json!(0);
    for (red, wanted) in [(0, 1.0), (51, 0.8), (255, 0.0)] {
        let assembly = gltf_with(std::slice::from_ref(&glass), &png([red, 0, 0, 255])).unwrap().0;
        assert_eq!((opacities(&assembly), material(&assembly).transmits()), ([wanted; 4], red > 0));
    }
}
