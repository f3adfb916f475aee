//! Rewriting ranges without changing how the text looks.

use std::collections::{BTreeSet, HashMap};

use super::{
    Appearance, DefaultTheme, StyleRange, Styled, descriptor,
    segments::{Boundary, boundaries},
};

impl Styled<'_> {
    /// Joins ranges with the same descriptor that touch or overlap, unless a range between them
    /// would then win or lose a colour. Its time grows with the ranges times their depth of nesting.
    ///
    /// ```
    /// let mut text = magic_core::StyledText::parse("<red>ab</><red>cd</>");
    /// text.optimize();
    /// assert_eq!(text.to_markup(), "<red>abcd</>");
    /// ```
    pub fn optimize(&mut self) {
        let mut kept: Vec<StyleRange<'_>> = Vec::new();
        // The indices of the kept ranges that reach the one at hand.
        let mut open: Vec<usize> = Vec::new();
        for range in self.ranges() {
            open.retain(|&index| kept[index].end >= range.start);
            let twin =
                open.iter().copied().rfind(|&index| kept[index].descriptor == range.descriptor);
            let can_join = |&twin: &usize| {
                // Joined, `range` would rank where its twin does, and the twin before any range of
                // its own start that it outgrows.
                let changes_rank = |index: usize| match &kept[index] {
                    other if index > twin => {
                        other.end > range.start || other.start == kept[twin].start
                    }
                    other => {
                        index < twin && other.start == kept[twin].start && other.end < range.end
                    }
                };
                let in_the_way = |index: usize| {
                    changes_rank(index) && may_disagree(&kept[index].descriptor, &range.descriptor)
                };
                !open.iter().copied().any(in_the_way)
            };
            match twin.filter(can_join) {
                Some(twin) => kept[twin].end = kept[twin].end.max(range.end),
                None => {
                    open.push(kept.len());
                    kept.push(range.clone());
                }
            }
        }
        self.set_ranges(kept);
    }

    /// Splits overlapping ranges so that none overlap. Each piece gets the descriptors that cover
    /// it, joined with dots.
    ///
    /// ```
    /// use magic_core::{StyleRange, Styled};
    ///
    /// let ranges = [StyleRange::new(0..4, "bold"), StyleRange::new(2..6, "red")];
    /// let mut text = Styled::with_ranges("aabbcc", ranges);
    /// text.merge();
    /// assert_eq!(text.to_markup(), "<bold>aa</><bold.red>bb</><red>cc</>");
    /// ```
    #[doc(alias = "flatten")]
    pub fn merge(&mut self) {
        let ranges = self.ranges();
        let (mut merged, mut position) = (Vec::new(), 0);
        // Of the open ranges with one descriptor, only the last has any effect.
        let mut open: HashMap<&str, BTreeSet<usize>> = HashMap::new();
        let mut effective = BTreeSet::new();
        for Boundary { offset, opens, index } in boundaries(ranges) {
            if offset > position {
                let parts = effective.iter().map(|&index: &usize| ranges[index].descriptor());
                merged.push(StyleRange::new(position..offset, Vec::from_iter(parts).join(".")));
            }
            position = offset;
            let alike = open.entry(ranges[index].descriptor()).or_default();
            alike.last().inspect(|last| _ = effective.remove(last));
            _ = if opens { alike.insert(index) } else { alike.remove(&index) };
            effective.extend(alike.last());
        }
        self.set_ranges(merged);
    }
}

/// Whether the order of two descriptors can matter. A theme name may set any colour.
fn may_disagree(left: &str, right: &str) -> bool {
    let colors = |descriptor| {
        let look = Appearance::resolve(descriptor, &DefaultTheme);
        let unknown = !descriptor::is_built_in(descriptor);
        [look.foreground(), look.background()].map(|color| unknown || color.is_some())
    };
    left != right && colors(left).into_iter().zip(colors(right)).any(|(left, right)| left && right)
}
