//! Scenes as people write them, rightly and wrongly.

mod clouds;
mod documents;
mod faults;
mod maps;
mod models;
mod random;
mod skies;
mod values;

use std::fs;

use tempfile::TempDir;

use super::{Scene, SceneError};

/// A folder with a name that trips up careless code.
fn folder_with(files: &[(&str, &[u8])]) -> TempDir {
    let folder = TempDir::with_prefix("50% 'dünen': #1 ").unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    folder
}

fn parse_in(folder: &TempDir, text: &str) -> Result<Scene, SceneError> {
    Scene::parse(text, &folder.path().join("shot.toml"), &[])
}

fn with_overrides(text: &str, overrides: &[&str]) -> Result<Scene, SceneError> {
    Scene::parse(text, "shot.toml".as_ref(), overrides)
}

fn scene(text: &str) -> Scene {
    text.parse().unwrap_or_else(|error| panic!("{error}"))
}

const ONE_PUFF: &[u8] =
    b"ply\nformat ascii 1.0\nelement vertex 1\nproperty float x\nproperty float y\nproperty float z\nend_header\n1 2 3\n";

const RALLY: &str = r#"# 60 km/h, 20 µm
seed = 7
[film]
size = [640, 360]
fps = 25
duration = 2.0
passes = ["depth", "id"]
[camera]
position = [{ t = 2.0, value = [6.0, -15.0, 1.6] }, { t = 6.0, value = [14.0, -11.0, 2.4], ease = "linear" }]
look_at = "Citroën"
[terrain]
surface = "sand"
[[vehicle]]
name = "Citroën"
model = "pickup"
path = [[-70.0, 6.0], [90.0, 10.0]]
speed = "72 km/h"
[dust]
particles = 200_000
"#;
