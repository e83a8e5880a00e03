//! Why a file could not be read.

use std::fmt;
use std::path::{Path, PathBuf};

#[derive(Debug)]
pub struct ReadError {
    path: PathBuf,
    fault: Fault,
}

/// What is wrong, from a reader that has only the bytes.
#[derive(Debug)]
pub struct Fault {
    line: Option<usize>,
    pub cause: String,
    fix: Option<String>,
}

pub fn fault(cause: impl fmt::Display) -> Fault {
    Fault { line: None, cause: cause.to_string(), fix: None }
}

impl Fault {
    pub fn on_line(self, line: usize) -> Self {
        Self { line: Some(line), ..self }
    }

    pub fn fix(self, fix: impl Into<String>) -> Self {
        Self { fix: Some(fix.into()), ..self }
    }

    pub fn in_file(self, path: &Path) -> ReadError {
        ReadError { path: path.to_owned(), fault: self }
    }

    /// As a fault of the file that refers to the one at `path`.
    pub fn in_other_file(self, path: &Path) -> Self {
        fault(self.in_file(path).place_and_cause())
    }
}

impl From<std::io::Error> for Fault {
    fn from(error: std::io::Error) -> Self {
        match error.kind() {
            std::io::ErrorKind::NotFound => fault("there is no such file"),
            std::io::ErrorKind::UnexpectedEof => fault("the file is cut short"),
            _ => fault(format!("cannot be read: {error}")),
        }
    }
}

impl ReadError {
    pub fn place_and_cause(&self) -> String {
        let line = self.fault.line.map_or(String::new(), |line| format!(", line {line}"));
        format!("{}{line}: {}", self.path.display(), self.fault.cause)
    }

    pub fn with_fix(self, fix: String) -> Self {
        Self { fault: self.fault.fix(fix), ..self }
    }

    pub fn fix(&self) -> Option<&str> {
        self.fault.fix.as_deref()
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.place_and_cause())?;
        self.fix().map_or(Ok(()), |fix| write!(f, "\n  = help: {fix}"))
    }
}

impl std::error::Error for ReadError {}

/// A piece of a file, short and safe enough to print.
pub fn excerpt(text: &str) -> String {
    let shown: String = text.chars().take(40).collect();
    format!("{shown:?}{}", if shown.len() < text.len() { "..." } else { "" })
}

/// The name of a file or a material, whole unless it is absurdly long.
pub fn quoted(name: &str) -> String {
    format!("{:?}", name.chars().take(300).collect::<String>())
}
