//! Reading a record's time in each of its spellings.

use crate::{Number, Timestamp, Value};

impl Timestamp {
    /// Reads an ISO or an epoch time, as [`Record::from_json`](crate::Record::from_json) does.
    #[doc(hidden)]
    pub fn from_value(value: &Value<'_>) -> Option<Self> {
        read_time(value)
    }
}

/// Reads an ISO time, or an epoch time whose size gives its unit.
///
/// The units meet at 1973 and 5138: a number below 10^11 is seconds, then come milliseconds,
/// microseconds and nanoseconds.
pub(super) fn read_time(value: &Value<'_>) -> Option<Timestamp> {
    match value {
        Value::Number(number) => read_epoch(number),
        Value::String(text) => Timestamp::parse_iso(text)
            .or_else(|| read_epoch(Value::from_json(text).ok()?.as_number()?)),
        _ => None,
    }
}

/// Reads a number that is known to be milliseconds, if it lies in the supported years.
pub(super) fn read_millis(value: &Value<'_>) -> Option<Timestamp> {
    in_range(value.as_number()?.as_i128()?)
}

fn read_epoch(number: &Number<'_>) -> Option<Timestamp> {
    let size = number.as_f64();
    let nanos_per_unit: i128 = match size.abs() {
        ..1e11 => 1_000_000_000,
        ..1e14 => 1_000_000,
        ..1e17 => 1_000,
        _ => 1,
    };
    let nanos = match number.as_i128() {
        Some(whole) => whole * nanos_per_unit,
        // A float holds a present-day time to a quarter of a microsecond, so round to one.
        None => ((size * nanos_per_unit as f64 / 1e3).round() as i128).saturating_mul(1000),
    };
    in_range(nanos.div_euclid(1_000_000))
}

fn in_range(millis: i128) -> Option<Timestamp> {
    let millis = millis.try_into().ok()?;
    Some(Timestamp::from_millis(millis)).filter(|time| time.as_millis() == millis)
}
