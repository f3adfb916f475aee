//! What all lanes of a logger share, and the records and diagnostics that they make from it.

use magic_core::{BoxError, Constants, Level, OwnedRecord, Record, Style};

use crate::{
    DiagnosticKind, Diagnostics, DropReason, account::Loss, ledger::Records, reentry::Gate, stamp,
    sync::describe,
};

#[derive(Debug)]
pub(crate) struct Host {
    pub(crate) constants: Constants,
    pub(crate) diagnostics: Diagnostics,
    pub(crate) gate: Gate,
}

impl Host {
    pub(crate) fn new_record(&self, level: Level) -> OwnedRecord {
        let timestamp = stamp::now();
        let mut record = Record::new(stamp::next_id(timestamp).to_string(), timestamp, level, "");
        record.inherit(&self.constants);
        record.into_owned()
    }

    /// The record that tells a transport of its loss. It has passed no plugin, so it leaves out the
    /// cause, which may quote a record.
    pub(crate) fn gap_record(&self, loss: &Loss) -> OwnedRecord {
        let mut record = self.new_record(Level::Warn);
        let count = Style::new().yellow().bold().paint(Records(loss.count).to_string());
        record.set_message("Lost " + count);
        record.add_tag("magic.gap");
        let context = record.context_mut();
        context.insert("dropped", loss.count);
        context.insert("reason", loss.reason.to_string());
        context.insert("from", loss.first.as_millis());
        context.insert("to", loss.last.as_millis());
        record
    }

    pub(crate) fn report_loss(&self, transport: &str, loss: &Loss) {
        // Threads that log on while the process exits are no fault.
        if loss.reason != DropReason::Closed {
            let message = format_args!("lost {}: {}", Records(loss.count), loss.cause);
            self.diagnostics.report(DiagnosticKind::Loss, Some(transport), message);
        }
    }

    /// Reports `result` if it is a failure to do `action`.
    pub(crate) fn check(&self, transport: &str, action: &str, result: Result<(), BoxError>) {
        if let Some(failure) = failure(action, result) {
            self.diagnostics.report(
                DiagnosticKind::Transport,
                Some(transport),
                format_args!("{failure}"),
            );
        }
    }
}

/// Words a transport's failure to do `action`.
pub(crate) fn failure(action: &str, result: Result<(), BoxError>) -> Option<String> {
    result.err().map(|error| format!("failed to {action} ({})", describe(&error)))
}
