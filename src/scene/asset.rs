//! Files that a scene names.
//!
//! A scene's fingerprint is the hash of its `Debug` form, so these show their content there and never their place.

use std::fmt;
use std::ops::Deref;
use std::path::PathBuf;
use std::sync::Arc;

/// What was read from a file.
pub struct Asset<T> {
    pub data: Arc<T>,
    /// The file's name as the scene gives it, for messages.
    pub name: Arc<str>,
    pub(super) digest: blake3::Hash,
}

impl<T> Clone for Asset<T> {
    fn clone(&self) -> Self {
        Self { data: self.data.clone(), name: self.name.clone(), digest: self.digest }
    }
}

impl<T> Deref for Asset<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.data
    }
}

impl<T> fmt::Debug for Asset<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Asset({})", self.digest)
    }
}

/// One file, or one for each frame.
#[derive(Clone)]
pub enum Sequence {
    Still(PathBuf),
    /// The last run of `#` in `pattern` stands for the frame number.
    Numbered {
        folder: PathBuf,
        pattern: String,
    },
}

impl Sequence {
    pub fn is_numbered(&self) -> bool {
        matches!(self, Self::Numbered { .. })
    }

    /// The lowest number that a file of the sequence has.
    pub fn lowest_number(&self) -> Option<usize> {
        let example = self.path(0);
        let listed = example.parent()?.join(".").read_dir().ok()?;
        let number = |name: String| {
            let runs = name.split(|letter: char| !letter.is_ascii_digit()).filter_map(|digits| digits.parse().ok());
            runs.into_iter().find(|&number| self.path(number).file_name() == Some(name.as_ref()))
        };
        listed.flatten().filter_map(|entry| number(entry.file_name().into_string().ok()?)).min()
    }

    pub fn path(&self, frame: usize) -> PathBuf {
        match self {
            Self::Still(path) => path.clone(),
            Self::Numbered { folder, pattern } => {
                let (marked, after) = pattern.split_at(pattern.rfind('#').map_or(0, |last| last + 1));
                let before = marked.trim_end_matches('#');
                // Formatting takes no width beyond 16 bits, and no file name is that long.
                let digits = (marked.len() - before.len()).min(1024);
                folder.join(format!("{before}{frame:0digits$}{after}"))
            }
        }
    }
}

/// The job hashes the content: a still file once for the shot, and a numbered one for its frame.
impl fmt::Debug for Sequence {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(if self.is_numbered() { "Numbered" } else { "Still" })
    }
}
