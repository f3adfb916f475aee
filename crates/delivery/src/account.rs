//! One transport's ledger, with the losses that it and its flushes have yet to hear of.

use std::borrow::Cow;

use magic_core::{BoxError, Chunk, Timestamp};

use crate::{DropReason, Health, Ledger, Shortfall, Stats, sync::describe};

#[derive(Debug, Default)]
pub(crate) struct Account {
    pub(crate) ledger: Ledger,
    /// The losses that no gap record has told of, at most one for each reason.
    gaps: Vec<Loss>,
    /// How many of the dropped records were never pending.
    refused: u64,
    /// How many of the dropped records a flush has reported.
    reported: u64,
    /// The cause of the latest loss.
    last_cause: Option<Cow<'static, str>>,
    /// The cause of a failed attempt since then.
    pub(crate) last_failure: Option<String>,
    is_failing: bool,
}

/// Records that were lost for one reason.
#[derive(Clone, Debug)]
pub(crate) struct Loss {
    pub(crate) reason: DropReason,
    pub(crate) cause: Cow<'static, str>,
    pub(crate) count: u64,
    pub(crate) first: Timestamp,
    pub(crate) last: Timestamp,
    /// Where they lie in the chunk that a transport was given, if they got that far.
    pub(crate) indices: Vec<usize>,
}

impl Loss {
    pub(crate) fn of_one(
        reason: DropReason,
        cause: impl Into<Cow<'static, str>>,
        at: Timestamp,
    ) -> Self {
        Self { reason, cause: cause.into(), count: 1, first: at, last: at, indices: Vec::new() }
    }

    /// The loss of the records of `chunk` at `indices`, if there are any.
    pub(crate) fn within(
        chunk: Chunk<'_>,
        indices: impl IntoIterator<Item = usize>,
        reason: DropReason,
        cause: &BoxError,
    ) -> Option<Self> {
        let indices = Vec::from_iter(indices);
        let records = indices.iter().flat_map(|&index| chunk.slice(index..index + 1).records());
        let mut times = records.map(|(_, mark)| mark.timestamp());
        let mut loss = Self::of_one(reason, describe(cause), times.next()?);
        times.for_each(|time| loss.widen(1, time, time));
        Some(Self { indices, ..loss })
    }

    pub(crate) fn widen(&mut self, count: u64, first: Timestamp, last: Timestamp) {
        self.count += count;
        (self.first, self.last) = (self.first.min(first), self.last.max(last));
    }
}

/// The state of an account when a flush began.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Opening {
    reported: u64,
}

impl Account {
    /// Counts records that now wait for their transport.
    #[inline]
    pub(crate) fn accept(&mut self, count: u64) {
        self.ledger.accepted += count;
        self.ledger.pending += count;
    }

    /// Counts `count` pending records as delivered, except for those in `losses`.
    #[inline]
    pub(crate) fn settle(&mut self, count: u64, losses: &[Loss]) {
        self.ledger.pending -= count;
        let delivered = count - losses.iter().map(|loss| loss.count).sum::<u64>();
        self.ledger.delivered += delivered;
        self.is_failing &= delivered == 0;
        for loss in losses {
            self.is_failing |= loss.reason == DropReason::SendFailed
                || (loss.reason == DropReason::Rejected && delivered == 0);
            self.ledger.dropped[loss.reason as usize] += loss.count;
            (self.last_cause, self.last_failure) = (Some(loss.cause.clone()), None);
            if loss.reason != DropReason::Closed {
                self.owe_gap(loss);
            }
        }
    }

    /// Counts records that never reached the transport or its queue.
    pub(crate) fn refuse(&mut self, loss: &Loss) {
        self.refused += loss.count;
        self.accept(loss.count);
        self.settle(loss.count, std::slice::from_ref(loss));
    }

    pub(crate) fn owe_gap(&mut self, loss: &Loss) {
        match self.gaps.iter_mut().find(|gap| gap.reason == loss.reason) {
            Some(gap) => gap.widen(loss.count, loss.first, loss.last),
            None => {
                self.gaps.push(Loss { indices: Vec::new(), cause: loss.cause.clone(), ..*loss })
            }
        }
    }

    pub(crate) fn owes_gaps(&self) -> bool {
        !self.gaps.is_empty()
    }

    #[inline]
    pub(crate) fn take_gaps(&mut self) -> Vec<Loss> {
        std::mem::take(&mut self.gaps)
    }

    /// `condition` is what the lane knows that the ledger does not.
    pub(crate) fn stats(&self, condition: Option<Health>, queued_bytes: Option<usize>) -> Stats {
        let by_ledger = if self.is_failing { Health::Failing } else { Health::Healthy };
        let last_error =
            self.last_failure.as_deref().or(self.last_cause.as_deref()).map(str::to_owned);
        let taken = self.ledger.accepted - self.refused;
        Stats {
            ledger: self.ledger,
            in_memory: taken - self.ledger.pending..taken,
            health: condition.unwrap_or(by_ledger),
            last_error,
            queued_bytes,
        }
    }

    /// Flushes that overlap each open first, so that each of them hears of a loss.
    pub(crate) fn open(&self) -> Opening {
        Opening { reported: self.reported }
    }

    /// What a flush has to report, if anything. No later flush reports the same losses.
    pub(crate) fn shortfall(
        &mut self,
        transport: &str,
        opening: Opening,
        held: u64,
        failure: Option<String>,
    ) -> Option<Shortfall> {
        self.reported = self.ledger.dropped();
        let lost = self.reported - opening.reported;
        let cause = self.last_cause.as_deref().filter(|_| lost > 0).map(str::to_owned);
        (held > 0 || lost > 0 || failure.is_some()).then(|| Shortfall {
            held,
            lost,
            cause,
            failure,
            ..Shortfall::empty(transport)
        })
    }
}
