//! Transports that take each record on the caller's thread.

use std::{sync::Arc, time::Duration};

use crate::{BoxError, Record};

/// A destination that takes a borrowed record on the thread that logs it, and on many at once.
///
/// The call waits for it, so it suits what is quick: a console, a test's capture, another logger.
/// For a file see [`ByteTransport`](crate::ByteTransport), and for a network
/// [`BatchTransport`](crate::BatchTransport).
pub trait Transport: Send + Sync + 'static {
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
}

/// Something drawn live on the terminal, such as a progress bar, that a log line must not tear.
pub trait Overlay: Send + Sync + 'static {
    /// Clears the drawing, calls `write` once, and draws again.
    fn suspend(&self, write: &mut dyn FnMut());
}
