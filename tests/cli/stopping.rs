//! Signals, kills and disks that give out.

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};
use std::time::Duration;

use crate::studio::*;

/// A render that has finished one more frame, or else all of them.
fn under_way(studio: &Studio, arguments: &str) -> Child {
    let mut command = studio.command(&format!("render shot.toml --progress json {arguments}"));
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines();
    lines.find(|line| line.as_ref().unwrap().contains("\"done\""));
    child
}

#[test]
fn a_signal_stops_the_run_with_its_status_and_leaves_only_whole_files() {
    let studio = Studio::new(&PLAIN.replace("frames = 6", "frames = 100000"));
    for (signal, status) in [("INT", 130), ("TERM", 143)] {
        let mut child = under_way(&studio, &format!("-o {signal}"));
        expect(0, studio.tool("sh").args(["-c", &format!("kill -{signal} {}", child.id())]));
        assert_eq!(child.wait().unwrap().code(), Some(status));
        let mut names = studio.contents(signal).into_keys();
        assert_eq!(names.find(|name| !name.ends_with(".png") && !name.ends_with(".json")), None);
        let report = studio.fail(1, &format!("verify {signal}")).out;
        assert!(!report.contains("damaged") && !report.contains("foreign"), "{report}");
    }
}

#[test]
fn a_run_killed_at_random_moments_ends_with_the_same_frames_and_video() {
    let studio = Studio::new(&DESERT.replace("frames = 12", "frames = 24\nmetadata = true"));
    studio.render("-o plain");
    let plain = studio.contents("plain");
    for round in 0..12 {
        let mut child = under_way(&studio, "-o killed");
        std::thread::sleep(Duration::from_micros(100 * u64::from(blake3::hash(&[round]).as_bytes()[0])));
        child.kill().unwrap();
        child.wait().unwrap();
        for (name, hash) in studio.contents("killed").iter().filter(|(name, _)| !name.ends_with(".part")) {
            assert_eq!(Some(hash), plain.get(name), "{name} in round {round}");
        }
    }
    studio.render("-o killed");
    assert_eq!(studio.contents("killed"), plain);
}

#[test]
fn a_folder_that_cannot_be_written_is_named_before_any_frame_is_drawn() {
    let studio = Studio::new(PLAIN);
    let videos =
        cfg!(feature = "video").then_some(["-o out --video shot.toml/a.mp4", "-o out --video shot.toml/a.gif"]);
    for arguments in ["-o shot.toml/out"].iter().chain(videos.iter().flatten()) {
        let printed = studio.fail(1, &format!("render shot.toml --progress alfred {arguments}"));
        assert_says(&printed.err, "cannot make the folder shot.toml");
        assert_eq!(printed.out, "");
    }
}

#[test]
fn a_disk_that_fills_ends_the_run_and_the_finished_frames_stay() {
    let studio = Studio::new(PLAIN);
    let size = "--size 320x180";
    studio.render(&format!("-o out --frames 1-2 {size}"));
    let before = studio.contents("out");
    // A limit on the size of files fails a write part way, as a full disk does, and needs no rights to mount one.
    let limited = |arguments: &str| {
        let script = format!("ulimit -f 2 && exec \"$0\" {arguments}");
        expect(1, studio.tool("sh").args(["-c", &script, &*PROGRAM])).err
    };
    assert_says(&limited(&format!("render shot.toml -o out --no-video {size}")), "cannot write out/frame_0003.png");
    if cfg!(feature = "video") {
        for video in ["a.mp4", "a.mkv", "a.gif"] {
            assert_says(
                &limited(&format!("encode out --frames 1-2 -o out/{video}")),
                &format!("cannot encode out/{video}"),
            );
        }
    }
    let mut after = studio.contents("out");
    after.retain(|name, _| before.contains_key(name) || !name.starts_with("records/frame"));
    assert_eq!(after, before);
    assert_eq!(studio.render(&format!("-o out {size}")), [3, 4, 5, 6]);
}
