//! One of the files that a followed path has led to.

use std::{
    io::{self, Read, Seek},
    iter,
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use magic_core::Timestamp;
use same_file::Handle;

use super::tail::Tail;
use crate::{
    ReadError, Reader,
    position::{Place, Print},
    reader::{Settings, Source, open_file},
};

/// Enough to tell the encoding.
const LEAST_BYTES: u64 = 4;

pub(super) struct Generation {
    pub(super) reader: Reader,
    handle: Handle,
    is_truncated: Arc<AtomicBool>,
    is_finishing: bool,
}

impl Generation {
    pub(super) fn open(path: &Path, settings: Settings) -> io::Result<Self> {
        // Opening a named pipe would wait for its writer.
        if path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir()) {
            return Err(io::Error::other("only a file can be followed"));
        }
        let (file, is_truncated) = (open_file(path)?, Arc::default());
        let tail = Tail::new(file.try_clone()?, Arc::clone(&is_truncated));
        let mut reader = Reader::of(Box::new(tail), Some(path.to_owned()));
        reader.settings = settings;
        Ok(Self { reader, handle: Handle::from_file(file)?, is_truncated, is_finishing: false })
    }

    pub(super) fn is_same_file(&self, other: &Self) -> bool {
        self.handle == other.handle
    }

    pub(super) fn is_truncated(&self) -> bool {
        self.is_truncated.load(Relaxed)
    }

    pub(super) fn len(&self) -> u64 {
        self.handle.as_file().metadata().map_or(0, |found| found.len())
    }

    pub(super) fn modified(&self) -> Timestamp {
        let time = self.handle.as_file().metadata().and_then(|found| found.modified());
        time.map(Timestamp::from).unwrap_or_default()
    }

    /// From now on its end is final, so a last line without a line end is given too.
    pub(super) fn finish(&mut self) {
        self.is_finishing = true;
        if let Source::Text(entries, _) = &mut self.reader.source {
            entries.lines.is_growing = false;
        }
    }

    /// Whether it is a whole line already, such as `ok`, in no encoding but UTF-8.
    fn is_short_line(&self) -> bool {
        let (mut file, mut bytes) = (self.handle.as_file(), Vec::new());
        let read = file.rewind().and_then(|()| file.take(LEAST_BYTES).read_to_end(&mut bytes));
        read.is_ok() && bytes.ends_with(b"\n") && bytes.is_ascii() && !bytes.contains(&0)
    }

    /// Whether the reader has something to give now.
    pub(super) fn is_ready(&mut self) -> Result<bool, ReadError> {
        if matches!(self.reader.source, Source::Unopened(..)) {
            if self.len() < if self.is_finishing { 1 } else { LEAST_BYTES } && !self.is_short_line()
            {
                return Ok(false);
            }
            self.reader.prepare(!self.is_finishing)?;
        }
        Ok(self.reader.source.look_ahead(true))
    }

    /// Goes to `place`, and returns whether this is the file that it is in.
    pub(super) fn go_to(&mut self, place: &Place) -> bool {
        self.reader.prepare(true).is_ok()
            && match &mut self.reader.source {
                Source::Text(entries, _) => entries.go_to(place).unwrap_or(false),
                Source::Table(rows, count) if place.print == Print::default() => {
                    let skipped = iter::from_fn(|| rows.next(&mut self.reader.notes));
                    *count = skipped.take(place.offset as usize).count() as u64;
                    *count == place.offset
                }
                _ => false,
            }
    }
}
