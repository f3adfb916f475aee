//! Cutting CSV into rows and cells.
//!
//! This is not the `csv` crate's parser, which takes any quoting without complaint. A misplaced quote is
//! the only sign that a row was cut off and has swallowed the start of the next.

/// One row, which is fed its bytes in pieces.
#[derive(Default)]
pub(super) struct Row {
    separator: u8,
    state: State,
    text: Vec<u8>,
    /// Where each cell ends in `text`, and whether it was in quotes.
    ends: Vec<(usize, bool)>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum State {
    /// In a cell that has only spaces so far.
    #[default]
    Start,
    Bare,
    Quoted,
    /// After a quote that ends the cell, unless another follows.
    Quote,
    /// Among spaces after the closing quote.
    Closed,
    Ended,
    /// Text follows a closing quote.
    Misquoted,
    /// It has more cells than a spreadsheet has columns.
    TooWide,
}

const MAX_CELLS: usize = 16_384;

impl Row {
    /// The first row of `bytes`, or what there is of it.
    pub(super) fn first_of(bytes: &[u8], separator: u8) -> Self {
        let mut row = Self::default();
        row.begin(separator);
        row.feed(bytes);
        row.finish();
        row
    }

    pub(super) fn begin(&mut self, separator: u8) {
        (self.separator, self.state) = (separator, State::Start);
        self.forget();
    }

    /// Frees what was read, and keeps the place in the row.
    pub(super) fn forget(&mut self) {
        self.text.clear();
        self.ends.clear();
    }

    pub(super) fn state(&self) -> State {
        self.state
    }

    pub(super) fn is_over(&self) -> bool {
        matches!(self.state, State::Ended | State::Misquoted | State::TooWide)
    }

    /// Takes bytes until the row is over, and returns how many.
    pub(super) fn feed(&mut self, bytes: &[u8]) -> usize {
        let mut rest = bytes;
        while !self.is_over() {
            let run = match self.state {
                State::Quoted => memchr::memchr(b'"', rest),
                State::Bare => memchr::memchr3(self.separator, b'\r', b'\n', rest),
                _ => Some(0),
            };
            let (run, after) = rest.split_at(run.unwrap_or(rest.len()));
            self.text.extend_from_slice(run);
            let Some((byte, after)) = after.split_first() else { return bytes.len() };
            self.state = self.after(*byte);
            rest = after;
        }
        bytes.len() - rest.len()
    }

    /// The input has ended.
    pub(super) fn finish(&mut self) {
        if self.state != State::Quoted {
            self.feed(b"\n");
        }
    }

    fn after(&mut self, byte: u8) -> State {
        match (self.state, byte) {
            (State::Quoted, _) => State::Quote,
            (State::Quote, b'"') => self.keep(byte, State::Quoted),
            (_, b'\r' | b'\n') => self.end_cell(State::Ended),
            _ if byte == self.separator && self.ends.len() == MAX_CELLS => State::TooWide,
            _ if byte == self.separator => self.end_cell(State::Start),
            (State::Start, b'"') => {
                self.text.truncate(self.ends.last().map_or(0, |(end, _)| *end));
                State::Quoted
            }
            (State::Start, b' ') => self.keep(byte, State::Start),
            (State::Quote | State::Closed, b' ') => State::Closed,
            (State::Quote | State::Closed, _) => State::Misquoted,
            _ => self.keep(byte, State::Bare),
        }
    }

    fn keep(&mut self, byte: u8, next: State) -> State {
        self.text.push(byte);
        next
    }

    fn end_cell(&mut self, next: State) -> State {
        self.ends.push((self.text.len(), matches!(self.state, State::Quote | State::Closed)));
        next
    }

    /// The cells that are whole, and whether each was in quotes.
    pub(super) fn cells(&self) -> impl ExactSizeIterator<Item = (&[u8], bool)> {
        let mut start = 0;
        self.ends.iter().map(move |&(end, is_quoted)| {
            (&self.text[std::mem::replace(&mut start, end)..end], is_quoted)
        })
    }
}
