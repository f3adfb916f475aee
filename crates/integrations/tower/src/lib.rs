//! Gives each HTTP request a MagicLogger logger, a request id, a trace and one styled line.
//!
//! ```
//! use axum::{Router, routing::get};
//! use magic_pipeline::info;
//! use magic_tower::RequestLogLayer;
//!
//! async fn hello() -> &'static str {
//!     info!("this has the request's id and trace");
//!     "hello"
//! }
//!
//! # let log = magic_pipeline::Logger::noop();
//! let app: Router = Router::new().route("/", get(hello)).layer(RequestLogLayer::new(&log).skip_path("/health"));
//! ```
//!
//! For each request:
//!
//! - **A child logger** has `request_id`, `http.method` and `http.path` in its context. It is in `Scope` for the
//!   handler, so macros, `log` and `tracing` use it, and it is among the request's extensions. The query
//!   string, which may hold secrets, is never logged.
//! - **The [`RequestId`]** is that of the `x-request-id` header, if that is 1 to 128 visible ASCII
//!   characters, and else a new UUID. It is set on the request and on the response.
//! - **The `TraceContext`** is a new span under the `traceparent` header, or else starts a trace. It is
//!   among the extensions too, and displays as the header for outgoing requests.
//! - **One line** follows, tagged `http`, with `status` and `duration_ms`: at `info`, or `warn` for a 4xx
//!   status and `error` for a 5xx. A service that fails or panics gets an `error`, and a request that is
//!   dropped unanswered a `warn`. The duration ends with the response's head, not its body.

mod exchange;
mod layer;
mod request_id;
mod service;

pub use layer::RequestLogLayer;
pub use request_id::RequestId;
pub use service::{RequestLog, ResponseFuture};
