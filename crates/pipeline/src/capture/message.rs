//! Putting a message together from its template.

use std::fmt::Display;

use bumpalo::collections::Vec;
use magic_core::{Field, Hole, Literal, StyleRange, Styled, StyledText, Value};

use super::{Arena, Scalar, Scratch};

/// A call's message before it is formatted.
#[derive(Clone, Copy)]
pub enum Message<'a> {
    /// A template that was split at compile time.
    Template {
        /// The descriptor of each range, by start, outer first.
        styles: &'static [Literal],
        /// Writes the text, the holes and the ends of the ranges, in order.
        write: &'a dyn Fn(&mut Draft<'_, '_>),
    },
    /// Finished text.
    Ready(&'a Styled<'a>),
}

impl<'a> Message<'a> {
    /// The work of `styled!`.
    pub fn to_styled_text(self) -> StyledText {
        Scratch::with(0, |scratch| {
            self.render(&[], &scratch.arena, &mut scratch.text, None).into_owned()
        })
    }

    /// The message, written into `text`. Its named holes go into `holes`.
    #[inline(always)]
    pub(crate) fn render(
        self,
        fields: &[Field<'_>],
        arena: &'a Arena,
        text: &'a mut String,
        holes: Option<&mut Vec<'a, Hole<'a>>>,
    ) -> Styled<'a> {
        let (styles, write) = match self {
            Self::Template { styles, write } => (styles, write),
            Self::Ready(styled) => return styled.as_borrowed(),
        };
        text.clear();
        let spans = arena.bump.alloc_slice_fill_copy(styles.len(), (0, 0));
        let mut draft =
            Draft { text, spans, brought: Vec::new_in(&arena.bump), holes, fields, arena };
        write(&mut draft);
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
}

/// A message in the making.
pub struct Draft<'d, 'a> {
    text: &'d mut String,
    /// The start and end of each of the template's ranges.
    spans: &'a mut [(usize, usize)],
    /// The ranges that fillings brought along.
    brought: Vec<'a, (usize, usize, &'a str)>,
    holes: Option<&'d mut Vec<'a, Hole<'a>>>,
    fields: &'d [Field<'d>],
    arena: &'a Arena,
}

impl Draft<'_, '_> {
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
            Filling::Scalar(Scalar::Styled(styled)) => self.styled(styled, styled),
            Filling::PaddedStyled(styled, formatted) => self.styled(styled, formatted),
            Filling::Display(value) => self.display(value),
            Filling::Field(index) => self.field(index),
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

    fn field(&mut self, index: usize) {
        match self.fields[index].value() {
            Value::String(value) => self.text(value),
            json => self.display(json),
        }
    }

    /// Appends `formatted`, which is the text of `styled`, perhaps padded or shortened.
    fn styled(&mut self, styled: &Styled<'_>, formatted: &dyn Display) {
        let start = self.text.len();
        self.display(formatted);
        let (whole, shown) = (styled.text(), &self.text[start..]);
        let first = &whole[..whole.ceil_char_boundary(1)];
        let padding = shown.find(whole).or_else(|| shown.find(first)).unwrap_or(shown.len());
        let kept = shown[padding..].bytes().zip(whole.bytes()).take_while(|(a, b)| a == b).count();
        let (offset, kept) = (start + padding, whole.floor_char_boundary(kept));
        for range in styled.ranges() {
            let descriptor = self.arena.bump.alloc_str(range.descriptor());
            self.brought.push((offset + range.start(), offset + range.end().min(kept), descriptor));
        }
    }

    fn note_hole(&mut self, start: usize, name: &'static str) {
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
    PaddedStyled(&'a Styled<'a>, &'a dyn Display),
    /// Any other value.
    Display(&'a dyn Display),
    /// The captured value of the call's field with this index.
    Field(usize),
}

impl<'a> Filling<'a> {
    /// The filling for the same value as `formatted` shows it.
    #[inline]
    pub fn padded(self, formatted: &'a dyn Display) -> Self {
        match self {
            Self::Scalar(Scalar::Styled(styled)) => Self::PaddedStyled(styled, formatted),
            _ => Self::Display(formatted),
        }
    }
}
