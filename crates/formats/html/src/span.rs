//! Text and its looks as HTML.

use magic_core::{Appearance, Styled, Theme, css};

/// Styled text as `<span>`s. A line break is a `<br>`, and what could mislead a reader is spelled out.
pub fn spans(text: &Styled<'_>, theme: &dyn Theme) -> String {
    spans_over(Appearance::new(), text, theme)
}

pub(crate) fn spans_over(base: Appearance, text: &Styled<'_>, theme: &dyn Theme) -> String {
    let pieces = text.segments(theme).map(|segment| {
        let html = Vec::from_iter(segment.text().split('\n').map(escaped)).join("<br>");
        match css(base.under(segment.appearance())) {
            style if style.is_empty() => html,
            style => format!(r#"<span style="{style}">{html}</span>"#),
        }
    });
    pieces.collect()
}

/// Visible text that is safe in an element and in a quoted attribute.
pub(crate) fn escaped(text: &str) -> String {
    let mut html = String::with_capacity(text.len());
    for character in magic_core::visible(text).chars() {
        match character {
            '<' => html.push_str("&lt;"),
            '>' => html.push_str("&gt;"),
            '&' => html.push_str("&amp;"),
            '"' => html.push_str("&quot;"),
            '\'' => html.push_str("&#39;"),
            _ => html.push(character),
        }
    }
    html
}
