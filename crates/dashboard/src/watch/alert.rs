//! An alert: one record when a query has matched often enough within a window, and one when that is over.

use std::{cmp::Reverse, collections::BinaryHeap, fmt, time::Duration};

use magic_core::{Level, OptionError, Record, Style, StyledText, Timestamp};
use magic_pipeline::Logger;
use magic_query::Query;

use super::{check_lasting, check_window};
use crate::store::{Filter, Flow, Order, Reader, Result, Tail};

const MAX_COUNT: usize = 1_000_000;
const MAX_SAMPLE_BYTES: usize = 300;

/// A rule, and what it has seen.
pub struct Alert {
    name: String,
    query: Query,
    count: usize,
    window_millis: i64,
    level: Level,
    target: (Logger, String),
    /// The times of the last `count` matches, the oldest on top.
    times: BinaryHeap<Reverse<i64>>,
    /// The time, id and message of the newest.
    latest: (i64, String, String),
    fired: Option<Timestamp>,
}

impl Alert {
    /// An alert for `count` matches within `window`, whose first record has `level`.
    ///
    /// # Errors
    ///
    /// Names the option that cannot be used.
    pub fn new(
        name: &str,
        query: Query,
        count: usize,
        window: Duration,
        level: Level,
    ) -> std::result::Result<Self, OptionError> {
        let problem = format_args!("it is out of range; give 1 to {MAX_COUNT}");
        OptionError::unless((1..=MAX_COUNT).contains(&count), "count", problem)?;
        check_lasting(&query)?;
        Ok(Self {
            name: name.into(),
            query,
            count,
            window_millis: check_window(window)?,
            level,
            target: (Logger::noop(), String::new()),
            times: BinaryHeap::new(),
            latest: Default::default(),
            fired: None,
        })
    }

    /// Sends its records to the transport of that name.
    #[must_use]
    pub fn to(self, logger: Logger, transport: String) -> Self {
        Self { target: (logger, transport), ..self }
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn is_firing(&self) -> bool {
        self.fired.is_some()
    }

    /// Takes in the matches that were stored before `tail` began.
    pub(super) fn look_back(
        &mut self,
        reader: &mut Reader<'_>,
        tail: &Tail,
        now: Timestamp,
    ) -> Result<()> {
        let since = Query::since(Timestamp::from_millis(now.as_millis() - self.window_millis));
        self.times.clear();
        reader.records(
            &Filter::new(self.query.clone().and(since)),
            (Order::Newest, None),
            self.count,
            |key, record| {
                if tail.has_passed(key) {
                    self.observe(record, now);
                }
                Flow::Continue(())
            },
        )
    }

    /// A record counts by its own time, so an old file that is read sets nothing off.
    pub(super) fn observe(&mut self, record: &Record<'_>, now: Timestamp) {
        let time = record.timestamp().min(now).as_millis();
        if time <= now.as_millis() - self.window_millis || !self.query.matches(record) {
            return;
        }
        for _ in 0..self.count.min(record.weight().round() as usize) {
            self.times.push(Reverse(time));
            if self.times.len() > self.count {
                self.times.pop();
            }
        }
        if time >= self.latest.0 {
            let text = record.message().text();
            self.latest = (
                time,
                record.id().into(),
                text[..text.floor_char_boundary(MAX_SAMPLE_BYTES)].into(),
            );
        }
    }

    /// What to send, if it has begun or ended. Unless it `is_current`, matches may be waiting to be read.
    pub(super) fn check(&mut self, now: Timestamp, is_current: bool) -> Option<Notice> {
        let is_recent =
            |Reverse(oldest): &Reverse<i64>| *oldest > now.as_millis() - self.window_millis;
        let holds = self.times.len() == self.count && self.times.peek().is_some_and(is_recent);
        let (count, window) = (self.count, spelled(self.window_millis));
        let (state, level, style, rest) = match self.fired {
            None if holds => {
                self.fired = Some(now);
                let matches =
                    if count == 1 { "a match".into() } else { format!("{count} matches") };
                (
                    "firing",
                    self.level,
                    Style::new().red(),
                    format!(": {matches} within {window}, the latest “{}”", self.latest.2),
                )
            }
            Some(fired) if !holds && is_current => {
                self.fired = None;
                let lasted = spelled((now.as_millis() - fired.as_millis()).max(1000) / 1000 * 1000);
                ("cleared", Level::Info, Style::new().green(), format!(" after {lasted}"))
            }
            _ => return None,
        };
        let mut message = StyledText::from("Alert ");
        message.push(Style::new().bold().paint(&*self.name));
        message.push(if holds { " is " } else { " has " });
        message.push(style.bold().paint(state));
        message.push(rest);
        let fields = serde_json::json!({
            "alert": self.name, "state": state, "query": self.query.to_string(), "count": count, "window": window,
            "latest_id": self.latest.1,
        });
        Some(Notice { target: self.target.clone(), level, message, fields })
    }
}

impl fmt::Debug for Alert {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Alert").field("name", &self.name).finish_non_exhaustive()
    }
}

pub(super) struct Notice {
    target: (Logger, String),
    level: Level,
    message: StyledText,
    fields: serde_json::Value,
}

impl Notice {
    /// As a critical record, it is neither sampled nor limited.
    pub(super) fn send(self) -> std::result::Result<(), String> {
        let ((logger, transport), text) = (self.target, self.message.text().to_owned());
        let entry = logger.to([transport]).with_tag("magic.alert").with_fields(self.fields);
        entry.critical(self.level, self.message).map_err(|error| format!("{text}; {error}"))
    }
}

/// Such as `1h 30m`.
fn spelled(mut millis: i64) -> String {
    let units = [(86_400_000, "d"), (3_600_000, "h"), (60_000, "m"), (1000, "s"), (1, "ms")];
    let parts = units.into_iter().filter_map(|(length, unit)| {
        let count = millis / length;
        millis %= length;
        (count > 0).then(|| format!("{count}{unit}"))
    });
    Vec::from_iter(parts).join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(second: i64) -> Timestamp {
        Timestamp::from_millis(1_765_769_675_000 + 1000 * second)
    }

    #[test]
    fn it_fires_once_and_clears_once_as_the_window_moves() {
        let mut alert = Alert::new(
            "db",
            Query::parse("timeout").unwrap(),
            3,
            Duration::from_secs(60),
            Level::Error,
        )
        .unwrap();
        let mut step = |now, logged: Option<(i64, &'static str)>, is_current| {
            if let Some((time, text)) = logged {
                alert.observe(&Record::new("r", at(time), Level::Warn, text), at(now));
            }
            alert.check(at(now), is_current).map(|notice| notice.message.text().to_owned())
        };
        assert_eq!(step(0, Some((0, "timeout")), true), None);
        assert_eq!(step(30, Some((30, "timeout")), true), None);
        assert_eq!(step(31, Some((31, "fine")), true), None);
        assert_eq!(step(32, Some((-100, "an old timeout")), true), None);
        assert_eq!(step(60, Some((60, "timeout")), true), None, "the first has left the window");
        let fired = step(61, Some((9000, "timeout from a wrong clock")), true);
        assert_eq!(
            fired.unwrap(),
            "Alert db is firing: 3 matches within 1m, the latest “timeout from a wrong clock”"
        );
        assert_eq!(step(80, Some((80, "timeout")), true), None);
        assert_eq!(step(119, None, true), None);
        assert_eq!(step(130, None, false), None, "unread records may keep it firing");
        assert_eq!(step(131, None, true).unwrap(), "Alert db has cleared after 1m 10s");
        assert_eq!(step(500, None, true), None);
    }
}
