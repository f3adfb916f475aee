//! The file transport.

use std::{io, path::PathBuf, sync::Arc};

use magic_core::{BoxError, ByteTransport, Chunk, Formatter, Opener, PartialWrite, WriteMode};

use crate::{Durability, FileBuilder, OpenError, log_file::LogFile};

/// Appends records to a file.
#[derive(Debug)]
pub struct FileTransport {
    pub(crate) options: FileBuilder,
    pub(crate) file: LogFile,
}

impl FileTransport {
    /// Opens `path` with the default options, and makes it and its folder if they are missing.
    ///
    /// # Errors
    ///
    /// Fails, naming the path and the cause, if either cannot be made or the file cannot be written.
    pub fn open(path: impl Into<PathBuf>) -> Result<Self, OpenError> {
        Self::builder(path).open()
    }

    /// Starts setting up a transport to `path`.
    pub fn builder(path: impl Into<PathBuf>) -> FileBuilder {
        FileBuilder { path: path.into(), durability: Durability::default(), formatter: None }
    }

    /// Writes a header or a footer.
    fn write_frame(&mut self, part: fn(&dyn Formatter, &mut Vec<u8>)) -> io::Result<()> {
        let mut bytes = Vec::new();
        self.options.formatter.iter().for_each(|formatter| part(&**formatter, &mut bytes));
        self.file.append(&bytes).map_err(|(_, error)| error)
    }

    fn write_header_if_empty(&mut self) -> io::Result<()> {
        if self.file.is_empty() { self.write_frame(Formatter::header) } else { Ok(()) }
    }

    fn sync_if_asked(&mut self) -> io::Result<()> {
        if self.options.durability == Durability::Fsync {
            self.file.sync(&self.options.path)
        } else {
            Ok(())
        }
    }

    fn naming_the_path(&self, error: &io::Error) -> BoxError {
        format!("{}: {error}", self.options.path.display()).into()
    }
}

impl ByteTransport for FileTransport {
    fn write(&mut self, chunk: Chunk<'_>) -> Result<(), PartialWrite> {
        let written = self.write_header_if_empty().map_err(|error| (0, error));
        let written = written.and_then(|()| self.file.append(chunk.bytes()));
        // What is not synced when that was asked for does not count as delivered.
        let synced = self.sync_if_asked().map_err(|error| (0, error));
        synced
            .and(written)
            .map_err(|(bytes, error)| PartialWrite::new(bytes, self.naming_the_path(&error)))
    }

    fn formatter(&self) -> Option<Arc<dyn Formatter>> {
        self.options.formatter.clone()
    }

    fn write_mode(&self) -> WriteMode {
        match self.options.durability {
            Durability::Buffered => WriteMode::Buffered,
            Durability::Sync | Durability::Fsync => WriteMode::Immediate,
        }
    }

    /// A file system takes a mebibyte in about half the time of sixteen smaller writes.
    fn max_write_bytes(&self) -> usize {
        if self.file.is_regular() { 2 << 20 } else { 64 << 10 }
    }

    /// If the path cannot be opened, records go on to the old file.
    fn reopen(&mut self) -> Result<(), BoxError> {
        self.file = LogFile::open(&self.options.path)?;
        Ok(())
    }

    fn opener_for_forks(&self) -> Option<Opener> {
        let options = self.options.clone();
        Some(Arc::new(move || {
            let file = LogFile::open(&options.path)?.beside_another_writer();
            Ok(Box::new(Self { options: options.clone(), file }))
        }))
    }

    fn close(&mut self) -> Result<(), BoxError> {
        self.write_header_if_empty()
            .and_then(|()| self.write_frame(Formatter::footer))
            .and_then(|()| self.sync_if_asked())
            .map_err(|error| self.naming_the_path(&error))
    }
}
