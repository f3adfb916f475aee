//! How one transport stands.

use std::{fmt, ops::Range};

use crate::Ledger;

/// How one transport stood at one moment.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stats {
    pub(crate) ledger: Ledger,
    pub(crate) in_memory: Range<u64>,
    pub(crate) health: Health,
    pub(crate) last_error: Option<String>,
    pub(crate) queued_bytes: Option<usize>,
}

impl Stats {
    /// What became of its records.
    pub fn ledger(&self) -> Ledger {
        self.ledger
    }

    /// The numbers of the records that a kill would lose, in the order in which the transport took them.
    /// All before these are delivered, spooled or lost, unless an overflow has dropped some out of turn.
    #[doc(hidden)]
    pub fn in_memory(&self) -> Range<u64> {
        self.in_memory.clone()
    }

    /// Whether it works.
    pub fn health(&self) -> Health {
        self.health
    }

    /// The cause of its latest loss or failed attempt, however long ago that was.
    pub fn last_error(&self) -> Option<&str> {
        self.last_error.as_deref()
    }

    /// The size of the pending records that wait in memory, for a transport that is written from a queue.
    pub fn queued_bytes(&self) -> Option<usize> {
        self.queued_bytes
    }
}

/// Whether a transport works, as far as its latest records tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Health {
    /// It took the latest records, or has been given none.
    Healthy,
    /// It failed at the latest records, or its circuit breaker is open.
    Failing,
    /// Its queue is full and is not moving, so new records are dropped.
    Stalled,
    /// It is closed.
    Closed,
}

impl fmt::Display for Health {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Healthy => "healthy",
            Self::Failing => "failing",
            Self::Stalled => "stalled",
            Self::Closed => "closed",
        })
    }
}
