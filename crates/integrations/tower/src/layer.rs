//! The layer and its options.

use std::{error::Error, fmt, sync::Arc, time::Duration};

use http::{HeaderName, request, response};
use magic_pipeline::{Entry, Logger};
use tower_layer::Layer;

use crate::RequestLog;

type OnRequest = dyn Fn(Logger, &request::Parts) -> Logger + Send + Sync;
type OnResponse =
    dyn for<'a> Fn(Entry<'a>, &response::Parts, Duration) -> Option<Entry<'a>> + Send + Sync;
type OnError =
    dyn for<'a> Fn(Entry<'a>, &(dyn Error + 'static), Duration) -> Option<Entry<'a>> + Send + Sync;

/// Logs the requests of the service that it wraps.
///
/// | Option | Default |
/// |---|---|
/// | [`request_id_header`](Self::request_id_header) | `x-request-id` |
/// | [`skip_path`](Self::skip_path) | none |
/// | [`on_request`](Self::on_request), [`on_response`](Self::on_response), [`on_error`](Self::on_error) | none |
/// | [`flush_per_request`](Self::flush_per_request) | no |
#[derive(Clone)]
#[must_use = "give the layer to a router or a `ServiceBuilder`"]
#[doc(alias("middleware", "structured_logger", "TraceLayer"))]
pub struct RequestLogLayer {
    pub(crate) logger: Logger,
    pub(crate) header: HeaderName,
    skipped_paths: Vec<String>,
    pub(crate) on_request: Option<Arc<OnRequest>>,
    pub(crate) on_response: Option<Arc<OnResponse>>,
    pub(crate) on_error: Option<Arc<OnError>>,
    pub(crate) flushes: bool,
}

impl RequestLogLayer {
    /// A layer whose requests get children of `logger`.
    pub fn new(logger: &Logger) -> Self {
        let (skipped_paths, on_request, on_response, on_error) = Default::default();
        let header = HeaderName::from_static("x-request-id");
        Self {
            logger: logger.clone(),
            header,
            skipped_paths,
            on_request,
            on_response,
            on_error,
            flushes: false,
        }
    }

    /// The header that the request id is read from and written to.
    pub fn request_id_header(self, header: HeaderName) -> Self {
        Self { header, ..self }
    }

    /// Writes no line for requests to `path`, or if that ends in `*` to any path that starts so, unless
    /// they end in a 5xx status, an error or a panic. They still get a logger, an id and a trace.
    pub fn skip_path(mut self, path: impl Into<String>) -> Self {
        self.skipped_paths.push(path.into());
        self
    }

    /// Sees each request that is not skipped before the service does, and returns its logger: the one
    /// given, or a child with more context or another level. It may log.
    #[doc(alias = "create_logger")]
    pub fn on_request(
        self,
        hook: impl Fn(Logger, &request::Parts) -> Logger + Send + Sync + 'static,
    ) -> Self {
        Self { on_request: Some(Arc::new(hook)), ..self }
    }

    /// Sees the line of each response before it is logged. It returns the entry, perhaps with more
    /// fields, or nothing if it has logged its own or wants none.
    pub fn on_response(
        self,
        hook: impl for<'a> Fn(Entry<'a>, &response::Parts, Duration) -> Option<Entry<'a>>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        Self { on_response: Some(Arc::new(hook)), ..self }
    }

    /// The same as [`RequestLogLayer::on_response`], for a service that fails. An axum handler never
    /// does: its errors are responses.
    pub fn on_error(
        self,
        hook: impl for<'a> Fn(Entry<'a>, &(dyn Error + 'static), Duration) -> Option<Entry<'a>>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        Self { on_error: Some(Arc::new(hook)), ..self }
    }

    /// Whether each response waits until the records so far are delivered or lost, up to the logger's
    /// `flush_timeout`. That suits a host that freezes the process between requests. It takes a thread
    /// while it waits, and blocks no runtime.
    pub fn flush_per_request(self, flushes: bool) -> Self {
        Self { flushes, ..self }
    }

    pub(crate) fn skips(&self, path: &str) -> bool {
        self.skipped_paths.iter().any(|skipped| {
            skipped.strip_suffix('*').map_or(path == skipped, |start| path.starts_with(start))
        })
    }
}

impl<S> Layer<S> for RequestLogLayer {
    type Service = RequestLog<S>;

    fn layer(&self, inner: S) -> RequestLog<S> {
        RequestLog { inner, options: Arc::new(self.clone()) }
    }
}

impl fmt::Debug for RequestLogLayer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RequestLogLayer")
            .field("header", &self.header)
            .field("skipped_paths", &self.skipped_paths)
            .field("flushes", &self.flushes)
            .finish_non_exhaustive()
    }
}
