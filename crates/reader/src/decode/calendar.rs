//! Dates and times as text.
//!
//! The spellings differ in order and punctuation far more than in their parts. So the parts are
//! collected wherever they stand, and only then put together.

use jiff::{
    civil::DateTime,
    tz::{Offset, TimeZone},
};
use magic_core::Timestamp;

use super::time::{DateGuess, Reading, ZoneGuess};

/// Room for the longest, which is JavaScript's.
pub(super) const MAX_BYTES: usize = 100;

const MONTHS: &str =
    "january february march april may june july august september october november december";
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";

/// Abbreviations, by their minutes east of UTC.
const ZONES: [(i32, &str); 21] = [
    (0, "Z UT UTC GMT WET"),
    (-600, "HST"),
    (-540, "AKST"),
    (-480, "PST AKDT"),
    (-420, "PDT MST"),
    (-360, "MDT"),
    (-300, "EST CDT"),
    (-240, "EDT"),
    (-180, "ADT BRT"),
    (60, "CET MEZ WEST WAT"),
    (120, "CEST MESZ EET SAST"),
    (180, "EEST MSK IDT EAT"),
    (300, "PKT"),
    (420, "WIB"),
    (480, "HKT SGT AWST"),
    (540, "JST KST"),
    (570, "ACST"),
    (600, "AEST"),
    (660, "AEDT"),
    (720, "NZST"),
    (780, "NZDT"),
];
const SHARED_ZONES: [(i32, &str, &str); 4] = [
    (330, "IST", "India's +05:30 was assumed"),
    (-360, "CST", "North America's -06:00 was assumed"),
    (60, "BST", "Britain's +01:00 was assumed"),
    (-240, "AST", "the Atlantic's -04:00 was assumed"),
];

#[derive(Default)]
struct Parts<'t> {
    rest: &'t str,
    /// The numbers of the date, in their order.
    numbers: [&'t str; 3],
    count: usize,
    /// What follows the first of them.
    separator: Option<char>,
    month: Option<i16>,
    /// The hour, the minute, the second and the millisecond.
    clock: Option<[i16; 4]>,
    offset_seconds: Option<i32>,
    zone: Option<&'t str>,
}

pub(super) fn read(text: &str) -> Option<Reading> {
    if text.len() > MAX_BYTES {
        return None;
    }
    // Go adds its monotonic clock, and JavaScript the long name of the zone.
    let text = text.split_once(" m=").map_or(text, |(time, _)| time);
    let text = text.split_once(" (").filter(|_| text.ends_with(')')).map_or(text, |(time, _)| time);
    let mut parts = Parts { rest: text, ..Parts::default() };
    while let Some(first) = parts.rest.chars().next() {
        match first {
            '0'..='9' => parts.number()?,
            'a'..='z' | 'A'..='Z' => parts.word()?,
            '+' | '-' if parts.clock.is_some() && parts.count > 0 => parts.offset()?,
            ',' | '-' | '/' | '.' | ':' | '_' | '[' | ']' => parts.rest = &parts.rest[1..],
            _ if first.is_whitespace() => parts.rest = parts.rest.trim_start(),
            _ => return None,
        }
    }
    parts.assemble()
}

