//! Time formats and zones.

use jiff::{
    ZonedDateTime,
    fmt::{strtime, temporal::DateTimeParser},
    tz::TimeZone,
};
use magic_core::{Part, Timestamp};

use crate::{PlainError, PlainFormat};

#[derive(Clone, Debug)]
pub(crate) enum TimeFormat {
    Iso,
    Seconds,
    Millis,
    Pattern(String),
}

impl TimeFormat {
    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        const REMEDY: &str = "write iso, unix, unix_ms, or a pattern such as %Y-%m-%d %H:%M:%S";
        match &*text.to_ascii_lowercase() {
            "iso" => Ok(Self::Iso),
            "unix" => Ok(Self::Seconds),
            "unix_ms" => Ok(Self::Millis),
            _ if !text.contains('%') => Err(format!("`{text}` is no time format; {REMEDY}")),
            _ => match strtime::format(text, &ZonedDateTime::default()) {
                Ok(_) => Ok(Self::Pattern(text.to_owned())),
                Err(error) => Err(format!("{error}; {REMEDY}")),
            },
        }
    }
}

pub(crate) fn zone(given: &str) -> Result<TimeZone, PlainError> {
    let (name, lowercase) = (given.trim(), given.trim().to_ascii_lowercase());
    let offset = lowercase.trim_start_matches("utc").trim_start_matches("gmt");
    let zone = match offset.split_at_checked(1) {
        _ if lowercase == "local" => Some(TimeZone::system()),
        _ if matches!(&*lowercase, "utc" | "gmt" | "z") => Some(TimeZone::UTC),
        Some((sign @ ("+" | "-"), time)) => {
            let zero =
                if time.split(':').next().is_some_and(|hours| hours.len() == 1) { "0" } else { "" };
            DateTimeParser::new().parse_time_zone([sign, zero, time].concat()).ok()
        }
        // Without its rules a POSIX zone looks like an offset, and has the opposite sign.
        _ if name.contains(',') => TimeZone::posix(name).ok(),
        _ => TimeZone::get(name).ok(),
    };
    zone.ok_or_else(|| {
        let remedy = "write UTC, local, an offset such as +05:30, or a name such as Europe/Paris, \
                      which needs the tzdata package";
        PlainError::new("time zone", given, None, format!("the system does not know it; {remedy}"))
    })
}

impl PlainFormat {
    /// The time in `format`, or in this format's own, unless both its parts are hidden.
    pub(crate) fn time(&self, time: Timestamp, format: Option<&TimeFormat>) -> Option<String> {
        let is_utc = self.zone == TimeZone::UTC;
        let pattern = match (
            [Part::Date, Part::Time].map(|part| self.parts.has(part)),
            format.unwrap_or(&self.time_format),
        ) {
            ([false, false], _) => return None,
            ([true, false], _) => "%Y-%m-%d",
            ([false, true], _) => "%H:%M:%S%.3f",
            (_, TimeFormat::Seconds) => return Some(time.as_millis().div_euclid(1000).to_string()),
            (_, TimeFormat::Millis) => return Some(time.as_millis().to_string()),
            (_, TimeFormat::Iso) if is_utc => return Some(time.to_string()),
            (_, TimeFormat::Iso) => "%Y-%m-%dT%H:%M:%S%.3f%:z",
            (_, TimeFormat::Pattern(pattern)) => pattern,
        };
        // The last day of the year 9999 lies beyond every zone, and stays in UTC.
        let instant = jiff::Timestamp::from_millisecond(time.as_millis());
        let text = instant.and_then(|instant| {
            strtime::format(pattern, &instant.to_zoned_datetime(self.zone.clone()))
        });
        Some(text.unwrap_or_else(|_| time.to_string()))
    }
}
