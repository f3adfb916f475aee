//! What a logger and all its children share.

use std::{
    collections::BTreeMap,
    mem, ptr,
    sync::{
        Arc, Mutex, Weak,
        atomic::{AtomicBool, AtomicUsize, Ordering},
    },
    time::Duration,
};

use magic_delivery::{
    Delivery, DiagnosticKind, FlushError, Outlet,
    support::{ExitHook, Instant, at_exit, exclusive, lock, run_apart},
};

use crate::{
    capture::Arena, config::Branch, dispatch::Dispatch, hold::Holding, settings::Settings, used,
};

/// Its mutexes are only locked under the exclusive lock.
pub(crate) struct Family {
    pub(crate) settings: Settings,
    pub(crate) delivery: Delivery,
    pub(crate) root: Arc<Branch>,
    pub(crate) holding: Holding,
    /// There may be work that could not be done from inside the logger.
    has_chores: AtomicBool,
    /// How many loggers there are. A ticker keeps the family alive, but must not put off its close.
    loggers: AtomicUsize,
    /// The children's branches, by address.
    branches: Mutex<BTreeMap<usize, Weak<Branch>>>,
    remains: Mutex<Vec<Remains>>,
    this: Weak<Self>,
}

/// What was added to a child that is gone, and has yet to be drained or closed.
pub(crate) enum Remains {
    Plugins(Arc<Branch>),
    Transports(Vec<Outlet>),
}

impl Family {
    pub(crate) fn new(settings: Settings, delivery: Delivery) -> Arc<Self> {
        let family = Arc::new_cyclic(|this| {
            let (root, holding) = (Arc::new(Branch::new(this.clone(), Vec::new())), Holding::new());
            let (has_chores, loggers, branches, remains) = Default::default();
            Self {
                settings,
                delivery,
                root,
                holding,
                has_chores,
                loggers,
                branches,
                remains,
                this: this.clone(),
            }
        });
        let this = Arc::downgrade(&family);
        family.delivery.edit_gaps(move |record| match this.upgrade() {
            Some(family) => {
                Dispatch { family: &family, config: &family.root.config(), branch: None }
                    .edit_gap(record);
            }
            // The plugins are gone, and with them the knowledge of what is secret.
            None => *record.metadata_mut() = Default::default(),
        });
        if cfg!(any(unix, windows)) {
            at_exit(Arc::<Self>::downgrade(&family));
        }
        family
    }

    pub(crate) fn add_logger(&self) {
        self.loggers.fetch_add(1, Ordering::Relaxed);
    }

    /// Closes everything after the last.
    pub(crate) fn remove_logger(&self) {
        if self.loggers.fetch_sub(1, Ordering::AcqRel) == 1 {
            self.wind_up(|outlets, timeout| self.delivery.close(outlets, &[], timeout));
        }
    }

    /// Call it under the exclusive lock.
    pub(crate) fn adopt(&self, branch: Branch) -> Arc<Branch> {
        let branch = Arc::new(branch);
        lock(&self.branches).insert(Arc::as_ptr(&branch).addr(), Arc::downgrade(&branch));
        branch
    }

    /// Call it under the exclusive lock.
    pub(crate) fn forget(&self, branch: &Branch) {
        if used::CHILDREN.is_used() {
            lock(&self.branches).remove(&ptr::from_ref(branch).addr());
        }
    }

    /// Call it under the exclusive lock, and then do the chores.
    pub(crate) fn leave(&self, remains: Remains) {
        lock(&self.remains).push(remains);
        self.note_chores();
    }

    pub(crate) fn has_loggers(&self) -> bool {
        self.loggers.load(Ordering::Acquire) > 0
    }

    /// The children's branches. Call it under the exclusive lock, and drop them outside.
    pub(crate) fn branches(&self) -> Vec<Arc<Branch>> {
        if !used::CHILDREN.is_used() {
            return Vec::new();
        }
        lock(&self.branches).values().filter_map(Weak::upgrade).collect()
    }

    /// The children's branches, and then the first logger's.
    pub(crate) fn all_branches(&self) -> Vec<Arc<Branch>> {
        let _exclusive = exclusive();
        let mut all = self.branches();
        all.push(Arc::clone(&self.root));
        all
    }

