//! Cutting time into spans that follow the local clock.

use std::{ops::Range, str::FromStr};

use jiff::{SpanRelativeTo, fmt::friendly::SpanParser, tz::TimeZone};

const HOUR: i64 = 3_600_000;
const DAY: i64 = 24 * HOUR;
/// 1970-01-05. Counting from it makes weeks start on Mondays.
const FIRST_MONDAY: i64 = 4 * DAY;

/// A length of time that divides a day, or is whole days. Times are Unix milliseconds.
#[derive(Clone)]
pub(super) struct Every {
    millis: i64,
    zone: TimeZone,
}

impl FromStr for Every {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let span = SpanParser::new().parse_span(text.trim().to_ascii_lowercase());
        let length = span
            .and_then(|span| span.to_duration(SpanRelativeTo::days_are_24_hours()))
            .map_err(|_| "write a length in ms, s, m, h, d or w, such as 30s, 5m or 1d")?;
        let millis = i64::try_from(length.as_millis()).unwrap_or(0);
        let fits = millis > 0 && (DAY % millis == 0 || millis % DAY == 0);
        if !fits || length.as_nanos() % 1_000_000 != 0 {
            return Err("write a length that divides a day, such as 10s, 15m or 6h, or whole days");
        }
        Ok(Self { millis, zone: TimeZone::system() })
    }
}

impl Every {
    /// The span that holds `time`.
    pub(super) fn around(&self, time: i64) -> Range<i64> {
        let local = time + i64::from(self.zone.to_offset(instant(time)).seconds()) * 1000;
        let into_span = (local - FIRST_MONDAY).rem_euclid(self.millis);
        // Short spans keep their length, so an hour that the clocks repeat is shown twice.
        if HOUR % self.millis == 0 {
            // A change by half an hour cuts one short.
            let before = self.zone.preceding(instant(time + 1)).next();
            let after = self.zone.following(instant(time)).next();
            let [before, after] = [before, after].map(|it| Some(it?.timestamp().as_millisecond()));
            let start = time - into_span;
            return start.max(before.unwrap_or(start))
                ..(start + self.millis).min(after.unwrap_or(i64::MAX));
        }
        let edge = |step: i64| {
            let local = local - into_span + step * self.millis;
            self.first_at(local).unwrap_or(local)
        };
        // In a repeated hour, the clock may have passed the next edge once already.
        let step = (1..).find(|step| edge(*step) > time).unwrap_or(1);
        edge(step - 1).min(time)..edge(step)
    }

    /// When the local clock first shows `local`, or jumps over it.
    fn first_at(&self, local: i64) -> Option<i64> {
        let clock = TimeZone::UTC.to_datetime(jiff::Timestamp::from_millisecond(local).ok()?);
        let mut time = self.zone.to_ambiguous_timestamp(clock).earlier().ok()?;
        if self.zone.to_datetime(time) != clock {
            time = self.zone.following(time).next()?.timestamp();
        }
        Some(time.as_millisecond())
    }

    /// The start of a span, as precisely as its length needs.
    pub(super) fn label(&self, start: i64) -> String {
        let pattern = match self.millis {
            millis if millis % DAY == 0 => "%F",
            millis if millis % 60_000 == 0 => "%F %R",
            millis if millis % 1000 == 0 => "%F %T",
            _ => "%F %T%.3f",
        };
        let clock = self.zone.to_datetime(instant(start));
        let is_repeated = self.zone.to_ambiguous_timestamp(clock).is_ambiguous();
        local_time(start, &self.zone, &[pattern, if is_repeated { " %Z" } else { "" }].concat())
    }
}

pub(super) fn local_time(time: i64, zone: &TimeZone, pattern: &str) -> String {
    instant(time).to_zoned_datetime(zone.clone()).strftime(pattern).to_string()
}

fn instant(time: i64) -> jiff::Timestamp {
    let limit = if time < 0 { jiff::Timestamp::MIN } else { jiff::Timestamp::MAX };
    jiff::Timestamp::from_millisecond(time).unwrap_or(limit)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spans_tile_the_days_when_the_clocks_change() {
        let zones = ["EST5EDT,M3.2.0,M11.1.0", "EST5EHT4:30,M3.2.0,M11.1.0"];
        let lengths = [20, 45, 60, 90, 120, 160, 360, 1440, 7 * 1440];
        for (zone, minutes) in zones.into_iter().flat_map(|zone| lengths.map(|it| (zone, it))) {
            let every = Every { millis: minutes * 60_000, zone: TimeZone::posix(zone).unwrap() };
            for day in ["2025-03-09T00:00Z", "2025-11-02T00:00Z"] {
                let first = day.parse::<jiff::Timestamp>().unwrap().as_millisecond();
                let mut last = every.around(first);
                for time in (first..first + 2 * DAY).step_by(300_000) {
                    let span = every.around(time);
                    assert!(span.contains(&time), "{minutes} {time}");
                    assert!(span == last || span.start == last.end, "{minutes} {span:?} {last:?}");
                    last = span;
                }
            }
        }
    }
}
