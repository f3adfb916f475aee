//! Transports that take each record on the caller's thread.

use std::{any::Any, sync::Arc, time::Duration};

use crate::{BoxError, Record, visual::Screen};

/// A destination that takes a borrowed record on the thread that logs it, and on many at once.
///
/// The call waits for it, so it suits what is quick: a console, a test's capture, another logger.
/// For a file see [`ByteTransport`](crate::ByteTransport), and for a network
/// [`BatchTransport`](crate::BatchTransport).
pub trait Transport: Any + Send + Sync {
    /// Delivers one record.
    ///
    /// # Errors
    ///
    /// A record that fails is counted as lost, and is not sent again.
    fn send(&self, record: &Record<'_>) -> Result<(), BoxError>;

    /// Pushes out whatever the destination itself holds, within `timeout`.
    ///
    /// # Errors
    ///
    /// A failure fails the logger's flush.
    fn flush(&self, _timeout: Duration) -> Result<(), BoxError> {
        Ok(())
    }

    /// Releases the destination, after a last flush.
    ///
    /// # Errors
    ///
    /// A failure fails the logger's close.
    fn close(&self) -> Result<(), BoxError> {
        Ok(())
    }

    /// Whether it is closed when the process exits, as one that owes a footer must be. Any other stays
    /// open, and gets what is logged up to the last moment.
    fn closes_at_exit(&self) -> bool {
        false
    }

    /// The modules of a client library that logs from threads of its own, such as `rdkafka`. The
    /// logger ignores their records, which would otherwise cause deliveries without end. It is asked
    /// once.
    fn driver_modules(&self) -> &[&'static str] {
        &[]
    }

    /// The terminal on which it shows records to a person, where progress bars can be drawn too.
    fn screen(&self) -> Option<Arc<dyn Screen>> {
        None
    }

    /// A stand-in for the child of a `fork`, in which this is called. It must take no lock, since a
    /// thread that the child lacks may hold it.
    ///
    /// Without one, the child uses this transport if it was idle at the fork, and otherwise counts its
    /// records as lost.
    fn after_fork(&self) -> Option<Box<dyn Transport>> {
        None
    }
}

impl<T: Transport + ?Sized> Transport for Arc<T> {
    fn send(&self, record: &Record<'_>) -> Result<(), BoxError> {
        (**self).send(record)
    }

    fn flush(&self, timeout: Duration) -> Result<(), BoxError> {
        (**self).flush(timeout)
    }

    fn close(&self) -> Result<(), BoxError> {
        (**self).close()
    }

    fn closes_at_exit(&self) -> bool {
        (**self).closes_at_exit()
    }

    fn driver_modules(&self) -> &[&'static str] {
        (**self).driver_modules()
    }

    fn screen(&self) -> Option<Arc<dyn Screen>> {
        (**self).screen()
    }

    fn after_fork(&self) -> Option<Box<dyn Transport>> {
        (**self).after_fork()
    }
}
