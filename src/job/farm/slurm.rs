//! Three batch scripts, and a fourth that submits them in a chain.

use std::path::{Path, PathBuf};
use std::process::Command;

use super::{MARK, MAX_DEFAULT_SHARDS, Plan};
use crate::job::error::{Cause, Context, Error};
use crate::job::progress::Observer;

/// Returns the script that submits the job.
pub fn write(plan: &Plan, observer: Observer) -> Result<PathBuf, Error> {
    let Plan { shards, format, .. } = plan;
    if *shards > MAX_DEFAULT_SHARDS {
        return Err(Error::usage(format!("Slurm's job arrays end at {MAX_DEFAULT_SHARDS}; use fewer --shards")));
    }
    let [program, scene, folder, cache] =
        [&plan.program, &plan.scene, &plan.folder, &plan.cache].map(|text| quoted(text));
    let overrides: String = plan.overrides.iter().map(|set| format!(" {}", quoted(&format!("--set={set}")))).collect();
    // Where tasks are not tied to their cores, each would otherwise use the whole node.
    let threads = r#"${SLURM_CPUS_ON_NODE:+--threads="$SLURM_CPUS_ON_NODE"}"#;
    let spaced = |argument| format!(" {argument}");
    let frames = plan.frames_argument().map(spaced).unwrap_or_default();
    // Held against the scene, or an older shot in the folder would pass when no task has run.
    let verify = format!("{program} verify {folder} --scene {scene}{overrides}{frames} --no-video");
    let rest: String = plan.encode_arguments().map(spaced).collect();
    let encode = plan
        .video
        .as_ref()
        .map(|video| format!("\nexec {program} encode {folder} -o {}{rest} {threads}", quoted(video)));
    let steps = [
        ("warm", format!("exec {program} warm {scene}{overrides} {threads}")),
        (
            "render",
            format!(
                "exec {program} render {scene}{overrides} -o {folder}{frames} --format {} --no-video \\\n    \
                 --shard \"$SLURM_ARRAY_TASK_ID/{shards}\" {threads}",
                format.extension()
            ),
        ),
        ("finish", format!("{verify}{}", encode.unwrap_or_default())),
    ];
    for (step, commands) in steps {
        let script =
            format!("#!/bin/sh\n{MARK}\n#SBATCH --requeue\nset -eu\nexport DUSTREEL_CACHE={cache}\n{commands}\n");
        plan.write_file(&format!("slurm/{step}.sh"), &script, observer)?;
    }

    let (name, logs) = (quoted(&plan.name), quoted(&log_pattern(&plan.folder)));
    let submit = format!(
        r#"#!/bin/sh
{MARK}
# Arguments go to sbatch: sh submit.sh --partition=cpu --cpus-per-task=8
set -eu
cd {folder}/slurm
logs={logs}/slurm
# Without --kill-on-invalid-dep, a job that follows a failed one would wait for ever.
submit() {{
    id=$(sbatch --parsable --kill-on-invalid-dep=yes "$@") && echo "${{id%%;*}}"
}}
warm=$(submit "$@" --job-name={name}-warm --output="$logs/warm.log" warm.sh)
echo "warm $warm"
render=$(submit "$@" --job-name={name} --output="$logs/render-%a.log" --open-mode=append \
    --array=1-{shards} --dependency="afterok:$warm" render.sh)
echo "render $render"
# It runs after failed tasks too, so that its log lists the frames that they left out.
finish=$(submit "$@" --job-name={name}-finish --output="$logs/finish.log" --dependency="afterany:$render" finish.sh)
echo "finish $finish"
"#
    );
    plan.write_file("slurm/submit.sh", &submit, observer)
}

/// Runs the script, which prints the job ids.
pub fn submit(script: &Path) -> Result<(), Error> {
    if Command::new("sh").arg(script).status().or_cannot("run", script)?.success() {
        return Ok(());
    }
    Err(Cause::Submit(script.into()).into())
}

/// A folder as `--output` takes it. After a backslash Slurm expands nothing, so there the tasks share one log.
fn log_pattern(folder: &str) -> String {
    if folder.contains('\\') { folder.replace('\\', r"\\") } else { folder.replace('%', "%%") }
}

/// One word for a POSIX shell, in which nothing is expanded.
fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}
