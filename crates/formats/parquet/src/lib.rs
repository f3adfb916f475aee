//! Writes MagicLogger's records as Parquet files with typed columns.
//!
//! ```
//! use magic_core::{DocumentFormatter, Level, Record, Timestamp};
//! use magic_format_parquet::ParquetFormat;
//!
//! let (mut format, mut file) = (ParquetFormat::new(), Vec::new());
//! format.begin(&mut file)?;
//! format.push(&Record::new("r-1", Timestamp::default(), Level::Info, "Started"), &mut file)?;
//! format.finish(&mut file)?;
//! assert!(file.starts_with(b"PAR1") && file.ends_with(b"PAR1"));
//! # Ok::<(), magic_core::BoxError>(())
//! ```
//!
//! # Guarantees
//!
//! - Every member of a record is in a column of [`SCHEMA`], with its text as it was logged.
//! - Memory follows the size of a row group. Of those that are written, only their index stays.
//! - A file can be read only once it is finished.

mod columns;

use std::{fmt, sync::Arc};

pub use columns::SCHEMA;
use magic_core::{BoxError, DocumentFormatter, Record};
use parquet::{
    basic::Compression,
    file::{
        properties::{EnabledStatistics, WriterProperties},
        writer::SerializedFileWriter,
    },
    schema::parser::parse_message_type,
};

use crate::columns::Columns;

/// Parquet, compressed with Snappy.
#[must_use]
pub struct ParquetFormat {
    row_group_bytes: usize,
    document: Option<Document>,
}

struct Document {
    writer: SerializedFileWriter<Vec<u8>>,
    columns: Columns,
}

impl ParquetFormat {
    /// The format, with row groups of 32 MiB.
    pub fn new() -> Self {
        Self { row_group_bytes: 32 << 20, document: None }
    }

    /// How much is held in memory before it is written as a row group.
    pub fn row_group_bytes(self, row_group_bytes: usize) -> Self {
        Self { row_group_bytes, ..self }
    }

    fn document(&mut self) -> Result<&mut Document, BoxError> {
        self.document.as_mut().ok_or_else(|| "no Parquet file is begun; call `begin` first".into())
    }
}

impl Document {
    fn write_row_group(&mut self, out: &mut Vec<u8>) -> Result<(), BoxError> {
        if self.columns.bytes() > 0 {
            let mut group = self.writer.next_row_group()?;
            self.columns.drain_into(&mut group)?;
            group.close()?;
        }
        self.writer.flush()?;
        out.append(self.writer.inner_mut());
        Ok(())
    }
}

impl Default for ParquetFormat {
    fn default() -> Self {
        Self::new()
    }
}

impl DocumentFormatter for ParquetFormat {
    fn begin(&mut self, _: &mut Vec<u8>) -> Result<(), BoxError> {
        // The page indexes of the whole file would stay in memory until its end.
        let properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_statistics_enabled(EnabledStatistics::Chunk)
            .set_offset_index_disabled(true)
            .build();
        let writer = SerializedFileWriter::new(
            Vec::new(),
            Arc::new(parse_message_type(SCHEMA)?),
            Arc::new(properties),
        )?;
        self.document = Some(Document { writer, columns: Columns::default() });
        Ok(())
    }

    fn push(&mut self, record: &Record<'_>, out: &mut Vec<u8>) -> Result<(), BoxError> {
        let limit = self.row_group_bytes;
        let document = self.document()?;
        document.columns.push(record);
        if document.columns.bytes() >= limit { document.write_row_group(out) } else { Ok(()) }
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> Result<(), BoxError> {
        self.document()?.write_row_group(out)?;
        if let Some(document) = self.document.take() {
            out.append(&mut document.writer.into_inner()?);
        }
        Ok(())
    }

    fn content_type(&self) -> &str {
        "application/vnd.apache.parquet"
    }
}

impl fmt::Debug for ParquetFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ParquetFormat")
            .field("row_group_bytes", &self.row_group_bytes)
            .finish_non_exhaustive()
    }
}
