//! `set-aside/`: where a file goes that is in the way and must not be lost.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::error::{Context, Error};
use super::progress::{Event, Observer};

pub const SET_ASIDE: &str = "set-aside";

/// Frees the place of `name` in `folder` for a file that starts with `new`, and says so if that moves something.
///
/// An empty file, or one that `new` begins with, holds nothing that could be lost, and is left to be replaced.
pub fn make_room(folder: &Path, name: &str, new: &[u8], observer: Observer) -> Result<(), Error> {
    let path = folder.join(name);
    let Ok(old) = path.symlink_metadata() else { return Ok(()) };
    if old.is_file() && old.len() <= new.len() as u64 && fs::read(&path).is_ok_and(|old| new.starts_with(&old)) {
        return Ok(());
    }
    if let Some(to) = set_aside(folder, name)? {
        let to = to.display();
        observer(Event::Note(&format!("{name} has no record of being ours, or was changed, so it was moved to {to}")));
    }
    Ok(())
}

/// Moves `name`, a path within `folder`, and returns its new place. `None` if it is not there.
pub fn set_aside(folder: &Path, name: &str) -> Result<Option<PathBuf>, Error> {
    let from = folder.join(name);
    let Ok(kind) = from.symlink_metadata() else { return Ok(None) };
    let to = reserve(&folder.join(SET_ASIDE).join(name), kind.is_dir()).or_cannot("set aside", &from)?;
    let Err(error) = fs::rename(&from, &to) else { return Ok(Some(to)) };
    fs::remove_file(&to).or_else(|_| fs::remove_dir(&to)).ok();
    // Another shard may have been quicker.
    if error.kind() == ErrorKind::NotFound { Ok(None) } else { Err(error).or_cannot("set aside", &from) }
}

/// Takes the first free name like `wanted`. A rename replaces its target, so two shards must never choose the same.
fn reserve(wanted: &Path, is_folder: bool) -> io::Result<PathBuf> {
    wanted.parent().map_or(Ok(()), fs::create_dir_all)?;
    let (mut path, mut copy) = (wanted.to_owned(), 1);
    loop {
        match if is_folder { fs::create_dir(&path) } else { File::create_new(&path).map(drop) } {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => copy += 1,
            made => return made.map(|()| path),
        }
        path.set_file_name(format!("{copy}-{}", wanted.file_name().unwrap_or_default().display()));
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::*;
    use crate::job::partial;

    #[test]
    fn shards_that_clear_one_place_at_once_lose_nothing() {
        for _ in 0..50 {
            let (folder, together) = (tempfile::tempdir().unwrap(), Barrier::new(4));
            let path = folder.path().join("a");
            fs::write(&path, "theirs").unwrap();
            std::thread::scope(|scope| {
                for _ in 0..4 {
                    scope.spawn(|| {
                        together.wait();
                        make_room(folder.path(), "a", b"ours", &|_| {}).unwrap();
                        partial::write(&path, b"ours").unwrap();
                    });
                }
            });
            let mut shelved = fs::read_dir(folder.path().join(SET_ASIDE)).unwrap();
            assert!(shelved.any(|entry| fs::read(entry.unwrap().path()).unwrap() == b"theirs"));
        }
    }
}
