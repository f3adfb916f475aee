//! Logs that are no lines of text: our CSV, XML and Parquet, and SQLite stores.

use std::{
    io::{self, BufRead},
    path::Path,
};

use crate::{Line, ReadError};

/// A record may have an empty id, and then the reader makes one.
pub(crate) type Rows = Box<dyn Iterator<Item = Result<Line<'static>, ReadError>> + Send>;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Kind {
    Parquet,
}

impl Kind {
    /// Whether it is read by its path where there is one, and not as a stream.
    pub(crate) fn wants_file(self) -> bool {
        true
    }
}

pub(crate) fn detect(start: &[u8]) -> Option<Kind> {
    start.starts_with(b"PAR1\x15").then_some(Kind::Parquet)
}

pub(crate) fn read_stream(
    kind: Kind,
    _: Box<dyn BufRead + Send>,
    _: usize,
) -> Result<Rows, ReadError> {
    Err(refusal(kind))
}

pub(crate) fn read_file(kind: Kind, _: &Path, _: usize) -> Result<Rows, ReadError> {
    Err(refusal(kind))
}

fn refusal(kind: Kind) -> ReadError {
    ReadError::unreadable(io::Error::other(format!(
        "it is {kind:?}, and only lines of text can be read"
    )))
}
