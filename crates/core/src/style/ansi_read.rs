//! Extracting styles from text with ANSI escape sequences.
//!
//! A terminal's parser swallows everything after a sequence that never ends. A log line may be cut
//! anywhere, so here such a sequence stays text.

use super::{Appearance, Color, Effect, StyleRange, Styled, StyledText, descriptor::describe};

const ESCAPE: char = '\x1b';

impl StyledText {
    /// Turns the colours and effects in terminal output into ranges, in linear time.
    ///
    /// Other complete escape sequences, such as cursor movements and links, are removed.
    ///
    /// ```
    /// let text = magic_core::StyledText::from_ansi("\x1b[1;31mfailed\x1b[0m twice");
    /// assert_eq!(text.to_markup(), "<red.bold>failed</> twice");
    /// ```
    pub fn from_ansi(mut ansi: &str) -> Self {
        let mut text = String::with_capacity(ansi.len());
        let mut runs: Vec<(usize, Appearance)> = Vec::new();
        let mut appearance = Appearance::new();
        while !ansi.is_empty() {
            let length = if let Some(length) = sequence_length(ansi.as_bytes()) {
                let parameters =
                    ansi[..length].strip_prefix("\x1b[").and_then(|s| s.strip_suffix('m'));
                appearance =
                    parameters.map_or(appearance, |parameters| apply(appearance, parameters));
                length
            } else {
                let skipped = usize::from(ansi.starts_with(ESCAPE));
                let length = ansi[skipped..].find(ESCAPE).map_or(ansi.len(), |end| end + skipped);
                if runs.last().is_none_or(|(_, last)| *last != appearance) {
                    runs.push((text.len(), appearance));
                }
                text.push_str(&ansi[..length]);
                length
            };
            ansi = &ansi[length..];
        }
        let ends = runs.iter().skip(1).map(|(start, _)| *start).chain([text.len()]);
        let range = |(&(start, look), end)| StyleRange::new(start..end, describe(look));
        Styled::with_ranges(text, runs.iter().zip(ends).map(range))
    }
}

/// The length of the complete escape sequence at the start of `bytes`.
fn sequence_length(bytes: &[u8]) -> Option<usize> {
    let end_of_run = |from: usize, accept: fn(&u8) -> bool| {
        from + bytes[from..].iter().take_while(|byte| accept(byte)).count()
    };
    let (end, is_final): (usize, fn(&u8) -> bool) = match bytes {
        [0x1b, b'[', ..] => {
            (end_of_run(2, |b| (0x20..0x40).contains(b)), |b| (0x40..0x7f).contains(b))
        }
        [0x1b, b']' | b'P' | b'X' | b'^' | b'_', ..] => {
            let end = end_of_run(2, |byte| !matches!(byte, 0x07 | 0x1b));
            let terminator =
                [&b"\x07"[..], b"\x1b\\"].into_iter().find(|t| bytes[end..].starts_with(t))?;
            return Some(end + terminator.len());
        }
        [0x1b, ..] => (end_of_run(1, |b| (0x20..0x30).contains(b)), |b| (0x30..0x7f).contains(b)),
        _ => return None,
    };
    bytes.get(end).is_some_and(is_final).then_some(end + 1)
}

/// Applies the parameters of a "select graphic rendition" sequence.
fn apply(mut look: Appearance, parameters: &str) -> Appearance {
    if !parameters.bytes().all(|byte| matches!(byte, b'0'..=b';')) {
        return look;
    }
    let mut parameters = parameters.split(';');
    while let Some(parameter) = parameters.next() {
        let (code, details) =
            parameter.split_once(':').map_or((parameter, None), |(c, d)| (c, Some(d)));
        let Some(code) = number(code) else { continue };
        let mut extended = || match details {
            // The form with colons may name a colour space before the three channels.
            Some(details) => {
                let has_space = details.split(':').count() > 4;
                let kept =
                    details.split(':').enumerate().filter(|(index, _)| !has_space || *index != 1);
                extended_color(&mut kept.map(|(_, detail)| detail))
            }
            None => extended_color(&mut parameters),
        };
        look = match code {
            0 => Appearance::new(),
            4 if details == Some("0") => look.without(Effect::Underline),
            6 => look.with_effect(Effect::Blink),
            21 => look.with_effect(Effect::Underline),
            22 => look.without(Effect::Bold).without(Effect::Dim),
            1..=9 => effect(code).map_or(look, |effect| look.with_effect(effect)),
            23..=29 => effect(code - 20).map_or(look, |effect| look.without(effect)),
            30..=37 => look.with_foreground(Color::Palette(code - 30)),
            90..=97 => look.with_foreground(Color::Palette(code - 90 + 8)),
            38 => extended().map_or(look, |color| look.with_foreground(color)),
            39 => look.with_colors(None, look.background()),
            40..=47 => look.with_background(Color::Palette(code - 40)),
            100..=107 => look.with_background(Color::Palette(code - 100 + 8)),
            48 => extended().map_or(look, |color| look.with_background(color)),
            49 => look.with_colors(look.foreground(), None),
            // An underline's colour has no style name, but its parameters are not codes.
            58 => extended().map_or(look, |_| look),
            _ => look,
        };
    }
    look
}

fn extended_color<'a>(parameters: &mut impl Iterator<Item = &'a str>) -> Option<Color> {
    let mut next = || number(parameters.next()?);
    match next()? {
        5 => next().map(Color::Palette),
        2 => {
            let channels = (next(), next(), next());
            Some(Color::Rgb(channels.0?, channels.1?, channels.2?))
        }
        _ => None,
    }
}

/// A parameter that is left out means zero.
fn number(digits: &str) -> Option<u8> {
    if digits.is_empty() { Some(0) } else { digits.parse().ok() }
}

fn effect(code: u8) -> Option<Effect> {
    Effect::ALL.into_iter().find(|effect| effect.code() == code)
}
