//! A plugin in its place.

use std::{
    mem,
    sync::{
        Arc, Condvar, Mutex, OnceLock,
        atomic::{AtomicU64, Ordering},
    },
    time::Duration,
};

use magic_core::{Level, Plugin, Stage};
use magic_delivery::support::{PerProcess, Ticker, contain, lock, wait_while};

/// How long a drain waits for a tick, which may have taken out records that it has yet to emit.
const TICK_PATIENCE: Duration = Duration::from_millis(500);

/// A plugin, with what it said of itself.
pub(crate) struct Stop {
    pub(crate) name: String,
    life: PerProcess<Life>,
    pub(crate) id: u64,
    /// Plugins run in this order.
    pub(crate) place: (Stage, u64),
    pub(crate) lowest_level: Option<Level>,
    pub(crate) ticker: OnceLock<Ticker>,
}

/// A plugin in one process.
struct Life {
    plugin: Arc<dyn Plugin>,
    state: Mutex<State>,
    tick_ended: Condvar,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Idle,
    Ticking,
    Drained,
}

impl Life {
    fn new(plugin: Arc<dyn Plugin>, state: State) -> Self {
        Self { plugin, state: Mutex::new(state), tick_ended: Condvar::new() }
    }
}

impl Stop {
    /// It stands where `predecessor` does, or else after every plugin of its stage so far.
    pub(crate) fn new(name: &str, plugin: Arc<dyn Plugin>, predecessor: Option<&Self>) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let id = NEXT_ID.fetch_add(1, Ordering::Relaxed);
        Self {
            name: name.to_owned(),
            id,
            place: (plugin.stage(), predecessor.map_or(id, |old| old.place.1)),
            lowest_level: plugin.lowest_level(),
            life: PerProcess::new(Life::new(plugin, State::Idle)),
            ticker: OnceLock::new(),
        }
    }

    #[inline]
    pub(crate) fn plugin(&self) -> &Arc<dyn Plugin> {
        &self.life().plugin
    }

    /// Runs `tick`, which does not panic, unless the plugin is drained.
    pub(crate) fn tick(&self, tick: impl FnOnce()) {
        let life = self.life();
        let change = |from, to| {
            let mut state = lock(&life.state);
            (*state == from).then(|| *state = to).is_some()
        };
        if change(State::Idle, State::Ticking) {
            tick();
            change(State::Ticking, State::Idle);
            life.tick_ended.notify_all();
        }
    }

    /// True once.
    pub(crate) fn begin_drain(&self) -> bool {
        let Life { state, tick_ended, .. } = self.life();
        let mut state =
            wait_while(tick_ended, lock(state), TICK_PATIENCE, |state| *state == State::Ticking);
        mem::replace(&mut *state, State::Drained) != State::Drained
    }

    /// A plugin that the child of a fork shares with its parent counts as drained, or both would give up
    /// the same records.
    #[inline]
    fn life(&self) -> &Life {
        self.life.get(|parent_s| {
            let own = contain(|| parent_s.plugin.after_fork()).ok().flatten();
            match own {
                Some(own) => Life::new(own.into(), State::Idle),
                None => Life::new(Arc::clone(&parent_s.plugin), State::Drained),
            }
        })
    }
}
