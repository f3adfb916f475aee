//! Splitting styled text into pieces of one look each.

use std::{iter, ops::Range};

use super::{Appearance, Effect, StyleRange, Styled, Theme, appearance::Ink};

/// A piece of text with one look, for a renderer to draw.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Segment<'a> {
    text: &'a str,
    appearance: Appearance,
}

impl<'a> Segment<'a> {
    /// The text as it was logged. A renderer has to escape it.
    pub fn text(&self) -> &'a str {
        self.text
    }

    /// Its look.
    pub fn appearance(&self) -> Appearance {
        self.appearance
    }
}

impl Styled<'_> {
    /// The whole text, in order, split wherever a range starts or ends.
    ///
    /// It takes O(n log n) time in the ranges, and allocates only if some of them overlap.
    ///
    /// ```
    /// use magic_core::{DefaultTheme, Effect, StyledText};
    ///
    /// let text = StyledText::parse("a <bold>b</>");
    /// let pieces = text.segments(&DefaultTheme).map(|s| (s.text(), s.appearance().has(Effect::Bold)));
    /// assert!(pieces.eq([("a ", false), ("b", true)]));
    /// ```
    pub fn segments<'s>(&'s self, theme: &dyn Theme) -> impl Iterator<Item = Segment<'s>> {
        let (text, ranges) = (self.text(), self.ranges());
        let (apart, layered) = if ranges.windows(2).any(|pair| pair[0].end > pair[1].start) {
            (None, layered(ranges, text.len(), theme))
        } else {
            (Some(apart(ranges, text.len(), theme)), Vec::new())
        };
        let pieces =
            apart.into_iter().flatten().chain(layered).filter(|(span, _)| !span.is_empty());
        pieces.map(|(span, appearance)| Segment { text: &text[span], appearance })
    }
}

type Piece = (Range<usize>, Appearance);

/// The pieces of a text whose ranges do not overlap.
fn apart(
    ranges: &[StyleRange<'_>],
    length: usize,
    theme: &dyn Theme,
) -> impl Iterator<Item = Piece> {
    let mut position = 0;
    let styled = ranges.iter().flat_map(move |range| {
        let before = std::mem::replace(&mut position, range.end)..range.start;
        let appearance = Appearance::resolve(&range.descriptor, theme);
        [(before, Appearance::new()), (range.start..range.end, appearance)]
    });
    styled.chain(iter::once((ranges.last().map_or(0, |last| last.end)..length, Appearance::new())))
}

/// The pieces of any text. It tracks each attribute apart, so that deep nesting costs no more.
fn layered(ranges: &[StyleRange<'_>], length: usize, theme: &dyn Theme) -> Vec<Piece> {
    let looks = Vec::from_iter(ranges.iter().map(|r| Appearance::resolve(&r.descriptor, theme)));
    // Ranges open in their order, so the last one that is still open is on top.
    let mut colors: [Vec<(usize, Ink)>; 2] = Default::default();
    let mut effects = [0isize; Effect::ALL.len()];
    let (mut pieces, mut position) = (Vec::new(), 0);
    for Boundary { offset, opens, index } in boundaries(ranges) {
        let inks = colors.each_mut().map(|open| {
            while open.pop_if(|(index, _)| ranges[*index].end <= position).is_some() {}
            open.last().map(|(_, ink)| *ink)
        });
        let active = Effect::ALL.into_iter().filter(|effect| effects[*effect as usize] > 0);
        let appearance = active.fold(Appearance::new(), Appearance::with_effect);
        pieces.push((position..offset, appearance.with_inks(inks)));
        position = offset;

        let look = looks[index];
        for (open, color) in colors.iter_mut().zip(look.inks()) {
            open.extend(color.filter(|_| opens).map(|color| (index, color)));
        }
        look.effects().for_each(|effect| effects[effect as usize] += if opens { 1 } else { -1 });
    }
    pieces.push((position..length, Appearance::new()));
    pieces
}

/// A place where the range at `index` starts or ends.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Boundary {
    pub(super) offset: usize,
    pub(super) opens: bool,
    pub(super) index: usize,
}

/// Every boundary, from left to right. At one offset, ends come before starts.
pub(super) fn boundaries(ranges: &[StyleRange<'_>]) -> Vec<Boundary> {
    let of_range = |(index, range): (usize, &StyleRange<'_>)| {
        [(range.start, true), (range.end, false)].map(|(offset, opens)| Boundary {
            offset,
            opens,
            index,
        })
    };
    let mut boundaries = Vec::from_iter(ranges.iter().enumerate().flat_map(of_range));
    crate::sorting::sort_unstable(&mut boundaries, |boundary| *boundary);
    boundaries
}
