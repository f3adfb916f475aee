//! Storing the records of one request, and keeping account of each.

use std::{fmt, ops::Range, sync::atomic::Ordering};

use axum::http::StatusCode;
use magic_core::{Chunk, Outcome, Record, RecordMark};
use serde::Serialize;

use crate::{routes::Problem, server::State};

/// Records are written whenever this much has gathered, since a short line can make a long record.
const BATCH_BYTES: usize = 2 << 20;
const MAX_LISTED: usize = 100;

/// What became of a request's records.
#[derive(Default, Serialize)]
pub(crate) struct Receipt {
    /// Those that are stored, now or before.
    accepted: u64,
    pub(crate) rejected: u64,
    /// The first of those.
    pub(crate) errors: Vec<Rejection>,
}

#[derive(Serialize)]
pub(crate) struct Rejection {
    /// From 1. In a list it is the number of the item.
    pub(crate) line: u64,
    pub(crate) error: String,
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "record {}: {}", self.line, self.error)
    }
}

pub(crate) struct Collector<'s> {
    state: &'s State,
    json: Vec<u8>,
    marks: Vec<RecordMark>,
    lines: Vec<u64>,
    receipt: Receipt,
}

impl<'s> Collector<'s> {
    pub(super) fn new(state: &'s State) -> Self {
        let (json, marks, lines, receipt) = Default::default();
        Self { state, json, marks, lines, receipt }
    }

    pub(super) fn add(&mut self, line: u64, record: &Record<'_>) -> Result<(), Problem> {
        record.write_json(&mut self.json);
        self.marks.push(RecordMark::new(self.json.len(), record.timestamp(), record.level()));
        self.lines.push(line);
        if self.json.len() >= BATCH_BYTES { self.flush() } else { Ok(()) }
    }

    pub(super) fn reject(&mut self, line: u64, error: String) {
        self.state.intake.rejected.fetch_add(1, Ordering::Relaxed);
        self.receipt.rejected += 1;
        if self.receipt.errors.len() < MAX_LISTED {
            self.receipt.errors.push(Rejection { line, error });
        }
    }

    pub(super) fn finish(mut self) -> Result<Receipt, Problem> {
        self.flush()?;
        self.receipt.errors.sort_by_key(|rejection| rejection.line);
        Ok(self.receipt)
    }

    fn flush(&mut self) -> Result<(), Problem> {
        if !self.marks.is_empty() {
            self.write(0..self.marks.len())?;
        }
        self.json.clear();
        self.marks.clear();
        self.lines.clear();
        Ok(())
    }

    /// What the database refuses is halved, until each record that is to blame is found.
    fn write(&mut self, range: Range<usize>) -> Result<(), Problem> {
        let records = Chunk::new(&self.json, &self.marks).slice(range.clone());
        let cause = match self.state.intake.write(&self.state.store, records) {
            Outcome::Delivered => {
                self.receipt.accepted += range.len() as u64;
                return Ok(());
            }
            Outcome::Rejected(cause) if range.len() == 1 => {
                self.reject(self.lines[range.start], cause.to_string());
                return Ok(());
            }
            Outcome::Rejected(_) => {
                let middle = range.start.midpoint(range.end);
                return self
                    .write(range.start..middle)
                    .and_then(|()| self.write(middle..range.end));
            }
            Outcome::Retry { cause, .. }
            | Outcome::Partial { cause, .. }
            | Outcome::Denied(cause) => cause.to_string(),
            other => format!("{other:?}"),
        };
        (self.state.diagnostics)("write", &cause);
        // The cause names paths and servers, which are not for whoever may only send.
        let message = "the records cannot be stored now, and the server's log says why; send them again later";
        Err(Problem::new(StatusCode::SERVICE_UNAVAILABLE, message))
    }
}
