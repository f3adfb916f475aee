//! A logger's transports, and handing records to them.

use std::{fmt, io, sync::Arc, time::Duration};

use magic_core::{Constants, Level, OwnedRecord, Record};

use crate::{
    Destination, DiagnosticKind, Diagnostics, FlushError, Ledger,
    host::Host,
    lane::{Caller, Formats, Lane, Request},
    reentry::{Entered, Gate},
    sync::Deadline,
};

/// What became of a record when it was logged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Submission {
    /// Its transports took charge of it. Only a flush tells whether it arrived.
    Accepted,
    /// A level or a plugin kept it from every transport.
    Filtered,
    /// A plugin dropped it as one too many.
    RateLimited,
    /// At least one transport had no room for it.
    BufferFull,
    /// The logger is closed, or no global logger is installed.
    Closed,
}

/// The transports of one logger, each behind its own queue and ledger.
///
/// Dropping it stops the threads once they have written what is queued, without waiting for them.
pub struct Delivery {
    host: Arc<Host>,
    lanes: Vec<(String, Box<dyn Lane>)>,
    wants_canonical_line: bool,
}

impl Delivery {
    /// Delivery with no transport yet. Its own records take on `constants`.
    pub fn new(constants: Constants, diagnostics: Diagnostics) -> Self {
        Self {
            host: Arc::new(Host { constants, diagnostics, gate: Gate::new() }),
            lanes: Vec::new(),
            wants_canonical_line: false,
        }
    }

    /// Adds a transport, and starts its thread if it needs one.
    ///
    /// # Errors
    ///
    /// Fails if the system has no thread to give.
    pub fn add(&mut self, name: &str, destination: Destination) -> io::Result<()> {
        let lane = crate::lane::start(name, destination, &self.host)?;
        self.wants_canonical_line |= lane.takes_canonical_line();
        self.lanes.push((name.to_owned(), lane));
        Ok(())
    }

    /// Cuts `record` to `max_bytes` and hands it to each transport whose name `allows` accepts,
    /// formatting it in `buffer`.
    #[inline]
    pub fn deliver(
        &self,
        record: &mut Record<'_>,
        max_bytes: usize,
        buffer: &mut Vec<u8>,
        mut allows: impl FnMut(&Record<'_>, &str) -> bool,
    ) -> Submission {
        buffer.clear();
        if self.wants_canonical_line {
            record.write_json(buffer);
        }
        // A line that is needed anyway measures the record for nothing.
        if (buffer.is_empty() || buffer.len() > max_bytes) && record.cut_to(max_bytes) {
            buffer.clear();
        }
        let mut formats = Formats::new(record, buffer);
        let mut overall = Submission::Filtered;
        for (_, lane) in self.lanes.iter().filter(|(name, _)| allows(record, name)) {
            let submission = lane.submit(&mut formats);
            if matches!(overall, Submission::Filtered | Submission::Accepted) {
                overall = submission;
            }
        }
        overall
    }

    /// Waits until every record accepted so far is delivered or lost.
    ///
    /// # Errors
    ///
    /// Fails if `timeout` passes first, or if a record was lost since the last flush.
    pub fn flush(&self, timeout: Duration) -> Result<(), FlushError> {
        self.request(Request::Flush, timeout)
    }

    /// Waits as a flush does, but leaves any loss for the next flush to report.
    pub fn settle(&self, timeout: Duration) {
        _ = self.request(Request::Settle, timeout);
    }

    /// Flushes, and closes every transport. Later records are counted as dropped.
    ///
    /// # Errors
    ///
    /// Fails as a flush does, or if a transport fails to close.
    pub fn close(&self, timeout: Duration) -> Result<(), FlushError> {
        self.request(Request::Close, timeout)
    }

    /// Closes the transports that have a queue and flushes the others, which can go on working to
    /// the last moment of the process.
    ///
    /// # Errors
    ///
    /// Fails as [`Delivery::close`] does.
    pub fn close_queues(&self, timeout: Duration) -> Result<(), FlushError> {
        self.request(Request::CloseQueues, timeout)
    }

    /// Has each byte transport reopen its destination before it writes again.
    pub fn reopen(&self) {
        self.lanes.iter().for_each(|(_, lane)| lane.reopen());
    }

    /// Each transport's name and ledger.
    pub fn ledgers(&self) -> impl Iterator<Item = (&str, Ledger)> {
        self.lanes.iter().map(|(name, lane)| (name.as_str(), lane.ledger()))
    }

    /// An empty record with an id, the present time and the constants.
    pub fn new_record(&self, level: Level) -> OwnedRecord {
        self.host.new_record(level)
    }

    /// Tells the diagnostics handler of a fault.
    pub fn report(&self, kind: DiagnosticKind, message: fmt::Arguments<'_>) {
        let _entered = self.enter();
        self.host.diagnostics.report(kind, None, message);
    }

    /// Marks this thread as working for the logger. It gives nothing if the thread already is, and
    /// then a new record would be fed back.
    #[doc(hidden)]
    #[inline]
    pub fn enter(&self) -> Option<Entered> {
        self.host.gate.enter()
    }

    fn request(&self, request: Request, timeout: Duration) -> Result<(), FlushError> {
        let entered = self.enter();
        let caller = if entered.is_some() { Caller::Outside } else { Caller::Inside };
        let deadline = Deadline::after(timeout);
        // All start before any is waited for, so that a slow one uses up no other's time.
        let begun = Vec::from_iter(self.lanes.iter().map(|(_, lane)| lane.begin(request)));
        FlushError::unless_empty(begun.into_iter().filter_map(|finish| finish(deadline, caller)))
    }
}

impl Drop for Delivery {
    fn drop(&mut self) {
        self.lanes.iter().for_each(|(_, lane)| drop(lane.begin(Request::CloseQueues)));
    }
}

impl fmt::Debug for Delivery {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.ledgers()).finish()
    }
}
