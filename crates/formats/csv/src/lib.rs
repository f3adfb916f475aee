//! Writes MagicLogger's records as CSV that is safe to open in a spreadsheet.
//!
//! ```
//! use magic_core::{Formatter, Level, Record, StyledText, Timestamp};
//! use magic_format_csv::CsvFormat;
//!
//! let record = Record::new("r-1", Timestamp::default(), Level::Warn, StyledText::parse("<red>=1+1</>"));
//! let mut out = Vec::new();
//! CsvFormat::new().format(&record, &mut out)?;
//! assert_eq!(out, b"1970-01-01T00:00:00.000Z,warn,'=1+1,,,,,,,r-1,,,\"[[0,4,\"\"red\"\"]]\",\r\n");
//! # Ok::<(), magic_core::BoxError>(())
//! ```
//!
//! # Guarantees
//!
//! - The output follows RFC 4180, in UTF-8, with the [`COLUMNS`] in order.
//! - No cell is a formula, to a reader that splits at the right separator. One that starts with `=`,
//!   `+`, `-`, `@`, a tab or a CR, after any spaces or apostrophes, gains an apostrophe in front. Style
//!   offsets do not count it.
//! - Line breaks and tabs stay, inside quotes. Any other character that could drive a terminal is spelled
//!   out, and the styles move with the text.
//! - Nothing is lost: what a cell cannot hold exactly is also in `metadata`.

#[doc(hidden)]
pub mod cells;

use magic_core::{BoxError, Formatter, Record};

/// The names of the columns.
pub const COLUMNS: [&str; 14] = [
    "timestamp",
    "level",
    "message",
    "loggerId",
    "tags",
    "error.name",
    "error.message",
    "context",
    "metadata",
    "id",
    "service",
    "environment",
    "styles",
    "trace",
];

/// CSV, one row a record.
///
/// Tags are joined with `;`, and a `;` or `\` in one has a `\` before it. `error.message` goes on through
/// the causes. `context`, `metadata`, `styles` and `trace` are JSON. What has no column lies in `metadata`:
/// an error with more than a name and a message as `magic.error`, members that MAGIC v1 does not define as
/// `magic.extra`, and members that their cells do not give back exactly as `magic.exact`.
#[derive(Clone, Debug)]
#[must_use = "give the format to a transport"]
pub struct CsvFormat {
    has_header: bool,
    separator: u8,
}

impl CsvFormat {
    /// CSV with one header row a file.
    pub fn new() -> Self {
        Self { has_header: true, separator: b',' }
    }

    /// Whether a file starts with the names of the columns.
    pub fn with_header(self, has_header: bool) -> Self {
        Self { has_header, ..self }
    }

    /// Separates cells with `;`, as Excel expects where the decimal sign is a comma. A spreadsheet that splits
    /// at the wrong sign ignores the quotes, and could take a piece of a cell for a formula.
    pub fn with_semicolons(self, has_semicolons: bool) -> Self {
        Self { separator: if has_semicolons { b';' } else { b',' }, ..self }
    }
}

impl Default for CsvFormat {
    fn default() -> Self {
        Self::new()
    }
}

impl Formatter for CsvFormat {
    fn format(&self, record: &Record<'_>, out: &mut Vec<u8>) -> Result<(), BoxError> {
        write_row(cells::of(record).each_ref().map(|cell| &**cell), self.separator, out);
        Ok(())
    }

    fn header(&self, out: &mut Vec<u8>) {
        if self.has_header {
            write_row(COLUMNS, self.separator, out);
        }
    }

    fn content_type(&self) -> &str {
        "text/csv; charset=utf-8"
    }
}

fn write_row(cells: [&str; COLUMNS.len()], separator: u8, out: &mut Vec<u8>) {
    for cell in cells.map(cells::guarded) {
        // Some spreadsheets split at all of these at once, outside quotes.
        if cell.bytes().any(|byte| matches!(byte, b',' | b'"' | b'\r' | b'\n' | b';' | b'\t')) {
            out.push(b'"');
            out.extend_from_slice(cell.replace('"', "\"\"").as_bytes());
            out.push(b'"');
        } else {
            out.extend_from_slice(cell.as_bytes());
        }
        out.push(separator);
    }
    out.pop();
    out.extend_from_slice(b"\r\n");
}
