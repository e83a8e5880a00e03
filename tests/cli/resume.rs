//! Records: a second run redoes only what is wrong.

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
    // An empty or cut file holds nothing that the new one lacks.
    let shelved = Vec::from_iter(studio.contents("out/set-aside").into_keys());
    assert_eq!(shelved, ["frame_0005.png", "records/frame_0006.png.json"]);
    std::fs::remove_dir_all(studio.path("out/set-aside")).unwrap();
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
fn a_longer_shot_keeps_its_frames_and_a_shorter_one_sets_the_rest_aside() {
    let studio = Studio::new(&PLAIN.replace("frames = 6", "frames = 6\nmetadata = true"));
    studio.render("-o fresh");
    studio.render("-o out --set film.frames=4");
    assert_eq!(studio.render("-o out"), [5, 6]);
    assert_eq!(studio.contents("out"), studio.contents("fresh"));

    let printed = studio.run("render shot.toml -o out --set film.frames=4");
    assert_says(&printed.err, "moved to out/set-aside: 5-6");
    assert_says(&printed.err, "0 made, 4 kept");
    assert_eq!(studio.run("verify out").out, "4 frames are whole\n");
    let (shelved, fresh) = (studio.contents("out/set-aside"), studio.contents("fresh"));
    assert!(shelved.len() == 6 && shelved.iter().all(|(name, hash)| fresh[name] == *hash), "{shelved:?}");
}

#[test]
fn metadata_comes_and_goes_without_drawing() {
    let studio = Studio::new(&DESERT.replace("frames = 12", "frames = 2"));
    for format in ["png", "exr"] {
        let (bare, labelled) = (format!("--format {format}"), format!("--format {format} --set film.metadata=true"));
        studio.render(&format!("-o fresh-{format} {labelled} --no-video"));
        studio.render(&format!("-o {format} {bare} --no-video"));
        let (contents, stamps, frame) =
            (studio.contents(format), studio.stamps(format), format!("frame_0002.{format}"));

        assert!(studio.render(&format!("-o {format} {labelled} --no-video")).is_empty());
        assert_eq!(studio.contents(format), studio.contents(&format!("fresh-{format}")));
        assert!(json(&studio.read(&format!("{format}/frame_0002.json")))["vehicles"][0]["hidden_by_dust"].is_number());
        assert!(studio.render(&format!("-o {format} {bare} --no-video")).is_empty());
        assert_eq!((studio.contents(format), studio.stamps(format)[&frame]), (contents, stamps[&frame]));
    }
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
    studio.render("-o out --frames 1");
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
