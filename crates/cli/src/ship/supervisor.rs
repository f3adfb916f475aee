//! The thread that saves places, heeds signals, and sees shipping to its end.
//!
//! It makes no call that a transport could hold up, so that a timeout or a signal always has its way.

use std::{
    io,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
        mpsc::{self, SyncSender},
    },
    thread,
    time::{Duration, Instant},
};

use magiclogger::{Health, Logger, Stats, TransportHandle};
use signal_hook::{consts, flag};

use super::{
    checkpoints::{Checkpoints, has_lost_sound_records},
    feed::Feed,
    records,
    waiting::Waiting,
};

const TICK: Duration = Duration::from_millis(50);
/// The tick while someone waits for a checkpoint.
const QUICK_TICK: Duration = Duration::from_millis(2);
const CHECKPOINT_INTERVAL: Duration = Duration::from_millis(200);
/// After a stop: how long a transport may take nothing, and how long a spool is still sent from.
const GRACE: Duration = Duration::from_secs(5);
/// For closing the transports once all is delivered, which may compress a file; and when it is not.
const CLOSE: Duration = Duration::from_secs(60);
const HASTY_CLOSE: Duration = Duration::from_secs(1);

/// The signals that have come and not yet been heeded.
#[derive(Default)]
pub(crate) struct Signals {
    stop: Arc<AtomicBool>,
    reload: Arc<AtomicBool>,
}

impl Signals {
    pub(crate) fn watch() -> io::Result<Self> {
        let signals = Self::default();
        for signal in [consts::SIGINT, consts::SIGTERM] {
            flag::register(signal, Arc::clone(&signals.stop))?;
        }
        #[cfg(unix)]
        flag::register(consts::SIGHUP, Arc::clone(&signals.reload))?;
        Ok(signals)
    }
}

pub(crate) struct Supervisor {
    feed: Arc<Feed>,
    transports: Vec<TransportHandle>,
    checkpoints: Checkpoints,
    /// Some source keeps its place, so what is lost can be read again by the next run.
    can_resume: bool,
    /// Sound records are lost, so no place moves any more.
    is_frozen: bool,
}

impl Supervisor {
    pub(crate) fn new(feed: &Arc<Feed>, can_resume: bool) -> Self {
        let (transports, checkpoints) = (feed.logger.transports(), Checkpoints::default());
        feed.voice.has_one_transport.store(transports.len() == 1, Ordering::Relaxed);
        Self { feed: Arc::clone(feed), transports, checkpoints, can_resume, is_frozen: false }
    }

    /// Ships until the sources end or are stopped, and closes the logger. It returns whether the close ended.
    pub(crate) fn run(
        mut self,
        signals: &Signals,
        timeout: Option<Duration>,
        reload: impl Fn(&Logger),
    ) -> bool {
        let is_whole = self.ship(signals, timeout, reload);
        let feed = Arc::clone(&self.feed);
        feed.stop();
        if !is_whole {
            feed.voice.hush();
        }
        let (patience, logger) = (if is_whole { CLOSE } else { HASTY_CLOSE }, feed.logger.clone());
        let closed = within(patience + HASTY_CLOSE, move || {
            // So that the close reports only what is new.
            _ = is_whole.then(|| logger.flush(Duration::ZERO));
            logger.close(patience)
        });
        match &closed {
            Some(Err(error)) if is_whole => feed.voice.shortfall(error),
            None if is_whole => feed.voice.shortfall("the transports did not close in time"),
            _ => {}
        }
        // The close may have moved records to a spool or a fallback.
        self.checkpoints.set(&feed);
        let stats = self.save_places(false);
        if !feed.voice.is_output_closed() {
            self.sum_up(&stats);
        }
        closed.is_some()
    }

