//! A window on a text, and its numbered lines.

use std::{borrow::Cow, io, ops::Range};

use crate::{
    ReadError,
    input::{Input, Text, read_once},
    notes::Notes,
    position::{Place, Print},
};

const READ_BYTES: usize = 128 << 10;
/// A line that goes on for this long past the limit may never end, if it is being unpacked.
const MAX_SKIPPED_BYTES: u64 = 256 << 20;

/// What the bytes that have been read so far hold.
pub(crate) enum Found<T> {
    Some(T),
    /// More must be read to tell.
    Nothing,
}

/// Some bytes in the window, until more is read.
pub(crate) struct Span {
    /// The number of the line on which they start.
    pub(crate) line: u64,
    pub(crate) bytes: Range<usize>,
}

pub(crate) struct Lines {
    input: Box<dyn Input>,
    is_packed: bool,
    pub(crate) max_bytes: usize,
    /// Whether more may come after an end, so that an unfinished line is not given yet.
    pub(crate) is_growing: bool,
    has_ended: bool,
    /// Whether the last read gave so little that the next may have to wait.
    pub(crate) is_slow: bool,
    window: Vec<u8>,
    /// What has been read into the window and not taken from it.
    unread: Range<usize>,
    /// How much of that is known to hold no line end.
    searched: usize,
    /// How much of a line that is too long has been passed over.
    skipped: Option<u64>,
    /// The first bytes of the text.
    head: Vec<u8>,
    /// The bytes and the line ends that have been taken.
    offset: u64,
    lines: u64,
}

impl Lines {
    pub(crate) fn new(text: Text, max_bytes: usize) -> Self {
        Self {
            input: text.rest,
            is_packed: text.is_packed,
            max_bytes,
            is_growing: false,
            has_ended: false,
            is_slow: text.start.len() < READ_BYTES / 8,
            unread: 0..text.start.len(),
            window: text.start,
            searched: 0,
            skipped: None,
            head: Vec::new(),
            offset: 0,
            lines: 0,
        }
    }

    pub(crate) fn get(&self, span: &Span) -> &[u8] {
        &self.window[span.bytes.clone()]
    }

    pub(crate) fn unread(&self) -> &[u8] {
        &self.window[self.unread.clone()]
    }

    pub(crate) fn offset(&self) -> u64 {
        self.offset
    }

    /// Whether nothing will follow [`Self::unread`].
    pub(crate) fn has_ended(&self) -> bool {
        self.has_ended
    }

    pub(crate) fn is_in_long_line(&self) -> bool {
        self.skipped.is_some()
    }

    /// Takes bytes that may hold line ends.
    pub(crate) fn take(&mut self, count: usize) -> Span {
        let span =
            Span { line: self.lines + 1, bytes: self.unread.start..self.unread.start + count };
        self.advance(count, memchr::memchr_iter(b'\n', self.get(&span)).count() as u64);
        span
    }

    fn advance(&mut self, count: usize, lines: u64) {
        if self.head.len() < Print::HEAD_BYTES {
            let wanted = count.min(Print::HEAD_BYTES - self.head.len());
            self.head.extend_from_slice(&self.window[self.unread.start..][..wanted]);
        }
        self.unread.start += count;
        self.searched = self.searched.saturating_sub(count);
        self.offset += count as u64;
        self.lines += lines;
    }

    /// The length of the next line with its end, if that has been read.
    pub(crate) fn line_length(&mut self) -> Option<usize> {
        let unread = self.unread();
        let end = memchr::memchr(b'\n', &unread[self.searched..]).map(|at| self.searched + at);
        let last = Some(unread.len()).filter(|length| self.has_ended && *length > 0);
        self.searched = end.unwrap_or(unread.len());
        end.map(|end| end + 1).or(last)
    }

