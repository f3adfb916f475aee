//! Splitting a template into text, holes and style ranges.
//!
//! Braces are read first, so that the `<` in `{name:<8}` is no tag. Each hole, and each end of an
//! `@red{...}` span, leaves one marker character behind. Core's markup parser then reads the result,
//! so a template and `StyledText::parse` cannot disagree.

use std::{cmp::Reverse, ops::Range};

use magic_core::{Style, StyledText};

use crate::hole::{Hole, is_word};

pub(crate) struct Template {
    pub(crate) parts: Vec<Part>,
    /// The descriptor of each range, by start, outer first.
    pub(crate) styles: Vec<String>,
}

pub(crate) enum Part {
    Text(String),
    /// A hole, and the bytes of the template that it takes up.
    Hole(Hole, Range<usize>),
    Open(usize),
    Close(usize),
}

/// Which ways of writing a style a template has.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Syntax {
    Tags,
    TagsAndSpans,
}

/// What is wrong with a template, and at which of its bytes.
pub(crate) struct Mistake(pub(crate) String, pub(crate) Range<usize>);

impl Mistake {
    /// The message, then the template's line with the place underlined. A procedural macro can only
    /// point at the whole literal.
    pub(crate) fn explain(&self, template: &str) -> String {
        let Self(message, place) = self;
        let line_start = template[..place.start].rfind('\n').map_or(0, |end| end + 1);
        let line = template[line_start..].lines().next().unwrap_or_default();
        let indent = " ".repeat(template[line_start..place.start].chars().count());
        let marks = "^".repeat(template[place.clone()].chars().take_while(|c| *c != '\n').count());
        format!("{message}\n  | {line}\n  | {indent}{marks}")
    }
}

enum Marker {
    Hole(Hole, Range<usize>),
    OpenSpan(String),
    CloseSpan,
}

/// A template with its braces read.
struct Marked {
    text: String,
    /// A character that the template does not hold.
    sign: char,
    markers: Vec<Marker>,
    /// Where in the template each byte of `text` comes from.
    sources: Vec<usize>,
}

impl Template {
    pub(crate) fn parse(template: &str, syntax: Syntax) -> Result<Self, Mistake> {
        let Marked { text, sign, markers, sources } = Marked::read(template, syntax)?;
        let styled = StyledText::parse_strict(&text).map_err(|error| {
            let tag = error.span();
            let escaped = format!("\\\\{}", &text[tag.clone()]);
            let message = format!("{error}; to keep it as text, write `{escaped}`");
            Mistake(message, sources[tag.start]..sources[tag.end - 1] + 1)
        })?;
        let text = styled.text();

        let tagged =
            styled.ranges().iter().map(|r| (r.start()..r.end(), r.descriptor().to_owned()));
        let (mut ranges, mut events, mut open) = (Vec::from_iter(tagged), Vec::new(), Vec::new());
        for ((offset, _), marker) in text.match_indices(sign).zip(markers) {
            match marker {
                Marker::Hole(hole, place) => events.push((offset, Part::Hole(hole, place))),
                Marker::OpenSpan(descriptor) => open.push((offset, descriptor)),
                Marker::CloseSpan => {
                    ranges.extend(open.pop().map(|(start, style)| (start..offset, style)))
                }
            }
        }
        ranges.sort_by_key(|(range, _)| (range.start, Reverse(range.end)));
        for (index, (range, _)) in ranges.iter().enumerate() {
            events.extend([(range.start, Part::Open(index)), (range.end, Part::Close(index))]);
        }
        // A hole lies after any range boundary at its offset.
        events.sort_by_key(|(offset, part)| (*offset, matches!(part, Part::Hole(..))));

        let (mut parts, mut position) = (Vec::new(), 0);
        let events = events.into_iter().map(|(offset, part)| (offset, Some(part)));
        for (offset, part) in events.chain([(text.len(), None)]) {
            let between = text[position..offset].replace(sign, "");
            parts.extend((!between.is_empty()).then_some(Part::Text(between)));
            parts.extend(part);
            position = offset;
        }
        Ok(Self { parts, styles: ranges.into_iter().map(|(_, descriptor)| descriptor).collect() })
    }
}

