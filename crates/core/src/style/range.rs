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
    ranges[..kept].sort_by_key(StyleRange::order);
    kept
}

/// Clamps a range to `text` and widens it to whole characters. An empty range stays empty.
#[inline]
pub(crate) fn snap(text: &str, range: Range<usize>) -> Range<usize> {
    let start = text.floor_char_boundary(range.start);
    if range.is_empty() { start..start } else { start..text.ceil_char_boundary(range.end) }
}

/// Where `range` lies after the bytes `edit` are replaced with `length` others.
pub(crate) fn follow_edit(range: Range<usize>, edit: &Range<usize>, length: usize) -> Range<usize> {
    let after = |offset: usize| offset.max(edit.end) - edit.len() + length;
    if range.end <= edit.start {
        range
    } else if range.start >= edit.end {
        after(range.start)..after(range.end)
    } else {
        range.start.min(edit.start)..after(range.end)
    }
}
