//! Reading CSV row by row, and finding the next row after a damaged one.

use std::io::{self, BufRead, Cursor};

use super::{
    layout::{self, Layout},
    record::record,
    split::{Row, State},
};
use crate::{
    Line, ReadError,
    lines::text_of,
    notes::Notes,
    tables::{Table, damaged, without_marks},
};

pub(in crate::tables) struct Csv {
    input: Box<dyn BufRead + Send>,
    /// What a damaged row had swallowed. It comes before the rest of the input.
    again: Cursor<Vec<u8>>,
    /// How many bytes may still be read again, which keeps the work linear.
    allowance: usize,
    max_bytes: usize,
    layout: Option<Layout>,
    row: Row,
    /// The row as the file has it, unless it is over the limit.
    raw: Vec<u8>,
    /// The line of the next byte.
    line: u64,
    is_after_cr: bool,
}

#[derive(PartialEq)]
enum End {
    Line,
    Input,
    TooLong,
}

impl Csv {
    pub(in crate::tables) fn new(input: Box<dyn BufRead + Send>, max_bytes: usize) -> Self {
        Self {
            input,
            again: Cursor::default(),
            allowance: 0,
            max_bytes,
            layout: None,
            row: Row::default(),
            raw: Vec::new(),
            line: 1,
            is_after_cr: false,
        }
    }

    /// Lends the next bytes to `take`, which says how many it has used. Returns whether there were any.
    fn advance(
        &mut self,
        take: impl FnOnce(&mut Row, &mut Vec<u8>, &[u8]) -> usize,
    ) -> io::Result<bool> {
        let is_fresh = self.again.fill_buf()?.is_empty();
        let source: &mut dyn BufRead = if is_fresh { &mut self.input } else { &mut self.again };
        let bytes = match source.fill_buf() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => return Ok(true),
            Ok([]) => return Ok(false),
            bytes => bytes?,
        };
        let used = &bytes[..take(&mut self.row, &mut self.raw, bytes)];
        for end in memchr::memchr2_iter(b'\r', b'\n', used) {
            let is_after_cr = end.checked_sub(1).map_or(self.is_after_cr, |at| used[at] == b'\r');
            self.line += u64::from(used[end] == b'\r' || !is_after_cr);
        }
        self.is_after_cr = used.last().map_or(self.is_after_cr, |last| *last == b'\r');
        let count = used.len();
        source.consume(count);
        if is_fresh {
            self.allowance = self.allowance.saturating_add(4 * count);
        }
        Ok(true)
    }

    /// Reads a row, and the rest of the line on which one is seen to be damaged.
    fn read_row(&mut self, separator: u8) -> io::Result<End> {
        self.row.begin(separator);
        self.raw.clear();
        let (mut end, mut is_line_over) = (End::Line, false);
        while !is_line_over {
            let has_more = self.advance(|row, raw, bytes| {
                let count = match row.is_over() {
                    // A byte-order mark or NULs could hide an opening quote.
                    false if raw.is_empty() && without_marks(bytes).len() < bytes.len() => {
                        return bytes.len() - without_marks(bytes).len();
                    }
                    false => row.feed(bytes),
                    true => memchr::memchr2(b'\r', b'\n', bytes).map_or(bytes.len(), |at| at + 1),
                };
                raw.extend_from_slice(&bytes[..count]);
                is_line_over = row.is_over() && matches!(raw.last(), Some(b'\r' | b'\n'));
                count
            })?;
            if self.raw.len() - usize::from(is_line_over) > self.max_bytes {
                self.raw.truncate(1);
                self.row.forget();
                end = End::TooLong;
            }
            if !has_more {
                self.row.finish();
                return Ok(if end == End::Line { End::Input } else { end });
            }
        }
        Ok(end)
    }

    /// The length of the row's first line, without its end.
    fn first_line_length(&self) -> usize {
        memchr::memchr2(b'\r', b'\n', &self.raw).unwrap_or(self.raw.len())
    }

    /// Goes back to the row's second line, as the row that starts at `line` is not one.
    fn read_rest_again(&mut self, line: u64) {
        let mut rest = self.raw[self.first_line_length()..].to_vec();
        if !rest.trim_ascii().is_empty() {
            rest.extend_from_slice(self.again.fill_buf().unwrap_or_default());
            if let Some(left) = self.allowance.checked_sub(rest.len()) {
                (self.again, self.allowance) = (Cursor::new(rest), left);
                (self.line, self.is_after_cr) = (line, false);
            }
        }
    }

    /// Names the lines from `line` to the last that was read.
    fn place(&self, line: u64) -> String {
        match self.line.saturating_sub(1) {
            last if last > line => format!("lines {line} to {last}"),
            _ => format!("line {line}"),
        }
    }
}

impl Table for Csv {
    fn read(&mut self, notes: &mut Notes) -> Result<Option<Line<'static>>, ReadError> {
        loop {
            // Until the layout is known, a separator that UTF-8 lacks makes one cell of a line.
            let (line, separator) =
                (self.line, self.layout.as_ref().map_or(0xff, |it| it.separator));
            let end = self.read_row(separator).map_err(|cause| ReadError::io(line, cause))?;
            notes.line = line;
            if end == End::TooLong && self.row.state() == State::Ended {
                return Err(ReadError::TooLong { line, max_bytes: self.max_bytes });
            } else if end == End::TooLong {
                let limit = self.max_bytes;
                let cause = format!("a quote is not closed within the limit of {limit} bytes");
                return Err(damaged(self.place(line), cause));
            } else if self.raw.is_empty() {
                return Ok(None);
            }
            let filled = self.row.cells().filter(|(cell, _)| !cell.trim_ascii().is_empty()).count();
            let cause = match (self.row.state(), &self.layout) {
                (State::Ended, _) if filled == 0 => continue,
                (_, None) => None,
                (State::Ended, Some(layout)) => {
                    match record(&self.row, layout, end == End::Line, notes) {
                        Ok(record) => return Ok(Some(Line::Record(record))),
                        Err(_) if filled == 1 && end == End::Input && self.raw[0].is_ascii_digit() => {
                            Some("it was cut short".into())
                        }
                        // A title or a remark has one cell.
                        Err(cause) => Some(cause).filter(|_| filled > 1),
                    }
                }
                (State::TooWide, _) => Some("it has thousands of cells".into()),
                _ => Some(
                    "a quote is not closed, so it was cut short; or a quote in a cell is not doubled"
                        .into(),
                ),
            };

            let first = self.raw[..self.first_line_length()].to_vec();
            if self.layout.is_none()
                && let Some(layout) = Layout::of_row(&self.raw)
            {
                let unread = self.again.fill_buf().unwrap_or_default();
                self.again = Cursor::new([&self.raw, unread].concat());
                (self.layout, self.line, self.is_after_cr) = (Some(layout), line, false);
                continue;
            }
            // The lines of a row that is whole are a message's, and must not pass for rows.
            let is_whole = self.row.state() == State::Ended
                && self
                    .layout
                    .as_ref()
                    .is_some_and(|it| it.columns.len() == self.row.cells().len());
            if !is_whole {
                self.read_rest_again(line);
            }
            if let Some(layout) = Layout::of_header(&first) {
                self.layout = Some(layout);
            } else if !layout::is_separator_hint(&first) {
                let text = text_of(&first, notes);
                let text = text.trim_end_matches([',', ';', '\t']);
                match cause {
                    Some(cause) => return Err(damaged(self.place(line), cause)),
                    None if text.is_empty() => {}
                    None => return Ok(Some(Line::Text(text.to_owned().into()))),
                }
            }
        }
    }
}
