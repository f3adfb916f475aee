//! The shape of a hosted service that speaks HTTP, with no I/O of its own.
//!
//! A protocol answers each step with a request to send or with the batch's outcome, so a token
//! refresh or a set-up call is one more step. Whatever carries it owns the connection.

use std::fmt;

use crate::{Batch, BatchLimits, Outcome, Timestamp};

/// What to say to a service, and what its answers mean.
pub trait Protocol: Send + 'static {
    /// Starts an attempt at `batch`. An earlier attempt may have ended at any step, if its
    /// connection failed.
    fn start(&mut self, batch: Batch<'_>, now: Timestamp) -> Step;

    /// Reads the answer to the request of the step before.
    fn resume(&mut self, batch: Batch<'_>, response: &Response, now: Timestamp) -> Step;

    /// How large a batch may be. It is asked once.
    fn limits(&self) -> BatchLimits {
        BatchLimits::default()
    }
}

/// What a [`Protocol`] wants next.
#[derive(Debug)]
#[non_exhaustive]
pub enum Step {
    /// Send this, and come back with the answer.
    Send(Request),
    /// The attempt is over.
    Done(Outcome),
}

/// An HTTP request. Its `Debug` shows no URL, header value or body, since any may hold a key.
#[derive(Clone)]
pub struct Request {
    method: &'static str,
    url: String,
    headers: Vec<(String, String)>,
    body: Vec<u8>,
}

impl Request {
    /// A request without headers.
    pub fn new(method: &'static str, url: impl Into<String>, body: Vec<u8>) -> Self {
        Self { method, url: url.into(), headers: Vec::new(), body }
    }

    /// Adds a header.
    #[must_use]
    pub fn with_header(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.headers.push((name.into(), value.into()));
        self
    }

    /// The method, such as `POST`.
    pub fn method(&self) -> &'static str {
        self.method
    }

    /// The whole URL.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// Each header's name and value.
    pub fn headers(&self) -> impl Iterator<Item = (&str, &str)> {
        self.headers.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    /// The body, before any compression.
    pub fn body(&self) -> &[u8] {
        &self.body
    }
}

impl fmt::Debug for Request {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Request").field("method", &self.method).finish_non_exhaustive()
    }
}

/// An HTTP response. Its `Debug` shows the status alone, since the rest may hold a token.
#[derive(Clone)]
pub struct Response {
    status: u16,
    headers: Vec<(String, String)>,
    body: Vec<u8>,
}

impl Response {
    /// A response with the given headers, as names and values.
    pub fn new(status: u16, headers: Vec<(String, String)>, body: Vec<u8>) -> Self {
        Self { status, headers, body }
    }

    /// The status code.
    pub fn status(&self) -> u16 {
        self.status
    }

    /// The first header of that name, in any letter case.
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.iter().find(|header| header.0.eq_ignore_ascii_case(name)).map(|h| h.1.as_str())
    }

    /// The body, decompressed.
    pub fn body(&self) -> &[u8] {
        &self.body
    }
}

impl fmt::Debug for Response {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Response").field("status", &self.status).finish_non_exhaustive()
    }
}
