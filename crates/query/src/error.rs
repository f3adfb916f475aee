//! What is wrong with a query, and where.

use std::{error::Error, fmt, ops::Range};

use magic_core::visible;
use unicode_width::UnicodeWidthStr;

/// How many characters are shown of the mistake, and of the text on each side of it.
const SHOWN: usize = 36;

/// A mistake in a query, a path or a time.
///
/// It displays as three lines, which are safe to print: the message, the text, and carets under the place.
///
/// ```
/// let error = magic_query::Query::parse("level => warn").unwrap_err();
/// assert_eq!(error.range(), 6..8);
/// assert_eq!(error.to_string(), "`=>` is no operator; write `>=`\n  level => warn\n        ^^");
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct QueryError {
    message: String,
    range: Range<usize>,
    excerpt: String,
    /// The columns of the excerpt that the mistake takes up.
    columns: Range<usize>,
}

impl QueryError {
    pub(crate) fn new(text: &str, range: Range<usize>, message: impl fmt::Display) -> Self {
        let shown = |text: &str| visible(&text.replace(['\n', '\r', '\t'], " ")).into_owned();
        let before = &text[..range.start];
        let before = shown(&match before.char_indices().nth_back(SHOWN) {
            Some((start, _)) if start > 0 => format!("…{}", &before[start..]),
            _ => before.into(),
        });
        let [place, after] =
            [&text[range.clone()], &text[range.end..]].map(|part| shown(&shortened(part)));
        Self {
            message: visible(&message.to_string()).into_owned(),
            range,
            columns: before.width()..before.width() + place.width().max(1),
            excerpt: before + &place + &after,
        }
    }

    /// What is wrong and what to write instead, on one line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The bytes of the text that are at fault. It is empty where something is missing.
    pub fn range(&self) -> Range<usize> {
        self.range.clone()
    }
}

/// The start of a text that may be too long to quote.
pub(crate) fn shortened(text: &str) -> String {
    text.char_indices()
        .nth(SHOWN)
        .map_or_else(|| text.into(), |(end, _)| format!("{}…", &text[..end]))
}

impl fmt::Display for QueryError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (indent, carets) = (" ".repeat(self.columns.start), "^".repeat(self.columns.len()));
        write!(f, "{}\n  {}\n  {indent}{carets}", self.message, self.excerpt.trim_end())
    }
}

/// Shows the message, since this is what a `main` that returns the error prints.
impl fmt::Debug for QueryError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Error for QueryError {}
