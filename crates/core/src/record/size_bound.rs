//! A quick upper bound on the size of a record's JSON.

use crate::{Number, Object, Record, Value, value::NumberRepr};

/// The most bytes of JSON that one byte of text becomes: a control character's `\u001b`.
const WORST_ESCAPE: usize = 6;
/// More than the JSON of a number, or of the punctuation around any item.
const ITEM_BYTES: usize = 32;
/// More than the JSON of the members' names, the time and the level.
const FRAME_BYTES: usize = 256;

impl Record<'_> {
    /// A size that the record's JSON cannot exceed, found without looking at any text.
    #[inline]
    pub(super) fn size_bound(&self) -> usize {
        let origin = self.origin();
        let shared = self.constants.map_or_else(
            || {
                let names = [&origin.logger_id, &origin.service, &origin.environment];
                let names = names.into_iter().flatten().map(|name| text_bound(name));
                names.sum::<usize>() + object_bound(&origin.metadata)
            },
            |constants| constants.json_len(),
        );
        let styles = self.message.ranges().iter();
        FRAME_BYTES
            + shared
            + if self.stamped_id().is_some() { ITEM_BYTES } else { text_bound(self.id()) }
            + text_bound(self.message.text())
            + styles.map(|range| text_bound(range.descriptor())).sum::<usize>()
            + self.tags.iter().map(|tag| text_bound(tag)).sum::<usize>()
            + object_bound(&self.fields)
            + object_bound(&self.extra)
            + self.error.as_ref().map_or(0, |error| object_bound(error.members()))
            + self.trace.as_ref().map_or(0, |trace| object_bound(trace.members()))
    }
}

#[inline]
fn text_bound(text: &str) -> usize {
    text.len() * WORST_ESCAPE + ITEM_BYTES
}

#[inline]
fn object_bound(object: &Object<'_>) -> usize {
    object.iter().map(|field| text_bound(field.key()) + value_bound(field.value())).sum()
}

#[inline]
fn value_bound(value: &Value<'_>) -> usize {
    match value {
        Value::String(text) => text_bound(text),
        Value::Number(Number(NumberRepr::Digits(digits))) => text_bound(digits),
        Value::Array(_) | Value::Object(_) => nested_bound(value),
        _ => ITEM_BYTES,
    }
}

#[inline(never)]
fn nested_bound(value: &Value<'_>) -> usize {
    ITEM_BYTES
        + match value {
            Value::Array(items) => items.iter().map(value_bound).sum(),
            Value::Object(object) => object_bound(object),
            _ => 0,
        }
}
