//! Why a log file could not be opened.

use std::{
    error::Error,
    fmt,
    io::{self, ErrorKind},
    path::{Path, PathBuf},
};

const SET_UP: &str = "set up";

/// A log file that could not be opened. Its message names the path, the cause and a remedy.
pub struct OpenError {
    path: PathBuf,
    step: &'static str,
    cause: io::Error,
}

impl OpenError {
    pub(crate) fn folder(path: &Path, cause: io::Error) -> Self {
        Self { path: path.to_owned(), step: "make the folder of", cause }
    }

    pub(crate) fn file(path: &Path, cause: io::Error) -> Self {
        Self { path: path.to_owned(), step: "open", cause }
    }

    /// `problem` has its own remedy.
    pub(crate) fn options(path: &Path, problem: String) -> Self {
        Self {
            path: path.to_owned(),
            step: SET_UP,
            cause: io::Error::new(ErrorKind::InvalidInput, problem),
        }
    }

    /// Names the file as the user did.
    pub(crate) fn about(self, path: &Path) -> Self {
        Self { path: path.to_owned(), ..self }
    }

    /// The path of the file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The system's reason, or one of the kind `InvalidInput` for a bad option.
    /// It is in the message, so it is not also the error's `source`.
    pub fn io_error(&self) -> &io::Error {
        &self.cause
    }
}

impl fmt::Display for OpenError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "cannot {} the log file `{}`: {}", self.step, self.path.display(), self.cause)?;
        let remedy = match self.cause.kind() {
            _ if self.step == SET_UP => return Ok(()),
            ErrorKind::PermissionDenied => "let this user write there, or choose another path",
            ErrorKind::IsADirectory => "name a file inside that folder",
            ErrorKind::NotADirectory | ErrorKind::AlreadyExists => {
                "a file stands where its folder would be, so move that or choose another path"
            }
            _ => "choose a path that can be written",
        };
        write!(f, "; {remedy}")
    }
}

/// Shows the message, since this is what a `main` that returns the error prints.
impl fmt::Debug for OpenError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Error for OpenError {}
