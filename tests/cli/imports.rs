//! Imports point one way: each module uses only those before it in the pipeline.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

/// Each folder of `src`, with those that it may use.
const FOLDERS: [(&str, &str); 9] = [
    ("math", ""),
    ("world", "math"),
    ("assets", "math world"),
    ("formats", "math world"),
    ("scene", "math world assets formats"),
    ("sim", "math world assets scene"),
    ("render", "math world"),
    ("job", "math world assets formats scene sim render"),
    ("cli", "math world formats scene job"),
];

/// The modules of `parent` that the code under `module` names, by whatever path. Tests may use anything.
fn used(parent: &[&str], module: &str) -> BTreeSet<String> {
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let start = src.join(parent.join("/")).join(module);
    let (mut paths, mut found) =
        (vec![if start.is_dir() { start } else { start.with_extension("rs") }], BTreeSet::new());
    while let Some(path) = paths.pop() {
        if path.file_stem().unwrap().to_str().unwrap().contains("test") {
            continue;
        } else if path.is_dir() {
            paths.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
            continue;
        }
        let (text, stem) = (fs::read_to_string(&path).unwrap(), path.strip_prefix(&src).unwrap().with_extension(""));
        let own = Vec::from_iter(stem.iter().map(|part| part.to_str().unwrap()).filter(|&part| part != "mod"));
        let code = text
            .split("#[cfg(test)]\nmod tests {")
            .next()
            .unwrap()
            .lines()
            .filter(|line| !line.trim().starts_with("//"));
        for line in code {
            for start in ["crate::", "super::"].into_iter().filter_map(|root| line.find(root)) {
                let (path, group) = line[start..].split_once('{').unwrap_or((&line[start..], ""));
                let parts =
                    path.split(|c: char| !c.is_alphanumeric() && c != '_' && c != ':').next().unwrap().split("::");
                let mut whole = own.clone();
                for part in parts {
                    match part {
                        "crate" => whole.clear(),
                        "super" => drop(whole.pop()),
                        _ => whole.push(part),
                    }
                }
                match whole.strip_prefix(parent).and_then(|rest| rest.first()) {
                    Some(&"") => found.extend(group.split([',', ' ', '}', ';']).map(String::from)),
                    name => found.extend(name.map(|name| name.to_string())),
                }
            }
        }
    }
    found.retain(|name| !name.is_empty() && name != module);
    found
}

#[test]
fn folders_use_only_those_below_them() {
    for (folder, allowed) in FOLDERS {
        let wrong =
            Vec::from_iter(used(&[], folder).into_iter().filter(|name| !allowed.split(' ').any(|other| other == name)));
        assert!(wrong.is_empty(), "{folder} uses {wrong:?}");
    }
    assert!(used(&[], "job").contains("render"));
}

#[test]
fn each_stage_of_the_renderer_uses_only_those_before_it() {
    let text = include_str!("../../src/render/mod.rs").split("#[cfg(test)]").next().unwrap();
    let stages = Vec::from_iter(text.lines().filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';')));
    for (index, stage) in stages.iter().enumerate() {
        let wrong = Vec::from_iter(
            used(&["render"], stage).into_iter().filter(|name| !stages[..index].contains(&name.as_str())),
        );
        assert!(wrong.is_empty(), "{stage} uses {wrong:?}");
    }
    assert!(used(&["render"], "tone_map").contains("lens") && used(&["render"], "shading").contains("gbuffer"));
}
