//! Writing the canonical JSON line.

use super::room::{Rest, Room, append, fill, is_plain};
use crate::{Field, Number, Object, Record, Styled, Value, style::Utf16Offsets, value::NumberRepr};

impl Record<'_> {
    /// Appends the canonical JSON line, its newline included.
    pub fn write_json(&self, out: &mut Vec<u8>) {
        append(out, |room| record(room, self));
    }

    /// Writes that line at the start of `space`, and returns its length. It gives nothing unless there is
    /// room and a little to spare, and may change the bytes after the line.
    #[doc(hidden)]
    #[inline]
    pub fn write_json_over(&self, space: &mut [u8]) -> Option<usize> {
        fill(space, |room| record(room, self))
    }

    /// The canonical JSON line, its newline included.
    pub fn to_json(&self) -> String {
        let mut line = Vec::new();
        self.write_json(&mut line);
        String::from_utf8_lossy(&line).into_owned()
    }
}

impl Value<'_> {
    /// Appends the value as compact JSON.
    pub fn write_json(&self, out: &mut Vec<u8>) {
        append(out, |room| value(room, self));
    }
}

/// The members that [`Constants`](crate::Constants) hold, each after a comma: the logger id, service
/// and environment, and then the metadata.
pub(crate) fn encode_origin(model: &Record<'_>) -> (Vec<u8>, Vec<u8>) {
    let (mut names_json, mut metadata_json) = (Vec::new(), Vec::new());
    append(&mut names_json, |room| names(room, model));
    append(&mut metadata_json, |room| metadata(room, model));
    (names_json, metadata_json)
}

/// Appends `"key":value`.
pub(crate) fn write_field(field: &Field<'_>, out: &mut Vec<u8>) {
    append(out, |room| fields(room, std::slice::from_ref(field)));
}

#[inline(never)]
fn record<'a>(room: Room<'a>, record: &Record<'_>) -> Rest<'a> {
    let mut room = match record.stamped_id() {
        Some(id) => {
            let (text, millis_length, length) = id.spelling();
            let room = room.bytes(br#"{"id":""#)?.prefix(text, length)?;
            room.bytes(br#"","timestamp":"#)?.prefix(text, millis_length)?
        }
        None => {
            let room = room.bytes(br#"{"id":"#)?.string(record.id())?;
            room.bytes(br#","timestamp":"#)?.integer(record.timestamp().as_millis())?
        }
    };
    room = room.bytes(br#","schemaVersion":"v1","level":"#)?.string(record.level().as_str())?;
    room = message(room.bytes(br#","message":"#)?, record.message())?;
    room = match record.constants() {
        Some(constants) => room.bytes(constants.names_json())?,
        None => names(room, record)?,
    };
    if !record.tags().is_empty() {
        room = room
            .bytes(br#","tags":["#)?
            .list(record.tags(), |room, tag| room.string(tag))?
            .bytes(b"]")?;
    }
    room = context(room, record)?;
    if let Some(error) = record.error() {
        room = object_member(room, br#","error":"#, error.members())?;
    }
    room = match record.constants() {
        Some(constants) => room.bytes(constants.metadata_json())?,
        None => metadata(room, record)?,
    };
    if let Some(trace) = record.trace() {
        room = object_member(room, br#","trace":"#, trace.members())?;
    }
    for field in record.extra() {
        room = fields(room.bytes(b",")?, std::slice::from_ref(field))?;
    }
    room.bytes(b"}\n")
}

#[cfg_attr(not(target_os = "unknown"), inline(always))]
fn message<'a>(room: Room<'a>, message: &Styled<'_>) -> Rest<'a> {
    if !cfg!(target_os = "unknown") && is_plain(message.text()) {
        styles(room.plain_string(message.text())?, message, |offset| offset)
    } else {
        escaped_message(room, message)
    }
}

#[inline(never)]
fn escaped_message<'a>(room: Room<'a>, message: &Styled<'_>) -> Rest<'a> {
    let offsets = Utf16Offsets::new(message);
    styles(room.escaped_string(message.text())?, message, |offset| offsets.of(offset))
}

#[cfg_attr(not(target_os = "unknown"), inline(always))]
fn styles<'a>(room: Room<'a>, message: &Styled<'_>, in_utf16: impl Fn(usize) -> usize) -> Rest<'a> {
    if message.ranges().is_empty() {
        return Some(room);
    }
    let room = room.bytes(br#","styles":["#)?.list(message.ranges(), |room, range| {
        let room = room.bytes(b"[")?.integer(in_utf16(range.start()))?;
        let room = room.bytes(b",")?.integer(in_utf16(range.end()))?;
        room.bytes(b",")?.name(range.name())?.bytes(b"]")
    })?;
    room.bytes(b"]")
}

#[cfg_attr(not(target_os = "unknown"), inline(always))]
fn context<'a>(room: Room<'a>, record: &Record<'_>) -> Rest<'a> {
    let own = record.own_fields();
    let constants = record.constants().filter(|constants| !constants.context().is_empty());
    if own.is_empty() && constants.is_none() {
        return Some(room);
    }
    let mut room = room.bytes(br#","context":{"#)?;
    if let Some(constants) = constants {
        room = constants.write_context_before(own, room)?;
    }
    fields(room, own.iter().as_slice())?.bytes(b"}")
}

fn names<'a>(mut room: Room<'a>, record: &Record<'_>) -> Rest<'a> {
    for (opening, name) in [
        (r#","loggerId":"#, record.logger_id()),
        (r#","service":"#, record.service()),
        (r#","environment":"#, record.environment()),
    ] {
        if let Some(name) = name {
            room = room.bytes(opening.as_bytes())?.string(name)?;
        }
    }
    Some(room)
}

fn metadata<'a>(room: Room<'a>, record: &Record<'_>) -> Rest<'a> {
    object_member(room, br#","metadata":"#, record.metadata())
}

fn object_member<'a>(room: Room<'a>, opening: &[u8], members: &Object<'_>) -> Rest<'a> {
    if members.is_empty() { Some(room) } else { object(room.bytes(opening)?, members) }
}

fn fields<'a>(room: Room<'a>, fields: &[Field<'_>]) -> Rest<'a> {
    room.list(fields, |room, field| value(room.name(field.name())?.bytes(b":")?, field.value()))
}

#[cfg_attr(not(target_os = "unknown"), inline(always))]
fn value<'a>(room: Room<'a>, value: &Value<'_>) -> Rest<'a> {
    match value {
        Value::Null => room.bytes(b"null"),
        Value::Bool(flag) => {
            room.prefix(if *flag { b"true    " } else { b"false   " }, 5 - usize::from(*flag))
        }
        Value::Number(Number(NumberRepr::Signed(integer))) => room.integer(*integer),
        Value::Number(Number(NumberRepr::Unsigned(integer))) => room.integer(*integer),
        Value::Number(other) => number(room, other),
        Value::String(text) => room.string(text),
        Value::Array(items) => array(room, items),
        Value::Object(members) => object(room, members),
    }
}

#[inline(never)]
fn number<'a>(room: Room<'a>, number: &Number<'_>) -> Rest<'a> {
    number.with_text(|text| room.bytes(text.as_bytes()))
}

#[inline(never)]
fn array<'a>(room: Room<'a>, items: &[Value<'_>]) -> Rest<'a> {
    room.bytes(b"[")?.list(items, value)?.bytes(b"]")
}

#[inline(never)]
fn object<'a>(room: Room<'a>, members: &Object<'_>) -> Rest<'a> {
    fields(room.bytes(b"{")?, members.iter().as_slice())?.bytes(b"}")
}
