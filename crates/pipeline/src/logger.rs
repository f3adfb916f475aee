//! The logger.

use std::{borrow::Cow, fmt, sync::Arc, time::Duration};

use magic_core::{Constants, Field, Level, Object, Value};
use magic_delivery::{DiagnosticKind, FlushError, Ledger, Submission, support::contain};
use serde::Serialize;

use crate::{
    Builder,
    call::Call,
    capture::{Arena, Scratch, Source},
    pipeline::Pipeline,
};

/// Makes records and sends them to its transports.
///
/// A clone is cheap, and shares everything. When the last handle of a logger and its children is
/// dropped, the transports are flushed and closed.
#[derive(Clone)]
pub struct Logger {
    pub(crate) pipeline: Arc<Pipeline>,
    pub(crate) constants: Arc<Constants>,
}

impl Logger {
    /// Starts setting up a logger.
    pub fn builder() -> Builder {
        Builder::new()
    }

    /// A child whose records all have `key` in their context. A call's own field of that key wins.
    #[must_use = "this makes a child logger, and leaves this one as it is"]
    #[doc(alias = "child")]
    pub fn with_context(&self, key: impl Into<Cow<'static, str>>, value: impl Serialize) -> Self {
        let added = self.pipeline.attach(vec![Field::new(key, self.capture_value(&value))].into());
        let context: Object<'static> =
            self.constants.context().iter().cloned().chain(added).collect();
        Self {
            pipeline: Arc::clone(&self.pipeline),
            constants: Arc::new(self.constants.with_context(context)),
        }
    }

    /// Whether a record of `level` would be made. A macro checks this by itself.
    #[inline]
    pub fn is_enabled(&self, level: Level) -> bool {
        level >= self.pipeline.threshold
    }

    /// Waits until every record accepted so far is delivered or lost. Logging goes on afterwards.
    ///
    /// # Errors
    ///
    /// Succeeds only if all that was accepted since the last flush is delivered. Otherwise the error
    /// says which transport has lost, or after `timeout` still holds, how many.
    pub fn flush(&self, timeout: Duration) -> Result<(), FlushError> {
        self.pipeline.delivery.flush(timeout)
    }

    /// Flushes and closes the transports, for this logger and all that share them. Later records are
    /// counted as dropped.
    ///
    /// # Errors
    ///
    /// Fails as [`Logger::flush`] does, or if a transport fails to close.
    pub fn close(&self, timeout: Duration) -> Result<(), FlushError> {
        self.pipeline.drain();
        self.pipeline.delivery.close(timeout)
    }

    /// Has each file reopen its path before it writes again, as it must after being moved away.
    pub fn reopen(&self) {
        self.pipeline.delivery.reopen();
    }

    /// Each transport's name, and what became of its records.
    #[doc(alias = "stats")]
    pub fn ledgers(&self) -> impl Iterator<Item = (&str, Ledger)> {
        self.pipeline.delivery.ledgers()
    }

    #[inline]
    pub(crate) fn submit(&self, call: &Call<'_>) -> Submission {
        let submission = self.submit_without_exit(call);
        if call.level == Level::Fatal
            && let Some(code) = self.pipeline.settings.fatal_exit_code
        {
            std::process::exit(code);
        }
        submission
    }

    #[inline]
    pub(crate) fn submit_without_exit(&self, call: &Call<'_>) -> Submission {
        let pipeline = &*self.pipeline;
        let run = |scratch: &mut Scratch| call.run(pipeline, &self.constants, scratch);
        let submission = contain(|| Scratch::with(pipeline.settings.max_depth, run))
            .unwrap_or_else(|panic| {
                pipeline
                    .delivery
                    .report(DiagnosticKind::Loss, format_args!("a logging call {panic}"));
                Submission::Filtered
            });
        if call.level == Level::Fatal {
            pipeline.settle();
        }
        submission
    }

    pub(crate) fn capture_value(&self, value: &impl Serialize) -> Value<'static> {
        self.capture(|arena| Source::serialize(value).capture(arena).into_owned())
    }

    /// Lends an arena for capturing something to keep.
    pub(crate) fn capture<T>(&self, capture: impl Fn(&Arena) -> T) -> T {
        Scratch::with(self.pipeline.settings.max_depth, |scratch| {
            let captured = capture(&scratch.arena);
            self.pipeline.report_fault(&scratch.arena);
            captured
        })
    }
}

/// Shows the keys of the context but not their values, which may be secret.
impl fmt::Debug for Logger {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Logger")
            .field("level", &self.pipeline.settings.level)
            .field("context", &Vec::from_iter(self.constants.context().iter().map(Field::key)))
            .field("transports", &self.pipeline.delivery)
            .finish_non_exhaustive()
    }
}
