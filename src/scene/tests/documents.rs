//! Every scene that the project shows or ships loads.

use std::path::{Path, PathBuf};

use super::*;

fn files_under(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    let files = entries.flat_map(|path| if path.is_dir() { files_under(&path, extension) } else { vec![path] });
    files.filter(|path| path.extension().is_some_and(|found| found == extension)).collect()
}

/// A stand-in for each of the user's files that an example names.
fn stand_ins(example: &str) -> TempDir {
    const TRIANGLE: &str = r#"{"asset": {"version": "2.0"}, "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "accessors": [{"bufferView": 0, "componentType": 5121, "count": 3, "type": "VEC3"}],
        "bufferViews": [{"buffer": 0, "byteLength": 9}],
        "buffers": [{"byteLength": 9, "uri": "data:;base64,AAAAAQAAAAEB"}]}"#;
    let folder = folder_with(&[]);
    for name in example.split('"').skip(1).step_by(2) {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        match name.rsplit('.').next().unwrap() {
            "csv" => fs::write(path, "x,y,Tick,East,South\n0,0,0,0,0\n9,9,1,9,9\n").unwrap(),
            "chan" => fs::write(path, "1 0 2 0 0 0 0\n2 1 2 0 0 0 0\n").unwrap(),
            "gpx" => fs::write(path, "<gpx><wpt lat='45.3' lon='13.7'/></gpx>").unwrap(),
            "hgt" => fs::write(path, [0; 8]).unwrap(),
            "obj" => fs::write(path, "v 0 0 0\nv 1 0 0\nv 0 1 1\nf 1 2 3\n").unwrap(),
            "glb" | "gltf" => fs::write(path, TRIANGLE).unwrap(),
            "ply" if !name.contains('#') => fs::write(path, ONE_PUFF).unwrap(),
            "png" if name.contains('#') => {}
            "png" | "tif" => image::GrayImage::new(2, 2).save(path).unwrap(),
            "exr" => exr::prelude::write_rgb_file(path, 4, 2, |_, _| (0f32, 0f32, 0f32)).unwrap(),
            _ => {}
        }
    }
    folder
}

#[test]
fn every_toml_example_in_the_docs_loads() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut examples = 0;
    for page in
        files_under(&root.join("docs"), "md").into_iter().chain([root.join("README.md")]).filter(|page| page.exists())
    {
        for block in fs::read_to_string(&page).unwrap().split("```toml\n").skip(1) {
            let example = block.split("```").next().unwrap();
            parse_in(&stand_ins(example), example).unwrap_or_else(|error| panic!("{}: {error}", page.display()));
            examples += 1;
        }
    }
    assert!(examples > 5);
}

#[test]
fn every_shipped_scene_loads_without_a_warning() {
    for path in files_under(&Path::new(env!("CARGO_MANIFEST_DIR")).join("scenes"), "toml") {
        let scene = Scene::load(&path, &[]).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(scene.warnings, [""; 0], "{}", path.display());
    }
}
