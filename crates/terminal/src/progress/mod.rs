//! Progress bars and spinners.

mod line;
mod live;

use std::{
    fmt,
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use crate::Instant;

use magic_core::{
    Field, Level, Object, Styled, StyledText,
    visual::{Drawer, Figure, Presenter},
};

use self::{line::elapsed, live::LiveBar};
use crate::text::{one_line, painted};

pub(crate) const PROGRESS: Drawer =
    Drawer::new("magic.progress", |record, _| Some(one_line(record.message())));

/// A progress bar or a spinner. Threads can share one by reference.
///
/// If the logger has a console that shows `info` lines on a terminal, it is drawn live under those lines,
/// and one record is logged at the end. If not, a record is also logged at the start and at each tenth.
/// Dropping it without [`finish`](Self::finish) logs that it stopped.
///
/// Its live text does not pass the logger's plugins, so keep secrets out of it.
#[must_use = "dropping it stops it"]
#[doc(alias("progress_bar", "spinner"))]
pub struct Progress {
    state: Arc<State>,
    live: Option<LiveBar>,
    log: Box<dyn Fn(Figure) + Send + Sync>,
    /// How many tenths have been logged.
    tenths: AtomicU64,
    is_finished: bool,
}

struct State {
    label: Mutex<StyledText>,
    position: AtomicU64,
    total: Option<AtomicU64>,
    start: Instant,
}

impl State {
    fn counts(&self) -> (u64, Option<u64>) {
        (self.position.load(Relaxed), self.total.as_ref().map(|total| total.load(Relaxed)))
    }
}

impl Progress {
    /// Starts a bar for work of `total` steps.
    pub fn bar<'t>(logger: &impl Presenter, label: impl Into<Styled<'t>>, total: u64) -> Self {
        Self::start(logger, label.into().into_owned(), Some(total))
    }

    /// Starts a spinner, for work of unknown size.
    pub fn spinner<'t>(logger: &impl Presenter, label: impl Into<Styled<'t>>) -> Self {
        Self::start(logger, label.into().into_owned(), None)
    }

    /// Adds `steps` to the work that is done.
    #[doc(alias = "inc")]
    pub fn advance(&self, steps: u64) {
        _ = self
            .state
            .position
            .fetch_update(Relaxed, Relaxed, |done| Some(done.saturating_add(steps)));
        self.log_new_tenth();
    }

    /// Says how much of the work is done.
    pub fn set_position(&self, steps: u64) {
        self.state.position.store(steps, Relaxed);
        self.log_new_tenth();
    }

    /// Says how much work a bar has in all. A spinner stays one.
    pub fn set_total(&self, steps: u64) {
        self.state.total.iter().for_each(|total| total.store(steps, Relaxed));
        self.tenths.fetch_min(self.tenths_done().unwrap_or_default(), Relaxed);
    }

    /// Replaces the text.
    pub fn set_label<'t>(&self, label: impl Into<Styled<'t>>) {
        let label = label.into().into_owned();
        self.live.iter().for_each(|live| live.set_label(&label));
        *lock(&self.state.label) = label;
    }

    /// Takes it off the terminal, and logs that the work is done and how long it took.
    pub fn finish(mut self) {
        self.is_finished = true;
    }

    fn start(logger: &impl Presenter, label: StyledText, total: Option<u64>) -> Self {
        let state = Arc::new(State {
            label: Mutex::new(label.clone()),
            position: AtomicU64::new(0),
            total: total.map(AtomicU64::new),
            start: Instant::now(),
        });
        let live = logger
            .screen(Level::Info, PROGRESS.tag())
            .and_then(|screen| LiveBar::start(screen, &state, &label));
        let logger = logger.clone();
        let log = Box::new(move |figure| logger.present(Level::Info, figure));
        let progress = Self { state, live, log, tenths: AtomicU64::new(0), is_finished: false };
        if progress.live.is_none() {
            progress.log("started", "started".to_owned().into());
        }
        progress
    }

    fn tenths_done(&self) -> Option<u64> {
        let (position, total) = self.state.counts();
        Some(share(position, total?, 10))
    }

    fn log_new_tenth(&self) {
        // The last tenth is left to the record of the end.
        if let Some(tenths @ 1..10) = self.live.is_none().then(|| self.tenths_done()).flatten()
            && self.tenths.fetch_max(tenths, Relaxed) < tenths
        {
            let (position, total) = self.state.counts();
            self.log(
                "running",
                format!("{}%", share(position, total.unwrap_or_default(), 100)).into(),
            );
        }
    }

    fn log(&self, stage: &'static str, news: StyledText) {
        let ((position, total), time) = (self.state.counts(), self.state.start.elapsed());
        let count = match total {
            Some(total) => Some(format!("{position}/{total}")),
            None => (position > 0).then(|| position.to_string()),
        };
        let details =
            Vec::from_iter(count.into_iter().chain((stage != "started").then(|| elapsed(time))))
                .join(", ");
        let mut message = lock(&self.state.label).clone() + ": " + news;
        if !details.is_empty() {
            message = message + " " + painted("muted", format!("({details})"));
        }
        let data = [Field::new("stage", stage), Field::new("position", position)]
            .into_iter()
            .chain(total.map(|total| Field::new("total", total)))
            .chain([Field::new("elapsedMs", time.as_millis())]);
        (self.log)(Figure::new(PROGRESS, message, Object::from_iter(data)));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.live.take().into_iter().for_each(LiveBar::end);
        let (stage, style) =
            if self.is_finished { ("done", "success") } else { ("stopped", "warning") };
        self.log(stage, painted(style, stage));
    }
}

impl fmt::Debug for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (position, total) = self.state.counts();
        f.debug_struct("Progress")
            .field("position", &position)
            .field("total", &total)
            .finish_non_exhaustive()
    }
}

/// How many whole `parts` of `total` are done. Work of no steps is all done.
fn share(position: u64, total: u64, parts: u64) -> u64 {
    let done = (u128::from(position.min(total)) * u128::from(parts)).checked_div(total.into());
    done.map_or(parts, |done| done as u64)
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
