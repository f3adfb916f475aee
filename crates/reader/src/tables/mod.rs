//! Logs that are no lines of text: our CSV, XML and Parquet, and SQLite stores.
#![cfg_attr(
    not(all(feature = "csv", feature = "xml", feature = "parquet", feature = "sqlite")),
    allow(dead_code, unused_variables, reason = "each kind needs only some of what they share")
)]

mod csv;
mod members;
#[cfg(feature = "parquet")]
pub(crate) mod parquet;
#[cfg(feature = "sqlite")]
mod sqlite;
mod xml;

use std::{
    io::{self, BufRead},
    path::Path,
};

use crate::{Line, ReadError, notes::Notes};

/// How many lines of a title or a banner may stand above a table.
const MAX_TITLE_LINES: usize = 10;

/// What every SQLite database starts with.
pub const SQLITE_START: &[u8] = b"SQLite format 3\0";

#[derive(Clone, Copy, Debug)]
pub(crate) enum Kind {
    Csv,
    Xml,
    Parquet,
    Sqlite,
}

impl Kind {
    /// Whether it is read by its path, and not as a stream.
    pub(crate) fn wants_file(self) -> bool {
        matches!(self, Self::Parquet | Self::Sqlite)
    }

    fn name(self) -> &'static str {
        match self {
            Self::Csv => "CSV",
            Self::Xml => "XML",
            Self::Parquet => "Parquet",
            Self::Sqlite => "SQLite",
        }
    }

    fn left_out(self) -> ReadError {
        let (name, feature) = (self.name(), self.name().to_lowercase());
        refused(format!(
            "it is {name}, which this build cannot read; build with the feature `{feature}`"
        ))
    }
}

trait Table: Send {
    fn read(&mut self, notes: &mut Notes) -> Result<Option<Line<'static>>, ReadError>;
}

/// A table that is being read, until it ends or fails for good.
pub(crate) struct Rows(Option<Box<dyn Table>>);

impl Rows {
    fn of(table: impl Table + 'static) -> Self {
        Self(Some(Box::new(table)))
    }

    /// A record may have an empty id, and then the reader makes one.
    pub(crate) fn next(&mut self, notes: &mut Notes) -> Option<Result<Line<'static>, ReadError>> {
        let next = self.0.as_mut()?.read(notes).transpose();
        if !matches!(next, Some(Ok(_) | Err(ReadError::TooLong { .. } | ReadError::Damaged { .. })))
        {
            self.0 = None;
        }
        next
    }
}

/// What a database that is in use starts with. It is not opened to find out, since closing any descriptor of a
/// file releases the process's locks on it, and a transport in this process would then lose what it writes.
pub(crate) fn start_of_open_store(path: &Path) -> Option<&'static [u8]> {
    let mut log = path.canonicalize().ok()?.into_os_string();
    log.push("-wal");
    Path::new(&log).is_file().then_some(SQLITE_START)
}

pub(crate) fn detect(start: &[u8]) -> Option<Kind> {
    if start.starts_with(b"PAR1\x15") {
        return Some(Kind::Parquet);
    } else if start.starts_with(SQLITE_START) {
        return Some(Kind::Sqlite);
    }
    let mut rest = start;
    for _ in 0..=MAX_TITLE_LINES {
        rest = without_marks(rest).trim_ascii_start();
        if xml::starts(rest) {
            return Some(Kind::Xml);
        } else if rest.starts_with(b"{") || rest.starts_with(b"<?xml") {
            break;
        } else if csv::starts(rest) {
            return Some(Kind::Csv);
        }
        rest = &rest[memchr::memchr2(b'\r', b'\n', rest)?..];
    }
    None
}

pub(crate) fn read_stream(
    kind: Kind,
    input: Box<dyn BufRead + Send>,
    max_bytes: usize,
) -> Result<Rows, ReadError> {
    let is_built = match kind {
        #[cfg(feature = "csv")]
        Kind::Csv => return Ok(Rows::of(csv::Csv::new(input, max_bytes))),
        #[cfg(feature = "xml")]
        Kind::Xml => return Ok(Rows::of(xml::Xml::new(input, max_bytes))),
        Kind::Parquet => cfg!(feature = "parquet"),
        other => cfg!(feature = "sqlite") && other.wants_file(),
    };
    if !is_built {
        return Err(kind.left_out());
    }
    Err(refused(format!(
        "it is {}, which cannot be read as a stream; name the file, and unpack it first if it is compressed",
        kind.name()
    )))
}

pub(crate) fn read_file(kind: Kind, path: &Path, max_bytes: usize) -> Result<Rows, ReadError> {
    match kind {
        #[cfg(feature = "parquet")]
        Kind::Parquet => parquet::Parquet::open(path, max_bytes).map(Rows::of),
        #[cfg(feature = "sqlite")]
        Kind::Sqlite => sqlite::Sqlite::open(path, max_bytes).map(Rows::of),
        _ => Err(kind.left_out()),
    }
}

/// Files that were joined have a byte-order mark in the middle, and one that was truncated under its
/// writer starts with NULs.
fn without_marks(mut bytes: &[u8]) -> &[u8] {
    while let [0, rest @ ..] | [0xef, 0xbb, 0xbf, rest @ ..] = bytes {
        bytes = rest;
    }
    bytes
}

fn damaged(place: String, cause: String) -> ReadError {
    ReadError::Damaged { place, cause }
}

fn refused(cause: impl Into<String>) -> ReadError {
    ReadError::unreadable(io::Error::other(cause.into()))
}
