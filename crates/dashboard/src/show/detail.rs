//! A record that has been opened: all its fields, and its chain of errors.

use magic_core::{Field, Record, Styled, Theme, Value, visible};
use magic_query::{Path, syntax::Constant};
use serde::Serialize;
use serde_json::json;

use super::{constant, row::Row};
use crate::store::Key;

/// More fields of one group are left to the JSON.
const MAX_FIELDS: usize = 1000;
/// A longer value would make too long a query.
const MAX_TERM_BYTES: usize = 500;

#[derive(Serialize)]
struct Line {
    name: String,
    value: String,
    /// The query for the records that have the same.
    term: Option<String>,
}

pub(crate) fn detail(key: Key, record: &mut Record<'_>, theme: &dyn Theme) -> serde_json::Value {
    let row = Row::new(key, record, theme, usize::MAX);
    let own = [("id", Some(record.id())), ("service", record.service())];
    let own = own
        .into_iter()
        .chain([("environment", record.environment()), ("loggerId", record.logger_id())]);
    let own = own
        .filter_map(|(name, text)| Some((name, text?)))
        .chain(record.tags().iter().map(|tag| ("tag", &**tag)));
    let groups = [
        ("Fields", lines("context", record.context())),
        ("Record", own.map(|(name, text)| line(name.into(), name, &text.into())).collect()),
        ("Trace", lines("trace", record.trace().into_iter().flat_map(|trace| trace.members()))),
        ("Metadata", lines("metadata", record.metadata().iter())),
        ("Other members", lines("", record.extra())),
    ];
    let groups = groups.iter().filter(|(_, lines)| !lines.is_empty());
    let errors = record.error().into_iter().flat_map(|error| error.chain()).map(|error| {
        let details = lines("", error.details());
        json!({
            "name": visible(error.name()),
            "message": text(error.message()),
            "stack": error.stack().map(text),
            "lines": Vec::from_iter(details.into_iter().map(|line| Line { term: None, ..line })),
        })
    });
    json!({
        "row": row,
        "groups": Vec::from_iter(groups.map(|(title, lines)| json!({"title": title, "lines": lines}))),
        "errors": Vec::from_iter(errors),
        "json": record.to_json(),
    })
}

/// A line for each value that is no object.
fn lines<'f, 'a: 'f>(root: &str, fields: impl Iterator<Item = &'f Field<'a>>) -> Vec<Line> {
    fn add(field: &Field<'_>, (name, path): (&str, &str), lines: &mut Vec<Line>) {
        let join = |start: &str, end: String| {
            if start.is_empty() { end } else { format!("{start}.{end}") }
        };
        let name = join(name, field.key().into());
        let path = join(path, Constant::Text(field.key().into()).to_string());
        match field.value() {
            _ if lines.len() >= MAX_FIELDS => {}
            Value::Object(inner) if !inner.is_empty() && name.len() < MAX_TERM_BYTES => {
                inner.iter().for_each(|field| add(field, (&name, &path), lines));
            }
            value => lines.push(line(name, &path, value)),
        }
    }
    let mut lines = Vec::new();
    fields.for_each(|field| add(field, ("", root), &mut lines));
    lines
}

fn line(name: String, path: &str, value: &Value<'_>) -> Line {
    let wanted = match value {
        Value::String(text) if text.len() <= MAX_TERM_BYTES => Some(constant(text)),
        Value::Number(_) | Value::Bool(_) => Some(value.to_string()),
        _ => None,
    };
    let term =
        wanted.zip(Path::parse(path).ok()).map(|(wanted, path)| format!("{path} = {wanted}"));
    Line { name: visible(&name).into(), value: text(&value.to_text()), term }
}

/// With its line breaks, and with what could mislead a reader spelled out.
fn text(text: &str) -> String {
    Styled::from(text).visible(&['\n', '\t']).text().into()
}
