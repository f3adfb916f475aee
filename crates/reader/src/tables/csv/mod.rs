//! The CSV of `magic-format-csv`, as it is written and as spreadsheets save it again.

mod layout;
#[cfg(feature = "csv")]
mod record;
#[cfg(feature = "csv")]
mod rows;
mod split;

use layout::Layout;
#[cfg(feature = "csv")]
pub(super) use rows::Csv;

/// Whether a table starts with these bytes.
pub(super) fn starts(bytes: &[u8]) -> bool {
    let line = bytes.split(|byte| matches!(byte, b'\r' | b'\n')).next().unwrap_or_default();
    layout::is_separator_hint(line)
        || Layout::of_header(line).or_else(|| Layout::of_row(bytes)).is_some()
}
