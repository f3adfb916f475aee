//! The lane of a batch transport, as those who log and flush see it.
//!
//! Callers add to a backlog in memory. The *sender* takes batches from it and carries each through
//! delivery's rules. With a spool, the *spooler* moves the backlog to disk, whatever the sender is busy
//! with, and the sender takes from there.

mod dead_letter;
mod driver;
#[cfg_attr(target_os = "unknown", path = "event_loop.rs")]
mod executor;
mod fallback;
mod intake;
#[cfg(target_os = "unknown")]
mod leaving;
mod sender;
mod spooler;
mod start;
mod state;

use std::{
    any::Any,
    sync::{Arc, Condvar, Mutex, MutexGuard},
    time::Duration,
};

use magic_core::Formatter;

use self::{
    driver::Driver,
    spooler::SPOOL_PAUSE,
    state::{Gaps, Phase, State, Watch},
};
use super::{
    Capacity, Finish, Formats, Lane, Request, direct::DirectLane, driving::unless_driving,
    forked::Unavailable,
};
use crate::{
    Health, Overflow, Shortfall, Stats, Submission,
    account::Loss,
    buffer::Size,
    site::Site,
    slot::Bell,
    spool::Spool,
    sync::{CAN_WAIT, Deadline, lock},
};

pub(super) struct BatchLane {
    site: Arc<Site>,
    /// The format of the pending records, if they are not MAGIC lines.
    formatter: Option<Arc<dyn Formatter>>,
    capacity: Capacity,
    overflow: Overflow,
    max_batch: Size,
    max_age: Duration,
    /// A backlog of this size is not left to wait for its time.
    enough: Size,
    state: Mutex<State>,
    /// Wakes the sender.
    bell: Bell,
    /// Wakes the spooler.
    spool_work: Condvar,
    /// Wakes callers that wait for room or for a watch.
    progress: Condvar,
    /// Each of these is locked before the state, and is empty once it is closed.
    primary: Mutex<Option<Driver>>,
    spool: Option<Mutex<Option<Spool>>>,
    #[cfg(target_os = "unknown")]
    last_resort: Option<leaving::LastResort>,
}

impl BatchLane {
    fn lock(&self) -> MutexGuard<'_, State> {
        lock(&self.state)
    }

    /// Has the sender and the spooler look at the state again.
    fn wake(&self) {
        self.bell.ring();
        if self.spool.is_some() {
            self.spool_work.notify_one();
        }
    }

    fn advance(&self, state: &mut State, phase: Phase) {
        state.phase = state.phase.max(phase);
        self.wake();
        self.progress.notify_all();
    }

    /// Waits until the watch is over, or until the lane is if `request` closes it.
    fn see_through(
        &self,
        watching: &Watching<'_>,
        request: Request,
        deadline: Deadline,
    ) -> MutexGuard<'_, State> {
        // The sender goes on by itself, and ends a close once that is in vain.
        if !CAN_WAIT {
            return self.lock();
        }
        let (allowed, deadline) = (deadline, unless_driving(self, deadline));
        // The sender cannot wait for itself, but it can for the spooler.
        if deadline.has_passed() && self.spool.is_some() {
            let is_spooled =
                |state: &State| state.backlog.is_empty() && state.spooling.records == 0;
            drop(allowed.min(Deadline::after(SPOOL_PAUSE)).wait(
                &self.progress,
                self.lock(),
                is_spooled,
            ));
        }
        let is = |state: &State, test: &dyn Fn(&Watch) -> bool| {
            state.watched(watching.id).is_none_or(test)
        };
        if !request.closes() {
            let is_excused = |state: &State| request == Request::Await && state.is_stuck;
            return deadline.wait(&self.progress, self.lock(), |state| {
                is_excused(state) || is(state, &|watch| state.is_over(watch))
            });
        }
        let is_finished = |state: &State| state.phase == Phase::Finished;
        let mut state = deadline.shortly_before().wait(&self.progress, self.lock(), |state| {
            is_finished(state) || is(state, &|watch| watch.is_hopeless)
        });
        self.advance(&mut state, Phase::OutOfTime);
        deadline.wait(&self.progress, state, is_finished)
    }
}

/// Ends a watch, whether or not anyone waited for it.
struct Watching<'a> {
    lane: &'a BatchLane,
    id: u64,
}

impl Drop for Watching<'_> {
    fn drop(&mut self) {
        self.lane.lock().unwatch(self.id);
    }
}

