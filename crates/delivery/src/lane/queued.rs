//! The lane of a byte transport, and its writer.

use std::{
    any::Any,
    io,
    sync::{Arc, Mutex},
    thread,
};

use magic_core::{Chunk, Formatter, Level, Opener, Timestamp, Transport};

use super::{
    Caller, Capacity, Finish, Formats, Lane, Request,
    bytes::ByteSink,
    direct::DirectLane,
    driving::{Driving, unless_driving},
    forked::{Reopened, Unavailable},
    queue::{Queue, State, reserve},
};
use crate::{
    DropReason, Shortfall, Stats, Submission,
    account::Loss,
    buffer::Buffer,
    diagnostics::Failed,
    site::{Site, failure},
    sync::{CAN_WAIT, Deadline, contain, lock},
};

pub(super) struct QueuedLane {
    site: Arc<Site>,
    formatter: Option<Arc<dyn Formatter>>,
    opener_for_forks: Option<Opener>,
    queue: Queue,
    /// Whoever holds this runs the round. It is empty once the transport is closed.
    writer: Mutex<Option<(ByteSink, Buffer)>>,
}

impl QueuedLane {
    pub(super) fn start(
        site: &Arc<Site>,
        sink: ByteSink,
        capacity: Capacity,
    ) -> io::Result<Arc<Self>> {
        let lane = Arc::new(Self {
            site: Arc::clone(site),
            formatter: sink.formatter(),
            opener_for_forks: sink.opener_for_forks(),
            queue: Queue::new(capacity, sink.pace()),
            writer: Mutex::new(Some((sink, reserve(capacity)))),
        });
        if CAN_WAIT {
            let writer = Arc::clone(&lane);
            thread::Builder::new().name("magic-writer".into()).spawn(move || writer.run())?;
        }
        Ok(lane)
    }

    fn run(&self) {
        self.site.host.gate.enter_for_good();
        let _working = Driving::begin(self);
        loop {
            self.queue.wait_for_work();
            if self.run_round() {
                break;
            }
        }
        self.finish();
    }

    fn finish(&self) {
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
            self.site.check("reopen", contain(|| sink.reopen()).flatten());
        }
        let (mut rest, mut is_working) = (buffer.chunk(), false);
        while !rest.is_empty() {
            let count = sink.portion(rest);
            let portion = rest.slice(0..count);
            let losses = deliver(sink, portion);
            is_working = losses.is_empty();
            // The handler hears first, so that it has heard by the time a flush returns.
            for loss in &losses {
                self.site.report_loss(loss, Failed::Formatted(portion, &loss.indices));
            }
            self.queue.settle(portion, &losses);
            rest = rest.slice(count..rest.len());
        }
        if is_working || round.flushing {
            self.send_gaps(sink, buffer);
        }
        buffer.clear();
        self.queue.end_round();
        round.last
    }

    fn send_gaps(&self, sink: &mut ByteSink, buffer: &mut Buffer) {
        let gaps = self.queue.lock().account().take_gaps();
        for gap in gaps {
            buffer.clear();
            if self.site.write_gap(&gap, self.formatter.as_deref(), buffer)
                && !deliver(sink, buffer.chunk()).is_empty()
            {
                self.queue.lock().account().owe_gap(&gap);
            }
        }
    }

    /// Queues a record, and writes it too if no pace leaves that to the writer.
    #[inline]
    fn enqueue<T>(
        &self,
        formats: &mut Formats<'_>,
        push: impl FnOnce(&[u8], Timestamp, Level) -> Result<T, Loss>,
    ) -> Result<T, Loss> {
        let pushed = super::enqueue(self, &self.site, formats, self.formatter.as_deref(), push);
        if pushed.is_ok() && !self.queue.is_paced() {
            let _driving = Driving::begin(self);
            self.run_round();
        }
        pushed
    }
}

fn deliver(sink: &mut ByteSink, chunk: Chunk<'_>) -> Vec<Loss> {
    contain(|| sink.deliver(chunk)).unwrap_or_else(|panic| {
        Vec::from_iter(Loss::within(chunk, 0..chunk.len(), DropReason::SendFailed, &panic))
    })
}

impl Lane for QueuedLane {
    fn submit(&self, formats: &mut Formats<'_>) -> Submission {
        super::submission(
            self.enqueue(formats, |bytes, time, level| self.queue.push(bytes, time, level)),
        )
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
            Some(Shortfall::of_one(&self.site.name, cause.map(Into::into)))
        })
    }

    fn refuse(&self, loss: &Loss) {
        self.queue.lock().account().refuse(loss);
    }

    fn begin(&self, request: Request) -> Finish<'_> {
        let closing = request.closes();
        let mut state = self.queue.lock();
        let opening = state.account().open();
        let all_so_far = state.settled + state.account().ledger.pending;
        let round = self.queue.ask_for_flush(&mut state);
        if closing {
            self.queue.ask_for_close(&mut state);
        }
        Box::new(move |deadline, caller| {
            if !CAN_WAIT && caller == Caller::Outside && self.run_round() {
                self.finish();
            }
            let done = |state: &State| state.finished || (!closing && state.rounds_ended >= round);
            let deadline = unless_driving(self, deadline);
            let mut state = self.queue.wait(self.queue.lock(), deadline, done);
            if !request.reports() {
                return None;
            }
            let held = all_so_far.saturating_sub(state.settled);
            let late =
                (closing && !state.finished && held == 0).then(|| "did not close in time".into());
            let failure = state.close_failure.take().or(late);
            state.account().shortfall(&self.site.name, opening, held, failure)
        })
    }

    fn takes_canonical_line(&self) -> bool {
        self.formatter.is_none()
    }

    fn is_full(&self) -> bool {
        !self.queue.has_room(&self.queue.lock(), super::SIZABLE_RECORD.bytes)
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
        Arc::new(DirectLane::new(&self.site, transport))
    }
}
