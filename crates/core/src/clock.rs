//! The trait of clocks.

use std::{sync::Arc, time::Duration};

use crate::Timestamp;

/// Where a logger reads the time of its records and the durations of its timers.
pub trait Clock: Send + Sync + 'static {
    /// The present time.
    fn now(&self) -> Timestamp;

    /// The time since some fixed moment. It never goes back, whatever [`Clock::now`] does.
    fn monotonic(&self) -> Duration;
}

impl<C: Clock + ?Sized> Clock for Arc<C> {
    fn now(&self) -> Timestamp {
        (**self).now()
    }

    fn monotonic(&self) -> Duration {
        (**self).monotonic()
    }
}
