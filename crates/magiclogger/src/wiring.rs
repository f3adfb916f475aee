//! Registers with the pipeline what the enabled features add to a logger.

#[cfg(any(
    feature = "console",
    feature = "log",
    feature = "opentelemetry",
    feature = "tracing"
))]
use magic_pipeline::__private::{Wiring, inventory};

#[cfg(all(feature = "console", target_os = "unknown"))]
inventory::submit!(Wiring::Console(|| crate::Destination::new(
    crate::BrowserConsoleTransport::new()
)));

#[cfg(all(feature = "console", not(target_os = "unknown")))]
inventory::submit!(Wiring::Console(|| crate::Destination::new(crate::ConsoleTransport::stderr())));

#[cfg(feature = "log")]
inventory::submit!(Wiring::Bridge(|logger| Ok(magic_log::install(logger)?)));

#[cfg(feature = "opentelemetry")]
inventory::submit!(Wiring::TraceSource(magic_opentelemetry::current_trace));

#[cfg(feature = "tracing")]
inventory::submit!(Wiring::Bridge(|logger| Ok(magic_tracing::install_unless_layered(logger)?)));
