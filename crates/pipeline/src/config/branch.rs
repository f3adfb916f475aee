//! A logger's own choices, and changing them.

use std::{
    iter,
    sync::{
        Arc, Mutex, OnceLock, Weak,
        atomic::{AtomicBool, AtomicU16, AtomicUsize, Ordering},
    },
};

use arc_swap::{ArcSwap, Guard};
use magic_core::Level;
use magic_delivery::support::{exclusive, lock};

use super::{Config, Layer};
use crate::{
    Logger,
    family::{Family, Remains},
    levels::{Interest, Levels, tell_watchers},
    used,
};

/// Where a child logger's branch goes, should it ever be changed.
#[derive(Default)]
pub(crate) struct Seat {
    pub(crate) branch: OnceLock<Arc<Branch>>,
    /// Its logger is gone, so it will get no branch.
    pub(crate) is_abandoned: AtomicBool,
    /// How many there are of its logger and that one's descendants.
    loggers: AtomicUsize,
}

impl Seat {
    pub(crate) fn add_logger(&self) {
        self.loggers.fetch_add(1, Ordering::Relaxed);
    }

    /// After the last, the branch's plugins are drained. The records that they hold keep the branch
    /// alive, and its transports open, so this cannot wait for its drop.
    pub(crate) fn remove_logger(&self, family: &Family) {
        if self.loggers.fetch_sub(1, Ordering::AcqRel) == 1
            && let Some(branch) = self.branch.get()
        {
            let _exclusive = exclusive();
            if lock(&branch.layer).plugins.own().next().is_some() {
                family.leave(Remains::Plugins(Arc::clone(branch)));
            }
        }
    }
}

/// Its mutexes are only taken under the exclusive lock.
pub(crate) struct Branch {
    config: ArcSwap<Config>,
    /// The levels that are wanted anywhere, and in the high byte those that are written everywhere.
    summary: AtomicU16,
    /// Its ancestors but for the first logger, nearest first.
    above: Vec<Arc<Seat>>,
    pub(crate) layer: Mutex<Layer>,
    interest: Mutex<Interest>,
    family: Weak<Family>,
}

impl Branch {
    pub(crate) fn new(family: Weak<Family>, above: Vec<Arc<Seat>>) -> Self {
        let (config, summary, layer, interest) = Default::default();
        Self { config, summary, above, layer, interest, family }
    }

    #[inline]
    pub(crate) fn config(&self) -> Guard<Arc<Config>> {
        self.config.load()
    }

    /// The levels that are wanted anywhere, and those that are written everywhere.
    #[inline]
    pub(crate) fn summary(&self) -> (Levels, Levels) {
        let [anywhere, everywhere] = self.summary.load(Ordering::Relaxed).to_le_bytes();
        (Levels(anywhere), Levels(everywhere))
    }

    #[inline(never)]
    pub(crate) fn wants(&self, module: &str, level: Level) -> bool {
        self.config().levels.in_module(module).1.has(level)
    }

    pub(crate) fn is_of(&self, family: &Family) -> bool {
        std::ptr::eq(self.family.as_ptr(), family)
    }

    pub(crate) fn descends_from(&self, seat: &Arc<Seat>) -> bool {
        self.above.iter().any(|above| Arc::ptr_eq(above, seat))
    }

    /// Works out the set-up anew, and returns the old one.
    fn refresh(&self, family: &Family) -> Arc<Config> {
        let above =
            self.above.iter().rev().filter_map(|seat| seat.branch.get().map(|branch| &**branch));
        let own = (!std::ptr::eq(self, &*family.root)).then_some(self);
        let branches = iter::once(&*family.root).chain(above).chain(own);
        let config = Config::of(branches.map(|branch| lock(&branch.layer)), &family.settings);
        let summary = [config.levels.wanted_anywhere().0, config.written_everywhere.0];
        lock(&self.interest).set(Some(&config.levels));
        let old = self.config.swap(Arc::new(config));
        self.summary.store(u16::from_le_bytes(summary), Ordering::Relaxed);
        old
    }
}

impl Drop for Branch {
    fn drop(&mut self) {
        let family = self.family.upgrade();
        {
            let _exclusive = exclusive();
            if let Some(family) = &family {
                family.forget(self);
                // Once there is no logger, the family has closed every transport.
                let outlets = Vec::from_iter(lock(&self.layer).transports.own());
                if family.has_loggers() && !outlets.is_empty() {
                    family.leave(Remains::Transports(outlets));
                }
            }
            lock(&self.interest).set(None);
        }
        tell_watchers();
        family.iter().for_each(|family| family.do_chores());
    }
}

impl Logger {
    /// Changes this logger's choices, if `check` accepts its present set-up.
    ///
    /// `edit` runs under the exclusive lock, so it returns whatever of a user's it takes out.
    pub(crate) fn try_change<C, T, E>(
        &self,
        check: impl FnOnce(&Config) -> Result<C, E>,
        edit: impl FnOnce(&mut Layer, C) -> T,
    ) -> Result<T, E> {
        let (family, seats) = (self.family(), &self.0.seats);
        // These are dropped after the lock is released.
        let (mut descendants, mut old_configs) = (Vec::new(), Vec::new());
        let present;
        let result = {
            let _exclusive = exclusive();
            present = self.branch().config();
            let checked = check(&present)?;
            let branch = match seats.split_first().filter(|_| used::CHILDREN.is_used()) {
                Some((seat, above)) => seat.branch.get_or_init(|| {
                    let branch = Branch::new(Arc::downgrade(family), above.to_vec());
                    // Other threads will read it before it is refreshed.
                    branch.config.store(Arc::clone(&present));
                    branch
                        .summary
                        .store(self.branch().summary.load(Ordering::Relaxed), Ordering::Relaxed);
                    family.adopt(branch)
                }),
                None => &family.root,
            };
            let result = edit(&mut lock(&branch.layer), checked);
            // A child that was just made has no descendants to look for.
            if seats.first().is_none_or(|seat| Arc::strong_count(seat) > 1) {
                descendants = family.branches();
            }
            let is_below =
                |other: &&Arc<Branch>| seats.first().is_none_or(|seat| other.descends_from(seat));
            let changed = iter::once(branch).chain(descendants.iter().filter(is_below));
            old_configs.extend(changed.map(|branch| branch.refresh(family)));
            result
        };
        tell_watchers();
        Ok(result)
    }

    pub(crate) fn change<T>(&self, edit: impl FnOnce(&mut Layer) -> T) -> T {
        let Ok(result) =
            self.try_change(|_| Ok::<(), std::convert::Infallible>(()), |layer, ()| edit(layer));
        result
    }
}
