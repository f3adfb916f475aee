//! Doing what delivery's rules say, until a job is done.

use std::time::Duration;

use super::{Sender, Source};
use crate::{
    lane::batch::{
        driver::{Driver, Patience},
        state::{Gaps, Phase},
    },
    rules::{Job, Step, Way},
    stamp::random,
    sync::lock,
};

impl<'a> Sender<'a> {
    /// Returns whether the job is done. One from the spool stays there when the lane runs out of time.
    pub(super) async fn carry(&mut self, job: &mut Job, source: Source) -> bool {
        loop {
            let (is_awaited, phase) = {
                let state = self.lane.lock();
                (!state.watches.is_empty() || state.phase > Phase::Open, state.phase)
            };
            if phase >= Phase::OutOfTime {
                self.rules.run_out_of_time();
                if source == Source::Spool && !job.is_done() {
                    return false;
                }
            }
            match self.rules.next(job, self.started.elapsed(), is_awaited) {
                Step::Send(way) => self.attempt(job, way).await,
                Step::Wait(wait) => {
                    self.release_watches(source);
                    self.idle(wait).await;
                    self.tick().await;
                }
                Step::Done => return true,
            }
        }
    }

    async fn attempt(&mut self, job: &mut Job, way: Way) {
        self.lane.lock().attempts += 1;
        let was_down = self.rules.is_down();
        #[cfg(target_os = "unknown")]
        self.lane.lock().leaving.attempt_begins(way);
        let answer = self
            .with_driver(way, async |driver, patience| driver.attempt(job.batch(), patience).await)
            .await;
        #[cfg(target_os = "unknown")]
        self.lane.lock().leaving.attempt_ends();
        let Some(answer) = answer.flatten() else { return };
        self.rules.answer(job, way, answer, self.started.elapsed(), random());

        if let Some(cause) =
            self.rules.failure(Way::Primary).filter(|_| self.rules.is_down() && !was_down)
        {
            let meanwhile = match (&self.fallback, &self.lane.spool) {
                (Some(_), _) => "go to its fallback",
                (None, Some(_)) => "wait in its spool",
                (None, None) => "wait in its queue",
            };
            self.lane.site.report(format_args!("is down, so records {meanwhile}: {cause}"));
        }
        let mut state = self.lane.lock();
        (state.is_down, state.is_stuck) = (self.rules.is_down(), self.rules.is_stuck());
        state.obstacle = self.rules.obstacle();
        state.account.last_failure = state.obstacle.clone().or(state.account.last_failure.take());
    }

    /// Lets go of those who would wait for this job in vain.
    fn release_watches(&self, source: Source) {
        let mut state = self.lane.lock();
        let is_closing = state.phase == Phase::Closing;
        let (attempts, spooled) = (state.attempts, state.spooled());
        for watch in state.watches.iter_mut().filter(|watch| watch.attempts < attempts) {
            // What is spooled can as well wait for the next start, and a gap record is not worth a long wait.
            let can_be_left =
                source != Source::Memory && watch.spool_will_do && watch.ahead <= spooled;
            watch.is_hopeless |= self.rules.is_denied() || (can_be_left && self.rules.is_stuck());
        }
        if source == Source::Gaps && state.obstacle.is_some() {
            state
                .watches
                .iter_mut()
                .filter(|watch| watch.wants_gaps())
                .for_each(|watch| watch.gaps = Gaps::Done);
            state.gaps_were_tried();
        }
        // Nobody waits for this close, so nobody else will end it.
        if is_closing && state.watches.is_empty() && self.rules.is_stuck() {
            self.lane.advance(&mut state, Phase::OutOfTime);
        }
        self.lane.progress.notify_all();
    }

    /// Waits for the bell or for a tick, up to `limit`.
    pub(super) async fn idle(&self, limit: Duration) {
        let primary = lock(&self.lane.primary).as_ref().map(Driver::next_tick);
        let ticks = primary.into_iter().chain(self.fallback.as_ref().map(Driver::next_tick));
        let limit = ticks.map(|tick| tick.remaining()).fold(limit, Duration::min);
        self.executor.wait(limit, |context| self.lane.bell.poll(context)).await;
    }

    pub(super) async fn tick(&mut self) {
        for way in [Way::Primary, Way::Fallback] {
            let ticked = self
                .with_driver(way, async |driver, patience| driver.tick(patience).await)
                .await
                .unwrap_or(Ok(()));
            // That it is down has been reported.
            if self.rules.failure(way).is_none() {
                self.lane.site.check("do its periodic work", ticked);
            }
        }
    }

    #[allow(
        clippy::await_holding_lock,
        reason = "whoever else wants the transport is to wait for the call"
    )]
    async fn with_driver<T>(
        &mut self,
        way: Way,
        call: impl AsyncFnOnce(&mut Driver, Patience<'_>) -> T,
    ) -> Option<T> {
        let patience = self.patience(way);
        Some(match way {
            Way::Primary => call(lock(&self.lane.primary).as_mut()?, patience).await,
            Way::Fallback => call(self.fallback.as_mut()?, patience).await,
        })
    }

    pub(super) fn patience(&self, way: Way) -> Patience<'a> {
        Patience { executor: self.executor, timeout: self.send_timeout, lane: self.lane, way }
    }
}
