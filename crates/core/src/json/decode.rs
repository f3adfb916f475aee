//! Making a record from any variant of the wire form.
//!
//! Nothing that was read is thrown away. A member that MAGIC v1 does not define stays at the top
//! level, and a defined one of the wrong shape moves into `context`, so that the record still meets
//! the schema when it is written again.

use std::borrow::Cow;

use super::{
    DecodeError, MEMBERS, SCHEMA_ID,
    time::{read_millis, read_time},
};
use crate::{
    ErrorInfo, Field, Level, Object, Record, StyleRange, Styled, StyledText, Timestamp, Trace,
    Value, style,
};

impl<'a> Record<'a> {
    /// Reads a JSON line, borrowing from it.
    ///
    /// A record needs a `message`, a `level` and a time. Beside the canonical form this takes ISO
    /// times, epoch times in other units, `timestampMs`, `plainMessage` beside an ANSI `message`,
    /// ranges as `{start,end,styles}`, `null` members and a missing `id`. Ranges out of bounds are
    /// clamped, and one that splits a character is widened.
    ///
    /// # Errors
    ///
    /// Fails if `line` is not JSON, lacks a needed member, or is of a later schema version.
    pub fn from_json(line: &'a str) -> Result<Self, DecodeError> {
        match Self::from_canonical_json(line) {
            Some(record) => Ok(record),
            None => Self::from_value(Value::from_json(line)?, 0),
        }
    }

    /// Reads a parsed record, as [`Record::from_json`] does.
    ///
    /// A record without an id gets one from [`Record::derive_id`], for its `position`.
    ///
    /// # Errors
    ///
    /// Fails if `value` is no object, lacks a needed member, or is of a later schema version.
    pub fn from_value(value: Value<'a>, position: u64) -> Result<Self, DecodeError> {
        let mut record = Self::from_value_without_deriving_id(value)?;
        if record.id().is_empty() {
            record.derive_id(position);
        }
        Ok(record)
    }

    /// Like [`Record::from_value`], but a record without an id is left with an empty one.
    ///
    /// # Errors
    ///
    /// Fails as that does.
    #[doc(hidden)]
    pub fn from_value_without_deriving_id(value: Value<'a>) -> Result<Self, DecodeError> {
        let Value::Object(mut members) = value else {
            return Err(DecodeError::not_a_record("it is not a JSON object"));
        };
        if members.get("message") == Some(&Value::Null) && members.get("plainMessage").is_none() {
            members.insert("message", "");
        }
        let names_our_schema = |member: &Field<'_>| {
            member.key() == "$schema" && member.value().as_str() == Some(SCHEMA_ID)
        };
        members.retain(|member| !is_absent(member) && !names_our_schema(member));
        let declared = take_version(&mut members)?;
        let timestamp = take_time(&mut members, declared)?;
        let (level, is_success) = take_level(&mut members)?;
        let message = take_message(&mut members)?;

