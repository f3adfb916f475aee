//! MagicLogger's [`Logger`] and logging macros, for those who pick their crates one by one.
//!
//! Most programs depend on `magiclogger`, which re-exports all of this with a console and a file.
//!
//! ```
//! use std::time::Duration;
//!
//! use magic_pipeline::{Logger, info};
//! use magic_transport_file::FileTransport;
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("app.log");
//! let log = Logger::builder().transport("file", FileTransport::open(&path)?).build()?;
//! info!(logger: log, port = 3000, "<green>Listening</> on {port}");
//! log.flush(Duration::from_secs(5))?;
//! assert!(std::fs::read_to_string(&path)?.contains(r#""styles":[[0,9,"green"]]"#));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Guarantees
//!
//! - A logging call never panics and never fails. A fault goes to the
//!   [diagnostics handler](Builder::diagnostics), and a lost record fails the next
//!   [flush](Logger::flush).
//! - Only a macro's template is read as markup. Any other string is text, whatever it holds.
//! - Once a thread has logged a few records, a macro call to a file allocates nothing, unless
//!   the record is very large, has an object of over 32 members, or shows JSON in a hole.
//! - Dropping the last handle of a logger flushes it, and so does the end of the process.

mod builder;
#[allow(missing_debug_implementations, reason = "only generated code sees these types")]
mod call;
#[allow(missing_debug_implementations, reason = "only generated code sees these types")]
mod capture;
mod entry;
mod install;
mod logger;
#[cfg(feature = "macros")]
mod macros;
mod pipeline;
mod setup_error;
mod wiring;

pub use builder::Builder;
pub use capture::AnyError;
pub use entry::Entry;
pub use install::Guard;
pub use logger::Logger;
pub use magic_core::{Level, StyledText};
pub use magic_delivery::{
    Destination, Diagnostic, DiagnosticKind, DropReason, FlushError, IntoDestination, Ledger,
    Shortfall, Submission,
};
pub use setup_error::SetupError;

/// What the generated code, the bridges and the facade use. Nothing here is for applications.
#[doc(hidden)]
pub mod __private {
    pub use inventory;
    pub use magic_core::{CallSite, Level, Literal};
    pub use magic_delivery::Submission;
    #[cfg(feature = "macros")]
    pub use magic_macros::{log, styled};

    pub use crate::{
        call::{Call, given, submit},
        capture::{
            Draft, ErrorSource, Fields, Filling, Message, Probe, Source, Tags, erase_error, probes,
        },
        install::global,
        wiring::{Wiring, settle, warn_of_setup},
    };
}
