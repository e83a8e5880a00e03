//! OBJ and MTL as CAD and photogrammetry tools write them.

use image::ImageFormat;

use super::*;

const POINTS: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\n";

fn only(obj: &str) -> (Mesh, String) {
    let (mut assembly, warnings) = read(&[("m.obj", obj.as_bytes())]).unwrap();
    (assembly.parts.remove(0).mesh, warnings)
}

/// The red of each part.
fn reds(assembly: &Assembly) -> Vec<f32> {
    assembly
        .parts
        .iter()
        .map(|part| assembly.materials[usize::from(part.mesh.triangle_materials[0])].base_color.x)
        .collect()
}

const OBJ: &str = "mtllib my car.mtl\nv 0 0 0\nv 1 0 0\nv 1 1,5 0 # é\nv 0 1.5 0\nvt 0.25 0.25\nusemtl\tred paint\nf 1/1 2/1 \\\n 3/1 -1/1\n";
const MTL: &str = "newmtl red paint\n\tKd 0.5\nNs 30\nPm 1\nmap_Kd -s 1 1 1 C:\\art\\my map.png\nmap_Bump b.png\n";

#[test]
fn obj_and_mtl_are_read_however_they_were_saved() {
    for (obj, mtl) in as_people_save(OBJ).iter().zip(as_people_save(MTL)) {
        let (assembly, warnings) = read(&[("m.obj", obj), ("my car.mtl", &mtl), ("my map.png", &png([0; 4]))]).unwrap();
        let (mesh, material) = (&assembly.parts[0].mesh, material(&assembly));
        assert_eq!((mesh.triangles.len(), assembly.bounds.max), (2, vec3(1.0, 1.5, 0.0)));
        assert_eq!((mesh.vertices[0].normal, mesh.vertices[0].uvs[0]), (Vec3::z(), vec2(0.25, 0.75)));
        assert_eq!((material.base_color, material.metallic, material.roughness), (Vec3::repeat(0.5), 1.0, 0.5));
        assert!(material.base_color_map.is_some() && warnings.contains("map_bump"));
    }
    assert!(read(&[("m.obj", OBJ.as_bytes())]).unwrap().1.matches("\"my car.mtl\" is missing").count() == 1);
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

#[test]
fn a_concave_face_keeps_its_area_and_its_side_from_any_corner() {
    let mut outline = [(0, 0), (3, 0), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3)];
    for turn in 0..16 {
        outline.rotate_left(1);
        if turn == 8 {
            outline.reverse();
        }
        let (mesh, _) = only(&(outline.map(|(x, y)| format!("v {x} 7 {y}\n")).concat() + "f 1 2 3 4 5 6 7 8"));
        let corners = mesh.triangles.iter().map(|corners| corners.map(|at| mesh.vertices[at as usize].position));
        let areas: Vec<f32> =
            corners.map(|[a, b, c]| (b - a).cross(&(c - a)).y * if turn < 8 { -0.5 } else { 0.5 }).collect();
        assert!(areas.iter().all(|&area| area >= 0.0) && areas.iter().sum::<f32>() == 7.0, "{turn}: {areas:?}");
    }
}

#[test]
fn materials_have_any_name_and_come_from_the_latest_library_that_has_them() {
    let face = |name: &str| format!("usemtl {name}\nf 1 2 3\n");
    let first = ["Material #25", "Material #26 # the doors", "PAINT", "b"].map(face).concat();
    let obj =
        format!("mtllib a.mtl my b.mtl\n{POINTS}{first}mtllib c.mtl\n{}", ["paint", "Material #27"].map(face).concat());
    let a = b"newmtl Material #25\nKd 0.1\nnewmtl Material #26\nKd 0.2\nnewmtl paint\nKd 0.3";
    let files = [
        ("m.obj", obj.as_bytes()),
        ("a.mtl", a),
        ("my b.mtl", b"NEWMTL b\nKD 0,4"),
        ("C.MTL", b"newmtl paint\nKd 0.5"),
    ];
    let (assembly, warnings) = read(&files).unwrap();
    assert_eq!(reds(&assembly), [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]);
    assert_eq!(warnings, "the material \"Material #27\" is in no library, so its parts are grey");
}

