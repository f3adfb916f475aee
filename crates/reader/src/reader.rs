//! From an input of any kind to lines and records.

use std::{
    borrow::Cow,
    fmt,
    fs::File,
    io::{self, BufReader, Read},
    mem,
    path::{Path, PathBuf},
};

use magic_core::{Record, Timestamp};

use crate::{
    Item, MAX_EXPANSION, Note, ReadError,
    entries::Entries,
    input::{Count, Input, Stream, Text},
    lines::{Found, Lines, Span},
    notes::Notes,
    position::Place,
    sequence::{Origin, Sequence, Unplaced},
    tables::{self, Rows},
};

/// The default of [`Reader::max_line_bytes`]: 16 MiB.
pub const MAX_LINE_BYTES: usize = 16 << 20;

/// Reads a log, whichever logger wrote it and however it was saved.
///
/// [`Reader::read_line`] lends each line. As an iterator, the reader gives lines that can be kept.
pub struct Reader {
    pub(crate) source: Source,
    pub(crate) settings: Settings,
    pub(crate) sequence: Sequence,
    pub(crate) notes: Notes,
    bytes_read: Count,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub(crate) max_line_bytes: usize,
    pub(crate) max_expansion: u64,
    pub(crate) origin: Origin,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            max_line_bytes: MAX_LINE_BYTES,
            max_expansion: MAX_EXPANSION,
            origin: Origin::default(),
        }
    }
}

pub(crate) enum Source {
    Unopened(Box<dyn Input>, Option<PathBuf>),
    /// With the next entry, if that has been looked for.
    Text(Box<Entries>, Option<Result<Span, ReadError>>),
    /// With the number that have been read.
    Table(Rows, u64),
    Failed,
}

impl Reader {
    /// A reader of `input`, which needs no buffer of its own.
    pub fn new(input: impl Read + Send + 'static) -> Self {
        let bytes_read = Count::default();
        let reader = Self::of(bytes_read.of(input), None);
        Self { bytes_read, ..reader }
    }

    /// A reader of a file.
    ///
    /// # Errors
    ///
    /// Fails if the file cannot be opened.
    pub fn open(path: impl AsRef<Path>) -> io::Result<Self> {
        let (path, bytes_read) = (path.as_ref(), Count::default());
        if let Some(start) = tables::start_of_open_store(path) {
            return Ok(Self::of(Box::new(Stream(start)), Some(path.to_owned())));
        }
        let file = open_file(path)?;
        let path = file.metadata()?.is_file().then(|| path.to_owned());
        let reader = Self::of(bytes_read.of(file), path);
        Ok(Self { bytes_read, ..reader })
    }

    pub(crate) fn of(input: Box<dyn Input>, path: Option<PathBuf>) -> Self {
        Self {
            source: Source::Unopened(input, path),
            settings: Settings::default(),
            sequence: Sequence::default(),
            notes: Notes::default(),
            bytes_read: Count::default(),
        }
    }

    /// The length above which a line, or a record of several lines, is refused.
    #[must_use]
    pub fn max_line_bytes(mut self, bytes: usize) -> Self {
        self.settings.max_line_bytes = bytes;
        self
    }

    /// How many times its own size a compressed input may unpack to, once that is over 64 MiB.
    #[must_use]
    pub fn max_expansion(mut self, times: u64) -> Self {
        self.settings.max_expansion = times;
        self
    }

