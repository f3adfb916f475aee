//! The grammar of descriptors, such as `bg.blue.white` or `error.critical`, and the built-in names.

use std::{fmt::Write, iter};

use super::{Appearance, Color, Effect};

/// Each colour's name, its palette index, and the index of its bright form.
const COLORS: [(&str, u8, u8); 17] = [
    ("black", 0, 8),
    ("red", 1, 9),
    ("green", 2, 10),
    ("yellow", 3, 11),
    ("blue", 4, 12),
    ("magenta", 5, 13),
    ("cyan", 6, 14),
    ("white", 7, 15),
    ("gray", 8, 248),
    ("grey", 8, 248),
    ("orange", 208, 214),
    ("purple", 129, 141),
    ("teal", 30, 37),
    ("pink", 205, 218),
    ("brown", 130, 173),
    ("indigo", 62, 99),
    ("lime", 112, 118),
];

/// One step of a descriptor.
#[derive(Clone, Copy)]
pub(super) enum Part<'a> {
    BuiltIn(Appearance),
    /// A name for the theme, or something that is no name at all.
    Other(&'a str),
}

/// Splits off the first part. `bg.red` counts as one.
pub(super) fn split_part(descriptor: &str) -> (Part<'_>, &str) {
    fn split(text: &str) -> (&str, &str) {
        text.split_once('.').unwrap_or((text, ""))
    }
    let (word, rest) = split(descriptor);
    if word.eq_ignore_ascii_case("bg")
        && let (next, rest) = split(rest)
        && let Some(color) = color(next)
    {
        return (Part::BuiltIn(Appearance::new().with_background(color)), rest);
    }
    (built_in(word).map_or(Part::Other(word), Part::BuiltIn), rest)
}

pub(super) fn parts(mut descriptor: &str) -> impl Iterator<Item = Part<'_>> {
    iter::from_fn(move || {
        let (part, rest) = Some(descriptor).filter(|rest| !rest.is_empty()).map(split_part)?;
        descriptor = rest;
        Some(part)
    })
}

/// Whether `text` follows the grammar.
pub(super) fn is_descriptor(text: &str) -> bool {
    let is_name = |word: &str| {
        word.starts_with(|c: char| c.is_ascii_alphabetic())
            && word.bytes().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-'))
    };
    text.split('.').all(|word| is_name(word) || color_value(word).is_some())
}

/// Whether a descriptor means the same under every theme.
pub(super) fn is_built_in(descriptor: &str) -> bool {
    parts(descriptor).all(|part| matches!(part, Part::BuiltIn(_)))
}

/// Whether `descriptor` has every part of `wanted`, under any of its spellings.
pub(super) fn includes(descriptor: &str, wanted: &str) -> bool {
    parts(wanted).all(|wanted| {
        parts(descriptor).any(|part| match (part, wanted) {
            (Part::BuiltIn(part), Part::BuiltIn(wanted)) => part == wanted,
            (Part::Other(part), Part::Other(wanted)) => part.eq_ignore_ascii_case(wanted),
            _ => false,
        })
    })
}

/// The descriptor of a look, which is empty for unstyled text.
pub(super) fn describe(appearance: Appearance) -> String {
    let mut descriptor = String::new();
    for (prefix, color) in [("", appearance.foreground()), ("bg", appearance.background())] {
        let Some(color) = color else { continue };
        let value_prefix = if prefix.is_empty() { "" } else { "bg." };
        // Writing to a string cannot fail.
        _ = match color {
            Color::Palette(index @ ..16) => {
                let bright = if index > 8 { "bright" } else { "" };
                let name = COLORS[usize::from(if index > 8 { index - 8 } else { index })].0;
                write!(descriptor, "{}.", camel_case([prefix, bright, name]))
            }
            Color::Palette(index) => write!(descriptor, "{value_prefix}ansi({index})."),
            Color::Rgb(r, g, b) => write!(descriptor, "{value_prefix}#{r:02x}{g:02x}{b:02x}."),
        };
    }
    appearance.effects().for_each(|effect| descriptor.extend([effect.name(), "."]));
    descriptor.pop();
    descriptor
}

fn camel_case(words: [&str; 3]) -> String {
    words.into_iter().filter(|word| !word.is_empty()).fold(String::new(), |joined, word| {
        let (first, rest) = word.split_at(usize::from(!joined.is_empty()));
        joined + &first.to_ascii_uppercase() + rest
    })
}

fn built_in(word: &str) -> Option<Appearance> {
    let plain = Appearance::new();
    let effects = Effect::ALL.into_iter().map(|effect| (effect.name(), effect));
    let mut effects = effects.chain([("inverse", Effect::Reverse)]);
    if let Some(color) = color(word) {
        Some(plain.with_foreground(color))
    } else if let Some((_, effect)) = effects.find(|(name, _)| name.eq_ignore_ascii_case(word)) {
        Some(plain.with_effect(effect))
    } else {
        Some(plain.with_background(named_color(strip_word(word, "bg")?)?))
    }
}

fn color(word: &str) -> Option<Color> {
    named_color(word).or_else(|| color_value(word))
}

fn named_color(word: &str) -> Option<Color> {
    let bright = strip_word(word, "bright");
    let name = bright.unwrap_or(word);
    let (_, normal, brighter) = COLORS.iter().find(|color| color.0.eq_ignore_ascii_case(name))?;
    Some(Color::Palette(*if bright.is_some() { brighter } else { normal }))
}

/// Reads `#rgb`, `#rrggbb`, `rgb(r,g,b)` or `ansi(n)`.
fn color_value(word: &str) -> Option<Color> {
    if let Some(hex) = word.strip_prefix('#') {
        let digit = |index: usize| Some(char::from(hex.as_bytes()[index]).to_digit(16)? as u8);
        let channel = |index: usize| match hex.len() {
            3 => Some(digit(index)? * 17),
            6 => Some(digit(2 * index)? * 16 + digit(2 * index + 1)?),
            _ => None,
        };
        return Some(Color::Rgb(channel(0)?, channel(1)?, channel(2)?));
    }
    let byte = |digits: &str| digits.parse::<u8>().ok().filter(|_| !digits.starts_with('+'));
    let call = word.strip_suffix(')')?;
    if let Some(index) = strip_word(call, "ansi(") {
        return byte(index).map(Color::Palette);
    }
    let mut channels = strip_word(call, "rgb(")?.splitn(3, ',').map(byte);
    Some(Color::Rgb(channels.next()??, channels.next()??, channels.next()??))
}

/// Like `strip_prefix`, in any letter case.
fn strip_word<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
    let (head, rest) = text.split_at_checked(prefix.len())?;
    head.eq_ignore_ascii_case(prefix).then_some(rest)
}
