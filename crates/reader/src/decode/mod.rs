//! From the text of one entry to a record, whichever logger wrote it.

mod calendar;
mod errors;
mod flat;
mod foreign;
mod keys;
mod level;
mod logfmt;
mod magic;
mod members;
mod origin;
mod prefix;
mod stack;
mod text;
mod time;

use std::borrow::Cow;

use magic_core::{DecodeError, Field, Level, Record, Value};

pub(crate) use self::text::time_of_text;
use self::{foreign::Foreign, prefix::Prefix};
use crate::notes::Notes;

/// As deep as core's parser goes.
const MAX_DEPTH: usize = 256;

/// A record as its entry alone gives it. If the entry has no MAGIC id, the record's is empty.
pub(crate) struct Decoded<'a> {
    pub(crate) record: Record<'a>,
    /// If not, it takes the time of the record before it.
    pub(crate) has_time: bool,
}

/// The record in `text`, or else nothing, and it is text. No entry's result depends on another.
pub(crate) fn decode<'a>(text: &'a str, notes: &mut Notes) -> Option<Decoded<'a>> {
    if let Some(record) = Record::from_canonical_json(text) {
        return Some(Decoded { record, has_time: true });
    }
    let Some(decoded) = read(text, None, notes) else {
        text::explain(text, notes);
        return None;
    };
    if text.len() > MAX_DEPTH && is_too_deep(&decoded.record) {
        note_too_deep(notes);
        return None;
    }
    Some(decoded)
}

/// `wrapper` stands for Docker's object, if `text` came out of one.
fn read<'a>(text: &'a str, wrapper: Option<&Prefix<'_>>, notes: &mut Notes) -> Option<Decoded<'a>> {
    let text = text.trim();
    if text.starts_with('{') {
        return read_json(text, None, wrapper, notes);
    }
    if let Some(decoded) = read_logfmt(text, wrapper, notes) {
        return Some(decoded);
    }
    if let Some((prefix, json)) = Prefix::before_json(text) {
        return (!prefix.is_log_line()).then(|| read_json(json, Some(prefix), wrapper, notes))?;
    }
    if text.starts_with('[') && Value::from_json(text).is_err_and(|error| error.is_too_deep()) {
        note_too_deep(notes);
    }
    None
}

fn read_json<'a>(
    json: &'a str,
    prefix: Option<Prefix<'a>>,
    wrapper: Option<&Prefix<'_>>,
    notes: &mut Notes,
) -> Option<Decoded<'a>> {
    // A sentence may end in JSON too, such as the body of a response.
    let is_expected = || prefix.as_ref().is_none_or(|own| own.is_word() || own.is_header());
    let fields = Value::members_from_json(json)
        .map_err(|error| match error {
            _ if error.is_too_deep() => note_too_deep(notes),
            _ if is_expected() => note_refusal(&error, notes),
            _ => {}
        })
        .ok()?;
    let outer = prefix.as_ref().or(wrapper);
    let mut decoded = if wrapper.is_none() && is_docker(&fields) {
        read_docker(fields, notes)
    } else if magic::is_magic(&fields) {
        magic::read(flat::nested(fields), outer, notes)
            .map_err(|error| note_refusal(&error, notes))
            .ok()?
    } else {
        let line = Foreign::new(magic::without_absent_members(fields));
        if line.evidence() == 0 && prefix.is_none() {
            notes.add("no record", || {
                "it counts as text: the object has no message, level or time under a known key"
                    .into()
            });
        }
        if line.evidence() == 0 || (line.evidence() == 1 && !is_expected()) {
            return None;
        }
        line.into_record(outer, notes)
    };
    prefix.into_iter().for_each(|prefix| prefix.keep_in(&mut decoded.record));
    Some(decoded)
}

