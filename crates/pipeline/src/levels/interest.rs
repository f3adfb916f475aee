//! What all the loggers of the process want between them, so that a call which none wants is cheap.

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicU64, Ordering},
};

use arc_swap::ArcSwapOption;
use magic_core::Level;
use magic_delivery::support::{exclusive, lock};

use super::{LevelRules, Levels};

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
    /// Changes the share, under the exclusive lock. If this returns true, call [`tell_watchers`] once
    /// that is released.
    #[must_use]
    pub(crate) fn set(&mut self, rules: Option<&LevelRules>) -> bool {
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
        let has_changed = (before, with_new) != (in_use.len(), in_use.len());
        if has_changed {
            publish(in_use.iter().map(|(rules, _)| Arc::clone(rules)).collect());
        }
        has_changed
    }
}

fn publish(all: Vec<Arc<LevelRules>>) {
    let wanted = all.iter().fold(Levels::NONE, |wanted, rules| wanted | rules.wanted_anywhere());
    PUBLISHED.store(Some(Arc::new(all)));
    let changes = (STATE.load(Ordering::SeqCst) >> 16) + 1;
    STATE.store(changes << 16 | u64::from(wanted.0), Ordering::SeqCst);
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
        }
    }
    tell_watchers();
}

pub(crate) fn tell_watchers() {
    // Of two threads that tell of changes, the one with the older news may finish last.
    loop {
        let told = STATE.load(Ordering::SeqCst);
        WATCHERS.load_full().iter().flat_map(|all| all.iter()).for_each(|watcher| watcher());
        if STATE.load(Ordering::SeqCst) == told {
            return;
        }
    }
}
