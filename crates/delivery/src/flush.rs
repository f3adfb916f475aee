//! What a flush reports when not everything arrived.

use std::{error::Error, fmt};

use crate::ledger::Records;

/// Some record accepted since the last flush is not delivered.
#[derive(Clone, PartialEq, Eq)]
pub struct FlushError(Vec<Shortfall>);

impl FlushError {
    /// Each transport that fell short.
    pub fn shortfalls(&self) -> &[Shortfall] {
        &self.0
    }

    pub(crate) fn unless_empty(shortfalls: impl Iterator<Item = Shortfall>) -> Result<(), Self> {
        let shortfalls = Vec::from_iter(shortfalls);
        if shortfalls.is_empty() { Ok(()) } else { Err(Self(shortfalls)) }
    }
}

impl fmt::Display for FlushError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Vec::from_iter(self.0.iter().map(ToString::to_string)).join("; "))
    }
}

/// Shows the message, since this is what a `main` that returns the error prints.
impl fmt::Debug for FlushError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Error for FlushError {}

/// How one transport fell short.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Shortfall {
    pub(crate) transport: String,
    pub(crate) held: u64,
    pub(crate) lost: u64,
    /// The cause of the latest loss.
    pub(crate) cause: Option<String>,
    /// What went wrong with the transport's own flush or close.
    pub(crate) failure: Option<String>,
}

impl Shortfall {
    /// The name of the transport.
    pub fn transport(&self) -> &str {
        &self.transport
    }

    /// The records that were still queued when the time ran out. They may yet arrive.
    pub fn held(&self) -> u64 {
        self.held
    }

    /// The records that were lost since the last flush.
    pub fn lost(&self) -> u64 {
        self.lost
    }
}

impl fmt::Display for Shortfall {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = [
            (self.held > 0).then(|| format!("still holds {}", Records(self.held))),
            self.cause.as_ref().map(|cause| format!("lost {} ({cause})", Records(self.lost))),
            self.failure.clone(),
        ];
        let parts = Vec::from_iter(parts.into_iter().flatten());
        write!(f, "transport `{}` {}", self.transport, parts.join(" and "))
    }
}
