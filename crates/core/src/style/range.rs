//! A style on a span of text.

use std::{borrow::Cow, cmp::Reverse, ops::Range};

use crate::{Literal, list::retain_in_place, literal::Name};

/// A descriptor, such as `red.bold`, on a span of text.
///
/// Offsets count bytes. They become UTF-16 code units only in the wire form.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct StyleRange<'a> {
    pub(super) start: usize,
    pub(super) end: usize,
    pub(super) descriptor: Name<'a>,
}

impl<'a> StyleRange<'a> {
    /// The style `descriptor` on the bytes `range`.
    #[inline]
    pub fn new(range: Range<usize>, descriptor: impl Into<Cow<'a, str>>) -> Self {
        Self { start: range.start, end: range.end, descriptor: Name::Text(descriptor.into()) }
    }

    /// The same as [`StyleRange::new`], for a descriptor that is known at compile time.
    #[inline]
    pub fn literal(range: Range<usize>, descriptor: &'static Literal) -> Self {
        Self { start: range.start, end: range.end, descriptor: Name::Literal(descriptor) }
    }

    /// The first byte.
    #[inline]
    pub fn start(&self) -> usize {
        self.start
    }

    /// The byte after the last.
    #[inline]
    pub fn end(&self) -> usize {
        self.end
    }

    /// The style, as its author wrote it.
    #[inline]
    pub fn descriptor(&self) -> &str {
        &self.descriptor
    }

    #[inline]
    pub(crate) fn name(&self) -> &Name<'a> {
        &self.descriptor
    }

    pub(super) fn into_owned(self) -> StyleRange<'static> {
        StyleRange { start: self.start, end: self.end, descriptor: self.descriptor.into_owned() }
    }

    /// Sorts by start, outer first.
    #[inline]
    pub(super) fn order(&self) -> (usize, Reverse<usize>) {
        (self.start, Reverse(self.end))
    }
}

/// Fits the ranges to `text`, moves those that style something to the front in order, and returns
/// how many there are.
#[inline(always)]
pub(super) fn normalize(text: &str, ranges: &mut [StyleRange<'_>]) -> usize {
    let fits = |range: &StyleRange<'_>| {
        !range.descriptor.is_empty()
            && text.get(range.start..range.end).is_some_and(|part| !part.is_empty())
    };
    if ranges.iter().all(fits) && ranges.is_sorted_by_key(StyleRange::order) {
        ranges.len()
    } else {
        repair(text, ranges)
    }
}

#[inline(never)]
fn repair(text: &str, ranges: &mut [StyleRange<'_>]) -> usize {
    let kept = retain_in_place(ranges, |range| {
        Range { start: range.start, end: range.end } = snap(text, range.start..range.end);
        range.start < range.end && !range.descriptor.is_empty()
    });
    crate::sorting::sort_stable(&mut ranges[..kept], StyleRange::order);
    kept
}

/// Clamps a range to `text` and widens it to whole characters. An empty range stays empty.
#[inline]
pub(super) fn snap(text: &str, range: Range<usize>) -> Range<usize> {
    let start = text.floor_char_boundary(range.start);
    if range.is_empty() { start..start } else { start..text.ceil_char_boundary(range.end) }
}

/// The parts of a text that were replaced, in order, each with where its replacement lies.
#[derive(Default)]
pub(crate) struct Moves(pub(super) Vec<(Range<usize>, Range<usize>)>);

impl Moves {
    /// Where `range` lies now. If it covered any of a replaced part, it covers all of the replacement.
    pub(crate) fn follow(&self, range: Range<usize>) -> Range<usize> {
        let after = |count: usize, offset: usize| match self.0[..count].last() {
            Some((old, new)) => new.end + offset.saturating_sub(old.end),
            None => offset,
        };
        let before_start = self.0.partition_point(|(old, _)| old.end <= range.start);
        let start = match self.0.get(before_start) {
            Some((old, new)) if old.start <= range.start => new.start,
            _ => after(before_start, range.start),
        };
        start..after(self.0.partition_point(|(old, _)| old.start < range.end), range.end).max(start)
    }
}
