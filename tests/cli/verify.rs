//! `verify` finds each fault, and blames the right file.

use serde_json::json;

use crate::studio::{json as parse, *};

#[test]
#[cfg(feature = "video")]
fn an_empty_or_outdated_video_is_a_fault() {
    let studio = Studio::new(PLAIN);
    for change in ["film.exposure=1", "film.frames=7", "film.frames=5"] {
        studio.render("-o out");
        studio.render(&format!("-o out --no-video --set {change}"));
        assert_says(&studio.fail(1, "verify out").out, "shot.mp4 is outdated");
        studio.run("verify out --no-video");
    }
    studio.render("-o out");
    studio.run("encode out --frames 2-3 -o out/part.gif");
    studio.render("-o out --no-video --set film.metadata=true");
    studio.run("verify out");
    studio.write("out/shot.mp4", "");
    assert_eq!(studio.fail(1, "verify out").out, "shot.mp4 is damaged\n6 frames are whole\n");
    studio.remove("out/shot.mp4");
    studio.run("verify out");
}

#[test]
fn the_odd_shard_is_blamed_however_it_arrives() {
    let studio = Studio::new(&PLAIN.replace("frames = 6", "frames = 10"));
    let odd = "--shard 10/10 --set film.exposure=1";
    studio.render("-o good --frames 1-9");
    studio.render(&format!("-o odd {odd}"));
    for (folder, parts) in [("first", &["odd", "good"][..]), ("last", &["good", "odd"]), ("shared", &["good"])] {
        parts.iter().for_each(|part| studio.merge(part, folder));
    }
    studio.render(&format!("-o shared {odd}"));
    for folder in ["first", "last", "shared"] {
        let report = studio.fail(1, &format!("verify {folder}")).out;
        assert!(report.starts_with("foreign: 10\n") && report.ends_with("9 frames are whole\n"), "{folder}: {report}");
        assert_eq!(studio.render(&format!("-o {folder}")), [10]);
        studio.run(&format!("verify {folder}"));
    }
}

#[test]
fn with_a_scene_the_frames_of_any_other_shot_are_faults() {
    let studio = Studio::new(&format!("{PLAIN}[[cloud]]\nfile = '#.ply'\n"));
    (1..=7).for_each(|frame| studio.write(&format!("{frame}.ply"), one_puff(0.0)));
    studio.render("-o out --size 32x18 --no-video");
    let verify = "verify out --scene shot.toml --size 32x18";
    assert_eq!(studio.run(verify).out, "6 frames are whole\n");
    assert_says(&studio.fail(1, "verify out --scene shot.toml").out, "foreign: 1-6\n");
    assert_says(&studio.fail(1, &format!("{verify} --set film.frames=7")).out, "missing: 7\n");
    assert_says(&studio.fail(1, &format!("{verify} --set film.frames=4")).out, "foreign: 5-6\n");
    studio.write("2.ply", one_puff(1.0));
    assert_eq!(studio.fail(1, verify).out, "foreign: 2\n5 frames are whole\n");
    assert_says(&studio.fail(2, "verify out --size 32x18").err, "--scene");
}

#[test]
fn the_result_is_one_json_object_whatever_is_wrong() {
    let studio = Studio::new(PLAIN);
    studio.render("-o out --no-video");
    let report = |status| parse(studio.fail(status, "verify out --json").out.as_bytes());
    assert_eq!(report(0), json!({ "ok": true, "whole": 6, "missing": [], "damaged": [], "foreign": [], "files": {} }));
    studio.remove("out/frame_0001.png");
    studio.write("out/frame_0003.png", "");
    studio.write("out/frame_0009.png", "");
    assert_eq!(
        report(1),
        json!({ "ok": false, "whole": 4, "missing": [1], "damaged": [3], "foreign": [9], "files": {} })
    );
    studio.write("out/records/shot.json", "");
    assert!(report(1)["ok"] == false && report(1)["error"].is_string());
}
