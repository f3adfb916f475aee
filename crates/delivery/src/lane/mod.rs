//! The way from a logger to one transport.

mod batch;
mod bytes;
mod direct;
mod forked;
mod formats;
mod prefetch;
mod queue;
mod queued;

use std::{any::Any, io, sync::Arc};

pub(crate) use formats::Formats;
use magic_core::visual::Screen;

use self::{
    batch::BatchSink, bytes::ByteSink, direct::DirectLane, queue::Capacity, queued::QueuedLane,
};
use crate::{
    Destination, Shortfall, Stats, Submission, account::Loss, destination::Shape, host::Host,
    sync::Deadline,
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
    /// A flush that reports nothing.
    Settle,
    Close,
    /// A close for a lane with a queue, and a flush for one without, unless its transport asks for a close.
    CloseQueues,
}

const CLOSED: &str = "the logger is closed";

pub(crate) fn start(
    name: &str,
    destination: Destination,
    host: &Arc<Host>,
) -> io::Result<Arc<dyn Lane>> {
    let Destination { shape, max_queue_bytes, max_queue_records, stall_timeout, .. } = destination;
    let capacity = Capacity { bytes: max_queue_bytes, records: max_queue_records, stall_timeout };
    Ok(match shape {
        Shape::Direct(transport) => Arc::new(DirectLane::new(name, transport.into(), host)),
        Shape::Bytes(transport, seal) => {
            QueuedLane::start(name, ByteSink::new(name, transport, seal, host), capacity, host)?
        }
        Shape::Batch(transport) => {
            QueuedLane::start(name, BatchSink::new(transport), capacity, host)?
        }
    })
}
