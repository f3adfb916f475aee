//! What was guessed in reading, to tell the user.

use std::fmt;

/// A guess that reading had to make, at the first line that needed it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note {
    kind: &'static str,
    line: u64,
    text: String,
}

impl Note {
    /// The number of the line, from 1; or 0, if it is about the file.
    pub fn line(&self) -> u64 {
        self.line
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            0 => f.write_str(&self.text),
            line => write!(f, "line {line}, and any like it: {}", self.text),
        }
    }
}

/// The first note of each kind.
#[derive(Debug, Default)]
pub(crate) struct Notes {
    /// The line that is being read.
    pub(crate) line: u64,
    pub(crate) all: Vec<Note>,
}

impl Notes {
    /// Notes something about the current line, unless an earlier one was of that `kind`.
    pub(crate) fn add(&mut self, kind: &'static str, text: impl FnOnce() -> String) {
        if self.all.iter().all(|note| note.kind != kind) {
            self.all.push(Note { kind, line: self.line, text: text() });
        }
    }

    /// Adds the notes about later lines.
    pub(crate) fn merge(&mut self, later: Self) {
        for note in later.all {
            self.line = note.line;
            self.add(note.kind, || note.text);
        }
    }
}
