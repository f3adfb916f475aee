//! Measuring and styling text for a terminal.

use magic_core::{Style, Styled, StyledText};
use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

/// The columns that a visible line takes.
pub(crate) fn width(text: &str) -> usize {
    text.width()
}

/// The longest start of `text` that fits in `columns`.
pub(crate) fn start_within(text: &str, columns: usize) -> &str {
    let mut used = 0;
    let mut graphemes = text.grapheme_indices(true);
    let first_out = graphemes.find(|(_, grapheme)| {
        used += width(grapheme);
        used > columns
    });
    first_out.map_or(text, |(end, _)| &text[..end])
}

/// `text` with `style` under any styles of its own.
pub(crate) fn painted<'t>(style: &'static str, text: impl Into<Styled<'t>>) -> StyledText {
    style.parse::<Style>().unwrap_or_default().paint(text)
}

/// `text` made visible, on one line. Every character of the result has a known width.
pub(crate) fn one_line<'t>(text: impl Into<Styled<'t>>) -> StyledText {
    text.into()
        .visible(&[])
        .replace_chars(|character| (character == '\t').then_some("    "))
        .into_owned()
}

/// Like [`one_line`], but line breaks stay.
pub(crate) fn many_lines(text: &Styled<'_>) -> StyledText {
    let mut start = 0;
    let lines = text.text().split('\n').map(|line| {
        let range = start..start + line.strip_suffix('\r').unwrap_or(line).len();
        start += line.len() + 1;
        one_line(text.slice(range))
    });
    joined(lines)
}

pub(crate) fn joined(lines: impl IntoIterator<Item = StyledText>) -> StyledText {
    lines.into_iter().reduce(|above, line| above + "\n" + line).unwrap_or_default()
}
