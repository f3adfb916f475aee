//! The bounded byte queue between the threads that log and the one that writes.
//!
//! Callers append formatted records to one buffer. The writer swaps it for an empty one and writes
//! it out; that is a *round*. A caller wakes the writer only for the first record after a quiet
//! spell, and when enough has piled up.

use std::{
    borrow::Cow,
    mem,
    sync::{Condvar, Mutex, MutexGuard},
    time::Duration,
};

use magic_core::{Chunk, Level, Timestamp};

use super::{Capacity, prefetch::claim_room_after};
use crate::{
    DropReason, Health, Stats,
    account::{Account, Loss},
    buffer::{Buffer, Size},
    sync::{CAN_WAIT, Deadline, lock},
};

/// The most that a buffer reserves up front. Untouched pages cost no memory, except in a browser.
const MAX_RESERVED_BYTES: usize = if CAN_WAIT { 8 << 20 } else { 1 << 10 };
const MAX_RESERVED_RECORDS: usize = if CAN_WAIT { 1 << 16 } else { 1 };

type Cause = Cow<'static, str>;

/// A round starts when the oldest record is this old, or this much has piled up.
#[derive(Clone, Copy)]
pub(super) struct Pace {
    pub(super) age: Duration,
    pub(super) size: Size,
}

/// One of a queue's two buffers.
pub(super) fn reserve(capacity: Capacity) -> Buffer {
    let Size { records, bytes } = capacity.size;
    Buffer::with_room_for(Size {
        records: records.min(MAX_RESERVED_RECORDS),
        bytes: bytes.min(MAX_RESERVED_BYTES),
    })
}

/// Its own cache lines, with what a push changes at the front of them, so that threads which take
/// turns at it pass as few lines between their cores as can be.
#[repr(C, align(128))]
pub(super) struct Queue {
    state: Mutex<State>,
    /// Wakes the writer.
    work: Condvar,
    /// Wakes callers that wait for room or for a flush.
    progress: Condvar,
    capacity: Capacity,
    /// Without one, callers run the rounds and never wake the writer.
    pace: Option<Pace>,
}

#[derive(Default)]
#[repr(C)]
pub(super) struct State {
    filling: Buffer,
    /// The writer has no timer running.
    asleep: bool,
    /// A round should start now.
    due: bool,
    closed: bool,
    /// The bytes and the records that the writer has taken and not yet settled.
    in_flight: Size,
    /// It learns of the records in `filling` when they are taken, or when it is read.
    account: Account,
    /// How many of those it has learnt of.
    counted: usize,
    /// How many records have left the queue, delivered or not.
    pub(super) settled: u64,
    rounds_begun: u64,
    pub(super) rounds_ended: u64,
    waiting_callers: usize,
    /// A caller waited in vain, and the writer has made no progress since.
    stalled: bool,
    /// The next round is for a flush, so it tries the gap records even if all else fails.
    flushing: bool,
    reopen: bool,
    /// The writer has closed the transport and stopped.
    pub(super) finished: bool,
    pub(super) close_failure: Option<String>,
    /// The position of each record that a caller waits for, and the cause of its loss once it is lost.
    receipts: Vec<(u64, Option<Cause>)>,
}

impl State {
    pub(super) fn account(&mut self) -> &mut Account {
        let queued = self.filling.marks.len();
        self.account.accept((queued - mem::replace(&mut self.counted, queued)) as u64);
        &mut self.account
    }
}

/// What a round has to do besides writing.
pub(super) struct Round {
    pub(super) reopen: bool,
    pub(super) flushing: bool,
    /// No record comes after this round's.
    pub(super) last: bool,
}

impl Queue {
    pub(super) fn new(capacity: Capacity, pace: Option<Pace>) -> Self {
        // Writing starts by half full at the latest, so that callers go on meanwhile.
        let pace = pace.map(|pace| Pace { size: pace.size.within_half_of(capacity.size), ..pace });
        let state = Mutex::new(State { filling: reserve(capacity), ..State::default() });
        Self { state, work: Condvar::new(), progress: Condvar::new(), capacity, pace }
    }

