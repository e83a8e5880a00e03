//! Arguments, exit statuses, progress and the small commands.

use crate::studio::*;

#[test]
fn bad_arguments_exit_with_2_and_a_hint_before_any_work() {
    let studio = Studio::new(PLAIN);
    for (arguments, hint) in [
        ("--frames 1:4", "write 1-48"),
        ("--frames 5-7", "last frame is 6"),
        ("--frames 0", "count from 1"),
        ("--shard 0/2", "I from 1 to N"),
        ("--size 640", "1920x1080"),
        ("--size 0x0", "film.size"),
        ("--threads 0", "--threads"),
        ("--set film.fsp=3", "fps"),
        ("--set sun.elevation=nan", "sun.elevation"),
        ("--set wind.speed=inf", "wind.speed"),
        ("--video shot.avi", ".webm"),
        ("--video a.mp4 --format none", "writes no video"),
    ] {
        assert_says(&studio.fail(2, &format!("render shot.toml -o out {arguments}")).err, hint);
        assert!(!studio.has("out"), "{arguments}");
    }
    assert_says(&studio.fail(2, "render absent.toml").err, "absent.toml");
}

#[test]
fn frames_go_to_a_folder_named_after_the_scene() {
    let studio = Studio::new(PLAIN);
    let printed = studio.run("render shot.toml --frames 2..6x2 --size 33x17 --quality DRAFT");
    assert_eq!(printed.out, "output/shot\n");
    assert_says(&printed.err, "3 made, 0 kept");
    let names = Vec::from_iter(studio.contents("output/shot").into_keys().filter(|name| !name.starts_with("records")));
    assert_eq!(names, ["frame_0002.png", "frame_0004.png", "frame_0006.png"]);
    assert_eq!(studio.png("output/shot/frame_0004.png").dimensions(), (33, 17));
}

#[test]
fn format_none_writes_nothing_and_quiet_prints_nothing() {
    let studio = Studio::new(PLAIN);
    let printed = studio.run("render shot.toml --format none --quiet");
    assert_eq!(printed.out + &printed.err, "");
    assert!(!studio.has("output"));
}

#[test]
fn progress_comes_in_the_form_that_each_farm_reads() {
    let studio = Studio::new(PLAIN);
    let run =
        |style: &str| studio.run(&format!("render shot.toml --format none --frames 1-2 --quiet --progress {style}"));
    assert_eq!(run("openjd").out, "openjd_progress: 0.0\nopenjd_progress: 50.0\nopenjd_progress: 100.0\n");
    assert_eq!(run("alfred").out, "ALF_PROGRESS 0%\nALF_PROGRESS 50%\nALF_PROGRESS 100%\n");

    let printed = run("json");
    let events: Vec<_> = printed.err.lines().map(|line| json(line.as_bytes())).collect();
    assert_eq!(Vec::from_iter(events.iter().map(|event| &event["event"])), ["start", "frame", "frame"]);
    assert_eq!([&events[2]["frame"], &events[2]["done"], &events[2]["total"]], [2, 2, 2]);
    let summary = json(printed.out.as_bytes());
    assert!(summary["rendered"] == 2 && summary["stages_s"]["draw"].is_number(), "{summary}");
    assert_eq!(json(studio.fail(2, "render absent.toml --progress json").err.as_bytes())["event"], "error");
}

#[test]
fn check_prints_frames_particles_and_memory() {
    let printed = Studio::new(DESERT).run("check shot.toml --set film.fps=29.97");
    for words in ["frames: 12 of 160x90, 0.40 s at 29.97 fps", "particles: 4300", "memory: about"] {
        assert_says(&printed.out, words);
    }
}

#[test]
fn new_writes_each_example_and_overwrites_nothing() {
    let studio = Studio::new(PLAIN);
    let scenes =
        std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/scenes")).unwrap().map(|entry| entry.unwrap().path());
    for path in scenes.filter(|path| path.extension().is_some_and(|extension| extension == "toml")) {
        let example = path.file_stem().unwrap().to_str().unwrap();
        studio.run(&format!("new v1.{example} --from {example}"));
        assert_eq!(studio.read(&format!("v1.{example}.toml")), std::fs::read(&path).unwrap());
        studio.run(&format!("check v1.{example}.toml"));
    }
    assert_eq!(studio.run("new first").out, "first.toml\n");
    assert_says(&studio.fail(2, "new shot.toml").err, "exists already");
    assert_eq!(studio.read("shot.toml"), PLAIN.as_bytes());
    assert_says(&studio.fail(2, "new other --from nothing").err, "rally");
}

