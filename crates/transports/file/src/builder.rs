//! The options of a file transport.

use std::{fmt, path::PathBuf, sync::Arc};

use magic_core::Formatter;

use crate::{FileTransport, OpenError, log_file::LogFile};

/// Sets up a [`FileTransport`].
///
/// | Option | Default |
/// |---|---|
/// | [`durability`](Self::durability) | [`Durability::Buffered`] |
/// | [`formatter`](Self::formatter) | the canonical JSON line |
#[derive(Clone)]
#[must_use = "call `open` to get the transport"]
pub struct FileBuilder {
    pub(crate) path: PathBuf,
    pub(crate) durability: Durability,
    pub(crate) formatter: Option<Arc<dyn Formatter>>,
}

impl FileBuilder {
    /// When a record is safe.
    pub fn durability(self, durability: Durability) -> Self {
        Self { durability, ..self }
    }

    /// The format of the records. Its header starts an empty file, and its footer is written on close.
    pub fn formatter(self, formatter: impl Formatter) -> Self {
        Self { formatter: Some(Arc::new(formatter)), ..self }
    }

    /// Opens the file for appending, and makes it and its folder if they are missing.
    ///
    /// # Errors
    ///
    /// Fails, naming the path and the cause, if either cannot be made or the file cannot be written.
    pub fn open(mut self) -> Result<FileTransport, OpenError> {
        let file = LogFile::open(&self.path)?;
        // Reopening must find the same place after the working directory changes.
        self.path = std::path::absolute(&self.path).unwrap_or(self.path);
        Ok(FileTransport { options: self, file })
    }
}

impl fmt::Debug for FileBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FileBuilder")
            .field("path", &self.path)
            .field("durability", &self.durability)
            .finish_non_exhaustive()
    }
}

/// When a record is safe.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Durability {
    /// A writer thread hands it to the system within 50 ms. Killing the process loses what waits.
    #[default]
    Buffered,
    /// It is handed to the system before the call returns, so it survives the process.
    Sync,
    /// It is on the disk before the call returns, so it survives a power cut.
    Fsync,
}
