//! Reading whole files, within a limit, and keeping account of them.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::error::{Fault, fault};
use super::text::decode;

/// How much of a path from another machine may be tried on this one.
const MAX_FOLDERS: usize = 16;

/// What went into one asset: a model may draw on many files.
#[derive(Default)]
pub struct Inputs {
    /// What is in them that we leave out.
    pub warnings: Vec<String>,
    content: blake3::Hasher,
}

impl Inputs {
    pub(super) fn bytes(&mut self, path: &Path, limit: u64) -> Result<Vec<u8>, Fault> {
        let bytes = read_bytes(path, limit)?;
        self.record(&bytes);
        Ok(bytes)
    }

    /// The digest takes the decoded text, so saving it in another encoding changes nothing.
    pub(super) fn text(&mut self, path: &Path, limit: u64) -> Result<String, Fault> {
        let text = decode(&read_bytes(path, limit)?).content;
        self.record(text.as_bytes());
        Ok(text)
    }

    pub(super) fn record(&mut self, content: &[u8]) {
        self.content.update(&(content.len() as u64).to_le_bytes()).update(content);
    }

    pub(super) fn warn(&mut self, warning: impl Into<String>) {
        let warning = warning.into();
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    pub fn digest(&self) -> blake3::Hash {
        self.content.finalize()
    }
}

pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>, Fault> {
    let too_large = || fault(format!("the file is larger than the limit of {} MiB", limit >> 20));
    let file = File::open(path)?;
    let length = file.metadata()?.len();
    if length > limit {
        return Err(too_large());
    }
    // A pipe or a device has no length to check.
    let mut bytes = Vec::with_capacity(length as usize);
    file.take(limit + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

/// In lower case, and empty if there is none.
pub(super) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The file that `name` means when it is written in a file in `folder`, perhaps on Windows.
pub fn resolve(folder: &Path, name: &str) -> PathBuf {
    let path = folder.join(name);
    if path.exists() { path } else { folder.join(name.replace('\\', "/")) }
}

/// The file that a model means by `name`.
///
/// Models keep the paths of their authors' machines, so letter case is ignored, and leading folders are dropped one by
/// one. Last comes the folder that sites for sharing models put textures in.
pub(super) fn find(folder: &Path, name: &str) -> Option<PathBuf> {
    let name = name.trim_matches('"');
    let steps: Vec<&str> = name.split(['/', '\\']).filter(|step| !step.is_empty()).collect();
    let last = *steps.last()?;
    let follow = |steps: &[&str]| steps.iter().try_fold(folder.to_owned(), |at, step| entry(&at, step));
    let tails = (steps.len().saturating_sub(MAX_FOLDERS)..steps.len()).filter_map(|first| follow(&steps[first..]));
    let shared = std::iter::once_with(|| follow(&["textures", last])).flatten();
    std::iter::once(resolve(folder, name)).chain(tails).chain(shared).find(|path| path.is_file())
}

/// The entry of `folder` called `name`, or else the first that differs only in letter case.
fn entry(folder: &Path, name: &str) -> Option<PathBuf> {
    Some(folder.join(name)).filter(|path| path.exists()).or_else(|| {
        let (wanted, listed) = (name.to_lowercase(), folder.join(".").read_dir().ok()?);
        let names = listed.flatten().map(|entry| entry.file_name());
        names.filter(|found| found.to_string_lossy().to_lowercase() == wanted).min().map(|found| folder.join(found))
    })
}
