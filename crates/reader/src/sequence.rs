//! What a line takes from those before it: a time if it has none, and an id.

use std::borrow::Cow;

use magic_core::{Record, Timestamp};

use crate::{
    Line,
    decode::{decode, time_of_text},
    lines::text_of,
    notes::Notes,
};

/// A line as its entry alone gives it.
pub(crate) struct Unplaced<'a> {
    pub(crate) line: Line<'a>,
    has_time: bool,
}

impl<'a> Unplaced<'a> {
    pub(crate) fn decode(entry: &'a [u8], line: u64, notes: &mut Notes) -> Self {
        notes.line = line;
        match text_of(entry, notes) {
            Cow::Borrowed(text) => Self::decode_text(text, notes),
            Cow::Owned(text) => {
                let Unplaced { line, has_time } = Unplaced::decode_text(&text, notes);
                Self { line: line.into_owned(), has_time }
            }
        }
    }

    fn decode_text(text: &'a str, notes: &mut Notes) -> Self {
        match decode(text, notes) {
            Some(decoded) => {
                Self { line: Line::Record(decoded.record), has_time: decoded.has_time }
            }
            None => Self { line: Line::Text(text.into()), has_time: false },
        }
    }

    /// Whether it takes nothing from the lines before it.
    pub(crate) fn stands_alone(&self, needs_id: bool) -> bool {
        matches!(&self.line, Line::Record(record) if self.has_time && !(needs_id && record.id().is_empty()))
    }
}

impl<'a> From<Line<'a>> for Unplaced<'a> {
    fn from(line: Line<'a>) -> Self {
        Self { has_time: matches!(line, Line::Record(_)), line }
    }
}

/// What has been read of one input.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Sequence {
    /// Unlike a line's number, no banner or blank line changes it.
    pub(crate) records: u64,
    pub(crate) texts: u64,
    /// The time of the last line that had one.
    pub(crate) latest: Option<Timestamp>,
    /// How many files were followed before this one. Lines with no time may be the same in each.
    pub(crate) generation: u64,
}

/// What the caller adds to a [`Sequence`].
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Origin {
    pub(crate) seed: u64,
    pub(crate) start_time: Timestamp,
}

impl Sequence {
    pub(crate) fn place<'a>(&mut self, unplaced: Unplaced<'a>, origin: Origin) -> Item<'a> {
        let Unplaced { line, has_time } = unplaced;
        let count = match &line {
            Line::Record(record) => {
                self.latest = if has_time { Some(record.timestamp()) } else { self.latest };
                &mut self.records
            }
            Line::Text(text) => {
                self.latest = time_of_text(text).or(self.latest);
                &mut self.texts
            }
        };
        // Stores keep the ids made from this, so it must never change.
        let seed = origin.seed.wrapping_add(if has_time { 0 } else { self.generation });
        let position = count.wrapping_add(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        *count += 1;
        let time = self.latest.unwrap_or(origin.start_time);
        Item { line, time, id_time: self.latest.unwrap_or_default(), position }
    }

    /// Goes past records that [stand alone](Unplaced::stands_alone).
    pub(crate) fn pass(&mut self, later: &Self) {
        self.records += later.records;
        self.latest = later.latest.or(self.latest);
    }
}

/// A line in its place. Making an id takes time, so that is left to whoever needs one.
#[doc(hidden)]
#[derive(Debug)]
pub struct Item<'a> {
    line: Line<'a>,
    time: Timestamp,
    /// The caller's start time is left out of an id, since it differs at each reading.
    id_time: Timestamp,
    position: u64,
}

impl<'a> Item<'a> {
    /// Its own time, or that of the record before it.
    pub fn time(&self) -> Timestamp {
        self.time
    }

    /// The line, if it is no record.
    pub fn text(&self) -> Option<&str> {
        if let Line::Text(text) = &self.line { Some(text) } else { None }
    }

    /// Whether the id of its record is one that the reader makes.
    pub fn lacks_id(&self) -> bool {
        !matches!(&self.line, Line::Record(record) if !record.id().is_empty())
    }

    /// The record, or one that stands in for the text. Unless `needs_id`, its id may be empty.
    #[inline]
    pub fn into_record(self, needs_id: bool) -> Record<'a> {
        let mut record = match self.line {
            Line::Text(text) => Record::from_text(text, self.id_time, self.position),
            Line::Record(mut record) if needs_id && record.id().is_empty() => {
                record.set_timestamp(self.id_time);
                record.derive_id(self.position);
                record
            }
            Line::Record(record) => record,
        };
        record.set_timestamp(self.time);
        record
    }

    pub(crate) fn into_line(self) -> Line<'a> {
        match self.line {
            Line::Text(_) => self.line,
            Line::Record(_) => Line::Record(self.into_record(true)),
        }
    }
}
