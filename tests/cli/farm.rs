//! The generated job files. .ci/elsewhere runs them on real Slurm and OpenJD.

use std::os::unix::fs::PermissionsExt;

use crate::studio::*;

const AWKWARD: &str = "it's 100%a: \"é\" $(touch ran) `touch ran` {{x}} \\\nline";

/// Runs each script at once, as Slurm would in time, and logs its arguments.
const SBATCH: &str = r#"#!/bin/sh
printf '%s\n' "$@" >> "$SBATCH_LOG"
tasks=1
for argument; do
    case $argument in --array=1-*) tasks=${argument#*-*-*-} ;; esac
done
for task in $(seq "$tasks"); do SLURM_ARRAY_TASK_ID=$task sh "$argument" >&2 || exit 1; done
echo "7$tasks;cluster"
"#;

fn with_sbatch(studio: &Studio, script: &str, arguments: &str) -> std::process::Command {
    studio.write("bin/sbatch", script);
    std::fs::set_permissions(studio.path("bin/sbatch"), PermissionsExt::from_mode(0o755)).unwrap();
    let mut command = studio.command(arguments);
    let path = format!("{}:{}", studio.path("bin").display(), std::env::var("PATH").unwrap());
    command.env("PATH", path).env("SBATCH_LOG", studio.path("sbatch.log"));
    command
}

#[test]
fn slurm_scripts_keep_names_as_text_and_give_the_plain_result() {
    let studio = Studio::new(PLAIN);
    studio.render("-o plain --size 32x18 --set sky.model='uniform'");
    studio.write(&format!("{AWKWARD}.toml"), PLAIN);
    let mut farm =
        with_sbatch(&studio, SBATCH, "farm --to slurm --shards 4 --submit --size 32x18 --set sky.model='uniform'");
    let printed = expect(0, farm.arg(format!("{AWKWARD}.toml")).args(["-o", AWKWARD]));

    assert_eq!(printed.out, "warm 71\nrender 74\nfinish 71\n");
    let log = String::from_utf8(studio.read("sbatch.log")).unwrap();
    for argument in ["--kill-on-invalid-dep=yes", "--dependency=afterok:71", "--dependency=afterany:74"] {
        assert_says(&log, argument);
    }
    assert!(studio.read(&format!("{AWKWARD}/{AWKWARD}.mp4")) == studio.read("plain/shot.mp4"));
    assert!(!studio.contents("").keys().any(|name| name.ends_with("ran")));
}

#[test]
fn a_job_replaces_its_own_video_but_not_somebody_elses() {
    let studio = Studio::new(PLAIN);
    studio.write("out/shot.mp4", "mine");
    for _ in 0..2 {
        expect(0, &mut with_sbatch(&studio, SBATCH, "farm shot.toml --to slurm -o out --submit"));
    }
    assert_eq!(studio.contents("out/set-aside").len(), 1);
    assert_eq!(studio.read("out/set-aside/shot.mp4"), b"mine");
    assert_ne!(studio.read("out/shot.mp4"), b"mine");
}

#[test]
fn a_cut_or_an_edit_made_after_the_job_files_is_set_aside() {
    let studio = Studio::new(PLAIN);
    expect(0, &mut with_sbatch(&studio, SBATCH, "farm shot.toml --to slurm -o out --submit"));
    studio.write("out/shot.mp4", "my cut");
    expect(0, studio.tool("sh").arg("out/slurm/finish.sh"));
    assert_eq!(studio.read("out/set-aside/shot.mp4"), b"my cut");

    let edited = [studio.read("out/slurm/render.sh"), b"echo mine\n".into()].concat();
    studio.write("out/slurm/render.sh", &edited);
    assert_says(&studio.run("farm shot.toml --to slurm -o out --shards 2").err, "set-aside/slurm/render.sh");
    assert_eq!((studio.read("out/set-aside/slurm/render.sh"), studio.contents("out/set-aside").len()), (edited, 2));
}

#[test]
fn the_last_step_fails_on_an_older_shot_and_passes_once_the_tasks_have_run() {
    let studio = Studio::new(PLAIN);
    studio.render("-o out");
    let (video, farm) = (studio.read("out/shot.mp4"), "farm shot.toml -o out --set film.exposure=1");
    studio.run(&format!("{farm} --to slurm"));
    assert_says(&expect(1, studio.tool("sh").arg("out/slurm/finish.sh")).out, "foreign: 1-6");
    studio.run(&format!("{farm} --to openjd"));
    let verify = r#"[verify, "{{Param.Folder}}", --scene, "{{Param.Scene}}", "--set={{Param.Set1}}", --no-video]"#;
    assert_says(&String::from_utf8(studio.read("out/job.yaml")).unwrap(), verify);

    expect(0, &mut with_sbatch(&studio, SBATCH, &format!("{farm} --to slurm --submit")));
    studio.run("verify out");
    assert!(studio.read("out/shot.mp4") != video && !studio.has("out/set-aside"));
}

#[test]
fn a_job_of_some_frames_makes_those_and_no_video_unless_one_is_named() {
    let studio = Studio::new(PLAIN);
    studio.render("-o plain --frames 2-6x2 --video plain.mp4");
    let farm = "farm shot.toml -o out --frames 2..6x2 --shards 9";
    assert_says(&expect(0, &mut with_sbatch(&studio, SBATCH, &format!("{farm} --to slurm --submit"))).out, "render 73");
    let mut made = studio.contents("out");
    made.retain(|name, _| !name.starts_with("slurm"));
    assert_eq!(made, studio.contents("plain"));

    let printed = expect(0, &mut with_sbatch(&studio, SBATCH, &format!("{farm} --to slurm --submit --video a.mp4")));
    assert_says(&printed.err, "too fast");
    assert!(studio.read("a.mp4") == studio.read("plain.mp4"));
    studio.run(&format!("{farm} --to openjd --video a.mp4"));
    assert_eq!(String::from_utf8(studio.read("out/job.yaml")).unwrap().matches("--frames=2-6x2").count(), 3);
}

#[test]
fn a_refused_submission_fails_the_run() {
    let studio = Studio::new(PLAIN);
    let mut farm = with_sbatch(&studio, "#!/bin/sh\nexit 1\n", "farm shot.toml --to slurm -o out --submit");
    assert_says(&expect(1, &mut farm).err, "out/slurm/submit.sh");
}

#[test]
fn openjd_gets_what_the_user_wrote_only_as_quoted_defaults() {
    let studio = Studio::new(PLAIN);
    expect(0, studio.command("farm shot.toml --to openjd --shards 50 -o").arg(AWKWARD));
    let yaml = String::from_utf8(studio.read(&format!("{AWKWARD}/job.yaml"))).unwrap();
    assert!(yaml.is_ascii() && yaml.lines().all(|line| !line.contains("touch") || line.contains("default: \"")));
    let folder =
        yaml.lines().find_map(|line| line.strip_prefix("  - { name: Folder, type: STRING, default: ")).unwrap();
    assert!(json(folder.strip_suffix(" }").unwrap().as_bytes()).as_str().unwrap().ends_with(AWKWARD));
    assert_says(&yaml, "range: \"1-6\"");
}

#[test]
fn a_job_that_could_not_finish_is_refused_and_other_job_files_stay() {
    let studio = Studio::new(PLAIN);
    studio.write("taken.mp4/notes.txt", "");
    for (arguments, hint) in [
        ("--to slurm --video taken.mp4", "is a folder"),
        ("--to slurm --size 853x480", "854x480"),
        ("--to slurm --set film.frames=5000 --shards 1001", "fewer --shards"),
        ("--to slurm --frames 5-7", "last frame is 6"),
        ("--to openjd --submit", "job.yaml"),
    ] {
        assert_says(&studio.fail(2, &format!("farm shot.toml -o out {arguments}")).err, hint);
        assert!(!studio.has("out"));
    }
    studio.write("out/job.yaml", "mine");
    assert_says(&studio.fail(2, "farm shot.toml --to openjd -o out").err, "not written by dustreel");
    assert_eq!(studio.read("out/job.yaml"), b"mine");
}
