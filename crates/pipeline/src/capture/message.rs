//! Putting a message together from its template.

use std::{fmt::Display, ops::Range};

use bumpalo::collections::Vec;
use magic_core::{Field, Hole, Literal, Object, StyleRange, Styled, StyledText, Value};

use super::{Arena, Scalar, Scratch};

/// A call's message before it is formatted.
#[derive(Clone, Copy)]
pub enum MessageSource<'a> {
    /// A template that was split at compile time.
    Template {
        /// The descriptor of each range, by start, outer first.
        styles: &'static [Literal],
        /// Writes the text, the holes and the ends of the ranges, in order.
        write: &'a dyn Fn(&mut Draft<'_, '_>),
    },
    /// Finished text.
    Ready(&'a Styled<'a>),
    /// A template that was given at run time.
    Holes(&'a Styled<'a>),
    /// Another library's text.
    Display(&'a dyn Display),
}

/// What a message draws on beside its call.
pub(crate) struct Around<'a> {
    pub(crate) prefix: Option<&'a StyledText>,
    /// The lazy and the scoped context.
    pub(crate) ambient: &'a [Field<'a>],
    pub(crate) context: &'a Object<'a>,
}

impl<'a> MessageSource<'a> {
    /// The work of `styled!`.
    pub fn to_styled_text(self) -> StyledText {
        Scratch::with(0, |scratch| {
            let around = Around { prefix: None, ambient: &[], context: &Object::new() };
            self.render(&[], &around, &scratch.arena, &mut scratch.text, None).into_owned()
        })
    }

    /// The message, written into `text`. Its named holes go into `holes`.
    #[inline(always)]
    pub(crate) fn render(
        self,
        fields: &[Field<'_>],
        around: &Around<'_>,
        arena: &'a Arena,
        text: &'a mut String,
        holes: Option<&mut Vec<'a, Hole<'a>>>,
    ) -> Styled<'a> {
        let styles = match self {
            Self::Template { styles, .. } => styles,
            Self::Ready(styled) if around.prefix.is_none() => return styled.as_borrowed(),
            _ => &[],
        };
        text.clear();
        let spans = arena.bump.alloc_slice_fill_copy(styles.len(), (0, 0));
        let mut draft =
            Draft { text, spans, brought: Vec::new_in(&arena.bump), holes, fields, around, arena };
        match (self, around.prefix) {
            (Self::Template { write, .. }, None) => write(&mut draft),
            _ => self.write_after_prefix(&mut draft),
        }
        let Draft { spans, brought, .. } = draft;
        // The template's ranges come first, so that those of a filling count as inner ones.
        let ranges = arena.bump.alloc_slice_fill_with(styles.len() + brought.len(), |index| {
            match spans.get(index) {
                Some(&(start, end)) => StyleRange::literal(start..end, &styles[index]),
                None => {
                    let (start, end, descriptor) = brought[index - spans.len()];
                    StyleRange::new(start..end, descriptor)
                }
            }
        });
        Styled::borrowed(text, ranges)
    }

    #[inline(never)]
    fn write_after_prefix(self, draft: &mut Draft<'_, '_>) {
        if let Some(prefix) = draft.around.prefix {
            draft.styled(prefix);
            draft.text(" ");
        }
        let start = draft.text.len();
        match self {
            Self::Template { write, .. } => write(draft),
            Self::Ready(styled) => draft.styled(styled),
            Self::Holes(template) => draft.fill_holes(template),
            Self::Display(text) => draft.display(text),
        }
        if draft.text.len() == start {
            draft.text.pop();
        }
    }
}

/// A message in the making.
pub struct Draft<'d, 'a> {
    pub(super) text: &'d mut String,
    /// The start and end of each of the template's ranges.
    spans: &'a mut [(usize, usize)],
    /// The ranges that fillings brought along.
    brought: Vec<'a, (usize, usize, &'a str)>,
    holes: Option<&'d mut Vec<'a, Hole<'a>>>,
    pub(super) fields: &'d [Field<'d>],
    pub(super) around: &'d Around<'d>,
    pub(super) arena: &'a Arena,
}

