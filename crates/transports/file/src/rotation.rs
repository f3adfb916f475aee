//! When a file is full, or its time is up.

use std::{ops::Range, time::SystemTime};

use jiff::{Timestamp, ToSpan, tz::TimeZone};
use magic_core::Chunk;

use crate::log_file::{Frame, LogFile};

/// How long one file is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Period {
    /// From the start of a minute.
    Minute,
    /// From the start of an hour.
    Hour,
    /// From midnight.
    Day,
    /// From midnight before Monday.
    Week,
    /// From midnight before the first of the month.
    Month,
}

impl Period {
    /// The milliseconds of the period that holds `millis`.
    fn around(self, millis: i64, zone: &TimeZone) -> Option<Range<i64>> {
        let time = Timestamp::from_millisecond(millis).ok()?;
        let date = zone.to_datetime(time).date();
        let fixed = |length: i64| {
            let start = millis
                - (millis + i64::from(zone.to_offset(time).seconds()) * 1000).rem_euclid(length);
            Some(start..start + length)
        };
        let (first, length) = match self {
            Self::Minute => return fixed(60_000),
            Self::Hour => return fixed(3_600_000),
            Self::Day => (date, 1.day()),
            Self::Week => {
                (date.checked_sub(date.weekday().to_monday_zero_offset().days()).ok()?, 1.week())
            }
            Self::Month => (date.first_of_month(), 1.month()),
        };
        let midnight =
            |date: jiff::civil::Date| Some(zone.to_timestamp(date.into()).ok()?.as_millisecond());
        Some(midnight(first)?..midnight(first.checked_add(length).ok()?)?.max(millis + 1))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Rotation {
    max_bytes: u64,
    period: Option<Period>,
    pub(crate) zone: TimeZone,
    /// The period of the open file, once it is known.
    current: Option<Range<i64>>,
}

impl Rotation {
    pub(crate) fn new(max_bytes: Option<u64>, period: Option<Period>, zone: TimeZone) -> Self {
        Self { max_bytes: max_bytes.unwrap_or(u64::MAX), period, zone, current: None }
    }

    pub(crate) fn forget_file(&mut self) {
        self.current = None;
    }

    /// How many records from the front of `chunk` belong in `file`. A file without records takes at least one.
    pub(crate) fn fitting(&mut self, chunk: Chunk<'_>, file: &LogFile, frame: &Frame) -> usize {
        let is_blank = file.length() <= frame.header.len() as u64;
        // One byte may go to ending a torn line.
        let room = self
            .max_bytes
            .saturating_sub(file.length() + frame.footer.len() as u64 + u64::from(file.is_torn()));
        let chunk = chunk.slice(
            0..chunk.records_within(room.try_into().unwrap_or(usize::MAX)).max(is_blank.into()),
        );
        let mut times = chunk.records().map(|(_, mark)| mark.timestamp().as_millis()).peekable();
        let (Some(period), Some(&first)) = (self.period, times.peek()) else { return chunk.len() };

        let moment = match &self.current {
            _ if is_blank => Some(first),
            None => Some(last_record_of(file).unwrap_or(first)),
            // The file's period came from a clock that has since been set back, or from a record of the future.
            Some(current) if first < current.start => Some(first.max(now()).min(current.start)),
            Some(_) => None,
        };
        if let Some(moment) = moment {
            self.current = Some(period.around(moment, &self.zone).unwrap_or(moment..i64::MAX));
        }
        times
            .take_while(|time| self.current.as_ref().is_none_or(|current| *time < current.end))
            .count()
    }

    /// The time for the name of `file`: of its last write, but within its period, which that write may have missed.
    pub(crate) fn time_of(&self, file: &LogFile) -> i64 {
        let written =
            file.metadata().and_then(|metadata| metadata.modified()).map_or_else(|_| now(), millis);
        self.current.as_ref().map_or(written, |current| written.min(current.end - 1))
    }
}

/// When the file's last record was made. It may have waited in a queue until the next period, unless the
/// file itself is younger than that.
fn last_record_of(file: &LogFile) -> Option<i64> {
    const LONGEST_WAIT_MILLIS: i64 = 1000;
    let metadata = file.metadata().ok()?;
    let written = millis(metadata.modified().ok()?);
    Some(metadata.created().map_or(written, millis).clamp(written - LONGEST_WAIT_MILLIS, written))
}

fn now() -> i64 {
    millis(SystemTime::now())
}

fn millis(time: SystemTime) -> i64 {
    magic_core::Timestamp::from(time).as_millis()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn periods_follow_the_zone_s_calendar_through_a_change_of_its_clocks() {
        let paris = TimeZone::posix("CET-1CEST,M3.5.0,M10.5.0/3").unwrap();
        let india = TimeZone::posix("IST-5:30").unwrap();
        let at =
            |text: &str| format!("2026-{text}:00Z").parse::<Timestamp>().unwrap().as_millisecond();
        for (period, zone, moment, start, end) in [
            (Period::Minute, &paris, "03-29T12:34", "03-29T12:34", "03-29T12:35"),
            (Period::Hour, &india, "03-29T12:00", "03-29T11:30", "03-29T12:30"),
            (Period::Hour, &paris, "10-25T01:30", "10-25T01:00", "10-25T02:00"),
            (Period::Day, &paris, "03-29T12:00", "03-28T23:00", "03-29T22:00"),
            (Period::Week, &paris, "03-29T12:00", "03-22T23:00", "03-29T22:00"),
            (Period::Month, &TimeZone::UTC, "02-28T23:59", "02-01T00:00", "03-01T00:00"),
        ] {
            assert_eq!(period.around(at(moment), zone), Some(at(start)..at(end)), "{period:?}");
        }
    }
}
