//! What the ways in from other libraries are built on.

use std::{error::Error, fmt, sync::Arc, time::Duration};

use magic_core::{CallSite, Level};

use crate::{
    Logger, TraceContext,
    call::{Call, Options, submit},
    capture::{Collector, DEFAULT_MAX_DEPTH, ErrorSource, Fields, MessageSource, Scratch, Visitor},
};

/// Another library's record.
pub trait Event {
    /// Writes the message.
    ///
    /// # Errors
    ///
    /// A failure leaves a placeholder.
    fn message(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result;

    /// Gives each field to `collector`. Of two with one key, the later wins.
    fn fields(&self, collector: &mut Collector<'_, '_>);

    /// Gives `take` the error, if there is one.
    fn error(&self, take: &mut dyn FnMut(&(dyn Error + 'static)));

    /// The place of the span that it lies in.
    fn span(&self) -> Option<TraceContext> {
        None
    }
}

/// The logger in scope, unless this thread is working for it. A record that it forwards is for another.
pub fn scoped_logger() -> Option<Logger> {
    crate::scope::scoped_logger().filter(|logger| logger.family().delivery.enter().is_some())
}

/// Whether `logger` would make a record of `level` from `target`, on this thread.
pub fn wants(logger: &Logger, target: &str, level: Level) -> bool {
    logger.wants(target, level) && logger.family().delivery.enter().is_some()
}

/// Logs an event. The module of `site` is its target.
pub fn submit_event(logger: &Logger, site: &CallSite<'_>, level: Level, event: &dyn Event) {
    let options = event.span().map(|span| Options { span: Some(span), ..Options::NONE });
    submit(
        logger,
        &Call {
            site,
            level,
            tags: &[],
            error: ErrorSource::Live(&|mut visitor: Visitor<'_>| {
                event.error(&mut |error| visitor.take_static(error, None))
            }),
            fields: Fields::Visited(&|collector| event.fields(collector)),
            message: MessageSource::Display(&fmt::from_fn(|f| event.message(f))),
            options: options.as_ref(),
        },
    );
}

/// The text of `value`, with a placeholder if its formatting fails or panics.
pub fn text_of(value: &dyn fmt::Display) -> String {
    Scratch::with(DEFAULT_MAX_DEPTH, |scratch| {
        scratch.arena.format(format_args!("{value}")).to_owned()
    })
}

/// The time since some fixed moment, by the logger's clock.
pub fn monotonic(logger: &Logger) -> Duration {
    logger.family().delivery.monotonic()
}

/// Whether two loggers have the same first ancestor.
pub fn are_related(one: &Logger, other: &Logger) -> bool {
    Arc::ptr_eq(one.family(), other.family())
}

/// A flush that has no caller to report a loss to, and so leaves it for the next.
pub fn settle(logger: &Logger) {
    logger.settle();
}

/// The same, for an async caller.
pub fn settle_async(logger: Logger) -> impl Future<Output = ()> + Send + 'static {
    logger.without_blocking(logger.family().settings.flush_timeout, |logger, _| logger.settle())
}
