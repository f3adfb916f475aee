//! What changed between two values, or two texts.
//!
//! The data of two values is `before` and `after`, each pruned to what differs. They keep their keys and
//! their nesting, so a plugin that redacts by key finds what it would in the values themselves. The data
//! of two texts is `patch`, the lines of a unified diff.

use std::{
    collections::{HashMap, HashSet},
    time::Duration,
};

use magic_core::{
    Array, Field, Object, Styled, StyledText, Value,
    visual::{Drawer, Figure, Presenter, Visual},
};
use serde::Serialize;
use similar::TextDiff;

use super::diff_lines;
use crate::text::painted;

pub(super) const DIFF: Drawer = Drawer::new("magic.diff", diff_lines::draw);

/// After this long, a comparison settles for a right answer that may not be the shortest.
pub(super) const PATIENCE: Duration = Duration::from_millis(200);

/// The changes from one value to another: member by member, or line by line if both are strings.
#[derive(Clone, Debug)]
#[must_use = "give it to a logger's `show`"]
pub struct Diff<Before, After> {
    title: StyledText,
    before: Before,
    after: After,
}

impl<Before: Serialize, After: Serialize> Diff<Before, After> {
    /// The changes from `before` to `after`, under `title`.
    pub fn new<'t>(title: impl Into<Styled<'t>>, before: Before, after: After) -> Self {
        Self { title: painted("visual.title", title), before, after }
    }
}

impl<Before: Serialize, After: Serialize> Visual for Diff<Before, After> {
    fn into_figure(self, presenter: &impl Presenter) -> Figure {
        let data = match (presenter.capture(&self.before), presenter.capture(&self.after)) {
            (before, after) if before == after => Vec::new(),
            (Value::String(before), Value::String(after)) => {
                vec![Field::new("patch", patch(&before, &after))]
            }
            (mut before, mut after) => {
                prune(&mut before, &mut after);
                vec![Field::new("before", before), Field::new("after", after)]
            }
        };
        Figure::new(DIFF, self.title, Object::from(data))
    }
}

fn patch(before: &str, after: &str) -> Array<'static> {
    let diff = TextDiff::configure().timeout(PATIENCE).diff_lines(before, after);
    let differ_at_end = before.ends_with('\n') != after.ends_with('\n');
    let patch = diff.unified_diff().missing_newline_hint(differ_at_end).to_string();
    patch.split_terminator('\n').map(String::from).collect()
}

/// Takes the members that are the same out of two objects, at any depth.
fn prune<'a>(before: &mut Value<'a>, after: &mut Value<'a>) {
    let (Value::Object(before), Value::Object(after)) = (before, after) else { return };
    let mut later = HashMap::<_, _>::from_iter(after.iter_mut());
    let mut same = HashSet::new();
    for (key, old) in before.iter_mut() {
        match later.get_mut(key) {
            Some(new) if old == *new => _ = same.insert(key.to_owned()),
            Some(new) => prune(old, new),
            None => {}
        }
    }
    for object in [before, after] {
        object.retain(|member| !same.contains(member.key()));
    }
}
