//! Testing a record against the syntax tree.

use std::cmp::Ordering;

use magic_core::{Record, Value, tag_matches};

use crate::{
    number::{self, with_digits},
    syntax::{Constant, Node},
};

impl Node {
    /// Whether it is true of `record`.
    pub fn holds(&self, record: &Record<'_>) -> bool {
        match self {
            Self::And(parts) => parts.iter().all(|part| part.holds(record)),
            Self::Or(parts) => parts.iter().any(|part| part.holds(record)),
            Self::Not(inner) => !inner.holds(record),
            Self::Level(comparison, level) => comparison.accepts(record.level().cmp(level)),
            Self::Time(comparison, time) => comparison.accepts(record.timestamp().cmp(time)),
            Self::Tag(pattern) => record.tags().iter().any(|tag| tag_matches(pattern, tag)),
            Self::Style(style) => record.message().has_style(style),
            Self::Search(pattern) => pattern.is_in(record.message().text()),
            Self::Exists(path) => path.exists(record),
            Self::Equals(path, constants) => path.any(record, |value| {
                constants.iter().any(|constant| order(value, constant) == Some(Ordering::Equal))
            }),
            Self::Compare(path, comparison, constant) => path.any(record, |value| {
                order(value, constant).is_some_and(|order| comparison.accepts(order))
            }),
            Self::Matches(path, pattern) => path.any(record, |value| match value {
                Value::Number(number) => with_digits(number, |digits| pattern.is_in(digits)),
                _ => text(value).is_some_and(|text| pattern.is_in(text)),
            }),
        }
    }
}

fn order(value: &Value<'_>, constant: &Constant) -> Option<Ordering> {
    match (value, constant) {
        (Value::Number(number), _) => {
            with_digits(number, |digits| number::compare(digits, constant.as_str()))
        }
        (_, Constant::Number(digits)) => number::compare(value.as_str()?, digits),
        (_, Constant::Text(other)) => Some(text(value)?.cmp(other)),
    }
}

fn text<'v>(value: &'v Value<'_>) -> Option<&'v str> {
    match value {
        Value::Bool(flag) => Some(if *flag { "true" } else { "false" }),
        _ => value.as_str(),
    }
}
