//! The report, shared by every thread.

use std::{
    collections::HashMap,
    fmt::Display,
    mem,
    sync::{
        Mutex,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

use magiclogger::Diagnostic;

use super::lock;
use crate::report::Report;

/// The least time between two messages on one topic.
const QUIET_PERIOD: Duration = Duration::from_secs(30);

#[derive(Default)]
pub(crate) struct Voice {
    report: Mutex<Report>,
    /// When each topic last had a message.
    topics: Mutex<HashMap<String, Instant>>,
    /// With another, a closed pipe is a loss like any other.
    pub(super) has_one_transport: AtomicBool,
    is_output_closed: AtomicBool,
    is_hushed: AtomicBool,
}

impl Voice {
    pub(super) fn note(&self, message: impl Display) {
        Report::default().note(message);
    }

    pub(crate) fn shortfall(&self, message: impl Display) {
        lock(&self.report).shortfall(message);
    }

    /// Tells of something that may go on happening, unless that has just been done.
    pub(crate) fn recurring(&self, topic: &str, message: impl Display) {
        let mut topics = lock(&self.topics);
        topics.retain(|_, told| told.elapsed() < QUIET_PERIOD);
        if !topics.contains_key(topic) {
            topics.insert(topic.to_owned(), Instant::now());
            drop(topics);
            self.note(message);
        }
    }

    /// Tells of the logger's faults. Its losses are counted at the end, from the ledgers.
    pub(crate) fn diagnose(&self, diagnostic: &Diagnostic<'_>) {
        if !diagnostic.is_fault() || self.is_hushed.load(Ordering::Relaxed) {
            return;
        }
        let mut text = diagnostic.to_string();
        if diagnostic.lost() > 0
            && self.has_one_transport.load(Ordering::Relaxed)
            && text.contains("Broken pipe")
        {
            lock(&self.report).fall_short();
            return self.is_output_closed.store(true, Ordering::Relaxed);
        }
        if let Some(first) = diagnostic.records().next() {
            let which = if diagnostic.lost() > 1 { "the first has the id" } else { "its id is" };
            text += &format!("; {which} {}", first.id());
        }
        let topic = (diagnostic.kind(), diagnostic.transport(), diagnostic.reason());
        self.recurring(&format!("{topic:?}"), text);
    }

    /// Whether the reader of the only transport, such as `head`, has seen enough.
    pub(super) fn is_output_closed(&self) -> bool {
        self.is_output_closed.load(Ordering::Relaxed)
    }

    /// Leaves out the logger's faults from now on.
    pub(super) fn hush(&self) {
        self.is_hushed.store(true, Ordering::Relaxed);
    }

    pub(crate) fn take_report(&self) -> Report {
        mem::take(&mut lock(&self.report))
    }
}
