//! Flushing when the process is told to stop.

use std::io;

/// What happens once the logger has flushed for SIGINT or SIGTERM.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AfterSignal {
    /// The signal ends the process, as it would have. A second one does so without waiting.
    Exit,
    /// Nothing: the program has a handler of its own, and ends when it chooses.
    Continue,
}

/// Has a thread run the exit hooks, or for [`AfterSignal::Continue`] `flush`, at each of those signals.
///
/// # Errors
///
/// Fails if the system has no thread or pipe to give, or no such signals.
#[cfg(unix)]
pub fn watch_signals(after: AfterSignal, flush: impl Fn() + Send + 'static) -> io::Result<()> {
    use std::{
        sync::{Arc, atomic::Ordering, mpsc},
        thread,
    };

    use signal_hook::{
        consts::{SIGINT, SIGTERM},
        flag,
        iterator::Signals,
        low_level::emulate_default_handler,
    };

    use crate::process;

    // The thread comes first, since a signal that is caught and never acted on cannot be given back.
    let (sender, receiver) = mpsc::channel::<Signals>();
    thread::Builder::new().name("magic-signals".into()).spawn(move || {
        let Ok(mut signals) = receiver.recv() else { return };
        for signal in signals.forever() {
            if after == AfterSignal::Continue {
                flush();
                continue;
            }
            process::signals_are_fatal().store(true, Ordering::SeqCst);
            process::run_exit_hooks();
            _ = emulate_default_handler(signal);
        }
    })?;
    // A shell has a background job ignore SIGINT, and that must stay so.
    let wanted = Vec::from_iter([SIGINT, SIGTERM].into_iter().filter(|s| !process::is_ignored(*s)));
    // A signal's actions run in this order. Were the thread woken first, it could set the flag in time
    // for the same signal to find it.
    let are_fatal = process::signals_are_fatal();
    for signal in wanted.iter().filter(|_| after == AfterSignal::Exit) {
        flag::register_conditional_default(*signal, Arc::clone(are_fatal))?;
    }
    _ = sender
        .send(Signals::new(&wanted).inspect_err(|_| are_fatal.store(true, Ordering::SeqCst))?);
    Ok(())
}

/// Fails, since only Unix has these signals.
///
/// # Errors
///
/// Always.
#[cfg(not(unix))]
pub fn watch_signals(_: AfterSignal, _: impl Fn() + Send + 'static) -> io::Result<()> {
    Err(io::Error::new(io::ErrorKind::Unsupported, "only Unix has SIGINT and SIGTERM"))
}
