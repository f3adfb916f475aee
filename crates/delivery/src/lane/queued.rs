//! The lane of a transport behind a queue, and its writer.

use std::{
    cell::Cell,
    io,
    sync::{Arc, Mutex},
    thread,
    time::Duration,
};

use magic_core::{BoxError, Chunk, Formatter};

use super::{
    Finish, Formats, Lane, Request,
    queue::{Buffer, Capacity, Pace, Queue, State},
};
use crate::{
    DropReason, Ledger, Submission,
    account::Loss,
    host::{Host, failure},
    sync::{Deadline, contain, describe, lock},
};

thread_local! {
    /// The address of the lane whose transport this thread is calling, or zero.
    static DRIVING: Cell<usize> = const { Cell::new(0) };
}

/// A byte or batch transport, as its writer drives it.
pub(super) trait Sink: Send + 'static {
    fn formatter(&self) -> Option<Arc<dyn Formatter>>;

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

/// The loss of every record in `chunk` whose index `is_lost` accepts.
pub(super) fn lose(
    chunk: Chunk<'_>,
    is_lost: impl Fn(usize) -> bool,
    reason: DropReason,
    cause: &BoxError,
) -> Option<Loss> {
    let lost = chunk.records().enumerate().filter(|(index, _)| is_lost(*index));
    Loss::of_many(reason, describe(cause), lost.map(|(_, (_, mark))| mark.timestamp()))
}

pub(super) struct QueuedLane {
    name: String,
    host: Arc<Host>,
    formatter: Option<Arc<dyn Formatter>>,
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
            losses.iter().for_each(|loss| self.host.report_loss(&self.name, loss));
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

    #[inline]
    fn enqueue(&self, formats: &mut Formats<'_>) -> Result<(), Loss> {
        let (timestamp, level) = (formats.record.timestamp(), formats.record.level());
        let bytes = formats.get(self.formatter.as_deref()).map_err(|error| {
            let loss = Loss::of_one(DropReason::FormatFailed, describe(&error), timestamp);
            self.queue.lock().account().refuse(&loss);
            loss
        })?;
        self.queue.push(bytes, timestamp, level)
    }
}

fn deliver(sink: &mut dyn Sink, chunk: Chunk<'_>) -> Vec<Loss> {
    contain(|| sink.deliver(chunk)).unwrap_or_else(|panic| {
        Vec::from_iter(lose(chunk, |_| true, DropReason::SendFailed, &panic))
    })
}

impl Lane for Arc<QueuedLane> {
    fn submit(&self, formats: &mut Formats<'_>) -> Submission {
        let Err(loss) = self.enqueue(formats) else {
            if !self.queue.is_paced() {
                let outer = DRIVING.replace(self.address());
                self.run_round();
                DRIVING.set(outer);
            }
            return Submission::Accepted;
        };
        self.host.report_loss(&self.name, &loss);
        match loss.reason {
            DropReason::QueueFull => Submission::BufferFull,
            DropReason::Closed => Submission::Closed,
            _ => Submission::Accepted,
        }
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

    fn ledger(&self) -> Ledger {
        self.queue.lock().account().ledger
    }
}
