//! What all the loggers of the process want between them, so that a call which none wants is cheap.

use std::{
    cell::Cell,
    sync::{
        Arc, LazyLock, Mutex,
        atomic::{AtomicU64, Ordering},
    },
};

use arc_swap::ArcSwapOption;
use magic_core::Level;
use magic_delivery::support::{PerProcess, contain, exclusive, lock};

use super::{LevelRules, Levels};

const ONE_CHANGE: u64 = 1 << 16;

/// The wanted levels in the lowest byte, then a byte of zeros, then a count of the changes.
pub(super) static STATE: AtomicU64 = AtomicU64::new(0);
static PUBLISHED: ArcSwapOption<Vec<Arc<LevelRules>>> = ArcSwapOption::const_empty();
/// Each set of rules with the number of loggers that have it.
static IN_USE: Mutex<Vec<(Arc<LevelRules>, usize)>> = Mutex::new(Vec::new());
static WATCHERS: ArcSwapOption<Vec<fn()>> = ArcSwapOption::const_empty();

/// One logger's share in what the process wants.
#[derive(Debug, Default)]
pub(crate) struct Interest(Option<Arc<LevelRules>>);

impl Interest {
    /// Changes the share, under the exclusive lock. Call [`tell_watchers`] once that is released.
    pub(crate) fn set(&mut self, rules: Option<&LevelRules>) {
        let rules = rules.filter(|rules| rules.wanted_anywhere() != Levels::NONE);
        let mut in_use = lock(&IN_USE);
        let before = in_use.len();
        let new = rules.map(|rules| {
            let index =
                in_use.iter().position(|(known, _)| **known == *rules).unwrap_or_else(|| {
                    in_use.push((Arc::new(rules.clone()), 0));
                    before
                });
            in_use[index].1 += 1;
            Arc::clone(&in_use[index].0)
        });
        let with_new = in_use.len();
        if let Some(old) = std::mem::replace(&mut self.0, new) {
            in_use.retain_mut(|(known, users)| {
                *users -= usize::from(Arc::ptr_eq(known, &old));
                *users > 0
            });
        }
        if (before, with_new) != (in_use.len(), in_use.len()) {
            publish(in_use.iter().map(|(rules, _)| Arc::clone(rules)).collect());
        }
    }
}

fn publish(all: Vec<Arc<LevelRules>>) {
    let wanted = all.iter().fold(Levels::NONE, |wanted, rules| wanted | rules.wanted_anywhere());
    PUBLISHED.store(Some(Arc::new(all)));
    let changes = STATE.load(Ordering::SeqCst) / ONE_CHANGE + 1;
    STATE.store(changes * ONE_CHANGE + u64::from(wanted.0), Ordering::SeqCst);
}

/// Whether any logger would make a record of `level` from `module`.
pub fn is_wanted_anywhere(module: &str, level: Level) -> bool {
    PUBLISHED
        .load()
        .iter()
        .flat_map(|all| all.iter())
        .any(|rules| rules.in_module(module).1.has(level))
}

/// The lowest level that any logger wants from any module.
pub fn lowest_wanted_level() -> Option<Level> {
    Levels(STATE.load(Ordering::SeqCst) as u8).lowest()
}

/// Calls `watcher` now, and whenever the answers of the two functions above may have changed.
pub fn watch_levels(watcher: fn()) {
    {
        let _exclusive = exclusive();
        let known = WATCHERS.load_full().unwrap_or_default();
        if !known.iter().any(|known| std::ptr::fn_addr_eq(*known, watcher)) {
            WATCHERS.store(Some(Arc::new([&known[..], &[watcher]].concat())));
            // It is news to this one.
            STATE.fetch_add(ONE_CHANGE, Ordering::SeqCst);
        }
    }
    tell_watchers();
}

/// Returns only once the watchers know of every change so far, whichever thread made it. Call it outside
/// the exclusive lock.
pub(crate) fn tell_watchers() {
    static TURN: LazyLock<PerProcess<Mutex<()>>> =
        LazyLock::new(|| PerProcess::new(Mutex::new(())));
    static TOLD: AtomicU64 = AtomicU64::new(0);
    thread_local!(static IS_TELLING: Cell<bool> = const { Cell::new(false) });
    let is_behind = || TOLD.load(Ordering::SeqCst) != STATE.load(Ordering::SeqCst);
    // A watcher calls other subscribers, and one of those may change a logger.
    if !is_behind() || IS_TELLING.replace(true) {
        return;
    }
    let _turn = lock(TURN.get(|_| Mutex::new(())));
    while is_behind() {
        let state = STATE.load(Ordering::SeqCst);
        WATCHERS
            .load_full()
            .iter()
            .flat_map(|all| all.iter())
            .for_each(|watcher| _ = contain(watcher));
        TOLD.store(state, Ordering::SeqCst);
    }
    IS_TELLING.set(false);
}
