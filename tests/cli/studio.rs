//! A scratch folder to run the program in, and readers for what it writes.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// CI names a release, which has every instruction set.
pub static PROGRAM: std::sync::LazyLock<String> =
    std::sync::LazyLock::new(|| std::env::var("DUSTREEL_PROGRAM").unwrap_or(env!("CARGO_BIN_EXE_dustreel").into()));

/// Dunes, a vehicle with dust and tracks, and smoke: twelve frames.
pub const DESERT: &str = include_str!("../scenes/desert.toml");

/// Six frames that differ and cost next to nothing.
pub const PLAIN: &str = r#"
[film]
size = [64, 36]
frames = 6

[camera]
position = [0, -10, 2]
look_at = [{ t = 0, value = [0, 0, 0] }, { t = 3, value = [0, 0, 9], ease = "linear" }]

[sky]
model = "uniform"
radiance = [{ t = 0, value = [0.1, 0.2, 0.5], ease = "linear" }, { t = 3, value = [3, 0.4, 0.1], ease = "linear" }]

[terrain]
surface = "matte"
"#;

pub const EVERY_PASS: &str = "--set film.passes=['transmittance','depth','id','normal','clear','dust','motion']";

pub struct Studio(tempfile::TempDir);

/// What a run printed.
pub struct Printed {
    pub out: String,
    pub err: String,
}

impl Studio {
    /// With `scene` in shot.toml.
    pub fn new(scene: &str) -> Self {
        let studio = Self(tempfile::tempdir().unwrap());
        studio.write("shot.toml", scene);
        studio
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn remove(&self, name: &str) {
        fs::remove_file(self.path(name)).unwrap();
    }

    pub fn has(&self, name: &str) -> bool {
        self.path(name).exists()
    }

    /// Any program, started in this folder and with a cache in it.
    pub fn tool(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env("DUSTREEL_CACHE", self.path("cache")).stdin(Stdio::null());
        command
    }

    /// dustreel, with arguments that hold no spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.tool(&PROGRAM);
        command.args(arguments.split_whitespace());
        command
    }

    #[track_caller]
    pub fn run(&self, arguments: &str) -> Printed {
        self.fail(0, arguments)
    }

    #[track_caller]
    pub fn fail(&self, status: i32, arguments: &str) -> Printed {
        expect(status, &mut self.command(arguments))
    }

    /// Renders shot.toml, and returns the numbers of the frames that were drawn.
    #[track_caller]
    pub fn render(&self, arguments: &str) -> Vec<u64> {
        let printed = self.run(&format!("render shot.toml --progress json {arguments}"));
        let frames = printed.err.lines().filter_map(|line| json(line.as_bytes())["frame"].as_u64());
        frames.take(json(printed.out.as_bytes())["rendered"].as_u64().unwrap() as usize).collect()
    }

    /// The hash of every file under a folder.
    pub fn contents(&self, folder: &str) -> BTreeMap<String, blake3::Hash> {
        survey(&self.path(folder), &|path| blake3::hash(&fs::read(path).unwrap()))
    }

    /// What changes when a file is written again, even with the same bytes.
    pub fn stamps(&self, folder: &str) -> BTreeMap<String, (u64, i64, i64)> {
        survey(&self.path(folder), &|path| {
            path.metadata().map(|file| (file.ino(), file.mtime(), file.mtime_nsec())).unwrap()
        })
    }

    /// Copies what is in one folder into another, as a user merges the work of two machines.
    pub fn merge(&self, from: &str, into: &str) {
        expect(0, self.tool("sh").arg("-c").arg(format!("mkdir -p {into} && cp -r {from}/* {into}")));
    }

    pub fn png(&self, name: &str) -> image::RgbImage {
        image::load_from_memory(&self.read(name)).unwrap().into_rgb8()
    }

    pub fn exr(&self, name: &str) -> Planes {
        let layer = exr::prelude::read_first_flat_layer_from_file(self.path(name)).unwrap().layer_data;
        let channels = layer.channel_data.list.iter();
        let planes = channels.map(|channel| (channel.name.to_string(), channel.sample_data.values_as_f32().collect()));
        Planes {
            width: layer.size.width(),
            height: layer.size.height(),
            planes: planes.collect(),
            attributes: layer.attributes,
        }
    }
}

pub struct Planes {
    pub width: usize,
    pub height: usize,
    pub planes: BTreeMap<String, Vec<f32>>,
    pub attributes: exr::prelude::LayerAttributes,
}

impl std::ops::Index<&str> for Planes {
    type Output = Vec<f32>;

    fn index(&self, name: &str) -> &Vec<f32> {
        self.planes.get(name).unwrap_or_else(|| panic!("no {name} among {:?}", self.planes.keys()))
    }
}

fn survey<T>(folder: &Path, describe: &dyn Fn(&Path) -> T) -> BTreeMap<String, T> {
    let mut files = BTreeMap::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = entry.file_name().to_string_lossy().into_owned();
        if entry.path().is_dir() {
            files.extend(
                survey(&entry.path(), describe).into_iter().map(|(inner, file)| (format!("{name}/{inner}"), file)),
            );
        } else {
            files.insert(name, describe(&entry.path()));
        }
    }
    files
}

#[track_caller]
pub fn expect(status: i32, command: &mut Command) -> Printed {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert_eq!(output.status.code(), Some(status), "{command:?}\n{out}{err}");
    Printed { out, err }
}

#[track_caller]
pub fn json(bytes: &[u8]) -> serde_json::Value {
    serde_json::from_slice(bytes).unwrap_or_else(|error| panic!("{error}: {}", String::from_utf8_lossy(bytes)))
}

#[track_caller]
pub fn assert_says(text: &str, words: &str) {
    assert!(text.contains(words), "expected `{words}` in:\n{text}");
}

/// A cloud of one puff.
pub fn one_puff(x: f32) -> String {
    let properties = ["x", "y", "z", "sigma", "extinction"].map(|name| format!("property float {name}\n")).concat();
    format!("ply\nformat ascii 1.0\nelement vertex 1\n{properties}end_header\n{x} 0 2 1 8\n")
}
