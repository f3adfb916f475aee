//! Writes MagicLogger's records as styled HTML, or as a report that can be searched.
//!
//! ```
//! use magic_core::{DefaultTheme, StyledText};
//!
//! let text = StyledText::parse("<#ff8800.bold>a < b</>");
//! assert_eq!(
//!     magic_format_html::spans(&text, &DefaultTheme),
//!     r#"<span style="color:#ff8800;font-weight:bold">a &lt; b</span>"#,
//! );
//! ```
//!
//! # Guarantees
//!
//! - No logged text becomes markup, script or CSS. A style name is resolved by the theme, and only the
//!   colours and effects that result are written as CSS.
//! - Only a hyperlink's record makes a link, and only to an `http`, `https` or `mailto` URL.
//! - A report is one file that loads nothing. It has no footer, so it can be read while it grows.
//! - The message's ranges are in its `data-styles`, as the wire form has them.

mod record;
mod span;

use std::{fmt, sync::Arc};

use magic_core::{Appearance, BoxError, DefaultTheme, Formatter, Record, Theme, css};
pub use span::spans;

use crate::span::escaped;

/// HTML, one `<div class="record">` a record, with its looks in `style` attributes.
#[derive(Clone)]
#[must_use = "give the format to a transport"]
pub struct HtmlFormat {
    /// A fragment has none.
    title: Option<String>,
    theme: Arc<dyn Theme>,
}

impl HtmlFormat {
    /// A whole page under `title`, with a search box and a level filter.
    pub fn report(title: impl Into<String>) -> Self {
        Self { title: Some(title.into()), ..Self::fragment() }
    }

    /// The records alone, for a page or a mail of your own.
    pub fn fragment() -> Self {
        Self { title: None, theme: Arc::new(DefaultTheme) }
    }

    /// The theme. A report has the colours of its `log.page`, or else follows the reader's light or dark mode.
    pub fn theme(self, theme: impl Theme + 'static) -> Self {
        Self { theme: Arc::new(theme), ..self }
    }
}

impl Formatter for HtmlFormat {
    fn format(&self, record: &Record<'_>, out: &mut Vec<u8>) -> Result<(), BoxError> {
        out.extend_from_slice(
            record.with_theme(&*self.theme, |theme| record::html(record, theme)).as_bytes(),
        );
        Ok(())
    }

    fn header(&self, out: &mut Vec<u8>) {
        let Some(title) = self.title.as_deref().map(escaped) else { return };
        let page = Appearance::resolve("log.page", &*self.theme);
        let is_dark =
            |(red, green, blue)| 3 * u32::from(red) + 6 * u32::from(green) + u32::from(blue) < 1280;
        let scheme = match page.background() {
            Some(color) if is_dark(color.to_rgb()) => "dark",
            Some(_) => "light",
            None => "light dark",
        };
        // A policy binds what follows it, so the one script runs and no later one could.
        let header = format!(
            include_str!("report.html"),
            title = title,
            scheme = scheme,
            page = css(page),
            style = include_str!("report.css"),
            script = include_str!("report.js"),
        );
        out.extend_from_slice(header.as_bytes());
    }

    fn content_type(&self) -> &str {
        "text/html; charset=utf-8"
    }
}

impl fmt::Debug for HtmlFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("HtmlFormat").field("title", &self.title).finish_non_exhaustive()
    }
}
