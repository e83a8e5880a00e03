//! The simulation's store on disk: one file an entry, named by its key, checked by its hash, dropped when least used.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::SystemTime;
use std::{env, io};

use super::error::{Cause, Context, Error};
use super::partial;
use super::progress::{Event, Observer};
use crate::sim::Store;

const EXTENSION: &str = "dustreel-cache";
const DEFAULT_LIMIT_MB: u64 = 2000;

pub struct Cache {
    /// `None` on a machine that has no place for one.
    folder: Option<PathBuf>,
    limit_bytes: u64,
}

impl Cache {
    pub fn from_environment() -> Self {
        let limit_mb = env::var("DUSTREEL_CACHE_MB").ok().and_then(|text| text.trim().parse().ok());
        Self {
            folder: Self::chosen_folder().or_else(|| Some(user_cache_folder()?.join("dustreel"))),
            limit_bytes: limit_mb.unwrap_or(DEFAULT_LIMIT_MB).saturating_mul(1_000_000),
        }
    }

    pub fn chosen_folder() -> Option<PathBuf> {
        path_from("DUSTREEL_CACHE")
    }

    fn path(&self, key: &str) -> Option<PathBuf> {
        let name = blake3::hash(format!("{} {key}", env!("DUSTREEL_SOLVERS")).as_bytes()).to_hex();
        Some(self.folder.as_ref()?.join(format!("{}.{EXTENSION}", &name[..32])))
    }

    /// Runs `work` on the cache, and fails unless every entry that it asked for is there afterwards.
    pub fn fill(&self, work: impl FnOnce(&dyn Store)) -> Result<(), Error> {
        let mut audit = Audit { cache: self, keys: Mutex::default(), failure: OnceLock::new() };
        work(&audit);
        for key in audit.keys.into_inner().unwrap_or_else(PoisonError::into_inner) {
            let (Some(folder), Some(path)) = (&self.folder, self.path(&key)) else { return Err(Cause::NoCache.into()) };
            audit.failure.take().map_or(Ok(()), Err).or_cannot("write the cache in", folder)?;
            if !path.exists() {
                return Err(Cause::CacheTooSmall(folder.clone()).into());
            }
        }
        Ok(())
    }

    fn write(&self, key: &str, values: &[f32]) -> io::Result<()> {
        let (Some(folder), Some(path)) = (&self.folder, self.path(key)) else { return Ok(()) };
        let mut bytes: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
        bytes.extend(checksum(key, &bytes));
        fs::create_dir_all(folder)?;
        partial::write(&path, &bytes)?;
        self.trim(folder)
    }

    fn trim(&self, folder: &Path) -> io::Result<()> {
        partial::sweep(folder);
        let paths = fs::read_dir(folder)?.flatten().map(|entry| entry.path());
        let ours = paths.filter(|path| path.extension().is_some_and(|extension| extension == EXTENSION));
        let described = |path: PathBuf| path.metadata().and_then(|file| Ok((file.modified()?, file.len(), path))).ok();
        let mut entries: Vec<_> = ours.filter_map(described).collect();
        entries.sort();
        let mut kept_bytes = 0;
        for (_, bytes, path) in entries.iter().rev() {
            kept_bytes += bytes;
            if kept_bytes > self.limit_bytes {
                fs::remove_file(path).ok();
            }
        }
        Ok(())
    }
}

fn path_from(variable: &str) -> Option<PathBuf> {
    env::var_os(variable).filter(|value| !value.is_empty()).map(PathBuf::from)
}

fn user_cache_folder() -> Option<PathBuf> {
    match env::consts::OS {
        "windows" => path_from("LOCALAPPDATA"),
        "macos" => Some(path_from("HOME")?.join("Library/Caches")),
        _ => path_from("XDG_CACHE_HOME").or_else(|| Some(path_from("HOME")?.join(".cache"))),
    }
}

/// Covers the key too, so that an entry under another's name is not believed.
fn checksum(key: &str, bytes: &[u8]) -> [u8; 32] {
    *blake3::Hasher::new().update(key.as_bytes()).update(bytes).finalize().as_bytes()
}

