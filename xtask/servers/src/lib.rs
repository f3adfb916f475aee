//! Real servers on loopback, for the tests and benchmarks of the network transports.
//!
//! A test starts its own server, in a new folder and on free ports. Dropping the value ends the
//! server, so do not keep one in a `static`. Every call blocks, works with or without a runtime,
//! and panics when it fails.
//!
//! ```no_run
//! use magic_servers::{Syslog, eventually};
//!
//! // In a `#[test]` with `#[ignore = "needs a server: cargo xtask test"]`:
//! let server = Syslog::start();
//! let (port, trusted) = (server.tls_port(), server.authority().pem());
//! server.stop();
//! // ... log to `port` while the server is down ...
//! server.restart();
//! let first = eventually(|| server.messages().into_iter().next());
//! assert_eq!(first["msg"], "Server started");
//! ```
//!
//! [`Postgres`], [`Mongo`], [`S3`], [`Kafka`], [`Otlp`], [`Syslog`], [`Moto`], [`OpenSearch`] and [`Browser`] run
//! programs that `cargo xtask servers` fetches, so a test that uses one carries the `ignore` above. To
//! run such tests of one package: `cargo test --package NAME -- --include-ignored`.
//!
//! The rest runs inside the test's process and needs nothing fetched: [`HttpServer`],
//! [`TcpServer`], [`TlsProxy`], [`Authority`], [`closed_port`] and [`eventually`].
//!
//! Servers listen on `127.0.0.1`, and their certificates are for that and for `localhost`. To see
//! a certificate refused, trust a new [`Authority`], or serve [`Authority::wrong_name`].

mod authority;
mod browser;
mod http_server;
mod kafka;
mod mongo;
mod moto;
mod nobody;
mod opensearch;
mod otlp;
mod port;
mod postgres;
mod probe;
mod process;
#[allow(dead_code, reason = "xtask includes this file too, and reads the rest of it")]
mod programs;
mod proxy;
mod reply;
mod s3;
mod syslog;
mod tcp_server;
mod wait;

pub use authority::{Authority, Identity};
pub use browser::Browser;
pub use http_server::{HttpServer, Request};
pub use kafka::Kafka;
pub use mongo::Mongo;
pub use moto::Moto;
pub use opensearch::OpenSearch;
pub use otlp::Otlp;
pub use port::closed_port;
pub use postgres::Postgres;
pub use proxy::TlsProxy;
pub use reply::Reply;
pub use s3::S3;
pub use syslog::Syslog;
pub use tcp_server::TcpServer;
pub use wait::eventually;