    /// Takes the next line, which may be blank, without its end.
    pub(crate) fn next(&mut self) -> Result<Found<Span>, ReadError> {
        if let Some(skipped) = self.skipped {
            let length = self.line_length();
            let count = self.take(length.unwrap_or(self.unread.len())).bytes.len() as u64;
            self.skipped = length.is_none().then_some(skipped + count);
            if self.is_packed && self.skipped > Some(MAX_SKIPPED_BYTES) {
                return Err(
                    self.fail(io::Error::other("it unpacks to a line with no end in sight"))
                );
            }
        }
        let line = self.lines + 1;
        let too_long = ReadError::TooLong { line, max_bytes: self.max_bytes };
        let Some(length) = self.line_length() else {
            if self.unread.len() > self.max_bytes.saturating_add("\r".len()) {
                self.skipped = Some(0);
                return Err(too_long);
            }
            return Ok(Found::Nothing);
        };
        let text = &self.unread()[..length];
        let ends = text.iter().rev().take_while(|byte| matches!(byte, b'\r' | b'\n')).count();
        let bytes = self.unread.start..self.unread.start + length - ends;
        self.advance(length, 1);
        if bytes.len() > self.max_bytes {
            Err(too_long)
        } else {
            Ok(Found::Some(Span { line, bytes }))
        }
    }

    /// Reads once, which may wait. Returns whether anything has changed.
    pub(crate) fn fill(&mut self) -> Result<bool, ReadError> {
        if self.has_ended {
            return Ok(false);
        }
        // What lies just before the unread bytes stays, for `place`.
        let spent = self.unread.start.saturating_sub(Print::TAIL_BYTES);
        self.window.copy_within(spent..self.unread.end, 0);
        self.unread = self.unread.start - spent..self.unread.end - spent;
        let size = self.unread.end + READ_BYTES;
        self.window.resize(size, 0);
        if self.window.capacity() > 8 * size {
            self.window.shrink_to_fit();
        }
        let count = read_once(&mut self.input, &mut self.window[self.unread.end..])
            .map_err(|cause| self.fail(cause))?;
        self.unread.end += count;
        self.is_slow = count < READ_BYTES / 8;
        self.has_ended = count == 0 && !self.is_growing;
        Ok(count > 0 || self.has_ended)
    }

    fn fail(&mut self, cause: io::Error) -> ReadError {
        (self.has_ended, self.skipped) = (true, None);
        (self.unread.end, self.searched) = (self.unread.start, 0);
        ReadError::io(self.lines + 1, cause)
    }

    /// The place after what has been taken.
    pub(crate) fn place(&self) -> Place {
        let tail =
            &self.window[self.unread.start.saturating_sub(Print::TAIL_BYTES)..self.unread.start];
        Place {
            offset: self.offset,
            lines: self.lines,
            print: Print::of(&self.head, tail),
            is_in_long_line: self.skipped.is_some(),
            is_in_array: false,
        }
    }

    /// Goes from the start to `place`, and returns whether this is the text that it is in.
    pub(crate) fn go_to(&mut self, place: &Place) -> Result<bool, ReadError> {
        if !self.pass(place.offset.min(Print::HEAD_BYTES as u64))?
            || !place.print.has_head(&self.head)
        {
            return Ok(false);
        }
        let beyond = self.offset + (self.unread.len() + Print::TAIL_BYTES) as u64;
        if let Some(far) = place.offset.checked_sub(beyond) {
            self.advance(self.unread.len(), 0);
            self.offset += self.input.skip(far).map_err(|cause| self.fail(cause))?;
        }
        let is_reached = self.pass(place.offset - self.offset)?;
        (self.lines, self.skipped) = (place.lines, place.is_in_long_line.then_some(0));
        Ok(is_reached && self.place().print == place.print)
    }

    /// Returns whether there were that many bytes.
    fn pass(&mut self, mut bytes: u64) -> Result<bool, ReadError> {
        loop {
            let count = bytes.min(self.unread.len() as u64);
            self.advance(count as usize, 0);
            bytes -= count;
            if bytes == 0 || !self.fill()? {
                return Ok(bytes == 0);
            }
        }
    }
}

/// Bytes that are not UTF-8 are read as Windows-1252, unless some of them are, as when a write was cut off.
pub(crate) fn text_of<'a>(bytes: &'a [u8], notes: &mut Notes) -> Cow<'a, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return text.into();
    }
    notes.add("encoding", || {
        "it is not UTF-8, and was read as Windows-1252 where it could be; if that is wrong, convert \
         the file to UTF-8"
            .into()
    });
    if bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii()) {
        encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0
    } else {
        String::from_utf8_lossy(bytes)
    }
}
