//! The last send of a page that may be about to end.
//!
//! If the sender is idle, it runs once more as soon as the present event has been handled, and that is a send
//! like any other. If it is waiting for an answer or a retry, it may never run again. Then the transport's
//! last resort gets what has not left yet. Those records stay pending, since nobody learns if they arrived.

use magic_core::Chunk;

use super::BatchLane;
use crate::{buffer::Buffer, rules::Way};

pub(super) type LastResort = Box<dyn Fn(Chunk<'_>) + Send + Sync>;

#[derive(Default)]
pub(super) struct Leaving {
    /// A copy of the sender's batch, until the last resort has had it.
    in_hand: Buffer,
    is_in_flight: bool,
    /// How many records had been accepted when the last resort was last called.
    accepted: u64,
}

impl Leaving {
    pub(super) fn take_in_hand(&mut self, records: Chunk<'_>) {
        self.in_hand = Buffer::of([records]);
    }

    pub(super) fn attempt_begins(&mut self, way: Way) {
        self.is_in_flight = way == Way::Primary;
    }

    pub(super) fn attempt_ends(&mut self) {
        self.is_in_flight = false;
    }
}

impl BatchLane {
    pub(super) fn send_before_leaving(&self) {
        let mut state = self.lock();
        let is_idle =
            state.sending.records == 0 && !state.is_sending_gaps && state.obstacle.is_none();
        if is_idle && state.backlog.size().fits(self.max_batch) {
            state.hurry();
            return self.wake();
        }
        drop(state);
        self.use_last_resort();
    }

    pub(super) fn use_last_resort(&self) {
        let Some(send) = &self.last_resort else { return };
        // A panic may have come while it was held.
        let Ok(mut state) = self.state.try_lock() else { return };
        let waits = state.sending.records > 0 && !state.leaving.is_in_flight;
        let mut records =
            if waits { std::mem::take(&mut state.leaving.in_hand) } else { Buffer::default() };

        let accepted = state.account.ledger.accepted;
        let fresh = accepted - std::mem::replace(&mut state.leaving.accepted, accepted);
        state.backlog.newest(fresh as usize).for_each(|chunk| records.extend(chunk));
        drop(state);
        if !records.marks.is_empty() {
            send(records.chunk());
        }
    }
}
