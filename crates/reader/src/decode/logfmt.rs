//! logfmt: a line of `key=value` pairs.

use std::borrow::Cow;

use magic_core::{Field, Value};

pub(super) struct Pairs<'a> {
    pub(super) fields: Vec<Field<'a>>,
    /// How many are a word with no `=`, which stands for `true`.
    pub(super) bare_keys: usize,
}

/// A value without quotes is a number, a boolean, a list or `null` if JSON would take it for one.
pub(super) fn parse(mut rest: &str) -> Option<Pairs<'_>> {
    let mut pairs = Pairs { fields: Vec::new(), bare_keys: 0 };
    while !rest.is_empty() {
        let key = match rest.starts_with('"') {
            true => quoted(&mut rest)?,
            false => Some(word(&mut rest, b"= \t\n")).filter(|key| is_key(key))?.into(),
        };
        let value = match rest.strip_prefix('=') {
            Some(value) => {
                rest = value;
                match rest.starts_with('"') {
                    true => quoted(&mut rest)?.into(),
                    false => typed(
                        date_and_clock(&mut rest).unwrap_or_else(|| word(&mut rest, b" \t\n")),
                    ),
                }
            }
            None => {
                pairs.bare_keys += 1;
                true.into()
            }
        };
        pairs.fields.push(Field::new(key, value));
        let next = rest.trim_ascii_start();
        if !rest.is_empty() && next.len() == rest.len() {
            return None;
        }
        rest = next;
    }
    Some(pairs)
}

fn is_key(word: &str) -> bool {
    !word.is_empty() && !word.contains(['"', '\x1b'])
}

fn word<'a>(rest: &mut &'a str, ends: &[u8]) -> &'a str {
    let word;
    (word, *rest) = rest.split_at(rest.bytes().take_while(|byte| !ends.contains(byte)).count());
    word
}

/// A format string seldom quotes a time, such as `2025-12-15 03:34:35`, though it has a space.
fn date_and_clock<'a>(rest: &mut &'a str) -> Option<&'a str> {
    const SHAPE: &[u8] = b"0000-00-00 00:00";
    let fits = |(byte, shape): (&u8, &u8)| match shape {
        b'0' => byte.is_ascii_digit(),
        _ => byte == shape || (*byte, *shape) == (b'/', b'-'),
    };
    let (whole, start) = (*rest, rest.as_bytes().get(..SHAPE.len())?);
    start.iter().zip(SHAPE).all(fits).then(|| {
        *rest = &whole[SHAPE.len()..];
        &whole[..SHAPE.len() + word(rest, b" \t\n").len()]
    })
}

fn typed(word: &str) -> Value<'_> {
    let may_be_json = matches!(word, "true" | "false" | "null" | "{}")
        || word.starts_with(|first: char| first.is_ascii_digit() || matches!(first, '-' | '['));
    may_be_json.then(|| Value::from_json(word).ok()).flatten().unwrap_or(word.into())
}

/// Reads a string from its opening quote to its closing one, with the escapes of JSON and of Go.
fn quoted<'a>(rest: &mut &'a str) -> Option<Cow<'a, str>> {
    let mut end = 1;
    loop {
        end += memchr::memchr2(b'"', b'\\', rest.as_bytes().get(end..)?)?;
        if rest.as_bytes()[end] == b'"' {
            break;
        }
        end += 2;
    }
    let whole;
    (whole, *rest) = rest.split_at(end + 1);
    Some(match Value::from_json(whole) {
        Ok(Value::String(text)) => text,
        _ => unescape(&whole[1..end]).into(),
    })
}

/// An escape that stands for no character, as in `C:\data`, stays as it is.
fn unescape(mut rest: &str) -> String {
    let mut text = String::with_capacity(rest.len());
    while let Some((before, after)) = rest.split_once('\\') {
        let code = |digits: usize| {
            let hex = after.get(1..=digits).filter(|hex| !hex.starts_with('+'))?;
            Some((char::from_u32(u32::from_str_radix(hex, 16).ok()?)?, 1 + digits))
        };
        let escape = match after.chars().next() {
            Some('x') => code(2).filter(|(character, _)| character.is_ascii()),
            Some('u') => code(4),
            Some('U') => code(8),
            letter => letter
                .and_then(|letter| "\"\\abfnrtv".find(letter))
                .map(|index| (char::from(b"\"\\\x07\x08\x0c\n\r\t\x0b"[index]), 1)),
        };
        let (character, length) = escape.unwrap_or(('\\', 0));
        text.push_str(before);
        text.push(character);
        rest = &after[length..];
    }
    text + rest
}
