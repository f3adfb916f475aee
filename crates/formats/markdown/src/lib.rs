//! Writes MagicLogger's records as a Markdown list, for an issue, a pull request or a wiki.
//!
//! ```
//! use magic_core::{Formatter, Level, Record, StyledText, Timestamp};
//! use magic_format_markdown::MarkdownFormat;
//!
//! let message = StyledText::parse("<bold>Slow</> *query*");
//! let mut record = Record::new("r-1", Timestamp::default(), Level::Warn, message);
//! record.context_mut().insert("ms", 950);
//! let mut out = Vec::new();
//! MarkdownFormat::new().format(&record, &mut out)?;
//! assert_eq!(String::from_utf8(out)?, "- `1970-01-01T00:00:00.000Z` **WARN** **Slow** \\*query\\* `ms=950`\n");
//! # Ok::<(), magic_core::BoxError>(())
//! ```
//!
//! # Guarantees
//!
//! - Bold, italic, underline and strikethrough are kept. Markdown has no colours.
//! - No logged text becomes markup. A word that a site would turn into a link or a mention is set as code.
//! - Only a hyperlink's record makes a link, and only to an `http`, `https` or `mailto` URL.

mod inline;

use std::{fmt, sync::Arc};

use magic_core::{BoxError, DefaultTheme, Field, Formatter, Record, Theme};

use crate::inline::{code, destination, styled};

/// Markdown, one list item a record, with an item inside it for each error of the chain.
#[derive(Clone)]
#[must_use = "give the format to a transport"]
pub struct MarkdownFormat {
    theme: Arc<dyn Theme>,
}

impl MarkdownFormat {
    /// The format, with the default theme.
    pub fn new() -> Self {
        Self { theme: Arc::new(DefaultTheme) }
    }

    /// The theme that says which style names are bold, italic and so on.
    pub fn theme(self, theme: impl Theme + 'static) -> Self {
        Self { theme: Arc::new(theme) }
    }
}

impl Default for MarkdownFormat {
    fn default() -> Self {
        Self::new()
    }
}

impl Formatter for MarkdownFormat {
    fn format(&self, record: &Record<'_>, out: &mut Vec<u8>) -> Result<(), BoxError> {
        let level = record.level().label();
        let mut words = vec![format!("- `{}` **{level}**", record.timestamp())];
        words.extend(record.service().map(code));
        words.extend(record.tags().iter().map(|tag| code(&format!("[{tag}]"))));
        let message = record.with_theme(&*self.theme, |theme| styled(record.message(), theme));
        words.push(match record.link() {
            Some(url) => format!("[{message}]({})", destination(url)),
            None => message,
        });
        let trace =
            record.trace().and_then(|trace| trace.trace_id()).map(|id| Field::new("trace", id));
        words.extend(record.shown_context().chain(trace).map(|field| pair(&field)));
        words.extend(record.extra().map(pair));
        write_line(words, out);

        for link in record.error().into_iter().flat_map(|error| error.chain()) {
            let message = styled(&link.message().into(), &DefaultTheme);
            let start = ["  -".to_owned(), code(&format!("{}:", link.name())), message];
            write_line(start.into_iter().chain(link.details().map(pair)).collect(), out);
            // An item with nothing in it would make a heading of the line above.
            let frames = link.stack().unwrap_or_default().lines().map(str::trim);
            for frame in frames.filter(|frame| !frame.is_empty()) {
                write_line(vec!["    -".into(), code(frame)], out);
            }
        }
        Ok(())
    }

    fn content_type(&self) -> &str {
        "text/markdown; charset=utf-8"
    }
}

impl fmt::Debug for MarkdownFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MarkdownFormat").finish_non_exhaustive()
    }
}

fn pair(field: &Field<'_>) -> String {
    code(&field.to_pair())
}

fn write_line(mut words: Vec<String>, out: &mut Vec<u8>) {
    words.retain(|word| !word.is_empty());
    out.extend_from_slice(words.join(" ").trim_end_matches(' ').as_bytes());
    out.push(b'\n');
}
