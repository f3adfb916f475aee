//! Instants as Unix milliseconds, and their RFC 3339 spelling.

use std::{
    fmt,
    time::{SystemTime, UNIX_EPOCH},
};

const DAY_MILLIS: i64 = 86_400_000;
/// Days from 0000-03-01 to 1970-01-01. Counting years from March puts the leap day last.
const EPOCH_DAYS: i64 = 719_468;
/// Days in the calendar's 400-year cycle.
const ERA_DAYS: i64 = 146_097;

/// An instant, in milliseconds since the Unix epoch, within the years 0 to 9999.
///
/// It displays as RFC 3339 in UTC: `2025-12-15T03:34:35.123Z`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timestamp(i64);

impl Timestamp {
    pub(crate) const MIN: Self = Self(-62_167_219_200_000);
    pub(crate) const MAX: Self = Self(253_402_300_799_999);

    /// The instant `millis` after the epoch, clamped to the supported years.
    #[inline]
    pub const fn from_millis(millis: i64) -> Self {
        match millis {
            _ if millis < Self::MIN.0 => Self::MIN,
            _ if millis > Self::MAX.0 => Self::MAX,
            _ => Self(millis),
        }
    }

    /// Milliseconds since the epoch.
    #[inline]
    pub const fn as_millis(self) -> i64 {
        self.0
    }

    /// Reads `2025-12-15T03:34:35.123+01:00` and its close relatives: a space for the `T`, a comma
    /// for the point, no seconds, an offset without a colon. A time without an offset is UTC.
    pub(crate) fn parse_iso(text: &str) -> Option<Self> {
        let mut rest = Cursor(text.trim().as_bytes());
        let year = rest.number(4, 9999)?;
        let month = rest.skip(b"-")?.number(2, 12)?;
        let day = rest.skip(b"-")?.number(2, 31)?;
        let hour = rest.skip(b"Tt ")?.number(2, 23)?;
        let minute = rest.skip(b":")?.number(2, 59)?;
        let second = rest.skip(b":").map_or(Some(0), |rest| rest.number(2, 60))?;
        let millis = rest.skip(b".,").map_or(Some(0), Cursor::fraction_millis)?;
        let offset_minutes = rest.offset_minutes()?;
        let days = days_from_date(year, month, day);
        if !rest.0.is_empty() || date_from_days(days) != (year, month, day) {
            return None;
        }
        let seconds = (hour * 60 + minute - offset_minutes) * 60 + second;
        Some(Self::from_millis(days * DAY_MILLIS + seconds * 1000 + millis))
    }
}

impl From<SystemTime> for Timestamp {
    #[inline]
    fn from(time: SystemTime) -> Self {
        let millis = |span: std::time::Duration| {
            span.as_secs().min(Self::MAX.0 as u64) as i64 * 1000 + i64::from(span.subsec_millis())
        };
        Self::from_millis(match time.duration_since(UNIX_EPOCH) {
            Ok(after) => millis(after),
            Err(before) => -millis(before.duration()),
        })
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (year, month, day) = date_from_days(self.0.div_euclid(DAY_MILLIS));
        let millis = self.0.rem_euclid(DAY_MILLIS);
        let (hour, minute, second) = (millis / 3_600_000, millis / 60_000 % 60, millis / 1000 % 60);
        write!(f, "{year:04}-{month:02}-{day:02}T")?;
        write!(f, "{hour:02}:{minute:02}:{second:02}.{:03}Z", millis % 1000)
    }
}

fn days_from_date(year: i64, month: i64, day: i64) -> i64 {
    let year = year - i64::from(month <= 2);
    let year_of_era = year.rem_euclid(400);
    let day_of_year = (153 * ((month + 9) % 12) + 2) / 5 + day - 1;
    let day_of_era = year_of_era * 365 + year_of_era / 4 - year_of_era / 100 + day_of_year;
    year.div_euclid(400) * ERA_DAYS + day_of_era - EPOCH_DAYS
}

fn date_from_days(days: i64) -> (i64, i64, i64) {
    let days = days + EPOCH_DAYS;
    let day_of_era = days.rem_euclid(ERA_DAYS);
    let leap_days = day_of_era / 1460 - day_of_era / 36_524 + day_of_era / (ERA_DAYS - 1);
    let year_of_era = (day_of_era - leap_days) / 365;
    let day_of_year = day_of_era - (year_of_era * 365 + year_of_era / 4 - year_of_era / 100);
    let months_since_march = (5 * day_of_year + 2) / 153;
    let month = (months_since_march + 2) % 12 + 1;
    let year = days.div_euclid(ERA_DAYS) * 400 + year_of_era + i64::from(month <= 2);
    (year, month, day_of_year - (153 * months_since_march + 2) / 5 + 1)
}

/// The unread end of a date.
struct Cursor<'a>(&'a [u8]);

impl Cursor<'_> {
    fn skip(&mut self, any_of: &[u8]) -> Option<&mut Self> {
        let (first, rest) = self.0.split_first()?;
        any_of.contains(first).then(|| {
            self.0 = rest;
            self
        })
    }

    fn number(&mut self, width: usize, max: i64) -> Option<i64> {
        let (digits, rest) = self.0.split_at_checked(width)?;
        self.0 = rest;
        let add =
            |sum: i64, digit: &u8| Some(sum * 10 + i64::from(char::from(*digit).to_digit(10)?));
        digits.iter().try_fold(0, add).filter(|number| *number <= max)
    }

    fn fraction_millis(&mut self) -> Option<i64> {
        let count = self.0.iter().take_while(|byte| byte.is_ascii_digit()).count();
        let used = count.clamp(1, 3);
        let millis = self.number(used, 999)? * [100, 10, 1][used - 1];
        self.0 = &self.0[count - used..];
        Some(millis)
    }

    fn offset_minutes(&mut self) -> Option<i64> {
        self.skip(b" ");
        let sign = match self.0 {
            [] | b"Z" | b"z" | b"UTC" => {
                self.0 = &[];
                return Some(0);
            }
            [b'-', ..] => -1,
            _ => 1,
        };
        let hours = self.skip(b"+-")?.number(2, 23)?;
        self.skip(b":");
        let minutes = if self.0.is_empty() { 0 } else { self.number(2, 59)? };
        Some(sign * (hours * 60 + minutes))
    }
}
