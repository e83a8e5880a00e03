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
fn glass_covers_a_fraction_and_mirrors_for_the_rest() {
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
    let textures = assembly.materials.iter().filter_map(|material| Some(&material.base_color_map.as_ref()?.image));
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
        let [red, green, _, alpha] = texel(material(&assembly), 0);
        assert!(red > 0.999 && green < 0.001 && alpha == 0.5);
    }
}

#[test]
fn tr_is_opacity_where_most_materials_would_else_be_clear() {
    let (scan, warnings) = obj_with(&["Tr 1", "Tr 1\nKd 1 0 0", "Tr 0.75"], &[]);
    assert_eq!(scan.materials.iter().map(alphas).collect::<Vec<_>>(), [vec![], vec![], vec![0.75]]);
    assert!(warnings.contains("`Tr 1`"));
    let (car, warnings) = obj_with(&["Tr 0", "Tr 1"], &[]);
    assert_eq!((car.materials.iter().map(alphas).collect::<Vec<_>>(), &warnings[..]), (vec![vec![], vec![0.25]], ""));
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
    for (red, wanted) in [(0, &[][..]), (128, &[0.5]), (255, &[0.25])] {
        assert_eq!(
            alphas(material(&gltf_with(std::slice::from_ref(&glass), &png([red, 0, 0, 255])).unwrap().0)),
            wanted
        );
    }
}
