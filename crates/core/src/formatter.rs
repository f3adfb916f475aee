//! The traits of output formats.

use crate::{BoxError, Record};

/// Turns records into bytes, one at a time. A transport without one gets the canonical JSON line.
///
/// It runs on the thread that logs, and on many at once.
pub trait Formatter: Send + Sync + 'static {
    /// Appends `record`, with the line break that ends it if the format has one.
    ///
    /// # Errors
    ///
    /// A record that fails is counted as lost, and whatever was appended for it is discarded.
    fn format(&self, record: &Record<'_>, out: &mut Vec<u8>) -> Result<(), BoxError>;

    /// Appends what comes before the first record of a file, such as the names of its columns.
    fn header(&self, _out: &mut Vec<u8>) {}

    /// Appends what comes after the last record of a file.
    fn footer(&self, _out: &mut Vec<u8>) {}

    /// The media type of the output.
    fn content_type(&self) -> &str {
        "text/plain; charset=utf-8"
    }
}

/// A format that exists only as a whole file, such as Parquet.
///
/// A document is one `begin`, any number of `push` and one `finish`, after which, or after a
/// failure, another may begin.
/// Each call appends the bytes that are ready, so the caller can stream them.
pub trait DocumentFormatter: Send + 'static {
    /// Starts a document.
    ///
    /// # Errors
    ///
    /// After a failure of any step the document is unusable.
    fn begin(&mut self, out: &mut Vec<u8>) -> Result<(), BoxError>;

    /// Adds a record.
    ///
    /// # Errors
    ///
    /// As for [`DocumentFormatter::begin`].
    fn push(&mut self, record: &Record<'_>, out: &mut Vec<u8>) -> Result<(), BoxError>;

    /// Ends the document.
    ///
    /// # Errors
    ///
    /// As for [`DocumentFormatter::begin`].
    fn finish(&mut self, out: &mut Vec<u8>) -> Result<(), BoxError>;

    /// The media type of a document.
    fn content_type(&self) -> &str;
}
