//! A MAGIC record as an OTLP log record. Nothing is left out, so the mapping can be undone.
//!
//! A record waits in the queue as its [`Origin`], after a length, and then as a `log_records` field of
//! a `ScopeLogs`. Those bytes are never stored, so their form is free to change.

use magic_core::{BoxError, Field, Formatter, Object, Record, Trace, Value};
use prost::Message;

use crate::{Protocol, protobuf::Writer};

/// The field of `ScopeLogs`.
const LOG_RECORDS: u32 = 2;
// The fields of `LogRecord`.
const TIME: u32 = 1;
const SEVERITY_NUMBER: u32 = 2;
const SEVERITY_TEXT: u32 = 3;
const BODY: u32 = 5;
const ATTRIBUTES: u32 = 6;
const FLAGS: u32 = 8;
const TRACE_ID: u32 = 9;
const SPAN_ID: u32 = 10;
const OBSERVED_TIME: u32 = 11;

pub(crate) const UID: &str = "log.record.uid";
pub(crate) const EXCEPTION: [&str; 3] =
    ["exception.type", "exception.message", "exception.stacktrace"];

/// Encodes each record as it is logged, which leaves little for the sender to do.
pub(crate) struct OtlpFormat(pub(crate) Protocol);

impl Formatter for OtlpFormat {
    fn format(&self, record: &Record<'_>, out: &mut Vec<u8>) -> Result<(), BoxError> {
        let mut writer = Writer::new(out, self.0);
        writer.delimited(|origin| Origin::write(record, origin));
        writer.message(LOG_RECORDS, |log| write_record(record, log));
        Ok(())
    }

    fn content_type(&self) -> &str {
        "application/octet-stream"
    }
}

/// The encoded [`Origin`] and the log record in what [`OtlpFormat`] wrote.
pub(crate) fn split(mut formatted: &[u8]) -> Option<(&[u8], &[u8])> {
    let length = prost::decode_length_delimiter(&mut formatted).ok()?;
    formatted.split_at_checked(length)
}

/// The members of a record that belong to its resource.
#[derive(Message)]
pub(crate) struct Origin {
    #[prost(string, optional, tag = "1")]
    service: Option<String>,
    #[prost(string, optional, tag = "2")]
    environment: Option<String>,
    #[prost(string, optional, tag = "3")]
    hostname: Option<String>,
    #[prost(uint32, optional, tag = "4")]
    pid: Option<u32>,
}

impl Origin {
    fn write(record: &Record<'_>, origin: &mut Writer<'_>) {
        let metadata = record.metadata();
        let names = [record.service(), record.environment(), metadata.iter().find_map(hostname)];
        for (field, name) in (1..).zip(names) {
            name.into_iter().for_each(|name| origin.bytes(field, name));
        }
        if let Some(pid) = metadata.iter().find_map(pid) {
            origin.varint(4, pid.into());
        }
    }

    /// The attributes of the resource.
    pub(crate) fn into_attributes(self) -> impl Iterator<Item = Field<'static>> {
        [
            self.service.map(|name| Field::new("service.name", name)),
            self.environment.map(|name| Field::new("deployment.environment.name", name)),
            self.hostname.map(|name| Field::new("host.name", name)),
            self.pid.map(|pid| Field::new("process.pid", pid)),
        ]
        .into_iter()
        .flatten()
    }
}

fn hostname<'a>(member: &'a Field<'_>) -> Option<&'a str> {
    (member.key() == "hostname").then(|| member.value().as_str())?
}

fn pid(member: &Field<'_>) -> Option<u32> {
    let number = (member.key() == "pid").then(|| member.value().as_number())??;
    number.as_u64()?.try_into().ok()
}

fn write_record(record: &Record<'_>, log: &mut Writer<'_>) {
    // OTLP's times run from 1970 to 2554, and its 0 means that the time is unknown.
    let millis = record.timestamp().as_millis();
    let nanos = u64::try_from(millis).ok().and_then(|millis| millis.checked_mul(1_000_000));
    let nanos = nanos.filter(|nanos| *nanos > 0);
    if let Some(nanos) = nanos {
        log.fixed64(TIME, nanos);
        log.fixed64(OBSERVED_TIME, nanos);
    }
    log.varint(SEVERITY_NUMBER, 1 + 4 * record.level() as u64);
    log.bytes(SEVERITY_TEXT, record.level().label());
    log.message(BODY, |body| body.string(record.message().text()));

    let mut attributes = Attributes { log, exact: Vec::new() };
    attributes.text(UID, record.id());
    if nanos.is_none() {
        attributes.value("magic.timestamp", &millis.into());
    }
    attributes.context(record);
    attributes.members(record);
    record.trace().into_iter().for_each(|trace| attributes.trace(trace));
    attributes.finish();
}

/// Writes the attributes of a log record.
struct Attributes<'a, 'w> {
    log: &'a mut Writer<'w>,
    /// The JSON of each attribute that holds a value for which OTLP has no type.
    exact: Vec<Field<'static>>,
}

