//! The `key=value` pairs of a line: which there are, and how each is spelled.

use magic_core::{Part, Parts, Record, Value, visual};

use crate::canvas::all_bytes;

/// Gives `show` each field of the line, in order. A drawn visual has used up its own.
#[inline]
pub(crate) fn for_each_shown(
    record: &Record<'_>,
    parts: Parts,
    is_drawn: bool,
    show: &mut dyn FnMut(&str, &Value<'_>),
) {
    let (shows_fields, shows_metadata) = (parts.has(Part::Fields), parts.has(Part::Metadata));
    if shows_fields && record.hints().is_empty() {
        record.context().for_each(|field| show(field.key(), field.value()));
    } else if shows_fields {
        let shown = record.shown_context().filter(|f| !(is_drawn && f.key() == visual::FIELD));
        shown.for_each(|field| show(field.key(), field.value()));
    }
    if let Some(id) = record.trace().filter(|_| parts.has(Part::Trace)).and_then(|t| t.trace_id()) {
        show("trace", &id.into());
    }
    let source = source(record.metadata().get("source"));
    if shows_metadata {
        let rest = record.metadata().iter().filter(|f| source.is_none() || f.key() != "source");
        rest.for_each(|field| show(field.key(), field.value()));
    }
    if let Some(source) = source.filter(|_| shows_fields || shows_metadata) {
        show("source", &source.into());
    }
    if shows_fields {
        record.extra().for_each(|field| show(field.key(), field.value()));
    }
    if parts.has(Part::Id) {
        show("id", &record.id().into());
    }
}

/// `src/main.rs:7`, if the call site was stored.
fn source(stored: Option<&Value<'_>>) -> Option<String> {
    let source = stored?.as_object()?;
    let (file, line) = (source.get("file").and_then(Value::as_str)?, source.get("line")?);
    Some(format!("{file}:{line}"))
}

/// Whether `text` is printable ASCII that [`magic_core::quoted`] leaves as it is.
#[inline(always)]
pub(crate) fn is_bare(text: &str) -> bool {
    let is_bare = |byte: u8| byte.is_ascii_graphic() & (byte != b'"') & (byte != b'=');
    !text.is_empty() && all_bytes(text.as_bytes(), is_bare)
}

/// What [`Value::to_word`] gives, if that is printable ASCII. It may be spelled in `scratch`.
#[inline(always)]
pub(crate) fn ascii_word<'a>(value: &'a Value<'_>, scratch: &'a mut Vec<u8>) -> Option<&'a [u8]> {
    scratch.clear();
    match value {
        Value::String(text) if is_bare(text) => Some(text.as_bytes()),
        Value::String(text) if !text.is_ascii() => None,
        Value::Bool(flag) => Some(if *flag { b"true" } else { b"false" }),
        Value::Number(number) => {
            number.with_text(|text| scratch.extend_from_slice(text.as_bytes()));
            Some(scratch)
        }
        _ => {
            value.write_json(scratch);
            scratch.is_ascii().then_some(scratch)
        }
    }
}
