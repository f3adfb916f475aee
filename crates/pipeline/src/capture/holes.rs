//! Filling the holes of a template that is given at run time.

use std::ops::Range;

use bumpalo::collections::Vec;
use magic_core::{Field, Styled, Value};

use super::Draft;

impl Draft<'_, '_> {
    pub(super) fn fill_holes(&mut self, template: &Styled<'_>) {
        let (source, start) = (template.text(), self.text.len());
        // Each part of the template that was replaced, and where its replacement lies.
        let mut edits = Vec::<(Range<usize>, Range<usize>)>::new_in(&self.arena.bump);
        let mut done = 0;
        while let Some(brace) = source[done..].find(['{', '}']).map(|offset| done + offset) {
            self.text(&source[done..brace]);
            let (rest, before) = (&source[brace..], self.text.len());
            let key = rest.strip_prefix('{').and_then(|inner| {
                inner
                    .find(['{', '}'])
                    .filter(|end| inner[*end..].starts_with('}'))
                    .map(|end| &inner[..end])
            });
            let length = match key.and_then(|key| Some((key, self.look_up(key)?))) {
                Some((key, value)) => {
                    self.value(&value);
                    self.note_hole(before, self.arena.bump.alloc_str(key));
                    key.len() + 2
                }
                None => {
                    self.text(&rest[..1]);
                    1 + usize::from(rest.starts_with("{{") || rest.starts_with("}}"))
                }
            };
            done = brace + length;
            edits.push((brace..done, before..self.text.len()));
        }
        self.text(&source[done..]);

        // A range that ends inside a hole covers all of its filling.
        let moved = |offset: usize, is_end: bool| {
            let Some((old, new)) =
                edits[..edits.partition_point(|(old, _)| old.start < offset)].last()
            else {
                return start + offset;
            };
            if offset < old.end && !is_end {
                new.start
            } else {
                new.end + offset.saturating_sub(old.end)
            }
        };
        for range in template.ranges() {
            self.bring_range(
                moved(range.start(), false)..moved(range.end(), true),
                range.descriptor(),
            );
        }
    }
}

impl<'d> Draft<'d, '_> {
    fn look_up(&self, path: &str) -> Option<Value<'d>> {
        let around = self.around;
        [self.fields, around.ambient, around.context.iter().as_slice()]
            .into_iter()
            .find_map(|fields| Field::find(fields, path))
            .map(Value::as_borrowed)
    }
}
