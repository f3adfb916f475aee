//! Threads for the pipeline's own work.

use std::{
    io,
    sync::mpsc::{self, RecvTimeoutError, SyncSender},
    thread,
    time::Duration,
};

/// Calls a function at an interval, until it is dropped.
#[derive(Debug)]
pub struct Ticker {
    _stops_on_drop: SyncSender<()>,
}

impl Ticker {
    /// Starts the thread. An interval below a millisecond is taken as one.
    ///
    /// # Errors
    ///
    /// Fails if the system has no thread to give.
    pub fn start(interval: Duration, mut tick: impl FnMut() + Send + 'static) -> io::Result<Self> {
        let (sender, stop) = mpsc::sync_channel(0);
        let interval = interval.max(Duration::from_millis(1));
        thread::Builder::new().name("magic-tick".into()).spawn(move || {
            while stop.recv_timeout(interval) == Err(RecvTimeoutError::Timeout) {
                tick();
            }
        })?;
        Ok(Self { _stops_on_drop: sender })
    }
}

/// Runs `work` on a new thread, and waits for it up to `timeout`. Without a thread it is not run.
pub fn run_apart(timeout: Duration, work: impl FnOnce() + Send + 'static) {
    let (ends_on_drop, ended) = mpsc::channel::<()>();
    _ = thread::Builder::new().name("magic-apart".into()).spawn(move || {
        work();
        drop(ends_on_drop);
    });
    _ = ended.recv_timeout(timeout);
}
