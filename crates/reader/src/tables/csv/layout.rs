//! Telling CSV by its header or its first row, and which column holds what.

use magic_core::Level;

use super::split::{Row, State};
use crate::{lines::text_of, notes::Notes};

/// The columns that are written, in their order, with no regard to case or punctuation.
#[rustfmt::skip]
const NAMES: [&str; 14] = [
    "timestamp", "level", "message", "loggerid", "tags", "errorname", "errormessage", "context",
    "metadata", "id", "service", "environment", "styles", "trace",
];
const SEPARATORS: [u8; 4] = *b",;\t|";

#[derive(Clone)]
pub(super) struct Layout {
    pub(super) separator: u8,
    pub(super) columns: Vec<Column>,
    /// Spaces stand around the separators, and are no part of a cell.
    pub(super) is_padded: bool,
}

#[derive(Clone, PartialEq)]
pub(super) enum Column {
    /// With its place among those that are written.
    Ours(usize),
    Other(String),
}

impl Layout {
    /// The layout that the header at the start of `bytes` gives.
    pub(super) fn of_header(bytes: &[u8]) -> Option<Self> {
        let line = bytes.split(|byte| matches!(byte, b'\r' | b'\n')).next()?;
        if line.starts_with(b"{") || line.len() > 64 << 10 {
            return None;
        }
        SEPARATORS.into_iter().find_map(|separator| {
            let (row, mut seen) = (Row::first_of(line, separator), [false; NAMES.len()]);
            let columns = Vec::from_iter(row.cells().map(|(name, _)| {
                let letters = name.iter().filter(|byte| !b" ._-#".contains(byte));
                let letters = Vec::from_iter(letters.map(u8::to_ascii_lowercase));
                match NAMES.iter().position(|ours| ours.as_bytes() == letters) {
                    Some(place) if !std::mem::replace(&mut seen[place], true) => {
                        Column::Ours(place)
                    }
                    _ => Column::Other(text_of(name, &mut Notes::default()).trim().to_owned()),
                }
            }));
            let is_ours = matches!(seen, [true, true, ..] | [true, _, true, ..])
                || seen.iter().filter(|is_seen| **is_seen).count() >= 5;
            let is_padded =
                row.cells().any(|(name, is_quoted)| !is_quoted && name != name.trim_ascii());
            (row.state() == State::Ended && is_ours).then_some(Self {
                separator,
                columns,
                is_padded,
            })
        })
    }

    /// The layout of a file that has no header, if `bytes` start with one of its rows.
    pub(super) fn of_row(bytes: &[u8]) -> Option<Self> {
        let separator = SEPARATORS.into_iter().find(|separator| {
            let row = Row::first_of(bytes, *separator);
            let mut cells = row.cells().map(|(cell, _)| str::from_utf8(cell).unwrap_or_default());
            let (count, time) = (cells.len(), cells.next().unwrap_or_default());
            let is_whole = row.state() == State::Ended && count == NAMES.len();
            let goes_on = row.state() == State::Quoted && time.len() == 24 && time.ends_with('Z');
            (is_whole || goes_on)
                && time.starts_with(|first: char| first.is_ascii_digit())
                && cells.next().is_some_and(|level| level.parse::<Level>().is_ok())
        })?;
        let columns = (0..NAMES.len()).map(Column::Ours).collect();
        Some(Self { separator, columns, is_padded: false })
    }
}

/// Whether it is the line by which Excel is told the separator. The header tells that as well.
pub(super) fn is_separator_hint(line: &[u8]) -> bool {
    let line = line.strip_prefix(b"\"").unwrap_or(line).trim_ascii_end();
    line.split_at_checked(4).is_some_and(|(start, rest)| {
        start.eq_ignore_ascii_case(b"sep=")
            && rest.iter().all(|byte| SEPARATORS.contains(byte) || *byte == b'"')
    })
}
