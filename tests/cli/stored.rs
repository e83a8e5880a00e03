//! What an earlier release stored still opens. Never make the files in tests/stored again: add a folder for a new
//! format.

use crate::studio::*;

#[path = "../stored/b8a5360/program.rs"]
mod program;

/// A copy of a folder of tests/stored.
fn stored(name: &str) -> Studio {
    let (studio, folder) = (Studio::new(""), format!("{}/tests/stored/{name}/.", env!("CARGO_MANIFEST_DIR")));
    expect(0, studio.tool("cp").args(["-R", &folder, "."]));
    studio
}

#[test]
fn a_folder_and_scene_of_version_1_still_open() {
    let studio = stored("v1");
    studio.run("verify out");

    if cfg!(feature = "video") {
        studio.run("encode out -o a.mkv");
        expect(0, studio.tool("ffmpeg").args("-v error -i a.mkv -pix_fmt rgb24 decoded_%d.png".split(' ')));
        for frame in [1, 2] {
            assert!(studio.png(&format!("decoded_{frame}.png")) == studio.png(&format!("out/frame_000{frame}.png")));
        }
    }

    assert_eq!(studio.render("-o again --no-video").len(), 2);
    assert_eq!(studio.png("again/frame_0002.png").dimensions(), (32, 18));
}

#[test]
fn the_releases_folders_verify_and_encode() {
    let studio = stored("b8a5360");
    assert_eq!(studio.run("verify png").out, "3 frames are whole\n");
    assert_eq!(studio.run("verify exr").out, "1 frame is whole\n");
    if cfg!(feature = "video") {
        for (folder, last) in [("png", "png/frame_0003.png"), ("exr", "exr/preview_0001.png")] {
            studio.run(&format!("encode {folder} -o {folder}/a.mkv"));
            studio.run(&format!("verify {folder}"));
            let decode = format!("-v error -y -i {folder}/a.mkv -pix_fmt rgb24 -update 1 last.png");
            expect(0, studio.tool("ffmpeg").args(decode.split(' ')));
            assert!(studio.png("last.png") == studio.png(last), "{folder}");
        }
    }
    studio.write("png/shot.mp4", "");
    assert_says(&studio.fail(1, "verify png").out, "shot.mp4 is damaged");
}

#[test]
fn the_releases_files_are_known_as_ours_when_they_are_drawn_again() {
    let studio = stored("b8a5360");
    assert_eq!(studio.render("-o png"), [1, 2, 3]);
    assert!(!studio.has("png/set-aside"));
    studio.run(&format!("verify png --scene shot.toml {}", if cfg!(feature = "video") { "" } else { "--no-video" }));
}

#[test]
fn the_releases_scenes_and_keys_are_still_taken() {
    let studio = stored("b8a5360");
    let examples = studio.contents("examples");
    assert_eq!(examples.len(), 7);
    examples.keys().for_each(|name| drop(studio.run(&format!("check examples/{name}"))));

    let schema = json(studio.run("schema").out.as_bytes());
    for line in String::from_utf8(studio.read("keys.txt")).unwrap().lines() {
        let (name, keys) = line.split_once(':').unwrap();
        let table = schema["properties"].get(name).expect(name);
        for key in keys.split_whitespace() {
            assert!(table.get("items").unwrap_or(table)["properties"].get(key).is_some(), "{name}.{key}");
        }
    }
}

#[test]
fn a_program_for_the_releases_library_compiles_and_runs() {
    let studio = Studio::new(PLAIN);
    assert_eq!(program::run(&studio.path("shot.toml"), &studio.path("out")).unwrap(), [3 * 16 * 10, 2, 2]);
}
