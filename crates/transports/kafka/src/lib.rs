//! Produces MagicLogger's records to a Kafka topic, through librdkafka.
//!
//! ```
//! use magic_pipeline::Logger;
//! use magic_transport_kafka::{Compression, KafkaTransport, Key};
//!
//! let kafka = KafkaTransport::builder("kafka://127.0.0.1:9092/logs")
//!     .key(Key::TraceId)
//!     .compression(Compression::Zstd)
//!     .build()?;
//! let log = Logger::builder().transport("kafka", kafka).build()?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Guarantees
//!
//! - A record counts as delivered once every replica that is in sync has it.
//! - The producer is idempotent, and another attempt at a batch waits for the messages of the first. So
//!   a timeout or an outage repeats nothing. One batch may be repeated by a new producer or process, or
//!   if the broker cannot say where it has put it.
//! - A record that is too large is rejected, and its neighbours arrive.
//! - librdkafka's log lines reach neither stderr nor a logger. They explain a failure, where they can.
//!
//! TLS is OpenSSL's, since librdkafka has no other. The build needs a C compiler, `make`, `pkg-config`
//! and OpenSSL's headers.

mod builder;
mod consumer;
mod fate;
mod listener;
mod message;
mod options;
mod settings;
mod transport;
mod url;

pub use builder::KafkaBuilder;
#[doc(hidden)]
pub use consumer::{Consumed, GroupMember, Heard, Offset};
pub use magic_core::network::Tls;
pub use options::{Compression, Key, Sasl};
pub use transport::KafkaTransport;
