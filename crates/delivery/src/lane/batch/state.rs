//! Where a batch transport's pending records are, and who waits for them.
//!
//! Pending records form one line, oldest first: a job that the sender took from memory, those in the
//! spool, those in the spooler's hands, and the backlog. A place in that line is how a record is known.

use std::{borrow::Cow, ops::Range, time::Duration};

use crate::{
    account::{Account, Loss},
    backlog::Backlog,
    buffer::Size,
    sync::Deadline,
};

#[derive(Default)]
pub(super) struct State {
    pub(super) backlog: Backlog,
    /// When the backlog's oldest record is to be sent, and when spooled.
    pub(super) send_by: Option<Deadline>,
    pub(super) spool_by: Option<Deadline>,
    /// The sender and the spooler have been told that the backlog is large.
    pub(super) has_rung: bool,
    /// What the sender and the spooler have taken from the backlog.
    pub(super) sending: Size,
    pub(super) spooling: Size,
    /// When the oldest spooled record that the sender has not taken is to be sent.
    pub(super) spool_send_by: Option<Deadline>,
    pub(super) spool_has_batch: bool,
    /// The spooled records that the sender has taken.
    pub(super) spool_taken: u64,
    /// The spool cannot be written, so the sender takes from the backlog once it is empty.
    pub(super) is_spool_broken: bool,
    pub(super) account: Account,
    pub(super) watches: Vec<Watch>,
    next_watch: u64,
    /// How many attempts the sender has begun.
    pub(super) attempts: u64,
    pub(super) is_sending_gaps: bool,
    /// Grows whenever records leave memory.
    pub(super) moves: u64,
    /// A record found no room, and none has left memory since.
    pub(super) is_stalled: bool,
    /// The primary's circuit is open, and so is any fallback's.
    pub(super) is_stuck: bool,
    /// The primary's is.
    pub(super) is_down: bool,
    /// A call waited for its record in vain, and no job has ended since.
    pub(super) is_overdue: bool,
    /// Why the latest attempt failed, if it did.
    pub(super) obstacle: Option<String>,
    pub(super) phase: Phase,
    pub(super) close_failure: Option<String>,
    #[cfg(target_os = "unknown")]
    pub(super) leaving: super::leaving::Leaving,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Phase {
    #[default]
    Open,
    /// It takes no records, and sends those that it has.
    Closing,
    /// It puts away those that it has, or loses them.
    OutOfTime,
    Finished,
}

/// Someone who waits for the first `ahead` of the pending records.
pub(super) struct Watch {
    pub(super) id: u64,
    pub(super) ahead: u64,
    /// The last record that it began with is settled.
    pub(super) is_past: bool,
    /// Why that one was lost, if it was.
    pub(super) lost: Option<Cow<'static, str>>,
    pub(super) gaps: Gaps,
    /// How many attempts had begun before it.
    pub(super) attempts: u64,
    /// It need not wait for spooled records while the transport is down.
    pub(super) spool_will_do: bool,
    /// An attempt since then has shown that waiting will not help.
    pub(super) is_hopeless: bool,
}

/// Whether a watch waits for gap records too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Gaps {
    Wanted,
    BeingSent,
    Done,
}

impl Watch {
    /// Whether gap records are all that it still waits for.
    pub(super) fn wants_gaps(&self) -> bool {
        self.ahead == 0 && self.gaps == Gaps::Wanted
    }
}

impl State {
    pub(super) fn pending(&self) -> u64 {
        self.account.ledger.pending
    }

    pub(super) fn spooled(&self) -> u64 {
        self.account.ledger.spooled
    }

    pub(super) fn in_memory(&self) -> Size {
        self.sending + self.spooling + self.backlog.size()
    }

    /// The place of the backlog's first record.
    pub(super) fn backlog_start(&self) -> u64 {
        self.pending() - self.backlog.size().records as u64
    }

    /// Has all that is pending sent now.
    pub(super) fn hurry(&mut self) {
        for deadline in [&mut self.send_by, &mut self.spool_by, &mut self.spool_send_by] {
            *deadline = deadline.map(|_| Deadline::after(Duration::ZERO));
        }
    }

    /// Forgets the backlog's deadlines if there is nothing left to meet them.
    pub(super) fn backlog_shrank(&mut self) {
        self.has_rung = false;
        if self.backlog.is_empty() {
            (self.send_by, self.spool_by) = (None, None);
        }
    }

    pub(super) fn records_left_memory(&mut self) {
        (self.moves, self.is_stalled) = (self.moves + 1, false);
    }

    /// Starts to watch all that is pending, and returns the watch's id.
    pub(super) fn watch(&mut self, gaps: Gaps, spool_will_do: bool) -> u64 {
        self.hurry();
        self.next_watch += 1;
        let (id, ahead, attempts) = (self.next_watch, self.pending(), self.attempts);
        self.watches.push(Watch {
            id,
            ahead,
            is_past: false,
            lost: None,
            gaps,
            attempts,
            spool_will_do,
            is_hopeless: false,
        });
        id
    }

    pub(super) fn unwatch(&mut self, id: u64) -> Option<Watch> {
        self.watches.extract_if(.., |watch| watch.id == id).next()
    }

    pub(super) fn watched(&self, id: u64) -> Option<&Watch> {
        self.watches.iter().find(|watch| watch.id == id)
    }

    /// Whether there is nothing more for the watch to wait for.
    pub(super) fn is_over(&self, watch: &Watch) -> bool {
        let awaits_gaps =
            watch.gaps != Gaps::Done && (self.account.owes_gaps() || self.is_sending_gaps);
        (watch.ahead == 0 && !awaits_gaps) || watch.is_hopeless || self.phase == Phase::Finished
    }

    /// Releases the watches that waited for the gap records which are being sent. One attempt is enough.
    pub(super) fn gaps_were_tried(&mut self) {
        let waiting = self.watches.iter_mut().filter(|watch| watch.gaps == Gaps::BeingSent);
        waiting.for_each(|watch| watch.gaps = Gaps::Done);
    }

    /// How many of the first `ahead` records are in the spool.
    pub(super) fn spooled_among(&self, ahead: u64) -> u64 {
        ahead.saturating_sub(self.sending.records as u64).min(self.spooled())
    }

    /// Counts the records at `places` as delivered, except for those in `losses`. A loss that names no
    /// indices may be of any of them.
    pub(super) fn settle(&mut self, places: Range<u64>, losses: &[Loss]) {
        self.account.settle(places.end - places.start, losses);
        for watch in self.watches.iter_mut().filter(|watch| watch.ahead > places.start) {
            if watch.ahead <= places.end && !watch.is_past {
                let last = (watch.ahead - 1 - places.start) as usize;
                let holds_it =
                    |loss: &&Loss| loss.indices.is_empty() || loss.indices.contains(&last);
                watch.lost = losses.iter().find(holds_it).map(|loss| loss.cause.clone());
                watch.is_past = true;
            }
            watch.ahead -= watch.ahead.min(places.end) - places.start;
        }
    }
}
