//! Writing styled text back as markup.

use std::iter;

use super::{
    StyleRange, Styled, descriptor,
    markup_read::{ends_in_word, tags, trailing_backslashes},
};

impl Styled<'_> {
    /// Markup that [`StyledText::parse`](super::StyledText::parse) reads back as this text.
    ///
    /// Ranges that nest come back as they are. Where some cross, all are first split by
    /// [`Styled::merge`]. A range whose descriptor no tag can spell is left out.
    pub fn to_markup(&self) -> String {
        let mut styled = self.as_borrowed();
        styled.retain_ranges(|range| descriptor::is_descriptor(&range.descriptor));
        if !nest(styled.ranges()) {
            styled.merge();
        }

        let mut writer = Writer { text: self.text(), position: 0, markup: String::new() };
        let mut open_ends = Vec::new();
        for range in styled.ranges() {
            while let Some(end) = open_ends.pop_if(|end| *end <= range.start) {
                writer.tag_at(end, "/");
            }
            writer.tag_at(range.start, &range.descriptor);
            open_ends.push(range.end);
        }
        open_ends.into_iter().rev().for_each(|end| writer.tag_at(end, "/"));
        writer.text_to(self.text().len());
        writer.markup
    }
}

fn nest(ranges: &[StyleRange<'_>]) -> bool {
    let mut open_ends = Vec::new();
    ranges.iter().all(|range| {
        while open_ends.pop_if(|end| *end <= range.start).is_some() {}
        let inside = open_ends.last().is_none_or(|end| range.end <= *end);
        open_ends.push(range.end);
        inside
    })
}

struct Writer<'a> {
    text: &'a str,
    position: usize,
    markup: String,
}

impl Writer<'_> {
    /// Writes the text up to `offset`, then `<inside>`.
    fn tag_at(&mut self, offset: usize, inside: &str) {
        let text = self.text_to(offset);
        let (backslashes, after_word) = (trailing_backslashes(text), ends_in_word(text));
        self.markup.extend(iter::repeat_n('\\', backslashes));
        if after_word && inside != "/" && !descriptor::is_built_in(inside) {
            // A theme name cannot open directly after a word, so an empty pair parts them.
            self.markup.push_str("<bold></>");
        }
        self.markup.extend(["<", inside, ">"]);
    }

    /// Writes the text up to `offset`, with whatever looks like a tag escaped, and returns it.
    fn text_to(&mut self, offset: usize) -> &str {
        let text = &self.text[self.position..offset];
        self.position = offset;
        let mut written = 0;
        for tag in tags(text) {
            self.markup.push_str(&text[written..tag.span.start]);
            self.markup.extend(iter::repeat_n('\\', tag.backslashes + 1));
            written = tag.span.start;
        }
        self.markup.push_str(&text[written..]);
        text
    }
}
