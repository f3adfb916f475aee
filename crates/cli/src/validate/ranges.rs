//! The style ranges of a record, and how they fit its message.

use std::cmp::Reverse;

use magic_core::{Style, Value};

use super::{
    findings::{Findings, Rule, described, excerpt},
    members::{integer, refuse},
};

/// The offsets of the range at `index`.
#[derive(Clone, Copy)]
struct Span {
    index: usize,
    start: usize,
    end: usize,
}

pub(super) fn check(styles: &[Value<'_>], message: Option<&str>, findings: &mut Findings) {
    let shaped = |(index, range)| check_shape(index, range, findings);
    let spans = Vec::from_iter(styles.iter().enumerate().filter_map(shaped));
    let order = |span: &Span| (span.start, Reverse(span.end));
    if let Some([before, span]) = spans.array_windows().find(|[a, b]| order(a) > order(b)) {
        findings.warning(
            Rule::RangeOrder,
            format_args!("styles[{}]", span.index),
            format_args!(
                "belongs before styles[{}]; order ranges by start, the longer first",
                before.index
            ),
        );
    }
    if let Some(message) = message.filter(|_| !spans.is_empty()) {
        check_fit(&spans, message, findings);
    }
}

/// Gives the range's offsets, if they are sound.
fn check_shape(index: usize, range: &Value<'_>, findings: &mut Findings) -> Option<Span> {
    let Some([start, end, descriptor]) = range.as_array().map(|items| &items[..]) else {
        let wanted = "[start, end, descriptor], such as [0, 5, \"red\"]";
        refuse(format_args!("styles[{index}]"), range, wanted, findings);
        return None;
    };
    let [start, end] = [(0, start), (1, end)].map(|(place, value)| {
        let member = format_args!("styles[{index}][{place}]");
        let offset = integer(member, value, findings).filter(|offset| *offset >= place);
        if offset.is_none() {
            let wanted = format!("a whole number of UTF-16 code units, {place} or more");
            refuse(member, value, &wanted, findings);
        }
        offset.map(|offset| usize::try_from(offset).unwrap_or(usize::MAX))
    });
    let member = format_args!("styles[{index}][2]");
    match descriptor.as_str() {
        None | Some("") => {
            refuse(member, descriptor, "a descriptor, such as \"red.bold\"", findings)
        }
        Some(text) if text.parse::<Style>().is_ok() => {}
        Some(_) => findings.warning(
            Rule::Descriptor,
            member,
            format_args!(
                "is {}, which has a part with no look; join names, #rrggbb, rgb(r,g,b) or ansi(n) \
                 with dots and no spaces, as in \"red.bold\"",
                described(descriptor)
            ),
        ),
    }
    let (start, end) = (start?, end?);
    if start >= end {
        let problem = if start == end { "is empty" } else { "ends before it starts" };
        findings.violation(
            Rule::Range,
            format_args!("styles[{index}]"),
            format_args!(
                "[{start}, {end}] {problem}; write the start and the offset after the last \
                 character, or leave the range out"
            ),
        );
        return None;
    }
    Some(Span { index, start, end })
}

fn check_fit(spans: &[Span], message: &str, findings: &mut Findings) {
    let text = Counted::new(message, char::len_utf16);
    // Units differ only outside ASCII.
    let others = Vec::from_iter(
        [("code points", (|_| 1) as fn(char) -> usize), ("UTF-8 bytes", char::len_utf8)]
            .into_iter()
            .filter(|_| !message.is_ascii())
            .map(|(unit, width)| (unit, Counted::new(message, width)))
            .filter(|(_, other)| spans.iter().all(|span| other.bytes(span).is_some())),
    );
    let on_words = others.iter().find(|(_, other)| spans.iter().all(|span| other.has_words(span)));
    let hint = |(unit, other): &(&str, Counted<'_>), span: &Span| {
        let (start, end) = other.bytes(span)?;
        Some(format!(
            "the offsets seem to count {unit}, so for {} write [{}, {}]",
            Value::from(excerpt(&message[start..end])),
            text.offset(start),
            text.offset(end)
        ))
    };

    let mut fits = true;
    for span in spans {
        let ends = [(0, span.start), (1, span.end)];
        let Some((place, offset)) = ends.into_iter().find(|(_, at)| text.byte(*at).is_none())
        else {
            continue;
        };
        fits = false;
        let problem = match text.offset(message.len()) {
            length if offset > length => {
                format!("is past the end of the message, whose length is {length}")
            }
            _ => "splits a surrogate pair".to_owned(),
        };
        let advice = on_words.or(others.first()).and_then(|other| hint(other, span));
        let advice =
            advice.as_deref().unwrap_or("count UTF-16 code units of the plain text, from 0");
        let member = format_args!("styles[{}][{place}]", span.index);
        findings.violation(Rule::Range, member, format_args!("{offset} {problem}; {advice}"));
    }

    // Offsets in the wrong unit often fit, and only style the wrong letters.
    if let Some(other) = on_words.filter(|_| fits)
        && let Some(span) = spans.iter().find(|span| text.cuts_a_word(span))
        && let Some((start, end)) = text.bytes(span)
        && let Some(advice) = hint(other, span)
    {
        findings.warning(
            Rule::RangeUnit,
            format_args!("styles[{}]", span.index),
            format_args!("covers {}; {advice}", Value::from(excerpt(&message[start..end]))),
        );
    }
}

/// A message, with offsets in some unit.
struct Counted<'a> {
    text: &'a str,
    /// The offset after each character outside ASCII, in the unit and in bytes.
    marks: Vec<(usize, usize)>,
}

