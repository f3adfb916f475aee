//! A transport of any shape, with its delivery settings.

mod batching;
mod conversion;

use std::{fmt, time::Duration};

pub(crate) use batching::Batching;
pub use conversion::IntoDestination;
use magic_core::{BatchTransport, ByteTransport, Level, OptionError, Record, Seal, Transport};

use crate::{
    Overflow, Route,
    buffer::Size,
    lane::{self, Capacity, Start},
    site::Reshape,
};

/// A transport with its route and the settings of its delivery. A bare transport gets the defaults.
///
/// | Setting | Default | Applies to |
/// |---|---|---|
/// | [`level`](Self::level), [`route`](Self::route) | every record, unless the transport has a default level | all |
/// | [`reshape`](Self::reshape) | none | all |
/// | [`wait_for_delivery`](Self::wait_for_delivery) | calls do not wait | all |
/// | [`driver_module`](Self::driver_module) | those that the transport names | all |
/// | [`max_queue_bytes`](Self::max_queue_bytes) | 4 MiB for bytes, 32 MiB for batches | byte and batch transports |
/// | [`max_queue_records`](Self::max_queue_records) | 65,536 for bytes, 262,144 for batches | byte and batch transports |
/// | [`stall_timeout`](Self::stall_timeout) | 1 s for bytes, zero for batches | byte and batch transports |
/// | [`overflow`](Self::overflow) | the newest for bytes, the lowest level for batches | byte and batch transports |
/// | [`max_batch_records`](Self::max_batch_records), [`max_batch_bytes`](Self::max_batch_bytes), [`max_batch_age`](Self::max_batch_age) | the transport's; for most, 1,000, 1 MiB and 200 ms | batch transports |
/// | [`send_timeout`](Self::send_timeout) | 30 s | batch transports |
/// | [`backoff`](Self::backoff) | from 100 ms to 10 s | batch transports |
/// | [`max_attempts`](Self::max_attempts) | no limit | batch transports |
/// | [`circuit_breaker`](Self::circuit_breaker) | 5 failures, 2 s | batch transports |
/// | [`fallback`](Self::fallback), [`dead_letter`](Self::dead_letter), [`spool`](Self::spool) | none | batch transports |
/// | [`max_spool_bytes`](Self::max_spool_bytes) | 1 GiB | batch transports |
///
/// A setting for batch transports, given to another, fails the logger's set-up.
pub struct Destination {
    pub(crate) shape: Shape,
    pub(crate) start: Start,
    route: Option<Route>,
    pub(crate) reshape: Option<Reshape>,
    pub(crate) call_timeout: Option<Duration>,
    pub(crate) driver_modules: Vec<String>,
    pub(crate) capacity: Capacity,
    pub(crate) batching: Box<Batching>,
    /// One of the settings that it was given and that only a batch transport takes.
    batch_setting: Option<&'static str>,
}

pub(crate) enum Shape {
    Direct(Box<dyn Transport>),
    Bytes(Box<dyn ByteTransport>, Option<Box<dyn Seal>>),
    Batch(Box<dyn BatchTransport>),
}

impl Destination {
    /// A transport with the default settings.
    pub fn new<Kind>(transport: impl IntoDestination<Kind>) -> Self {
        transport.into_destination()
    }

    /// A byte transport whose records pass `seal` just before they are written.
    pub fn sealed(transport: impl ByteTransport, seal: impl Seal) -> Self {
        Self::of(Shape::Bytes(Box::new(transport), Some(Box::new(seal))), lane::start_bytes)
    }

    /// The lowest level that it takes, of those that pass the logger's.
    #[must_use]
    pub fn level(mut self, level: Level) -> Self {
        self.route = Some(self.route.unwrap_or_default().level(level));
        self
    }

    /// Which records it takes. This replaces any level given before.
    #[must_use]
    pub fn route(self, route: Route) -> Self {
        Self { route: Some(route), ..self }
    }

    /// Has the logger ignore the records of a library that this transport calls, and that logs from
    /// threads of its own. Each delivery would otherwise cause another.
    #[must_use]
    pub fn driver_module(mut self, module: impl Into<String>) -> Self {
        self.driver_modules.push(module.into());
        self
    }

    /// Has a seal learn where its transport stands. The logger does this before it opens the two.
    ///
    /// # Errors
    ///
    /// Fails if the seal does.
    #[doc(hidden)]
    pub fn resume_seal(&mut self) -> Result<(), magic_core::BoxError> {
        match &mut self.shape {
            Shape::Bytes(transport, Some(seal)) => seal.resume(&mut **transport),
            _ => self.batching.fallback.as_mut().map_or(Ok(()), Self::resume_seal),
        }
    }

    /// Whether it is a batch transport, and so takes the settings for one.
    pub fn sends_batches(&self) -> bool {
        matches!(self.shape, Shape::Batch(_))
    }

