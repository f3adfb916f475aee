//! Other loggers' levels, by name and by number.

use std::borrow::Cow;

use magic_core::{
    Level::{self, Debug, Error, Fatal, Info, Trace, Warn},
    StyledText, Value,
};

use super::{excerpt, members::Members, prefix::Prefix};
use crate::notes::Notes;

/// Each level with its spellings, and then the levels of other loggers that come nearest to it.
const NAMES: [(Level, &[&str], &[&str]); 6] = [
    (Trace, &["trace", "trce", "trc", "silly", "finest"], &["finer"]),
    (Debug, &["debug", "debg", "dbug", "dbg", "d"], &["verbose", "vrb", "fine"]),
    (
        Info,
        &["info", "information", "informational", "inf", "i", "success"],
        &["notice", "http", "config", "log", "default"],
    ),
    (Warn, &["warn", "warning", "wrn", "w"], &[]),
    (Error, &["error", "erro", "eror", "err", "e", "severe"], &["exception", "fail", "dpanic"]),
    (Fatal, &["fatal", "critical", "crit", "ftl", "f"], &["panic", "alert", "emerg", "emergency"]),
];

/// A level as it was read.
#[derive(Clone, Copy)]
pub(super) struct Severity {
    pub(super) level: Level,
    /// Whether `level` says all that the value did.
    pub(super) is_exact: bool,
    pub(super) is_success: bool,
    /// The scale of a number, if the line does not show which it is.
    pub(super) assumed: Option<Scale>,
}

/// A way of numbering levels.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scale {
    Pino,
    Python,
    Syslog,
    Slog,
    OpenTelemetry,
    Monolog,
    Google,
}

impl Scale {
    /// Its name, and the number at which each level starts.
    fn describe(self) -> (&'static str, &'static [(i64, Level)]) {
        match self {
            Self::Pino => (
                "pino's, where 30 is info (in Python it is warn)",
                &[(10, Trace), (20, Debug), (30, Info), (40, Warn), (50, Error), (60, Fatal)],
            ),
            Self::Python => (
                "Python's",
                &[(5, Trace), (10, Debug), (20, Info), (30, Warn), (40, Error), (50, Fatal)],
            ),
            Self::Syslog => (
                "syslog's, where 3 is error and 6 is info",
                &[(2, Fatal), (3, Error), (4, Warn), (5, Info), (6, Info), (7, Debug)],
            ),
            Self::Slog => (
                "that of Go's slog, where -4 is debug and 8 is error",
                &[(-8, Trace), (-4, Debug), (0, Info), (4, Warn), (8, Error), (12, Fatal)],
            ),
            Self::OpenTelemetry => (
                "OpenTelemetry's",
                &[(1, Trace), (5, Debug), (9, Info), (13, Warn), (17, Error), (21, Fatal)],
            ),
            Self::Monolog => (
                "Monolog's, where 200 is info and 400 is error",
                &[(100, Debug), (200, Info), (300, Warn), (400, Error), (500, Fatal)],
            ),
            Self::Google => {
                ("Google's", &[(100, Debug), (200, Info), (400, Warn), (500, Error), (600, Fatal)])
            }
        }
    }

    fn place(self, number: i64) -> Severity {
        let steps = self.describe().1;
        let &(start, level) =
            steps.iter().rfind(|(start, _)| *start <= number).unwrap_or(&steps[0]);
        let is_notice = self == Self::Syslog && number == 5;
        Severity {
            level,
            is_exact: start == number && !is_notice,
            is_success: false,
            assumed: None,
        }
    }
}

/// The scale that the key, or the rest of the line, shows a number to be on.
pub(super) fn scale(key: &str, members: &Members<'_>) -> Option<Scale> {
    let has_any = |names: &[&str]| names.iter().any(|name| members.has(name));
    match key {
        "levelno" | "level_number" | "record.level.no" => Some(Scale::Python),
        "severityNumber" | "severity_number" => Some(Scale::OpenTelemetry),
        "priority" => Some(Scale::Syslog),
        "severity" => Some(Scale::Google),
        "level" if members.has("time") && has_any(&["msg", "pid"]) => Some(Scale::Pino),
        _ if members.has("short_message") => Some(Scale::Syslog),
        _ if has_any(&["asctime", "lineno", "funcName", "pathname", "exc_info"]) => {
            Some(Scale::Python)
        }
        _ => None,
    }
}

