//! A place in a followed file, in a form that can be stored.
//!
//! As text it is `v1` and ten numbers, with colons between them. Every later release reads that.

use std::{fmt, str::FromStr};

use magic_core::{OptionError, Timestamp};

use crate::sequence::Sequence;

/// A place in a log that is being [followed](crate::Follower). It can be stored as its text.
///
/// It knows its file by the content, so it is found again after the file is renamed, copied or compressed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Position {
    pub(crate) place: Place,
    pub(crate) sequence: Sequence,
    /// When the file was last written, as far as is known. Zero until a file has been seen.
    pub(crate) modified: Timestamp,
}

impl Position {
    /// The start of the file that was last written at `modified`, even if that is rotated before it is read.
    #[doc(hidden)]
    pub fn start_of(modified: Timestamp) -> Self {
        Self { modified: Timestamp::from_millis(modified.as_millis() - 1), ..Self::default() }
    }

    /// Whether what lies before it has times, so that no later file starts the same. A job's output may.
    pub(crate) fn is_distinctive(&self) -> bool {
        self.sequence.records > 0 && self.sequence.latest.is_some()
    }
}

/// A place between two entries of a text. In a table, `offset` counts rows.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Place {
    pub(crate) offset: u64,
    pub(crate) lines: u64,
    pub(crate) print: Print,
    pub(crate) is_in_array: bool,
    pub(crate) is_in_long_line: bool,
}

/// Checksums of a text's first bytes, and of those just before a place.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Print([u32; 2]);

impl Print {
    pub(crate) const HEAD_BYTES: usize = 1024;
    pub(crate) const TAIL_BYTES: usize = 1024;

    pub(crate) fn of(head: &[u8], tail: &[u8]) -> Self {
        Self([head, tail].map(crc32fast::hash))
    }

    pub(crate) fn has_head(self, head: &[u8]) -> bool {
        self.0[0] == crc32fast::hash(head)
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Place { offset, lines, print: Print([head, tail]), is_in_array, is_in_long_line } =
            self.place;
        let Sequence { records, texts, latest, generation } = self.sequence;
        let flags = u8::from(is_in_array) | u8::from(is_in_long_line) << 1;
        let latest = latest.map(|time| time.as_millis().to_string()).unwrap_or_default();
        write!(f, "v1:{offset}:{lines}:{head}:{tail}:{flags}:")?;
        write!(f, "{records}:{texts}:{generation}:{latest}:{}", self.modified.as_millis())
    }
}

impl FromStr for Position {
    type Err = OptionError;

    fn from_str(text: &str) -> Result<Self, OptionError> {
        parse(text.trim()).ok_or_else(|| {
            OptionError::new("position", "it is damaged, or was written by a later release")
        })
    }
}

fn parse(text: &str) -> Option<Position> {
    let parts = Vec::from_iter(text.strip_prefix("v1:")?.split(':'));
    let [offset, lines, head, tail, flags, records, texts, generation, latest, modified] =
        parts[..]
    else {
        return None;
    };
    let time = |millis: &str| millis.parse().ok().map(Timestamp::from_millis);
    let count = |digits: &str| digits.parse().ok().filter(|count| *count < u64::MAX / 2);
    let flags: u8 = flags.parse().ok()?;
    Some(Position {
        place: Place {
            offset: count(offset)?,
            lines: count(lines)?,
            print: Print([head.parse().ok()?, tail.parse().ok()?]),
            is_in_array: flags & 1 != 0,
            is_in_long_line: flags & 2 != 0,
        },
        sequence: Sequence {
            records: count(records)?,
            texts: count(texts)?,
            generation: count(generation)?,
            latest: if latest.is_empty() { None } else { Some(time(latest)?) },
        },
        modified: time(modified)?,
    })
}
