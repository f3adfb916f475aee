//! Hands MagicLogger's records to a closure, one by one or in batches.
//!
//! ```
//! use std::sync::mpsc;
//!
//! use magic_transport_closure::{BatchClosureTransport, ClosureTransport};
//!
//! let (sender, alerts) = mpsc::channel();
//! let log = magic_pipeline::Logger::builder()
//!     .transport("alerts", ClosureTransport::new(move |record| Ok(sender.send(record.message().to_string())?)))
//!     .transport("bulk", BatchClosureTransport::new(|records| Ok(println!("{} records", records.len()))))
//!     .build()?;
//! log.error("Out of paper");
//! assert_eq!(alerts.try_recv()?, "Out of paper");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use std::fmt;

use magic_core::{
    Batch, BatchLimits, BatchTransport, BoxError, BoxFuture, Outcome, Record, Transport,
};

/// Calls a closure with each record, on the thread that logs it. The call waits for it.
#[must_use = "give the transport to a logger"]
#[doc(alias("create_transport", "BlankTransport"))]
pub struct ClosureTransport(Box<SendOne>);

type SendOne = dyn Fn(&Record<'_>) -> Result<(), BoxError> + Send + Sync;

impl ClosureTransport {
    /// A record for which `send` fails or panics is counted as lost.
    pub fn new(send: impl Fn(&Record<'_>) -> Result<(), BoxError> + Send + Sync + 'static) -> Self {
        Self(Box::new(send))
    }
}

impl Transport for ClosureTransport {
    fn send(&self, record: &Record<'_>) -> Result<(), BoxError> {
        self.0(record)
    }
}

impl fmt::Debug for ClosureTransport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ClosureTransport").finish_non_exhaustive()
    }
}

/// Calls a closure with batches of records, on a thread of its own, so the closure may block.
#[must_use = "give the transport to a logger"]
#[doc(alias("on_flush", "send_batch"))]
pub struct BatchClosureTransport {
    send: Box<dyn FnMut(Batch<'_>) -> Outcome + Send>,
    limits: BatchLimits,
}

impl BatchClosureTransport {
    /// A batch for which `send` fails is tried again, so a record may come twice.
    pub fn new(
        mut send: impl FnMut(&[Record<'_>]) -> Result<(), BoxError> + Send + 'static,
    ) -> Self {
        Self::with_outcome(move |batch| match batch.records().collect::<Result<Vec<_>, _>>() {
            Ok(records) => send(&records).map_or_else(
                |cause| Outcome::Retry { after: None, cause },
                |()| Outcome::Delivered,
            ),
            Err(error) => Outcome::Rejected(error.into()),
        })
    }

    /// `send` gets each batch still encoded, and says in full what became of it.
    pub fn with_outcome(send: impl FnMut(Batch<'_>) -> Outcome + Send + 'static) -> Self {
        Self { send: Box::new(send), limits: BatchLimits::default() }
    }

    /// The most in one batch, which is at first 1,000 records and 1 MiB.
    pub fn limits(self, limits: BatchLimits) -> Self {
        Self { limits, ..self }
    }
}

impl BatchTransport for BatchClosureTransport {
    fn send<'a>(&'a mut self, batch: Batch<'a>) -> BoxFuture<'a, Outcome> {
        Box::pin(async move { (self.send)(batch) })
    }

    fn limits(&self) -> BatchLimits {
        self.limits
    }
}

impl fmt::Debug for BatchClosureTransport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BatchClosureTransport")
            .field("limits", &self.limits)
            .finish_non_exhaustive()
    }
}