impl Attributes<'_, '_> {
    fn context(&mut self, record: &Record<'_>) {
        let has_error = record.error().is_some();
        let clashes = |field: &&Field<'_>| {
            let key = field.key();
            key.is_empty()
                || key.starts_with("magic.")
                || key == UID
                || (has_error && EXCEPTION.contains(&key))
        };
        let mut clashing = Vec::new();
        for field in record.context() {
            if clashes(&field) {
                clashing.push(field);
            } else {
                self.value(field.key(), field.value());
            }
        }
        self.object("magic.context", || clashing.iter().copied());
    }

    fn members(&mut self, record: &Record<'_>) {
        if !record.message().ranges().is_empty() {
            self.list("magic.styles", record.message().utf16_ranges(), |any, range| {
                any.array(|triple| {
                    triple.item(|any| any.integer(range.0 as i64));
                    triple.item(|any| any.integer(range.1 as i64));
                    triple.item(|any| any.string(range.2));
                });
            });
        }
        record.logger_id().into_iter().for_each(|name| self.text("magic.loggerId", name));
        if !record.tags().is_empty() {
            self.list("magic.tags", record.tags(), |any, tag| any.string(tag));
        }
        if let Some(error) = record.error() {
            let texts = [Some(error.name()), Some(error.message()), error.stack()];
            for (key, text) in EXCEPTION.into_iter().zip(texts) {
                text.into_iter().for_each(|text| self.text(key, text));
            }
            self.object("magic.error", || error.members().iter());
        }
        self.object("magic.metadata", || {
            let members = record.metadata().iter();
            members.filter(|member| hostname(member).is_none() && pid(member).is_none())
        });
        self.object("magic.extra", || record.extra());
    }

    /// The ids that OTLP has fields for go there, and whatever those cannot give back in `magic.trace`.
    fn trace(&mut self, trace: &Trace<'_>) {
        let Some(trace_id) = trace.trace_id().and_then(|id| hex(id, 32)) else {
            return self.value("magic.trace", &trace.members().as_borrowed().into());
        };
        self.log.bytes(TRACE_ID, trace_id.to_be_bytes());
        let span_id = trace.span_id().and_then(|id| hex(id, 16));
        if let Some(span_id) = span_id {
            self.log.bytes(SPAN_ID, (span_id as u64).to_be_bytes());
        }
        let flags = trace.members().get("traceFlags").and_then(|flags| match flags {
            Value::String(digits) => u8::try_from(hex(digits, 2)?).ok(),
            other => u8::try_from(other.as_number()?.as_u64()?).ok(),
        });
        flags.into_iter().for_each(|flags| self.log.fixed32(FLAGS, flags.into()));

        let is_given_back = |member: &Field<'_>| {
            let is_lowercase = |id: &str| !id.bytes().any(|digit| digit.is_ascii_uppercase());
            (member.key() == "traceId" || (member.key() == "spanId" && span_id.is_some()))
                && member.value().as_str().is_some_and(is_lowercase)
        };
        self.object("magic.trace", || trace.members().iter().filter(|it| !is_given_back(it)));
    }

    fn finish(self) {
        if !self.exact.is_empty() {
            self.log.pair(ATTRIBUTES, "magic.exact", |any| any.object(&self.exact));
        }
    }

    fn text(&mut self, key: &str, text: &str) {
        self.log.pair(ATTRIBUTES, key, |any| any.string(text));
    }

    fn value(&mut self, key: &str, value: &Value<'_>) {
        self.log.key_value(ATTRIBUTES, key, value);
        if self.log.take_inexact() {
            self.exact.push(Field::new(key.to_owned(), value.to_string()));
        }
    }

    fn list<T>(
        &mut self,
        key: &str,
        items: impl IntoIterator<Item = T>,
        write: impl Fn(&mut Writer<'_>, T),
    ) {
        self.log.pair(ATTRIBUTES, key, |any| {
            any.array(|list| items.into_iter().for_each(|item| list.item(|any| write(any, item))));
        });
    }

    /// An object, unless it is empty.
    fn object<'f, I>(&mut self, key: &'static str, fields: impl Fn() -> I)
    where
        I: Iterator<Item = &'f Field<'f>>,
    {
        let mut some = fields().peekable();
        if some.peek().is_none() {
            return;
        }
        self.log.pair(ATTRIBUTES, key, |any| any.object(some));
        if self.log.take_inexact() {
            let whole = Value::from(Object::from_iter(fields().map(Field::as_borrowed)));
            self.exact.push(Field::new(key, whole.to_string()));
        }
    }
}

/// The value of exactly `length` hexadecimal digits, unless it is zero, which no id may be.
fn hex(digits: &str, length: usize) -> Option<u128> {
    let is_whole = digits.len() == length && !digits.starts_with('+');
    u128::from_str_radix(digits, 16).ok().filter(|value| is_whole && *value != 0)
}
