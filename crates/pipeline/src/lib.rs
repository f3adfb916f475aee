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
//! - Levels, routes, transports and plugins can change while other threads log. No record is lost or
//!   doubled by that, and no logging call waits for it.
//! - Dropping the last handle of a logger flushes it, and so does the end of the process.

mod bridge;
mod builder;
#[allow(missing_debug_implementations, reason = "only generated code sees these types")]
mod call;
#[allow(missing_debug_implementations, reason = "only generated code sees these types")]
mod capture;
mod child;
mod config;
mod context;
mod control;
mod dispatch;
mod downstream;
mod entry;
mod env;
mod family;
mod group;
mod hold;
mod install;
mod levels;
mod lifecycle;
mod logger;
#[cfg(feature = "macros")]
mod macros;
mod message;
mod pause;
mod plugin_panic;
mod raw;
mod scope;
mod settings;
mod setup_error;
mod shape;
mod show;
mod stop;
mod surroundings;
pub mod tags;
mod timer;
mod trace;
mod used;
mod wiring;
mod writer;

pub use builder::Builder;
pub use capture::{AnyError, ErrorRef};
pub use control::TransportHandle;
pub use entry::Entry;
pub use group::Group;
pub use install::Guard;
pub use lifecycle::CriticalError;
pub use logger::Logger;
pub use magic_core::{Level, StyledText, TagFilter};
pub use magic_delivery::{
    AfterSignal, Destination, Diagnostic, DiagnosticKind, DropReason, FlushError, Health,
    IntoDestination, Ledger, Overflow, Route, Shortfall, Stats, Submission,
};
pub use message::{Message, Template};
pub use pause::Hold;
pub use scope::{Scope, Scoped};
pub use setup_error::SetupError;
pub use timer::Timer;
pub use trace::{ParseTraceError, TraceContext};
pub use writer::LogWriter;

/// What the integrations and the facade share with this crate. It follows semantic versioning, but is of no use to an
/// application.
#[doc(hidden)]
pub mod support {
    pub use magic_delivery::support::Ticker;

    pub use crate::{
        bridge::{
            Event, are_related, monotonic, scoped_logger, settle, settle_async, submit_event,
            text_of, wants,
        },
        builder::check_builder,
        capture::Collector,
        control::reload::{LevelChange, change_levels, report_setup},
        levels::{is_wanted_anywhere, lowest_wanted_level, watch_levels},
        timer::log_with_duration,
    };
}

/// What the generated code and the facade use. Nothing here is for applications.
#[doc(hidden)]
pub mod __private {
    pub use inventory;
    pub use magic_core::{Level, Literal};
    pub use magic_delivery::Submission;
    #[cfg(feature = "macros")]
    pub use magic_macros::{log, styled};

    pub use crate::{
        call::{Call, Options, given, submit, submit_critical},
        capture::{
            Draft, ErrorSource, Fields, Filling, Lazy, MessageSource, Probe, Source, Tags,
            erase_error, probes,
        },
        install::{current, refusal},
        levels::Site,
        wiring::Wiring,
    };
}