/// A store whose solves are reported.
pub struct Watched<'a>(pub &'a dyn Store, pub Observer<'a>);

impl Store for Watched<'_> {
    fn get(&self, key: &str) -> Option<Vec<f32>> {
        self.0.get(key)
    }

    fn put(&self, key: &str, values: &[f32]) {
        self.0.put(key, values);
    }

    fn progress(&self, fraction: f32) {
        self.1(Event::Solving(fraction));
    }
}

impl Store for Cache {
    fn get(&self, key: &str) -> Option<Vec<f32>> {
        let path = self.path(key)?;
        let bytes = fs::read(&path).ok()?;
        let (numbers, _) = bytes.split_last_chunk().filter(|(numbers, sum)| **sum == checksum(key, numbers))?;
        File::options().write(true).open(path).and_then(|file| file.set_modified(SystemTime::now())).ok();
        Some(numbers.as_chunks().0.iter().map(|&number| f32::from_le_bytes(number)).collect())
    }

    fn put(&self, key: &str, values: &[f32]) {
        self.write(key, values).ok();
    }
}

/// The cache, with a note of the keys that were asked for and of the first write that failed.
struct Audit<'a> {
    cache: &'a Cache,
    keys: Mutex<Vec<String>>,
    failure: OnceLock<io::Error>,
}

impl Store for Audit<'_> {
    fn get(&self, key: &str) -> Option<Vec<f32>> {
        self.keys.lock().unwrap_or_else(PoisonError::into_inner).push(key.into());
        self.cache.get(key)
    }

    fn put(&self, key: &str, values: &[f32]) {
        if let Err(error) = self.cache.write(key, values) {
            self.failure.get_or_init(|| error);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    fn cache(limit_bytes: u64) -> (tempfile::TempDir, Cache) {
        let folder = tempfile::tempdir().unwrap();
        let cache = Cache { folder: Some(folder.path().into()), limit_bytes };
        (folder, cache)
    }

    #[test]
    fn a_damaged_or_misplaced_entry_is_not_believed() {
        let (_folder, cache) = cache(10_000);
        cache.put("a", &[1.5, -2.0]);
        assert_eq!(cache.get("a"), Some(vec![1.5, -2.0]));
        let whole = fs::read(cache.path("a").unwrap()).unwrap();
        fs::write(cache.path("b").unwrap(), &whole).unwrap();
        assert_eq!(cache.get("b"), None);
        for damaged in [&[], &whole[..whole.len() - 1], &[&[7], &whole[1..]].concat()[..]] {
            fs::write(cache.path("a").unwrap(), damaged).unwrap();
            assert_eq!(cache.get("a"), None);
        }
    }

    #[test]
    fn the_least_used_entry_goes_first_and_other_files_stay() {
        let (folder, cache) = cache(1000);
        fs::write(folder.path().join("notes.txt"), [0; 5000]).unwrap();
        for (key, age_s) in [("old but used", 200), ("unused", 100)] {
            cache.put(key, &[0.0; 100]);
            let file = File::options().write(true).open(cache.path(key).unwrap()).unwrap();
            file.set_modified(SystemTime::now() - Duration::from_secs(age_s)).unwrap();
        }
        cache.get("old but used");
        cache.put("new", &[0.0; 100]);
        assert_eq!(["old but used", "unused", "new"].map(|key| cache.get(key).is_some()), [true, false, true]);
        assert!(folder.path().join("notes.txt").exists());
    }

    #[test]
    fn readers_see_whole_entries_while_others_write() {
        let (_folder, cache) = cache(1 << 20);
        cache.put("shared", &[3.0; 20_000]);
        std::thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(|| {
                    for _ in 0..25 {
                        cache.put("shared", &[3.0; 20_000]);
                        assert_eq!(cache.get("shared"), Some(vec![3.0; 20_000]));
                    }
                });
            }
        });
    }
}