#[test]
fn schema_and_completions_are_printed() {
    let studio = Studio::new("");
    assert!(json(studio.run("schema").out.as_bytes())["properties"]["film"].is_object());
    studio.write("complete.sh", studio.run("completions bash").out);
    assert_says(
        &expect(0, studio.tool("bash").args(["-c", ". ./complete.sh && complete -p dustreel"])).out,
        "dustreel",
    );
}

#[test]
fn a_bad_argument_is_an_event_under_json_progress() {
    let studio = Studio::new(PLAIN);
    for (arguments, hint) in [
        ("--frames 1:4 --progress json", "write 1-48"),
        ("--progress=JSON --frams 3", "--frams"),
        ("--progress json --video a.mp4 --no-video", "--no-video"),
    ] {
        let event = json(studio.fail(2, &format!("render shot.toml {arguments}")).err.as_bytes());
        assert_eq!(event["event"], "error");
        assert_says(event["message"].as_str().unwrap(), hint);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_result_that_cannot_be_printed_fails_the_run() {
    let studio = Studio::new(PLAIN);
    let commands = "schema,completions bash,--help,--version,check shot.toml,render shot.toml -o out,verify out,new a";
    for arguments in commands.split(',') {
        let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
        assert_says(&expect(1, studio.command(arguments).stdout(full)).err, "cannot write to standard output");
    }
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    expect(0, studio.command("schema").stdout(writer));
}

#[test]
fn warm_fails_unless_the_cache_holds_its_work() {
    let studio = Studio::new(DESERT);
    let unusable = expect(1, studio.command("warm shot.toml").env("DUSTREEL_CACHE", "shot.toml/cache"));
    assert_says(&unusable.err, "cannot write the cache in shot.toml/cache");
    assert_says(&expect(1, studio.command("warm shot.toml").env("DUSTREEL_CACHE_MB", "0")).err, "DUSTREEL_CACHE_MB");
    let on_a_full_disk =
        |status| expect(status, studio.tool("sh").args(["-c", "ulimit -f 1 && exec \"$0\" warm shot.toml", &*PROGRAM]));
    assert_says(&on_a_full_disk(1).err, "cannot write the cache");
    studio.run("warm shot.toml");
    on_a_full_disk(0);
}

#[test]
fn a_camera_inside_a_dune_gets_one_note() {
    let studio = Studio::new(&DESERT.replace("follow = \"pickup\"", ""));
    for (height_m, count) in [(-3, 1), (9, 0)] {
        let notes =
            studio.run(&format!("render shot.toml --format none --frames 1-2 --set camera.position.2={height_m}")).err;
        assert_eq!(notes.matches("under the ground").count(), count, "{notes}");
    }
}

#[test]
fn a_profile_has_each_loop_s_work_and_its_part_of_the_longest_chain() {
    let studio = Studio::new(DESERT);
    let render = |status, threads: u32| {
        let mut command = studio.command(&format!("render shot.toml --format none --frames 1 --threads {threads}"));
        expect(status, command.env("DUSTREEL_PROFILE", "tasks.tsv"))
    };
    assert_says(&render(2, 2).err, "--threads 1");
    render(0, 1);
    let report = String::from_utf8(studio.read("tasks.tsv")).unwrap();
    let seconds = |line: &str, column| line.split('\t').nth(column).unwrap().parse::<f64>().unwrap();
    assert!(report.lines().all(|line| seconds(line, 1) <= seconds(line, 0)), "{report}");
    let outside = report.lines().find(|line| line.ends_with("outside")).unwrap();
    assert!(seconds(outside, 0) == seconds(outside, 1) && report.contains("src/render/draw.rs"), "{report}");
}