        let mut record = Self::new("", timestamp, level, message);
        let (mut extra, mut misfits) = (Vec::new(), Vec::new());
        for (key, value) in members.into_iter().map(Field::into_parts) {
            if !MEMBERS.contains(&&*key) {
                extra.push(Field::new(key, value));
            } else if let Err(value) = record.read_member(&key, value) {
                misfits.push((key, value));
            }
        }
        *record.extra_mut() = extra.into();
        for (key, value) in misfits {
            record.context_mut().insert_beside(key, value);
        }
        if is_success {
            record.add_tag("success");
        }
        Ok(record)
    }

    /// Stands in for a line of a log that is no record: it is `info`, and tagged `magic.text`. Its id
    /// is from [`Record::derive_id`], for its `position`.
    pub fn from_text(text: impl Into<Cow<'a, str>>, timestamp: Timestamp, position: u64) -> Self {
        let mut record = Self::new("", timestamp, Level::Info, text.into());
        record.add_tag("magic.text");
        record.derive_id(position);
        record
    }

    /// Sets an optional member, or gives its value back if that has the wrong shape.
    pub(super) fn read_member(&mut self, key: &str, value: Value<'a>) -> Result<(), Value<'a>> {
        match (key, value) {
            ("id", Value::String(id)) => self.set_id(id),
            ("loggerId", Value::String(name)) => self.set_logger_id(name),
            ("service", Value::String(name)) => self.set_service(name),
            ("environment", Value::String(name)) => self.set_environment(name),
            ("context", Value::Object(context)) => *self.context_mut() = context,
            ("metadata", Value::Object(metadata)) => *self.metadata_mut() = metadata,
            ("tags", Value::String(tag)) => self.add_tag(tag),
            ("tags", Value::Array(tags)) if tags.iter().all(|tag| tag.as_str().is_some()) => {
                self.tags_mut().extend(tags.into_vec().into_iter().filter_map(into_text));
            }
            ("error", error) => *self.error_mut() = Some(read_error(error)?),
            ("trace", Value::Object(mut trace)) => {
                trace.retain(|member| *member.value() != Value::Null);
                let trace = Trace::from_members(trace)?;
                *self.trace_mut() = Some(trace).filter(|trace| !trace.members().is_empty());
            }
            (_, value) => return Err(value),
        }
        Ok(())
    }
}

fn is_absent(member: &Field<'_>) -> bool {
    let is_ours = |key| MEMBERS.contains(&key) || matches!(key, "timestampMs" | "plainMessage");
    matches!(member.value(), Value::Null) && is_ours(member.key())
}

fn into_text(value: Value<'_>) -> Option<Cow<'_, str>> {
    if let Value::String(text) = value { Some(text) } else { None }
}

/// Returns whether the record says that it is MAGIC v1.
fn take_version(members: &mut Object<'_>) -> Result<bool, DecodeError> {
    let Some(version) = members.remove("schemaVersion") else { return Ok(false) };
    let name = version.to_text();
    match name.trim_start_matches(['v', 'V']).split('.').next() {
        Some("1") => Ok(true),
        _ => Err(DecodeError::not_a_record(format!("its `schemaVersion` is {version}, not v1"))),
    }
}

fn take_time(members: &mut Object<'_>, declared: bool) -> Result<Timestamp, DecodeError> {
    // Ten digits of milliseconds would be early 1970, so they are taken for seconds unless an id of
    // our form vouches for them.
    let id = members.get("id").and_then(Value::as_str).and_then(|id| id.split_once('-'));
    let is_credible = |time: &Timestamp| {
        time.as_millis().checked_ilog10() != Some(9)
            || id.is_some_and(|(millis, serial)| {
                millis.parse() == Ok(time.as_millis()) && serial.len() == 13
            })
    };
    let [stated, millis] =
        [("timestamp", declared), ("timestampMs", true)].map(|(key, is_millis)| {
            let value = members.get(key)?;
            read_millis(value)
                .filter(|time| is_millis && is_credible(time))
                .or_else(|| read_time(value))
        });
    // A member that says something else than the chosen time stays, so that nothing is lost.
    let chosen = stated.or(millis);
    if stated.is_some() {
        members.remove("timestamp");
    }
    if millis == chosen {
        members.remove("timestampMs");
    }
    chosen.ok_or_else(|| match members.get("timestamp") {
        Some(value) => DecodeError::not_a_record(format!("its `timestamp` {value} is not a time")),
        None => DecodeError::not_a_record("it has no `timestamp`"),
    })
}

/// Also returns whether the level was `success`, which is `info` with a tag.
fn take_level(members: &mut Object<'_>) -> Result<(Level, bool), DecodeError> {
    match members.remove("level").and_then(into_text) {
        Some(name) if name.eq_ignore_ascii_case("success") => Ok((Level::Info, true)),
        Some(name) => match name.parse() {
            Ok(level) => Ok((level, false)),
            Err(error) => Err(DecodeError::not_a_record(error.to_string())),
        },
        None => Err(DecodeError::not_a_record("it has no `level` string")),
    }
}

/// Only a `plainMessage` marks `message` as ANSI. Without one, an escape sequence is a user's text.
fn take_message<'a>(members: &mut Object<'a>) -> Result<Styled<'a>, DecodeError> {
    let mut take_text = |key| {
        members.get(key)?.as_str()?;
        members.remove(key).and_then(into_text)
    };
    let (text, mut ranges) = match (take_text("message"), take_text("plainMessage")) {
        (Some(ansi), Some(plain)) => {
            let styled = StyledText::from_ansi(&ansi);
            if styled.text() == plain {
                (plain, styled.ranges().to_vec())
            } else {
                members.insert_beside("originalMessage", ansi);
                (plain, Vec::new())
            }
        }
        (Some(text), None) | (None, Some(text)) => (text, Vec::new()),
        (None, None) => return Err(DecodeError::not_a_record("it has no `message` string")),
    };
    if let Some(Value::Array(styles)) = members.get("styles") {
        let stated: Vec<_> = styles.iter().filter_map(read_range).collect();
        if stated.len() == styles.len() {
            members.remove("styles");
        }
        if !stated.is_empty() {
            ranges = style::from_utf16(&text, stated);
        }
    }
    Ok(Styled::with_ranges(text, ranges))
}

