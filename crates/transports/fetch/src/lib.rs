//! Sends MagicLogger's records from a browser to an HTTP endpoint. It is empty on any target but
//! `wasm32-unknown-unknown`.
//!
//! ```
//! # #[cfg(target_os = "unknown")] {
//! use magic_transport_fetch::FetchTransport;
//!
//! let own = FetchTransport::new("/api/logs")?;
//! let other = FetchTransport::builder("https://logs.example.com/api/logs").bearer_auth("t0ken").build()?;
//! # }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Guarantees
//!
//! - A batch is a `POST` of a JSON list, and is delivered when that gets a status of 2xx. The other statuses
//!   mean what they do to the HTTP transport.
//! - A request outlives its page, if it fits in the 64 KiB that a browser allows for that.
//! - Nothing that fails becomes an exception.

#![cfg(target_os = "unknown")]

mod endpoint;

use std::{fmt, sync::Arc};

use magic_core::{
    Batch, BatchLimits, BatchTransport, BoxFuture, Chunk, OptionError, Outcome, protocol::Access,
};

use crate::endpoint::Endpoint;

/// Sends batches of records with `fetch`, from a page or a worker.
pub struct FetchTransport(Arc<Endpoint>);

impl FetchTransport {
    /// A transport with the default options. `url` may be relative to the page.
    ///
    /// # Errors
    ///
    /// Fails as [`FetchBuilder::build`] does.
    pub fn new(url: impl Into<String>) -> Result<Self, OptionError> {
        Self::builder(url).build()
    }

    /// Starts on the options. `url` may be relative to the page.
    pub fn builder(url: impl Into<String>) -> FetchBuilder {
        FetchBuilder { url: url.into(), access: Access::default() }
    }
}

impl BatchTransport for FetchTransport {
    fn send<'a>(&'a mut self, batch: Batch<'a>) -> BoxFuture<'a, Outcome> {
        Box::pin(self.0.send(batch.chunk()))
    }

    fn limits(&self) -> BatchLimits {
        // One batch on its way leaves half of the allowance for the last send.
        BatchLimits::suggested(1000, endpoint::KEPT_ALIVE_BYTES / 2)
    }

    fn last_resort(&self) -> Option<Box<dyn Fn(Chunk<'_>) + Send + Sync>> {
        let endpoint = Arc::clone(&self.0);
        Some(Box::new(move |records| endpoint.send_and_forget(records)))
    }
}

impl fmt::Debug for FetchTransport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("FetchTransport").field(&self.0.origin()).finish()
    }
}

/// Sets up a [`FetchTransport`]. Whoever loads the page can read its headers and its token.
#[derive(Clone)]
#[must_use = "call `build` to get the transport"]
pub struct FetchBuilder {
    url: String,
    access: Access,
}

impl FetchBuilder {
    /// Adds a header to each request. An endpoint of another origin has to allow it.
    pub fn header(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.access.headers.push((name.into(), value.into()));
        self
    }

    /// Sends `Authorization: Bearer TOKEN`.
    pub fn bearer_auth(mut self, token: impl Into<String>) -> Self {
        self.access.bearer_auth = Some(token.into());
        self
    }

    /// Makes the transport.
    ///
    /// # Errors
    ///
    /// Fails, naming the option and a remedy, if the URL, a header or the token cannot be used.
    pub fn build(self) -> Result<FetchTransport, OptionError> {
        Ok(FetchTransport(Endpoint::new(&self.url, &self.access)?.into()))
    }
}

impl fmt::Debug for FetchBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FetchBuilder").finish_non_exhaustive()
    }
}
