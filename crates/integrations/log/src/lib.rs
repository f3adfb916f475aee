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
//! assert!(logger.ledgers().all(|(_, ledger)| ledger.delivered() == 1));
//! # Ok::<(), BoxError>(())
//! ```
//!
//! A message is text, never markup. Key-values become typed fields, and the target becomes the
//! field `log.target`.

use std::{
    error::Error,
    fmt::{self, Write},
    panic::{AssertUnwindSafe, catch_unwind},
};

use log::kv::{self, VisitSource};
use magic_core::{CallSite, Level};
use magic_pipeline::{Entry, Logger};
use serde::{Serialize, Serializer};

/// Sends the `log` crate's records to `logger`, for the rest of the process.
///
/// # Errors
///
/// Fails if the `log` crate already has a logger.
pub fn install(logger: &Logger) -> Result<(), InstallError> {
    log::set_boxed_logger(Box::new(Bridge(logger.clone()))).map_err(|_| InstallError(()))?;
    let most_verbose = log::Level::iter().filter(|level| logger.is_enabled(convert(*level))).last();
    log::set_max_level(most_verbose.map_or(log::LevelFilter::Off, |level| level.to_level_filter()));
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
        self.0.is_enabled(convert(metadata.level()))
    }

    fn log(&self, record: &log::Record<'_>) {
        if !self.enabled(record.metadata()) {
            return;
        }
        let (module, file) =
            (record.module_path().unwrap_or_default(), record.file().unwrap_or_default());
        let site = CallSite::new(module, file, record.line().unwrap_or_default());
        let mut fields =
            Fields(Some(self.0.with_field("log.target", record.target()).with_call_site(site)));
        // A source that fails part way still gives its message and its first fields.
        _ = record.key_values().visit(&mut fields);
        if let Some(entry) = fields.0 {
            entry.log(convert(record.level()), format(record.args()));
        }
    }

    /// It can return no error, so it leaves any loss for the logger's own flush to report.
    fn flush(&self) {
        magic_pipeline::__private::settle(&self.0);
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

/// Unlike `to_string`, this survives an argument that fails or panics.
fn format(message: &fmt::Arguments<'_>) -> String {
    let mut text = String::new();
    if !matches!(catch_unwind(AssertUnwindSafe(|| text.write_fmt(*message))), Ok(Ok(()))) {
        text.push_str("[unformattable]");
    }
    text
}

struct Fields<'a>(Option<Entry<'a>>);

impl<'kvs> VisitSource<'kvs> for Fields<'_> {
    fn visit_pair(&mut self, key: kv::Key<'kvs>, value: kv::Value<'kvs>) -> Result<(), kv::Error> {
        self.0 = self.0.take().map(|entry| entry.with_field(key.as_str().to_owned(), Typed(value)));
        Ok(())
    }
}

/// A number or a boolean as itself, and any other value as its text.
struct Typed<'a>(kv::Value<'a>);

impl Serialize for Typed<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if let Some(flag) = self.0.to_bool() {
            serializer.serialize_bool(flag)
        } else if let Some(integer) = self.0.to_i128() {
            serializer.serialize_i128(integer)
        } else if let Some(integer) = self.0.to_u128() {
            serializer.serialize_u128(integer)
        } else if let Some(float) = self.0.to_f64() {
            serializer.serialize_f64(float)
        } else {
            serializer.collect_str(&self.0)
        }
    }
}
