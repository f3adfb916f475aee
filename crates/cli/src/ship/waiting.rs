//! What shipping waits for, and since when.

use std::time::{Duration, Instant};

use magiclogger::{Health, Stats};

use super::{feed::Feed, records};

/// A shorter wait goes unmentioned.
const NOTICE: Duration = Duration::from_secs(2);

/// How long a count has stood still while there was work to do.
#[derive(Clone, Copy, Default)]
struct Standstill(Option<(u64, Instant)>);

impl Standstill {
    fn update(&mut self, count_if_busy: Option<u64>) -> Duration {
        let unchanged = self.0.filter(|(count, _)| Some(*count) == count_if_busy);
        self.0 = unchanged.or(count_if_busy.map(|count| (count, Instant::now())));
        self.0.map_or(Duration::ZERO, |(_, since)| since.elapsed())
    }
}

pub(super) struct Waiting {
    transports: Vec<Transport>,
    /// A transport without a queue, such as the console, holds up the call itself.
    calls: Standstill,
}

struct Transport {
    name: String,
    standstill: Standstill,
    is_mentioned: bool,
}

impl Waiting {
    pub(super) fn new(names: impl Iterator<Item = String>) -> Self {
        let transport =
            |name| Transport { name, standstill: Standstill::default(), is_mentioned: false };
        Self { transports: names.map(transport).collect(), calls: Standstill::default() }
    }

    /// Tells of each transport that is in the way, and returns the longest time that any has taken nothing.
    pub(super) fn update(&mut self, feed: &Feed, stats: &[Stats], is_ending: bool) -> Duration {
        let blocked = self.calls.update(feed.calls_ended_if_busy());
        let mut longest = Duration::ZERO;
        for (Transport { name, standstill, is_mentioned }, stats) in
            self.transports.iter_mut().zip(stats)
        {
            let ledger = stats.ledger();
            let settled = ledger.accepted() - ledger.pending();
            let waited = standstill.update((ledger.pending() > 0).then_some(settled));
            longest = longest.max(waited);
            // Otherwise it is only letting a batch fill.
            let is_in_the_way = is_ending || blocked >= NOTICE || stats.health() != Health::Healthy;
            if waited >= NOTICE && is_in_the_way {
                *is_mentioned = true;
                feed.voice.recurring(name, format_args!("waiting for {}", holder(name, stats)));
            } else if *is_mentioned && waited < NOTICE && stats.health() == Health::Healthy {
                *is_mentioned = false;
                feed.voice.note(format_args!("transport `{name}` takes records again"));
            }
        }
        if blocked >= NOTICE && stats.iter().all(|stats| stats.ledger().pending() == 0) {
            feed.voice.recurring("", format_args!("waiting for {UNREAD}"));
        }
        longest.max(blocked)
    }

    /// All that is waited for now.
    pub(super) fn describe(&self, stats: &[Stats]) -> String {
        let holders = self.transports.iter().zip(stats).filter(|(_, s)| s.ledger().pending() > 0);
        let holders = Vec::from_iter(holders.map(|(each, stats)| holder(&each.name, stats)));
        if holders.is_empty() { UNREAD.into() } else { holders.join(", and for ") }
    }
}

const UNREAD: &str = "the output to be read";

fn holder(name: &str, stats: &Stats) -> String {
    let cause = stats.last_error().map(|cause| format!(" ({cause})")).unwrap_or_default();
    format!("transport `{name}` to take {}{cause}", records(stats.ledger().pending()))
}
