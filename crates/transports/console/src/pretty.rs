//! The layout of a record for people.

use std::{fmt, sync::Arc};

use jiff::tz::TimeZone;
use magic_core::{BoxError, ColorDepth, DefaultTheme, Formatter, Part, Parts, Record, Theme};

use crate::{
    line::Line,
    memo::{Memo, Serial, TimeText},
};

/// Lays records out for people: time, level, tags, the styled message, fields, and the error's chain.
///
/// As a [`Formatter`] it gives any transport the console's look, without colour unless told.
#[derive(Clone)]
#[must_use]
pub struct Pretty {
    pub(crate) depth: ColorDepth,
    pub(crate) theme: Arc<dyn Theme>,
    pub(crate) parts: Parts,
    zone: TimeZone,
    pub(crate) serial: Serial,
}

impl Pretty {
    /// The layout with the default theme, in local time, without colour. It hides the date, the service,
    /// the environment, the logger's name, the metadata and the id.
    pub fn new() -> Self {
        use Part::{Date, Environment, Id, LoggerId, Metadata, Service};
        Self {
            depth: ColorDepth::None,
            theme: Arc::new(DefaultTheme),
            parts: Parts::all_but(&[Date, Service, Environment, LoggerId, Metadata, Id]),
            zone: TimeZone::system(),
            serial: Serial::next(),
        }
    }

    /// How many colours to use.
    pub fn color_depth(self, depth: ColorDepth) -> Self {
        Self { depth, serial: Serial::next(), ..self }
    }

    /// The theme of the messages and of the other parts.
    pub fn theme(self, theme: impl Theme + 'static) -> Self {
        Self { theme: Arc::new(theme), serial: Serial::next(), ..self }
    }

    /// Adds a part.
    pub fn show(self, part: Part) -> Self {
        Self { parts: self.parts.with(part), ..self }
    }

    /// Leaves a part out.
    pub fn hide(self, part: Part) -> Self {
        Self { parts: self.parts.without(part), ..self }
    }

    /// Appends `record`. Given the terminal's `width`, fields that do not fit move to a new line.
    pub fn write(&self, record: &Record<'_>, width: Option<usize>, out: &mut Vec<u8>) {
        record.with_theme(&*self.theme, |theme| {
            Memo::with(|memo| Line::new(self, theme, memo, out).draw(record, width));
        });
    }

    pub(crate) fn local_time(&self, second: i64) -> TimeText {
        let instant = jiff::Timestamp::from_second(second).unwrap_or(jiff::Timestamp::MAX);
        let time = self.zone.to_datetime(instant);
        let mut text = *b"0000-00-00 00:00:00.000";
        let small = [
            (7, time.month()),
            (10, time.day()),
            (13, time.hour()),
            (16, time.minute()),
            (19, time.second()),
        ];
        let numbers = small.map(|(end, number)| (end, i16::from(number)));
        for (mut end, mut number) in numbers.into_iter().chain([(4, time.year())]) {
            while number > 0 {
                end -= 1;
                text[end] += (number % 10) as u8;
                number /= 10;
            }
        }
        text
    }
}

impl Default for Pretty {
    fn default() -> Self {
        Self::new()
    }
}

impl Formatter for Pretty {
    fn format(&self, record: &Record<'_>, out: &mut Vec<u8>) -> Result<(), BoxError> {
        self.write(record, None, out);
        Ok(())
    }
}

impl fmt::Debug for Pretty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pretty").field("depth", &self.depth).finish_non_exhaustive()
    }
}
