//! The records of a paused logger.
//!
//! One thread at a time writes them out, and never under the buffer's lock. Records that are logged
//! meanwhile join the buffer, so that none overtakes an earlier one.

use std::{
    mem,
    sync::{
        Arc, Condvar, Mutex, MutexGuard,
        atomic::{AtomicUsize, Ordering::SeqCst},
    },
    time::Duration,
};

use magic_core::{CallSite, Constants, Level, Object, OwnedRecord, Record, Timestamp};
use magic_delivery::{
    DiagnosticKind, DropReason, Submission,
    support::{PerProcess, lock, wait_while},
};

use crate::{config::Branch, dispatch::Dispatch, family::Family, used};

/// The buffer has records, or they are being written out.
const IS_BUSY: usize = 1;
/// The logger is closing, and holds nothing back from now on.
const HAS_ENDED: usize = 2;
const PAUSED: usize = 4;
const ONE_HOLD: usize = 8;

/// Past this many kinds of dropped record, each further one counts against every transport.
const MAX_KINDS_DROPPED: usize = 64;
const FULL: &str = "the paused logger was full";

pub(crate) struct Holding {
    state: AtomicUsize,
    buffer: PerProcess<(Mutex<Buffer>, Condvar)>,
}

#[derive(Default)]
struct Buffer {
    records: Vec<Waiting>,
    dropped: Vec<Dropped>,
    /// These two include the records that are being written out.
    bytes: usize,
    count: u64,
    is_being_written: bool,
}

struct Waiting {
    record: OwnedRecord,
    site: Option<(String, String, u32)>,
    /// What it inherited and its own fields, for a logger that will nest the two apart.
    layers: Option<Box<(Constants, Object<'static>)>>,
    branch: Arc<Branch>,
}

/// Records for which there was no room. They count against the transports that they would have reached
/// when the pause ends, which may not exist yet.
struct Dropped {
    /// The level, tags and hints that they share.
    outline: Option<OwnedRecord>,
    branch: Arc<Branch>,
    count: u64,
    times: (Timestamp, Timestamp),
}

impl Holding {
    pub(crate) fn new() -> Self {
        Self { state: AtomicUsize::new(0), buffer: PerProcess::new(Default::default()) }
    }

    pub(crate) fn set_paused(&self, is_paused: bool) {
        used::PAUSES.note();
        _ = if is_paused {
            self.state.fetch_or(PAUSED, SeqCst)
        } else {
            self.state.fetch_and(!PAUSED, SeqCst)
        };
    }

    pub(crate) fn add_hold(&self) {
        used::PAUSES.note();
        self.state.fetch_add(ONE_HOLD, SeqCst);
    }

    pub(crate) fn remove_hold(&self) {
        self.state.fetch_sub(ONE_HOLD, SeqCst);
    }

    pub(crate) fn end(&self) {
        self.state.fetch_or(HAS_ENDED, SeqCst);
    }

    /// Whether a record must be offered.
    #[inline]
    pub(crate) fn is_active(&self) -> bool {
        used::PAUSES.is_used() && self.state.load(SeqCst) != 0
    }

    pub(crate) fn is_stopped(&self) -> bool {
        let state = self.state.load(SeqCst);
        state >= PAUSED && state & HAS_ENDED == 0
    }

    /// How many records have yet to be written out or counted as lost.
    pub(crate) fn count(&self) -> u64 {
        if used::PAUSES.is_used() { self.lock().count } else { 0 }
    }

    /// Takes the record if the logger is paused or has earlier ones, and else gives nothing.
    #[cold]
    pub(crate) fn offer(
        &self,
        dispatch: Dispatch<'_>,
        record: &mut Record<'_>,
        line: &mut Vec<u8>,
    ) -> Option<Submission> {
        let (branch, family) = (dispatch.branch?, dispatch.family);
        let settings = &family.settings;
        record.cut_to(settings.max_record_bytes);
        line.clear();
        record.write_json(line);
        // The limit doubles while the buffer is written out. Past that, calls wait for it to end.
        let has_room = |buffer: &Buffer| {
            let limit =
                settings.max_held_bytes.saturating_mul(1 + usize::from(buffer.is_being_written));
            buffer.bytes + line.len() <= limit || record.level() == Level::Fatal
        };
        let mut buffer = self.wait_until(settings.flush_timeout, |buffer| {
            has_room(buffer) || !buffer.is_being_written
        });
        if !self.is_stopped() {
            (buffer.count > 0 || buffer.is_being_written).then_some(())?;
            family.note_chores();
        }
        buffer.count += 1;
        self.state.fetch_or(IS_BUSY, SeqCst);
        if has_room(&buffer) {
            buffer.bytes += line.len();
            buffer.records.push(Waiting::of(record, branch, settings.shape.nests()));
            return Some(Submission::Accepted);
        }
        buffer.note_dropped(record, branch);
        drop(buffer);
        family.delivery.report(
            DiagnosticKind::Loss,
            format_args!("a record is lost: {FULL}"),
            Some(record),
        );
        Some(Submission::BufferFull)
    }

