//! The way in for a logger of the same process.

use std::{fmt, sync::Arc, time::Duration};

use magic_core::{Batch, BatchLimits, BatchTransport, BoxFuture, Outcome};

use crate::server::State;

/// Stores records in a [`Dashboard`](crate::Dashboard)'s database, each once.
pub struct DashboardTransport(pub(crate) Arc<State>);

impl BatchTransport for DashboardTransport {
    fn send<'a>(&'a mut self, batch: Batch<'a>) -> BoxFuture<'a, Outcome> {
        Box::pin(async move { self.0.intake.write(&self.0.store, batch.chunk()) })
    }

    fn limits(&self) -> BatchLimits {
        // Someone may be watching the page.
        BatchLimits::suggested(5000, 2 << 20).with_max_age(Duration::from_millis(50))
    }
}

impl fmt::Debug for DashboardTransport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("DashboardTransport").field(&self.0.store.name()).finish()
    }
}