impl<'t> Parts<'t> {
    fn run(&mut self, accept: impl Fn(u8) -> bool) -> &'t str {
        let run;
        (run, self.rest) = self.rest.split_at(self.rest.bytes().take_while(|b| accept(*b)).count());
        run
    }

    fn digits(&mut self) -> &'t str {
        self.run(|byte| byte.is_ascii_digit())
    }

    /// The digits after one of `signs`, if that is what comes next.
    fn digits_after(&mut self, signs: &[char]) -> Option<&'t str> {
        let rest = self.rest.strip_prefix(signs)?;
        self.rest = Some(rest).filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))?;
        Some(self.digits())
    }

    fn push(&mut self, digits: &'t str) -> Option<()> {
        *self.numbers.get_mut(self.count)? = digits;
        self.count += 1;
        Some(())
    }

    fn number(&mut self) -> Option<()> {
        let digits = self.digits();
        let has_date = self.count == 3;
        match digits.len() {
            1 | 2 if self.clock.is_none() && (has_date || self.rest.starts_with(':')) => {
                let signs = [':', '.', '-'];
                let minute = self.digits_after(&signs).filter(|minute| minute.len() == 2)?;
                let second = self.digits_after(&signs[..if has_date { 3 } else { 1 }]);
                let fraction = second.and_then(|_| self.digits_after(&['.', ',', ':']));
                self.set_clock([digits, minute, second.unwrap_or("0")], fraction)
            }
            4 | 6 if self.clock.is_none() && has_date => self.compact_clock(digits),
            1 | 2 | 4 => {
                self.separator = self.separator.or(self.rest.chars().next());
                self.push(digits)
            }
            8 | 12 | 14 | 17 if self.count == 0 && digits.starts_with("20") => {
                [0..4, 4..6, 6..8].into_iter().try_for_each(|part| self.push(&digits[part]))?;
                if digits.len() == 8 { Some(()) } else { self.compact_clock(&digits[8..]) }
            }
            _ => None,
        }
    }

    fn compact_clock(&mut self, digits: &'t str) -> Option<()> {
        let joined = digits.get(6..).filter(|fraction| !fraction.is_empty());
        let fraction = joined.or_else(|| self.digits_after(&['.', ',']));
        self.set_clock([&digits[..2], &digits[2..4], digits.get(4..6).unwrap_or("0")], fraction)
    }

    fn set_clock(&mut self, clock: [&str; 3], fraction: Option<&str>) -> Option<()> {
        let [hour, minute, second] = clock.map(|digits| digits.parse::<i16>().ok());
        let padded = fraction.unwrap_or_default().bytes().chain(*b"000").take(3);
        let millis = padded.fold(0, |sum, digit| sum * 10 + i16::from(digit - b'0'));
        self.clock = Some([hour?, minute?, second.filter(|second| *second <= 60)?, millis]);
        Some(())
    }

    fn offset(&mut self) -> Option<()> {
        let sign = if self.rest.starts_with('-') { -1 } else { 1 };
        let digits = self.digits_after(&['+', '-'])?;
        let (hours, minutes) = match digits.len() {
            1 | 2 => (digits, self.digits_after(&[':']).unwrap_or("0")),
            3 | 4 => digits.split_at(digits.len() - 2),
            _ => return None,
        };
        let below = |digits: &str, limit| digits.parse::<i32>().ok().filter(|part| *part < limit);
        // Go repeats the offset of a zone that has no abbreviation.
        self.offset_seconds
            .get_or_insert(sign * (below(hours, 24)? * 60 + below(minutes, 60)?) * 60);
        Some(())
    }

    fn word(&mut self) -> Option<()> {
        let start = self.rest;
        let word = self.run(|byte| byte.is_ascii_alphabetic());
        let is = |words: &str| words.split(' ').any(|own| own.eq_ignore_ascii_case(word));
        let starts = |name: &str| {
            word.len() >= 3 && name.get(..word.len()).is_some_and(|s| s.eq_ignore_ascii_case(word))
        };
        if is("t at st nd rd th") || WEEKDAYS.split(' ').any(starts) {
            return Some(());
        }
        if let Some(index) = MONTHS.split(' ').position(starts) {
            return self.month.replace(index as i16 + 1).is_none().then_some(());
        }
        let hour = &mut self.clock.as_mut()?[0];
        if is("am pm") {
            *hour = Some(*hour).filter(|hour| *hour <= 12)? % 12 + if is("pm") { 12 } else { 0 };
            return Some(());
        }
        if self.rest.starts_with('/') {
            self.run(|byte| byte.is_ascii_alphanumeric() || b"/_+-".contains(&byte));
        } else if !is("z utc gmt")
            && (word.len() > 5 || word.bytes().any(|byte| byte.is_ascii_lowercase()))
        {
            return None;
        }
        // Java follows an offset, or a `Z`, with the zone's name.
        self.zone.get_or_insert(&start[..start.len() - self.rest.len()]);
        Some(())
    }

    /// The year, if there is one, the month and the day.
    fn date(&self) -> Option<(Option<i16>, i16, i16, Option<DateGuess>)> {
        let number = |digits: &str| digits.parse::<i16>().ok();
        let year = |digits: &str| match (digits.len(), number(digits)?) {
            (4, year) => Some(year),
            (2, year) => Some(year + if year < 70 { 2000 } else { 1900 }),
            _ => None,
        };
        Some(match (self.month, &self.numbers[..self.count]) {
            (Some(month), [day]) => (None, month, number(day)?, Some(DateGuess::Year)),
            (Some(month), [first, last]) => {
                let (day, last) = if first.len() == 4 { (last, first) } else { (first, last) };
                (Some(year(last)?), month, number(day)?, None)
            }
            (None, [first, month, day]) if first.len() == 4 => {
                (year(first), number(month)?, number(day)?, None)
            }
            (None, [first, second, last]) => {
                let (first, second) = (number(first)?, number(second)?);
                let is_month_first = second > 12 || (first <= 12 && self.separator == Some('/'));
                let (month, day, guess) = match is_month_first {
                    true => (first, second, DateGuess::MonthFirst),
                    false => (second, first, DateGuess::DayFirst),
                };
                // Nobody writes the month first with points. A short year could stand anywhere.
                let is_clear =
                    last.len() == 4 && (day > 12 || day == month || self.separator == Some('.'));
                (Some(year(last)?), month, day, (!is_clear).then_some(guess))
            }
            _ => return None,
        })
    }

    fn time_zone(&self) -> (TimeZone, Option<ZoneGuess>) {
        let fixed = |seconds| Offset::from_seconds(seconds).map_or(TimeZone::UTC, TimeZone::fixed);
        let name = match (self.offset_seconds, self.zone) {
            (Some(seconds), _) => return (fixed(seconds), None),
            (None, None) => return (TimeZone::UTC, Some(ZoneGuess::Missing)),
            (None, Some(name)) => name,
        };
        let is_among = |names: &str| names.split(' ').any(|own| own.eq_ignore_ascii_case(name));
        if let Some((minutes, _)) = ZONES.iter().find(|(_, names)| is_among(names)) {
            return (fixed(minutes * 60), None);
        }
        if let Some((minutes, _, taken)) = SHARED_ZONES.iter().find(|(_, own, _)| *own == name) {
            return (fixed(minutes * 60), Some(ZoneGuess::Shared(taken)));
        }
        match name.contains('/').then(|| TimeZone::get(name)) {
            Some(Ok(zone)) => (zone, None),
            _ => (TimeZone::UTC, Some(ZoneGuess::Unknown)),
        }
    }

    fn assemble(&self) -> Option<Reading> {
        let [hour, minute, second, millis] = self.clock?;
        let (year, month, day, date) = self.date()?;
        let (zone, guess) = self.time_zone();
        let in_year = |year| {
            let [month, day, hour, minute, whole] =
                [month, day, hour, minute, second.min(59)].map(|part| i8::try_from(part).ok());
            let civil = DateTime::new(year, month?, day?, hour?, minute?, whole?, 0).ok()?;
            let instant = zone.to_ambiguous_timestamp(civil);
            let zone = guess.or(instant.is_ambiguous().then_some(ZoneGuess::ClockChange));
            // A leap second runs on into the next minute.
            let beyond = i64::from(millis) + if second == 60 { 1000 } else { 0 };
            let time = Timestamp::from_millis(instant.compatible().ok()?.as_millisecond() + beyond);
            Some(Reading { time, date, zone })
        };
        if let Some(year) = year {
            return in_year(year);
        }
        // A log from further east is up to a day ahead, and 29 February may be eight years back.
        let now = jiff::Timestamp::now();
        let (this_year, tomorrow) =
            (Offset::UTC.to_datetime(now).year(), now.as_millisecond() + 86_400_000);
        let mut readings = (this_year - 8..=this_year + 1).rev().filter_map(in_year);
        readings.find(|reading| reading.time.as_millis() <= tomorrow)
    }
}
