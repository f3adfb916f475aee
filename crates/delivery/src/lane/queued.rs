//! The lane of a transport behind a queue, and its writer.

use std::{
    any::Any,
    cell::Cell,
    io,
    sync::{Arc, Mutex},
    thread,
    time::Duration,
};

use magic_core::{BoxError, Chunk, Formatter, Level, Opener, Timestamp, Transport};

use super::{
    Finish, Formats, Lane, Request,
    direct::DirectLane,
    forked::{Reopened, Unavailable},
    queue::{Buffer, Capacity, Pace, Queue, State},
};
use crate::{
    DropReason, Shortfall, Stats, Submission,
    account::Loss,
    diagnostics::Failed,
    host::{Host, failure},
    sync::{Deadline, contain, describe, lock},
};

thread_local! {
    /// The address of the lane whose transport this thread is calling, or zero.
    static DRIVING: Cell<usize> = const { Cell::new(0) };
}

/// A byte or batch transport, as its writer drives it.
pub(super) trait Sink: Send + 'static {
    fn transport(&self) -> &dyn Any;

    fn formatter(&self) -> Option<Arc<dyn Formatter>>;

    fn opener_for_forks(&self) -> Option<Opener> {
        None
    }

    /// When to start a round. Without a pace, each caller runs one.
    fn pace(&self) -> Option<Pace>;

    /// How many records from the front of `chunk` to deliver at once. Zero is taken as one.
    fn portion(&self, chunk: Chunk<'_>) -> usize;

    /// Delivers the records, and returns the losses among them.
    fn deliver(&mut self, chunk: Chunk<'_>) -> Vec<Loss>;

    fn reopen(&mut self) -> Result<(), BoxError> {
        Ok(())
    }

    fn tick_interval(&self) -> Option<Duration> {
        None
    }

    fn tick(&mut self) -> Result<(), BoxError> {
        Ok(())
    }

    fn close(&mut self) -> Result<(), BoxError>;
}

pub(super) struct QueuedLane {
    name: String,
    host: Arc<Host>,
    formatter: Option<Arc<dyn Formatter>>,
    opener_for_forks: Option<Opener>,
    queue: Queue,
    /// Whoever holds this runs the round. It is empty once the transport is closed.
    writer: Mutex<Option<(Box<dyn Sink>, Buffer)>>,
}

impl QueuedLane {
    pub(super) fn start(
        name: &str,
        sink: impl Sink,
        capacity: Capacity,
        host: &Arc<Host>,
    ) -> io::Result<Arc<Self>> {
        let tick_interval = sink.tick_interval().unwrap_or(Duration::MAX);
        let lane = Arc::new(Self {
            name: name.to_owned(),
            host: Arc::clone(host),
            formatter: sink.formatter(),
            opener_for_forks: sink.opener_for_forks(),
            queue: Queue::new(capacity, sink.pace()),
            writer: Mutex::new(Some((Box::new(sink), Buffer::reserved(capacity)))),
        });
        let writer = Arc::clone(&lane);
        thread::Builder::new()
            .name("magic-writer".into())
            .spawn(move || writer.run(tick_interval))?;
        Ok(lane)
    }

    fn address(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }

    fn run(&self, tick_interval: Duration) {
        let _entered = self.host.gate.enter();
        DRIVING.set(self.address());
        let mut next_tick = Deadline::after(tick_interval);
        loop {
            self.queue.wait_for_work(next_tick);
            if self.run_round() {
                break;
            }
            if next_tick.remaining().is_zero()
                && let Some((sink, _)) = &mut *lock(&self.writer)
            {
                self.host.check(
                    &self.name,
                    "do its periodic work",
                    contain(|| sink.tick()).flatten(),
                );
                next_tick = Deadline::after(tick_interval.max(Duration::from_millis(1)));
            }
        }
        let writer = lock(&self.writer).take();
        let closed = contain(|| writer.map_or(Ok(()), |(mut sink, _)| sink.close()));
        self.queue.finish(failure("close", closed.flatten()));
    }

    /// Writes out all that is queued, and returns whether no more will come.
    fn run_round(&self) -> bool {
        let mut writer = lock(&self.writer);
        let Some((sink, buffer)) = &mut *writer else { return true };
        let round = self.queue.begin_round(buffer);
        if round.reopen {
            self.host.check(&self.name, "reopen", contain(|| sink.reopen()).flatten());
        }
        let (mut rest, mut is_working) = (buffer.chunk(), false);
        while !rest.is_empty() {
            let count = sink.portion(rest).clamp(1, rest.len());
            let portion = rest.slice(0..count);
            let losses = deliver(&mut **sink, portion);
            is_working = losses.iter().all(|loss| loss.reason == DropReason::Rejected);
            // The handler hears first, so that it has heard by the time a flush returns.
            for loss in &losses {
                self.host.report_loss(&self.name, loss, Failed::Formatted(portion, &loss.indices));
            }
            self.queue.settle(portion, &losses);
            rest = rest.slice(count..rest.len());
        }
        if is_working || round.flushing {
            self.send_gaps(&mut **sink, buffer);
        }
        buffer.clear();
        self.queue.end_round();
        round.last
    }

    fn send_gaps(&self, sink: &mut dyn Sink, buffer: &mut Buffer) {
        let gaps = self.queue.lock().account().take_gaps();
        for gap in gaps {
            let record = self.host.gap_record(&gap);
            buffer.clear();
            // A gap record that cannot be formatted now never can be.
            if Formats::new(&record, &mut buffer.bytes).get(self.formatter.as_deref()).is_ok() {
                buffer.mark(record.timestamp(), record.level());
                if !deliver(sink, buffer.chunk()).is_empty() {
                    self.queue.lock().account().owe_gap(&gap);
                }
            }
        }
    }

    /// Formats a record and has `push` queue it. A loss is counted and reported.
    #[inline]
    fn enqueue<T>(
        &self,
        formats: &mut Formats<'_>,
        push: impl FnOnce(&[u8], Timestamp, Level) -> Result<T, Loss>,
    ) -> Result<T, Loss> {
        let record = formats.record;
        let pushed = match formats.get(self.formatter.as_deref()) {
            Ok(bytes) => push(bytes, record.timestamp(), record.level()),
            Err(error) => {
                let loss =
                    Loss::of_one(DropReason::FormatFailed, describe(&error), record.timestamp());
                self.refuse(&loss);
                Err(loss)
            }
        };
        match &pushed {
            Err(loss) => self.host.report_loss(&self.name, loss, Failed::Record(record)),
            Ok(_) if self.queue.is_paced() => {}
            Ok(_) => {
                let outer = DRIVING.replace(self.address());
                self.run_round();
                DRIVING.set(outer);
            }
        }
        pushed
    }
}

fn deliver(sink: &mut dyn Sink, chunk: Chunk<'_>) -> Vec<Loss> {
    contain(|| sink.deliver(chunk)).unwrap_or_else(|panic| {
        Vec::from_iter(Loss::within(chunk, 0..chunk.len(), DropReason::SendFailed, &panic))
    })
}

impl Lane for QueuedLane {
    fn submit(&self, formats: &mut Formats<'_>) -> Submission {
        let pushed =
            self.enqueue(formats, |bytes, time, level| self.queue.push(bytes, time, level));
        match pushed.map_err(|loss| loss.reason) {
            Err(DropReason::QueueFull) => Submission::BufferFull,
            Err(DropReason::Closed) => Submission::Closed,
            _ => Submission::Accepted,
        }
    }

    fn submit_critical(&self, formats: &mut Formats<'_>, deadline: Deadline) -> Finish<'_> {
        let pushed = self.enqueue(formats, |bytes, time, level| {
            self.queue.push_critical(bytes, time, level, deadline)
        });
        Box::new(move |deadline, _| {
            let cause = match pushed {
                Ok(position) => self.queue.wait_for_receipt(position, deadline).err()?,
                Err(loss) => Some(loss.cause),
            };
            Some(Shortfall::of_one(&self.name, cause.map(Into::into)))
        })
    }

    fn refuse(&self, loss: &Loss) {
        self.queue.lock().account().refuse(loss);
    }

    fn begin(&self, request: Request) -> Finish<'_> {
        let closing = matches!(request, Request::Close | Request::CloseQueues);
        let mut state = self.queue.lock();
        let opening = state.account().open();
        let all_so_far = state.settled + state.account().ledger.pending;
        let round = self.queue.ask_for_flush(&mut state);
        if closing {
            self.queue.ask_for_close(&mut state);
        }
        Box::new(move |deadline, _| {
            let done = |state: &State| state.finished || (!closing && state.rounds_ended >= round);
            // The thread that drives this transport would be waiting for itself.
            let deadline = if DRIVING.get() == self.address() {
                Deadline::after(Duration::ZERO)
            } else {
                deadline
            };
            let mut state = self.queue.wait(self.queue.lock(), deadline, done);
            if request == Request::Settle {
                return None;
            }
            let held = all_so_far.saturating_sub(state.settled);
            let late =
                (closing && !state.finished && held == 0).then(|| "did not close in time".into());
            let failure = state.close_failure.take().or(late);
            state.account().shortfall(&self.name, opening, held, failure)
        })
    }

    fn takes_canonical_line(&self) -> bool {
        self.formatter.is_none()
    }

    fn reopen(&self) {
        self.queue.ask_for_reopen();
    }

    fn stats(&self) -> Stats {
        self.queue.stats()
    }

    fn inspect(&self, look: &mut dyn FnMut(&dyn Any)) {
        lock(&self.writer).iter().for_each(|(sink, _)| look(sink.transport()));
    }

    fn after_fork(&self) -> Arc<dyn Lane> {
        let transport: Arc<dyn Transport> = match self.opener_for_forks.clone() {
            Some(opener) => Arc::new(Reopened::new(opener, self.formatter.clone())),
            None => Arc::new(Unavailable),
        };
        Arc::new(DirectLane::new(&self.name, transport, &self.host))
    }
}
