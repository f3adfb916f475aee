//! Text as inline Markdown that stays text.

use magic_core::{Effect, Styled, Theme, visible};

const EFFECTS: [(Effect, &str); 4] = [
    (Effect::Bold, "strong"),
    (Effect::Italic, "em"),
    (Effect::Underline, "ins"),
    (Effect::Strikethrough, "del"),
];

/// `text` with the effects that Markdown has. It must not start a line.
pub(crate) fn styled(text: &Styled<'_>, theme: &dyn Theme) -> String {
    // Pieces that differ only in colour are joined, or a URL could hide across two of them.
    let mut runs = Vec::<(String, [bool; 4])>::new();
    for segment in text.visible(&['\n']).segments(theme) {
        let effects = EFFECTS.map(|(effect, _)| segment.appearance().has(effect));
        match runs.last_mut() {
            Some((text, last)) if *last == effects => text.push_str(segment.text()),
            _ => runs.push((segment.text().to_owned(), effects)),
        }
    }
    let mut out = String::new();
    for (text, effects) in runs {
        let text = words(&text);
        // Asterisks count only against a letter or a digit, and not beside other asterisks.
        let takes_asterisks = text.starts_with(char::is_alphanumeric)
            && text.ends_with(char::is_alphanumeric)
            && !out.ends_with('*');
        match effects {
            [bold, italic, false, false] if takes_asterisks => {
                let asterisks = "*".repeat(2 * usize::from(bold) + usize::from(italic));
                out.extend([&*asterisks, &text, &asterisks]);
            }
            _ => {
                let tags = EFFECTS
                    .iter()
                    .zip(effects)
                    .filter(|(_, is_on)| *is_on)
                    .map(|((_, tag), _)| *tag);
                tags.clone().for_each(|tag| out.extend(["<", tag, ">"]));
                out.push_str(&text);
                tags.rev().for_each(|tag| out.extend(["</", tag, ">"]));
            }
        }
    }
    out
}

fn words(text: &str) -> String {
    let mut out = String::new();
    for piece in text.split_inclusive([' ', '\t', '\n']) {
        let word = piece.trim_end_matches([' ', '\t', '\n']);
        let lowercase = word.to_ascii_lowercase();
        let is_reference =
            word.split('#').skip(1).any(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
        // Some renderers look for these after they have undone the escapes, but none does in code.
        let rest =
            if is_reference || ["://", "www.", "@"].iter().any(|sign| lowercase.contains(sign)) {
                out.push_str(&code(word));
                &piece[word.len()..]
            } else {
                piece
            };
        for character in rest.chars() {
            match character {
                '\n' => out.push_str("<br>"),
                '<' => out.push_str("&lt;"),
                '>' => out.push_str("&gt;"),
                '&' => out.push_str("&amp;"),
                '`' => out.push_str("&#96;"),
                '\\' | '*' | '_' | '~' | '[' | ']' | '|' | '$' | '^' | '{' | '}' => {
                    out.extend(['\\', character])
                }
                _ => out.push(character),
            }
        }
    }
    out
}

/// A code span, or nothing for no text.
pub(crate) fn code(text: &str) -> String {
    let text = visible(text);
    let longest_run = text.split(|character| character != '`').map(str::len).max().unwrap_or(0);
    // A parser takes one space off each end, which keeps a backtick there apart from the fence.
    let needs_padding = text.starts_with(['`', ' ']) || text.ends_with(['`', ' ']);
    let (fence, padding) = ("`".repeat(longest_run + 1), if needs_padding { " " } else { "" });
    if text.is_empty() { String::new() } else { [&fence, padding, &text, padding, &fence].concat() }
}

/// A URL with nothing in it that could end a link or start other markup.
pub(crate) fn destination(url: &str) -> String {
    let mut out = String::new();
    for character in url.chars() {
        match character {
            '&' => out.push_str("&amp;"),
            '(' | ')' | '<' | '>' | '\\' | '"' | '`' | '|' => {
                out.push_str(&format!("%{:02X}", character as u8))
            }
            _ => out.push(character),
        }
    }
    out
}
