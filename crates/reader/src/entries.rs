//! Cutting a text into entries: lines, JSON objects of several lines, and the items of a JSON array.

use crate::{
    ReadError,
    lines::{Found, Lines, Span},
    position::Place,
    scanner::{Scanned, Scanner},
};

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
/// How far white space is looked through to tell what a line starts.
const LOOKAHEAD_BYTES: usize = 4096;

pub(crate) struct Entries {
    pub(crate) lines: Lines,
    is_in_array: bool,
    /// While an entry is being read as JSON.
    scanner: Option<Scanner>,
    /// Lines that end by this offset were part of a broken value, and are not scanned again.
    plain_until: u64,
}

impl Entries {
    pub(crate) fn new(lines: Lines) -> Self {
        Self { lines, is_in_array: false, scanner: None, plain_until: 0 }
    }

    /// The next entry that is not blank. If `may_wait`, nothing is found only at an end of the input.
    pub(crate) fn next(&mut self, may_wait: bool) -> Result<Found<Span>, ReadError> {
        loop {
            match self.step()? {
                Found::Some(Some(span)) if !is_blank(self.lines.get(&span)) => {
                    return Ok(Found::Some(span));
                }
                Found::Some(_) => {}
                Found::Nothing if may_wait && self.lines.fill()? => {}
                Found::Nothing => return Ok(Found::Nothing),
            }
        }
    }

    pub(crate) fn place(&self) -> Place {
        Place { is_in_array: self.is_in_array, ..self.lines.place() }
    }

    pub(crate) fn go_to(&mut self, place: &Place) -> Result<bool, ReadError> {
        self.is_in_array = place.is_in_array;
        self.lines.go_to(place)
    }

    /// Takes an entry, or something between entries.
    fn step(&mut self) -> Result<Found<Option<Span>>, ReadError> {
        if self.scanner.is_some() {
            return Ok(self.scan());
        }
        if self.lines.is_in_long_line() {
            return self.line();
        }
        let (length, has_ended) = (self.lines.line_length(), self.lines.has_ended());
        let unread = self.lines.unread();
        // Files that were joined have a mark in the middle, and one that was truncated under its writer starts with NULs.
        let noise = match unread {
            _ if unread.starts_with(BYTE_ORDER_MARK) => BYTE_ORDER_MARK.len(),
            [0, ..] if length.is_some() => unread.iter().take_while(|byte| **byte == 0).count(),
            _ => 0,
        };
        if noise > 0 {
            return Ok(self.pass(noise));
        }
        let line = &unread[..length.unwrap_or(unread.len().min(LOOKAHEAD_BYTES))];
        let reach = self.lines.offset() + line.len() as u64;
        if reach <= self.plain_until || self.lines.offset() < self.plain_until && length.is_none() {
            return self.line();
        }
        let indent = line.iter().take_while(|byte| byte.is_ascii_whitespace()).count();
        match (&line[indent..], self.is_in_array) {
            (_, true) if indent > 0 => return Ok(self.pass(indent)),
            ([], _) if length.is_some() => {
                let blank = unread.len() - unread.trim_ascii_start().len();
                let last_end = memchr::memrchr(b'\n', &unread[..blank]);
                return Ok(self.pass(last_end.map_or(blank, |end| end + 1)));
            }
            ([], _) => return self.line(),
            ([b',', ..], true) => return Ok(self.pass(indent + 1)),
            ([b']', ..], true) => {
                self.is_in_array = false;
                return Ok(self.pass(indent + 1));
            }
            (_, true) => {}
            ([b'{', ..], false) if length.is_some() && !line.trim_ascii_end().ends_with(b"}") => {}
            ([b'[', ..], false) => match starts_objects(&unread[indent + 1..]) {
                Some(true) => {
                    self.is_in_array = true;
                    return Ok(self.pass(indent + 1));
                }
                None if !has_ended => return Ok(Found::Nothing),
                _ => return self.line(),
            },
            _ => return self.line(),
        }
        self.scanner = Some(Scanner::default());
        Ok(self.scan())
    }

    fn scan(&mut self) -> Found<Option<Span>> {
        let (unread, max_bytes) = (self.lines.unread(), self.lines.max_bytes);
        let scanned = self.scanner.get_or_insert_default().scan(unread);
        let broken_at = match scanned {
            Scanned::Whole(length) if length <= max_bytes => {
                let rest = &unread[length..];
                let is_filler = |byte: &u8| matches!(byte, b',' | b' ' | b'\t' | b'\r');
                let next = rest.iter().take(LOOKAHEAD_BYTES).find(|byte| !is_filler(byte));
                let may_go_on = rest.len() < LOOKAHEAD_BYTES && !self.lines.has_ended();
                if next.is_none() && may_go_on && !self.is_in_array {
                    return Found::Nothing;
                }
                if self.is_in_array
                    || next.is_none_or(|next| *next == b'\n')
                    || unread[..length].contains(&b'\n')
                {
                    let comma = usize::from(rest.starts_with(b","));
                    let span = self.lines.take(length);
                    self.scanner = None;
                    self.lines.take(comma);
                    return Found::Some(Some(span));
                }
                length
            }
            Scanned::Whole(at) | Scanned::Broken(at) => at,
            Scanned::Unfinished if self.lines.has_ended() || unread.len() > max_bytes => {
                unread.len()
            }
            Scanned::Unfinished => return Found::Nothing,
        };
        // The line with the fault may start a new value, unless it is the first.
        let first_line = memchr::memchr(b'\n', unread).map_or(unread.len(), |end| end + 1);
        let whole_lines = memchr::memrchr(b'\n', &unread[..broken_at]).map_or(0, |end| end + 1);
        self.plain_until = self.lines.offset() + first_line.max(whole_lines) as u64;
        self.scanner = None;
        Found::Some(None)
    }

    fn line(&mut self) -> Result<Found<Option<Span>>, ReadError> {
        Ok(match self.lines.next()? {
            Found::Some(span) => Found::Some(Some(span)),
            Found::Nothing => Found::Nothing,
        })
    }

    fn pass(&mut self, count: usize) -> Found<Option<Span>> {
        self.lines.take(count);
        Found::Some(None)
    }
}

/// Whether what follows a `[` is an object with a member, if that can be told yet.
fn starts_objects(bytes: &[u8]) -> Option<bool> {
    let mut tokens = bytes.iter().take(LOOKAHEAD_BYTES).filter(|byte| !byte.is_ascii_whitespace());
    for expected in b"{\"" {
        match tokens.next() {
            Some(token) if token == expected => {}
            None if bytes.len() < LOOKAHEAD_BYTES => return None,
            _ => return Some(false),
        }
    }
    Some(true)
}

fn is_blank(bytes: &[u8]) -> bool {
    match bytes.trim_ascii_start() {
        [] => true,
        [..0x80, ..] => false,
        other => str::from_utf8(other).is_ok_and(|text| text.trim().is_empty()),
    }
}