pub(super) fn read(value: &Value<'_>, scale: impl FnOnce() -> Option<Scale>) -> Option<Severity> {
    /// Room for the longest name in colour.
    const MAX_BYTES: usize = 64;
    let text = match value {
        // A data frame writes `50.0`.
        Value::Number(number) if number.as_f64().fract() == 0.0 => {
            return read_number(number.as_f64() as i64, scale());
        }
        Value::String(text) if text.len() > MAX_BYTES => return None,
        Value::String(text) if text.contains('\x1b') => {
            Cow::Owned(StyledText::from_ansi(text).text().to_owned())
        }
        Value::String(text) => Cow::Borrowed(&**text),
        _ => return None,
    };
    let text = text.trim_matches([' ', '[', ']']);
    read_name(text)
        .or_else(|| read_offset(text))
        .or_else(|| read_number(text.parse().ok()?, scale()))
}

pub(super) fn read_name(text: &str) -> Option<Severity> {
    let is_among = |names: &[&str]| names.iter().any(|name| name.eq_ignore_ascii_case(text));
    let (level, spellings, _) =
        NAMES.iter().find(|(_, own, near)| is_among(own) || is_among(near))?;
    let (is_exact, is_success) = (is_among(spellings), is_among(&["success"]));
    Some(Severity { level: *level, is_exact, is_success, assumed: None })
}

/// Reads a level that Go's slog has no name for, such as `INFO+2`.
fn read_offset(text: &str) -> Option<Severity> {
    let (name, offset) = text.split_at(text.find(['+', '-'])?);
    let base = read_name(name)?.level;
    let (start, _) = Scale::Slog.describe().1.iter().find(|(_, level)| *level == base)?;
    let number = start + i64::from(offset.parse::<i32>().ok()?);
    Some(Severity { is_exact: false, ..Scale::Slog.place(number) })
}

fn read_number(number: i64, shown: Option<Scale>) -> Option<Severity> {
    let fitting = shown.filter(|scale| match scale {
        Scale::Pino => (10..100).contains(&number),
        Scale::Syslog => (0..8).contains(&number),
        Scale::Google => (100..900).contains(&number),
        _ => (0..100).contains(&number),
    });
    if let Some(scale) = fitting {
        return Some(scale.place(number));
    }
    let scale = match number {
        -8..0 | 8 => Scale::Slog,
        0..8 => Scale::Syslog,
        10..=60 => Scale::Pino,
        100..=600 => Scale::Monolog,
        _ => return None,
    };
    Some(Severity { is_exact: false, assumed: Some(scale), ..scale.place(number) })
}

/// The record's level, with a note on what had to be assumed. `stated` is the value that was, or
/// could not be, read.
pub(super) fn settle(
    severity: Option<Severity>,
    stated: Option<&Value<'_>>,
    prefix: Option<&Prefix<'_>>,
    notes: &mut Notes,
) -> Level {
    let stated = stated.filter(|value| **value != Value::Null);
    let shown = || stated.map(excerpt).unwrap_or_default();
    if let Some(Severity { level, assumed, .. }) = severity {
        if let Some(scale) = assumed {
            notes.add("level scale", || {
                let (number, scale) = (shown(), scale.describe().0);
                format!(
                    "loggers number their levels differently, so level {number} was read as \
                     {level}, on the assumption that the scale is {scale}"
                )
            });
        }
        return level;
    }
    if let Some(level) = prefix.and_then(Prefix::level) {
        return level;
    }
    match stated {
        Some(_) => notes.add("odd level", || {
            format!(
                "{} is not a known level, so the record is info and keeps it as a field",
                shown()
            )
        }),
        None => notes.add("no level", || "it has no level, so the record is info".into()),
    }
    Info
}
