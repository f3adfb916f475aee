//! The way from a logger to one transport.

mod batch;
mod bytes;
mod direct;
mod driving;
mod forked;
mod formats;
mod prefetch;
mod queue;
mod queued;
mod tailored;

use std::{any::Any, sync::Arc, time::Duration};

pub(crate) use formats::{Formats, append};
use magic_core::{Formatter, Level, Timestamp, visual::Screen};

use self::{
    batch::BatchLane, bytes::ByteSink, direct::DirectLane, queued::QueuedLane, tailored::Tailored,
};
use crate::{
    Destination, DropReason, OpenError, Shortfall, Stats, Submission,
    account::Loss,
    buffer::Size,
    destination::Shape,
    diagnostics::Failed,
    site::Site,
    sync::{Deadline, describe},
};

pub(crate) trait Lane: Send + Sync {
    fn submit(&self, formats: &mut Formats<'_>) -> Submission;

    /// Submits a record that waits for room until `deadline`, and returns the function that waits for
    /// its delivery.
    fn submit_critical(&self, formats: &mut Formats<'_>, deadline: Deadline) -> Finish<'_>;

    /// Counts records that were never submitted.
    fn refuse(&self, loss: &Loss);

    /// Sets `request` going, and returns the function that sees it through.
    fn begin(&self, request: Request) -> Finish<'_>;

    fn takes_canonical_line(&self) -> bool {
        false
    }

    /// Whether a critical record may have to wait for room.
    fn is_full(&self) -> bool {
        false
    }

    /// Whether a request that has begun has yet to be met.
    #[cfg(target_os = "unknown")]
    fn is_awaited(&self) -> bool {
        false
    }

    fn reopen(&self);

    fn stats(&self) -> Stats;

    fn inspect(&self, look: &mut dyn FnMut(&dyn Any));

    fn screen(&self) -> Option<Arc<dyn Screen>> {
        None
    }

    /// The lane for the child of a fork. It takes none of this lane's locks.
    fn after_fork(&self) -> Arc<dyn Lane>;
}

/// Waits for a request until the deadline.
pub(crate) type Finish<'a> = Box<dyn FnOnce(Deadline, Caller) -> Option<Shortfall> + 'a>;

/// Where a request comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Caller {
    Outside,
    /// One of the logger's transports, plugins or handlers, which may hold a transport's lock.
    Inside,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Request {
    Flush,
    /// A flush that does not wait for a destination that is down, if the records are in its spool.
    Secure,
    /// The same, and it reports nothing.
    Settle,
    /// The wait of a logging call, which reports nothing and does not wait for a destination that is down.
    Await,
    Close,
    /// A close for a lane with a queue, and a flush for one without, unless its transport asks for a close.
    CloseQueues,
}

impl Request {
    fn closes(self) -> bool {
        matches!(self, Self::Close | Self::CloseQueues)
    }

    fn reports(self) -> bool {
        !matches!(self, Self::Settle | Self::Await)
    }
}

/// How much may wait, and how long a call does when that much does.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Capacity {
    pub(crate) size: Size,
    pub(crate) stall_timeout: Duration,
}

/// A queue without room for this counts as full.
const SIZABLE_RECORD: Size = Size { records: 1, bytes: 16 << 10 };
const CLOSED: &str = "the logger is closed";
const FULL: &str = "its queue is full";

pub(crate) fn start(
    site: &Arc<Site>,
    destination: Destination,
) -> Result<Arc<dyn Lane>, OpenError> {
    let (start, call_timeout) = (destination.start, destination.call_timeout);
    Ok(Tailored::around(start(site, destination)?, site, call_timeout))
}

/// Starts the lane of one shape. A destination carries its own, so that a program holds the code of no other.
pub(crate) type Start = fn(&Arc<Site>, Destination) -> Result<Arc<dyn Lane>, OpenError>;

pub(crate) fn start_direct(
    site: &Arc<Site>,
    destination: Destination,
) -> Result<Arc<dyn Lane>, OpenError> {
    let Shape::Direct(transport) = destination.shape else { unreachable!() };
    Ok(Arc::new(DirectLane::new(site, transport.into())))
}

pub(crate) fn start_bytes(
    site: &Arc<Site>,
    destination: Destination,
) -> Result<Arc<dyn Lane>, OpenError> {
    let Shape::Bytes(transport, seal) = destination.shape else { unreachable!() };
    Ok(QueuedLane::start(site, ByteSink::new(site, transport, seal), destination.capacity)?)
}

pub(crate) fn start_batches(
    site: &Arc<Site>,
    destination: Destination,
) -> Result<Arc<dyn Lane>, OpenError> {
    destination.batching.check()?;
    let Shape::Batch(transport) = destination.shape else { unreachable!() };
    Ok(BatchLane::start(site, transport, destination.capacity, *destination.batching)?)
}

/// Formats a record and has `push` queue it or count it as lost. Any loss is reported.
#[inline(always)]
fn enqueue<T>(
    lane: &impl Lane,
    site: &Site,
    formats: &mut Formats<'_>,
    formatter: Option<&dyn Formatter>,
    push: impl FnOnce(&[u8], Timestamp, Level) -> Result<T, Loss>,
) -> Result<T, Loss> {
    let record = formats.record;
    let pushed = match formats.get(formatter) {
        Ok(bytes) => push(bytes, record.timestamp(), record.level()),
        Err(error) => {
            let loss = Loss::of_one(DropReason::FormatFailed, describe(&error), record.timestamp());
            lane.refuse(&loss);
            Err(loss)
        }
    };
    pushed.inspect_err(|loss| site.report_loss(loss, Failed::Record(record)))
}

#[inline(always)]
fn submission(pushed: Result<(), Loss>) -> Submission {
    match pushed.map_err(|loss| loss.reason) {
        Err(DropReason::QueueFull) => Submission::BufferFull,
        Err(DropReason::Closed) => Submission::Closed,
        _ => Submission::Accepted,
    }
}
