//! Calling one batch transport: within a time limit, in its format, and whatever it does.

use std::{
    any::Any,
    sync::Arc,
    task::{Context, Poll},
    time::Duration,
};

use magic_core::{Batch, BatchTransport, BoxError, BoxFuture, Formatter, Outcome};

use super::{BatchLane, executor::Executor, state::Phase};
use crate::{
    buffer::{Buffer, Size},
    lane::append,
    rules::{Answer, Way},
    sync::{Deadline, contain},
};

/// What ends a call before it is done.
#[derive(Clone, Copy)]
pub(super) struct Patience<'a> {
    pub(super) executor: &'a Executor,
    pub(super) timeout: Duration,
    pub(super) lane: &'a BatchLane,
    pub(super) way: Way,
}

impl Patience<'_> {
    /// A call to the primary ends when the lane runs out of time, which leaves the rest for the fallback.
    /// This sees to it that the task is woken when that happens.
    fn is_called_off(self, context: &Context<'_>) -> bool {
        _ = self.lane.bell.poll(context);
        self.way == Way::Primary && self.lane.lock().phase >= Phase::OutOfTime
    }
}

/// Why a call gave no result.
enum Cut {
    TimedOut,
    CalledOff,
    Panicked(BoxError),
}

pub(super) struct Driver {
    transport: Box<dyn BatchTransport>,
    needs_tokio: bool,
    max_batch: Size,
    /// The transport's format, if the records come to it as MAGIC lines.
    formatter: Option<Arc<dyn Formatter>>,
    is_open: bool,
    tick_interval: Duration,
    next_tick: Deadline,
}

impl Driver {
    pub(super) fn new(
        transport: Box<dyn BatchTransport>,
        max_batch: Size,
        formatter: Option<Arc<dyn Formatter>>,
    ) -> Self {
        let tick_interval =
            transport.tick_interval().unwrap_or(Duration::MAX).max(Duration::from_millis(1));
        let (needs_tokio, next_tick) = (transport.needs_tokio(), Deadline::after(Duration::MAX));
        Self {
            transport,
            needs_tokio,
            max_batch,
            formatter,
            is_open: false,
            tick_interval,
            next_tick,
        }
    }

    pub(super) fn transport(&self) -> &dyn Any {
        &*self.transport
    }

    pub(super) fn needs_tokio(&self) -> bool {
        self.needs_tokio
    }

    /// Sends the batch, after opening the transport if need be. It gives nothing if that is called off.
    pub(super) async fn attempt(
        &mut self,
        batch: Batch<'_>,
        patience: Patience<'_>,
    ) -> Option<Answer> {
        let formatted = match self.format(batch) {
            Ok(formatted) => formatted,
            Err((places, cause)) => {
                return Some(Answer::Unformattable(places, cause));
            }
        };
        let batch =
            formatted.as_ref().map_or(batch, |records| Batch::new(batch.id(), records.chunk()));
        if !Size::of(batch.chunk()).fits(self.max_batch) {
            return Some(Answer::TooLarge);
        }
        let Self { transport, is_open, next_tick, tick_interval, .. } = self;
        let sent = call(self.needs_tokio, patience, || {
            Box::pin(async {
                if !*is_open && let Err(cause) = transport.open().await {
                    return Outcome::retry(cause);
                } else if !std::mem::replace(is_open, true) {
                    *next_tick = Deadline::after(*tick_interval);
                }
                transport.send(batch).await
            })
        })
        .await;
        match sent {
            Ok(outcome) => Some(Answer::Sent(outcome)),
            Err(Cut::CalledOff) => None,
            Err(Cut::TimedOut) => Some(Answer::Sent(Outcome::retry(no_answer(patience)))),
            Err(Cut::Panicked(panic)) if self.is_open => Some(Answer::Panicked(panic)),
            Err(Cut::Panicked(panic)) => Some(Answer::Sent(Outcome::retry(panic))),
        }
    }

    /// The records in the transport's format, or the places of those that have none.
    fn format(&self, batch: Batch<'_>) -> Result<Option<Buffer>, (Vec<usize>, BoxError)> {
        let Some(formatter) = self.formatter.as_deref() else { return Ok(None) };
        let mut formatted = Buffer::with_room_for(Size::of(batch.chunk()));
        let (mut failed, mut cause) = (Vec::new(), None);
        for (place, record) in batch.records().enumerate() {
            let record = record.map_err(BoxError::from);
            if let Err(error) =
                record.and_then(|record| append(&record, Some(formatter), &mut formatted))
            {
                failed.push(place);
                cause.get_or_insert(error);
            }
        }
        cause.map_or(Ok(Some(formatted)), |cause| Err((failed, cause)))
    }

    pub(super) fn next_tick(&self) -> Deadline {
        self.next_tick
    }

    /// Does the transport's periodic work, if that is due.
    pub(super) async fn tick(&mut self, patience: Patience<'_>) -> Result<(), BoxError> {
        if !self.next_tick.has_passed() {
            return Ok(());
        }
        let ticked = call(self.needs_tokio, patience, || self.transport.tick()).await;
        self.next_tick = Deadline::after(self.tick_interval);
        settle(ticked, patience)
    }

    pub(super) async fn close(mut self, patience: Patience<'_>) -> Result<(), BoxError> {
        let closed = if self.is_open {
            settle(call(self.needs_tokio, patience, || self.transport.close()).await, patience)
        } else {
            Ok(())
        };
        contain(|| drop(self)).and(closed)
    }
}

async fn call<'a, T>(
    in_tokio: bool,
    patience: Patience<'_>,
    start: impl FnOnce() -> BoxFuture<'a, T>,
) -> Result<T, Cut> {
    let begin = || {
        let mut future = start();
        move |context: &mut Context<'_>| match future.as_mut().poll(context) {
            Poll::Pending if patience.is_called_off(context) => Poll::Ready(Err(Cut::CalledOff)),
            polled => polled.map(Ok),
        }
    };
    let result = cfg_select! {
        // There a panic ends the program.
        target_os = "unknown" => {{
            _ = in_tokio;
            Ok(patience.executor.wait(patience.timeout, begin()).await)
        }}
        _ => contain(|| match in_tokio {
            true => patience.executor.run(patience.timeout, begin()),
            false => super::executor::run_plain(patience.timeout, begin()),
        }),
    };
    result.map_err(Cut::Panicked)?.unwrap_or(Err(Cut::TimedOut))
}

/// The result of a call that carries no records.
fn settle(
    result: Result<Result<(), BoxError>, Cut>,
    patience: Patience<'_>,
) -> Result<(), BoxError> {
    result.unwrap_or_else(|cut| match cut {
        Cut::TimedOut => Err(no_answer(patience).into()),
        Cut::CalledOff => Ok(()),
        Cut::Panicked(panic) => Err(panic),
    })
}

fn no_answer(patience: Patience<'_>) -> String {
    format!("no answer within {:?}", patience.timeout)
}
