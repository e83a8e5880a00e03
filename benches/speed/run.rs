//! Times the program as its users run it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

pub fn scratch(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("speed");
    std::fs::create_dir_all(&folder).expect("the build folder can be written");
    folder.join(name)
}

#[derive(Clone)]
pub struct Render {
    scene: PathBuf,
    flags: Vec<String>,
}

pub struct Timing {
    pub whole_s: f64,
    summary: serde_json::Value,
}

impl Render {
    pub fn of_example(name: &str) -> Self {
        Self { scene: Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("scenes/{name}.toml")), flags: Vec::new() }
    }

    pub fn of_text(scene: &str) -> Self {
        let path = scratch(&format!("{}.toml", &blake3::hash(scene.as_bytes()).to_hex()[..8]));
        std::fs::write(&path, scene).expect("the scene can be written");
        Self { scene: path, flags: Vec::new() }
    }

    /// With more flags, which are parted by spaces.
    pub fn with(&self, flags: &str) -> Self {
        let mut more = self.clone();
        more.flags.extend(flags.split_whitespace().map(String::from));
        more
    }

    /// Fills the cache.
    pub fn warmed(self) -> Self {
        let status = self.command("warm").output().expect("dustreel runs").status;
        assert!(status.success(), "{} cannot be warmed", self.scene.display());
        self
    }

    /// Discards the frames, unless the flags name a format.
    pub fn run(&self) -> Timing {
        let mut command = self.command("render");
        command.args(["--force", "--progress", "json", "-o"]).arg(scratch("frames"));
        if !self.flags.iter().any(|flag| flag == "--format") {
            command.args(["--format", "none"]);
        }
        let start = Instant::now();
        let output = command.output().expect("dustreel runs");
        let whole_s = start.elapsed().as_secs_f64();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        Timing { whole_s, summary: serde_json::from_slice(&output.stdout).expect("the summary is JSON") }
    }

    /// For each parallel loop, the seconds of its work and of its part of the longest chain.
    pub fn profile(&self) -> BTreeMap<String, [f64; 2]> {
        let (mut command, path) = (self.with("--threads 1 --force -o frames").command("render"), scratch("tasks.tsv"));
        assert!(command.env("DUSTREEL_PROFILE", &path).output().expect("dustreel runs").status.success());
        let line = |line: &str| {
            let cells = Vec::from_iter(line.split('\t'));
            (cells[2].to_owned(), [0, 1].map(|at| cells[at].parse().expect("seconds")))
        };
        std::fs::read_to_string(path).expect("the profile is there").lines().map(line).collect()
    }

    /// The quickest of three runs.
    pub fn best(&self) -> Timing {
        (0..3).map(|_| self.run()).min_by(|a, b| a.whole_s.total_cmp(&b.whole_s)).expect("there are three")
    }

    fn command(&self, verb: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_dustreel"));
        command
            .arg(verb)
            .arg(&self.scene)
            .args(&self.flags)
            .env("DUSTREEL_CACHE", scratch("cache"))
            .current_dir(scratch(""));
        command
    }
}

impl Timing {
    fn number(&self, pointer: &str) -> f64 {
        self.summary.pointer(pointer).and_then(serde_json::Value::as_f64).unwrap_or(f64::NAN)
    }

    /// A frame's share of the whole process.
    pub fn frame_ms(&self) -> f64 {
        1000.0 * self.whole_s / self.number("/rendered")
    }

    pub fn stage_ms(&self, stage: &str) -> f64 {
        1000.0 * self.number(&format!("/stages_s/{stage}")) / self.number("/rendered")
    }

    pub fn peak_gb(&self) -> f64 {
        self.number("/peak_memory_bytes") / 1e9
    }
}
