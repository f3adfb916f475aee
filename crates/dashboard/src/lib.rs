//! A web page and an HTTP API over MAGIC logs in SQLite or PostgreSQL. `magiclog serve` runs it, and so
//! can your own program:
//!
//! ```
//! use magic_dashboard::Dashboard;
//! use magic_pipeline::Logger;
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("logs.db").display().to_string();
//! let dashboard = Dashboard::builder(path).listen("127.0.0.1:0").start()?;
//! let log = Logger::builder().transport("dashboard", dashboard.transport()).build()?;
//! log.info(format!("The logs are at {}", dashboard.url()));
//! # log.close(std::time::Duration::from_secs(60))?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Guarantees
//!
//! - A record is acknowledged only once it is stored, and is stored once however often it is sent.
//! - A query picks the same records here as it does in a file. Its words reach the database as parameters.
//! - Nothing in a record becomes markup, a script or a style sheet, and the page loads nothing from elsewhere.
//! - Without a token it listens on loopback only. It refuses a `Host` or an `Origin` that it does not know.

mod builder;
mod ingest;
mod routes;
mod server;
mod show;
mod store;
mod transport;
mod watch;

use std::{
    sync::{Mutex, MutexGuard, PoisonError},
    time::SystemTime,
};

pub use builder::DashboardBuilder;
use magic_core::Timestamp;
pub use server::{Dashboard, StartError};
pub use transport::DashboardTransport;
#[doc(hidden)]
pub use watch::{Alert, Metric};

/// Whether `db` names a PostgreSQL database, and not a file.
#[doc(hidden)]
pub fn is_postgres(db: &str) -> bool {
    let keys = ["host=", "hostaddr="];
    let is_key = |word: &str| keys.iter().any(|key| word.starts_with(key));
    db.starts_with("postgres://")
        || db.starts_with("postgresql://")
        || db.split_whitespace().any(is_key)
}

fn now() -> Timestamp {
    SystemTime::now().into()
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
