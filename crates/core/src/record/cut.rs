//! Cutting a record down to a size.

use std::borrow::Cow;

use crate::{Object, Record, Styled, Value};

/// Ends a text that was cut.
const MARK: &str = "…[cut]";
/// The most bytes of JSON that one byte of text becomes: a control character's `\u001b`.
const WORST_ESCAPE: usize = 6;
/// More than the JSON of a number, or of the punctuation around any item.
const ITEM_BYTES: usize = 32;
/// More than the JSON of the members' names, the time and the level.
const FRAME_BYTES: usize = 256;
/// A list may keep one item for this many bytes that a text may keep.
const BYTES_PER_ITEM: usize = 4;

impl Record<'_> {
    /// The tag of a record that lost a part to a limit.
    pub const CUT_TAG: &'static str = "magic.cut";

    /// Shortens the record until its JSON takes at most `max_bytes`, and says whether it had to.
    ///
    /// The longest texts and lists give way first. A cut text ends in `…[cut]`, and the record gains
    /// the tag [`Record::CUT_TAG`]. The id, time and level are never cut, so a limit below a few
    /// hundred bytes may not be met. A record that is well within the limit costs no allocation.
    #[inline]
    pub fn cut_to(&mut self, max_bytes: usize) -> bool {
        self.size_bound() > max_bytes && self.cut_if_measured_over(max_bytes)
    }

    #[cold]
    fn cut_if_measured_over(&mut self, max_bytes: usize) -> bool {
        let mut json = Vec::new();
        let mut allowance = max_bytes;
        let mut was_cut = false;
        loop {
            json.clear();
            self.write_json(&mut json);
            if json.len() <= max_bytes || allowance == 0 {
                return was_cut;
            }
            allowance -= allowance.div_ceil(8);
            self.cut_parts(allowance);
            self.add_tag(Self::CUT_TAG);
            was_cut = true;
        }
    }

    fn cut_parts(&mut self, allowance: usize) {
        self.detach();
        if let Some(end) = cut_point(self.message.text(), allowance) {
            self.replace_in_message(end..usize::MAX, MARK);
        }
        if self.message.ranges().len() > allowance / ITEM_BYTES {
            let kept = self.message.ranges()[..allowance / ITEM_BYTES].to_vec();
            self.message = Styled::with_ranges(self.message.text().to_owned(), kept);
        }
        let fits = |range: &crate::StyleRange<'_>| range.descriptor().len() <= allowance;
        self.message.retain_ranges(fits);
        let tags = self.tags.to_mut();
        tags.retain(|tag| tag != Self::CUT_TAG);
        tags.truncate(allowance / BYTES_PER_ITEM);
        let origin = &mut self.origin;
        let names = [&mut origin.logger_id, &mut origin.service, &mut origin.environment];
        names.into_iter().flatten().chain(tags).for_each(|text| cut_text(text, allowance));

        // An error needs its name and message, so it goes whole once nothing else can stay.
        if allowance < ITEM_BYTES {
            (self.error, self.trace) = (None, None);
        }
        let error = self.error.as_mut().map(|error| error.members_mut());
        let trace = self.trace.as_mut().map(|trace| trace.members_mut());
        let objects = [&mut self.fields, &mut origin.metadata, &mut self.extra];
        for object in objects.into_iter().chain(error).chain(trace) {
            cut_object(object, allowance);
        }
    }

    /// A size that the record's JSON cannot exceed, found without looking at any text.
    #[inline]
    fn size_bound(&self) -> usize {
        let origin = &self.origin;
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
        Value::Number(crate::Number(crate::value::NumberRepr::Digits(digits))) => {
            text_bound(digits)
        }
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

/// Where to cut a text that is too long. An earlier mark always falls in the part that goes.
fn cut_point(text: &str, allowance: usize) -> Option<usize> {
    (text.len() > allowance + MARK.len()).then(|| text.floor_char_boundary(allowance))
}

fn cut_text(text: &mut Cow<'_, str>, allowance: usize) {
    if let Some(end) = cut_point(text, allowance) {
        *text = Cow::Owned([&text[..end], MARK].concat());
    }
}

fn cut_object(object: &mut Object<'_>, allowance: usize) {
    let mut places = 0..allowance / BYTES_PER_ITEM;
    object.retain(|field| field.key().len() <= allowance && places.next().is_some());
    object.iter_mut().for_each(|(_, value)| cut_value(value, allowance));
}

fn cut_value(value: &mut Value<'_>, allowance: usize) {
    match value {
        Value::String(text) => cut_text(text, allowance),
        Value::Number(number) if number.with_text(str::len) > allowance.max(2 * ITEM_BYTES) => {
            *value = MARK.into();
        }
        Value::Array(items) => {
            let (items, most) = (items.to_mut(), allowance / BYTES_PER_ITEM);
            if items.len() > most + 1 {
                items.truncate(most);
                items.push(MARK.into());
            }
            items.iter_mut().for_each(|item| cut_value(item, allowance));
        }
        Value::Object(object) => cut_object(object, allowance),
        _ => {}
    }
}
