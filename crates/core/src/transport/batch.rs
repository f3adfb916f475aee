//! Transports that take batches and answer for them.

use std::{any::Any, pin::Pin, sync::Arc, time::Duration};

use crate::{BoxError, Chunk, DecodeError, Formatter, Level, Record};

/// A boxed future, which is `Send` except on WebAssembly.
#[cfg(not(target_family = "wasm"))]
pub type BoxFuture<'a, T> = Pin<Box<dyn Future<Output = T> + Send + 'a>>;
/// A boxed future, which is `Send` except on WebAssembly.
#[cfg(target_family = "wasm")]
pub type BoxFuture<'a, T> = Pin<Box<dyn Future<Output = T> + 'a>>;

/// A destination that takes records in batches and answers for each, such as a database.
///
/// It is driven from a thread of its own, one call at a time, so a driver may block.
///
/// A call that takes too long is dropped at an `await`, and the transport is then used again. So take
/// a connection out of `self` for as long as it is in the middle of a message. No error may hold a
/// credential, since errors are shown as they are.
pub trait BatchTransport: Any + Send {
    /// Sends one batch, once. Whether to send it again is for delivery to decide.
    fn send<'a>(&'a mut self, batch: Batch<'a>) -> BoxFuture<'a, Outcome>;

    /// How large a batch may be. It is asked once.
    fn limits(&self) -> BatchLimits {
        BatchLimits::default()
    }

    /// The format of the records, if it is not the canonical JSON line. It is asked once.
    fn formatter(&self) -> Option<Arc<dyn Formatter>> {
        None
    }

    /// The lowest level that it takes unless the user gives it a level or a route, for a destination such
    /// as a chat. It is asked once.
    fn default_level(&self) -> Option<Level> {
        None
    }

    /// Whether its calls need a tokio runtime. They then get one of their own, whose tasks run between
    /// calls too, whether or not the application has one. It is asked once.
    fn needs_tokio(&self) -> bool {
        false
    }

    /// Connects or sets up, before the first batch. A failure counts as a failed attempt at that
    /// batch, and it is called again before the next.
    fn open(&mut self) -> BoxFuture<'_, Result<(), BoxError>> {
        Box::pin(async { Ok(()) })
    }

    /// How often to call [`BatchTransport::tick`]. It is asked once.
    fn tick_interval(&self) -> Option<Duration> {
        None
    }

    /// Does periodic work, such as a heartbeat or retention, while the transport is open.
    fn tick(&mut self) -> BoxFuture<'_, Result<(), BoxError>> {
        Box::pin(async { Ok(()) })
    }

    /// What sends records without waiting for an answer, when the page may be about to end. They stay
    /// pending, so they are sent again if it does not. It is asked once.
    #[cfg(target_os = "unknown")]
    #[doc(hidden)]
    #[allow(clippy::type_complexity, reason = "a name would be one more public item")]
    fn last_resort(&self) -> Option<Box<dyn Fn(Chunk<'_>) + Send + Sync>> {
        None
    }

    /// Disconnects, after the last batch.
    fn close(&mut self) -> BoxFuture<'_, Result<(), BoxError>> {
        Box::pin(async { Ok(()) })
    }

    /// The modules of a client library that logs from threads of its own, such as `rdkafka`. The
    /// logger ignores their records, which would otherwise cause deliveries without end. It is asked
    /// once.
    fn driver_modules(&self) -> &[&'static str] {
        &[]
    }
}

/// Encoded records to send together.
#[derive(Clone, Copy, Debug)]
pub struct Batch<'a> {
    id: u128,
    chunk: Chunk<'a>,
}

impl<'a> Batch<'a> {
    /// The batch `id`, of the records in `chunk`.
    pub fn new(id: u128, chunk: Chunk<'a>) -> Self {
        Self { id, chunk }
    }

    /// An id that stays the same whenever these records are sent again, and is no other batch's.
    pub fn id(&self) -> u128 {
        self.id
    }

