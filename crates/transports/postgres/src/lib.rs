//! Stores MagicLogger's records in PostgreSQL.
//!
//! ```
//! use std::time::Duration;
//!
//! use magic_transport_postgres::PostgresTransport;
//!
//! let plain = PostgresTransport::new("postgres://app:secret@localhost/app")?;
//! let tuned = PostgresTransport::builder("host=db.example.com user=app sslmode=require")
//!     .table("audit.events")
//!     .pool_size(4)
//!     .retention(Duration::from_secs(30 * 24 * 3600))
//!     .build()?;
//! # Ok::<(), magic_core::OptionError>(())
//! ```
//!
//! The tables are those of [`magic_core::sql`].
//!
//! # Guarantees
//!
//! - A record is delivered when its transaction has committed, and the counts change in that transaction.
//! - A record is stored once, however often it is sent. A NUL in it becomes U+FFFD.
//! - Any number of processes can start on, write and prune one table.
//! - Another program's table and tables of a later version are refused, and left as they are.
//! - Whenever TLS is used, the server's certificate and name are verified.

mod builder;
mod connection;
mod encode;
mod failure;
mod layout;
mod server;
mod transport;
mod url;

pub use builder::PostgresBuilder;
#[doc(hidden)]
pub use encode::Time;
pub use magic_core::network::Tls;
#[doc(hidden)]
pub use server::Server;
pub use transport::PostgresTransport;
