//! Exports MagicLogger's records over OTLP, by gRPC or HTTP.
//!
//! ```
//! use magic_transport_otlp::{Compression, OtlpTransport, Protocol};
//!
//! let local = OtlpTransport::new("http://localhost:4318")?;
//! let hosted = OtlpTransport::builder("https://otlp.example.com:4317")
//!     .protocol(Protocol::Grpc)
//!     .compression(Compression::Gzip)
//!     .header("x-api-key", "k3y")
//!     .resource("service.version", "1.4.2")
//!     .build()?;
//! # Ok::<(), magic_core::OptionError>(())
//! ```
//!
//! [`OtlpTransport::from_env`] takes its set-up from the `OTEL_*` variables instead.
//!
//! # Guarantees
//!
//! - Every member of a record is sent, in a form from which the record can be rebuilt.
//! - A record counts as delivered when the collector has acknowledged it. Those that a successful
//!   answer lists as rejected are counted as lost, and their batch is not sent again.
//! - A batch whose answer is lost is sent again, so a record may arrive twice. Its `log.record.uid`
//!   is then the same.
//! - The records of one resource keep their order.
//! - No error or `Debug` output holds a header's value, or more of a URL than its origin.

mod address;
mod builder;
mod choices;
mod connection;
mod grpc;
#[doc(hidden)]
pub mod inverse;
mod mapping;
mod over_http;
mod protobuf;
mod reply;
mod request;
mod transport;
mod variables;

pub use builder::OtlpBuilder;
pub use choices::{Compression, Protocol};
pub use magic_core::network::Tls;
pub use transport::OtlpTransport;
