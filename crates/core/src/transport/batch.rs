//! Transports that take batches and answer for them.

use std::{any::Any, pin::Pin, sync::Arc, time::Duration};

use crate::{BoxError, Chunk, DecodeError, Formatter, Record};

/// A boxed future, which is `Send` except on WebAssembly.
#[cfg(not(target_family = "wasm"))]
pub type BoxFuture<'a, T> = Pin<Box<dyn Future<Output = T> + Send + 'a>>;
/// A boxed future, which is `Send` except on WebAssembly.
#[cfg(target_family = "wasm")]
pub type BoxFuture<'a, T> = Pin<Box<dyn Future<Output = T> + 'a>>;

/// A destination that takes records in batches and answers for each, such as a database.
///
/// It is driven from a thread of its own, one call at a time, so a driver may block.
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
        let text = |bytes: &'a [u8]| bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        self.chunk.records().map(move |(bytes, _)| Record::from_json(text(bytes)))
    }
}

/// The most that one [`Batch`] holds. A record above `max_bytes` travels alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BatchLimits {
    max_records: usize,
    max_bytes: usize,
}

impl BatchLimits {
    /// Limits on the number of records, which is at least one, and on their encoded size.
    pub fn new(max_records: usize, max_bytes: usize) -> Self {
        Self { max_records: max_records.max(1), max_bytes }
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

/// 1,000 records and 1 MiB.
impl Default for BatchLimits {
    fn default() -> Self {
        Self::new(1000, 1 << 20)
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
        /// The records that will never be taken. If the destination gives only a count, name any
        /// that many.
        rejected: Vec<usize>,
        /// What went wrong.
        cause: BoxError,
    },
    /// None arrived, and sending the same again will not help.
    Rejected(BoxError),
}
