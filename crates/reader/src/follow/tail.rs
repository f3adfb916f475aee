//! A file that is being written, and may be truncated.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use crate::input::Input;

const CHECKED_BYTES: usize = 1024;

/// Reads a file for as long as it still holds what was last read from it. Its length would not tell, since it may
/// have grown again.
pub(super) struct Tail {
    file: File,
    offset: u64,
    last: Vec<u8>,
    is_truncated: Arc<AtomicBool>,
}

impl Tail {
    pub(super) fn new(file: File, is_truncated: Arc<AtomicBool>) -> Self {
        Self { file, offset: 0, last: Vec::new(), is_truncated }
    }

    fn is_intact(&mut self) -> io::Result<bool> {
        let mut found = Vec::with_capacity(self.last.len());
        self.file.seek(SeekFrom::Start(self.offset - self.last.len() as u64))?;
        (&self.file).take(self.last.len() as u64).read_to_end(&mut found)?;
        Ok(found == self.last)
    }
}

impl Read for Tail {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.file.seek(SeekFrom::Start(self.offset))?;
        let count = self.file.read(bytes)?;
        // Checked afterwards, so that no byte of a new content is given.
        if self.is_truncated.load(Relaxed) || !self.is_intact()? {
            self.is_truncated.store(true, Relaxed);
            return Ok(0);
        }
        self.offset += count as u64;
        self.last.extend_from_slice(&bytes[count.saturating_sub(CHECKED_BYTES)..count]);
        self.last.drain(..self.last.len().saturating_sub(CHECKED_BYTES));
        Ok(count)
    }
}

impl Input for Tail {
    fn skip(&mut self, bytes: u64) -> io::Result<u64> {
        let count = bytes.min(self.file.metadata()?.len().saturating_sub(self.offset));
        self.offset += count;
        self.last.clear();
        Ok(count)
    }
}