impl<'a> Counted<'a> {
    fn new(text: &'a str, width: fn(char) -> usize) -> Self {
        let mut offset = 0;
        let marks = text.char_indices().filter_map(|(byte, character)| {
            offset += width(character);
            (!character.is_ascii()).then(|| (offset, byte + character.len_utf8()))
        });
        Self { text, marks: marks.collect() }
    }

    /// The byte at `offset`, unless that is inside a character or past the end.
    fn byte(&self, offset: usize) -> Option<usize> {
        let before = &self.marks[..self.marks.partition_point(|mark| mark.0 <= offset)];
        let (mark, byte) = before.last().copied().unwrap_or_default();
        let byte = byte.checked_add(offset - mark)?;
        let next = self.marks.get(before.len());
        let ascii_end =
            next.map_or(self.text.len(), |next| self.text.floor_char_boundary(next.1 - 1));
        (byte <= ascii_end).then_some(byte)
    }

    fn offset(&self, byte: usize) -> usize {
        let before = &self.marks[..self.marks.partition_point(|mark| mark.1 <= byte)];
        before.last().map_or(byte, |mark| mark.0 + (byte - mark.1))
    }

    fn bytes(&self, span: &Span) -> Option<(usize, usize)> {
        Some((self.byte(span.start)?, self.byte(span.end)?))
    }

    fn is_between(&self, byte: usize, letters: fn(char) -> bool) -> bool {
        self.text[..byte].ends_with(letters) && self.text[byte..].starts_with(letters)
    }

    /// Only ASCII counts here, since other scripts may have no spaces between their words.
    fn cuts_a_word(&self, span: &Span) -> bool {
        let cuts = |byte| self.is_between(byte, |c| c.is_ascii_alphanumeric());
        self.bytes(span).is_some_and(|(start, end)| cuts(start) || cuts(end))
    }

    /// Whether the span holds whole words, and no space around them.
    fn has_words(&self, span: &Span) -> bool {
        self.bytes(span).is_some_and(|(start, end)| {
            let part = &self.text[start..end];
            let splits_word = |byte| self.is_between(byte, char::is_alphanumeric);
            !(part.starts_with(' ')
                || part.ends_with(' ')
                || splits_word(start)
                || splits_word(end))
        })
    }
}
