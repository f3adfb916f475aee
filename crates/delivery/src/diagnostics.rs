//! Where the logger's own faults go.

use std::{
    cell::Cell,
    fmt,
    io::{self, Write},
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

use magic_core::visible;

use crate::sync::{contain, lock};

/// The least time between two lines on standard error about the same kind of fault.
const QUIET_PERIOD: Duration = Duration::from_secs(10);

/// A fault in the logger, which displays as one sentence.
#[derive(Clone, Copy, Debug)]
pub struct Diagnostic<'a> {
    kind: DiagnosticKind,
    transport: Option<&'a str>,
    message: fmt::Arguments<'a>,
}

impl Diagnostic<'_> {
    /// What kind of fault it is.
    pub fn kind(&self) -> DiagnosticKind {
        self.kind
    }

    /// The transport that it concerns.
    pub fn transport(&self) -> Option<&str> {
        self.transport
    }
}

impl fmt::Display for Diagnostic<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(transport) = self.transport {
            write!(f, "transport `{transport}` ")?;
        }
        self.message.fmt(f)
    }
}

/// The kind of a [`Diagnostic`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DiagnosticKind {
    /// Records were lost.
    Loss,
    /// A flush with no caller to tell, such as the one at exit, fell short.
    Flush,
    /// A transport failed at something other than taking records.
    Transport,
    /// A plugin panicked.
    Plugin,
    /// A value could not be formatted, and a placeholder took its place.
    Value,
    /// A setting was ignored.
    Setup,
}

/// A handler of [`Diagnostic`]s. The default writes them to standard error, at most one line every
/// ten seconds for each kind and transport.
#[derive(Clone)]
pub struct Diagnostics(Arc<dyn Fn(&Diagnostic<'_>) + Send + Sync>);

impl Diagnostics {
    /// Calls `handler` for every fault, on the thread where it happens.
    pub fn new(handler: impl Fn(&Diagnostic<'_>) + Send + Sync + 'static) -> Self {
        Self(Arc::new(handler))
    }

    pub(crate) fn report(
        &self,
        kind: DiagnosticKind,
        transport: Option<&str>,
        message: fmt::Arguments<'_>,
    ) {
        thread_local!(static IS_HANDLING: Cell<bool> = const { Cell::new(false) });
        let diagnostic = Diagnostic { kind, transport, message };
        // A handler that exits is not called again from the exit's own flush.
        if IS_HANDLING.replace(true) {
            return print(&diagnostic, 0);
        }
        // A handler's panic has nowhere further to go.
        _ = contain(|| (self.0)(&diagnostic));
        IS_HANDLING.set(false);
    }
}

fn print(diagnostic: &Diagnostic<'_>, skipped: u64) {
    let more = if skipped > 0 { format!(" (and {skipped} like it)") } else { String::new() };
    let line = format!("magiclogger: {}{more}\n", visible(&diagnostic.to_string()));
    // Standard error may be the very thing that is broken.
    _ = io::stderr().write_all(line.as_bytes());
}

impl Default for Diagnostics {
    fn default() -> Self {
        let throttle = Mutex::new(Throttle::default());
        Self::new(move |diagnostic| {
            let skipped = lock(&throttle).admit(diagnostic, Instant::now());
            skipped.into_iter().for_each(|skipped| print(diagnostic, skipped));
        })
    }
}

impl fmt::Debug for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Diagnostics").finish_non_exhaustive()
    }
}

#[derive(Default)]
struct Throttle(Vec<Topic>);

struct Topic {
    kind: DiagnosticKind,
    transport: Option<String>,
    shown_at: Instant,
    skipped: u64,
}

impl Throttle {
    /// If the diagnostic may be shown, how many like it were not.
    fn admit(&mut self, diagnostic: &Diagnostic<'_>, now: Instant) -> Option<u64> {
        let Diagnostic { kind, transport, .. } = *diagnostic;
        // These are few, and each says something new.
        if matches!(kind, DiagnosticKind::Setup | DiagnosticKind::Flush) {
            return Some(0);
        }
        match self.0.iter_mut().find(|t| t.kind == kind && t.transport.as_deref() == transport) {
            Some(topic) if now - topic.shown_at < QUIET_PERIOD => {
                topic.skipped += 1;
                None
            }
            Some(topic) => {
                topic.shown_at = now;
                Some(std::mem::take(&mut topic.skipped))
            }
            None => {
                let transport = transport.map(str::to_owned);
                self.0.push(Topic { kind, transport, shown_at: now, skipped: 0 });
                Some(0)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn repeats_are_held_back_for_the_quiet_period_and_then_counted() {
        let (mut throttle, start) = (Throttle::default(), Instant::now());
        let mut admit = |transport, after| {
            let message = format_args!("");
            let loss =
                Diagnostic { kind: DiagnosticKind::Loss, transport: Some(transport), message };
            throttle.admit(&loss, start + after)
        };
        assert_eq!(admit("file", Duration::ZERO), Some(0));
        assert_eq!(admit("file", QUIET_PERIOD / 2), None);
        assert_eq!(admit("console", QUIET_PERIOD / 2), Some(0));
        assert_eq!(admit("file", QUIET_PERIOD), Some(1));
    }
}
