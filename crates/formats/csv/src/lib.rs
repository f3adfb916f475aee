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

use std::borrow::Cow;

use magic_core::{BoxError, ErrorInfo, Field, Formatter, Object, Record, Styled, Value};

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

const KEPT: [char; 2] = ['\n', '\r'];
/// Spreadsheets for East Asian languages also take the full-width signs.
const FORMULA_STARTS: [char; 11] = ['=', '+', '-', '@', '\t', '\r', '\n', '＝', '＋', '－', '＠'];

/// CSV, one row a record.
///
/// Tags are joined with `;`, and a `;` or `\` in one has a `\` before it. `error.message` goes on through
/// the causes. `context`, `metadata`, `styles` and `trace` are JSON. What has no column lies in `metadata`:
/// an error with a code or a stack as `magic.error`, and members that MAGIC v1 does not define as `magic.extra`.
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
        let (message, error) = (record.message().visible(&KEPT), record.error());
        let styles = Some(message.to_wire_styles()).filter(|styles| !styles.is_empty());
        write_row(
            [
                &record.timestamp().to_string(),
                record.level().as_str(),
                message.text(),
                record.logger_id().unwrap_or_default(),
                &tags(record),
                error.map(ErrorInfo::name).unwrap_or_default(),
                &error.map(message_with_causes).unwrap_or_default(),
                &json(record.context().map(Field::as_borrowed).collect()),
                &json(metadata(record)),
                record.id(),
                record.service().unwrap_or_default(),
                record.environment().unwrap_or_default(),
                &styles.map(|styles| Value::from(styles).to_string()).unwrap_or_default(),
                &record
                    .trace()
                    .map(|trace| json(trace.members().as_borrowed()))
                    .unwrap_or_default(),
            ],
            self.separator,
            out,
        );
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
    for cell in cells.map(Styled::from) {
        let cell = cell.visible(&KEPT);
        let cell = guarded(cell.text());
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

/// A cell that already looks guarded is guarded again, so that a reader can undo exactly this.
fn guarded(cell: &str) -> Cow<'_, str> {
    if cell.trim_start_matches(['\'', ' ']).starts_with(FORMULA_STARTS) {
        format!("'{cell}").into()
    } else {
        cell.into()
    }
}

/// Whoever splits the tags into cells gets no formula, since a `\` also hides its sign.
fn tags(record: &Record<'_>) -> String {
    let escaped = record.tags().iter().map(|tag| {
        let hides_sign = matches!(guarded(tag), Cow::Owned(_));
        let tag = tag.replace('\\', r"\\").replace(';', r"\;");
        if hides_sign { format!(r"\{tag}") } else { tag }
    });
    Vec::from_iter(escaped).join(";")
}

fn message_with_causes(error: &ErrorInfo<'_>) -> String {
    let causes = error
        .chain()
        .skip(1)
        .map(|cause| format!("; caused by {}: {}", cause.name(), cause.message()));
    [error.message().to_owned()].into_iter().chain(causes).collect()
}

fn metadata<'r>(record: &'r Record<'_>) -> Object<'r> {
    let has_more = |link: ErrorInfo<'_>| link.stack().is_some() || link.details().next().is_some();
    let error = record.error().filter(|error| error.chain().any(has_more));
    let extra = Object::from_iter(record.extra().map(Field::as_borrowed));
    let mut metadata = record.metadata().as_borrowed();
    error
        .into_iter()
        .for_each(|error| metadata.insert_beside("magic.error", error.members().as_borrowed()));
    if !extra.is_empty() {
        metadata.insert_beside("magic.extra", extra);
    }
    metadata
}

fn json(object: Object<'_>) -> String {
    if object.is_empty() { String::new() } else { Value::from(object).to_string() }
}