impl<'a> Styled<'a> {
    /// Undoes [`Styled::to_wire_styles`]. An item that is no range is left out.
    pub fn from_wire_styles(text: impl Into<Cow<'a, str>>, styles: &[Value<'_>]) -> Self {
        let text = text.into();
        let ranges = style::from_utf16(&text, styles.iter().filter_map(read_range).collect());
        Self::with_ranges(text, ranges)
    }
}

/// Reads `[start, end, style]` or `{start, end, styles}`, with its offsets still in UTF-16.
fn read_range(range: &Value<'_>) -> Option<StyleRange<'static>> {
    let (start, end, style) = match range {
        Value::Array(items) if items.len() == 3 => (&items[0], &items[1], &items[2]),
        Value::Object(range) => {
            (range.get("start")?, range.get("end")?, range.get("styles").or(range.get("style"))?)
        }
        _ => return None,
    };
    let descriptor = match style {
        Value::Array(parts) => {
            parts.iter().map(Value::as_str).collect::<Option<Vec<_>>>()?.join(".")
        }
        // The format lets a style be an ANSI code.
        Value::String(code) if code.starts_with('\x1b') => {
            StyledText::from_ansi(&format!("{code}.")).ranges().first()?.descriptor().to_owned()
        }
        style => style.as_str()?.to_owned(),
    };
    // The cast saturates, which clamps a negative or huge offset.
    let offset = |value: &Value<'_>| Some(value.as_number()?.as_f64() as usize);
    Some(StyleRange::new(offset(start)?..offset(end)?, descriptor))
}

fn read_error(error: Value<'_>) -> Result<ErrorInfo<'_>, Value<'_>> {
    const UNNAMED: &str = "Error";
    let mut members = match error {
        Value::String(message) => return Ok(ErrorInfo::new(UNNAMED, message)),
        Value::Object(members) if members.get("message").is_some_and(|m| m.as_str().is_some()) => {
            members
        }
        other => return Err(other),
    };
    let is_defined = |key: &str| matches!(key, "name" | "stack" | "code" | "cause");
    members.retain(|member| *member.value() != Value::Null || !is_defined(member.key()));
    if members.get("name").is_none() {
        members = [Field::new("name", UNNAMED)].into_iter().chain(members).collect();
    }
    if let Some((_, cause)) = members.iter_mut().find(|(key, _)| *key == "cause") {
        *cause = match read_error(std::mem::take(cause)) {
            Ok(mut error) => std::mem::take(error.members_mut()).into(),
            Err(other) => other,
        };
    }
    Ok(ErrorInfo::from_members(members)?)
}
