//! Cuts, slow motion and frame numbers.

use crate::studio::*;

const WORLD: &str = "wake.model = 'analytic'\ndust.particles = 2000\nterrain.surface = 'matte'\nsun.azimuth = 40\n\
    render.quality = 'draft'\n[[vehicle]]\npath = [[0, 0], [99, 0]]\nspeed = 20\n";
const SIDE: &str = "position = [40, -25, 2], look_at = [40, 0, 1]";

/// Frames 1001 to 1003, 1004 to 1007, and 1008 to 1009.
fn sequence() -> Studio {
    let cuts = format!(
        "[[cut]]\nstart = 2\nduration = 0.125\n\
        [[cut]]\nstart = 1.5\nduration = 0.1667\nrate = 0.25\ncamera = {{ {SIDE} }}\n\
        [[cut]]\nduration = 0.0833\nrate = [{{ t = 0, value = 1 }}, {{ t = 1, value = 25, ease = 'linear' }}]\n"
    );
    Studio::new(&format!("film = {{ size = [64, 36], first_frame = 1001, metadata = true }}\n{WORLD}{cuts}"))
}

#[test]
fn each_frame_of_a_cut_is_that_of_a_plain_shot_at_its_time_and_shutter() {
    let studio = sequence();
    assert_eq!(studio.render("-o out --no-video"), Vec::from_iter(1001..=1009));
    let end_s = 1.5 + 1.0 / 24.0;
    for (frame, time_s, shutter, camera) in [
        (1003, 2.0 + 2.0 / 24.0, 0.5, ""),
        (1004, 1.5, 0.125, SIDE),
        (1007, 1.5 + 0.75 / 24.0, 0.125, SIDE),
        (1009, end_s + 1.5 / 24.0, 1.0, ""),
    ] {
        let stated = json(&studio.read(&format!("out/frame_{frame}.json")));
        assert!((stated["time_s"].as_f64().unwrap() - time_s).abs() < 1e-9 && stated["frame"] == frame, "{stated}");
        let film = format!("film = {{ size = [64, 36], start = {}, shutter = {shutter} }}", stated["time_s"]);
        studio.write("plain.toml", format!("{film}\ncamera = {{ {camera} }}\n{WORLD}"));
        studio.run("render plain.toml -o plain --frames 1");
        assert!(studio.read("plain/frame_0001.png") == studio.read(&format!("out/frame_{frame}.png")), "{frame}");
    }
}

#[test]
fn shards_make_a_sequence_and_changing_a_cut_redraws_only_its_frames() {
    let studio = sequence();
    studio.render("-o whole --no-video");
    assert_eq!(studio.render("-o out --shard 2/2"), Vec::from_iter(1006..=1009));
    assert_says(&studio.fail(1, "verify out").out, "missing: 1001-1005");
    studio.render("-o out --shard 1/2");
    assert!(studio.contents("out") == studio.contents("whole"));

    let change = "--set cut.1.camera.fov=20 --no-video";
    assert_says(&studio.fail(1, &format!("verify out --scene shot.toml {change}")).out, "foreign: 1004-1007");
    assert_eq!(studio.render(&format!("-o out --frames 1001-1005 {change}")), [1004, 1005]);
    assert_says(&studio.fail(1, "verify out").out, "foreign: 1006-1007");
    assert_eq!(studio.render(&format!("-o out {change}")), [1006, 1007]);
    assert_eq!(studio.render(&format!("-o out {change} --set cut.2.duration=0.125")), [1010]);
    assert_eq!(studio.render(&format!("-o out {change} --set camera.fov=30")), [1001, 1002, 1003, 1008, 1009]);
    studio.run("verify out");
}

#[test]
fn frame_numbers_start_at_first_frame_everywhere_but_in_the_library() {
    let studio = Studio::new(PLAIN);
    studio.render("-o out --no-video");
    let second = studio.png("out/frame_0002.png");
    for first in [1001, 0] {
        let printed = studio.run(&format!("render shot.toml -o out --no-video --set film.first_frame={first}"));
        assert_says(&printed.err, "were moved to");
        assert!(studio.png(&format!("out/frame_{:04}.png", first + 1)) == second);
        studio.run("verify out");
    }
    assert_says(&studio.fail(2, "render shot.toml --frames 3 --set film.first_frame=1001").err, "first frame is 1001");
    let shot = dustreel::Shot::load(studio.path("shot.toml"), &["film.first_frame=1001"]).unwrap();
    assert!(shot.render(2).unwrap().srgb == *second.as_raw());
}

#[test]
fn no_default_depends_on_a_cut_and_the_films_own_times_are_refused_beside_them() {
    let studio = sequence();
    studio.write("shot.toml", String::from_utf8(studio.read("shot.toml")).unwrap().replace("sun.azimuth = 40\n", ""));
    studio.render("-o out --no-video");
    let moved = "--set cut.0.start=4 --set cut.0.camera.position=[0,30,2]";
    assert_eq!(studio.render(&format!("-o out --no-video {moved}")), [1001, 1002, 1003]);
    assert_says(&studio.fail(2, "check shot.toml --set film.duration=2").err, "the scene has cuts");
    assert_says(&studio.fail(2, "check shot.toml --set cut.1.camera.fstop=2").err, "did you mean `f_stop`");
}
