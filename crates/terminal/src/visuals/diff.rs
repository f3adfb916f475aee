//! What changed between two values, or two texts.
//!
//! The data of two values is `before` and `after`, each pruned to what differs. They keep their keys and
//! their nesting, so a plugin that redacts by key finds what it would in the values themselves. A list
//! becomes an object of its changed items, under keys such as `[3]`. The data of two texts is `patch`, the
//! lines of a unified diff.

use std::{
    collections::{HashMap, HashSet},
    time::Duration,
};

use magic_core::{
    Array, Field, Object, Styled, StyledText, Value,
    visual::{Drawer, Figure, Presenter, Visual},
};
use serde::Serialize;
use similar::{Algorithm, DiffOp, DiffTag, TextDiff, capture_diff_slices_deadline};

use super::diff_lines;
use crate::{Instant, text::painted};

pub(super) const DIFF: Drawer = Drawer::new("magic.diff", diff_lines::draw);

/// After this long, a comparison settles for a right answer that may not be the shortest.
const PATIENCE: Duration = Duration::from_millis(200);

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
    let [old, new] = [before, after].map(|text| Vec::from_iter(text.split_inclusive('\n')));
    let diff = TextDiff::configure().timeout(PATIENCE).diff_slices(&old, &new);
    let differ_at_end = before.ends_with('\n') != after.ends_with('\n');
    let mut lines = Vec::new();
    for hunk in diff.unified_diff().iter_hunks() {
        lines.push(hunk.header().to_string());
        for change in hunk.iter_changes() {
            let whole = change.value().strip_suffix('\n');
            lines.push(format!("{}{}", change.tag(), whole.unwrap_or(change.value())));
            lines.extend(
                (whole.is_none() && differ_at_end).then(|| r"\ No newline at end of file".into()),
            );
        }
    }
    lines.into_iter().collect()
}

/// Takes what is the same out of two values that differ, at any depth.
fn prune<'a>(before: &mut Value<'a>, after: &mut Value<'a>) {
    if let (Value::Array(old), Value::Array(new)) = (&*before, &*after) {
        [*before, *after] = changed_items(old, new).map(Value::from);
    }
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

/// The items that were removed and those that were added, each under its `[index]`.
fn changed_items<'a>(before: &[Value<'a>], after: &[Value<'a>]) -> [Object<'a>; 2] {
    let [old, new] = [before, after].map(|items| Vec::from_iter(items.iter().map(fingerprint)));
    let edits =
        capture_diff_slices_deadline(Algorithm::Myers, &old, &new, Some(Instant::now() + PATIENCE));
    let edits = edits.iter().filter(|edit| edit.tag() != DiffTag::Equal);
    let item =
        |items: &[Value<'a>], index: usize| Field::new(format!("[{index}]"), items[index].clone());
    [
        edits.clone().flat_map(DiffOp::old_range).map(|index| item(before, index)).collect(),
        edits.flat_map(DiffOp::new_range).map(|index| item(after, index)).collect(),
    ]
}

/// A text that is the same for equal values, whatever the order of their members.
fn fingerprint(value: &Value<'_>) -> String {
    match value {
        Value::Array(items) => {
            format!("[{}]", Vec::from_iter(items.iter().map(fingerprint)).join(","))
        }
        Value::Object(members) => {
            let mut members = Vec::from_iter(
                members.iter().map(|m| format!("{:?}:{}", m.key(), fingerprint(m.value()))),
            );
            members.sort_unstable();
            format!("{{{}}}", members.join(","))
        }
        _ => value.to_string(),
    }
}
