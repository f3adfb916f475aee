//! Following a log as it is written and rotated.

mod generation;
pub(crate) mod rotated;
mod tail;

use std::{
    fmt, io, mem,
    path::{Path, PathBuf},
};

use generation::Generation;
use magic_core::{Record, Timestamp};

use crate::{
    Item, Line, Note, Position, ReadError,
    notes::Notes,
    reader::{Settings, Source},
    sequence::Sequence,
};

/// Reads a log from its start, and then whatever is added. It never waits: when there is nothing, ask again later.
///
/// When the file is rotated or truncated, the old one is finished, then any that were rotated since, and then the new
/// one is read from its start. Lines that have no time and follow no record get the time of the file's last write.
pub struct Follower {
    path: PathBuf,
    settings: Settings,
    current: Option<Generation>,
    /// Set while `current` is being finished.
    next: Option<Generation>,
    /// Where to start, until there is a `current`; afterwards only its time is kept up.
    start: Position,
    notes: Notes,
    failure: Option<io::ErrorKind>,
    /// The file of `start` was not found, and that has yet to be told.
    is_gone: bool,
}

impl Follower {
    /// A follower of the file at `path`, which need not exist yet.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self {
            path: path.into(),
            settings: Settings::default(),
            current: None,
            next: None,
            start: Position::default(),
            notes: Notes::default(),
            failure: None,
            is_gone: false,
        }
    }

    /// Starts where an earlier follower was, even if that file has been rotated since.
    #[must_use]
    pub fn resume(self, position: Position) -> Self {
        Self { start: position, current: None, next: None, ..self }
    }

    /// See [`Reader::max_line_bytes`](crate::Reader::max_line_bytes).
    #[must_use]
    pub fn max_line_bytes(mut self, bytes: usize) -> Self {
        self.settings.max_line_bytes = bytes;
        self
    }

    /// See [`Reader::max_expansion`](crate::Reader::max_expansion).
    #[must_use]
    pub fn max_expansion(mut self, times: u64) -> Self {
        self.settings.max_expansion = times;
        self
    }

    /// See [`Reader::seed`](crate::Reader::seed).
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.origin.seed = seed;
        self
    }

    /// The next whole line, or `None` if there is none yet.
    ///
    /// # Errors
    ///
    /// Fails, once, for what cannot be read. Following can always go on.
    pub fn read_line(&mut self) -> Result<Option<Line<'_>>, ReadError> {
        Ok(self.read_item()?.map(Item::into_line))
    }

    /// The same as [`Follower::read_line`], but text becomes a record, as [`Reader::read_record`](crate::Reader::read_record) has it.
    ///
    /// # Errors
    ///
    /// Fails as that does.
    pub fn read_record(&mut self) -> Result<Option<Record<'_>>, ReadError> {
        Ok(self.read_item()?.map(|item| item.into_record(true)))
    }

    #[doc(hidden)]
    pub fn read_item(&mut self) -> Result<Option<Item<'_>>, ReadError> {
        let is_ready = self.advance()?;
        if mem::take(&mut self.is_gone) {
            let cause =
                "the file that was being read is gone, with anything that had been added to it";
            return Err(ReadError::unreadable(io::Error::other(cause)));
        }
        match &mut self.current {
            // A table does not say ahead whether it has another row.
            Some(current) if is_ready || matches!(current.reader.source, Source::Table(..)) => {
                current.reader.set_start_time(self.start.modified);
                current.reader.read_item()
            }
            _ => Ok(None),
        }
    }

    /// Takes the present end of the log for its last, so that a last line without a line end is given too.
    /// Call it when there is nothing more to read.
    #[doc(hidden)]
    pub fn finish(&mut self) {
        self.current.iter_mut().for_each(Generation::finish);
    }

    /// The place after the last line that was given.
    pub fn position(&self) -> Position {
        self.current.as_ref().map_or_else(
            || self.start.clone(),
            |current| Position {
                place: current.reader.source.place(),
                sequence: current.reader.sequence.clone(),
                modified: self.start.modified,
            },
        )
    }

    /// What has had to be guessed so far, once for each kind of guess. The list only grows.
    pub fn notes(&self) -> &[Note] {
        self.current.as_ref().map_or(&self.notes.all, |current| current.reader.notes())
    }

    /// Moves on to the file that has something to give, and returns whether there is one.
    fn advance(&mut self) -> Result<bool, ReadError> {
        loop {
            let Some(current) = &mut self.current else {
                let Some(first) = self.locate(&self.start.clone())? else { return Ok(false) };
                self.switch_to(first, self.start.sequence.clone());
                continue;
            };
            if current.reader.has_line_ready() {
                return Ok(true);
            }
            let is_ready = current.is_ready()?;
            if !current.is_truncated() {
                self.start.modified = current.modified();
            }
            if let Source::Table(..) = current.reader.source {
                self.note("table", "it is read once, since only lines of text can be followed");
                return Ok(false);
            }
            if is_ready {
                return Ok(true);
            }
            let position = self.position();
            if let Some(next) = self.next.take() {
                self.switch_to(Found::Later(next), position.sequence);
            } else if !self.find_next(&position)? {
                return Ok(false);
            }
        }
    }

    /// At the end of the current file, returns whether another has taken its place.
    fn find_next(&mut self, position: &Position) -> Result<bool, ReadError> {
        let live = self.open_live()?;
        let Some(current) = &self.current else { return Ok(false) };
        let is_truncated = current.is_truncated();
        if !is_truncated && live.as_ref().is_some_and(|live| live.is_same_file(current)) {
            return Ok(false);
        }
        let (copy, later) = self.search(position, Some(current).filter(|_| !is_truncated));
        // An editor or rsync writes the file anew, with what it had.
        if copy.is_none()
            && position.is_distinctive()
            && let Ok(mut rewritten) = Generation::open(&self.path, self.settings)
            && rewritten.go_to(&position.place)
        {
            self.switch_to(Found::Same(rewritten), position.sequence.clone());
            return Ok(true);
        }
        if is_truncated && copy.is_none() {
            self.note(
                "truncated",
                "it was truncated with no copy beside it, so any lines that were still unread are gone",
            );
        }
        // Until something is written to a new file, the writer may still be using the old.
        let later = later.or(live).filter(|later| is_truncated || later.len() > 0);
        match (copy.filter(|_| is_truncated), later, &mut self.current) {
            (Some(copy), ..) => self.switch_to(Found::Same(copy), position.sequence.clone()),
            (None, Some(later), Some(current)) => {
                current.finish();
                self.next = Some(later);
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// The file to start with.
    fn locate(&mut self, start: &Position) -> Result<Option<Found>, ReadError> {
        let live = if start.place.offset > 0 { self.open_live()? } else { None };
        let fitting = live.and_then(|mut live| live.go_to(&start.place).then_some(live));
        if fitting.is_some() && start.is_distinctive() {
            return Ok(fitting.map(Found::Same));
        }
        let live = self.open_live()?;
        let is_new = start.modified == Timestamp::default();
        let (same, later) = if is_new { (None, None) } else { self.search(start, None) };
        let same = same.or(fitting);
        self.is_gone =
            start.place.offset > 0 && same.is_none() && (later.is_some() || live.is_some());
        let is_same = start.place.offset == 0;
        let other = later.or(live).map(if is_same { Found::Same } else { Found::Later });
        if same.is_none() && other.is_none() {
            self.note("missing", "there is no such file yet; waiting for it");
        }
        Ok(same.map(Found::Same).or(other))
    }

    /// Of the rotated files, the one that `position` is in, if that is not `current`, and the one after it.
    fn search(
        &self,
        position: &Position,
        current: Option<&Generation>,
    ) -> (Option<Generation>, Option<Generation>) {
        let (mut held, mut written_since, mut oldest_alike) = (None, None, None);
        for path in rotated::list(&self.path) {
            let (Some(mut file), Some(unread)) =
                (self.open_rotated(&path), self.open_rotated(&path))
            else {
                continue;
            };
            if current.is_some_and(|current| current.is_same_file(&file)) {
                return (None, held);
            }
            if position.place.offset > 0 && file.go_to(&position.place) {
                if position.is_distinctive() {
                    return (Some(file), held);
                } else if file.modified() >= position.modified {
                    oldest_alike = Some((Some(file), held.take()));
                }
            }
            if unread.len() > 0 {
                if unread.modified() > position.modified {
                    written_since = Some(path);
                }
                held = Some(unread);
            }
        }
        oldest_alike
            .unwrap_or_else(|| (None, written_since.and_then(|path| self.open_rotated(&path))))
    }

    fn open_rotated(&self, path: &Path) -> Option<Generation> {
        // It may have been compressed since the folder was listed.
        ["", ".gz", ".zst"].into_iter().find_map(|extension| {
            let mut path = path.as_os_str().to_owned();
            path.push(extension);
            Generation::open(path.as_ref(), self.settings).ok()
        })
    }

    fn open_live(&mut self) -> Result<Option<Generation>, ReadError> {
        let opened = Generation::open(&self.path, self.settings);
        let failure = opened.as_ref().err().map(io::Error::kind);
        let is_new = mem::replace(&mut self.failure, failure) != failure;
        match opened {
            Err(cause) if is_new && cause.kind() != io::ErrorKind::NotFound => {
                Err(ReadError::unreadable(cause))
            }
            opened => Ok(opened.ok()),
        }
    }

    fn switch_to(&mut self, found: Found, sequence: Sequence) {
        let (mut file, sequence) = match found {
            Found::Same(file) => (file, sequence),
            Found::Later(file) => {
                let Sequence { latest, generation, .. } = sequence;
                (file, Sequence { latest, generation: generation + 1, ..Sequence::default() })
            }
        };
        file.reader.sequence = sequence;
        file.reader.notes = mem::take(self.notes_mut());
        self.start.modified = file.modified();
        self.current = Some(file);
    }

    fn note(&mut self, kind: &'static str, text: &str) {
        let notes = self.notes_mut();
        notes.line = 0;
        notes.add(kind, || text.into());
    }

    fn notes_mut(&mut self) -> &mut Notes {
        self.current.as_mut().map_or(&mut self.notes, |current| &mut current.reader.notes)
    }
}

enum Found {
    /// The file that was being read, at that place.
    Same(Generation),
    /// A later one, at its start.
    Later(Generation),
}

impl fmt::Debug for Follower {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Follower").field("path", &self.path).finish_non_exhaustive()
    }
}