impl Marked {
    fn read(template: &str, syntax: Syntax) -> Result<Self, Mistake> {
        let sign = ('\u{f0000}'..=char::MAX).find(|sign| !template.contains(*sign)).unwrap_or('\0');
        let mut marked =
            Self { text: String::new(), sign, markers: Vec::new(), sources: Vec::new() };
        // Each open span's opener, and how many `{{` in it still lack their `}}`.
        let mut spans: Vec<(Range<usize>, usize)> = Vec::new();
        let mut position = 0;
        while let Some(character) = template[position..].chars().next() {
            let (start, rest) = (position, &template[position..]);
            position += character.len_utf8();
            if let Some(style) = marked.span_opener(rest, syntax) {
                position += style.len() + 1;
                spans.push((start..position, 0));
                marked.mark(Marker::OpenSpan(style.to_owned()), start);
            } else if character == '}' && spans.pop_if(|(_, braces)| *braces == 0).is_some() {
                marked.mark(Marker::CloseSpan, start);
            } else if rest.starts_with("{{") || rest.starts_with("}}") {
                position += 1;
                if let Some((_, braces)) = spans.last_mut() {
                    *braces = if character == '{' { *braces + 1 } else { *braces - 1 };
                }
                marked.push(character, start);
            } else if character == '{' {
                let place = start..rest.find('}').map_or(position, |end| start + end + 1);
                let (hole, after) =
                    Hole::parse(&rest[1..]).map_err(|message| Mistake(message, place))?;
                position = template.len() - after.len();
                marked.mark(Marker::Hole(hole, start..position), start);
            } else if character == '}' {
                return Err(Mistake(
                    "this `}` closes nothing; write `}}` for a brace".into(),
                    start..position,
                ));
            } else {
                marked.push(character, start);
            }
        }
        match spans.pop() {
            Some((place, _)) => {
                let opener = &template[place.clone()];
                Err(Mistake(format!("`{opener}` is never closed; end its text with `}}`"), place))
            }
            None => Ok(marked),
        }
    }

    /// The descriptor of the `@descriptor{` at the start of `rest`. The rules for theme names and
    /// backslashes are those of a tag, and the backslashes are used up here.
    fn span_opener<'a>(&mut self, rest: &'a str, syntax: Syntax) -> Option<&'a str> {
        let (descriptor, _) =
            rest.strip_prefix('@').filter(|_| syntax == Syntax::TagsAndSpans)?.split_once('{')?;
        if !descriptor.parse::<Style>().ok()?.is_built_in() && self.ends_in_word() {
            return None;
        }
        let backslashes = self.text.len() - self.text.trim_end_matches('\\').len();
        self.text.truncate(self.text.len() - backslashes.div_ceil(2));
        self.sources.truncate(self.text.len());
        backslashes.is_multiple_of(2).then_some(descriptor)
    }

    /// A hole counts as a word, so `{user}@db{n}` holds no span.
    fn ends_in_word(&self) -> bool {
        let is_after_hole =
            self.text.ends_with(self.sign) && matches!(self.markers.last(), Some(Marker::Hole(..)));
        is_after_hole || self.text.ends_with(is_word)
    }

    fn mark(&mut self, marker: Marker, source: usize) {
        self.markers.push(marker);
        self.push(self.sign, source);
    }

    fn push(&mut self, character: char, source: usize) {
        self.text.push(character);
        self.sources.resize(self.text.len(), source);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_short_template_makes_the_parser_panic_or_lose_a_range_end() {
        let pieces = ["{", "}", "@red{", "<red>", "</>", "é", ":", "<", "\\", "0$", "\n"];
        for length in 0..=5 {
            for number in 0..pieces.len().pow(length) {
                let piece = |place| pieces[number / pieces.len().pow(place) % pieces.len()];
                let source = String::from_iter((0..length).map(piece));
                match Template::parse(&source, Syntax::TagsAndSpans) {
                    Ok(Template { parts, styles }) => {
                        let ends = parts
                            .iter()
                            .filter(|part| matches!(part, Part::Open(_) | Part::Close(_)));
                        assert_eq!(ends.count(), 2 * styles.len(), "{source}");
                    }
                    Err(mistake) => assert!(mistake.explain(&source).ends_with('^'), "{source}"),
                }
            }
        }
    }
}