fn read_logfmt<'a>(
    text: &'a str,
    wrapper: Option<&Prefix<'_>>,
    notes: &mut Notes,
) -> Option<Decoded<'a>> {
    let (prefix, pairs) = Prefix::before_pairs(text)?;
    let logfmt::Pairs { fields, bare_keys } = logfmt::parse(pairs)?;
    let with_value = fields.len() - bare_keys;
    let line = Foreign::new(fields);
    // The more a line looks like a sentence, the more of a record it has to have.
    let is_record = match line.evidence() {
        _ if bare_keys > with_value => false,
        0 => false,
        1 if bare_keys > 0 || with_value == 1 => false,
        1 | 2 => prefix.as_ref().is_none_or(Prefix::is_header),
        _ => true,
    };
    let mut decoded = is_record.then(|| line.into_record(prefix.as_ref().or(wrapper), notes))?;
    prefix.into_iter().for_each(|prefix| prefix.keep_in(&mut decoded.record));
    Some(decoded)
}

/// Whether this is a line of Docker's `json-file` driver.
fn is_docker(fields: &[Field<'_>]) -> bool {
    let text = |key| members::get(fields, key)?.as_str();
    text("log").is_some()
        && matches!(text("stream"), Some("stdout" | "stderr"))
        && text("time").is_some()
}

fn read_docker<'a>(mut fields: Vec<Field<'a>>, notes: &mut Notes) -> Decoded<'a> {
    let [log, time, stream] = ["log", "time", "stream"].map(|key| {
        let index = fields.iter().position(|field| field.key() == key);
        index.and_then(|index| into_text(fields.remove(index).into_parts().1)).unwrap_or_default()
    });
    let wrapper = Prefix::of_docker(&time, &stream);
    let mut decoded = match read(&log, Some(&wrapper), notes) {
        Some(Decoded { record, has_time }) => Decoded { record: record.into_owned(), has_time },
        None => {
            let time = time::settle(None, None, Some(&wrapper), notes);
            let mut record = Record::new("", time.unwrap_or_default(), Level::Info, "");
            foreign::set_message(&mut record, log.trim_end_matches(['\r', '\n']).to_owned().into());
            Decoded { record, has_time: time.is_some() }
        }
    };
    if !fields.is_empty() {
        let context = decoded.record.context_mut();
        fields.extend(std::mem::take(context));
        *context = members::keep_all(fields);
    }
    wrapper.keep_in(&mut decoded.record);
    decoded
}

fn note_refusal(error: &DecodeError, notes: &mut Notes) {
    notes.add("near miss", || format!("it counts as text: {error}"));
}

fn note_too_deep(notes: &mut Notes) {
    notes.add("too deep", || {
        format!("it counts as text: its JSON is nested past the limit of {MAX_DEPTH} levels")
    });
}

/// A member that has moved into the context lies deeper than it did, and has to be readable there.
fn is_too_deep(record: &Record<'_>) -> bool {
    let error = record.error().into_iter().flat_map(|error| error.members());
    let mut fields = record.context().chain(record.metadata()).chain(error);
    fields.any(|field| depth(field.value()) + 2 > MAX_DEPTH)
}

fn depth(value: &Value<'_>) -> usize {
    match value {
        Value::Array(items) => 1 + items.iter().map(depth).max().unwrap_or(0),
        Value::Object(fields) => 1 + fields.iter().map(Field::value).map(depth).max().unwrap_or(0),
        _ => 0,
    }
}

/// The text of a string or a number. In logfmt the two look alike.
fn into_text(value: Value<'_>) -> Option<Cow<'_, str>> {
    match value {
        Value::String(text) => Some(text),
        Value::Number(number) => Some(number.to_string().into()),
        _ => None,
    }
}

/// The start of a value, as a note shows it.
fn excerpt(value: &Value<'_>) -> String {
    const MAX_CHARACTERS: usize = 60;
    let json = value.to_string();
    match json.char_indices().nth(MAX_CHARACTERS) {
        Some((end, _)) => format!("{}…", &json[..end]),
        None => json,
    }
}
