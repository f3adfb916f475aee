//! The way from a logger to one transport.

mod batch;
mod bytes;
mod direct;
mod formats;
mod queue;
mod queued;

use std::{io, sync::Arc};

pub(crate) use formats::Formats;

use self::{
    batch::BatchSink, bytes::ByteSink, direct::DirectLane, queue::Capacity, queued::QueuedLane,
};
use crate::{
    Destination, Ledger, Shortfall, Submission, destination::Shape, host::Host, sync::Deadline,
};

pub(crate) trait Lane: Send + Sync {
    fn submit(&self, formats: &mut Formats<'_>) -> Submission;

    /// Sets `request` going, and returns the function that sees it through.
    fn begin(&self, request: Request) -> Finish<'_>;

    fn takes_canonical_line(&self) -> bool {
        false
    }

    fn reopen(&self) {}

    fn ledger(&self) -> Ledger;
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
    /// A close for a lane with a queue, and a flush for one without.
    CloseQueues,
}

const CLOSED: &str = "the logger is closed";

pub(crate) fn start(
    name: &str,
    destination: Destination,
    host: &Arc<Host>,
) -> io::Result<Box<dyn Lane>> {
    let Destination { shape, max_queue_bytes, max_queue_records, stall_timeout } = destination;
    let capacity = Capacity { bytes: max_queue_bytes, records: max_queue_records, stall_timeout };
    Ok(match shape {
        Shape::Direct(transport) => Box::new(DirectLane::new(name, transport, host)),
        Shape::Bytes(transport, seal) => Box::new(QueuedLane::start(
            name,
            ByteSink::new(name, transport, seal, host),
            capacity,
            host,
        )?),
        Shape::Batch(transport) => {
            Box::new(QueuedLane::start(name, BatchSink::new(transport), capacity, host)?)
        }
    })
}
