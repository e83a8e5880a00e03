//! Bytes that we did not write are never lost.

use crate::studio::*;

#[test]
fn files_that_we_did_not_write_are_never_lost() {
    let studio = Studio::new(PLAIN);
    let theirs = ["notes.txt", "frame_0099.png", "frame_0002.png", "shot.mp4", "set-aside/frame_0002.png"];
    theirs.iter().for_each(|name| studio.write(&format!("out/{name}"), name));
    let before = studio.contents("out");

    assert_says(&studio.run("render shot.toml -o out --force").err, "frame_0002.png has no record");
    let after = studio.contents("out");
    assert!(before.values().all(|hash| after.values().any(|kept| kept == hash)), "{after:?}");
    assert_eq!(studio.read("out/set-aside/2-frame_0002.png"), b"frame_0002.png");
    assert_eq!(studio.fail(1, "verify out").out, "foreign: 99\n6 frames are whole\n");
}

#[test]
fn a_pass_goes_when_it_is_no_longer_asked_for_unless_it_was_edited() {
    let studio = Studio::new(PLAIN);
    studio.render("-o out --frames 1-2 --set film.metadata=true");
    studio.write("out/frame_0002.json", "mine now");
    studio.render("-o out --frames 1-2");
    assert!(!studio.has("out/frame_0001.json") && studio.has("out/frame_0002.json"));
}

#[test]
fn whatever_is_put_over_one_of_our_files_is_set_aside_and_named() {
    let studio = Studio::new(&PLAIN.replace("frames = 6", "frames = 2\nmetadata = true\npasses = ['depth']"));
    studio.render("-o out");
    // With the same scene, and then with one that outdates every record.
    for (round, change) in ["", "--set film.exposure=1"].into_iter().enumerate() {
        let names = studio.contents("out").into_keys().filter(|name| !name.starts_with("set-aside"));
        let theirs = Vec::from_iter(
            names.filter(|name| !name.starts_with("records/frame_0001") && name != "records/shot.mp4.json"),
        );
        theirs.iter().for_each(|name| studio.write(&format!("out/{name}"), format!("{round} {name}")));

        let notes = studio.run(&format!("render shot.toml -o out {change}")).err;
        let shelved = studio.contents("out/set-aside");
        assert_eq!(shelved.len(), (round + 1) * theirs.len());
        for name in &theirs {
            assert!(shelved.values().any(|hash| *hash == blake3::hash(format!("{round} {name}").as_bytes())), "{name}");
            assert_says(&notes, &format!("note: {name} has no record of being ours, or was changed"));
        }
        studio.run("verify out");
    }
}

#[test]
fn an_edited_manifest_is_set_aside_and_the_frames_are_kept() {
    let studio = Studio::new(PLAIN);
    studio.render("-o out");
    let edited = String::from_utf8(studio.read("out/records/shot.json")).unwrap().replace("24,", "25,");
    studio.write("out/records/shot.json", &edited);
    assert_says(&studio.fail(1, "verify out").err, "shot.json is damaged");
    assert!(studio.render("-o out").is_empty());
    assert_eq!(studio.read("out/set-aside/records/shot.json"), edited.as_bytes());
    studio.run("verify out");
}

#[test]
fn a_write_that_fails_after_its_record_leaves_nothing_of_ours_to_set_aside() {
    let studio = Studio::new(&PLAIN.replace("[64, 36]", "[320, 180]"));
    studio.render("-o out");
    // The limit lets a record through, but not a frame.
    let script = "ulimit -f 2 && exec \"$0\" render shot.toml -o out --no-video --set film.exposure=1";
    assert_says(&expect(1, studio.tool("sh").args(["-c", script, &*PROGRAM])).err, "cannot write out/frame_0001.png");
    studio.render("-o out --set film.exposure=2");
    assert!(!studio.has("out/set-aside"));
}

#[test]
#[cfg(feature = "video")]
fn a_video_that_the_user_names_is_replaced() {
    let studio = Studio::new(PLAIN);
    for command in ["render shot.toml -o out --video out/shot.mp4", "encode out -o out/shot.mp4"] {
        studio.write("out/shot.mp4", "mine");
        studio.run(command);
        assert!(studio.read("out/shot.mp4") != b"mine" && !studio.has("out/set-aside"), "{command}");
    }
}