    pub(super) fn lock(&self) -> MutexGuard<'_, State> {
        lock(&self.state)
    }

    pub(super) fn is_paced(&self) -> bool {
        self.pace.is_some()
    }

    /// Adds a record, or counts it as dropped and says why.
    #[inline]
    pub(super) fn push(
        &self,
        bytes: &[u8],
        timestamp: Timestamp,
        level: Level,
    ) -> Result<(), Loss> {
        let mut state = self.lock();
        if state.closed || !self.has_room(&state, bytes.len()) {
            state = self.wait_for_room(state, bytes.len(), timestamp)?;
        }
        state.filling.push(bytes, timestamp, level);
        claim_room_after(&state.filling.bytes);

        let Some(pace) = self.pace else { return Ok(()) };
        let enough = state.filling.size().reaches(pace.size);
        if state.asleep || (enough && !state.due) {
            (state.asleep, state.due) = (false, state.due || enough);
            drop(state);
            self.work.notify_one();
        }
        Ok(())
    }

    /// Adds a record that waits for room until `deadline`, however stalled the queue, and returns its
    /// position for [`Queue::wait_for_receipt`].
    pub(super) fn push_critical(
        &self,
        bytes: &[u8],
        timestamp: Timestamp,
        level: Level,
        deadline: Deadline,
    ) -> Result<u64, Loss> {
        let mut state = self.lock();
        if !self.has_room(&state, bytes.len()) {
            self.hurry(&mut state);
            state = self
                .wait(state, deadline, |state| state.closed || self.has_room(state, bytes.len()));
            state.stalled |= !self.has_room(&state, bytes.len());
        }
        state = self.wait_for_room(state, bytes.len(), timestamp)?;
        let position = state.settled + state.account().ledger.pending;
        state.filling.push(bytes, timestamp, level);
        state.receipts.push((position, None));
        if self.is_paced() {
            self.hurry(&mut state);
        }
        Ok(position)
    }

    /// Waits for the record at `position`. If it is not delivered, this gives the cause of its loss,
    /// or none if it is still pending.
    pub(super) fn wait_for_receipt(
        &self,
        position: u64,
        deadline: Deadline,
    ) -> Result<(), Option<Cause>> {
        let mut state = self.wait(self.lock(), deadline, |state| state.settled > position);
        let cause = state
            .receipts
            .extract_if(.., |(at, _)| *at == position)
            .next()
            .and_then(|receipt| receipt.1);
        if state.settled > position && cause.is_none() { Ok(()) } else { Err(cause) }
    }

    pub(super) fn stats(&self) -> Stats {
        let mut state = self.lock();
        let condition =
            state.closed.then_some(Health::Closed).or(state.stalled.then_some(Health::Stalled));
        let queued_bytes =
            self.is_paced().then_some(state.in_flight.bytes + state.filling.bytes.len());
        state.account().stats(condition, queued_bytes)
    }

    #[inline]
    pub(super) fn has_room(&self, state: &State, bytes: usize) -> bool {
        (state.in_flight + state.filling.size() + Size::of_one(bytes)).fits(self.capacity.size)
    }

    #[cold]
    fn wait_for_room<'a>(
        &'a self,
        mut state: MutexGuard<'a, State>,
        bytes: usize,
        timestamp: Timestamp,
    ) -> Result<MutexGuard<'a, State>, Loss> {
        let (reason, cause) = loop {
            if state.closed {
                break (DropReason::Closed, super::CLOSED);
            } else if self.has_room(&state, bytes) {
                return Ok(state);
            } else if state.stalled {
                break (DropReason::QueueFull, super::FULL);
            }
            self.hurry(&mut state);
            let before = state.settled;
            let moved = |state: &State| state.settled != before || state.stalled || state.closed;
            state = self.wait(state, Deadline::after(self.capacity.stall_timeout), moved);
            state.stalled |= state.settled == before;
        };
        let loss = Loss::of_one(reason, cause, timestamp);
        state.account.refuse(&loss);
        Err(loss)
    }

    /// Waits for the writer to bring about `done`.
    pub(super) fn wait<'a>(
        &'a self,
        mut state: MutexGuard<'a, State>,
        deadline: Deadline,
        done: impl FnMut(&State) -> bool,
    ) -> MutexGuard<'a, State> {
        state.waiting_callers += 1;
        state = deadline.wait(&self.progress, state, done);
        state.waiting_callers -= 1;
        state
    }

    /// Asks for a round that covers all that is queued, and returns the value of `rounds_ended`
    /// from which it is over.
    pub(super) fn ask_for_flush(&self, state: &mut State) -> u64 {
        if state.filling.marks.is_empty() && !state.account.owes_gaps() && !state.reopen {
            return state.rounds_begun;
        }
        state.flushing = true;
        self.hurry(state);
        state.rounds_begun + 1
    }

    pub(super) fn ask_for_reopen(&self) {
        let mut state = self.lock();
        state.reopen = true;
        self.hurry(&mut state);
    }

    pub(super) fn ask_for_close(&self, state: &mut State) {
        (state.closed, state.flushing) = (true, true);
        self.work.notify_one();
        self.tell_callers(state);
    }

    fn hurry(&self, state: &mut State) {
        if !mem::replace(&mut state.due, true) {
            self.work.notify_one();
        }
    }

    /// Waits, as the writer, until a round is due.
    pub(super) fn wait_for_work(&self) {
        let urgent = |state: &State| state.due || state.closed;
        let age = self.pace.map_or(Duration::ZERO, |pace| pace.age);
        let linger = |state| Deadline::after(age).wait(&self.work, state, urgent);
        // Under a steady trickle the timer alone starts each round.
        let mut state = linger(self.lock());
        if state.filling.marks.is_empty() && !urgent(&state) {
            state.asleep = true;
            state = Deadline::after(Duration::MAX)
                .wait(&self.work, state, |state| urgent(state) || !state.asleep);
            state.asleep = false;
            drop(linger(state));
        }
    }

    /// Swaps what is queued into `spare`, which is empty.
    pub(super) fn begin_round(&self, spare: &mut Buffer) -> Round {
        let mut state = self.lock();
        state.account();
        mem::swap(&mut state.filling, spare);
        (state.in_flight, state.counted) = (spare.size(), 0);
        state.rounds_begun += 1;
        state.due = false;
        let (reopen, flushing) = (mem::take(&mut state.reopen), mem::take(&mut state.flushing));
        Round { reopen, flushing, last: state.closed }
    }

    /// Counts the records of `chunk` as delivered, except for those in `losses`.
    pub(super) fn settle(&self, chunk: Chunk<'_>, losses: &[Loss]) {
        let mut state = self.lock();
        state.account.settle(chunk.len() as u64, losses);
        state.in_flight -= Size::of(chunk);
        let first = state.settled;
        for (position, cause) in &mut state.receipts {
            let holds_it =
                |loss: &&Loss| loss.indices.iter().any(|index| first + *index as u64 == *position);
            *cause = cause.take().or(losses.iter().find(holds_it).map(|loss| loss.cause.clone()));
        }
        state.settled += chunk.len() as u64;
        state.stalled = false;
        self.tell_callers(&state);
    }

    pub(super) fn end_round(&self) {
        let mut state = self.lock();
        state.rounds_ended += 1;
        self.tell_callers(&state);
    }

    pub(super) fn finish(&self, close_failure: Option<String>) {
        let mut state = self.lock();
        (state.finished, state.close_failure) = (true, close_failure);
        self.tell_callers(&state);
    }

    fn tell_callers(&self, state: &State) {
        if state.waiting_callers > 0 {
            self.progress.notify_all();
        }
    }
}