    /// The records as they were encoded.
    pub fn chunk(&self) -> Chunk<'a> {
        self.chunk
    }

    /// Decodes each record as it is reached. That fails if the transport has a format of its own.
    pub fn records(&self) -> impl Iterator<Item = Result<Record<'a>, DecodeError>> + use<'a> {
        self.chunk
            .records()
            .map(|(bytes, _)| Record::from_json(str::from_utf8(bytes).unwrap_or_default()))
    }
}

/// The most that one [`Batch`] holds, and how long it waits to fill. A record above `max_bytes` travels
/// alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BatchLimits {
    max_records: usize,
    max_bytes: usize,
    max_age: Duration,
    is_firm: bool,
}

impl BatchLimits {
    /// The destination's own limits on the number of records, which is at least one, and on their
    /// encoded size. A user can only lower them.
    pub fn new(max_records: usize, max_bytes: usize) -> Self {
        let max_age = Duration::from_millis(200);
        Self { max_records: max_records.max(1), max_bytes, max_age, is_firm: true }
    }

    /// Limits that suit the destination, and that a user can raise too.
    pub fn suggested(max_records: usize, max_bytes: usize) -> Self {
        Self { is_firm: false, ..Self::new(max_records, max_bytes) }
    }

    /// Suggests how long a record waits for others to join it, in place of 200 ms.
    #[must_use]
    pub fn with_max_age(self, max_age: Duration) -> Self {
        Self { max_age, ..self }
    }

    /// How long a record waits for others to join it.
    pub fn max_age(&self) -> Duration {
        self.max_age
    }

    /// Whether the destination takes no more than this.
    pub fn is_firm(&self) -> bool {
        self.is_firm
    }

    /// The most records.
    pub fn max_records(&self) -> usize {
        self.max_records
    }

    /// The most bytes.
    pub fn max_bytes(&self) -> usize {
        self.max_bytes
    }
}

/// A suggestion of 1,000 records and 1 MiB.
impl Default for BatchLimits {
    fn default() -> Self {
        Self::suggested(1000, 1 << 20)
    }
}

/// What became of a [`Batch`].
#[derive(Debug)]
#[non_exhaustive]
pub enum Outcome {
    /// Every record arrived.
    Delivered,
    /// None is known to have arrived, and another attempt may work.
    Retry {
        /// How long the destination asked to be left alone.
        after: Option<Duration>,
        /// What went wrong.
        cause: BoxError,
    },
    /// All arrived but those named here, by their indices in the batch.
    Partial {
        /// The records for which another attempt may work.
        retry: Vec<usize>,
        /// The records that will never be taken.
        rejected: Vec<usize>,
        /// What went wrong.
        cause: BoxError,
    },
    /// All arrived but some that will never be taken, and the destination does not say which.
    SomeRejected {
        /// How many.
        count: usize,
        /// What went wrong.
        cause: BoxError,
    },
    /// None arrived, because of the batch's size or of something in it. It is split until each record
    /// that is to blame is found.
    Rejected(BoxError),
    /// None arrived, and no record will until the set-up is mended: a key is wrong, or a bucket is
    /// missing. The records are kept, and attempts are rare.
    Denied(BoxError),
    /// The destination failed, and its protocol forbids sending these records again. They go to a
    /// fallback or are lost, and the next batch backs off.
    Failed(BoxError),
}

impl Outcome {
    /// A [`Outcome::Retry`] after the usual backoff.
    pub fn retry(cause: impl Into<BoxError>) -> Self {
        Self::Retry { after: None, cause: cause.into() }
    }

    /// The same outcome, with its cause changed by `change`.
    #[must_use]
    pub fn map_cause(mut self, change: impl FnOnce(&BoxError) -> BoxError) -> Self {
        match &mut self {
            Self::Delivered => {}
            Self::Retry { cause, .. }
            | Self::Partial { cause, .. }
            | Self::SomeRejected { cause, .. }
            | Self::Rejected(cause)
            | Self::Denied(cause)
            | Self::Failed(cause) => *cause = change(cause),
        }
        self
    }
}
