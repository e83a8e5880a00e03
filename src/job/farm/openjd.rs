//! An Open Job Description template, in the 2023-09 revision.
//!
//! Whatever the user wrote is the default of a job parameter. Anywhere else `{{` in it would start an expression.

use std::path::PathBuf;

use super::{MARK, Plan};
use crate::job::error::Error;
use crate::job::progress::Observer;

/// The specification's limits.
const MAX_PARAMETERS: usize = 50;
const MAX_VALUE_CHARACTERS: usize = 1024;
const MAX_NAME_CHARACTERS: usize = 128;

pub fn write(plan: &Plan, observer: Observer) -> Result<PathBuf, Error> {
    let name: String = plan.name.chars().take(MAX_NAME_CHARACTERS).collect();
    let fixed = [
        ("Name", &name),
        ("Dustreel", &plan.program),
        ("Scene", &plan.scene),
        ("Folder", &plan.folder),
        ("Cache", &plan.cache),
    ];
    let video = plan.video.as_ref().map(|video| ("Video", video));
    let overrides = plan.overrides.iter().zip(1..).map(|(set, number)| (format!("Set{number}"), set));
    let parameters: Vec<_> =
        fixed.into_iter().chain(video).map(|(name, value)| (name.into(), value)).chain(overrides).collect();
    if parameters.len() > MAX_PARAMETERS
        || parameters.iter().any(|(_, value)| value.chars().count() > MAX_VALUE_CHARACTERS)
    {
        return Err(Error::usage(format!(
            "OpenJD takes {MAX_PARAMETERS} parameters of {MAX_VALUE_CHARACTERS} characters at most; \
             put some of --set in the scene file, or use shorter paths"
        )));
    }

    let mut yaml = format!(
        "{MARK}\nspecificationVersion: jobtemplate-2023-09\nname: \"{{{{Param.Name}}}}\"\nparameterDefinitions:\n"
    );
    for (name, value) in parameters {
        // Not PATH, whose default may not be absolute.
        yaml += &format!("  - {{ name: {name}, type: STRING, default: {} }}\n", quoted(value));
    }
    yaml += "jobEnvironments:\n  - name: Cache\n    variables:\n      DUSTREEL_CACHE: \"{{Param.Cache}}\"\nsteps:\n";

    let sets: String =
        (1..=plan.overrides.len()).map(|number| format!(r#", "--set={{{{Param.Set{number}}}}}""#)).collect();
    let scene = format!(r#""{{{{Param.Scene}}}}"{sets}"#);
    let (folder, progress, Plan { shards, format, .. }) = (r#""{{Param.Folder}}""#, "--progress=openjd", plan);
    let tasks = format!(
        "    parameterSpace:\n      taskParameterDefinitions:\n        - {{ name: Shard, type: INT, range: \"1-{shards}\" }}\n"
    );
    let shard = format!(r#"--format={}, --no-video, "--shard={{{{Task.Param.Shard}}}}/{shards}""#, format.extension());
    let listed = |argument: String| format!(", {}", quoted(&argument));
    let frames = plan.frames_argument().map(listed).unwrap_or_default();
    yaml += &step("Warm", None, "", &format!("warm, {scene}"));
    yaml +=
        &step("Render", Some("Warm"), &tasks, &format!("render, {scene}, -o, {folder}{frames}, {shard}, {progress}"));
    yaml += &step("Verify", Some("Render"), "", &format!("verify, {folder}, --scene, {scene}{frames}, --no-video"));
    if plan.video.is_some() {
        let rest: String = plan.encode_arguments().map(listed).collect();
        let encode = format!(r#"encode, {folder}, -o, "{{{{Param.Video}}}}"{rest}, {progress}"#);
        yaml += &step("Encode", Some("Verify"), "", &encode);
    }
    plan.write_file("job.yaml", &yaml, observer)
}

fn step(name: &str, after: Option<&str>, tasks: &str, arguments: &str) -> String {
    let after = after.map(|step| format!("    dependencies: [{{ dependsOn: {step} }}]\n")).unwrap_or_default();
    format!(
        "  - name: {name}\n{after}{tasks}    script:\n      actions:\n        onRun:\n          \
         command: \"{{{{Param.Dustreel}}}}\"\n          args: [{arguments}]\n          \
         cancelation: {{ mode: NOTIFY_THEN_TERMINATE }}\n"
    )
}

/// A YAML string in plain ASCII, which no reader takes for a number, a line break or another encoding.
fn quoted(text: &str) -> String {
    let escaped = text.chars().map(|character| match character {
        '"' | '\\' => format!("\\{character}"),
        ' '..='~' => character.into(),
        ..='\u{ffff}' => format!("\\u{:04x}", u32::from(character)),
        _ => format!("\\U{:08x}", u32::from(character)),
    });
    format!("\"{}\"", escaped.collect::<String>())
}