    /// Returns whether the transports have settled every record.
    fn ship(
        &mut self,
        signals: &Signals,
        timeout: Option<Duration>,
        reload: impl Fn(&Logger),
    ) -> bool {
        let (feed, flusher) = (Arc::clone(&self.feed), flusher(self.feed.logger.clone()));
        let mut waiting = Waiting::new(self.transports.iter().map(|each| each.name().to_owned()));
        let (mut last_checkpoint, mut last_hurry) = (Instant::now(), None::<Instant>);
        let (mut stopped, mut is_signalled, mut is_draining) = (None::<Instant>, false, false);
        loop {
            let is_signal = signals.stop.swap(false, Ordering::SeqCst);
            let is_second_signal = is_signal && is_signalled;
            is_signalled |= is_signal;
            if is_signal {
                feed.stop();
            }
            if signals.reload.swap(false, Ordering::SeqCst) {
                reload(&feed.logger);
            }
            if feed.voice.is_output_closed() {
                return false;
            }
            stopped = stopped.or(feed.is_stopping().then(Instant::now));
            if !is_draining && !feed.has_sources() {
                is_draining = true;
                feed.spawn(|feed| feed.calling(Logger::drain_plugins));
            }
            let (is_read, is_hurried) = (is_draining && !feed.has_sources(), feed.take_hurry());
            let is_ending = is_draining || stopped.is_some();
            if is_hurried || is_ending || last_checkpoint.elapsed() >= CHECKPOINT_INTERVAL {
                last_checkpoint = Instant::now();
                self.checkpoints.set(&feed);
            }
            let stats = self.save_places(true);
            if is_read && stats.iter().all(|stats| stats.ledger().pending() == 0) {
                return true;
            }
            // What is spooled is safe, and the next run sends it.
            let can_wait = |stats: &Stats| {
                let is_futile = stats.health() != Health::Healthy
                    || stopped.is_some_and(|since| since.elapsed() >= GRACE);
                stats.ledger().pending() == 0 || (stats.in_memory().is_empty() && is_futile)
            };
            if is_read && stopped.is_some() && stats.iter().all(can_wait) {
                return false;
            }

            let waited = waiting.update(&feed, &stats, is_ending);
            let patience = timeout.or(stopped.map(|_| GRACE)).unwrap_or(Duration::MAX);
            let waited_since_stop = stopped.filter(|_| timeout.is_none()).map(|at| at.elapsed());
            if is_second_signal || waited.min(waited_since_stop.unwrap_or(waited)) >= patience {
                feed.voice
                    .shortfall(format_args!("gave up waiting for {}", waiting.describe(&stats)));
                return false;
            }
            // A batch that is left to fill must not use up the timeout.
            if is_hurried || is_ending || waited >= patience / 2 {
                _ = flusher.try_send(());
            }
            last_hurry = if is_hurried { Some(Instant::now()) } else { last_hurry };
            let is_awaited = !self.checkpoints.is_empty()
                && last_hurry.is_some_and(|since| since.elapsed() < CHECKPOINT_INTERVAL);
            thread::park_timeout(if is_awaited { QUICK_TICK } else { TICK });
        }
    }

    /// Moves each source's place past what is safe, and returns the transports' figures.
    fn save_places(&mut self, is_shipping: bool) -> Vec<Stats> {
        let all_stats = || self.transports.iter().map(TransportHandle::stats).collect();
        let (sequels, stats) = self.checkpoints.pass(all_stats);
        let loser = stats.iter().position(|stats| has_lost_sound_records(stats.ledger()));
        if let Some(loser) = loser.filter(|_| self.can_resume && !self.is_frozen) {
            self.is_frozen = true;
            if is_shipping && !self.feed.voice.is_output_closed() {
                self.feed.fail(format_args!(
                    "stopping, since transport `{}` lost records that are in no dead-letter file",
                    self.transports[loser].name()
                ));
            }
        }
        for sequel in sequels.into_values() {
            if !self.is_frozen
                && let Err(problem) = sequel()
            {
                self.is_frozen = true;
                self.feed.fail(problem);
            }
        }
        stats
    }

    fn sum_up(&self, stats: &[Stats]) {
        let voice = &self.feed.voice;
        for (transport, stats) in self.transports.iter().zip(stats) {
            let ledger = stats.ledger();
            let missing = ledger.accepted() - ledger.delivered();
            let kept = [("spool", ledger.spooled()), ("dead-letter file", ledger.dead_lettered())];
            let kept = kept.iter().filter(|(_, count)| *count > 0);
            let kept = String::from_iter(kept.map(|(place, n)| format!("; its {place} has {n}")));
            if missing > 0 {
                voice.shortfall(format_args!(
                    "transport `{}` did not deliver {missing} of {}{kept}",
                    transport.name(),
                    records(ledger.accepted()),
                ));
            }
        }
        if self.is_frozen {
            voice.note("the next run goes on from the last place that was saved");
        }
    }
}

/// A thread that flushes when it is rung. While a flush waits, a failed batch is also retried sooner.
fn flusher(logger: Logger) -> SyncSender<()> {
    let (bell, rings) = mpsc::sync_channel(1);
    thread::spawn(move || rings.iter().for_each(|()| _ = logger.flush(Duration::from_secs(1))));
    bell
}

/// The result of `work`, unless it takes longer than `patience`.
pub(super) fn within<T: Send + 'static>(
    patience: Duration,
    work: impl FnOnce() -> T + Send + 'static,
) -> Option<T> {
    let (sender, result) = mpsc::channel();
    thread::spawn(move || sender.send(work()));
    result.recv_timeout(patience).ok()
}
