//! What the facade adds to a logger.
//!
//! `Logger` is one type whether or not the facade is used, yet with the facade it falls back on a
//! console and `install` connects bridges. This crate can depend on neither: a bridge depends on it.
//! So the facade registers them here when the program is linked.

use magic_core::BoxError;
use magic_delivery::{Destination, DiagnosticKind};

use crate::{Logger, TraceContext};

/// One thing that the facade registers.
#[derive(Debug)]
#[non_exhaustive]
pub enum Wiring {
    /// Makes the transport of a logger that was given none.
    Console(fn() -> Destination),
    /// Routes another library's records to the installed logger.
    Bridge(fn(&Logger) -> Result<(), BoxError>),
    /// The trace source of a logger that was given none.
    TraceSource(fn() -> Option<TraceContext>),
}

inventory::collect!(Wiring);

pub(crate) fn console() -> Option<Destination> {
    inventory::iter::<Wiring>().find_map(|wiring| match wiring {
        Wiring::Console(make) => Some(make()),
        _ => None,
    })
}

pub(crate) fn trace_source() -> Option<fn() -> Option<TraceContext>> {
    inventory::iter::<Wiring>().find_map(|wiring| match wiring {
        Wiring::TraceSource(source) => Some(*source),
        _ => None,
    })
}

pub(crate) fn connect_bridges(logger: &Logger) {
    for wiring in inventory::iter::<Wiring> {
        if let Wiring::Bridge(connect) = wiring
            && let Err(error) = connect(logger)
        {
            logger.family().delivery.report(DiagnosticKind::Setup, format_args!("{error}"), None);
        }
    }
}
