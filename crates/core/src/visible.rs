//! Characters that could drive a terminal or mislead its reader, and their harmless spelling.

use std::{borrow::Cow, fmt::Write};

use crate::Value;

/// Spells out each character that could drive a terminal, start a line or reorder the text.
///
/// These are the control characters other than the tab, the line and paragraph separators, the
/// bidirectional controls and the zero-width spaces. The joiners that emoji and some scripts need
/// are left alone. Text without such a character is borrowed.
///
/// ```
/// assert_eq!(magic_core::visible("a\x1b[2J\nb\u{202e}"), r"a\x1b[2J\nb\u{202e}");
/// ```
pub fn visible(text: &str) -> Cow<'_, str> {
    let is_hidden = |character| character != '\t' && is_hazard(character);
    // No early exit, so that the common case compiles to vector instructions.
    let printable = text.bytes().fold(true, |all, byte| all & matches!(byte, b' '..=b'~'));
    if printable || !text.contains(is_hidden) {
        return Cow::Borrowed(text);
    }
    let mut shown = String::with_capacity(text.len() + 16);
    for character in text.chars() {
        // Writing to a string cannot fail.
        _ = match character {
            _ if !is_hidden(character) => shown.write_char(character),
            '\n' => shown.write_str("\\n"),
            '\r' => shown.write_str("\\r"),
            '\0'..='\x7f' => write!(shown, "\\x{:02x}", u32::from(character)),
            _ => write!(shown, "{}", character.escape_unicode()),
        };
    }
    Cow::Owned(shown)
}

/// The text as it stands if it is one harmless word, and else as a JSON string. So in a line of
/// `key=value` pairs it cannot be taken for several fields, or for none.
///
/// ```
/// assert_eq!(["db-1", "a b", ""].map(magic_core::quoted), ["db-1", r#""a b""#, r#""""#]);
/// ```
pub fn quoted(text: &str) -> Cow<'_, str> {
    let needs_quotes = |c: char| c.is_whitespace() || is_hazard(c) || matches!(c, '"' | '=');
    if text.is_empty() || text.contains(needs_quotes) {
        Value::from(text).to_string().into()
    } else {
        text.into()
    }
}

/// Every such character is in the Basic Multilingual Plane, so one JSON `\u` escape spells it.
pub(crate) fn is_hazard(character: char) -> bool {
    matches!(
        character,
        '\0'..='\x1f'
            | '\x7f'..='\u{9f}'
            | '\u{61c}'
            | '\u{180e}'
            | '\u{200b}'
            | '\u{200e}'..='\u{200f}'
            | '\u{2028}'..='\u{202e}'
            | '\u{2060}'..='\u{206f}'
            | '\u{feff}'
            | '\u{fff9}'..='\u{fffb}'
    )
}