    /// Writes out what is held, paused or not, after waiting up to `patience` for another thread that is
    /// at it. From inside the logger, that is left for the end of the call.
    pub(crate) fn write_out(&self, family: &Family, patience: Duration) {
        let Some(_entered) = family.delivery.enter() else { return family.note_chores() };
        let mut buffer = self.wait_until(patience, |buffer| !buffer.is_being_written);
        if mem::replace(&mut buffer.is_being_written, true) {
            return;
        }
        let mut line = Vec::new();
        // What comes in meanwhile goes out too, unless the logger is paused.
        let mut bytes_written;
        loop {
            let (records, dropped) =
                (mem::take(&mut buffer.records), mem::take(&mut buffer.dropped));
            bytes_written = buffer.bytes;
            drop(buffer);
            let count =
                records.len() as u64 + dropped.iter().map(|dropped| dropped.count).sum::<u64>();
            dropped.into_iter().for_each(|dropped| dropped.count_against(family));
            records.into_iter().for_each(|waiting| waiting.send(family, &mut line));
            buffer = self.lock();
            buffer.count -= count;
            if buffer.count == 0 || self.is_stopped() {
                break;
            }
        }
        (buffer.bytes, buffer.is_being_written) = (buffer.bytes - bytes_written, false);
        if buffer.count == 0 {
            self.state.fetch_and(!IS_BUSY, SeqCst);
        }
        self.parts().1.notify_all();
    }

    fn wait_until(
        &self,
        timeout: Duration,
        is_done: impl Fn(&Buffer) -> bool,
    ) -> MutexGuard<'_, Buffer> {
        wait_while(&self.parts().1, self.lock(), timeout, |buffer| !is_done(buffer))
    }

    fn lock(&self) -> MutexGuard<'_, Buffer> {
        lock(&self.parts().0)
    }

    fn parts(&self) -> &(Mutex<Buffer>, Condvar) {
        self.buffer.get(|_| Default::default())
    }
}

impl Buffer {
    fn note_dropped(&mut self, record: &Record<'_>, branch: &Arc<Branch>) {
        let (time, has_space) = (record.timestamp(), self.dropped.len() < MAX_KINDS_DROPPED);
        let is_alike = |dropped: &&mut Dropped| {
            let routes_alike = |outline: &Record<'_>| {
                (outline.level(), outline.tags(), outline.hints())
                    == (record.level(), record.tags(), record.hints())
            };
            dropped
                .outline
                .as_ref()
                .is_none_or(|outline| Arc::ptr_eq(&dropped.branch, branch) && routes_alike(outline))
        };
        if let Some(dropped) = self.dropped.iter_mut().find(is_alike) {
            (dropped.count, dropped.times) =
                (dropped.count + 1, (dropped.times.0.min(time), dropped.times.1.max(time)));
            return;
        }
        let mut outline = Record::new("", time, record.level(), "");
        outline.set_tags(record.tags());
        outline.set_hints(record.hints());
        let outline = has_space.then(|| outline.into_owned());
        self.dropped.push(Dropped {
            outline,
            branch: Arc::clone(branch),
            count: 1,
            times: (time, time),
        });
    }
}

impl Dropped {
    fn count_against(self, family: &Family) {
        let config = self.branch.config();
        let dispatch = Dispatch { family, config: &config, branch: None };
        let ways = config.ways.iter().filter(|way| {
            self.outline.as_ref().is_none_or(|outline| dispatch.routes_outline(outline, way))
        });
        ways.for_each(|way| {
            way.item.value.count_lost(DropReason::QueueFull, FULL, self.count, self.times)
        });
    }
}

impl Waiting {
    fn of(record: &Record<'_>, branch: &Arc<Branch>, keeps_layers: bool) -> Self {
        let site =
            record.call_site().map(|site| (site.module().into(), site.file().into(), site.line()));
        let constants = record.constants().filter(|_| keeps_layers);
        let layers = constants.map(|constants| {
            Box::new((constants.clone(), record.own_fields().clone().into_owned()))
        });
        Self { record: record.clone().into_owned(), site, layers, branch: Arc::clone(branch) }
    }

    fn send(self, family: &Family, line: &mut Vec<u8>) {
        let Self { record, site, layers, branch } = self;
        let site = site.as_ref().map(|(module, file, line)| CallSite::new(module, file, *line));
        let mut record: Record<'_> = record;
        site.iter().for_each(|site| record.set_call_site(site));
        if let Some((constants, own)) = layers.as_deref() {
            *record.own_fields_mut() = own.as_borrowed();
            record.inherit(constants);
        }
        Dispatch { family, config: &branch.config(), branch: None }.deliver(&mut record, line);
    }
}
