//! Running a transport's futures on the sender's thread.

use std::{
    future, io,
    pin::pin,
    sync::Arc,
    task::{Context, Poll, Wake, Waker},
    thread::{self, Thread},
    time::Duration,
};

use super::BatchLane;
use crate::{lane::driving::Driving, reentry::Gate, sync::Deadline};

/// A tokio runtime, if one was asked for. It has no thread for tasks: they run while the sender waits in it.
#[derive(Default)]
pub(super) struct Executor {
    #[cfg(feature = "tokio")]
    runtime: Option<tokio::runtime::Runtime>,
}

impl Executor {
    /// Runs the sender that `start` makes, on a thread of its own.
    pub(super) fn spawn(
        self,
        lane: Arc<BatchLane>,
        start: impl AsyncFnOnce(&BatchLane, &Self) + Send + 'static,
    ) -> io::Result<()> {
        let run = move || {
            lane.site.host.gate.enter_for_good();
            let _working = (Driving::begin(&*lane), self.enter());
            let mut sender = pin!(start(&lane, &self));
            run_plain(Duration::MAX, |context| sender.as_mut().poll(context));
        };
        thread::Builder::new().name("magic-sender".into()).spawn(run).map(drop)
    }

    /// As [`Executor::run`], which blocks.
    pub(super) async fn wait<T>(
        &self,
        limit: Duration,
        poll: impl FnMut(&mut Context<'_>) -> Poll<T>,
    ) -> Option<T> {
        self.run(limit, poll)
    }
}

#[cfg(feature = "tokio")]
impl Executor {
    /// What the runtime's helper threads log is kept out of the logger of `gate`.
    pub(super) fn with_tokio(gate: Gate) -> Option<io::Result<Self>> {
        let mut builder = tokio::runtime::Builder::new_current_thread();
        builder.enable_all().thread_name("magic-driver");
        builder.on_thread_start(move || gate.enter_for_good());
        Some(builder.build().map(|runtime| Self { runtime: Some(runtime) }))
    }

    /// Makes the runtime this thread's, so that a driver can be made and dropped outside a future.
    pub(super) fn enter(&self) -> Option<impl Sized> {
        self.runtime.as_ref().map(tokio::runtime::Runtime::enter)
    }

    /// As [`run_plain`], inside the runtime if there is one.
    pub(super) fn run<T>(
        &self,
        limit: Duration,
        poll: impl FnMut(&mut Context<'_>) -> Poll<T>,
    ) -> Option<T> {
        let Some(runtime) = &self.runtime else { return run_plain(limit, poll) };
        runtime.block_on(async { tokio::time::timeout(limit, future::poll_fn(poll)).await.ok() })
    }
}

#[cfg(feature = "tokio")]
impl Drop for Executor {
    /// A look-up of a name cannot be interrupted, so it is not waited for.
    fn drop(&mut self) {
        self.runtime.take().into_iter().for_each(tokio::runtime::Runtime::shutdown_background);
    }
}

#[cfg(not(feature = "tokio"))]
impl Executor {
    pub(super) fn with_tokio(_: Gate) -> Option<io::Result<Self>> {
        None
    }

    pub(super) fn enter(&self) -> Option<impl Sized> {
        None::<()>
    }

    pub(super) fn run<T>(
        &self,
        limit: Duration,
        poll: impl FnMut(&mut Context<'_>) -> Poll<T>,
    ) -> Option<T> {
        run_plain(limit, poll)
    }
}

/// Polls until there is a result or `limit` has passed. Outside a runtime a driver may run one of its own.
pub(super) fn run_plain<T>(
    limit: Duration,
    poll: impl FnMut(&mut Context<'_>) -> Poll<T>,
) -> Option<T> {
    struct Unpark(Thread);

    impl Wake for Unpark {
        fn wake(self: Arc<Self>) {
            self.0.unpark();
        }
    }

    let (deadline, waker) =
        (Deadline::after(limit), Waker::from(Arc::new(Unpark(thread::current()))));
    let mut future = pin!(future::poll_fn(poll));
    loop {
        match future.as_mut().poll(&mut Context::from_waker(&waker)) {
            Poll::Ready(output) => return Some(output),
            Poll::Pending if deadline.has_passed() => return None,
            Poll::Pending => thread::park_timeout(deadline.remaining()),
        }
    }
}
