//! Registers with the pipeline what the enabled features add to a logger.

#[cfg(any(feature = "console", feature = "log"))]
use magic_pipeline::__private::{Wiring, inventory};

#[cfg(feature = "console")]
inventory::submit!(Wiring::Console(|| crate::Destination::new(crate::ConsoleTransport::stderr())));

#[cfg(feature = "log")]
inventory::submit!(Wiring::Bridge(|logger| Ok(magic_log::install(logger)?)));