impl<'a> Draft<'_, 'a> {
    /// Appends text of the template.
    #[inline(always)]
    pub fn text(&mut self, text: &str) {
        self.text.push_str(text);
    }

    /// Starts the range with this index.
    #[inline(always)]
    pub fn open(&mut self, index: usize) {
        self.spans[index].0 = self.text.len();
    }

    /// Ends the range with this index.
    #[inline(always)]
    pub fn close(&mut self, index: usize) {
        self.spans[index].1 = self.text.len();
    }

    /// Fills a hole, whose value has `name` unless that is empty.
    #[inline(always)]
    pub fn fill(&mut self, name: &'static str, filling: Filling<'_>) {
        let start = self.text.len();
        match filling {
            Filling::Scalar(Scalar::Text(value)) => self.text(value),
            Filling::Scalar(Scalar::Signed(value)) => self.integer(value),
            Filling::Scalar(Scalar::Unsigned(value)) => self.integer(value),
            Filling::Scalar(Scalar::Bool(value)) => self.display(&value),
            Filling::Scalar(Scalar::Styled(styled)) => self.styled(styled),
            Filling::PaddedStyled(styled, padded) => self.padded_styled(styled, padded),
            Filling::Display(value) => self.display(value),
            Filling::Field(index) => self.value(self.fields[index].value()),
        }
        if self.holes.is_some() && !name.is_empty() {
            self.note_hole(start, name);
        }
    }

    #[inline(never)]
    fn integer(&mut self, value: impl itoa::Integer) {
        self.text(itoa::Buffer::new().format(value));
    }

    fn display(&mut self, value: &dyn Display) {
        self.arena.write(format_args!("{value}"), self.text);
    }

    pub(super) fn value(&mut self, value: &Value<'_>) {
        match value {
            Value::String(value) => self.text(value),
            json => self.display(json),
        }
    }

    fn styled(&mut self, styled: &Styled<'_>) {
        self.bring_ranges(styled, self.text.len(), styled.text().len());
        self.text(styled.text());
    }

    fn padded_styled(&mut self, styled: &Styled<'_>, padded: Padded<'_>) {
        let (start, whole) = (self.text.len(), styled.text());
        self.display(padded.formatted);
        let byte_of = |text: &str, character| {
            text.char_indices().nth(character).map_or(text.len(), |(byte, _)| byte)
        };
        let (shown, kept) = (&self.text[start..], byte_of(whole, padded.precision));
        let fill = shown.chars().count().saturating_sub(whole[..kept].chars().count());
        self.bring_ranges(styled, start + byte_of(shown, fill * padded.halves_before / 2), kept);
    }

    /// Notes the ranges on the first `kept` bytes of `styled`, whose text lies at `offset`.
    fn bring_ranges(&mut self, styled: &Styled<'_>, offset: usize, kept: usize) {
        for range in styled.ranges() {
            self.bring_range(
                offset + range.start()..offset + range.end().min(kept),
                range.descriptor(),
            );
        }
    }

    pub(super) fn bring_range(&mut self, range: Range<usize>, descriptor: &str) {
        self.brought.push((range.start, range.end, self.arena.bump.alloc_str(descriptor)));
    }

    pub(super) fn note_hole(&mut self, start: usize, name: &'a str) {
        if let Some(holes) = &mut self.holes {
            holes.push(Hole::new(start..self.text.len(), name));
        }
    }
}

/// What goes into a hole.
#[derive(Clone, Copy)]
pub enum Filling<'a> {
    /// A value that needs no formatter.
    Scalar(Scalar<'a>),
    /// Styled text, as a format spec has padded or shortened it.
    PaddedStyled(&'a Styled<'a>, Padded<'a>),
    /// Any other value.
    Display(&'a dyn Display),
    /// The captured value of the call's field with this index.
    Field(usize),
}

impl<'a> Filling<'a> {
    /// The filling from an argument or a variable.
    #[inline]
    pub fn of<T: Display>(value: &'a T) -> Self {
        Scalar::of(value).map_or(Self::Display(value), Self::Scalar)
    }

    /// The filling for the same value as `formatted` shows it.
    #[inline]
    pub fn padded(
        self,
        formatted: &'a dyn Display,
        halves_before: usize,
        precision: usize,
    ) -> Self {
        match self {
            Self::Scalar(Scalar::Styled(styled)) => {
                Self::PaddedStyled(styled, Padded { formatted, halves_before, precision })
            }
            _ => Self::Display(formatted),
        }
    }
}

/// A text under a format spec.
#[derive(Clone, Copy)]
pub struct Padded<'a> {
    formatted: &'a dyn Display,
    /// How much of the fill comes before the text: none, one half or both.
    halves_before: usize,
    /// The most characters of the text that are shown.
    precision: usize,
}
