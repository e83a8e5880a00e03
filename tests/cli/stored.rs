//! What an earlier release stored still opens. Never make the files in tests/stored again: add a folder for a new format.

use crate::studio::*;

#[test]
fn a_folder_and_scene_of_version_1_still_open() {
    let studio = Studio::new("");
    expect(0, studio.tool("cp").args(["-R", concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored/v1/."), "."]));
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
