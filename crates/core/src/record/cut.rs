//! Cutting a record down to a size.
//!
//! The parts of a record, and the members of an object, share their budget like water: those under
//! a common level stay whole, and the others are cut to it. So a small part never pays for a large one.

use std::borrow::Cow;

use crate::{ErrorInfo, Field, Object, Record, StyleRange, Value, json::escaped_len};

const MARK: &str = Record::CUT_MARK;
/// The JSON of the mark, which is the least that any value can be cut to.
const MARK_BYTES: usize = MARK.len() + 2;
/// An object drops members rather than cut a value to less than this.
const LEAST_SHARE: usize = 24;

impl Record<'_> {
    /// The tag of a record that lost a part to a limit.
    pub const CUT_TAG: &'static str = "magic.cut";

    /// Ends a text or a list that was cut, and is the last key of an object that lost some.
    pub const CUT_MARK: &'static str = "…[cut]";

    /// Shortens the record until its JSON takes at most `max_bytes`, and says whether it had to.
    ///
    /// The largest parts give way first. A cut text, list or object ends in `…[cut]`, and the record
    /// gains the tag [`Record::CUT_TAG`]. The id, time and level are never cut, so a limit below
    /// 1 KiB may not be met. A record that is well within the limit costs no allocation.
    #[inline]
    pub fn cut_to(&mut self, max_bytes: usize) -> bool {
        self.size_bound() > max_bytes && self.cut_if_measured_over(max_bytes)
    }

    #[cold]
    fn cut_if_measured_over(&mut self, max_bytes: usize) -> bool {
        let total = self.to_json().len();
        if total <= max_bytes {
            return false;
        }
        let mut sizes = Vec::from_iter(self.to_object().iter().filter_map(|member| {
            let is_fixed = ["id", "timestamp", "schemaVersion", "level"].contains(&member.key());
            (crate::json::MEMBERS.contains(&member.key()) && !is_fixed)
                .then(|| size(member.value()))
        }));
        sizes.push(self.extra().map(|field| key_size(field) + size(field.value())).sum());
        let fixed =
            total - sizes.iter().sum::<usize>() + r#","tags":[""]"#.len() + Self::CUT_TAG.len();
        self.cut_parts(water_level(sizes, max_bytes.saturating_sub(fixed)).max(MARK_BYTES));
        self.add_tag(Self::CUT_TAG);
        true
    }

    fn cut_parts(&mut self, budget: usize) {
        self.detach();
        if let Some(end) = cut_point(self.message.text(), budget) {
            self.replace_in_message(end..usize::MAX, MARK);
        }
        let offset_digits = self.message.text().len().checked_ilog10().unwrap_or(0) as usize + 1;
        let range_size =
            |range: &StyleRange<'_>| text_size(range.descriptor()) + 2 * offset_digits + 5;
        self.message.retain_ranges(within(budget - 1, range_size));
        self.tags.to_mut().retain(within(budget - 1, |tag: &Cow<'_, str>| text_size(tag) + 1));

        let origin = &mut **self.origin.get_or_insert_default();
        let names = [&mut origin.logger_id, &mut origin.service, &mut origin.environment];
        names.into_iter().flatten().for_each(|name| cut_text(name, budget));
        let error = self.error.as_mut().map(ErrorInfo::members_mut);
        let trace = self.trace.as_mut().map(|trace| trace.members_mut());
        let objects = [&mut self.fields, &mut origin.metadata, &mut self.extra];
        objects.into_iter().chain(error).chain(trace).for_each(|object| cut_object(object, budget));

        if let Some(error) = &mut self.error {
            let members = std::mem::take(error.members_mut());
            *error =
                ErrorInfo::from_members(members).unwrap_or_else(|_| ErrorInfo::new("Error", MARK));
        }
    }
}

/// The highest level to which `sizes` can be capped so that together they fit `budget`.
fn water_level(mut sizes: Vec<usize>, mut budget: usize) -> usize {
    crate::sorting::sort_unstable(&mut sizes, |size| *size);
    for (index, size) in sizes.iter().enumerate() {
        let share = budget / (sizes.len() - index);
        if *size > share {
            return share;
        }
        budget -= size;
    }
    usize::MAX
}

/// A filter that passes each item for which `budget` still has room.
fn within<T>(mut budget: usize, size: impl Fn(&T) -> usize) -> impl FnMut(&T) -> bool {
    move |item| budget.checked_sub(size(item)).inspect(|left| budget = *left).is_some()
}

fn size(value: &Value<'_>) -> usize {
    match value {
        Value::Null | Value::Bool(true) => 4,
        Value::Bool(false) => 5,
        Value::Number(number) => number.with_text(str::len),
        Value::String(text) => text_size(text),
        Value::Array(items) => 1 + items.iter().map(|item| size(item) + 1).sum::<usize>().max(1),
        Value::Object(object) => {
            1 + object.iter().map(|f| key_size(f) + size(f.value())).sum::<usize>().max(1)
        }
    }
}

fn text_size(text: &str) -> usize {
    2 + text.chars().map(escaped_len).sum::<usize>()
}

/// A key with its colon, and the comma after its value.
fn key_size(field: &Field<'_>) -> usize {
    text_size(field.key()) + 2
}

fn cut_value(value: &mut Value<'_>, budget: usize) {
    match value {
        Value::String(text) => cut_text(text, budget),
        Value::Array(items) if budget > LEAST_SHARE => cut_list(items.to_mut(), budget),
        Value::Object(object) if budget > LEAST_SHARE => cut_object(object, budget),
        _ => *value = MARK.into(),
    }
}

/// Where to cut a text so that it fits `budget` with the mark, if it does not fit whole.
fn cut_point(text: &str, budget: usize) -> Option<usize> {
    let mut fits = within(budget - MARK_BYTES, |character| escaped_len(*character));
    (text_size(text) > budget).then(|| text.find(|character| !fits(&character)))?
}

fn cut_text(text: &mut Cow<'_, str>, budget: usize) {
    if let Some(end) = cut_point(text, budget) {
        *text = Cow::Owned([&text[..end], MARK].concat());
    }
}

/// Keeps the first items, and what fits of the next.
fn cut_list(items: &mut Vec<Value<'_>>, budget: usize) {
    let mut left = budget - "[]".len() - MARK_BYTES;
    for index in 0..items.len() {
        let needed = size(&items[index]) + 1;
        if needed > left {
            let is_divisible = left > LEAST_SHARE && !matches!(items[index], Value::Number(_));
            let is_last = index + 1 == items.len();
            if is_divisible {
                cut_value(&mut items[index], left - 1);
            }
            items.truncate(index + usize::from(is_divisible));
            return items.extend((!is_divisible || !is_last).then(|| MARK.into()));
        }
        left -= needed;
    }
}

fn cut_object(object: &mut Object<'_>, budget: usize) {
    let mut sized = Vec::from_iter(
        std::mem::take(object).into_iter().map(|field| (size(field.value()), field)),
    );
    let least = |(size, field): &(usize, Field<'_>)| key_size(field) + LEAST_SHARE.min(*size);
    if sized.iter().map(least).sum::<usize>() >= budget {
        let mark = (2, Field::new(MARK, ""));
        let left = budget.saturating_sub(1 + least(&mark));
        sized.retain(within(left, least));
        sized.extend((left > 0).then_some(mark));
    }
    let keys: usize = sized.iter().map(|(_, field)| key_size(field)).sum();
    let level = water_level(sized.iter().map(|(size, _)| *size).collect(), budget - 1 - keys);
    let cut = |(size, field): (usize, _)| {
        let (key, mut value) = Field::into_parts(field);
        if size > level {
            cut_value(&mut value, level);
        }
        Field::new(key, value)
    };
    *object = sized.into_iter().map(cut).collect();
}
