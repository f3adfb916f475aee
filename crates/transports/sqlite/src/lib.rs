//! Stores MagicLogger's records in SQLite.
//!
//! ```
//! use std::time::Duration;
//!
//! use magic_transport_sqlite::{Durability, SqliteTransport};
//!
//! # let folder = tempfile::tempdir()?;
//! # let data = folder.path().join("data");
//! let plain = SqliteTransport::open(data.join("logs.db"))?;
//! let audit = SqliteTransport::builder(data.join("audit.db"))
//!     .table("events")
//!     .durability(Durability::Fsync)
//!     .retention(Duration::from_secs(90 * 24 * 3600))
//!     .open()?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The tables are those of [`magic_core::sql`].
//!
//! # Guarantees
//!
//! - A batch and its counts are stored in one transaction. A record is stored once, however often it is sent.
//! - A delivered record survives a kill of the process, and with [`Durability::Fsync`] a power cut.
//! - Any number of processes can write one file. A lock or a full disk only delays records.
//! - A file that is no database, another program's table and tables of a later version are refused, and
//!   left as they are.

mod builder;
mod failure;
mod layout;
mod store;
mod transport;

pub use builder::{Durability, SqliteBuilder};
pub use failure::OpenError;
#[doc(hidden)]
pub use store::has_moved;
pub use transport::SqliteTransport;
