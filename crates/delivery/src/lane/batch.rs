//! Driving a batch transport.

use std::{
    any::Any,
    collections::HashSet,
    sync::Arc,
    task::{Context, Poll, Wake, Waker},
    thread::{self, Thread},
    time::Duration,
};

use magic_core::{
    Batch, BatchLimits, BatchTransport, BoxError, BoxFuture, Chunk, Formatter, Outcome,
};

use super::{
    queue::{Buffer, Pace},
    queued::Sink,
};
use crate::{DropReason, account::Loss, stamp::random};

const MAX_AGE: Duration = Duration::from_millis(200);
const MAX_ATTEMPTS: u32 = 6;
/// The longest wait before the second attempt. It doubles for each after that.
const FIRST_BACKOFF: Duration = Duration::from_millis(100);
/// The longest that a destination can ask to be left alone.
const MAX_RETRY_AFTER: Duration = Duration::from_secs(60);

pub(super) struct BatchSink {
    transport: Box<dyn BatchTransport>,
    limits: BatchLimits,
    is_open: bool,
}

impl BatchSink {
    pub(super) fn new(transport: Box<dyn BatchTransport>) -> Self {
        Self { limits: transport.limits(), transport, is_open: false }
    }

    fn attempt(&mut self, batch: Batch<'_>) -> Outcome {
        if !self.is_open
            && let Err(cause) = block_on(self.transport.open())
        {
            return Outcome::Retry { after: None, cause };
        }
        self.is_open = true;
        block_on(self.transport.send(batch))
    }
}

impl Sink for BatchSink {
    fn transport(&self) -> &dyn Any {
        &*self.transport
    }

    fn formatter(&self) -> Option<Arc<dyn Formatter>> {
        self.transport.formatter()
    }

    fn pace(&self) -> Option<Pace> {
        Some(Pace {
            age: MAX_AGE,
            bytes: self.limits.max_bytes(),
            records: self.limits.max_records(),
        })
    }

    fn portion(&self, chunk: Chunk<'_>) -> usize {
        chunk.records_within(self.limits.max_bytes()).min(self.limits.max_records())
    }

    fn deliver(&mut self, whole: Chunk<'_>) -> Vec<Loss> {
        let (mut losses, mut id) = (Vec::new(), new_batch_id());
        // What is left after a partial answer, and where in `whole` each record of it lies.
        let (mut remainder, mut left) = (None::<Buffer>, Vec::from_iter(0..whole.len()));
        for attempt in 1..=MAX_ATTEMPTS {
            let chunk = remainder.as_ref().map_or(whole, Buffer::chunk);
            let (after, cause) = match self.attempt(Batch::new(id, chunk)) {
                Outcome::Delivered => break,
                Outcome::Retry { after, cause } => (after, cause),
                Outcome::Partial { retry, rejected, cause } => {
                    let [retry, rejected] = [retry, rejected].map(HashSet::<usize>::from_iter);
                    let pick = |is_wanted: &dyn Fn(usize) -> bool| {
                        Vec::from_iter(
                            (0..left.len()).filter(|at| is_wanted(*at)).map(|at| left[at]),
                        )
                    };
                    let refused = pick(&|at| rejected.contains(&at));
                    losses.extend(Loss::within(whole, refused, DropReason::Rejected, &cause));
                    left = pick(&|at| retry.contains(&at) && !rejected.contains(&at));
                    if left.is_empty() {
                        break;
                    }
                    (remainder, id) = (Some(select(whole, &left)), new_batch_id());
                    (None, cause)
                }
                Outcome::Rejected(cause) => {
                    losses.extend(Loss::within(whole, left, DropReason::Rejected, &cause));
                    break;
                }
                unknown => {
                    (None, format!("an outcome that needs a newer logger: {unknown:?}").into())
                }
            };
            if attempt < MAX_ATTEMPTS {
                thread::sleep(
                    after.map_or_else(|| backoff(attempt), |after| after.min(MAX_RETRY_AFTER)),
                );
            } else {
                losses.extend(Loss::within(whole, left.drain(..), DropReason::SendFailed, &cause));
            }
        }
        losses
    }

    fn tick_interval(&self) -> Option<Duration> {
        self.transport.tick_interval()
    }

    fn tick(&mut self) -> Result<(), BoxError> {
        if self.is_open { block_on(self.transport.tick()) } else { Ok(()) }
    }

    fn close(&mut self) -> Result<(), BoxError> {
        if self.is_open { block_on(self.transport.close()) } else { Ok(()) }
    }
}

fn new_batch_id() -> u128 {
    u128::from(random()) << 64 | u128::from(random())
}

/// Between half and all of the attempt's longest wait, so that clients do not return in step.
fn backoff(attempt: u32) -> Duration {
    (FIRST_BACKOFF * (1 << (attempt - 1))).mul_f64(0.5 + random() as f64 / u64::MAX as f64 / 2.0)
}

fn select(chunk: Chunk<'_>, indices: &[usize]) -> Buffer {
    let mut selected = Buffer::default();
    for (bytes, mark) in indices.iter().flat_map(|&index| chunk.slice(index..index + 1).records()) {
        selected.bytes.extend_from_slice(bytes);
        selected.mark(mark.timestamp(), mark.level());
    }
    selected
}

fn block_on<T>(mut future: BoxFuture<'_, T>) -> T {
    struct Unpark(Thread);

    impl Wake for Unpark {
        fn wake(self: Arc<Self>) {
            self.0.unpark();
        }
    }

    let waker = Waker::from(Arc::new(Unpark(thread::current())));
    loop {
        match future.as_mut().poll(&mut Context::from_waker(&waker)) {
            Poll::Ready(output) => return output,
            Poll::Pending => thread::park(),
        }
    }
}
