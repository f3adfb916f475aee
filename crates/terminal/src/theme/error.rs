//! Why a theme was refused.

use std::{error::Error, fmt, path::PathBuf};

use magic_core::visible;

/// A theme that cannot be used. Its message names the place, the fault and a remedy.
#[derive(Clone, PartialEq, Eq)]
pub struct ThemeError {
    file: Option<PathBuf>,
    place: String,
    problem: String,
}

impl ThemeError {
    pub(super) fn new(place: impl Into<String>, problem: impl Into<String>) -> Self {
        Self { file: None, place: place.into(), problem: problem.into() }
    }

    /// For a `name` that is none of `known`.
    pub(super) fn unknown<'k>(
        place: &str,
        kind: &str,
        name: &str,
        known: impl IntoIterator<Item = &'k str>,
    ) -> Self {
        let known = Vec::from_iter(known).join(", ");
        Self::new(place, format!("`{name}` is no {kind}; use one of {known}"))
    }

    pub(super) fn in_file(self, file: PathBuf) -> Self {
        Self { file: Some(file), ..self }
    }
}

/// The place of a setting, as a TOML file would spell it.
pub(super) fn place(section: &str, name: &str) -> String {
    let is_bare =
        !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c));
    if is_bare { format!("{section}.{name}") } else { format!("{section}.{name:?}") }
}

impl fmt::Display for ThemeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("cannot use the theme")?;
        self.file.iter().try_for_each(|file| write!(f, " `{}`", file.display()))?;
        if !self.place.is_empty() {
            write!(f, ": at {}", visible(&self.place))?;
        }
        write!(f, ": {}", visible(&self.problem))
    }
}

/// Shows the message, since this is what a `main` that returns the error prints.
impl fmt::Debug for ThemeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Error for ThemeError {}
