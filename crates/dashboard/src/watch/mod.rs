//! Alerts and metrics, which see every record that arrives in the store, whichever process wrote it.

mod alert;
mod metric;
mod prometheus;

use std::{sync::atomic::Ordering, time::Duration};

use magic_core::OptionError;
use magic_query::{Query, syntax::Root};

use self::prometheus::Exposition;
pub use self::{alert::Alert, metric::Metric};
use crate::{
    ingest::Intake,
    lock, now,
    server::State,
    store::{Filter, Flow, Patience, Reader, Result, Tail},
};

/// How many reads one catching up may take, so that a flood does not hold back the alerts.
const MAX_READS: usize = 200;

pub(crate) struct Watch {
    alerts: Vec<Alert>,
    metrics: Vec<Metric>,
    tail: Tail,
    has_looked_back: bool,
}

impl Watch {
    pub(crate) fn new(
        alerts: Vec<Alert>,
        metrics: Vec<Metric>,
        reader: &mut Reader<'_>,
    ) -> Result<Self> {
        Ok(Self { alerts, metrics, tail: Tail::at_end(reader)?, has_looked_back: false })
    }

    pub(crate) fn is_idle(&self) -> bool {
        self.alerts.is_empty() && self.metrics.is_empty()
    }

    /// Reads what is new, and sends what that leads to. An alert does not clear while nothing can be read.
    pub(crate) fn tick(state: &State) -> Result<()> {
        let notices = state.store.read(Patience::default(), |reader| {
            let mut watch = lock(&state.watch);
            let is_current = watch.catch_up(reader)?;
            Ok(Vec::from_iter(
                watch.alerts.iter_mut().filter_map(|alert| alert.check(now(), is_current)),
            ))
        })?;
        for failure in notices.into_iter().filter_map(|notice| notice.send().err()) {
            (state.diagnostics)("alert", &failure);
        }
        Ok(())
    }

    /// The answer to `/metrics`.
    pub(crate) fn scrape(&mut self, reader: &mut Reader<'_>, intake: &Intake) -> Result<String> {
        if !self.is_idle() {
            self.catch_up(reader)?;
        }
        let mut out = Exposition::default();
        for (name, help, count) in [
            (
                "magiclog_records_accepted_total",
                "Records that this server has acknowledged.",
                &intake.accepted,
            ),
            (
                "magiclog_records_rejected_total",
                "Lines of requests that could not be stored.",
                &intake.rejected,
            ),
            (
                "magiclog_requests_refused_total",
                "Requests with records that were refused whole.",
                &intake.refused_requests,
            ),
        ] {
            out.family(name, "counter", help);
            out.sample(name, [], count.load(Ordering::Relaxed) as f64);
        }
        if !self.alerts.is_empty() {
            out.family("magiclog_alert_firing", "gauge", "Whether an alert is firing.");
        }
        for alert in &self.alerts {
            out.sample(
                "magiclog_alert_firing",
                [("alert", alert.name())],
                alert.is_firing().into(),
            );
        }
        self.metrics.iter_mut().for_each(|metric| metric.expose(now(), &mut out));
        Ok(out.into_text())
    }

    /// Says whether it has reached the end.
    fn catch_up(&mut self, reader: &mut Reader<'_>) -> Result<bool> {
        if !self.has_looked_back {
            self.alerts
                .iter_mut()
                .try_for_each(|alert| alert.look_back(reader, &self.tail, now()))?;
            self.has_looked_back = true;
        }
        let everything = Filter::new(Query::default());
        for _ in 0..MAX_READS {
            let now = now();
            let has_more = self.tail.read(reader, &everything, |_, record| {
                self.alerts.iter_mut().for_each(|alert| alert.observe(record, now));
                self.metrics.iter_mut().for_each(|metric| metric.observe(record, now));
                Flow::Continue(())
            })?;
            if !has_more {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// A query that stays the same for as long as the server runs cannot speak of the time.
fn check_lasting(query: &Query) -> std::result::Result<(), OptionError> {
    let problem =
        "a time in it would stay as it was at the start; leave that out, and use `window`";
    OptionError::unless(!query.syntax().reads(Root::Time), "query", problem)
}

fn check_window(window: Duration) -> std::result::Result<i64, OptionError> {
    let is_window = (1..=31 * 24 * 3600).contains(&window.as_secs());
    OptionError::unless(is_window, "window", "it is out of range; give 1s to 31d")?;
    Ok(window.as_millis() as i64)
}
