//! Making a record from the members of another logger's line.

use std::{borrow::Cow, mem};

use magic_core::{Field, Object, Record, Styled, StyledText, Value};

use super::{
    Decoded, errors, into_text,
    keys::Role,
    level::{self, Severity},
    magic,
    members::{self, Members, Place},
    origin,
    prefix::Prefix,
    time::{self, Reading},
};
use crate::notes::Notes;

/// A line that is not MAGIC, and may be no record at all.
pub(super) struct Foreign<'a> {
    members: Members<'a>,
    message: Option<Place>,
    level: Option<(Place, Severity)>,
    time: Option<(Place, Reading)>,
    is_loguru: bool,
}

impl<'a> Foreign<'a> {
    pub(super) fn new(mut fields: Vec<Field<'a>>) -> Self {
        let from_loguru = lift_from_loguru(&mut fields);
        let is_loguru = from_loguru.is_some();
        let lifted = from_loguru.or_else(|| lift_from_tracing(&mut fields));
        let mut members = Members::new(fields, lifted.unwrap_or_default());
        prefer_the_loggers_own(&mut members);

        let message = members.find(Role::Message, |value| value.as_str().is_some());
        let message =
            message.or_else(|| members.find(Role::Message, |value| value.as_number().is_some()));
        let level = members.all(Role::Level).find_map(|(place, value)| {
            Some((place, level::read(value, || level::scale(place.key.path, &members))?))
        });
        let time =
            members.all(Role::Time).find_map(|(place, value)| Some((place, time::read(value)?)));
        Self { members, message, level, time, is_loguru }
    }

    /// How many it has of a message, a level and a time.
    pub(super) fn evidence(&self) -> usize {
        // Any object may have a number for its `level` or its `event`.
        let level = self.level.filter(|(_, severity)| severity.assumed.is_none());
        let message = self.message.and_then(|place| self.members.get(place));
        let message = message.filter(|message| message.as_str().is_some() || level.is_some());
        usize::from(message.is_some())
            + usize::from(level.is_some())
            + usize::from(self.time.is_some())
    }

    pub(super) fn into_record(self, prefix: Option<&Prefix<'_>>, notes: &mut Notes) -> Decoded<'a> {
        let Self { mut members, message, level, time, is_loguru } = self;
        let stated = |role, place: Option<Place>| match place {
            Some(place) => members.get(place),
            None => members.all(role).next().map(|(_, value)| value),
        };
        let ((level_place, severity), (time_place, reading)) = (level.unzip(), time.unzip());
        let level = level::settle(severity, stated(Role::Level, level_place), prefix, notes);
        let time = time::settle(reading, stated(Role::Time, time_place), prefix, notes);
        // A value that says more than the record's level or time stays, as a field.
        let spent = [
            level_place.filter(|_| severity.is_some_and(|severity| severity.is_exact)),
            time_place.filter(|_| reading.is_some_and(Reading::is_exact)),
        ];
        spent.into_iter().flatten().for_each(|place| _ = members.remove(place));

        let mut record = Record::new("", time.unwrap_or_default(), level, "");
        let text = message.and_then(|place| into_text(members.remove(place)?)).unwrap_or_default();
        match take_styles(&mut members) {
            Some(Value::Array(styles)) => {
                record.set_message(Styled::from_wire_styles(text, &styles));
            }
            _ => set_message(&mut record, text),
        }
        let is_ours = |id: &Value<'_>| time.is_some_and(|time| magic::is_our_id(id, time));
        record.set_id(members.take(Role::Id, is_ours).and_then(into_text).unwrap_or_default());
        *record.tags_mut() = take_tags(&mut members);
        if severity.is_some_and(|severity| severity.is_success) {
            record.add_tag("success");
        }
        *record.error_mut() = errors::take(&mut members);
        origin::take(&mut members, &mut record);
        keep_the_rest(members, is_loguru, &mut record);
        Decoded { record, has_time: time.is_some() }
    }
}

/// Sets a message whose escape sequences are a logger's colours.
pub(super) fn set_message<'a>(record: &mut Record<'a>, text: Cow<'a, str>) {
    if !text.contains('\x1b') {
        return record.set_message(text);
    }
    record.set_message(StyledText::from_ansi(&text));
    let is_style = |sequence: &str| {
        let parameters = sequence.strip_prefix('[').unwrap_or_default();
        parameters.trim_start_matches(|c| matches!(c, '0'..=';')).starts_with('m')
    };
    // Any other sequence, such as a link, has no range to live on in.
    if !text.split('\x1b').skip(1).all(is_style) && record.message().text() != text {
        record.context_mut().insert("originalMessage", text);
    }
}

