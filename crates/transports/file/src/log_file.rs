//! The open file, which other processes and logrotate may change between two writes.

use std::{
    fs::{self, File, Metadata},
    io::{self, Read, Seek, SeekFrom},
    path::Path,
    time::Duration,
};

use crate::{
    OpenError,
    appender::Appender,
    lock,
    system::{create_like, sync_folder_of},
};

/// What a format puts around a file's records.
#[derive(Clone, Debug, Default)]
pub(crate) struct Frame {
    pub(crate) header: Vec<u8>,
    pub(crate) footer: Vec<u8>,
}

#[derive(Debug)]
pub(crate) struct LogFile {
    appender: Appender<File>,
    /// As it was when opened.
    metadata: Metadata,
    /// The end of the file is as this left it, and has no footer.
    knows_end: bool,
    /// The last wait for the lock ran out, so the next is not worth making.
    is_lock_stuck: bool,
    is_folder_synced: bool,
}

impl LogFile {
    /// A file that has to be made gets the owner and the permissions of the one that it `follows`.
    pub(crate) fn open(path: &Path, follows: Option<&Self>) -> Result<Self, OpenError> {
        if let Some(folder) = path.parent() {
            fs::create_dir_all(folder).map_err(|cause| OpenError::folder(path, cause))?;
        }
        if let Some(model) = follows.and_then(|old| old.metadata().ok()).filter(Metadata::is_file) {
            // If it is there, another process was quicker. Any other failure comes again below.
            _ = create_like(path, &model);
        }
        // A pipe that is opened for reading too never tells that its reader has gone.
        let is_special = fs::metadata(path).is_ok_and(|metadata| !metadata.is_file());
        let open = |reads| File::options().read(reads).append(true).create(true).open(path);
        let opened = open(!is_special).or_else(|_| open(false));
        let opened = opened.and_then(|file| Ok((file.metadata()?, file)));
        let (metadata, out) = opened.map_err(|cause| OpenError::file(path, cause))?;
        let appender = Appender { out, length: 0, is_torn: false };
        Ok(Self {
            appender,
            knows_end: !metadata.is_file(),
            metadata,
            is_lock_stuck: false,
            is_folder_synced: false,
        })
    }

    /// Neither a pipe nor a device, which cannot be synced, locked or rotated.
    pub(crate) fn is_regular(&self) -> bool {
        self.metadata.is_file()
    }

    pub(crate) fn length(&self) -> u64 {
        self.appender.length
    }

    pub(crate) fn is_torn(&self) -> bool {
        self.appender.is_torn
    }

    pub(crate) fn metadata(&self) -> io::Result<Metadata> {
        self.appender.out.metadata()
    }

    /// Waits for this process's turn, unless the file leaves `path` meanwhile. Returns whether it came.
    pub(crate) fn lock(&mut self, path: &Path) -> bool {
        let patience = if self.is_lock_stuck { Duration::ZERO } else { lock::PATIENCE };
        self.is_lock_stuck = !lock::lock(&self.appender.out, patience, || self.at(path).is_some());
        !self.is_lock_stuck
    }

    pub(crate) fn unlock(&self) {
        // It fails only where there was no lock to take.
        _ = self.appender.out.unlock();
    }

    /// The file's present state, if `path` still leads to it.
    pub(crate) fn at(&self, path: &Path) -> Option<Metadata> {
        let named = fs::metadata(path).ok()?;
        #[cfg(unix)]
        let is_same = {
            use std::os::unix::fs::MetadataExt;
            (named.dev(), named.ino()) == (self.metadata.dev(), self.metadata.ino())
        };
        #[cfg(not(unix))]
        let is_same = self.metadata().is_ok_and(|own| {
            (own.len(), own.modified().ok()) == (named.len(), named.modified().ok())
        });
        is_same.then_some(named)
    }

    /// Learns that the file has `length` bytes. Others have been at it if that is news.
    pub(crate) fn note_length(&mut self, length: u64) {
        self.knows_end &= length == self.appender.length;
        self.appender.length = length;
    }

    /// Makes the file ready for records: with its header, and without a footer. Without the lock, another
    /// writer may be at the end, so nothing is taken off, and a line that only looks torn costs a blank one.
    pub(crate) fn begin(&mut self, frame: &Frame, is_locked: bool) -> io::Result<()> {
        if !self.knows_end {
            // A file that may only be appended to keeps its footer, which is better than losing records.
            let rest = self.length().saturating_sub(frame.footer.len() as u64);
            if self.look_at_end(frame) && is_locked && self.appender.out.set_len(rest).is_ok() {
                (self.appender.length, self.appender.is_torn) = (rest, false);
            }
            self.knows_end = true;
        }
        if self.length() > 0 {
            return Ok(());
        }
        self.appender.is_torn = false;
        self.appender.append(&frame.header).map_err(|(_, error)| {
            // Half a header would spoil the whole file.
            if is_locked && self.appender.out.set_len(0).is_ok() {
                self.appender.length = 0;
            }
            error
        })
    }

    pub(crate) fn append(&mut self, bytes: &[u8]) -> Result<(), (usize, io::Error)> {
        self.appender.append(bytes)
    }

    /// Ends the file with the footer, unless it has that.
    pub(crate) fn finish(&mut self, frame: &Frame) -> io::Result<()> {
        if frame.footer.is_empty() || (!self.knows_end && self.look_at_end(frame)) {
            return Ok(());
        }
        self.knows_end = !self.is_regular();
        self.appender.append(&frame.footer).map_err(|(_, error)| error)
    }

    /// Notes whether the last line is torn, and returns whether the file ends with the footer, on a line of
    /// its own. A file that cannot be read is taken to be whole.
    fn look_at_end(&mut self, frame: &Frame) -> bool {
        let start = self.length().saturating_sub(frame.footer.len() as u64 + 1);
        let (mut end, mut file) = (vec![0; (self.length() - start) as usize], &self.appender.out);
        if file.seek(SeekFrom::Start(start)).and_then(|_| file.read_exact(&mut end)).is_err() {
            return false;
        }
        self.appender.is_torn = end.last().is_some_and(|last| *last != b'\n');
        !frame.footer.trim_ascii().is_empty()
            && matches!(end.strip_suffix(&frame.footer[..]), Some([] | [b'\n']))
    }

    /// Puts the file's data on the disk, and the first time its name too.
    pub(crate) fn sync(&mut self, path: &Path) -> io::Result<()> {
        if !self.is_regular() {
            return Ok(());
        }
        if !std::mem::replace(&mut self.is_folder_synced, true) {
            sync_folder_of(path);
        }
        self.appender.out.sync_data()
    }
}
