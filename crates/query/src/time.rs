//! Times as people write them.

use std::str::FromStr;

use jiff::{
    Span,
    civil::{Date, Time},
    fmt::{
        friendly::SpanParser,
        temporal::{DateTimeParser, Pieces},
    },
    tz::TimeZone,
};
use magic_core::Timestamp;

use crate::{QueryError, number::is_number};

const NOT_A_TIME: &str = "this is no time; write one such as -15m, 2h ago, now, today, yesterday, 14:30, \
                          2025-12-15 or 2025-12-15T14:30:00+01:00";
const OUT_OF_RANGE: &str = "this time is out of range; the years go from 0 to 9999";

/// The time zone of `today`, and of a time that is written without an offset.
///
/// It parses from `local`, `UTC`, an offset such as `+05:30`, or a name such as `Europe/Paris`.
#[derive(Clone, Debug)]
pub struct Zone(TimeZone);

impl Zone {
    /// The system's zone, which the variable `TZ` overrides.
    pub fn local() -> Self {
        Self(TimeZone::system())
    }

    /// UTC.
    pub fn utc() -> Self {
        Self(TimeZone::UTC)
    }
}

impl FromStr for Zone {
    type Err = QueryError;

    fn from_str(name: &str) -> Result<Self, QueryError> {
        match &*name.trim().to_ascii_lowercase() {
            "local" => Ok(Self::local()),
            "utc" | "z" => Ok(Self::utc()),
            _ => DateTimeParser::new().parse_time_zone(name.trim()).map(Self).map_err(|_| {
                let message =
                    "the system knows no such zone; write local, UTC, +05:30 or Europe/Paris";
                QueryError::new(name, 0..name.len(), message)
            }),
        }
    }
}

/// Reads a time as a query does. A day gives its first instant.
///
/// ```
/// use magic_query::{Zone, parse_time};
///
/// let now = parse_time("2025-12-15 14:30", Default::default(), &Zone::utc())?;
/// assert_eq!(parse_time("2h ago", now, &Zone::utc())?.to_string(), "2025-12-15T12:30:00.000Z");
/// assert_eq!(parse_time("today", now, &"+01:00".parse()?)?.to_string(), "2025-12-14T23:00:00.000Z");
/// # Ok::<(), magic_query::QueryError>(())
/// ```
///
/// # Errors
///
/// Fails if `text` is no time.
pub fn parse_time(text: &str, now: Timestamp, zone: &Zone) -> Result<Timestamp, QueryError> {
    let moment =
        read(text, now, zone).map_err(|cause| QueryError::new(text, 0..text.len(), cause))?;
    Ok(moment.start)
}

pub(crate) struct Moment {
    pub(crate) start: Timestamp,
    /// The start of the next day, if a whole day was named.
    pub(crate) end_of_day: Option<Timestamp>,
}

type Read<T> = Result<T, &'static str>;

pub(crate) fn read(text: &str, now: Timestamp, Zone(zone): &Zone) -> Read<Moment> {
    let text = text.trim().replace(['−', '–'], "-");
    let lowercase = text.to_ascii_lowercase();
    let instant = |start| Moment { start, end_of_day: None };
    if lowercase == "now" {
        return Ok(instant(now));
    }
    if is_number(&text) {
        return epoch(&text).map(instant);
    }
    let now = jiff::Timestamp::from_millisecond(now.as_millis()).unwrap_or(jiff::Timestamp::MAX);
    let now = now.to_zoned_datetime(zone.clone());
    if let Some(span) = span(&lowercase) {
        return in_range(now.checked_add(span).map(|then| then.timestamp())).map(instant);
    }
    let (first, rest) = text.split_once(char::is_whitespace).unwrap_or((&text, ""));
    let (date, rest) = match &*first.to_ascii_lowercase() {
        "today" => (Ok(now.date()), rest),
        "yesterday" => (now.date().yesterday(), rest),
        "tomorrow" => (now.date().tomorrow(), rest),
        _ if first.bytes().take(3).any(|byte| byte == b':') => (Ok(now.date()), &*text),
        _ if on_twelve_hours(&text).is_some() => (Ok(now.date()), &*text),
        _ => {
            let (date, rest) = text.split_once(['T', 't', ' ']).unwrap_or((&text, ""));
            (Ok(date_of(date)?), rest)
        }
    };
    on_day(date.map_err(|_| OUT_OF_RANGE)?, rest.trim(), zone)
}

