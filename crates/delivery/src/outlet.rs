//! One open transport.

use std::{any::Any, fmt, sync::Arc};

use magic_core::Timestamp;

use crate::{
    Destination, DropReason, OpenError, Stats,
    account::Loss,
    destination::Shape,
    diagnostics::Failed,
    fork::PerProcess,
    host::Host,
    lane::{self, Lane, Request},
    site::Site,
};

/// An open transport, with its queue and its ledger. A clone is the same one.
///
/// When the last is dropped, the transport's thread writes what is queued and stops, unawaited.
#[derive(Clone)]
pub struct Outlet(Arc<Inner>);

struct Inner {
    lanes: PerProcess<Arc<dyn Lane>>,
    takes_canonical_line: bool,
    is_direct: bool,
    driver_modules: Vec<String>,
    site: Arc<Site>,
}

impl Outlet {
    pub(crate) fn open(
        name: &str,
        mut destination: Destination,
        host: &Arc<Host>,
    ) -> Result<Self, OpenError> {
        if !destination.sends_batches() {
            destination.check_has_no_batch_setting()?;
        }
        let driver_modules = std::mem::take(&mut destination.driver_modules);
        let is_direct = matches!(destination.shape, Shape::Direct(_));
        let reshape = destination.reshape.take();
        let site = Arc::new(Site { name: name.to_owned(), host: Arc::clone(host), reshape });
        let lane = lane::start(&site, destination)?;
        Ok(Self(Arc::new(Inner {
            takes_canonical_line: lane.takes_canonical_line(),
            lanes: PerProcess::new(lane),
            is_direct,
            driver_modules,
            site,
        })))
    }

    /// The name that it was opened under.
    pub fn name(&self) -> &str {
        &self.0.site.name
    }

    /// The modules whose records must not be fed back to it.
    pub fn driver_modules(&self) -> &[String] {
        &self.0.driver_modules
    }

    /// How it stands now.
    pub fn stats(&self) -> Stats {
        self.lane().stats()
    }

    /// Has a byte transport reopen its destination before it writes again.
    pub fn reopen(&self) {
        self.lane().reopen();
    }

    /// Lends the transport, whose writer waits meanwhile. It gives nothing once a queued transport is
    /// closed, or to a thread that is working for the logger.
    pub fn inspect<R>(&self, look: impl FnOnce(&dyn Any) -> R) -> Option<R> {
        let _entered = self.0.site.host.gate.enter()?;
        let (mut look, mut result) = (Some(look), None);
        self.lane().inspect(&mut |transport| result = look.take().map(|look| look(transport)));
        result
    }

    /// The terminal on which it shows records, if it is a console.
    pub fn screen(&self) -> Option<Arc<dyn magic_core::visual::Screen>> {
        self.lane().screen()
    }

    /// Counts and reports records that were lost on their way to it, with the times of the first and the last.
    pub fn count_lost(
        &self,
        reason: DropReason,
        cause: &'static str,
        count: u64,
        times: (Timestamp, Timestamp),
    ) {
        let loss = Loss { count, last: times.1, ..Loss::of_one(reason, cause, times.0) };
        self.lane().refuse(&loss);
        self.0.site.report_loss(&loss, Failed::None);
    }

    /// Whether it gets whole records on the caller's thread.
    pub fn is_direct(&self) -> bool {
        self.0.is_direct
    }

    #[inline]
    pub(crate) fn takes_canonical_line(&self) -> bool {
        self.0.takes_canonical_line
    }

    #[inline]
    pub(crate) fn lane(&self) -> &dyn Lane {
        &**self.0.lanes.get(|parent_s| parent_s.after_fork())
    }
}

impl PartialEq for Outlet {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl AsRef<Self> for Outlet {
    #[inline]
    fn as_ref(&self) -> &Self {
        self
    }
}

impl Drop for Inner {
    fn drop(&mut self) {
        self.lanes.if_made().into_iter().for_each(|lane| drop(lane.begin(Request::CloseQueues)));
    }
}

impl fmt::Debug for Outlet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Outlet").field("name", &self.name()).field("stats", &self.stats()).finish()
    }
}
