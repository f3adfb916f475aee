//! From lines to records.

use std::{borrow::Cow, io::Read};

use magic_core::{DecodeError, Record, Value};

use crate::{ReadError, lines::Lines};

/// The default of [`Reader::max_line_bytes`]: 16 MiB.
pub const MAX_LINE_BYTES: usize = 16 << 20;

/// Reads a log, line by line. It takes every variant that [`Record::from_json`] does.
///
/// [`Reader::read_line`] lends each line. As an iterator, the reader gives lines that can be kept.
#[derive(Debug)]
pub struct Reader<R> {
    lines: Lines<R>,
    /// How many records have been read. Unlike a line number, no banner or blank line changes it.
    records: u64,
    first_near_miss: Option<(u64, DecodeError)>,
}

impl<R: Read> Reader<R> {
    /// A reader of `input`, which needs no buffer of its own.
    pub fn new(input: R) -> Self {
        Self { lines: Lines::new(input, MAX_LINE_BYTES), records: 0, first_near_miss: None }
    }

    /// The length above which a line is refused.
    #[must_use]
    pub fn max_line_bytes(mut self, bytes: usize) -> Self {
        self.lines.max_bytes = bytes;
        self
    }

    /// The next line that is not blank, or `None` at the end of the input.
    ///
    /// # Errors
    ///
    /// Fails for a line over the limit, after which reading can go on, and if the input does.
    pub fn read_line(&mut self) -> Result<Option<Line<'_>>, ReadError> {
        if !self.lines.advance()? {
            return Ok(None);
        }
        let text = self.lines.current();
        Ok(Some(
            match Value::from_json(text).and_then(|json| Record::from_value(json, self.records)) {
                Ok(record) => {
                    self.records += 1;
                    Line::Record(record)
                }
                Err(error) => {
                    if text.trim_start_matches([' ', '\t', '[']).starts_with('{') {
                        self.first_near_miss.get_or_insert((self.lines.number, error));
                    }
                    Line::Text(text.into())
                }
            },
        ))
    }

    /// Whether the next line can be had without waiting for the input. While it can, whoever shows
    /// a live log need not flush.
    pub fn has_line_ready(&self) -> bool {
        self.lines.has_whole_line()
    }

    /// The first line so far that starts like JSON but came back as text, and why.
    pub fn first_near_miss(&self) -> Option<(u64, &DecodeError)> {
        self.first_near_miss.as_ref().map(|(line, error)| (*line, error))
    }

    /// The first line so far that was not UTF-8. Such a line is read as Windows-1252; if a part of
    /// it is UTF-8, the bad bytes become U+FFFD instead. Either is a guess, so tell the user.
    pub fn first_line_not_utf8(&self) -> Option<u64> {
        self.lines.first_not_utf8
    }
}

impl<R: Read> Iterator for Reader<R> {
    type Item = Result<Line<'static>, ReadError>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.read_line().transpose()?.map(Line::into_owned))
    }
}

/// One line of a log.
#[derive(Clone, Debug, PartialEq)]
#[allow(
    clippy::large_enum_variant,
    reason = "nearly every line is a record, so a box would only add work"
)]
pub enum Line<'a> {
    /// A record.
    Record(Record<'a>),
    /// Anything else, as it stands. Pass it through [`magic_core::visible`] before a terminal.
    Text(Cow<'a, str>),
}

impl Line<'_> {
    /// Copies whatever is borrowed.
    pub fn into_owned(self) -> Line<'static> {
        match self {
            Self::Record(record) => Line::Record(record.into_owned()),
            Self::Text(text) => Line::Text(text.into_owned().into()),
        }
    }
}
