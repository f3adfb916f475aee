//! Brings the records of the `log` crate into MagicLogger.
//!
//! With `magiclogger`, `Logger::install` does this by itself.
//!
//! ```
//! # use magic_core::{BoxError, Record, Transport};
//! # struct Discard;
//! # impl Transport for Discard {
//! #     fn send(&self, _: &Record<'_>) -> Result<(), BoxError> { Ok(()) }
//! # }
//! let logger = magic_pipeline::Logger::builder().transport("discard", Discard).build()?;
//! magic_log::install(&logger)?;
//!
//! log::info!(attempt = 2; "from a dependency");
//! assert!(logger.transports().iter().all(|transport| transport.ledger().delivered() == 1));
//! # Ok::<(), BoxError>(())
//! ```
//!
//! - A message is text, never markup.
//! - Numbers, booleans and null keep their types as fields, and any other value becomes its text. The
//!   first that was captured with `:err` is the record's error.
//! - The target is the field `log.target`, and what filters go by.
//! - A record goes to the logger of the present `Scope`, if there is one.
//! - Call sites follow every change of level.

use std::{error::Error, fmt};

use log::kv::{self, VisitSource, VisitValue};
use magic_core::{CallSite, Level};
use magic_pipeline::{
    Logger,
    support::{self, Collector, Event},
};

/// Sends the `log` crate's records to `logger`, for the rest of the process.
///
/// # Errors
///
/// Fails if the `log` crate already has a logger.
pub fn install(logger: &Logger) -> Result<(), InstallError> {
    log::set_boxed_logger(Box::new(Bridge(logger.clone()))).map_err(|_| InstallError(()))?;
    support::watch_levels(|| {
        let is_wanted = |level: &log::Level| {
            support::lowest_wanted_level().is_some_and(|lowest| lowest <= convert(*level))
        };
        let most_verbose = log::Level::iter().filter(is_wanted).last();
        log::set_max_level(
            most_verbose.map_or(log::LevelFilter::Off, |level| level.to_level_filter()),
        );
    });
    Ok(())
}

/// The `log` crate already has a logger.
#[derive(Debug)]
pub struct InstallError(());

impl fmt::Display for InstallError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(
            "the `log` crate already has a logger, which keeps its records; remove the call that sets that one",
        )
    }
}

impl Error for InstallError {}

struct Bridge(Logger);

impl log::Log for Bridge {
    fn enabled(&self, metadata: &log::Metadata<'_>) -> bool {
        let scoped = support::scoped_logger();
        support::wants(
            scoped.as_ref().unwrap_or(&self.0),
            metadata.target(),
            convert(metadata.level()),
        )
    }

    fn log(&self, record: &log::Record<'_>) {
        let scoped = support::scoped_logger();
        let (logger, level) = (scoped.as_ref().unwrap_or(&self.0), convert(record.level()));
        if support::wants(logger, record.target(), level) {
            let (file, line) =
                (record.file().unwrap_or_default(), record.line().unwrap_or_default());
            support::submit_event(
                logger,
                &CallSite::new(record.target(), file, line),
                level,
                &Incoming(record),
            );
        }
    }

    /// It can return no error, so it leaves any loss for the logger's own flush to report.
    fn flush(&self) {
        support::settle(&self.0);
    }
}

fn convert(level: log::Level) -> Level {
    match level {
        log::Level::Trace => Level::Trace,
        log::Level::Debug => Level::Debug,
        log::Level::Info => Level::Info,
        log::Level::Warn => Level::Warn,
        log::Level::Error => Level::Error,
    }
}

struct Incoming<'a>(&'a log::Record<'a>);

impl Incoming<'_> {
    /// Calls `visit` with each key-value, and with its error if that is the first.
    fn for_each(&self, visit: impl FnMut(&str, &kv::Value<'_>, Option<&(dyn Error + 'static)>)) {
        struct Each<F>(F, bool);

        impl<F: FnMut(&str, &kv::Value<'_>, Option<&(dyn Error + 'static)>)> VisitSource<'_> for Each<F> {
            fn visit_pair(
                &mut self,
                key: kv::Key<'_>,
                value: kv::Value<'_>,
            ) -> Result<(), kv::Error> {
                let Self(visit, has_error) = self;
                let error = value.to_borrowed_error().filter(|_| !*has_error);
                *has_error |= error.is_some();
                visit(key.as_str(), &value, error);
                Ok(())
            }
        }

        // A source that fails part way still gives its message and its first fields.
        _ = self.0.key_values().visit(&mut Each(visit, false));
    }
}

impl Event for Incoming<'_> {
    fn message(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_fmt(*self.0.args())
    }

    fn fields(&self, collector: &mut Collector<'_, '_>) {
        collector.value("log.target", &self.0.target());
        self.for_each(|key, value, error| {
            if error.is_none() {
                // No method of this visitor fails.
                _ = value.visit(Typed { key, collector });
            }
        });
    }

    fn error(&self, take: &mut dyn FnMut(&(dyn Error + 'static))) {
        self.for_each(|_, _, error| error.into_iter().for_each(&mut *take));
    }
}

struct Typed<'t, 'c, 'a> {
    key: &'t str,
    collector: &'t mut Collector<'c, 'a>,
}

macro_rules! typed {
    ($($method:ident: $type:ty),+) => {$(
        fn $method(&mut self, value: $type) -> Result<(), kv::Error> {
            self.collector.value(self.key, &value);
            Ok(())
        }
    )+};
}

impl VisitValue<'_> for Typed<'_, '_, '_> {
    fn visit_any(&mut self, value: kv::Value<'_>) -> Result<(), kv::Error> {
        self.collector.text(self.key, format_args!("{value}"));
        Ok(())
    }

    fn visit_null(&mut self) -> Result<(), kv::Error> {
        self.collector.value(self.key, &());
        Ok(())
    }

    typed!(visit_bool: bool, visit_i64: i64, visit_u64: u64, visit_i128: i128, visit_u128: u128, visit_f64: f64, visit_str: &str);
}
