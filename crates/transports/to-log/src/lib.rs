//! Forwards MagicLogger's records to the `log` crate.
//!
//! ```
//! use magic_transport_to_log::ToLogTransport;
//!
//! let log = magic_pipeline::Logger::builder().transport("log", ToLogTransport::new()).build()?;
//! log.with_field("port", 80).info("for env_logger, or whatever is installed");
//! # Ok::<(), magic_pipeline::SetupError>(())
//! ```
//!
//! - The record's [attributes](Record::to_attributes) are key-values: strings, numbers and booleans as
//!   themselves, and the rest as JSON. Styles are `magic.styles`.
//! - The target is the call's module, or else `magiclogger`. `fatal` becomes `error`.
//! - A record that the other logger's own filter drops counts as delivered.
//! - A record that comes back through the `log` bridge to the same logger is ignored there.

use std::{fmt, time::Duration};

use log::kv;
use magic_core::{BoxError, Level, Primitive, Record, Transport, Value};

/// Forwards records to a [`log::Log`].
#[derive(Default)]
#[must_use = "give the transport to a logger"]
pub struct ToLogTransport(Option<Box<dyn log::Log>>);

impl ToLogTransport {
    /// Forwards to the `log` crate's global logger, within its `max_level`.
    pub fn new() -> Self {
        Self(None)
    }

    /// Forwards to `logger`, which need not be installed.
    pub fn to(logger: impl log::Log + 'static) -> Self {
        Self(Some(Box::new(logger)))
    }

    fn logger(&self) -> &dyn log::Log {
        self.0.as_deref().unwrap_or(log::logger())
    }
}

impl Transport for ToLogTransport {
    fn send(&self, record: &Record<'_>) -> Result<(), BoxError> {
        let level = match record.level() {
            Level::Trace => log::Level::Trace,
            Level::Debug => log::Level::Debug,
            Level::Info => log::Level::Info,
            Level::Warn => log::Level::Warn,
            Level::Error | Level::Fatal => log::Level::Error,
        };
        let site = record.call_site().filter(|site| !site.file().is_empty());
        let module = site.map(|site| site.module()).filter(|module| !module.is_empty());
        let metadata =
            log::Metadata::builder().level(level).target(module.unwrap_or("magiclogger")).build();
        if (self.0.is_none() && level > log::max_level()) || !self.logger().enabled(&metadata) {
            return Ok(());
        }
        let (message, attributes) = record.to_attributes();
        let pairs =
            Vec::from_iter(attributes.iter().map(|field| (field.key(), typed(field.value()))));
        self.logger().log(
            &log::Record::builder()
                .metadata(metadata)
                .module_path(module)
                .file(site.map(|site| site.file()))
                .line(site.map(|site| site.line()))
                .key_values(&pairs)
                .args(format_args!("{message}"))
                .build(),
        );
        Ok(())
    }

    fn flush(&self, _: Duration) -> Result<(), BoxError> {
        self.logger().flush();
        Ok(())
    }
}

fn typed<'a>(value: &'a Value<'_>) -> kv::Value<'a> {
    match value.as_primitive() {
        Some(Primitive::Bool(flag)) => flag.into(),
        Some(Primitive::Signed(integer)) => integer.into(),
        Some(Primitive::Unsigned(integer)) => integer.into(),
        Some(Primitive::Float(float)) => float.into(),
        Some(Primitive::Text(text)) => text.into(),
        None => kv::Value::from_display(value),
    }
}

impl fmt::Debug for ToLogTransport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ToLogTransport").field("is_global", &self.0.is_none()).finish()
    }
}
