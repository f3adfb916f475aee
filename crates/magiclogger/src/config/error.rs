//! Why a configuration was refused.

use std::{
    error::Error,
    fmt,
    path::{Path, PathBuf},
};

use magic_core::visible;

/// A configuration that cannot be used. Its message names the file, the line, the key and a remedy.
#[derive(Clone, PartialEq, Eq)]
pub struct ConfigError {
    file: Option<PathBuf>,
    line: Option<usize>,
    message: String,
}

impl ConfigError {
    /// `place` is the dotted key, or empty.
    pub(super) fn new(
        file: Option<&Path>,
        line: Option<usize>,
        place: &str,
        problem: impl fmt::Display,
    ) -> Self {
        let message = match place {
            "" => problem.to_string(),
            _ => format!("{place}: {problem}"),
        };
        Self { file: file.map(Path::to_owned), line, message }
    }

    /// The file, unless the configuration was parsed from text.
    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    /// The line of the mistake, counted from 1, unless it is the whole file's.
    pub fn line(&self) -> Option<usize> {
        self.line
    }
}

impl fmt::Display for ConfigError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let file = self.file.as_ref().map_or("configuration".into(), |file| file.to_string_lossy());
        f.write_str(&visible(&file))?;
        self.line.iter().try_for_each(|line| write!(f, ", line {line}"))?;
        write!(f, ": {}", visible(&self.message))
    }
}

/// Shows the message, since this is what a `main` that returns the error prints.
impl fmt::Debug for ConfigError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Error for ConfigError {}
