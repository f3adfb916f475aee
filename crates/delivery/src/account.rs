//! One transport's ledger, with the losses that it and its flushes have yet to hear of.

use std::borrow::Cow;

use magic_core::Timestamp;

use crate::{DropReason, Ledger, Shortfall};

#[derive(Debug, Default)]
pub(crate) struct Account {
    pub(crate) ledger: Ledger,
    /// The losses that no gap record has told of, at most one for each reason.
    gaps: Vec<Loss>,
    /// How many of the dropped records a flush has reported.
    reported: u64,
    last_cause: Option<Cow<'static, str>>,
}

/// Records that were lost for one reason.
#[derive(Clone, Debug)]
pub(crate) struct Loss {
    pub(crate) reason: DropReason,
    pub(crate) cause: Cow<'static, str>,
    pub(crate) count: u64,
    pub(crate) first: Timestamp,
    pub(crate) last: Timestamp,
}

impl Loss {
    pub(crate) fn of_one(
        reason: DropReason,
        cause: impl Into<Cow<'static, str>>,
        at: Timestamp,
    ) -> Self {
        Self { reason, cause: cause.into(), count: 1, first: at, last: at }
    }

    /// The loss of the records with these times, if there are any.
    pub(crate) fn of_many(
        reason: DropReason,
        cause: String,
        mut times: impl Iterator<Item = Timestamp>,
    ) -> Option<Self> {
        let mut loss = Self::of_one(reason, cause, times.next()?);
        times.for_each(|time| loss.widen(1, time, time));
        Some(loss)
    }

    fn widen(&mut self, count: u64, first: Timestamp, last: Timestamp) {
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
        self.ledger.delivered += count - losses.iter().map(|loss| loss.count).sum::<u64>();
        for loss in losses {
            self.ledger.dropped[loss.reason as usize] += loss.count;
            self.last_cause = Some(loss.cause.clone());
            if loss.reason != DropReason::Closed {
                self.owe_gap(loss);
            }
        }
    }

    /// Counts a record that never reached the transport or its queue.
    pub(crate) fn refuse(&mut self, loss: &Loss) {
        self.accept(1);
        self.settle(1, std::slice::from_ref(loss));
    }

    pub(crate) fn owe_gap(&mut self, loss: &Loss) {
        match self.gaps.iter_mut().find(|gap| gap.reason == loss.reason) {
            Some(gap) => gap.widen(loss.count, loss.first, loss.last),
            None => self.gaps.push(loss.clone()),
        }
    }

    pub(crate) fn owes_gaps(&self) -> bool {
        !self.gaps.is_empty()
    }

    #[inline]
    pub(crate) fn take_gaps(&mut self) -> Vec<Loss> {
        std::mem::take(&mut self.gaps)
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
            transport: transport.to_owned(),
            held,
            lost,
            cause,
            failure,
        })
    }
}