    /// Hands the route to the logger, which does the routing.
    #[doc(hidden)]
    pub fn take_route(&mut self) -> Option<Route> {
        self.route.take().or_else(|| match &self.shape {
            Shape::Batch(transport) => Some(Route::new().level(transport.default_level()?)),
            _ => None,
        })
    }

    /// The most formatted bytes that may wait in memory. A larger record is taken when nothing else waits.
    /// A byte transport's queue is a pair of buffers, so it can take twice this.
    #[must_use]
    pub fn max_queue_bytes(mut self, max_queue_bytes: usize) -> Self {
        self.capacity.size.bytes = max_queue_bytes;
        self
    }

    /// The most records that may wait in memory. One always may.
    #[must_use]
    pub fn max_queue_records(mut self, max_queue_records: usize) -> Self {
        self.capacity.size.records = max_queue_records;
        self
    }

    /// How long a call waits at a full queue for the transport to make progress. After that, calls
    /// drop records at once until it does. Zero never waits, and `Duration::MAX` never drops.
    ///
    /// A transport that writes before the call returns keeps the call for as long as that takes.
    #[must_use]
    pub fn stall_timeout(mut self, stall_timeout: Duration) -> Self {
        self.capacity.stall_timeout = stall_timeout;
        self
    }

    /// What gives way at a full queue. A byte transport can only block or drop the newest.
    #[must_use]
    pub fn overflow(mut self, overflow: Overflow) -> Self {
        if self.batching.overflow == Overflow::Block {
            self.capacity.stall_timeout = self.shape.stall_timeout();
        }
        self.batching.overflow = overflow;
        match overflow {
            Overflow::Block => self.stall_timeout(Duration::MAX),
            Overflow::DropNewest => self,
            _ => self.for_batches("overflow", |_| {}),
        }
    }

    /// Has `reshape` change each record for this transport alone, gap records too. It runs after the
    /// plugins, so what it adds is not redacted. If it panics, the record is counted as lost.
    #[must_use]
    #[doc(alias("transform", "transform_document"))]
    pub fn reshape(self, reshape: impl Fn(&mut Record<'_>) + Send + Sync + 'static) -> Self {
        Self { reshape: Some(Box::new(reshape)), ..self }
    }

    /// Has each logging call wait up to `timeout` until its record is delivered or lost, for a program
    /// that may be frozen or killed at any moment. While the circuit breaker is open, calls do not wait.
    #[must_use]
    #[doc(alias("sync", "immediate"))]
    pub fn wait_for_delivery(self, timeout: Duration) -> Self {
        Self { call_timeout: Some(timeout), ..self }
    }

    /// Checks the settings, and opens nothing.
    ///
    /// # Errors
    ///
    /// Names one that cannot be used.
    #[doc(hidden)]
    pub fn check(&self) -> Result<(), OptionError> {
        if self.sends_batches() { self.batching.check() } else { self.check_has_no_batch_setting() }
    }

    pub(crate) fn check_has_no_batch_setting(&self) -> Result<(), OptionError> {
        match self.batch_setting {
            None => Ok(()),
            Some(setting) => Err(OptionError::new(
                setting,
                "it is for a transport that sends batches, such as a database or an HTTP endpoint; leave it out",
            )),
        }
    }

    fn for_batches(mut self, setting: &'static str, set: impl FnOnce(&mut Batching)) -> Self {
        set(&mut self.batching);
        Self { batch_setting: Some(setting), ..self }
    }

    fn of(shape: Shape, start: Start) -> Self {
        let (modules, size) = match &shape {
            Shape::Direct(transport) => (transport.driver_modules(), Size::default()),
            Shape::Bytes(transport, _) => {
                (transport.driver_modules(), Size { records: 1 << 16, bytes: 4 << 20 })
            }
            Shape::Batch(transport) => {
                (transport.driver_modules(), Size { records: 1 << 18, bytes: 32 << 20 })
            }
        };
        Self {
            route: None,
            reshape: None,
            call_timeout: None,
            driver_modules: modules.iter().map(|module| (*module).to_owned()).collect(),
            capacity: Capacity { size, stall_timeout: shape.stall_timeout() },
            batching: Box::default(),
            batch_setting: None,
            shape,
            start,
        }
    }
}

impl Shape {
    fn stall_timeout(&self) -> Duration {
        Duration::from_secs(matches!(self, Self::Bytes(..)).into())
    }
}

impl fmt::Debug for Destination {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut shown = f.debug_struct("Destination");
        shown.field("route", &self.route).field("queue", &self.capacity);
        if let Shape::Batch(_) = self.shape {
            shown.field("batching", &self.batching);
        }
        shown.finish_non_exhaustive()
    }
}
