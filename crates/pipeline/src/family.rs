//! What a logger and all its children share.

use std::{
    collections::BTreeMap,
    ptr,
    sync::{Arc, Mutex, Weak},
};

use magic_delivery::{
    Delivery, DiagnosticKind, FlushError, Outlet,
    support::{ExitHook, at_exit, exclusive, lock},
};

use crate::{
    capture::Arena, config::Branch, dispatch::Dispatch, hold::Holding, settings::Settings,
};

pub(crate) struct Family {
    pub(crate) settings: Settings,
    pub(crate) delivery: Delivery,
    pub(crate) root: Arc<Branch>,
    pub(crate) holding: Holding,
    /// The children's branches, by address. It is only locked under the exclusive lock.
    branches: Mutex<BTreeMap<usize, Weak<Branch>>>,
}

impl Family {
    pub(crate) fn new(settings: Settings, delivery: Delivery) -> Arc<Self> {
        let family = Arc::new_cyclic(|family| {
            let root = Arc::new(Branch::new(family.clone(), Vec::new()));
            Self { settings, delivery, root, holding: Holding::new(), branches: Mutex::default() }
        });
        at_exit(Arc::<Self>::downgrade(&family));
        family
    }

    pub(crate) fn adopt(&self, branch: Branch) -> Arc<Branch> {
        let branch = Arc::new(branch);
        lock(&self.branches).insert(Arc::as_ptr(&branch).addr(), Arc::downgrade(&branch));
        branch
    }

    pub(crate) fn forget(&self, branch: &Branch) {
        lock(&self.branches).remove(&ptr::from_ref(branch).addr());
    }

    /// The children's branches. Call it under the exclusive lock, and drop them outside.
    pub(crate) fn branches(&self) -> Vec<Arc<Branch>> {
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

    /// Has the plugins that were added to `branch` give up what they hold back.
    pub(crate) fn drain(&self, branch: &Branch, keep: Option<&Arc<Branch>>) {
        let mut stops = {
            let _exclusive = exclusive();
            Vec::from_iter(lock(&branch.layer).plugins.own())
        };
        stops.sort_by_key(|stop| stop.place);
        let dispatch = Dispatch { family: self, config: &branch.config(), branch: keep };
        stops.iter().for_each(|stop| dispatch.drain(stop));
    }

    /// Ends what was added to a child that is gone.
    pub(crate) fn close_branch(&self, branch: &Branch) {
        self.drain(branch, None);
        // Nothing else can reach the branch now.
        let outlets = Vec::from_iter(lock(&branch.layer).transports.own());
        self.report_shortfall(self.delivery.close(&outlets, &[], self.settings.flush_timeout));
    }

    /// Sends on all that plugins and a pause hold back, and returns every transport.
    fn wind_up(&self) -> Vec<Outlet> {
        let branches = self.all_branches();
        branches.iter().for_each(|branch| self.drain(branch, Some(branch)));
        self.holding.end(self);
        Self::outlets_of(&branches)
    }

    /// Writes what is held and queued, for a process that may be about to end. Any loss is left for
    /// the next flush to report.
    pub(crate) fn save_last_words(&self) {
        let branches = self.all_branches();
        self.holding.write_out(self);
        self.delivery.settle(&Self::outlets_of(&branches), self.settings.flush_timeout);
    }

    /// Passes on the result of a flush that has no caller to return it to.
    pub(crate) fn report_shortfall(&self, result: Result<(), FlushError>) {
        if let Err(error) = result {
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
        let closed = self.delivery.close_queues(&self.wind_up(), self.settings.flush_timeout);
        self.report_shortfall(FlushError::beside_paused(closed, self.holding.count()));
    }
}

impl Drop for Family {
    fn drop(&mut self) {
        let closed = self.delivery.close(&self.wind_up(), &[], self.settings.flush_timeout);
        self.report_shortfall(FlushError::beside_paused(closed, self.holding.count()));
    }
}