/// `-15m`, `15m`, `15 minutes ago` and `now-15m` are in the past, and `+15m` and `now+15m` in the future.
fn span(text: &str) -> Option<Span> {
    let text = text.strip_prefix("now").map_or(text, str::trim_start);
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text).trim_start();
    // To jiff `14:30:00` is a length of time, and here it is a time of day.
    let span = SpanParser::new().parse_span(unsigned).ok().filter(|_| !text.contains(':'))?.abs();
    Some(if text.starts_with('+') { span } else { span.negate() })
}

fn date_of(text: &str) -> Read<Date> {
    let parts = Vec::from_iter(text.split(['-', '/']));
    let is_digits =
        |part: &&str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    match parts[..] {
        [_, _, _] if !parts.iter().all(is_digits) => Err(NOT_A_TIME),
        [year, month, day] if year.len() == 4 => {
            let date =
                || Date::new(year.parse().ok()?, month.parse().ok()?, day.parse().ok()?).ok();
            date().ok_or("there is no such day; the order is year, month, day")
        }
        [_, _, _] => Err("this date is ambiguous; write the year first, as in 2025-12-15"),
        _ => Err(NOT_A_TIME),
    }
}

/// `clock` is empty, or a time of day with or without an offset.
fn on_day(date: Date, clock: &str, zone: &TimeZone) -> Read<Moment> {
    let at =
        |date: Date, time, zone: &TimeZone| in_range(zone.to_timestamp(date.to_datetime(time)));
    let (clock, zone) = match without(clock, "UTC").or(without(clock, "GMT")) {
        Some(before) => (before, &TimeZone::UTC),
        None => (clock, zone),
    };
    if let Some(time) = on_twelve_hours(clock) {
        return Ok(Moment { start: at(date, time, zone)?, end_of_day: None });
    }
    if clock.is_empty() {
        let next = date.tomorrow().ok().and_then(|next| at(next, Time::midnight(), zone).ok());
        return Ok(Moment { start: at(date, Time::midnight(), zone)?, end_of_day: next });
    }
    // Without a colon, a number after a date is more likely a word to search for than an hour.
    let zero = match clock.find(':') {
        Some(1) => "0",
        Some(2) => "",
        _ => return Err(NOT_A_TIME),
    };
    let whole = format!("{date}T{zero}{clock}").replace(" +", "+").replace(" -", "-");
    let pieces = Pieces::parse(&whole).map_err(|_| NOT_A_TIME)?;
    let named = pieces.to_time_zone().map_err(|_| "the system knows no such zone")?;
    let given = pieces.to_numeric_offset().map(TimeZone::fixed).or(named);
    let start = at(date, pieces.time().ok_or(NOT_A_TIME)?, given.as_ref().unwrap_or(zone))?;
    Ok(Moment { start, end_of_day: None })
}

/// What stands before the `ending`, in any letter case.
fn without<'a>(text: &'a str, ending: &str) -> Option<&'a str> {
    let (before, last) = text.split_at_checked(text.len().checked_sub(ending.len())?)?;
    last.eq_ignore_ascii_case(ending).then(|| before.trim_end())
}

fn on_twelve_hours(clock: &str) -> Option<Time> {
    without(clock, "AM").or(without(clock, "PM"))?;
    let clock = clock.replace(' ', "");
    ["%I%p", "%I:%M%p", "%I:%M:%S%p"].into_iter().find_map(|form| Time::strptime(form, &clock).ok())
}

/// Reads the number as the time of a record is read, so that its size gives its unit.
fn epoch(digits: &str) -> Read<Timestamp> {
    if digits != "0" && digits.parse().is_ok_and(|number: f64| number < 1e8) {
        return Err(
            "this is too small for an epoch time; add a unit, as in -15m, or write a date, as in \
                    2025-12-15",
        );
    }
    Timestamp::from_value(&digits.into()).ok_or(OUT_OF_RANGE)
}

fn in_range(time: Result<jiff::Timestamp, jiff::Error>) -> Read<Timestamp> {
    let millis = time.map_err(|_| OUT_OF_RANGE)?.as_nanosecond().div_euclid(1_000_000) as i64;
    Some(Timestamp::from_millis(millis))
        .filter(|time| time.as_millis() == millis)
        .ok_or(OUT_OF_RANGE)
}
