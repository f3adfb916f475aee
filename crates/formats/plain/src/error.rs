//! Why a plain format was refused.

use std::{error::Error, fmt};

use magic_core::visible;

/// A template, time format or time zone that cannot be used. Its message names the place and a remedy.
#[derive(Clone, PartialEq, Eq)]
pub struct PlainError(String);

impl PlainError {
    /// `at` is the byte of `given` where the problem starts.
    pub(crate) fn new(
        kind: &str,
        given: &str,
        at: Option<usize>,
        problem: impl fmt::Display,
    ) -> Self {
        let place = at.map(|at| format!("at column {}, ", given[..at].chars().count() + 1));
        Self(
            visible(&format!(
                "cannot use the {kind} `{given}`: {}{problem}",
                place.unwrap_or_default()
            ))
            .into_owned(),
        )
    }
}

impl fmt::Display for PlainError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Shows the message, since this is what a `main` that returns the error prints.
impl fmt::Debug for PlainError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl Error for PlainError {}
