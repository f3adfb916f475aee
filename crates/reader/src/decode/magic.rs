//! Telling a MAGIC line from another logger's, and reading one whose level or time is odd.
//!
//! Stores drop a record whose id they have seen. So a made-up id in place of a real one does little
//! harm, while an order's `id` taken for the record's loses every later line about that order.

use magic_core::{DecodeError, Field, Level, MEMBERS, Object, Record, SCHEMA_ID, Timestamp, Value};

use super::{
    Decoded, excerpt, level,
    members::get,
    prefix::Prefix,
    time::{self, Reading},
};
use crate::notes::Notes;

pub(super) fn is_magic(fields: &[Field<'_>]) -> bool {
    let has = |key| get(fields, key).is_some();
    let has_our_shape = || {
        let time = get(fields, "timestamp").and_then(Value::as_number);
        time.is_some_and(|time| time.is_integer())
            && get(fields, "schemaVersion").is_none_or(is_first_version)
            && fields.iter().all(is_defined)
    };
    let has_our_id = || {
        let (id, time) = (get(fields, "id")?, get(fields, "timestamp")?);
        is_our_id(id, Timestamp::from_value(time)?).then_some(())
    };
    // pino and Go's loggers may pass on a payload with any of the marks, but they write `msg`.
    let is_anothers = has("msg") && (has("time") || has("ts"));
    (has("message") || has("plainMessage"))
        && (has_our_id().is_some()
            || (!is_anothers && (is_marked(fields) || has("timestampMs") || has_our_shape())))
}

fn is_defined(field: &Field<'_>) -> bool {
    MEMBERS.contains(&field.key())
}

/// A line with nothing but our members may be MAGIC with no mark of it, where `null` means absent.
pub(super) fn without_absent_members(mut fields: Vec<Field<'_>>) -> Vec<Field<'_>> {
    if fields.iter().all(is_defined) {
        fields.retain(|field| match field.value() {
            Value::Null => false,
            Value::Array(ranges) => !ranges.is_empty() || field.key() != "styles",
            _ => true,
        });
    }
    fields
}

fn is_first_version(version: &Value<'_>) -> bool {
    version.with_text(|text| text.split('.').next() == Some("1")) || *version == Value::Null
}

/// Whether the line has what only a producer of MAGIC would write.
fn is_marked(fields: &[Field<'_>]) -> bool {
    let text = |key| get(fields, key)?.as_str();
    let number = text("schemaVersion").and_then(|version| version.strip_prefix(['v', 'V']));
    number.is_some_and(|number| number.starts_with(|c: char| c.is_ascii_digit()))
        || text("$schema") == Some(SCHEMA_ID)
        || text("plainMessage").is_some()
        || get(fields, "styles").is_some_and(are_ranges)
}

pub(super) fn are_ranges(styles: &Value<'_>) -> bool {
    let is_range = |range: &Value<'_>| match range {
        Value::Array(parts) => {
            matches!(parts[..], [Value::Number(_), Value::Number(_), Value::String(_)])
        }
        Value::Object(parts) => {
            let is_offset = |key| parts.get(key).and_then(Value::as_number).is_some();
            is_offset("start") && is_offset("end") && parts.len() == 3
        }
        _ => false,
    };
    styles.as_array().is_some_and(|ranges| !ranges.is_empty() && ranges.iter().all(is_range))
}

/// Whether it is the record's own millisecond, a dash and the 13 digits that our loggers write.
pub(super) fn is_our_id(id: &Value<'_>, time: Timestamp) -> bool {
    serial_digits(id, time) == Some(13)
}

/// The length of the serial, in an id that starts with about this time.
fn serial_digits(id: &Value<'_>, time: Timestamp) -> Option<usize> {
    let (millis, serial) = id.as_str()?.rsplit_once('-')?;
    let is_near = millis.parse::<i64>().ok()?.abs_diff(time.as_millis()) < 1000;
    let is_digit = |byte: u8| byte.is_ascii_digit() || byte.is_ascii_lowercase();
    (is_near && serial.bytes().all(is_digit)).then_some(serial.len())
}

pub(super) fn read<'a>(
    fields: Vec<Field<'a>>,
    prefix: Option<&Prefix<'_>>,
    notes: &mut Notes,
) -> Result<Decoded<'a>, DecodeError> {
    let is_marked = is_marked(&fields);
    let mut members = Object::from(fields);
    // What core would refuse the whole record for becomes a field.
    let mut odd = Vec::new();
    mend_level(&mut members, &mut odd, prefix, notes);
    let has_time = mend_time(&mut members, &mut odd, prefix, notes);
    let is_odd = |message: &Value<'_>| !matches!(message, Value::String(_) | Value::Null);
    if members.get("message").is_some_and(is_odd) {
        replace(&mut members, "message", Value::Null, &mut odd);
    }

    let mut record = Record::from_value_without_deriving_id(members.into())?;
    for (key, value) in odd {
        record.context_mut().insert_beside(key, value);
    }
    let id = Value::from(record.id());
    // The TypeScript logger's serial is shorter than ours, and a Redis stream's is shorter still.
    let is_ours = || serial_digits(&id, record.timestamp()).is_some_and(|digits| digits >= 6);
    if !record.id().is_empty() && !is_marked && !is_ours() {
        let id = id.into_owned();
        notes.add("unmarked id", || {
            format!(
                "the id {} is kept as a field, since another logger may have written it; \
                 add \"schemaVersion\":\"v1\" to make it the record's",
                excerpt(&id)
            )
        });
        record.set_id("");
        record.context_mut().insert_beside("id", id);
    }
    Ok(Decoded { record, has_time })
}

