//! Cutting XML into `<log>` elements, each of which is parsed alone so that damage ends with it.

use std::io::{BufRead, Read};

use super::{element, opens};
use crate::{
    Line, ReadError,
    lines::text_of,
    notes::Notes,
    tables::{Table, damaged, refused, without_marks},
};

const CHUNK_BYTES: u64 = 64 << 10;
/// Holds the start of any tag that is looked for.
const TAIL_BYTES: usize = 16;

pub(in crate::tables) struct Xml {
    input: Box<dyn BufRead + Send>,
    max_bytes: usize,
    /// What was read since the last entry.
    bytes: Vec<u8>,
    /// The line on which `bytes` start.
    line: u64,
    /// The line on which an entry started that is being passed over.
    too_long: Option<u64>,
    /// Where the last tag in `bytes` starts.
    tag: Option<usize>,
    /// How much of `bytes` was searched for that.
    searched: usize,
    is_in_record: bool,
}

/// What the bytes end with.
enum Boundary {
    RecordStart(usize),
    RecordEnd,
    /// The declaration, the root's tags, or a comment between records.
    Frame(usize),
    /// The end of a line that is outside any record.
    Text,
}

impl Xml {
    pub(in crate::tables) fn new(input: Box<dyn BufRead + Send>, max_bytes: usize) -> Self {
        Self {
            input,
            max_bytes,
            bytes: Vec::new(),
            line: 1,
            too_long: None,
            tag: None,
            searched: 0,
            is_in_record: false,
        }
    }

    /// Reads to the end of a tag, or between records to that of a line. Returns whether there was more.
    fn read_piece(&mut self) -> Result<bool, ReadError> {
        let (mut input, line) = ((&mut self.input).take(CHUNK_BYTES), self.line);
        let mut read = || {
            let end = match input.fill_buf()? {
                _ if self.is_in_record => b'>',
                ready => memchr::memchr2(b'>', b'\n', ready).map_or(b'>', |at| ready[at]),
            };
            input.read_until(end, &mut self.bytes)
        };
        let count = read().map_err(|cause| ReadError::io(line, cause))?;
        // A `<` in a comment or in CDATA starts no tag.
        for at in memchr::memchr_iter(b'<', &self.bytes[self.searched..]) {
            if self.awaited_end().is_none() {
                self.tag = Some(self.searched + at);
            }
        }
        self.searched = self.bytes.len();
        Ok(count > 0)
    }

    fn awaited_end(&self) -> Option<&'static [u8]> {
        match &self.bytes[self.tag?..] {
            tag if tag.starts_with(b"<!--") => Some(b"-->"),
            tag if tag.starts_with(b"<![CDATA[") => Some(b"]]>"),
            _ => None,
        }
    }

    fn boundary(&mut self) -> Result<Option<Boundary>, ReadError> {
        if self.tag.is_none() && !self.is_in_record && self.bytes.ends_with(b"\n") {
            return Ok(Some(Boundary::Text));
        }
        let end = self.awaited_end().unwrap_or(b">");
        let Some(start) = self.tag.take_if(|_| self.bytes.ends_with(end)) else { return Ok(None) };
        let tag = &self.bytes[start..];
        let is_aside = tag.starts_with(b"<?") || tag.starts_with(b"<!--");
        Ok(if opens(tag, "<log") {
            Some(Boundary::RecordStart(start))
        } else if opens(tag, "</log") {
            Some(Boundary::RecordEnd)
        } else if tag.starts_with(b"<!ENTITY") {
            return Err(refused(
                "its DTD declares entities, which are never expanded; take the DOCTYPE out",
            ));
        } else if ["<?xml", "<logs", "</logs", "<!DOCTYPE"].iter().any(|name| opens(tag, name))
            || (is_aside && !self.is_in_record)
        {
            Some(Boundary::Frame(start))
        } else {
            None
        })
    }

    fn discard(&mut self, count: usize) {
        self.line += memchr::memchr_iter(b'\n', &self.bytes[..count]).count() as u64;
        self.bytes.drain(..count);
        self.searched = self.bytes.len();
    }

    /// Drops what there is of an entry that is over the limit, but for what its end is known by.
    fn pass_over(&mut self) {
        self.too_long.get_or_insert(self.line);
        let Some(start) = self.tag.take() else { return self.discard(self.bytes.len()) };
        self.discard(start);
        if let Some(middle) =
            self.bytes.get(TAIL_BYTES..self.bytes.len().saturating_sub(TAIL_BYTES))
        {
            self.line += memchr::memchr_iter(b'\n', middle).count() as u64;
            self.bytes.drain(TAIL_BYTES..TAIL_BYTES + middle.len());
        }
        (self.tag, self.searched) = (Some(0), self.bytes.len());
    }

    /// What the first `count` bytes are, unless they are blank.
    fn entry(
        &mut self,
        count: usize,
        is_closed: bool,
        notes: &mut Notes,
    ) -> Option<Result<Line<'static>, ReadError>> {
        let (line, max_bytes) = (self.too_long.unwrap_or(self.line), self.max_bytes);
        notes.line = line;
        let is_record = std::mem::take(&mut self.is_in_record);
        let entry = if self.too_long.take().is_some() || count > max_bytes {
            Some(Err(ReadError::TooLong { line, max_bytes }))
        } else {
            let text = text_of(without_marks(&self.bytes[..count]), notes);
            let failure = |cause| damaged(format!("line {line}"), cause);
            match text.trim_end() {
                "" => None,
                text if !is_record => Some(Ok(Line::Text(text.to_owned().into()))),
                text if is_closed => Some(element::record(text).map(Line::Record).map_err(failure)),
                _ => Some(Err(failure("its <log> is not closed, so it was cut short".into()))),
            }
        };
        self.discard(count);
        entry
    }
}

impl Table for Xml {
    fn read(&mut self, notes: &mut Notes) -> Result<Option<Line<'static>>, ReadError> {
        loop {
            if self.is_in_record
                && self.bytes.ends_with(b"/>")
                && opens(&self.bytes, "<log")
                && memchr::memchr(b'<', &self.bytes[1..]).is_none()
            {
                return self.entry(self.bytes.len(), true, notes).transpose();
            }
            if self.bytes.len() > self.max_bytes.max(4 * TAIL_BYTES) {
                self.pass_over();
            }
            if !self.read_piece()? {
                self.tag = None;
                return self.entry(self.bytes.len(), false, notes).transpose();
            }
            let entry = match self.boundary()? {
                None => None,
                Some(Boundary::RecordEnd | Boundary::Text) => {
                    self.entry(self.bytes.len(), true, notes)
                }
                Some(Boundary::RecordStart(start)) => {
                    // The start tag alone may be what is over the limit.
                    let is_same = start == 0 && self.too_long.is_some() && !self.is_in_record;
                    let before = if is_same { None } else { self.entry(start, false, notes) };
                    self.is_in_record = true;
                    before
                }
                Some(Boundary::Frame(start)) => {
                    let before = self.entry(start, false, notes);
                    self.discard(self.bytes.len());
                    before
                }
            };
            if let Some(entry) = entry {
                return entry.map(Some);
            }
        }
    }
}
