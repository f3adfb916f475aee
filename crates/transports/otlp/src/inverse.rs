//! The MAGIC records in an OTLP request: the inverse of the transport's mapping, for any sender.
//!
//! An attribute that is not as the mapping writes it stays a field, so nothing is lost.

use base64::{Engine, engine::general_purpose::STANDARD};
use magic_core::{
    Array, ErrorInfo, Field, Level, Object, OwnedRecord, Record, Styled, Timestamp, Trace, Value,
};
use opentelemetry_proto::tonic::{
    collector::logs::v1::ExportLogsServiceRequest,
    common::v1::{AnyValue, KeyValue, any_value},
    logs::v1::LogRecord,
};

use crate::mapping::{EXCEPTION, UID};

/// The records in order, each with whether it came with a time. One without has `arrival`, and one without
/// an id has an empty one.
pub fn records(
    request: ExportLogsServiceRequest,
    arrival: Timestamp,
) -> impl Iterator<Item = (OwnedRecord, bool)> {
    request.resource_logs.into_iter().flat_map(move |logs| {
        let resource = object(logs.resource.unwrap_or_default().attributes);
        let scopes = logs.scope_logs.into_iter().flat_map(|logs| {
            let name = logs.scope.unwrap_or_default().name;
            logs.log_records.into_iter().map(move |log| (name.clone(), log))
        });
        scopes.map(move |(scope, log)| record(&resource, scope, log, arrival))
    })
}

/// A list of attributes as an object.
pub fn object(pairs: Vec<KeyValue>) -> Object<'static> {
    pairs.into_iter().map(|pair| Field::new(pair.key, value(pair.value))).collect()
}

fn record(
    resource: &Object<'static>,
    scope: String,
    log: LogRecord,
    arrival: Timestamp,
) -> (OwnedRecord, bool) {
    let mut attributes = Attributes(object(log.attributes));
    for (key, json) in attributes.object("magic.exact").into_iter().flatten().map(Field::into_parts)
    {
        let exact = Value::from_json(&json.to_text()).map(Value::into_owned);
        attributes.0.insert(key, exact.unwrap_or(json));
    }
    let nanos =
        [log.time_unix_nano, log.observed_time_unix_nano].into_iter().find(|nanos| *nanos > 0);
    let millis = attributes.take("magic.timestamp", |millis| millis.as_number()?.as_i64());
    let millis = millis.or(nanos.map(|nanos| (nanos / 1_000_000) as i64));
    let level = match log.severity_number {
        number @ 1..=24 => Level::ALL[(number as usize - 1) / 4],
        _ => log.severity_text.parse().unwrap_or(Level::Info),
    };
    let text = match value(log.body) {
        Value::Null => log.event_name.clone(),
        body => body.to_text().into_owned(),
    };
    let message = Styled::from_wire_styles(text, &attributes.list("magic.styles"));
    let id = attributes.text(UID).unwrap_or_default();
    let mut record =
        Record::new(id, millis.map_or(arrival, Timestamp::from_millis), level, message);

    let is_ours = scope == "magiclogger";
    let scope = Some(scope).filter(|name| !is_ours && !name.is_empty());
    attributes
        .text("magic.loggerId")
        .or(scope)
        .into_iter()
        .for_each(|name| record.set_logger_id(name));
    let tags = attributes.list("magic.tags");
    *record.tags_mut() = tags.iter().map(|tag| tag.to_text().into_owned().into()).collect();
    *record.extra_mut() = attributes.object("magic.extra").unwrap_or_default();
    *record.metadata_mut() = attributes.object("magic.metadata").unwrap_or_default();
    add_resource(&mut record, resource);
    *record.error_mut() = attributes.error(is_ours);
    *record.trace_mut() = attributes.trace(&log.trace_id, &log.span_id);
    if !log.event_name.is_empty() {
        attributes.0.insert_beside("event.name", log.event_name);
    }
    let clashing = attributes.object("magic.context").into_iter().flatten();
    *record.context_mut() = attributes.0.into_iter().chain(clashing).collect();
    (record, millis.is_some())
}