impl Lane for BatchLane {
    fn submit(&self, formats: &mut Formats<'_>) -> Submission {
        let push = |bytes: &[u8], time, level| self.push(bytes, time, level, None).map(drop);
        let pushed = super::enqueue(self, &self.site, formats, self.formatter.as_deref(), push);
        #[cfg(target_os = "unknown")]
        if crate::web::is_left() {
            self.send_before_leaving();
        }
        super::submission(pushed)
    }

    fn submit_critical(&self, formats: &mut Formats<'_>, deadline: Deadline) -> Finish<'_> {
        let push = |bytes: &[u8], time, level| self.push(bytes, time, level, Some(deadline));
        let pushed = super::enqueue(self, &self.site, formats, self.formatter.as_deref(), push);
        let pushed = pushed.map(|id| Watching { lane: self, id });
        Box::new(move |deadline, _| {
            let name = &self.site.name;
            let watching = match pushed {
                Ok(watching) => watching,
                Err(loss) => return Some(Shortfall::of_one(name, Some(loss.cause.into()))),
            };
            let state = self.see_through(&watching, Request::Flush, deadline);
            let watch = state.watched(watching.id)?;
            if watch.is_past {
                return Some(Shortfall::of_one(name, Some(watch.lost.clone()?.into())));
            }
            let spooled = state.spooled_among(watch.ahead) - state.spooled_among(watch.ahead - 1);
            Some(Shortfall {
                held: 1 - spooled,
                spooled,
                obstacle: state.obstacle.clone(),
                ..Shortfall::empty(name)
            })
        })
    }

    fn refuse(&self, loss: &Loss) {
        self.lock().account.refuse(loss);
    }

    fn begin(&self, request: Request) -> Finish<'_> {
        let closing = request.closes();
        #[cfg(target_os = "unknown")]
        if std::thread::panicking() {
            self.use_last_resort();
            return Box::new(|_, _| None);
        }
        let mut state = self.lock();
        // A destination that is known to be down would cost each call its whole timeout.
        if request == Request::Await && (state.is_overdue || state.is_stuck) {
            return Box::new(|_, _| None);
        }
        let spool_will_do = closing || matches!(request, Request::Secure | Request::Settle);
        let (opening, id) = (state.account.open(), state.watch(Gaps::Wanted, spool_will_do));
        self.advance(&mut state, if closing { Phase::Closing } else { Phase::Open });
        drop(state);
        let watching = Watching { lane: self, id };
        Box::new(move |deadline, _| {
            let mut state = self.see_through(&watching, request, deadline);
            let ahead = state.watched(watching.id).map_or(0, |watch| watch.ahead);
            if !request.reports() {
                state.is_overdue |= request == Request::Await && ahead > 0;
                return None;
            }
            let is_late = CAN_WAIT && closing && state.phase != Phase::Finished && ahead == 0;
            let failure =
                state.close_failure.take().or(is_late.then(|| "did not close in time".into()));
            let (spooled, obstacle) = (state.spooled_among(ahead), state.obstacle.clone());
            let shortfall = state.account.shortfall(&self.site.name, opening, ahead, failure)?;
            Some(Shortfall { held: ahead - spooled, spooled, obstacle, ..shortfall })
        })
    }

    fn takes_canonical_line(&self) -> bool {
        self.formatter.is_none()
    }

    fn is_full(&self) -> bool {
        let state = self.lock();
        state.is_stalled || !self.has_room(&state, super::SIZABLE_RECORD)
    }

    #[cfg(target_os = "unknown")]
    fn is_awaited(&self) -> bool {
        let state = self.lock();
        state.watches.iter().any(|watch| !state.is_over(watch))
    }

    fn reopen(&self) {}

    fn stats(&self) -> Stats {
        let state = self.lock();
        let conditions = [
            (state.phase > Phase::Open, Health::Closed),
            (state.is_stalled, Health::Stalled),
            (state.is_down, Health::Failing),
        ];
        let condition = conditions.into_iter().find_map(|(holds, health)| holds.then_some(health));
        let mut stats = state.account.stats(condition, Some(state.in_memory().bytes));
        // A job that was taken from memory is ahead of what is in the spool.
        if state.sending.records == 0 {
            stats.in_memory.start += state.spooled();
        }
        stats
    }

    fn inspect(&self, look: &mut dyn FnMut(&dyn Any)) {
        if !CAN_WAIT && self.primary.try_lock().is_err() {
            return;
        }
        lock(&self.primary).iter().for_each(|driver| look(driver.transport()));
    }

    fn after_fork(&self) -> Arc<dyn Lane> {
        Arc::new(DirectLane::new(&self.site, Arc::new(Unavailable)))
    }
}
