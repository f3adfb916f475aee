//! Writes MagicLogger's records to a file, one JSON line each.
//!
//! ```
//! use magic_transport_file::{Durability, FileTransport};
//!
//! # let folder = tempfile::tempdir()?;
//! # let logs = folder.path().join("logs");
//! let app = FileTransport::open(logs.join("app.log"))?;
//! let audit = FileTransport::builder(logs.join("audit.log")).durability(Durability::Fsync).open()?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Guarantees
//!
//! - The file is only ever appended to.
//! - After a write that failed part way, in this process or an earlier one, the next record starts
//!   on a fresh line.
//! - What survives a crash depends on the [`Durability`].

mod builder;
mod log_file;
mod open_error;
mod transport;

pub use builder::{Durability, FileBuilder};
pub use open_error::OpenError;
pub use transport::FileTransport;
