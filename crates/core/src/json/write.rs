//! Writing the canonical JSON line.

use super::string::write_string;
use crate::{Field, Object, Record, Styled, Value, style::Utf16Offsets};

impl Record<'_> {
    /// Appends the canonical JSON line, its newline included.
    pub fn write_json(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(br#"{"id":"#);
        write_string(self.id(), out);
        out.extend_from_slice(br#","timestamp":"#);
        write_integer(self.timestamp().as_millis(), out);
        out.extend_from_slice(br#","schemaVersion":"v1","level":""#);
        out.extend_from_slice(self.level().as_str().as_bytes());
        out.extend_from_slice(br#"","message":"#);
        write_string(self.message().text(), out);
        write_styles(self.message(), out);
        match self.constants() {
            Some(constants) => out.extend_from_slice(constants.names_json()),
            None => write_names(self, out),
        }
        if !self.tags().is_empty() {
            out.extend_from_slice(br#","tags":["#);
            for tag in self.tags() {
                write_string(tag, out);
                out.push(b',');
            }
            close(b']', out);
        }
        write_context(self, out);
        if let Some(error) = self.error() {
            write_object_member(br#","error":"#, error.members(), out);
        }
        match self.constants() {
            Some(constants) => out.extend_from_slice(constants.metadata_json()),
            None => write_metadata(self, out),
        }
        if let Some(trace) = self.trace() {
            write_object_member(br#","trace":"#, trace.members(), out);
        }
        out.push(b',');
        self.extra().for_each(|field| write_field(field, out));
        close(b'}', out);
        out.push(b'\n');
    }

    /// The canonical JSON line, its newline included.
    pub fn to_json(&self) -> String {
        let mut line = Vec::new();
        self.write_json(&mut line);
        String::from_utf8_lossy(&line).into_owned()
    }
}

fn write_styles(message: &Styled<'_>, out: &mut Vec<u8>) {
    if message.ranges().is_empty() {
        return;
    }
    let offsets = Utf16Offsets::new(message);
    out.extend_from_slice(br#","styles":["#);
    for range in message.ranges() {
        out.push(b'[');
        for offset in [range.start(), range.end()] {
            write_integer(offsets.of(offset), out);
            out.push(b',');
        }
        write_string(range.descriptor(), out);
        out.extend_from_slice(b"],");
    }
    close(b']', out);
}

fn write_context(record: &Record<'_>, out: &mut Vec<u8>) {
    let own = record.own_fields();
    let constants = record.constants().filter(|constants| !constants.context().is_empty());
    if own.is_empty() && constants.is_none() {
        return;
    }
    out.extend_from_slice(br#","context":{"#);
    if let Some(constants) = constants {
        for (field, json) in constants.encoded_context() {
            if own.get(field.key()).is_none() {
                out.extend_from_slice(json);
            }
        }
    }
    own.iter().for_each(|field| write_field(field, out));
    close(b'}', out);
}

/// Appends the members `loggerId`, `service` and `environment`, each after a comma.
pub(crate) fn write_names(record: &Record<'_>, out: &mut Vec<u8>) {
    for (opening, name) in [
        (r#","loggerId":"#, record.logger_id()),
        (r#","service":"#, record.service()),
        (r#","environment":"#, record.environment()),
    ] {
        if let Some(name) = name {
            out.extend_from_slice(opening.as_bytes());
            write_string(name, out);
        }
    }
}

/// Appends the member `metadata` after a comma.
pub(crate) fn write_metadata(record: &Record<'_>, out: &mut Vec<u8>) {
    write_object_member(br#","metadata":"#, record.metadata(), out);
}

fn write_object_member(opening: &[u8], object: &Object<'_>, out: &mut Vec<u8>) {
    if !object.is_empty() {
        out.extend_from_slice(opening);
        write_object(object, out);
    }
}

/// Appends `"key":value,`.
#[inline]
pub(crate) fn write_field(field: &Field<'_>, out: &mut Vec<u8>) {
    write_string(field.key(), out);
    out.push(b':');
    write_value(field.value(), out);
    out.push(b',');
}

pub(crate) fn write_value(value: &Value<'_>, out: &mut Vec<u8>) {
    match value {
        Value::Null => out.extend_from_slice(b"null"),
        Value::Bool(true) => out.extend_from_slice(b"true"),
        Value::Bool(false) => out.extend_from_slice(b"false"),
        Value::Number(number) => number.with_text(|text| out.extend_from_slice(text.as_bytes())),
        Value::String(text) => write_string(text, out),
        Value::Array(items) => {
            out.push(b'[');
            for item in items.iter() {
                write_value(item, out);
                out.push(b',');
            }
            close(b']', out);
        }
        Value::Object(object) => write_object(object, out),
    }
}

fn write_object(object: &Object<'_>, out: &mut Vec<u8>) {
    out.push(b'{');
    object.iter().for_each(|field| write_field(field, out));
    close(b'}', out);
}

#[inline]
fn write_integer(value: impl itoa::Integer, out: &mut Vec<u8>) {
    out.extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
}

/// Ends a list whose items were each written with a comma after them.
#[inline]
fn close(bracket: u8, out: &mut Vec<u8>) {
    match out.last_mut() {
        Some(last @ b',') => *last = bracket,
        _ => out.push(bracket),
    }
}