/// Applications name fields `message` or `time` too. A logger's habits tell its own from those.
fn prefer_the_loggers_own(members: &mut Members<'_>) {
    let [message, msg, event, level] =
        ["message", "msg", "event", "level"].map(|name| members.position(name));
    let is_numbered = level.and_then(|index| members.at(index)?.as_number()).is_some();
    let is_bunyan = members.has("v") && members.has("hostname");
    let [time, ts] = ["time", "ts"].map(|name| members.position(name));
    let short_time = if is_bunyan { time } else { time.into_iter().chain(ts).min() };
    let is_winston = message.is_some() && (members.has("timestamp") || short_time.is_none());

    if is_numbered || (msg.is_some() && !is_winston && !members.has("levelname")) {
        members.prefer(Role::Time, short_time);
        // pino writes its message after the fields, and Go's loggers before them.
        members.prefer(Role::Message, if is_numbered { members.last_position("msg") } else { msg });
    } else if message.is_some() && message < event && event < level {
        // structlog adds the event after the fields, and then the level.
        members.prefer(Role::Message, event);
    }
}

/// Takes the application's fields out of a line of tracing, and leaves the message.
fn lift_from_tracing<'a>(fields: &mut Vec<Field<'a>>) -> Option<Object<'a>> {
    let has = |key| members::get(fields, key).is_some();
    let is_nested =
        |field: &Field<'_>| field.key() == "fields" && field.value().as_object().is_some();
    let index = fields.iter().position(is_nested);
    let index = index.filter(|_| has("level") && !has("message") && !has("msg"))?;
    let Value::Object(mut lifted) = fields.remove(index).into_parts().1 else { return None };
    fields.extend(lifted.remove("message").map(|message| Field::new("fields.message", message)));
    Some(lifted)
}

/// Takes the application's fields out of a line of loguru, and gives its exception the traceback,
/// which only the formatted text has.
fn lift_from_loguru<'a>(fields: &mut Vec<Field<'a>>) -> Option<Object<'a>> {
    let [text, record] = &fields[..] else { return None };
    record.value().as_object()?.get("extra")?.as_object()?;
    let text =
        text.value().as_str().filter(|_| (text.key(), record.key()) == ("text", "record"))?;
    let stack = text.find("\nTraceback (").map(|start| text[start..].trim().to_owned());

    let Value::Object(mut record) = fields.pop()?.into_parts().1 else { return None };
    if let Some((exception, stack)) = members::object_mut(&mut record, "exception").zip(stack) {
        exception.insert_beside("stack", stack);
        exception.retain(|member| member.key() != "traceback" || member.value().as_str().is_some());
    }
    let Some(Value::Object(extra)) = record.remove("extra") else { return None };
    fields.push(Field::new("record", record));
    Some(extra)
}

/// Our logfmt has the ranges as JSON in a string.
fn take_styles<'a>(members: &mut Members<'a>) -> Option<Value<'a>> {
    let (place, styles) = members.all(Role::Styles).find_map(|(place, value)| {
        let styles = value.as_str().map_or(Ok(value.as_borrowed()), Value::from_json).ok()?;
        magic::are_ranges(&styles).then(|| (place, styles.into_owned()))
    })?;
    members.remove(place);
    Some(styles)
}

fn take_tags<'a>(members: &mut Members<'a>) -> Vec<Cow<'a, str>> {
    let are_tags = |value: &Value<'_>| match value {
        Value::Array(tags) => tags.iter().all(|tag| tag.as_str().is_some()),
        _ => value.as_str().is_some_and(|tags| !tags.contains(' ') && !tags.is_empty()),
    };
    match members.take(Role::Tags, are_tags) {
        Some(Value::Array(mut tags)) => tags.to_mut().drain(..).filter_map(into_text).collect(),
        Some(Value::String(tags)) => tags.split(',').map(|tag| tag.to_owned().into()).collect(),
        _ => Vec::new(),
    }
}

fn keep_the_rest<'a>(members: Members<'a>, is_loguru: bool, record: &mut Record<'a>) {
    let mut context = Vec::from_iter(mem::take(record.context_mut()));
    // loguru's two members come before the fields lifted out of them, which may have the same names.
    let mut bookkeeping = Vec::from_iter(if is_loguru { &["record", "text"][..] } else { &[] });
    for (key, value) in members.into_rest() {
        match (key.strip_prefix("context."), value) {
            (_, value) if bookkeeping.pop_if(|own| **own == key).is_some() => {
                record.metadata_mut().insert_beside(key, value);
            }
            (_, Value::Object(fields)) if key == "context" => context.extend(fields),
            (Some(key), value) => context.push(Field::new(key.to_owned(), value)),
            (None, value) => context.push(Field::new(key, value)),
        }
    }
    *record.context_mut() = members::keep_all(context);
}