#[test]
fn a_renamed_library_beside_the_model_stands_in() {
    let obj = format!("mtllib old.mtl\n{POINTS}usemtl a\nf 1 2 3");
    let (assembly, warnings) = read(&[("m.obj", obj.as_bytes()), ("m.mtl", b"newmtl a\nKd 0.1")]).unwrap();
    assert!(reds(&assembly) == [0.1] && warnings.contains("m.mtl is read"));
}

#[test]
fn texture_options_scale_shift_and_clamp() {
    let (assembly, warnings) =
        obj_with(&["map_Kd -bm 1 -s 4 2 -clamp on -o 0.5 0.25 0 t.png\nKe 2\nmap_Ke t.png"], &png([0; 4]));
    let (material, mut vertex) = (material(&assembly), assembly.parts[0].mesh.vertices[0]);
    let mapping = material.base_color_map.as_ref().unwrap().mapping;
    // The file's (0.25, 0.25) goes to (1.5, 0.75), with v upward.
    vertex.uvs[0] = vec2(0.25, 0.75);
    assert_eq!((mapping.locate(&vertex), mapping.wrap, &warnings[..]), (vec2(1.5, 0.25), [Wrap::Clamp; 2], ""));
    assert_eq!((material.emission.x, texel(material, MapKind::Emission)), (2.0, [0.0, 0.0, 0.0, 1.0]));
}

fn picture_as(format: ImageFormat) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    image::RgbImage::from_fn(1, 2, |_, y| [255, 0, 255 * y as u8].into()).write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

const PICTURE_FORMATS: [ImageFormat; 5] =
    [ImageFormat::Png, ImageFormat::Tga, ImageFormat::Bmp, ImageFormat::WebP, ImageFormat::Tiff];

#[test]
fn every_kind_of_picture_is_read_whatever_its_name() {
    for format in PICTURE_FORMATS {
        assert_eq!(
            texel(material(&obj_with(&["map_Kd ..\\Maps\\T.PNG"], &picture_as(format)).0), MapKind::BaseColor),
            [1.0, 0.0, 0.0, 1.0]
        );
    }
}

#[test]
fn survey_coordinates_lose_no_precision() {
    let (mesh, _) = only("v 512345.678 5412345.678 0\nv 512345.679 5412345.678 0\nv 512345.678 5412345.680 0\nf 1 2 3");
    assert!((mesh.bounds().size() - vec3(0.001, 0.002, 0.0)).norm() < 1e-8);
}

#[test]
fn what_one_face_or_vertex_lacks_does_not_spoil_the_others() {
    let points =
        "v 0 0 0 255 0 0\nv 1 0 0\nv 0 1 0\nv 1 1 0\nv nan 0 0\nvt 0.25 0.5\nvn -1.#IND00 -1.#IND00 1.#QNAN0\n";
    let (mesh, warnings) = only(&format!("{points}f 1/1/1 2/1/1 3/1/1\nf 2 4 3\nf 1 2 5"));
    assert_eq!(
        (mesh.triangles.len(), mesh.vertices[0].uvs[0], mesh.vertices[0].normal),
        (2, vec2(0.25, 0.5), Vec3::z())
    );
    assert_eq!([0, 1].map(|at| mesh.vertices[at].color), [Vec3::x(), Vec3::repeat(0.6)].map(VertexColor::new));
    assert!(warnings.starts_with("1 of its triangles are left out"));
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn fuzz_a_damaged_obj_file_gives_a_sound_mesh_or_an_error(
        obj in damaged(format!("{OBJ}v 0.5 0.2 0\nf 1 2 3 5 4\n").into()),
        mtl in damaged(MTL.into()),
        picture in prop::sample::select(&PICTURE_FORMATS).prop_flat_map(|format| damaged(picture_as(format))),
    ) {
        let model = read(&[("m.obj", &obj), ("my car.mtl", &mtl), ("my map.png", &picture)]);
        prop_assert!(model.iter().all(|(assembly, _)| is_sound(assembly)));
    }
}
