//! Discards MagicLogger's records.
//!
//! ```
//! let log = magic_pipeline::Logger::builder().transport("null", magic_transport_null::NullTransport::new()).build()?;
//! log.error("gone");
//! assert_eq!(log.transport("null").unwrap().ledger().delivered(), 1);
//! # Ok::<(), magic_pipeline::SetupError>(())
//! ```
//!
//! Records are still made, pass the plugins and count as delivered, which suits a benchmark or a logger
//! that is there for its plugins. `Logger::noop` skips all that.

use magic_core::{BoxError, Record, Transport};

/// Discards every record.
#[derive(Clone, Copy, Debug, Default)]
#[doc(alias("silent", "blank"))]
pub struct NullTransport(());

impl NullTransport {
    /// The transport.
    pub fn new() -> Self {
        Self(())
    }
}

impl Transport for NullTransport {
    fn send(&self, _: &Record<'_>) -> Result<(), BoxError> {
        Ok(())
    }
}
