//! What takes batches, carries each through delivery's rules, and settles it.
//!
//! It is a future for the sake of browsers, where it is a task. Elsewhere it has a thread, which its
//! executor blocks, so it is never pending.

mod carry;
mod plan;

use std::{io, mem, ops::Range, thread::JoinHandle, time::Duration};

use magic_core::Timestamp;

use self::plan::Work;
use super::{
    BatchLane,
    dead_letter::DeadLetters,
    driver::Driver,
    executor::Executor,
    spooler::SPOOL_PAUSE,
    state::{Gaps, Phase, State},
};
use crate::{
    DropReason,
    account::Loss,
    buffer::{Buffer, Size},
    diagnostics::Failed,
    rules::{Job, Rules, Way},
    site::failure,
    spool::Front,
    stamp::random,
    sync::{Deadline, Instant, lock},
};

/// Under a lasting overflow, gap records are this far apart.
const GAP_INTERVAL: Duration = Duration::from_secs(5);

pub(super) struct Sender<'a> {
    lane: &'a BatchLane,
    executor: &'a Executor,
    rules: Rules,
    started: Instant,
    fallback: Option<Driver>,
    dead_letters: Option<DeadLetters>,
    send_timeout: Duration,
    /// The latest job showed that the destination works, and no gap record has been tried since.
    may_send_gaps: bool,
    next_gaps: Deadline,
    /// Until then, a spool that could not be read is left alone.
    next_read: Deadline,
    /// The time of the latest record that was read from the spool.
    last_read: Option<Timestamp>,
    /// The memory of the last job, for the next.
    spare: Buffer,
}

/// What a job is made of.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Source {
    Memory,
    Spool,
    Gaps,
}

impl<'a> Sender<'a> {
    pub(super) fn new(
        lane: &'a BatchLane,
        executor: &'a Executor,
        rules: Rules,
        fallback: Option<Driver>,
        dead_letters: Option<DeadLetters>,
        send_timeout: Duration,
    ) -> Self {
        let now = Deadline::after(Duration::ZERO);
        Self {
            lane,
            executor,
            rules,
            started: Instant::now(),
            fallback,
            dead_letters,
            send_timeout,
            may_send_gaps: false,
            next_gaps: now,
            next_read: now,
            last_read: None,
            spare: Buffer::default(),
        }
    }

    pub(super) async fn run(mut self, spooler: Option<JoinHandle<()>>) {
        let lane = self.lane;
        loop {
            let work = self.plan(&lane.lock());
            match work {
                Work::Send(Source::Memory) => self.send_from_memory().await,
                Work::Send(Source::Spool) => self.send_from_spool().await,
                Work::Send(Source::Gaps) => self.send_gaps().await,
                Work::Wait(deadline) => self.idle(deadline.remaining()).await,
                Work::Finish => break,
            }
            self.tick().await;
        }

        spooler.into_iter().for_each(|spooler| _ = spooler.join());
        self.finish().await;
    }

    /// The next batch of the backlog, and its place.
    fn take_from_memory(&self) -> Option<(u64, Vec<Buffer>)> {
        let mut state = self.lane.lock();
        // The spool may have come back to life since this was planned.
        if state.spooling.records > 0 || (state.spooled() > 0 && state.phase < Phase::OutOfTime) {
            return None;
        }
        let (start, pages) = (state.backlog_start(), state.backlog.take(self.lane.max_batch));
        state.sending = Size::of_all(&pages);
        state.backlog_shrank();
        Some((start, pages))
    }

    async fn send_from_memory(&mut self) {
        let Some((start, pages)) = self.take_from_memory() else { return };
        self.spare.refill(pages);
        #[cfg(target_os = "unknown")]
        self.lane.lock().leaving.take_in_hand(self.spare.chunk());
        let mut job = Job::new(new_batch_id(), mem::take(&mut self.spare));
        self.carry(&mut job, Source::Memory).await;
        let (lane, dead_lettered) = (self.lane, self.report(&job));
        let mut state = lane.lock();
        state.sending = Size::default();
        state.records_left_memory();
        self.count(&mut state, &job, start..start + job.chunk().len() as u64, dead_lettered);
        self.spare = job.into_records();
    }

    async fn send_from_spool(&mut self) {
        let lane = self.lane;
        let front = lane.with_spool(|spool| {
            let front = spool.front(mem::take(&mut self.spare))?;
            let mut state = lane.lock();
            state.spool_taken = match &front {
                Front::Batch { records, .. } => records.marks.len() as u64,
                Front::Damaged { count, .. } => *count,
            };
            state.spool_has_batch = spool.has_whole_batch(state.spool_taken);
            state.spool_send_by = state.spool_send_by.filter(|_| state.spool_taken < spool.len());
            io::Result::Ok(front)
        });
        let job = match front {
            Some(Ok(Front::Batch { id, records })) => {
                self.last_read = records.marks.last().map(|mark| mark.timestamp());
                let mut job = Job::new(id, records);
                if !self.carry(&mut job, Source::Spool).await {
                    lane.lock().spool_taken = job.keep_finished_front();
                }
                job
            }
            Some(Ok(Front::Damaged { count, before })) => self.damage(count, before),
            Some(Err(error)) => {
                self.next_read = Deadline::after(SPOOL_PAUSE);
                return lane.report_spool("read", &error);
            }
            None => return,
        };
        self.settle_spooled(&job);
        self.spare = job.into_records();
    }

