//! The members of a record.

use std::fmt::Display;

use magic_core::{Level, MEMBERS, Object, Timestamp, Value};

use super::{
    findings::{Findings, Rule, Severity, WHOLE, child, described},
    ranges,
};

const ID: &str = "a string that no other record has, such as \"1765769675123-0k3j9x2m4p7qa\"";
const MILLISECONDS: &str = "whole milliseconds since the Unix epoch, such as 1765769675123";
const LEVELS: &str = "\"trace\", \"debug\", \"info\", \"warn\", \"error\" or \"fatal\"";

/// Each required member, what it holds, and what other loggers call it.
const REQUIRED: [(&str, &str, &[&str]); 5] = [
    ("id", ID, &[]),
    ("timestamp", MILLISECONDS, &["time", "ts", "@timestamp", "timestampMs"]),
    ("schemaVersion", "\"v1\"", &["version"]),
    ("level", LEVELS, &["severity", "levelname", "lvl"]),
    ("message", "the plain text, as a string", &["msg", "event", "text", "plainMessage"]),
];

/// Each id of a trace, and its number of digits.
const TRACE_IDS: [(&str, usize); 3] = [("traceId", 32), ("spanId", 16), ("parentSpanId", 16)];

pub(super) fn check(record: &Object<'_>, findings: &mut Findings) {
    for (name, wanted, other_names) in REQUIRED {
        if record.get(name).is_none() {
            let other = other_names.iter().find(|other| record.get(other).is_some());
            let instead = other.map(|other| format!(", in place of `{other}`")).unwrap_or_default();
            findings.violation(
                Rule::Schema,
                name,
                format_args!("is missing; write {wanted}{instead}"),
            );
        }
    }
    for member in record {
        let (name, value) = (member.key(), member.value());
        let mut refuse = |wanted: &str| refuse(name, value, wanted, findings);
        match (name, value) {
            ("id", Value::String(id)) if !id.is_empty() => {}
            ("id", _) => refuse(ID),
            ("timestamp", _) => check_timestamp(value, record, findings),
            ("schemaVersion", Value::String(version)) if version == "v1" => {}
            ("schemaVersion", _) => refuse("\"v1\""),
            ("level", _) => match value.as_str().map(|name| (name, name.parse::<Level>())) {
                Some((name, Ok(level))) if name == level.as_str() => {}
                Some((_, Ok(level))) => refuse(&format!("\"{level}\"")),
                Some(("success", _)) => refuse("\"info\", with the tag \"success\""),
                _ => refuse(LEVELS),
            },
            ("message", Value::String(text)) if text.contains("\x1b[") => findings.warning(
                Rule::EscapeSequence,
                name,
                "holds a terminal's escape sequence, which is shown as text; put colours in `styles`",
            ),
            ("message" | "loggerId" | "service" | "environment", Value::String(_)) => {}
            ("message", _) => refuse("a string, and put data in `context`"),
            (_, Value::Null) if MEMBERS.contains(&name) => {
                findings.violation(Rule::Schema, name, "is null; leave the member out");
            }
            ("loggerId" | "service" | "environment", _) => refuse("a string"),
            ("styles", Value::Array(styles)) => {
                ranges::check(styles, record.get("message").and_then(Value::as_str), findings);
            }
            ("styles", _) => refuse("an array of ranges, such as [[0, 5, \"red\"]]"),
            ("tags", Value::Array(tags)) => check_tags(tags, findings),
            ("tags", _) => refuse("an array of strings"),
            ("context" | "metadata", Value::Object(_)) => {}
            ("error", Value::Object(error)) => check_error(error, findings),
            ("error", _) => refuse("an object with a `name` and a `message`"),
            ("trace", Value::Object(trace)) => check_trace(trace, findings),
            ("context" | "metadata" | "trace", _) => refuse("an object"),
            ("timestampMs" | "plainMessage", _) => findings.warning(
                Rule::MemberName,
                name,
                "readers take this for an older form of the record; leave it out",
            ),
            _ => check_name(WHOLE, name, &MEMBERS, findings),
        }
    }
}

/// Reports a value that the schema does not allow.
pub(super) fn refuse(
    member: impl Display,
    value: &Value<'_>,
    wanted: &str,
    findings: &mut Findings,
) {
    findings.violation(
        Rule::Schema,
        member,
        format_args!("is {}; write {wanted}", described(value)),
    );
}

/// The value of a whole number, however it is spelled, as JSON Schema has it. A huge one saturates.
pub(super) fn integer(
    member: impl Display,
    value: &Value<'_>,
    findings: &mut Findings,
) -> Option<i64> {
    let number = value.as_number()?;
    let whole = number.as_i64().unwrap_or_else(|| number.as_f64() as i64);
    if number.is_integer() {
        return Some(whole);
    }
    (number.as_f64().fract() == 0.0).then(|| {
        let reason = format_args!(
            "is {}, which typed parsers refuse as an integer; write it with no fraction or exponent",
            described(value)
        );
        findings.warning(Rule::Integer, member, reason);
        whole
    })
}

