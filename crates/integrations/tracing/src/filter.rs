//! Which events and spans are wanted.

use std::borrow::Cow;

use magic_core::Level;
use magic_pipeline::{Logger, support};
use tracing_core::{Interest, LevelFilter, Metadata, callsite};
use tracing_subscriber::layer::{Context, Filter};

#[derive(Clone)]
pub(crate) struct Wanted {
    logger: Logger,
    /// It is the subscriber's only layer.
    pub(crate) is_alone: bool,
}

impl Wanted {
    pub(crate) fn new(logger: &Logger, is_alone: bool) -> Self {
        support::watch_levels(callsite::rebuild_interest_cache);
        Self { logger: logger.clone(), is_alone }
    }

    /// Two layers must not both send to the logger in scope, so each takes only its own kin.
    pub(crate) fn logger(&self) -> Cow<'_, Logger> {
        let scoped = support::scoped_logger()
            .filter(|scoped| self.is_alone || support::are_related(scoped, &self.logger));
        scoped.map_or(Cow::Borrowed(&self.logger), Cow::Owned)
    }

    pub(crate) fn wants(&self, metadata: &Metadata<'_>) -> bool {
        is_always_wanted(metadata)
            || support::wants(&self.logger(), metadata.target(), level_of(metadata))
    }
}

impl<S> Filter<S> for Wanted {
    fn enabled(&self, metadata: &Metadata<'_>, _: &Context<'_, S>) -> bool {
        self.wants(metadata)
    }

    fn callsite_enabled(&self, metadata: &'static Metadata<'static>) -> Interest {
        interest(metadata)
    }

    fn max_level_hint(&self) -> Option<LevelFilter> {
        Some(max_level())
    }
}

/// An error needs the fields of its request's span, even when the level is `error`.
fn is_always_wanted(metadata: &Metadata<'_>) -> bool {
    metadata.is_span() && level_of(metadata) >= Level::Info
}

/// What holds for a call site until some level changes.
pub(crate) fn interest(metadata: &Metadata<'_>) -> Interest {
    if is_always_wanted(metadata) {
        Interest::always()
    } else if support::is_wanted_anywhere(metadata.target(), level_of(metadata)) {
        Interest::sometimes()
    } else {
        Interest::never()
    }
}

pub(crate) fn max_level() -> LevelFilter {
    match support::lowest_wanted_level() {
        Some(Level::Trace) => LevelFilter::TRACE,
        Some(Level::Debug) => LevelFilter::DEBUG,
        _ => LevelFilter::INFO,
    }
}

pub(crate) fn level_of(metadata: &Metadata<'_>) -> Level {
    match *metadata.level() {
        tracing_core::Level::TRACE => Level::Trace,
        tracing_core::Level::DEBUG => Level::Debug,
        tracing_core::Level::INFO => Level::Info,
        tracing_core::Level::WARN => Level::Warn,
        tracing_core::Level::ERROR => Level::Error,
    }
}
