//! What a lane of any shape can be given: a hook that reshapes its records, and calls that wait.

use std::{any::Any, sync::Arc, time::Duration};

use magic_core::visual::Screen;

use super::{Caller, Finish, Formats, Lane, Request};
use crate::{
    DropReason, Shortfall, Stats, Submission, account::Loss, diagnostics::Failed, site::Site,
    sync::Deadline,
};

/// The panic's own message may quote the record.
const PANICKED: &str = "its `reshape` hook panicked";

pub(super) struct Tailored {
    inner: Arc<dyn Lane>,
    site: Arc<Site>,
    /// How long each call waits for its record to be delivered.
    call_timeout: Option<Duration>,
}

impl Tailored {
    /// A lane that needs neither is left as it is.
    pub(super) fn around(
        inner: Arc<dyn Lane>,
        site: &Arc<Site>,
        call_timeout: Option<Duration>,
    ) -> Arc<dyn Lane> {
        if site.reshape.is_none() && call_timeout.is_none() {
            return inner;
        }
        Arc::new(Self { inner, site: Arc::clone(site), call_timeout })
    }

    /// Calls `submit` with the reshaped record. Without one, the loss is counted and reported.
    fn reshaping<T>(
        &self,
        formats: &mut Formats<'_>,
        submit: impl FnOnce(&mut Formats<'_>) -> T,
    ) -> Option<T> {
        if self.site.reshape.is_none() {
            return Some(submit(formats));
        }
        let Some(record) = self.site.reshaped(formats.record.clone()) else {
            let loss = Loss::of_one(DropReason::PluginFailed, PANICKED, formats.record.timestamp());
            self.inner.refuse(&loss);
            self.site.report_loss(&loss, Failed::None);
            return None;
        };
        Some(submit(&mut Formats::new(&record, &mut Vec::with_capacity(1024))))
    }
}

impl Lane for Tailored {
    fn submit(&self, formats: &mut Formats<'_>) -> Submission {
        let submitted = self.reshaping(formats, |formats| self.inner.submit(formats));

        if let (Some(Submission::Accepted), Some(timeout)) = (submitted, self.call_timeout) {
            self.inner.begin(Request::Await)(Deadline::after(timeout), Caller::Outside);
        }
        submitted.unwrap_or(Submission::Accepted)
    }

    fn submit_critical(&self, formats: &mut Formats<'_>, deadline: Deadline) -> Finish<'_> {
        let begun =
            self.reshaping(formats, |formats| self.inner.submit_critical(formats, deadline));
        let lost = |_, _| Some(Shortfall::of_one(&self.site.name, Some(PANICKED.into())));
        begun.unwrap_or_else(|| Box::new(lost))
    }

    fn refuse(&self, loss: &Loss) {
        self.inner.refuse(loss);
    }

    fn begin(&self, request: Request) -> Finish<'_> {
        self.inner.begin(request)
    }

    fn takes_canonical_line(&self) -> bool {
        self.site.reshape.is_none() && self.inner.takes_canonical_line()
    }

    fn is_full(&self) -> bool {
        self.inner.is_full()
    }

    #[cfg(target_os = "unknown")]
    fn is_awaited(&self) -> bool {
        self.inner.is_awaited()
    }

    fn reopen(&self) {
        self.inner.reopen();
    }

    fn stats(&self) -> Stats {
        self.inner.stats()
    }

    fn inspect(&self, look: &mut dyn FnMut(&dyn Any)) {
        self.inner.inspect(look);
    }

    fn screen(&self) -> Option<Arc<dyn Screen>> {
        self.inner.screen()
    }

    fn after_fork(&self) -> Arc<dyn Lane> {
        Self::around(self.inner.after_fork(), &self.site, self.call_timeout)
    }
}