fn check_timestamp(value: &Value<'_>, record: &Object<'_>, findings: &mut Findings) {
    let is_supported = |millis: &i64| Timestamp::from_millis(*millis).as_millis() == *millis;
    let Some(millis) = integer("timestamp", value, findings).filter(is_supported) else {
        let unit = match value.as_number().map(|number| number.as_f64()) {
            Some(1e9..1e10) => ", which looks like seconds",
            Some(1e15..1e16) => ", which looks like microseconds",
            Some(1e18..1e19) => ", which looks like nanoseconds",
            Some(size) if !is_supported(&(size as i64)) => ", outside the years 0 to 9999",
            _ => "",
        };
        let reason = format_args!("is {}{unit}; write {MILLISECONDS}", described(value));
        return findings.violation(Rule::Schema, "timestamp", reason);
    };
    if millis.checked_ilog10() == Some(9) {
        // A machine whose clock was never set does log such times. Readers believe them if the id agrees.
        let id = record.get("id").and_then(Value::as_str).and_then(|id| id.split_once('-'));
        let agrees =
            id.is_some_and(|(time, serial)| time.parse() == Ok(millis) && serial.len() == 13);
        findings.add(
            if agrees { Severity::Warning } else { Severity::Violation },
            Rule::Seconds,
            "timestamp",
            format_args!(
                "{millis} looks like seconds, and as milliseconds is {}; write {millis}000",
                Timestamp::from_millis(millis)
            ),
        );
    }
}

fn check_tags(tags: &[Value<'_>], findings: &mut Findings) {
    for (index, tag) in tags.iter().enumerate().filter(|(_, tag)| tag.as_str().is_none()) {
        refuse(format_args!("tags[{index}]"), tag, "a string", findings);
    }
}

/// A cause may be any JSON, so one that only resembles an error gets warnings.
fn check_error(error: &Object<'_>, findings: &mut Findings) {
    let (mut path, mut next) = (String::from("error"), Some(error));
    let (mut severity, mut rule) = (Severity::Violation, Rule::Schema);
    while let Some(error) = next {
        for (name, is_required, wanted) in [
            ("name", true, "the kind of error as a string, such as \"TimeoutError\""),
            ("message", true, "a string"),
            ("stack", false, "one string, or leave the member out"),
            ("code", false, "a string or a number, or leave the member out"),
        ] {
            let found = match error.get(name) {
                Some(Value::String(_)) => continue,
                Some(Value::Number(_)) if name == "code" => continue,
                None if !is_required => continue,
                None => "missing".to_owned(),
                Some(other) => described(other).to_string(),
            };
            findings.add(
                severity,
                rule,
                child(&path, name),
                format_args!("is {found}; write {wanted}"),
            );
        }
        let cause = error.get("cause").and_then(Value::as_object);
        next = cause.filter(|cause| cause.get("message").or(cause.get("stack")).is_some());
        (severity, rule) = (Severity::Warning, Rule::Cause);
        path.push_str(".cause");
    }
}

fn check_trace(trace: &Object<'_>, findings: &mut Findings) {
    for member in trace {
        let (name, value) = (member.key(), member.value());
        let Some((_, digits)) = TRACE_IDS.into_iter().find(|(id, _)| *id == name) else {
            check_name("trace", name, &TRACE_IDS.map(|(id, _)| id), findings);
            continue;
        };
        let is_hex = |id: &str| id.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'));
        let (severity, rule) = match value.as_str() {
            Some(id) if id.len() == digits && is_hex(id) => continue,
            Some(_) => (Severity::Warning, Rule::TraceId),
            None => (Severity::Violation, Rule::Schema),
        };
        let reason = format_args!(
            "is {}; write a string of {digits} lowercase hexadecimal digits, or leave the member out",
            described(value)
        );
        findings.add(severity, rule, child("trace", name), reason);
    }
}

/// A member of the producer's own is allowed, but `logger_id` or `style` was surely meant to be ours.
fn check_name(parent: &str, name: &str, defined: &[&str], findings: &mut Findings) {
    fn letters(name: &str) -> impl Iterator<Item = u8> {
        let singular = name.strip_suffix(['s', 'S']).unwrap_or(name);
        singular.bytes().filter(|byte| !b"_-".contains(byte)).map(|byte| byte.to_ascii_lowercase())
    }
    if let Some(meant) = defined.iter().find(|meant| letters(meant).eq(letters(name))) {
        let reason = format_args!("means nothing to a consumer; write `{meant}`, if that is meant");
        findings.warning(Rule::MemberName, child(parent, name), reason);
    }
}
