//! The default diagnostics handler.

use std::{sync::Mutex, time::Duration};

use magic_core::visible;

use super::{Diagnostic, DiagnosticKind};
use crate::{
    fork::PerProcess,
    sync::{Instant, lock},
};

/// The least time between two lines on standard error about the same kind of fault.
const QUIET_PERIOD: Duration = Duration::from_secs(10);

pub(super) fn throttled() -> impl Fn(&Diagnostic<'_>) + Send + Sync {
    let throttle = PerProcess::new(Mutex::new(Throttle::default()));
    move |diagnostic| {
        let skipped = lock(throttle.get(|_| Mutex::default())).admit(diagnostic, Instant::now());
        skipped.into_iter().for_each(|skipped| print(diagnostic, skipped));
    }
}

/// Writes a fault to standard error, which may be the very thing that is broken.
pub(super) fn print(diagnostic: &Diagnostic<'_>, skipped: u64) {
    if diagnostic.is_fault() {
        let more = if skipped > 0 { format!(" (and {skipped} like it)") } else { String::new() };
        let line = format!("magiclogger: {}{more}\n", visible(&diagnostic.to_string()));
        cfg_select! {
            target_os = "unknown" => crate::web::warn(line.trim_end()),
            _ => _ = write(line.as_bytes()),
        }
    }
}

#[cfg(not(target_os = "unknown"))]
fn write(line: &[u8]) -> std::io::Result<()> {
    use std::io::{self, Write};

    // In the child of a fork, the stream's lock may be held by a thread that is not there.
    #[cfg(unix)]
    if crate::process::generation() > 0 {
        let descriptor = std::os::fd::AsFd::as_fd(&io::stderr()).try_clone_to_owned()?;
        return std::fs::File::from(descriptor).write_all(line);
    }
    let (mut stream, mut written) = (io::stderr().lock(), Ok(()));
    magic_core::visual::with_shared_overlay(|bars| {
        bars.suspend(&mut || written = stream.write_all(line))
    });
    written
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
        if matches!(kind, DiagnosticKind::Setup | DiagnosticKind::Shortfall) {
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
            let loss = Diagnostic::new(DiagnosticKind::Loss, Some(transport), message);
            throttle.admit(&loss, start + after)
        };
        assert_eq!(admit("file", Duration::ZERO), Some(0));
        assert_eq!(admit("file", QUIET_PERIOD / 2), None);
        assert_eq!(admit("console", QUIET_PERIOD / 2), Some(0));
        assert_eq!(admit("file", QUIET_PERIOD), Some(1));
    }
}
