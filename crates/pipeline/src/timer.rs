//! Timers, which log how long something took.

use std::{borrow::Cow, fmt, thread, time::Duration};

use magic_core::{Level, Style};
use serde::Serialize;

use crate::{
    Entry, Logger, Message,
    entry::{Parts, caller},
};

/// Logs its message with the time since it started, when it is finished or dropped.
///
/// The message gains ` in 1.2 s`, and the record the hidden field `duration_ms`. If a panic drops the
/// timer, the message also says that the work was not finished.
#[must_use = "a timer that is not kept logs at once: `let _timer = ...`"]
#[doc(alias("time", "stopwatch", "profile", "with_perf_start"))]
pub struct Timer<'a> {
    logger: Logger,
    started: Duration,
    started_in_panic: bool,
    record: Option<(Parts<'a>, Level, Message<'static>)>,
}

impl<'a> Entry<'a> {
    /// Starts a timer, which will log this record.
    #[track_caller]
    pub fn timer<'m>(self, level: Level, message: impl Into<Message<'m>>) -> Timer<'a> {
        Timer::start(self.logger, self.parts, level, message.into())
    }
}

impl Logger {
    /// Starts a timer.
    #[track_caller]
    pub fn timer<'m>(&self, level: Level, message: impl Into<Message<'m>>) -> Timer<'static> {
        Timer::start(self, Parts::default(), level, message.into())
    }
}

impl<'a> Timer<'a> {
    #[track_caller]
    fn start(logger: &Logger, mut parts: Parts<'a>, level: Level, message: Message<'_>) -> Self {
        parts.site = parts.site.or(Some(caller()));
        let record = Some((parts, level, message.into_owned()));
        Self {
            logger: logger.clone(),
            started: logger.family().delivery.monotonic(),
            started_in_panic: thread::panicking(),
            record,
        }
    }

    /// Adds a field, such as a result that was not known at the start.
    pub fn add_field(&mut self, key: impl Into<Cow<'static, str>>, value: impl Serialize) {
        if let Some((parts, ..)) = &mut self.record {
            parts.add_field(&self.logger, key.into(), &value);
        }
    }

    /// The time since it started.
    pub fn elapsed(&self) -> Duration {
        self.logger.family().delivery.monotonic().saturating_sub(self.started)
    }

    /// Logs now, and returns the time that it logged.
    pub fn finish(mut self) -> Duration {
        self.log()
    }

    /// Ends the timer without logging.
    pub fn cancel(mut self) {
        self.record = None;
    }

    fn log(&mut self) -> Duration {
        let elapsed = self.elapsed();
        if let Some((mut parts, level, mut message)) = self.record.take() {
            parts.add_duration(&self.logger, elapsed, &mut message);
            if thread::panicking() && !self.started_in_panic {
                message.push(" " + Style::new().red().paint("(not finished: panicked)"));
            }
            Entry { logger: &self.logger, parts }.log(level, message);
        }
        elapsed
    }
}

impl Drop for Timer<'_> {
    fn drop(&mut self) {
        self.log();
    }
}

impl fmt::Debug for Timer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Timer").field("elapsed", &self.elapsed()).finish_non_exhaustive()
    }
}

impl Parts<'_> {
    fn add_duration(&mut self, logger: &Logger, duration: Duration, message: &mut Message<'_>) {
        message.push(if message.is_empty() { "Done in " } else { " in " }.into());
        message.push(Style::new().cyan().paint(spell(duration)));
        self.add_field(logger, "duration_ms".into(), &(duration.as_micros() as f64 / 1e3));
        self.hide("duration_ms".into());
    }
}

/// Logs `entry` as a timer would that had run for `duration`.
#[track_caller]
pub fn log_with_duration(
    mut entry: Entry<'_>,
    level: Level,
    mut message: Message<'_>,
    duration: Duration,
) {
    entry.parts.add_duration(entry.logger, duration, &mut message);
    entry.log(level, message);
}

/// Three digits at most, in the unit that suits.
fn spell(duration: Duration) -> String {
    let (number, unit) = match duration.as_micros() {
        micros @ ..1_000 => return format!("{micros} µs"),
        micros @ ..999_500 => (micros as f64 / 1e3, "ms"),
        micros @ ..59_950_000 => (micros as f64 / 1e6, "s"),
        micros => match (micros + 500_000) / 1_000_000 {
            seconds @ ..3600 => return format!("{} min {} s", seconds / 60, seconds % 60),
            seconds => return format!("{} h {} min", seconds / 3600, seconds / 60 % 60),
        },
    };
    format!("{number:.*} {unit}", usize::from(number < 99.95))
}
