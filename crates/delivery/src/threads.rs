//! Threads for the pipeline's own work.

use std::{
    io,
    sync::{
        Arc,
        mpsc::{self, RecvTimeoutError, SyncSender},
    },
    thread,
    time::Duration,
};

use crate::slot::promise;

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

/// Starts `work` on a new thread, and gives its result to any async runtime. Without a thread the
/// work is done here and now.
pub fn unblock<T: Send + 'static>(
    work: impl Fn() -> T + Send + Sync + 'static,
) -> impl Future<Output = T> + Send + 'static {
    let (give, result) = promise();
    let run = Arc::new(move || give(work()));
    let on_thread = Arc::clone(&run);
    if thread::Builder::new().name("magic-flush".into()).spawn(move || on_thread()).is_err() {
        run();
    }
    result
}
