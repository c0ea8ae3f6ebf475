//! The one error type.

use std::fmt;
use std::path::{Path, PathBuf};

/// What went wrong, in words, before it is tied to a file and a line.
pub(crate) type Cause = String;

/// A file that cannot be read or written. Displays as `file:line: cause`, or as `file: cause`
/// when no one line is at fault.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    path: PathBuf,
    line: Option<u64>,
    cause: Cause,
}

impl Error {
    #[cold]
    pub(crate) fn new(path: &Path, cause: impl fmt::Display) -> Self {
        Self {
            path: path.to_owned(),
            line: None,
            cause: cause.to_string(),
        }
    }

    pub(crate) fn with_hint(self, hint: impl fmt::Display) -> Self {
        let cause = format!("{}; {hint}", self.cause);
        Self { cause, ..self }
    }

    pub(crate) fn on_line(self, line: u64) -> Self {
        let line = Some(line);
        Self { line, ..self }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.path.display())?;
        if let Some(line) = self.line {
            write!(f, ":{line}")?;
        }
        write!(f, ": {}", self.cause)
    }
}

impl std::error::Error for Error {}

/// A piece of a file, short and safe to print on a terminal.
pub(crate) fn quote(bytes: &[u8]) -> String {
    const SHOWN: usize = 40;
    let shown = bytes[..bytes.len().min(SHOWN)].escape_ascii();
    let more = if bytes.len() > SHOWN { "..." } else { "" };
    format!("`{shown}{more}`")
}