    /// A job that stands for records which the spool has lost. They lie between their neighbours in time.
    fn damage(&self, count: u64, before: Option<Timestamp>) -> Job {
        let last = before.unwrap_or_else(|| self.lane.site.host.now());
        let path =
            self.lane.with_spool(|spool| spool.path().display().to_string()).unwrap_or_default();
        let cause = format!("a part of its spool, {path}, is torn, corrupt or gone");
        let first = self.last_read.map_or(last, |first| first.min(last));
        let mut job = Job::new(0, Buffer::default());
        job.losses.push(Loss {
            count,
            first,
            ..Loss::of_one(DropReason::SpoolDamaged, cause, last)
        });
        job
    }

    fn settle_spooled(&mut self, job: &Job) {
        let lane = self.lane;
        let count = lane.lock().spool_taken;
        let dead_lettered = self.report(job);
        let settled = lane.with_spool(|spool| {
            let settled = spool.settle(count);
            let mut state = lane.lock();
            (state.spool_taken, state.account.ledger.spooled) = (0, spool.len());
            self.count(&mut state, job, 0..count, dead_lettered);
            settled
        });
        lane.spool_work.notify_one();
        if let Some(Err(error)) = settled {
            lane.report_spool("trim", &error);
        }
    }

    /// Tells of a job's losses and keeps their records, before a flush can return. Returns how many it kept.
    fn report(&self, job: &Job) -> u64 {
        let (site, mut kept) = (&self.lane.site, 0);
        for loss in &job.losses {
            if let Some(letters) = self.dead_letters.as_ref().filter(|_| !loss.indices.is_empty()) {
                match letters.keep(&site.name, loss, job.chunk()) {
                    Ok(()) => kept += loss.count,
                    Err(error) => site.report(format_args!(
                        "failed to write its dead letters ({}: {error})",
                        letters.path().display()
                    )),
                }
            }
            site.report_loss(loss, Failed::Formatted(job.chunk(), &loss.indices));
        }
        kept
    }

    fn count(&mut self, state: &mut State, job: &Job, places: Range<u64>, dead_lettered: u64) {
        self.may_send_gaps = job.losses.iter().all(|loss| loss.reason != DropReason::SendFailed);
        state.settle(places, &job.losses);
        state.account.ledger.diverted += job.diverted;
        state.account.ledger.dead_lettered += dead_lettered;
        state.is_overdue = false;
        self.lane.progress.notify_all();
    }

    /// The gap records that are owed, each with the loss that it tells of.
    fn take_gaps(&self) -> (Vec<Loss>, Buffer) {
        let mut state = self.lane.lock();
        let mut gaps = state.account.take_gaps();
        state.is_sending_gaps = true;
        state
            .watches
            .iter_mut()
            .filter(|watch| watch.wants_gaps())
            .for_each(|watch| watch.gaps = Gaps::BeingSent);
        drop(state);
        let mut records = Buffer::default();
        gaps.retain(|gap| {
            self.lane.site.write_gap(gap, self.lane.formatter.as_deref(), &mut records)
        });
        (gaps, records)
    }

    async fn send_gaps(&mut self) {
        (self.may_send_gaps, self.next_gaps) = (false, Deadline::after(GAP_INTERVAL));
        let (gaps, records) = self.take_gaps();
        let mut job = Job::new(new_batch_id(), records);
        self.carry(&mut job, Source::Gaps).await;
        let mut state = self.lane.lock();
        // A gap record that is rejected would be again.
        for loss in job.losses.iter().filter(|loss| loss.reason == DropReason::SendFailed) {
            loss.indices.iter().for_each(|index| state.account.owe_gap(&gaps[*index]));
        }
        state.is_sending_gaps = false;
        state.gaps_were_tried();
        self.lane.progress.notify_all();
    }

    /// Puts away or loses what is left, and closes the spool and the transports.
    async fn finish(mut self) {
        let lane = self.lane;
        self.rules.run_out_of_time();
        while !lane.lock().backlog.is_empty() {
            self.send_from_memory().await;
        }
        let mut failures = Vec::new();
        let spool = lane.spool.as_ref().and_then(|spool| lock(spool).take());
        if let Some(spool) = spool {
            // The next start tells of what this one has lost.
            let (_, gaps) = self.take_gaps();
            let closed = spool.close(gaps.chunk());
            failures.extend(failure("close its spool", closed.map_err(Into::into)));
        } else if self.fallback.is_some() && lane.lock().account.owes_gaps() {
            self.send_gaps().await;
        }
        let (primary, fallback) = (lock(&lane.primary).take(), self.fallback.take());
        for (driver, way) in [(primary, Way::Primary), (fallback, Way::Fallback)] {
            if let Some(driver) = driver {
                failures.extend(failure("close", driver.close(self.patience(way)).await));
            }
        }
        let mut state = lane.lock();
        state.close_failure = failures.into_iter().reduce(|all, next| format!("{all} and {next}"));
        lane.advance(&mut state, Phase::Finished);
    }
}

fn new_batch_id() -> u128 {
    u128::from(random()) << 64 | u128::from(random())
}
