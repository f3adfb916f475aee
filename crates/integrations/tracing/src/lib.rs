//! Brings the events of the `tracing` crate into MagicLogger.
//!
//! With `magiclogger`'s `tracing` feature, `Logger::install` does this by itself. To keep a subscriber
//! that you have, add [`layer`] to it:
//!
//! ```
//! use tracing_subscriber::layer::SubscriberExt;
//!
//! # let capture = magic_testing::Capture::new();
//! # let logger = capture.logger();
//! let subscriber = tracing_subscriber::registry().with(magic_tracing::layer(&logger));
//! tracing::subscriber::with_default(subscriber, || {
//!     let _span = tracing::info_span!("checkout", order = 17).entered();
//!     tracing::warn!(attempt = 2, "from a dependency");
//! });
//! # capture.assert_logged(magic_testing::Expected::anything().field("order", 17).field("attempt", 2));
//! ```
//!
//! - A message is text, never markup.
//! - Fields keep their types, and the first that is a `dyn Error` is the record's error.
//! - The fields of the spans around an event come first, the innermost winning, and their names are
//!   `log.span`. A span of `info` or above counts whatever the level is.
//! - The target is the field `log.target`, and what filters go by.
//! - Spans give `trace`. One with a `traceparent` or `trace_id` field joins that trace, and otherwise
//!   that of its parent or its `Scope`, or it starts one. A logger's trace source wins over all of them.
//! - Call sites follow every change of level.

mod event;
mod filter;
mod span;

use std::{
    error::Error,
    fmt,
    sync::atomic::{AtomicBool, Ordering},
};

use magic_core::CallSite;
use magic_pipeline::{Logger, support};
use tracing_core::{
    Dispatch, Event, Interest, LevelFilter, Metadata, Subscriber, dispatcher,
    span::{Attributes, Id, Record},
};
use tracing_log::NormalizeEvent;
use tracing_subscriber::{
    Layer,
    layer::{Context, SubscriberExt},
    registry::LookupSpan,
};

use crate::{event::Incoming, filter::Wanted};

static HAS_MADE_A_LAYER: AtomicBool = AtomicBool::new(false);

/// A layer that sends events to `logger`, or to the child of it that is in `Scope`. It filters for
/// itself alone, so the subscriber's other layers see what they saw before.
pub fn layer<S: Subscriber + for<'a> LookupSpan<'a>>(logger: &Logger) -> impl Layer<S> + use<S> {
    HAS_MADE_A_LAYER.store(true, Ordering::Relaxed);
    let wanted = Wanted::new(logger, false);
    Bridge(wanted.clone()).with_filter(wanted)
}

/// Sends `tracing`'s events to the logger in `Scope`, or else to `logger`, for the rest of the process.
///
/// # Errors
///
/// Fails if `tracing` already has a global subscriber.
pub fn install(logger: &Logger) -> Result<(), InstallError> {
    let subscriber = tracing_subscriber::registry().with(Bridge(Wanted::new(logger, true)));
    dispatcher::set_global_default(Dispatch::new(subscriber)).map_err(|_| InstallError(()))
}

/// Installs, and takes it for no fault if another subscriber is there once a [`layer`] has been made.
///
/// # Errors
///
/// Fails as [`install`] does.
#[doc(hidden)]
pub fn install_unless_layered(logger: &Logger) -> Result<(), InstallError> {
    install(logger)
        .or_else(|error| if HAS_MADE_A_LAYER.load(Ordering::Relaxed) { Ok(()) } else { Err(error) })
}

/// `tracing` already has a global subscriber.
#[derive(Debug)]
pub struct InstallError(());

impl fmt::Display for InstallError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("`tracing` already has a subscriber, which keeps its events; remove that one, or add MagicLogger's `layer` to it")
    }
}

impl Error for InstallError {}

struct Bridge(Wanted);

/// A layer's own filtering holds for the whole subscriber, so it does any only when it is alone.
impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for Bridge {
    fn register_callsite(&self, metadata: &'static Metadata<'static>) -> Interest {
        if self.0.is_alone { filter::interest(metadata) } else { Interest::always() }
    }

    fn enabled(&self, metadata: &Metadata<'_>, _: Context<'_, S>) -> bool {
        !self.0.is_alone || self.0.wants(metadata)
    }

    fn max_level_hint(&self) -> Option<LevelFilter> {
        self.0.is_alone.then(filter::max_level)
    }

    fn on_new_span(&self, attributes: &Attributes<'_>, id: &Id, context: Context<'_, S>) {
        context.span(id).iter().for_each(|span| span::open(span, attributes));
    }

    fn on_record(&self, id: &Id, values: &Record<'_>, context: Context<'_, S>) {
        context.span(id).iter().for_each(|span| span::record(span, values));
    }

    fn on_event(&self, event: &Event<'_>, context: Context<'_, S>) {
        // A record that `tracing-log` passed on has its true metadata among its fields.
        let from_log = event.normalized_metadata();
        let metadata = from_log.as_ref().unwrap_or(event.metadata());
        let (file, line) =
            (metadata.file().unwrap_or_default(), metadata.line().unwrap_or_default());
        let incoming = Incoming {
            event,
            target: metadata.target(),
            is_from_log: from_log.is_some(),
            span: context.event_span(event),
        };
        let site = CallSite::new(metadata.target(), file, line);
        support::submit_event(&self.0.logger(), &site, filter::level_of(metadata), &incoming);
    }
}