    /// A number to mix into the ids that are made for lines without one. Give each input that
    /// cannot be read again, such as a connection, its own, or identical lines of two get one id.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.origin.seed = seed;
        self
    }

    /// The time of lines that have none and follow no record that has, in place of 1970. It is no part of their ids.
    #[must_use]
    pub fn start_time(mut self, time: Timestamp) -> Self {
        self.set_start_time(time);
        self
    }

    /// Changes [`Reader::start_time`], for an input that stays open.
    #[doc(hidden)]
    pub fn set_start_time(&mut self, time: Timestamp) {
        self.settings.origin.start_time = time;
    }

    /// The next line that is not blank, or `None` at the end of the input.
    ///
    /// # Errors
    ///
    /// Fails for what cannot be read. Reading can always go on, and ends if nothing more can be had.
    pub fn read_line(&mut self) -> Result<Option<Line<'_>>, ReadError> {
        Ok(self.read_item()?.map(Item::into_line))
    }

    /// The same as [`Reader::read_line`], but text becomes an `info` record that is tagged
    /// `magic.text`, with the time of the record before it.
    ///
    /// # Errors
    ///
    /// Fails as that does.
    pub fn read_record(&mut self) -> Result<Option<Record<'_>>, ReadError> {
        Ok(self.read_item()?.map(|item| item.into_record(true)))
    }

    #[doc(hidden)]
    pub fn read_item(&mut self) -> Result<Option<Item<'_>>, ReadError> {
        self.prepare(false)?;
        self.source.look_ahead(true);
        let unplaced = match &mut self.source {
            Source::Text(entries, next) => next
                .take()
                .transpose()?
                .map(|span| Unplaced::decode(entries.lines.get(&span), span.line, &mut self.notes)),
            Source::Table(rows, count) => {
                rows.next(&mut self.notes).inspect(|_| *count += 1).transpose()?.map(Unplaced::from)
            }
            Source::Unopened(..) | Source::Failed => None,
        };
        Ok(unplaced.map(|unplaced| self.sequence.place(unplaced, self.settings.origin)))
    }

    /// Whether the next line can be had without waiting for the input. While it can, whoever shows
    /// a live log need not flush.
    pub fn has_line_ready(&mut self) -> bool {
        self.source.look_ahead(false)
    }

    /// What has had to be guessed so far, once for each kind of guess. Tell the user.
    pub fn notes(&self) -> &[Note] {
        &self.notes.all
    }

    /// How much of the input has been taken, before any unpacking. For Parquet and SQLite it stays small.
    #[doc(hidden)]
    pub fn bytes_read(&self) -> u64 {
        self.bytes_read.get()
    }

    /// Finds out what the input is, unless that is known.
    pub(crate) fn prepare(&mut self, is_growing: bool) -> Result<(), ReadError> {
        if !matches!(self.source, Source::Unopened(..)) {
            return Ok(());
        }
        if let Source::Unopened(input, path) = mem::replace(&mut self.source, Source::Failed) {
            let max_bytes = self.settings.max_line_bytes;
            let text =
                Text::open(input, self.settings.max_expansion).map_err(ReadError::unreadable)?;
            self.source = match (tables::detect(&text.start), path) {
                (Some(kind), Some(path)) if kind.wants_file() && !text.is_packed => {
                    // To close it later would release SQLite's locks.
                    drop(text);
                    Source::Table(tables::read_file(kind, &path, max_bytes)?, 0)
                }
                (Some(kind), _) => {
                    let input = Box::new(BufReader::new(text.into_read()));
                    Source::Table(tables::read_stream(kind, input, max_bytes)?, 0)
                }
                (None, _) => {
                    let is_growing = is_growing && !text.is_packed;
                    let mut lines = Lines::new(text, max_bytes);
                    lines.is_growing = is_growing;
                    Source::Text(Box::new(Entries::new(lines)), None)
                }
            };
        }
        Ok(())
    }
}

impl Source {
    /// Returns whether there is a next entry, or a failure to tell of.
    pub(crate) fn look_ahead(&mut self, may_wait: bool) -> bool {
        let Self::Text(entries, next) = self else { return false };
        if next.is_none() {
            *next = match entries.next(may_wait) {
                Ok(Found::Some(span)) => Some(Ok(span)),
                Ok(Found::Nothing) => None,
                Err(error) => Some(Err(error)),
            };
        }
        next.is_some()
    }

    pub(crate) fn place(&self) -> Place {
        match self {
            Self::Text(entries, _) => entries.place(),
            Self::Table(_, count) => Place { offset: *count, ..Place::default() },
            Self::Unopened(..) | Self::Failed => Place::default(),
        }
    }
}

/// # Errors
///
/// Fails as `File::open` does, and for a folder.
#[doc(hidden)]
pub fn open_file(path: &Path) -> io::Result<File> {
    if path.is_dir() {
        return Err(io::Error::other("it is a folder; name the files in it"));
    }
    File::open(path)
}

impl fmt::Debug for Reader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader").field("settings", &self.settings).finish_non_exhaustive()
    }
}

impl Iterator for Reader {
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
