//! The queues, threads and ledger that carry MagicLogger's records to their transports.
//!
//! Applications use this crate through a `Logger`.
//!
//! ```
//! use std::time::Duration;
//!
//! use magic_core::{BoxError, Constants, Level, Record, Timestamp, Transport};
//! use magic_delivery::{Delivery, Destination, Diagnostics};
//!
//! struct Unplugged;
//!
//! impl Transport for Unplugged {
//!     fn send(&self, _: &Record<'_>) -> Result<(), BoxError> {
//!         Err("no cable".into())
//!     }
//! }
//!
//! let mut record = Record::new("r-1", Timestamp::default(), Level::Info, "hello");
//! let delivery = Delivery::new(Constants::of(&record), Diagnostics::new(|_| {}), None);
//! let outlets = [delivery.open("printer", Destination::new(Unplugged))?];
//! delivery.deliver(&mut record, 1 << 20, &mut Vec::new(), &outlets, |_, _| true);
//!
//! let error = delivery.flush(&outlets, Duration::from_secs(1)).unwrap_err();
//! assert_eq!(error.to_string(), "transport `printer` lost 1 record (no cable)");
//! # Ok::<(), magic_delivery::OpenError>(())
//! ```
//!
//! The feature `tokio` gives each batch transport that needs it a runtime of its own.
//!
//! On `wasm32-unknown-unknown` there is no thread. Batches are sent by a task of the event loop, and no call waits.
//!
//! # Guarantees
//!
//! - For each transport, accepted = delivered + dropped + pending, at every moment.
//! - A transport gets one thread's records in the order they were logged.
//! - After a loss, the transport is sent a `warn` record tagged `magic.gap` as soon as it works again.
//! - A transport's or formatter's panic is a loss like any other.
//! - The child of a `fork` writes none of its parent's records, and waits for none of its locks.

mod account;
mod backlog;
mod buffer;
mod delivery;
mod destination;
mod diagnostics;
mod flush;
mod fork;
mod host;
mod lane;
mod ledger;
mod open_error;
mod outlet;
mod process;
mod reentry;
mod route;
mod rules;
mod signals;
mod site;
mod slot;
mod spool;
mod stamp;
mod stats;
mod sync;
#[cfg(not(target_os = "unknown"))]
mod threads;
#[cfg(target_os = "unknown")]
mod web;

pub use backlog::Overflow;
pub use delivery::{Delivery, Submission};
pub use destination::{Destination, IntoDestination};
pub use diagnostics::{Diagnostic, DiagnosticKind, Diagnostics};
pub use flush::{FlushError, Shortfall};
pub use ledger::{DropReason, Ledger};
pub use open_error::OpenError;
pub use outlet::Outlet;
pub use route::Route;
pub use signals::AfterSignal;
pub use stats::{Health, Stats};

/// What magic-pipeline shares with this crate. It follows semantic versioning, but is of no use to
/// an application.
#[doc(hidden)]
pub mod support {
    #[cfg(not(target_os = "unknown"))]
    pub use crate::threads::{Ticker, run_apart, unblock};
    #[cfg(target_os = "unknown")]
    pub use crate::web::{Ticker, after_flush, call_stack, run_apart, user_agent, warn};
    pub use crate::{
        fork::PerProcess,
        process::{ExitHook, at_exit, exclusive, generation},
        reentry::Entered,
        signals::watch_signals,
        stamp::{next_id, random},
        sync::{Instant, contain, is_contained, lock, wait_while},
    };
}
