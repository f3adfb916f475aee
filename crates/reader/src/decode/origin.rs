//! Where another logger's record came from: its service, process, place in the source and trace.

use std::borrow::Cow;

use magic_core::{Field, Object, Record, Trace, Value};

use super::{
    into_text,
    keys::Role,
    members::{Members, is_text},
};

/// Without one of these, `example.com:443` would pass for a place in the source.
const SOURCE_ENDINGS: [&str; 14] =
    ["go", "rs", "py", "js", "cjs", "mjs", "ts", "java", "kt", "rb", "php", "cs", "c", "cpp"];

pub(super) fn take<'a>(members: &mut Members<'a>, record: &mut Record<'a>) {
    if let Some(service) = members.take_text(Role::Service) {
        record.set_service(service);
    }
    if let Some(environment) = members.take_text(Role::Environment) {
        record.set_environment(environment);
    }
    if let Some(logger) = members.take_text(Role::Logger).or_else(|| take_placed_logger(members)) {
        record.set_logger_id(logger);
    }
    *record.trace_mut() = take_trace(members);
    let metadata = take_metadata(members);
    if !metadata.is_empty() {
        *record.metadata_mut() = metadata;
    }
}

/// pino's `name` and tracing's `target` are common words, and are known by what they stand beside.
fn take_placed_logger<'a>(members: &mut Members<'a>) -> Option<Cow<'a, str>> {
    let starts_with =
        |names: [&str; 2]| names.map(|name| members.position(name)) == [0, 1].map(Some);
    let index = if starts_with(["level", "time"]) {
        members.position("name").filter(|name| members.position("hostname") == Some(name - 1))
    } else if starts_with(["timestamp", "level"]) || members.has("fields.message") {
        members.position("target")
    } else {
        None
    };
    let index = index.filter(|index| members.at(*index).is_some_and(is_text))?;
    into_text(members.take_at(index)?)
}

fn take_metadata<'a>(members: &mut Members<'a>) -> Object<'a> {
    let is_of_a_process = |value: &Value<'_>| {
        let has = |key| value.as_object().is_some_and(|facts| facts.get(key).is_some());
        ["hostname", "pid", "platform"].into_iter().any(has)
    };
    let mut metadata = match members.take(Role::Metadata, is_of_a_process) {
        Some(Value::Object(metadata)) => metadata,
        _ => Object::new(),
    };
    let facts = [
        ("hostname", members.take(Role::Hostname, is_text)),
        ("pid", take_integer(members, Role::Pid)),
        ("source", take_source(members).map(Value::Object)),
    ];
    for (key, value) in facts {
        value.into_iter().for_each(|value| metadata.insert_beside(key, value));
    }
    while let Some(place) = members.find(Role::Bookkeeping, |_| true)
        && let Some(value) = members.remove(place)
    {
        metadata.insert_beside(place.key.path, value);
    }
    metadata
}

fn take_integer<'a>(members: &mut Members<'a>, role: Role) -> Option<Value<'a>> {
    let (place, integer) = members.all(role).find_map(|(place, value)| {
        let is_scalar = matches!(value, Value::Number(_) | Value::String(_));
        Some((place, is_scalar.then(|| value.with_text(read_integer))??))
    })?;
    members.remove(place).map(|_| integer.into())
}

/// Only one that is written again with the same digits.
fn read_integer(digits: &str) -> Option<u32> {
    digits.parse().ok().filter(|_| !digits.starts_with(['0', '+']))
}

fn take_source<'a>(members: &mut Members<'a>) -> Option<Object<'a>> {
    let (file, line) = match members.take(Role::File, is_text) {
        Some(file) => (file, take_integer(members, Role::Line)),
        None => {
            let caller = members.take(Role::Caller, |value| split_caller(value).is_some())?;
            let (file, line) = split_caller(&caller)?;
            (file.to_owned().into(), Some(line.into()))
        }
    };
    let parts = [
        ("file", Some(file)),
        ("line", line),
        ("module", members.take(Role::Module, is_text)),
        ("function", members.take(Role::Function, is_text)),
    ];
    Some(parts.into_iter().filter_map(|(key, value)| Some(Field::new(key, value?))).collect())
}

fn split_caller<'v>(caller: &'v Value<'_>) -> Option<(&'v str, u32)> {
    let (file, line) = caller.as_str()?.rsplit_once(':')?;
    SOURCE_ENDINGS.contains(&file.rsplit_once('.')?.1).then_some((file, read_integer(line)?))
}

fn take_trace<'a>(members: &mut Members<'a>) -> Option<Trace<'a>> {
    let roles = [
        ("traceId", Role::TraceId),
        ("spanId", Role::SpanId),
        ("parentSpanId", Role::ParentSpanId),
    ];
    let mut ids = Vec::from_iter(
        roles.into_iter().filter_map(|(key, role)| Some(Field::new(key, take_id(members, role)?))),
    );
    if ids.is_empty() {
        // The header also holds a version and flags, so it stays.
        let header = members.all(Role::TraceParent).find_map(|(_, value)| value.as_str())?;
        let parts = Vec::from_iter(header.splitn(5, '-'));
        if !parts.iter().map(|part| part.len()).eq([2, 32, 16, 2]) {
            return None;
        }
        ids.push(Field::new("traceId", parts[1].to_owned()));
        ids.push(Field::new("spanId", parts[2].to_owned()));
    }
    Trace::from_members(ids.into()).ok()
}

fn take_id<'a>(members: &mut Members<'a>, role: Role) -> Option<Cow<'a, str>> {
    let place = members.find(role, |id| is_text(id) || id.as_number().is_some())?;
    // Google's also names a project, so it stays.
    match members.get(place)?.as_str().and_then(|name| name.split_once("/traces/")) {
        Some((_, id)) => Some(id.to_owned().into()),
        None => into_text(members.remove(place)?),
    }
}
