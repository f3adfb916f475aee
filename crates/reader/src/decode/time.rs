//! A record's time, and what had to be assumed to get it.

use magic_core::{Timestamp, Value};

use super::{calendar, excerpt, prefix::Prefix};
use crate::notes::Notes;

/// March 1973, in seconds. A smaller number under `time` is a duration.
const MIN_EPOCH: f64 = 1e8;

/// A time as it was read.
#[derive(Clone, Copy, Default)]
pub(super) struct Reading {
    pub(super) time: Timestamp,
    pub(super) date: Option<DateGuess>,
    pub(super) zone: Option<ZoneGuess>,
}

#[derive(Clone, Copy)]
pub(super) enum DateGuess {
    MonthFirst,
    DayFirst,
    Year,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum ZoneGuess {
    Missing,
    Unknown,
    /// An abbreviation that several zones share, and the one that was taken.
    Shared(&'static str),
    /// The clocks changed, so that the zone had this time twice or never.
    ClockChange,
}

impl Reading {
    pub(super) fn is_certain(self) -> bool {
        self.date.is_none() && self.zone.is_none()
    }

    /// Whether the time says all that the value did.
    pub(super) fn is_exact(self) -> bool {
        self.date.is_none() && self.zone.is_none_or(|zone| zone == ZoneGuess::Missing)
    }

    fn note(self, stated: impl Fn() -> String, notes: &mut Notes) {
        let mut add = |kind, cause: &str, assumed: &str| {
            notes.add(kind, || {
                format!("the time {} {cause}, so {assumed}, which gives {}", stated(), self.time)
            });
        };
        let either = "could have the day or the month first";
        match self.date {
            Some(DateGuess::MonthFirst) => add("date order", either, "the month was assumed"),
            Some(DateGuess::DayFirst) => add("date order", either, "the day was assumed"),
            Some(DateGuess::Year) => add("no year", "has no year", "the latest one was assumed"),
            None => {}
        }
        match self.zone {
            Some(ZoneGuess::Missing) => add("no zone", "has no zone", "UTC was assumed"),
            Some(ZoneGuess::Unknown) => add("odd zone", "has an unknown zone", "UTC was assumed"),
            Some(ZoneGuess::Shared(taken)) => {
                add(taken, "has an abbreviation that several zones share", taken);
            }
            Some(ZoneGuess::ClockChange) => {
                add("clock change", "falls where the clocks change", "the old offset was assumed");
            }
            None => {}
        }
    }
}

pub(super) fn read(value: &Value<'_>) -> Option<Reading> {
    let certain = |time| Reading { time, ..Reading::default() };
    let epoch = |size: f64| Timestamp::from_value(value).filter(|_| size >= MIN_EPOCH).map(certain);
    match value {
        Value::Number(number) => {
            // As epoch times, the digits of a date in this century would lie in 1976 or after 2500.
            let is_date =
                |digits: &str| digits.starts_with("20") && matches!(digits.len(), 14 | 17);
            let date = value.with_text(|digits| is_date(digits).then(|| calendar::read(digits)));
            date.flatten().or_else(|| epoch(number.as_f64()))
        }
        Value::String(text) if text.len() > calendar::MAX_BYTES => None,
        // .NET's form.
        Value::String(text) if text.starts_with("/Date(") => {
            let millis = text["/Date(".len()..].split(['+', '-', ')']).next()?;
            read(&millis.parse::<i64>().ok()?.into())
        }
        Value::String(text) => {
            (text.ends_with('Z').then(|| Timestamp::from_value(value)).flatten())
                .map(certain)
                .or_else(|| calendar::read(text))
                .or_else(|| epoch(text.trim().parse().ok()?))
        }
        // Protocol Buffers' form, which Google's agents take, and Log4j's.
        Value::Object(parts) if parts.len() == 2 => {
            let part = |keys: [&str; 2]| {
                keys.into_iter().find_map(|key| parts.get(key)?.as_number()?.as_i64())
            };
            let seconds = part(["seconds", "epochSecond"])?;
            let millis = part(["nanos", "nanoOfSecond"])? / 1_000_000;
            read(&seconds.checked_mul(1000)?.checked_add(millis)?.into())
        }
        // MongoDB's.
        Value::Object(parts) if parts.len() == 1 => read(parts.get("$date")?),
        _ => None,
    }
}

/// The record's time, with a note on what had to be assumed. `stated` is the value that was, or could
/// not be, read.
pub(super) fn settle(
    reading: Option<Reading>,
    stated: Option<&Value<'_>>,
    prefix: Option<&Prefix<'_>>,
    notes: &mut Notes,
) -> Option<Timestamp> {
    let stated = stated.filter(|value| **value != Value::Null);
    let shown = || stated.map(excerpt).unwrap_or_default();
    if let Some(reading) = reading {
        reading.note(shown, notes);
        return Some(reading.time);
    }
    if let Some((text, reading)) = prefix.and_then(Prefix::time) {
        reading.note(|| excerpt(&text.into()), notes);
        return Some(reading.time);
    }
    match stated {
        Some(_) => notes.add("odd time", || {
            format!(
                "{} is not a known spelling of a date and time, so the record keeps it as a field \
                 and takes the time of the one before it, if there is one",
                shown()
            )
        }),
        None => notes.add("no time", || {
            "it has no time, so the record takes that of the one before it, if there is one".into()
        }),
    }
    None
}