type Odd<'a> = Vec<(&'static str, Value<'a>)>;

fn replace<'a>(members: &mut Object<'a>, key: &'static str, new: Value<'a>, odd: &mut Odd<'a>) {
    odd.extend(members.remove(key).filter(|old| *old != Value::Null).map(|old| (key, old)));
    members.insert(key, new);
}

fn mend_level<'a>(
    members: &mut Object<'a>,
    odd: &mut Odd<'a>,
    prefix: Option<&Prefix<'_>>,
    notes: &mut Notes,
) {
    let stated = members.get("level");
    let is_known =
        |name: &str| name.parse::<Level>().is_ok() || name.eq_ignore_ascii_case("success");
    if stated.and_then(Value::as_str).is_some_and(is_known) {
        return;
    }
    let severity = stated.and_then(|value| level::read(value, || None));
    let name = level::settle(severity, stated, prefix, notes).as_str();
    match severity {
        Some(severity) if severity.is_exact && !severity.is_success => {
            members.insert("level", name)
        }
        _ => replace(members, "level", name.into(), odd),
    }
}

/// Returns whether there is a time.
fn mend_time<'a>(
    members: &mut Object<'a>,
    odd: &mut Odd<'a>,
    prefix: Option<&Prefix<'_>>,
    notes: &mut Notes,
) -> bool {
    let stated = members.get("timestamp");
    let is_epoch = |value: &Value<'_>| {
        let is_number = value.as_number().is_some();
        is_number && Timestamp::from_value(value).is_some()
    };
    if stated.is_some_and(is_epoch) {
        return true;
    }
    let reading = stated.and_then(time::read);
    let millis = members.get("timestampMs").filter(|millis| is_epoch(millis));
    if millis.is_some() && reading.is_none_or(|reading| !reading.is_certain()) {
        // Core prefers `timestamp` if it can read it, and that would be a guess.
        replace(members, "timestamp", Value::Null, odd);
        return true;
    }
    let time = time::settle(reading, stated, prefix, notes);
    let iso = time.unwrap_or_default().to_string();
    match reading.is_some_and(Reading::is_exact) {
        true => members.insert("timestamp", iso),
        false => replace(members, "timestamp", iso.into(), odd),
    }
    time.is_some()
}
