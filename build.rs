//! Fingerprints the sources, and builds the example scenes into the program.

use std::path::Path;
use std::{env, fs, io};

/// Everything that a frame can depend on. Features and the target are left out: they never change one.
const RENDERER: &[&str] = &["src", "Cargo.lock"];
/// Everything that computes what the cache keeps, so that other edits leave the cache warm.
const SOLVERS: &[&str] = &["src/math", "src/sim/sand", "src/sim/wake", "src/world/grid.rs", "Cargo.lock"];

fn main() -> io::Result<()> {
    for path in RENDERER.iter().chain(&["scenes"]) {
        println!("cargo::rerun-if-changed={path}");
    }
    println!("cargo::rustc-env=DUSTREEL_BUILD={:032x}", fingerprint(RENDERER)?);
    println!("cargo::rustc-env=DUSTREEL_SOLVERS={:032x}", fingerprint(SOLVERS)?);

    if builds_only_avx2() {
        println!("cargo::rustc-cfg=only_avx2");
    }

    let mut examples = String::new();
    for file in names_in("scenes")? {
        if let Some(name) = file.strip_suffix(".toml") {
            examples +=
                &format!("({name:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/scenes/\", {file:?}))),");
        }
    }
    let folder = env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
    fs::write(Path::new(&folder).join("examples.rs"), format!("[{examples}]"))
}

/// Whether this is a development build for the machine that makes it, which has AVX2.
fn builds_only_avx2() -> bool {
    #[cfg(target_arch = "x86_64")]
    let has_avx2 = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma");
    #[cfg(not(target_arch = "x86_64"))]
    let has_avx2 = false;
    has_avx2 && env::var("HOST") == env::var("TARGET") && env::var("PROFILE").is_ok_and(|profile| profile == "debug")
}

/// FNV-1a of the names and contents of the sources under `roots`, whatever their line ends.
fn fingerprint(roots: &[&str]) -> io::Result<u128> {
    let mut hash = 0x6c62_272e_07bb_0142_62b8_2175_6295_c58d_u128;
    let mut paths: Vec<String> = roots.iter().map(|&root| root.into()).collect();
    while let Some(path) = paths.pop() {
        if Path::new(&path).is_dir() {
            paths.extend(names_in(&path)?.iter().map(|name| format!("{path}/{name}")));
        } else if !path.ends_with('~') {
            // A root that has moved must fail the build, or edits to it would go unnoticed.
            let content = fs::read(&path).map_err(|error| io::Error::other(format!("{path}: {error}")))?;
            for byte in path.bytes().chain(content).filter(|&byte| byte != b'\r') {
                hash = (hash ^ u128::from(byte)).wrapping_mul(1 << 88 | 0x13b);
            }
        }
    }
    Ok(hash)
}

/// Sorted, and without hidden files.
fn names_in(folder: &str) -> io::Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in fs::read_dir(folder)? {
        names.extend(entry?.file_name().into_string().ok().filter(|name| !name.starts_with('.')));
    }
    names.sort();
    Ok(names)
}
