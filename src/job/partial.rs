//! Files that get their final name only when they are whole.
//!
//! A writer holds an advisory lock on its partial file, so one that can be locked was left by a dead process. That is
//! only a hint: where locks do not reach across machines a live file may be swept, and is then written again.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::error::{Context, Error};

const PREFIX: &str = ".dustreel-";
const SUFFIX: &str = ".part";
const ATTEMPTS: usize = 4;

/// The partial files of this process.
static OPEN: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn open_files() -> MutexGuard<'static, Vec<PathBuf>> {
    OPEN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removed when dropped, unless it was finished.
pub struct Partial {
    file: File,
    path: PathBuf,
    target: PathBuf,
}

impl Partial {
    pub fn beside(target: &Path) -> io::Result<Self> {
        let path = target.with_file_name(format!("{PREFIX}{:016x}{SUFFIX}", RandomState::new().hash_one(target)));
        let mut open = open_files();
        let file = File::create_new(&path)?;
        // Where locks are mandatory one would keep the video encoder out, and an open file cannot be removed anyway.
        if cfg!(unix) {
            file.try_lock().ok();
        }
        open.push(path.clone());
        Ok(Self { file, path, target: target.into() })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn finish(self) -> io::Result<()> {
        fs::rename(&self.path, &self.target)
    }
}

impl Drop for Partial {
    fn drop(&mut self) {
        fs::remove_file(&self.path).ok();
        open_files().retain(|path| *path != self.path);
    }
}

/// Replaces `target` in one step.
pub fn write(target: &Path, bytes: &[u8]) -> io::Result<()> {
    let attempt = || {
        let mut partial = Partial::beside(target)?;
        partial.file.write_all(bytes)?;
        partial.finish()
    };
    for _ in 1..ATTEMPTS {
        match attempt() {
            Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::StaleNetworkFileHandle) => {}
            result => return result,
        }
    }
    attempt()
}

/// Removes the partial files that killed runs left in `folder`.
pub fn sweep(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name();
        let tag = name.to_str().and_then(|name| name.strip_prefix(PREFIX)?.strip_suffix(SUFFIX));
        let open = || File::options().write(true).open(entry.path());
        if tag.is_some_and(|tag| tag.len() == 16) && open().is_ok_and(|file| file.try_lock().is_ok()) {
            fs::remove_file(entry.path()).ok();
        }
    }
}

/// Makes `folder` if need be, and [`sweep`]s it.
pub fn prepare_folder(folder: &Path) -> Result<(), Error> {
    fs::create_dir_all(folder).or_cannot("make the folder", folder).map(|()| sweep(folder))
}

/// Removes this process's partial files, and keeps it from starting more while the result lives.
pub fn abandon_all() -> impl Sized {
    let open = open_files();
    for path in open.iter() {
        fs::remove_file(path).ok();
    }
    open
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sweep_takes_only_what_a_dead_writer_left() {
        let folder = tempfile::tempdir().unwrap();
        let live = Partial::beside(&folder.path().join("a.png")).unwrap();
        let [dead, other] = [".dustreel-0123456789abcdef.part", "download.part"].map(|name| folder.path().join(name));
        fs::write(&dead, "x").and_then(|()| fs::write(&other, "x")).unwrap();
        sweep(folder.path());
        assert!(live.path().exists() && other.exists() && !dead.exists());
        drop(live);
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }
}
