//! Flushing and closing.

use std::{error::Error, fmt, sync::Arc, time::Duration};

use magic_delivery::{Delivery, DiagnosticKind, FlushError, Outlet};

use crate::{Logger, config::Branch, family::Family, used};

/// Flushing and closing.
impl Logger {
    /// Waits until every record accepted so far is delivered or lost. Logging goes on afterwards.
    ///
    /// It covers the transports of this logger, of its ancestors and of its children. In a browser no call
    /// can wait, so use [`Logger::flush_async`] there.
    ///
    /// # Errors
    ///
    /// Succeeds only if all that was accepted since the last flush is delivered. Otherwise the error
    /// says which transport has lost, or after `timeout` still holds or has spooled, how many.
    pub fn flush(&self, timeout: Duration) -> Result<(), FlushError> {
        self.tell_of("flush", self.flush_quietly(Delivery::flush, timeout))
    }

    /// Flushes as [`Logger::flush`] does, on a thread of its own or in a browser's event loop, so it suits
    /// any async runtime. It starts at once, and goes on if the future is dropped.
    ///
    /// # Errors
    ///
    /// Fails as [`Logger::flush`] does.
    pub fn flush_async(
        &self,
        timeout: Duration,
    ) -> impl Future<Output = Result<(), FlushError>> + Send + use<> {
        self.without_blocking(timeout, Self::flush)
    }

    /// Drains the plugins and closes the transports of this logger and its children. Their later
    /// records are counted as dropped. The transports that a child inherits are only flushed.
    ///
    /// # Errors
    ///
    /// Fails as [`Logger::flush`] does, or if a transport fails to close.
    #[doc(alias = "shutdown")]
    pub fn close(&self, timeout: Duration) -> Result<(), FlushError> {
        let (family, (own, inherited)) = (self.family(), self.branches());
        family.drain(&own);
        if self.0.seats.is_empty() {
            family.holding.end();
        }
        let timeout = family.write_out_within(timeout);
        let closed = family.delivery.close(
            &Family::outlets_of(&own),
            &Family::outlets_of(&inherited),
            timeout,
        );
        self.tell_of("close", FlushError::beside_paused(closed, family.holding.count()))
    }

    /// Closes as [`Logger::close`] does, in the manner of [`Logger::flush_async`].
    ///
    /// # Errors
    ///
    /// Fails as [`Logger::close`] does.
    pub fn close_async(
        &self,
        timeout: Duration,
    ) -> impl Future<Output = Result<(), FlushError>> + Send + use<> {
        if cfg!(target_os = "unknown") {
            self.drain_plugins();
        }
        self.without_blocking(timeout, Self::close)
    }

    pub(crate) fn without_blocking<T: Send + 'static>(
        &self,
        timeout: Duration,
        work: fn(&Self, Duration) -> T,
    ) -> impl Future<Output = T> + Send + use<T> {
        let logger = self.clone();
        let work = move || work(&logger, timeout);
        cfg_select! {
            target_os = "unknown" => magic_delivery::support::after_flush(self.outlets(), timeout, work),
            _ => magic_delivery::support::unblock(work),
        }
    }

    /// Has the plugins give up what they hold back, and hold no more, as a close does first.
    #[doc(hidden)]
    pub fn drain_plugins(&self) {
        self.family().drain(&self.branches().0);
    }

    /// Has each file reopen its path before it writes again, as it must after being moved away.
    pub fn reopen(&self) {
        self.outlets().iter().for_each(Outlet::reopen);
    }

    pub(crate) fn flush_quietly(
        &self,
        flush: fn(&Delivery, &[Outlet], Duration) -> Result<(), FlushError>,
        timeout: Duration,
    ) -> Result<(), FlushError> {
        let family = self.family();
        let timeout =
            if family.holding.is_stopped() { timeout } else { family.write_out_within(timeout) };
        let paused = family.holding.count();
        FlushError::beside_paused(flush(&family.delivery, &self.outlets(), timeout), paused)
    }

    /// Waits as a flush does, but leaves any loss for the next flush to report.
    pub(crate) fn settle(&self) {
        self.family().delivery.settle(&self.outlets(), self.family().settings.flush_timeout);
    }

    fn tell_of(&self, action: &str, result: Result<(), FlushError>) -> Result<(), FlushError> {
        let outcome = result.as_ref().map_or_else(
            |error| format!("fell short: {error}"),
            |()| "delivered everything".into(),
        );
        self.family().delivery.report(
            DiagnosticKind::Flush,
            format_args!("a {action} {outcome}"),
            None,
        );
        result
    }

    fn outlets(&self) -> Vec<Outlet> {
        let (own, inherited) = self.branches();
        Family::outlets_of(inherited.iter().chain(own.iter().rev()))
    }

    /// The branches of this logger's descendants and its own, and those of its ancestors.
    pub(crate) fn branches(&self) -> (Vec<Arc<Branch>>, Vec<Arc<Branch>>) {
        let mut own = self.family().all_branches();
        let Some((seat, above)) = self.0.seats.split_first().filter(|_| used::CHILDREN.is_used())
        else {
            return (own, Vec::new());
        };
        own.retain(|branch| branch.descends_from(seat));
        own.extend(seat.branch.get().cloned());
        let above = above.iter().filter_map(|seat| seat.branch.get());
        (own, above.chain([&self.family().root]).cloned().collect())
    }
}

/// A critical record is not known to have arrived.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum CriticalError {
    /// It went to no transport: there is no logger, that is switched off, or a route or a plugin kept
    /// the record back.
    Withheld,
    /// It was addressed to a transport that the logger does not have. Any others got it.
    #[non_exhaustive]
    UnknownTransport {
        /// The name that it gave.
        name: String,
    },
    /// These transports lost it, or still held it when the time ran out.
    Undelivered(FlushError),
}

impl fmt::Display for CriticalError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Withheld => f.write_str(
                "the critical record went to no transport; check that there is a logger, that it is \
                 switched on, and its routes and plugins",
            ),
            Self::UnknownTransport { name } => write!(f, "the critical record is addressed to `{name}`, and there is no such transport"),
            Self::Undelivered(error) => write!(f, "the critical record is not delivered: {error}"),
        }
    }
}

/// Shows the message, since this is what a `main` that returns the error prints.
impl fmt::Debug for CriticalError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Error for CriticalError {}
