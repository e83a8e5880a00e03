//! A frame is a pure function of the scene, its files and its number. .ci/elsewhere carries this to other CPUs.

use crate::studio::*;

#[test]
fn a_frame_is_the_same_however_it_is_reached() {
    let studio = Studio::new(DESERT);
    studio.render("-o plain");
    let plain = studio.contents("plain");
    assert_ne!(plain["frame_0009.png"], plain["frame_0010.png"]);

    for (folder, arguments) in [("one", "--threads 1"), ("three", "--threads 3"), ("baseline", "--simd baseline")] {
        // With a cold cache, so that the solvers are held to it too.
        let mut command = studio.command(&format!("render shot.toml -o {folder} --frames 2,9 {arguments}"));
        expect(0, command.env("DUSTREEL_CACHE", studio.path(&format!("cache-{folder}"))));
        for name in ["frame_0002.png", "frame_0009.png"] {
            assert_eq!(studio.contents(folder)[name], plain[name], "{arguments}");
        }
    }

    for shard in [3, 1, 2] {
        studio.render(&format!("-o machine{shard} --shard {shard}/3"));
        studio.merge(&format!("machine{shard}"), "merged");
    }
    if cfg!(feature = "video") {
        studio.run("encode merged -o merged/shot.mp4");
    }
    assert_eq!(studio.contents("merged"), plain);
}

#[test]
fn exr_frames_do_not_depend_on_the_threads() {
    let studio = Studio::new(DESERT);
    for threads in [1, 3] {
        studio.render(&format!(
            "-o {threads} --frames 7 --format exr --threads {threads} {EVERY_PASS} --set film.metadata=true"
        ));
    }
    assert_eq!(studio.contents("1"), studio.contents("3"));
}

#[test]
fn a_damaged_or_unusable_cache_changes_nothing() {
    let studio = Studio::new(DESERT);
    studio.run("warm shot.toml");
    let warm = studio.contents("cache");
    assert!(!warm.is_empty());
    studio.render("-o warm --frames 4");
    assert_eq!(studio.contents("cache"), warm, "`warm` left something for the render to work out");

    for (index, name) in warm.keys().map(|name| format!("cache/{name}")).enumerate() {
        let mut bytes = studio.read(&name);
        bytes[40] ^= 1;
        studio.write(&name, &bytes[..bytes.len() >> (index % 2)]);
    }
    studio.render("-o damaged --frames 4");
    assert_eq!(studio.contents("cache"), warm);
    expect(0, studio.command("render shot.toml -o without --frames 4").env("DUSTREEL_CACHE", "shot.toml/cache"));
    for folder in ["damaged", "without"] {
        assert_eq!(studio.contents(folder), studio.contents("warm"), "{folder}");
    }
}