fn add_resource(record: &mut OwnedRecord, resource: &Object<'static>) {
    for attribute in resource {
        let value = attribute.value().clone();
        match (attribute.key(), value) {
            ("service.name", Value::String(name)) => record.set_service(name),
            ("deployment.environment.name" | "deployment.environment", Value::String(name)) => {
                record.set_environment(name);
            }
            ("host.name", value) => record.metadata_mut().insert_beside("hostname", value),
            ("process.pid", value) => record.metadata_mut().insert_beside("pid", value),
            (key, value) => record.metadata_mut().insert_beside(key.to_owned(), value),
        }
    }
}

/// Those that have not been given a place yet.
struct Attributes(Object<'static>);

impl Attributes {
    /// Removes the attribute, if `read` makes something of it.
    fn take<T>(&mut self, key: &str, read: impl FnOnce(&Value<'static>) -> Option<T>) -> Option<T> {
        read(self.0.get(key)?).inspect(|_| _ = self.0.remove(key))
    }

    fn text(&mut self, key: &str) -> Option<String> {
        self.take(key, |value| value.as_str().map(str::to_owned))
    }

    fn object(&mut self, key: &str) -> Option<Object<'static>> {
        self.take(key, |value| value.as_object().cloned())
    }

    fn list(&mut self, key: &str) -> Array<'static> {
        self.take(key, |value| value.as_array().cloned()).unwrap_or_default()
    }

    /// The transport writes every error whole, so in its records `exception.*` alone are fields.
    fn error(&mut self, is_ours: bool) -> Option<ErrorInfo<'static>> {
        let whole = self
            .take("magic.error", |error| ErrorInfo::from_members(error.as_object()?.clone()).ok());
        let has = |key: &&str| self.0.get(key).and_then(Value::as_str).is_some();
        if whole.is_none() && (is_ours || !EXCEPTION[..2].iter().any(has)) {
            return None;
        }
        let [name, message, stack] = EXCEPTION.map(|key| self.text(key));
        whole.or_else(|| {
            let error = ErrorInfo::new(name.unwrap_or("Error".into()), message.unwrap_or_default());
            Some(stack.into_iter().fold(error, ErrorInfo::with_stack))
        })
    }

    fn trace(&mut self, trace_id: &[u8], span_id: &[u8]) -> Option<Trace<'static>> {
        let rest = self.object("magic.trace");
        let hex = |id: &[u8]| String::from_iter(id.iter().map(|byte| format!("{byte:02x}")));
        let ids = [("traceId", trace_id), ("spanId", span_id)].into_iter();
        let ids = ids.filter(|(_, id)| id.iter().any(|byte| *byte != 0));
        let ids = Vec::from_iter(ids.map(|(key, id)| Field::new(key, hex(id))));
        if ids.is_empty() && rest.is_none() {
            return None;
        }
        let trace =
            Trace::from_members(ids.into_iter().chain(rest.into_iter().flatten()).collect());
        trace.map_err(|members| self.0.insert("magic.trace", members)).ok()
    }
}

fn value(any: Option<AnyValue>) -> Value<'static> {
    match any.and_then(|any| any.value) {
        Some(any_value::Value::StringValue(text)) => text.into(),
        Some(any_value::Value::BoolValue(flag)) => flag.into(),
        Some(any_value::Value::IntValue(integer)) => integer.into(),
        Some(any_value::Value::DoubleValue(float)) => float.into(),
        Some(any_value::Value::BytesValue(bytes)) => STANDARD.encode(bytes).into(),
        Some(any_value::Value::ArrayValue(array)) => {
            Array::from_iter(array.values.into_iter().map(|item| value(Some(item)))).into()
        }
        Some(any_value::Value::KvlistValue(list)) => object(list.values).into(),
        // An index into a table of strings, which only profiles have.
        _ => Value::Null,
    }
}
