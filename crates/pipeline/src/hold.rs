//! Holding records back while a logger is paused.

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicU64, AtomicUsize, Ordering::SeqCst},
};

use magic_core::{CallSite, OwnedRecord, Record};
use magic_delivery::{
    Submission,
    support::{PerProcess, lock},
};

use crate::{Logger, config::Branch, dispatch::Dispatch, family::Family};

/// A call must look in the buffer, so as not to overtake what is there.
const HAS_RECORDS: usize = 1;
/// The logger is closing, and holds nothing back from now on.
const HAS_ENDED: usize = 2;
const PAUSED: usize = 4;
const ONE_HOLD: usize = 8;

impl Logger {
    /// Keeps records from the transports until [`Logger::resume`], for this logger and all that
    /// share its first ancestor.
    ///
    /// The records pass the plugins and wait, up to [`max_held_bytes`](crate::Builder::max_held_bytes);
    /// further ones are counted as lost. They are routed when they go on, so they reach transports that
    /// were added meanwhile. A flush leaves them, and says how many there are. A fatal or critical
    /// record, a close and the end of the process write them out.
    pub fn pause(&self) {
        self.family().holding.state.fetch_or(PAUSED, SeqCst);
    }

    /// Ends a pause, and sends on its records in order unless a [`Hold`] remains.
    pub fn resume(&self) {
        self.family().holding.state.fetch_and(!PAUSED, SeqCst);
        self.family().holding.write_out_if_free(self.family());
    }

    /// Pauses as [`Logger::pause`] does, for as long as the result lives. Holds can overlap.
    #[doc(alias = "enable_buffer_mode")]
    pub fn hold(&self) -> Hold {
        self.family().holding.state.fetch_add(ONE_HOLD, SeqCst);
        Hold(self.clone())
    }

    /// Whether a pause or a [`Hold`] is in force.
    pub fn is_paused(&self) -> bool {
        self.family().holding.is_stopped()
    }
}

/// Holds a logger's records back until it is released or dropped.
#[derive(Debug)]
#[must_use = "the records are released when this is dropped"]
pub struct Hold(Logger);

impl Hold {
    /// Sends the records on, unless the logger is paused or held elsewhere too.
    pub fn release(self) {}
}

impl Drop for Hold {
    fn drop(&mut self) {
        let family = self.0.family();
        family.holding.state.fetch_sub(ONE_HOLD, SeqCst);
        family.holding.write_out_if_free(family);
    }
}

pub(crate) struct Holding {
    state: AtomicUsize,
    buffer: PerProcess<Buffer>,
}

#[derive(Default)]
struct Buffer {
    /// It stays locked while it is written out, so that later records wait their turn.
    held: Mutex<Held>,
    count: AtomicU64,
}

#[derive(Default)]
struct Held {
    records: Vec<Waiting>,
    bytes: usize,
}

struct Waiting {
    record: OwnedRecord,
    site: Option<(String, String, u32)>,
    branch: Arc<Branch>,
}

impl Holding {
    pub(crate) fn new() -> Self {
        Self { state: AtomicUsize::new(0), buffer: PerProcess::new(Buffer::default()) }
    }

    #[inline]
    pub(crate) fn is_active(&self) -> bool {
        self.state.load(SeqCst) != 0
    }

    pub(crate) fn count(&self) -> u64 {
        self.buffer().count.load(SeqCst)
    }

    /// Takes the record if the logger is paused. Otherwise it makes way for it, and gives nothing.
    #[cold]
    pub(crate) fn offer(
        &self,
        dispatch: Dispatch<'_>,
        record: &mut Record<'_>,
        line: &mut Vec<u8>,
    ) -> Option<Submission> {
        let (branch, settings) = (dispatch.branch?, &dispatch.family.settings);
        let mut held = lock(&self.buffer().held);
        if !self.is_stopped() {
            drop(held);
            self.write_out_entered(dispatch.family);
            return None;
        }
        record.cut_to(settings.max_record_bytes);
        line.clear();
        record.write_json(line);
        if held.bytes + line.len() > settings.max_held_bytes {
            drop(held);
            let count = |outlet: &magic_delivery::Outlet| {
                outlet.count_overflow(record, "the paused logger is full")
            };
            dispatch.outlets_for(record).iter().for_each(count);
            return Some(Submission::BufferFull);
        }
        let site =
            record.call_site().map(|site| (site.module().into(), site.file().into(), site.line()));
        held.records.push(Waiting {
            record: record.clone().into_owned(),
            site,
            branch: Arc::clone(branch),
        });
        held.bytes += line.len();
        self.buffer().count.fetch_add(1, SeqCst);
        self.state.fetch_or(HAS_RECORDS, SeqCst);
        Some(Submission::Accepted)
    }

    pub(crate) fn write_out_if_free(&self, family: &Family) {
        if !self.is_stopped() {
            self.write_out(family);
        }
    }

    /// Writes out what is held, and holds nothing more.
    pub(crate) fn end(&self, family: &Family) {
        self.state.fetch_or(HAS_ENDED, SeqCst);
        self.write_out(family);
    }

    /// Writes out what is held, paused or not. From inside the logger, the next call does that.
    pub(crate) fn write_out(&self, family: &Family) {
        let sent = family.delivery.enter().map(|_entered| self.write_out_entered(family));
        // A child's last record may be all that kept its transports open, and they close outside.
        drop(sent);
    }

    /// Returns the branches of the records.
    pub(crate) fn write_out_entered(&self, family: &Family) -> Vec<Arc<Branch>> {
        let (mut held, mut line) = (lock(&self.buffer().held), Vec::new());
        let send = |Waiting { record, site, branch }| {
            let site = site.as_ref().map(|(module, file, line): &(String, String, u32)| {
                CallSite::new(module, file, *line)
            });
            let mut record: Record<'_> = record;
            site.iter().for_each(|site| record.set_call_site(site));
            Dispatch { family, config: &branch.config(), branch: None }
                .deliver(&mut record, &mut line);
            self.buffer().count.fetch_sub(1, SeqCst);
            branch
        };
        let branches = std::mem::take(&mut *held).records.into_iter().map(send).collect();
        self.state.fetch_and(!HAS_RECORDS, SeqCst);
        branches
    }

    fn is_stopped(&self) -> bool {
        let state = self.state.load(SeqCst);
        state >= PAUSED && state & HAS_ENDED == 0
    }

    fn buffer(&self) -> &Buffer {
        self.buffer.get(|_| Buffer::default())
    }
}
