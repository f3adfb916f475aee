//! The bytes of a log, for whoever judges them.

use std::{
    fmt,
    io::{self, Read},
};

use crate::{
    MAX_EXPANSION, ReadError,
    input::{Stream, Text},
    lines::{Found, Lines},
    tables,
};

/// `input` unpacked, with UTF-16 as UTF-8, and without a byte-order mark.
///
/// # Errors
///
/// Fails if the start of `input` cannot be read.
#[doc(hidden)]
pub fn text_bytes(input: impl Read + Send + 'static, max_expansion: u64) -> io::Result<impl Read> {
    Text::open(Box::new(Stream(input)), max_expansion).map(Text::into_read)
}

/// Each line of [`text_bytes`], blank ones too.
#[doc(hidden)]
pub struct RawLines {
    lines: Lines,
    encoding: Option<&'static str>,
}

impl RawLines {
    /// # Errors
    ///
    /// Fails if the start of `input` cannot be read, or it is a table.
    pub fn new(input: impl Read + Send + 'static, max_bytes: usize) -> Result<Self, ReadError> {
        Self::with_limits(input, max_bytes, MAX_EXPANSION)
    }

    /// # Errors
    ///
    /// Fails as [`RawLines::new`] does.
    pub fn with_limits(
        input: impl Read + Send + 'static,
        max_bytes: usize,
        max_expansion: u64,
    ) -> Result<Self, ReadError> {
        let text =
            Text::open(Box::new(Stream(input)), max_expansion).map_err(ReadError::unreadable)?;
        if tables::detect(&text.start).is_some() {
            return Err(ReadError::unreadable(io::Error::other(
                "it is a table, not lines of JSON",
            )));
        }
        Ok(Self { encoding: text.encoding, lines: Lines::new(text, max_bytes) })
    }

    /// How it was saved, if as UTF-16 or with a byte-order mark.
    pub fn encoding(&self) -> Option<&'static str> {
        self.encoding
    }

    /// The next line's number, and its bytes without the line end.
    ///
    /// # Errors
    ///
    /// Fails as [`Reader::read_line`](crate::Reader::read_line) does.
    pub fn next_line(&mut self) -> Result<Option<(u64, &[u8])>, ReadError> {
        loop {
            if let Found::Some(span) = self.lines.next()? {
                return Ok(Some((span.line, self.lines.get(&span))));
            }
            if !self.lines.fill()? {
                return Ok(None);
            }
        }
    }
}

impl fmt::Debug for RawLines {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RawLines").finish_non_exhaustive()
    }
}