    /// The transports that were added to these branches.
    pub(crate) fn outlets_of<'a>(
        branches: impl IntoIterator<Item = &'a Arc<Branch>>,
    ) -> Vec<Outlet> {
        let _exclusive = exclusive();
        let own = |branch: &Arc<Branch>| Vec::from_iter(lock(&branch.layer).transports.own());
        branches.into_iter().flat_map(own).collect()
    }

    /// Has the plugins that were added to these branches give up what they hold back, in their order.
    pub(crate) fn drain(&self, branches: &[Arc<Branch>]) {
        if !used::PLUGINS.is_used() {
            return;
        }
        let mut stops = Vec::new();
        for branch in branches {
            let _exclusive = exclusive();
            stops.extend(lock(&branch.layer).plugins.own().map(|stop| (stop, branch)));
        }
        stops.sort_by_key(|(stop, _)| stop.place);
        for (stop, branch) in stops {
            Dispatch { family: self, config: &branch.config(), branch: Some(branch) }.drain(&stop);
        }
    }

    pub(crate) fn note_chores(&self) {
        self.has_chores.store(true, Ordering::SeqCst);
    }

    #[inline]
    pub(crate) fn do_chores(&self) {
        if (used::CHILDREN.is_used() || used::PAUSES.is_used())
            && self.has_chores.load(Ordering::Relaxed)
        {
            self.catch_up();
        }
    }

    #[cold]
    fn catch_up(&self) {
        while self.delivery.enter().is_some() && self.has_chores.swap(false, Ordering::SeqCst) {
            if used::PAUSES.is_used() && !self.holding.is_stopped() {
                self.holding.write_out(self, Duration::ZERO);
            }
            let all = {
                let _exclusive = exclusive();
                mem::take(&mut *lock(&self.remains))
            };
            for remains in all {
                match remains {
                    Remains::Plugins(branch) => self.drain(&[branch]),
                    Remains::Transports(outlets) => self.close_outlets(&outlets),
                }
            }
        }
    }

    /// Sends on the records of a pause, if that is over.
    pub(crate) fn go_on(&self) {
        if !self.holding.is_stopped() {
            self.holding.write_out(self, self.settings.flush_timeout);
            self.do_chores();
        }
    }

    /// Writes out the records of a pause, over or not, and returns what is left of `timeout`.
    pub(crate) fn write_out_within(&self, timeout: Duration) -> Duration {
        if !used::PAUSES.is_used() {
            self.do_chores();
            return timeout;
        }
        let start = Instant::now();
        if self.holding.count() > 0
            && self.delivery.enter().is_some()
            && let Some(family) = self.this.upgrade()
        {
            // A full queue may keep a thread for longer than the caller has.
            run_apart(timeout, move || family.holding.write_out(&family, timeout));
        }
        if self.holding.count() == 0 {
            self.do_chores();
        }
        timeout.saturating_sub(start.elapsed())
    }

    /// Sends on all that plugins and a pause hold back, and has `close` end every transport.
    fn wind_up(&self, close: impl FnOnce(&[Outlet], Duration) -> Result<(), FlushError>) {
        let branches = self.all_branches();
        self.drain(&branches);
        self.holding.end();
        let timeout = self.write_out_within(self.settings.flush_timeout);
        let closed = close(&Self::outlets_of(&branches), timeout);
        self.report_shortfall(FlushError::beside_paused(closed, self.holding.count()));
    }

    /// Writes what is held and queued, for a process that may be about to end. Any loss is left for
    /// the next flush to report.
    pub(crate) fn save_last_words(&self) {
        let timeout = self.write_out_within(self.settings.flush_timeout);
        self.delivery.settle(&Self::outlets_of(&self.all_branches()), timeout);
    }

    /// Closes transports that are no longer in use.
    pub(crate) fn close_outlets(&self, outlets: &[Outlet]) {
        self.report_shortfall(self.delivery.close(outlets, &[], self.settings.flush_timeout));
    }

    /// Passes on the result of a flush that has no caller to return it to.
    pub(crate) fn report_shortfall(&self, result: Result<(), FlushError>) {
        // In a browser, what is still held goes on being sent.
        let matters = |error: &FlushError| {
            !cfg!(target_os = "unknown")
                || error.paused() > 0
                || error.shortfalls().iter().any(|it| it.lost() > 0)
        };
        if let Some(error) = result.err().filter(matters) {
            self.delivery.report(
                DiagnosticKind::Shortfall,
                format_args!("at the last flush, {error}"),
                None,
            );
        }
    }

    #[inline]
    pub(crate) fn report_fault(&self, arena: &Arena) {
        if let Some(fault) = arena.take_fault() {
            let message = format_args!("a value could not be formatted: {fault}");
            self.delivery.report(DiagnosticKind::Value, message, None);
        }
    }
}

impl ExitHook for Family {
    fn on_exit(&self) {
        self.wind_up(|outlets, timeout| self.delivery.close_queues(outlets, timeout));
    }
}
