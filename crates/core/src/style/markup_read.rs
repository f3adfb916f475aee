//! Reading angle-bracket markup.

use std::{error::Error, fmt, iter, ops::Range};

use super::{StyleRange, Styled, StyledText, descriptor};

impl StyledText {
    /// Reads markup such as `<green.bold>Started</> on <yellow>3000</>`, in linear time.
    ///
    /// A tag without a partner stays text, and so does one after a backslash. Give this only
    /// markup that you trust: whoever writes the input chooses the styles.
    ///
    /// ```
    /// let text = magic_core::StyledText::parse("<red>expected Vec<String></> here");
    /// assert_eq!(text.text(), "expected Vec<String> here");
    /// assert_eq!(text.ranges(), [magic_core::StyleRange::new(0..20, "red")]);
    /// ```
    #[doc(alias = "extract_styles")]
    pub fn parse(markup: &str) -> Self {
        let (tags, _) = paired_tags(markup);
        assemble(markup, &tags)
    }

    /// Reads markup as [`StyledText::parse`] does, but wants a partner for every tag.
    ///
    /// # Errors
    ///
    /// Names the first closer that closes nothing, or else the last opener that is left open.
    pub fn parse_strict(markup: &str) -> Result<Self, MarkupError> {
        match paired_tags(markup) {
            (tags, None) => Ok(assemble(markup, &tags)),
            (_, Some(error)) => Err(error),
        }
    }
}

/// Something in the shape of a tag, with the backslashes before it.
pub(super) struct Tag<'a> {
    pub(super) span: Range<usize>,
    pub(super) backslashes: usize,
    kind: Kind,
    descriptor: &'a str,
    paired: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    BuiltInOpener,
    ThemeOpener,
    Closer,
}

impl Tag<'_> {
    fn is_escaped(&self) -> bool {
        self.backslashes % 2 == 1
    }
}

/// Finds the tags. Each attempt stops at the next `<`, so the whole takes linear time.
pub(super) fn tags(markup: &str) -> impl Iterator<Item = Tag<'_>> {
    markup.match_indices('<').filter_map(|(start, _)| {
        let (before, rest) = (&markup[..start], &markup[start + 1..]);
        let length = rest.find(['<', '>']).filter(|&end| rest[end..].starts_with('>'))?;
        let closes = rest[..length].strip_prefix('/');
        let descriptor = closes.unwrap_or(&rest[..length]);
        let kind = if closes == Some("") {
            Kind::Closer
        } else if !descriptor::is_descriptor(descriptor) {
            return None;
        } else if descriptor::is_built_in(descriptor) {
            if closes.is_some() { Kind::Closer } else { Kind::BuiltInOpener }
        } else if closes.is_none() && !ends_in_word(before) {
            Kind::ThemeOpener
        } else {
            return None;
        };
        let backslashes = trailing_backslashes(before);
        Some(Tag { span: start..start + length + 2, backslashes, kind, descriptor, paired: false })
    })
}

pub(super) fn ends_in_word(text: &str) -> bool {
    text.ends_with(|character: char| character.is_alphanumeric() || character == '_')
}

pub(super) fn trailing_backslashes(text: &str) -> usize {
    text.len() - text.trim_end_matches('\\').len()
}

fn paired_tags(markup: &str) -> (Vec<Tag<'_>>, Option<MarkupError>) {
    let mut tags = Vec::from_iter(tags(markup));
    let error = pair(&mut tags, &[Kind::BuiltInOpener, Kind::ThemeOpener], markup)
        .and_then(|_| pair(&mut tags, &[Kind::BuiltInOpener], markup));
    (tags, error)
}

/// Pairs closers with `openers`, and describes a tag that is left over.
fn pair(tags: &mut [Tag<'_>], openers: &[Kind], markup: &str) -> Option<MarkupError> {
    let mut open: Vec<usize> = Vec::new();
    let mut stray = None;
    for index in 0..tags.len() {
        tags[index].paired = false;
        let tag = &tags[index];
        if tag.is_escaped() {
            continue;
        }
        if openers.contains(&tag.kind) {
            open.push(index);
        } else if tag.kind == Kind::Closer {
            let closes = |opener: &mut usize| {
                tag.descriptor.is_empty()
                    || tag.descriptor.eq_ignore_ascii_case(tags[*opener].descriptor)
            };
            match open.pop_if(closes) {
                Some(opener) => (tags[opener].paired, tags[index].paired) = (true, true),
                None => _ = stray.get_or_insert((index, open.last().copied())),
            }
        }
    }
    let (index, innermost) = stray.or(open.last().map(|&index| (index, None)))?;
    let quote = |index: usize| markup[tags[index].span.clone()].to_owned();
    Some(MarkupError {
        span: tags[index].span.clone(),
        tag: quote(index),
        innermost: innermost.map(quote),
    })
}

fn assemble(markup: &str, tags: &[Tag<'_>]) -> StyledText {
    let mut text = String::with_capacity(markup.len());
    let (mut ranges, mut open, mut position) = (Vec::new(), Vec::new(), 0);
    for tag in tags.iter().filter(|tag| tag.paired || tag.is_escaped()) {
        text.push_str(&markup[position..tag.span.start - tag.backslashes]);
        text.extend(iter::repeat_n('\\', tag.backslashes / 2));
        position = if tag.paired { tag.span.end } else { tag.span.start };
        if tag.paired && tag.kind != Kind::Closer {
            open.push(ranges.len());
            ranges.push(StyleRange::new(text.len()..text.len(), tag.descriptor.to_owned()));
        } else if tag.paired
            && let Some(index) = open.pop()
        {
            ranges[index].end = text.len();
        }
    }
    text.push_str(&markup[position..]);
    Styled::with_ranges(text, ranges)
}

/// A tag without a partner.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MarkupError {
    span: Range<usize>,
    tag: String,
    /// The opener that a named closer should have repeated.
    innermost: Option<String>,
}

impl MarkupError {
    /// The bytes of the markup that the tag takes up.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }
}

impl fmt::Display for MarkupError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tag = &self.tag;
        match &self.innermost {
            Some(open) => write!(f, "`{tag}` does not match `{open}`; close that with `</>`"),
            None if tag.starts_with("</") => write!(
                f,
                "`{tag}` closes nothing; an opener looks like `<red.bold>`, without spaces, and \
                 one with a theme name cannot follow a letter, digit or `_`"
            ),
            None => write!(f, "`{tag}` is never closed; end its text with `</>`"),
        }
    }
}

impl Error for MarkupError {}
