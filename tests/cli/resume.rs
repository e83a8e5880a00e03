//! Records: a second run redoes only what is wrong, `verify` finds it, and other people's files are safe.

use crate::studio::*;

const FRAMES: &str = "-o out --no-video";
const ALL: [u64; 6] = [1, 2, 3, 4, 5, 6];

#[test]
fn a_second_run_touches_nothing_until_it_is_forced() {
    let studio = Studio::new(PLAIN);
    assert_eq!(studio.render("-o out"), ALL);
    let (stamps, contents) = (studio.stamps("out"), studio.contents("out"));
    studio.write("shot.toml", format!("# A comment changes no frame.\n{PLAIN}"));
    assert!(studio.render("-o out").is_empty());
    assert_eq!(studio.stamps("out"), stamps);
    assert_eq!(studio.render("-o out --force"), ALL);
    assert_eq!(studio.contents("out"), contents);
}

#[test]
fn missing_empty_cut_and_altered_frames_are_listed_and_redone() {
    let studio = Studio::new(PLAIN);
    studio.render("-o out");
    let (stamps, contents) = (studio.stamps("out"), studio.contents("out"));
    studio.remove("out/frame_0001.png");
    studio.write("out/frame_0002.png", "");
    studio.write("out/frame_0003.png", &studio.read("out/frame_0003.png")[..100]);
    studio.write("out/frame_0005.png", studio.read("out/frame_0004.png"));
    studio.write("out/records/frame_0006.png.json", "{ \"vers");

    assert_eq!(studio.fail(1, "verify out").out, "missing: 1\ndamaged: 2-3,5\nforeign: 6\n1 frame is whole\n");
    studio.run("verify out --frames 4");
    assert_eq!(studio.render("-o out"), [1, 2, 3, 5, 6]);
    assert_eq!(studio.contents("out"), contents);
    assert_eq!(studio.stamps("out")["frame_0004.png"], stamps["frame_0004.png"]);
    assert_eq!(studio.run("verify out").out, "6 frames are whole\n");
}

#[test]
fn an_edited_scene_setting_or_asset_outdates_its_frames() {
    let studio = Studio::new(&format!("{PLAIN}[[cloud]]\nfile = 'still.ply'\n[[cloud]]\nfile = 'moving_####.ply'\n"));
    studio.write("still.ply", one_puff(0.0));
    (1..=6).for_each(|frame| studio.write(&format!("moving_{frame:04}.ply"), one_puff(frame as f32)));
    studio.render(FRAMES);

    studio.write("moving_0004.ply", one_puff(-3.0));
    assert_eq!(studio.render(FRAMES), [4]);
    studio.write("still.ply", one_puff(1.0));
    assert_eq!(studio.render(FRAMES), ALL);
    assert!(studio.render(&format!("{FRAMES} --set video.quality=low")).is_empty());
    assert_eq!(studio.render(&format!("{FRAMES} --set sun.azimuth=3 --frames 1-2")), [1, 2]);
    assert_says(&studio.fail(1, "verify out").out, "foreign: 3-6");

    studio.remove("moving_0006.ply");
    assert_says(&studio.fail(2, "render shot.toml -o other").err, "moving_0006.ply");
    assert!(!studio.has("other"));
}

#[test]
fn clouds_that_trade_their_files_outdate_every_frame() {
    let clouds = "[[cloud]]\nfile = 'still.ply'\nalbedo = 0.1\n[[cloud]]\nfile = 'moving_#.ply'\n";
    let studio = Studio::new(&format!("{PLAIN}{clouds}"));
    studio.write("still.ply", one_puff(0.0));
    (1..=6).for_each(|frame| studio.write(&format!("moving_{frame}.ply"), one_puff(frame as f32)));
    studio.render(FRAMES);
    let traded = "--set cloud.0.file='moving_#.ply' --set cloud.1.file='still.ply'";
    assert_eq!(studio.render(&format!("{FRAMES} {traded}")), ALL);
}

#[test]
fn an_edited_model_outdates_every_frame() {
    let studio = Studio::new(&format!("{PLAIN}[[prop]]\nmodel = 'rock.obj'\n"));
    for height in [1, 2] {
        studio.write("rock.obj", format!("v 0 0 0\nv 1 0 0\nv 0 0 1\nv 0 {height} 0\nf 1 2 4\nf 2 3 4\nf 3 1 4\n"));
        assert_eq!(studio.render(FRAMES), ALL);
    }
}

#[test]
fn a_frame_from_another_build_is_redone() {
    let studio = Studio::new(PLAIN);
    studio.render(FRAMES);
    // The build is part of the shot's fingerprint, so this is what another build would have written.
    let mut record = json(&studio.read("out/records/frame_0002.png.json"));
    record["shot"] = "0".repeat(64).into();
    studio.write("out/records/frame_0002.png.json", record.to_string());
    assert_says(&studio.fail(1, "verify out").out, "foreign: 2\n");
    assert_eq!(studio.render(FRAMES), [2]);
}

#[test]
fn records_from_a_later_version_are_left_alone() {
    let studio = Studio::new(PLAIN);
    studio.write("out/records/shot.json", r#"{ "version": 2 }"#);
    for command in ["render shot.toml -o out", "verify out"] {
        assert_says(&studio.fail(1, command).err, "later dustreel");
    }
    assert_eq!(studio.contents("out").len(), 1);
    assert_says(&studio.fail(1, "verify nowhere").err, "not a folder that dustreel rendered into");
}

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
fn png_and_exr_frames_share_a_folder() {
    let studio = Studio::new(PLAIN);
    studio.render(FRAMES);
    assert_eq!(studio.render("-o out --format exr --frames 3"), [3]);
    assert!(studio.render(FRAMES).is_empty() && studio.has("out/frame_0003.exr"));
}

#[test]
fn a_file_that_both_formats_share_stays_while_one_needs_it() {
    let studio = Studio::new(PLAIN);
    let labelled = "-o out --frames 1 --set film.metadata=true";
    studio.render(labelled);
    studio.render(&format!("{labelled} --format exr"));
    assert_eq!(studio.render("-o out --frames 1"), [1]);
    assert!(studio.render(&format!("{labelled} --format exr")).is_empty());
    studio.render("-o out --frames 1 --format exr");
    assert!(!studio.has("out/frame_0001.json"));
}

#[test]
fn shards_that_run_at_once_draw_each_frame_once() {
    let studio = Studio::new(&PLAIN.replace("frames = 6", "frames = 72"));
    let mut drawn = std::thread::scope(|scope| {
        let studio = &studio;
        let shards =
            Vec::from_iter((1..=7).map(|i| scope.spawn(move || studio.render(&format!("-o out --shard {i}/7")))));
        Vec::from_iter(shards.into_iter().flat_map(|shard| shard.join().unwrap()))
    });
    drawn.sort();
    assert_eq!(drawn, Vec::from_iter(1..=72));
    studio.run("verify out");
    assert!(!studio.has("out/shot.mp4"));
}

#[test]
fn shards_beyond_the_frames_have_nothing_to_do() {
    let studio = Studio::new(PLAIN);
    assert_eq!(Vec::from_iter((1..=9).flat_map(|i| studio.render(&format!("-o out --shard {i}/9 --force")))), ALL);
}
